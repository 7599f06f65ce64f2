"""Regular expressions that load, but do not match what they seem to."""

import re

from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import counted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.model.validation.common import check_regex, needs_no_escape
from rulels.dialects.rsyslog.syntax.nodes import String
from rulels.kit.regex_findings import regex_finding

_CODES = {
    "perl-escape": codes.PERL_REGEX,
    "lazy-repeat": codes.PERL_REGEX,
    "bare-class": codes.BARE_CHARACTER_CLASS,
    "extended-in-basic": codes.EXTENDED_IN_BASIC_REGEX,
}


def _plain_bar(pattern: str) -> int:
    """Where a `|` surely stands for a choice: in parentheses, or between bare words. Some logs do have bars."""
    if "|" not in pattern or "\\|" in pattern:
        return -1
    if found := re.search(r"(?<![\\\[])\([^()|]*[^()|\[]\|[^()]+\)", pattern):
        return pattern.index("|", found.start())
    words = pattern.replace(".*", "").replace("^", "").replace("$", "").split("|")
    return pattern.index("|") if all(re.fullmatch(r"[A-Za-z][\w .-]*", word) for word in words) else -1


def check_pattern(text: String, *, extended: bool = True, group: tuple[int, Span] | None = None) -> Finding | None:
    """The first thing wrong with a pattern. `group` is the submatch that is asked for, and where."""
    from rulels.core.regexes import check_posix

    if text.quote == "`":
        return None
    report = check_posix(text.value, extended=extended)
    if report.error:
        # Where the daemon compiles it while loading, this is an error already and the statement is not looked at.
        error = check_regex(text, extended=extended) if report.error.kind != "limit" else None
        return error and error._replace(severity=Severity.WARNING, help="rsyslog loads this, but it never matches")
    for warning in report.warnings:
        if warning.kind in _CODES:
            return regex_finding(warning, _CODES[warning.kind], text.inner, needs_no_escape)
    if not extended and (at := _plain_bar(text.value)) >= 0:
        message = "`|` and parentheses are ordinary characters in a basic regular expression"
        return codes.EXTENDED_IN_BASIC_REGEX.at(text.inner(at, at + 1), message)
    if (at := text.value.find("\b")) >= 0:
        span = text.inner(at, at + 1)
        message = "in a string, `\\b` is the backspace character; a word boundary is written `\\\\b`"
        return codes.LOST_BACKSLASH.at(span, message, fix=replace(span, "\\\\b"))
    if group and group[0] > report.groups:
        message = f"there is no submatch {group[0]}: the pattern has {counted(report.groups, 'group')}"
        advice = "submatch 0 is the whole match" + ("" if extended else "; in a basic pattern a group is `\\(...\\)`")
        return codes.NO_SUCH_SUBMATCH.at(group[1], message, help=advice)
    return None
