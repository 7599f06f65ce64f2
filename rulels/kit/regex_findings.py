"""Turns what `core.regexes` says about a pattern into findings in a rule file."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Code, Finding, Severity, replace
from rulels.core.text import Span

if TYPE_CHECKING:
    from rulels.core.regexes import RegexAnalysis, RegexFinding

# Where the characters from `start` to `end` of the pattern are written.
Locate = Callable[[int, int], Span]
# How a piece of a pattern has to be written there, or None if it cannot be.
Escape = Callable[[str], str | None]


def regex_finding(found: RegexFinding, code: Code, locate: Locate, escape: Escape = str, *, help: str = "") -> Finding:
    """A pattern that only exceeds a limit of ours is never an error, whatever the code."""
    span = locate(*found.span)
    replacement = None if found.replacement is None else escape(found.replacement)
    fix = None if replacement is None else replace(span, replacement)
    severity = Severity.WARNING if found.kind == "limit" else None
    return code.at(span, found.message, help=help, fix=fix, severity=severity)


def regex_findings(
    analysis: RegexAnalysis, locate: Locate, escape: Escape = str, *, invalid: Code, misleading: Code
) -> list[Finding]:
    """The error of a pattern under the code `invalid`, or else each of its warnings under `misleading`."""
    if analysis.error:
        code = misleading if analysis.error.kind == "limit" else invalid
        return [regex_finding(analysis.error, code, locate, escape)]
    return [regex_finding(warning, misleading, locate, escape) for warning in analysis.warnings]
