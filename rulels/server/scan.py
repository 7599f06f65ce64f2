"""Checks the files of the workspace that are not open, and keeps their symbols. It runs in the worker."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types as lsp

from rulels.kit.recorder import checkpoint
from rulels.server.diagnostics import converted_all, of_file
from rulels.server.features import View
from rulels.server.publisher import FileDiagnostics
from rulels.server.session import Session
from rulels.server.structure import flat_symbols
from rulels.workspace.document import Document
from rulels.workspace.settings import FILE_NAMES
from rulels.workspace.testing.cases import is_test_file, tests_of

_MOST_SYMBOLS = 500
_log = logging.getLogger(__name__)


class Status(NamedTuple):
    """Whether a scan is under way, and how many rule files the last one found."""

    busy: bool
    files: int


class ScanningSession(Session):
    """The worker's session."""

    def __init__(self, send: Callable[[object], None]) -> None:
        super().__init__()
        self.scan = Scan(self, send)


class Scan:
    """It goes one file at a step, and sends a file's diagnostics only when they differ from the last that it sent."""

    def __init__(self, session: Session, send: Callable[[object], None]) -> None:
        self._session = session
        self._send = send
        self._steps: Iterator[None] = iter(())
        self._sent: dict[Path, list[lsp.Diagnostic]] = {}
        self._left_out: set[Path] = set()
        self._dependencies: set[Path] = set()
        self._symbols: dict[Path, list[lsp.SymbolInformation]] = {}

    def restart(self) -> None:
        self._steps = self._scan()

    def step(self) -> bool:
        """False when there is nothing left to do."""
        return next(self._steps, True) is None

    def leave_out(self, paths: Iterable[Path]) -> None:
        """Test files whose diagnostics are sent from elsewhere, from now on."""
        earlier, self._left_out = self._left_out, set(paths)
        for path in self._left_out:
            self._sent.pop(path, None)
        for path in earlier - self._left_out:
            self._send(FileDiagnostics(path, []))
            self.restart()

    def depends_on(self, paths: Iterable[Path]) -> bool:
        """Whether a change of these files or folders may alter a result."""
        folders = {folder for path in self._dependencies for folder in path.parents}
        return any(
            path in self._dependencies or path in folders or self._is_ours(path)
            for path in paths
            if ".git" not in path.parts
        )

    def _is_ours(self, path: Path) -> bool:
        if path.name in (*FILE_NAMES, ".gitignore") or is_test_file(path) or os.path.isdir(path):
            return True
        return self._session.workspace.walked_dialect(path) is not None

    def symbols(self) -> Iterator[lsp.SymbolInformation]:
        """Of the open files as they are now, then of the others."""
        session = self._session
        while self.step():
            checkpoint()
        for path in list(session.buffers):
            if document := session.rules(path):
                yield from flat_symbols(View(session, document))
        for path, symbols in self._symbols.items():
            if session.buffer_of(path) is None:
                yield from symbols

    def _scan(self) -> Iterator[None]:
        session = self._session
        self._send(Status(busy=True, files=len(self._symbols)))
        self._symbols = {}
        checked: set[Path] = set()
        for folder in session.client.folders:
            for path, dialect in session.workspace.scan(folder):
                if dialect and path not in self._symbols:
                    try:
                        checked.update(self._check(path))
                    except Exception:
                        _log.exception("checking %s failed", path)
                    session.free_closed_files()
                yield
        for path in self._sent.keys() - checked:
            self._report(path, [])
        self._send(Status(busy=False, files=len(self._symbols)))

    def _check(self, path: Path) -> Iterator[Path]:
        """A rule file with the rest of its configuration, and their tests."""
        session = self._session
        self._dependencies.add(path)
        document = session.rules(path)
        if document is None:
            return
        self._dependencies |= session.workspace.dependencies()
        for source, findings in document.configuration.findings().items():
            is_rules = source in document.analysis.sources
            view = View(session, Document(source, document.configuration))
            self._symbols[source.path] = list(flat_symbols(view)) if is_rules else []
            if session.client.options.get("checkClosedFiles", True):
                self._report(source.path, converted_all(session, source, findings))
                yield source.path
                yield from self._check_tests(tests_of(source.path))

    def _check_tests(self, path: Path) -> Iterator[Path]:
        if path not in self._left_out and self._session.workspace.files.exists(path):
            self._report(path, of_file(self._session, path))
            yield path

    def _report(self, path: Path, diagnostics: list[lsp.Diagnostic]) -> None:
        if diagnostics != self._sent.get(path, []):
            self._sent[path] = diagnostics
            self._send(FileDiagnostics(path, diagnostics))


def workspace_symbols(session: ScanningSession, query: str) -> list[lsp.SymbolInformation]:
    """Those whose name holds the letters of `query` in their order; names that hold it whole come first."""
    wanted = query.lower()
    found = [symbol for symbol in session.scan.symbols() if _is_subsequence(wanted, symbol.name.lower())]
    return sorted(found, key=lambda symbol: wanted not in symbol.name.lower())[:_MOST_SYMBOLS]


def _is_subsequence(letters: str, name: str) -> bool:
    rest = iter(name)
    return all(letter in rest for letter in letters)
