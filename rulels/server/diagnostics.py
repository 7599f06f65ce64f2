"""Works out which diagnostics each file has, and keeps the editor up to date with them."""

import logging
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from rulels.core.diagnostics import Finding, Related, Severity
from rulels.core.host import UnreadableError
from rulels.core.text import Location, Source, Span
from rulels.server.session import Session
from rulels.workspace import codes, explanations
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.settings import FILE_NAMES, read_settings
from rulels.workspace.testing import assist as test_files
from rulels.workspace.testing.cases import is_test_file, rules_of, tests_of
from rulels.workspace.toml import TomlError

_SEVERITIES = {
    Severity.ERROR: lsp.DiagnosticSeverity.Error,
    Severity.WARNING: lsp.DiagnosticSeverity.Warning,
    Severity.INFO: lsp.DiagnosticSeverity.Information,
    Severity.HINT: lsp.DiagnosticSeverity.Hint,
}
# No editor shows more, and sending them would take longer than finding them.
_MOST_PER_FILE = 1000
_log = logging.getLogger(__name__)


@cache
def _manual() -> str:
    return explanations.page().as_uri()


def converted(session: Session, source: Source, finding: Finding) -> lsp.Diagnostic:
    related = [
        lsp.DiagnosticRelatedInformation(session.location(Location(each.source or source, each.span)), each.message)
        for each in finding.related
    ]
    return lsp.Diagnostic(
        range=session.positions(source).range(finding.span),
        message=f"{finding.message}\nhelp: {finding.help}" if finding.help else finding.message,
        severity=_SEVERITIES[finding.severity],
        code=finding.code,
        code_description=lsp.CodeDescription(f"{_manual()}#{finding.code}"),
        source="rulels",
        tags=[lsp.DiagnosticTag.Unnecessary] if finding.faded else None,
        related_information=related or None,
    )


def _listed(session: Session, source: Source, findings: Sequence[Finding]) -> list[lsp.Diagnostic]:
    if len(findings) > _MOST_PER_FILE:
        findings = sorted(findings, key=lambda each: each.severity is not Severity.ERROR)[:_MOST_PER_FILE]
    return [converted(session, source, each) for each in findings]


def of_file(session: Session, path: Path) -> list[lsp.Diagnostic]:
    """For a rule file, a test file or a settings file."""
    try:
        if path.name in FILE_NAMES or is_test_file(path):
            source = session.workspace.files.read(path)
            return _listed(session, source, _in_toml(session, source))
        document = session.document(path)
    except UnrecognisedError:
        return []
    except UnreadableError as failure:
        finding = codes.UNREADABLE_FILE.at(Span(0, 0), f"this file is not checked: {failure}")
        return [] if failure.missing else [converted(session, Source(path, ""), finding)]
    return _listed(session, document.source, [*_settings_fault(session, path), *document.findings()])


def _in_toml(session: Session, source: Source) -> list[Finding]:
    if is_test_file(source.path):
        rules = session.rules(rules_of(source.path))
        return test_files.findings(source, rules) if rules else []
    try:
        read_settings(source)
    except TomlError as failure:
        return [codes.INVALID_SETTINGS.at(failure.location.span, failure.message)]
    return []


def _settings_fault(session: Session, path: Path) -> list[Finding]:
    try:
        session.workspace.finder.for_folder(path.parent)
    except TomlError as failure:
        source, span = failure.location
        message = f"{source.path.name} is not used, as line {failure.location.line} is wrong: {failure.message}"
        return [
            codes.INVALID_SETTINGS.at(
                Span(0, 0), message, related=[Related(span, failure.message, source)], severity=Severity.WARNING
            )
        ]
    return []


class Publisher:
    """Works in steps of one file, so that the server can turn to a waiting message between two of them.

    Files that are not open (included ones, tests) are pushed even to a client that pulls, as it would never ask.
    """

    def __init__(self, server: LanguageServer, session: Session) -> None:
        self._server = server
        self._session = session
        self._edited: dict[Path, None] = {}
        self._round: Iterator[None] | None = None
        self._pushed: dict[str, list[lsp.Diagnostic]] = {}
        self._pulled: dict[Path, list[lsp.Diagnostic]] = {}

    def invalidate(self, edited: Path | None = None) -> None:
        """Start again. An `edited` buffer goes first, and is published even if its diagnostics are the same."""
        if edited:
            self._edited[edited] = None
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

    def pull(self, path: Path) -> list[lsp.Diagnostic]:
        found = self._safely(path)
        if path in self._session.buffers:
            self._pulled[path] = found
        return found

    def _safely(self, path: Path) -> list[lsp.Diagnostic]:
        try:
            return of_file(self._session, path)
        except Exception:
            _log.exception("checking %s failed", path)
            return []

    def _steps(self) -> Iterator[None]:
        buffers = self._session.buffers
        pulls = self._session.supports("text_document.diagnostic") is not None
        self._edited = {path: None for path in self._edited if path in buffers}
        self._pulled = {path: found for path, found in self._pulled.items() if path in buffers}
        outdated = False
        for path in list(self._edited | dict.fromkeys(buffers)):
            edited, found = path in self._edited, self._safely(path)
            self._edited.pop(path, None)
            if pulls:
                outdated |= not edited and found != self._pulled.get(path, found)
            else:
                self._push(buffers[path].uri, found, buffers[path].version, always=edited)
            yield
        if outdated and self._session.supports("workspace.diagnostics.refresh_support"):
            self._server.workspace_diagnostic_refresh(None)
        wanted = set() if pulls else {each.uri for each in buffers.values()}
        for path, found in self._closed_files():
            wanted.add(path.as_uri())
            self._push(path.as_uri(), found)
            yield
        for uri in self._pushed.keys() - wanted:
            self._push(uri, [])
            del self._pushed[uri]

    def _closed_files(self) -> Iterator[tuple[Path, list[lsp.Diagnostic]]]:
        session = self._session
        seen = set(session.buffers)
        for path in list(session.buffers):
            try:
                document = session.rules(path)
                findings = document.configuration.findings() if document else {}
            except Exception:  # Logged when the file itself was checked.
                continue
            for source, found in findings.items():
                if found and source.path not in seen:
                    seen.add(source.path)
                    yield source.path, _listed(session, source, found)
            for tests in map(tests_of, (path, document.analysis.main.path) if document else ()):
                if tests not in seen and session.workspace.files.exists(tests):
                    seen.add(tests)
                    yield tests, self._safely(tests)

    def _push(self, uri: str, found: list[lsp.Diagnostic], version: int | None = None, *, always: bool = False) -> None:
        if always or found != self._pushed.get(uri, []):
            self._server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, found, version))
        self._pushed[uri] = found
