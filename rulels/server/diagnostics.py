"""A file's diagnostics in LSP's terms."""

import logging
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from lsprotocol import types as lsp

from rulels.core.diagnostics import Finding, Related, Severity
from rulels.core.host import UnreadableError
from rulels.core.text import Location, Source, Span
from rulels.kit.recorder import checkpoint
from rulels.server.session import Session
from rulels.workspace import codes, explanations
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.settings import FILE_NAMES, read_settings
from rulels.workspace.testing import assist as test_files
from rulels.workspace.testing.cases import is_test_file, rules_of
from rulels.workspace.testing.run import Runner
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


def converted(session: Session, source: Source, finding: Finding) -> lsp.Diagnostic:
    diagnostic = lsp.Diagnostic(
        range=session.positions(source).range(finding.span),
        message=f"{finding.message}\nhelp: {finding.help}" if finding.help else finding.message,
        severity=_SEVERITIES[finding.severity],
        code=finding.code,
        source="rulels",
    )
    if _supports(session, "code_description_support"):
        diagnostic.code_description = lsp.CodeDescription(_page(finding.code))
    if finding.faded and lsp.DiagnosticTag.Unnecessary in getattr(_supports(session, "tag_support"), "value_set", ()):
        diagnostic.tags = [lsp.DiagnosticTag.Unnecessary]
    if finding.related and _supports(session, "related_information"):
        diagnostic.related_information = [
            lsp.DiagnosticRelatedInformation(session.location(Location(other or source, span)), message)
            for span, message, other in finding.related
        ]
    return diagnostic


def _supports(session: Session, name: str) -> object:
    return session.supports(f"text_document.publish_diagnostics.{name}") or session.supports(
        f"text_document.diagnostic.{name}"
    )


@cache
def _page(code: str) -> str:
    return explanations.page(code).as_uri()


def converted_all(session: Session, source: Source, findings: Sequence[Finding]) -> list[lsp.Diagnostic]:
    if len(findings) > _MOST_PER_FILE:
        findings = sorted(findings, key=lambda finding: finding.severity is not Severity.ERROR)[:_MOST_PER_FILE]
    return [converted(session, source, finding) for finding in findings]


def of_file(session: Session, path: Path) -> list[lsp.Diagnostic]:
    """For a rule file, a test file or a settings file. A failure of ours is logged, and the other files go on."""
    try:
        return converted_all(session, *_findings(session, path))
    except UnrecognisedError:
        return []
    except UnreadableError as failure:
        finding = codes.UNREADABLE_FILE.at(Span(0, 0), f"this file is not checked: {failure}")
        return [] if failure.missing else [converted(session, Source(path, ""), finding)]
    except Exception:
        _log.exception("checking %s failed", path)
        return []


def _findings(session: Session, path: Path) -> tuple[Source, list[Finding]]:
    if is_test_file(path):
        source, rules = session.workspace.files.read(path), session.rules(rules_of(path))
        findings = []
        for failures in test_files.findings_by_test(source, Runner(rules)) if rules else ():
            findings += failures
            checkpoint()
        return source, findings
    if path.name in FILE_NAMES:
        source = session.workspace.files.read(path)
        try:
            read_settings(source)
        except TomlError as failure:
            return source, [codes.INVALID_SETTINGS.at(failure.location.span, failure.message)]
        return source, []
    document = session.document(path)
    return document.source, [*_unused_settings(session, path), *document.findings()]


def _unused_settings(session: Session, path: Path) -> list[Finding]:
    try:
        session.workspace.finder.for_folder(path.parent)
    except TomlError as failure:
        source, span = failure.location
        message = f"{source.path.name} is not used, as line {failure.location.line} is wrong: {failure.message}"
        related = [Related(span, failure.message, source)]
        return [codes.INVALID_SETTINGS.at(Span(0, 0), message, related=related, severity=Severity.WARNING)]
    return []
