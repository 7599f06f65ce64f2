"""The right side of `~`: a POSIX extended regular expression that ignores case."""

import re

from rulels.core.regexes import Regex, RegexAnalysis, RegexFinding, check_posix, posix
from rulels.core.text import Span

# glibc refuses these, but POSIX leaves them open, and we do not know which library the daemon uses.
_LEFT_OPEN = ("perl-group", "nothing-to-repeat", "back-reference", "bad-interval", "huge-interval", "limit")
_IGNORE_CASE = "(?i)"
# Groups that are not nested, and no choice outside them.
_GROUP, _BRACKETS, _ESCAPE = r"\((?:\\.|[^()\[\\])*+\)", r"\[\^?+\]?+[^\[\]]*+\]", r"\\."
_SIMPLE = re.compile(rf"(?:{_GROUP}|{_BRACKETS}|{_ESCAPE}|[^()\[|\\])*+")
_NOT_LITERAL = re.compile(rf"{_GROUP}|{_BRACKETS}|{_ESCAPE}|\{{[^}}]*+\}}?|[\w/-](?=\+*+[*?{{])")
_PLAIN_RANGE = re.compile("[a-z]-[a-z]|[A-Z]-[A-Z]|[0-9]-[0-9]")
_LITERAL_RUN = re.compile(r"[\w/-]+", re.ASCII)


def check_pattern(pattern: str) -> RegexAnalysis:
    """With an `error` it does not load. With a warning (there is one at most), what it matches is not certain."""
    if not pattern.startswith(_IGNORE_CASE):
        return _check_posix(pattern)
    flag = Span(0, len(_IGNORE_CASE))
    if error := _check_posix(pattern[flag.end :]).error:
        return RegexAnalysis(error._replace(span=error.span.shift(flag.end)))
    return RegexAnalysis(
        None, (RegexFinding("perl-group", flag, "`(?i)` is not POSIX, and `~` ignores case anyway", ""),)
    )


def _check_posix(pattern: str) -> RegexAnalysis:
    analysis = check_posix(pattern, ignore_case=True)
    # Ignoring case, glibc takes `[a-Z]` and refuses `[Z-a]`; POSIX has it the other way round.
    may_mix_cases = "-" in _PLAIN_RANGE.sub("", pattern).partition("[")[2]
    error = check_posix(pattern).error if may_mix_cases else analysis.error
    if error and error.kind not in _LEFT_OPEN:
        return RegexAnalysis(error)
    warnings = filter(None, (error, analysis.error, *analysis.warnings, *analysis.extensions))
    return RegexAnalysis(None, tuple(warnings)[:1])


def literal_text(pattern: str) -> str:
    """A text, in lower case, that every match holds. It is empty unless that is plain to see.

    Looking for it first saves compiling most patterns of a long list.
    """
    if not _SIMPLE.fullmatch(pattern):
        return ""
    runs = _LITERAL_RUN.findall(_NOT_LITERAL.sub(" ", pattern))
    return max(runs, key=len, default="").lower()


def fold(text: str) -> str:
    """Lower the letters beyond ASCII, whose case the matcher does not know."""
    return text if text.isascii() else re.sub(r"[^\x00-\x7f]+", lambda found: found[0].lower(), text)


def compile_pattern(pattern: str) -> Regex[str]:
    """To be tested against folded text. Raises `RegexError`."""
    return posix(fold(pattern.removeprefix(_IGNORE_CASE)), ignore_case=True)
