"""Keeps the editor's diagnostics up to date."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from rulels.server.diagnostics import converted_all, of_file
from rulels.server.session import Session
from rulels.workspace.testing.cases import is_test_file


class FileDiagnostics(NamedTuple):
    """`version` is that of the buffer that they are for; None for the file on disk."""

    path: Path
    diagnostics: list[lsp.Diagnostic]
    version: int | None = None


class Publisher:
    """Checks the open files and what they include, one file at a step, so that a waiting message gets its turn.

    Test files and the rest of the workspace come from the worker, through `receive`. Files that are not open are pushed
    even to a client that pulls, as it would never ask. All tables are keyed by `Session.identity`.
    """

    def __init__(self, server: LanguageServer, session: Session) -> None:
        self._server = server
        self._session = session
        self._edited: dict[Path, None] = {}
        self._round: Iterator[None] | None = None
        self._checked: dict[Path, FileDiagnostics] = {}
        self._received: dict[Path, FileDiagnostics] = {}
        self._pushed: dict[Path, lsp.PublishDiagnosticsParams] = {}
        self._pulled: dict[Path, list[lsp.Diagnostic]] = {}

    def invalidate(self, edited: Path | None = None) -> None:
        """Start again. An `edited` buffer goes first."""
        if edited and not is_test_file(edited):
            self._edited[edited] = None
            # A client that pulls asks by itself after an edit.
            self._pulled.pop(self._session.identity(edited), None)
        self._round = self._steps()

    def step(self) -> bool:
        """False when there is nothing left to do."""
        if self._round is not None and next(self._round, True):
            self._round = None
        return self._round is not None

    def catch_up(self) -> None:
        """Publish for the buffers that were edited."""
        while self._edited and self.step():
            pass

    def receive(self, found: FileDiagnostics) -> None:
        key = self._session.identity(found.path)
        self._received[key] = found
        if key not in self._checked:
            self._show(found)

    def pulled(self, path: Path, diagnostics: list[lsp.Diagnostic]) -> lsp.RelatedFullDocumentDiagnosticReport:
        if path in self._session.buffers:
            self._pulled[self._session.identity(path)] = diagnostics
        return lsp.RelatedFullDocumentDiagnosticReport(items=diagnostics)

    def _steps(self) -> Iterator[None]:
        session = self._session
        self._edited = {path: None for path in self._edited if path in session.buffers}
        paths = [path for path in self._edited | dict.fromkeys(session.buffers) if not is_test_file(path)]
        current = set()
        for found in self._check(paths):
            key = session.identity(found.path)
            self._checked[key] = found
            current.add(key)
            self._show(found, always=found.path in self._edited)
            self._edited.pop(found.path, None)
            yield
        for key in self._checked.keys() - current:
            self._pulled.pop(key, None)
            path = self._checked.pop(key).path
            self._show(self._received.get(key) or FileDiagnostics(path, []))

    def _check(self, paths: list[Path]) -> Iterator[FileDiagnostics]:
        session = self._session
        for path in paths:
            yield FileDiagnostics(path, of_file(session, path), session.buffers[path].version)
        seen = set(map(session.identity, session.buffers))
        for path in paths:
            # `of_file` has logged any failure.
            with suppress(Exception):
                document = session.rules(path)
                for source, findings in document.configuration.findings().items() if document else ():
                    if (key := session.identity(source.path)) not in seen:
                        seen.add(key)
                        yield FileDiagnostics(source.path, converted_all(session, source, findings))

    def _show(self, found: FileDiagnostics, *, always: bool = False) -> None:
        session = self._session
        key, buffer = session.identity(found.path), session.buffer_of(found.path)
        if buffer is None:
            self._push(key, lsp.PublishDiagnosticsParams(found.path.as_uri(), found.diagnostics))
        elif session.supports("text_document.diagnostic") is not None:
            self._clear(key)
            is_outdated = self._pulled.get(key, found.diagnostics) != found.diagnostics
            if is_outdated and session.supports("workspace.diagnostics.refresh_support"):
                del self._pulled[key]
                self._server.workspace_diagnostic_refresh(None)
        elif found.version == buffer.version:
            self._push(key, lsp.PublishDiagnosticsParams(buffer.uri, found.diagnostics, found.version), always=always)

    def _push(self, key: Path, new: lsp.PublishDiagnosticsParams, *, always: bool = False) -> None:
        old = self._pushed.get(key)
        # An editor may or may not take two spellings for one file, so the old one is cleared before, never after.
        if old and old.uri != new.uri:
            self._clear(key)
        known = self._pushed.get(key) or lsp.PublishDiagnosticsParams(new.uri, [])
        if always or new.diagnostics != known.diagnostics or new.version not in (None, known.version):
            self._server.text_document_publish_diagnostics(new)
            self._pushed[key] = new

    def _clear(self, key: Path) -> None:
        if (old := self._pushed.pop(key, None)) and old.diagnostics:
            self._server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(old.uri, []))
