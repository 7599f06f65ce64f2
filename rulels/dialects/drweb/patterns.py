"""The right side of `~`: a POSIX extended regular expression that ignores case."""

import re
from typing import NamedTuple

from rulels.core.regexes import Regex, RegexFinding, check_posix, posix
from rulels.core.text import Span

# glibc refuses these, but POSIX leaves them open, and we do not know which library the daemon uses.
_LEFT_OPEN = ("perl-group", "nothing-to-repeat", "back-reference", "bad-interval", "huge-interval", "limit")
_IGNORE_CASE = "(?i)"


class Verdict(NamedTuple):
    """A `malformed` pattern does not load. One with a `doubt` may, but what it then matches is not certain."""

    malformed: RegexFinding | None
    doubt: RegexFinding | None


def judge(pattern: str) -> Verdict:
    if pattern.startswith(_IGNORE_CASE):
        fault = _judge_rest(pattern[len(_IGNORE_CASE) :]).malformed
        doubt = RegexFinding(
            "perl-group", Span(0, len(_IGNORE_CASE)), "`(?i)` is not POSIX, and `~` ignores case anyway", ""
        )
        return Verdict(fault and fault._replace(span=fault.span.shift(len(_IGNORE_CASE))), doubt)
    return _judge_rest(pattern)


def _judge_rest(pattern: str) -> Verdict:
    report = check_posix(pattern, ignore_case=True)
    # Ignoring case, glibc takes `[a-Z]` and refuses `[Z-a]`; POSIX has it the other way round.
    fault = check_posix(pattern).fault if "-" in pattern else report.fault
    if fault and fault.kind not in _LEFT_OPEN:
        return Verdict(fault, None)
    return Verdict(None, fault or report.fault or next(iter(report.doubts + report.extensions), None))


def fold(text: str) -> str:
    """Lower the letters beyond ASCII, whose case the matcher does not know."""
    return text if text.isascii() else re.sub(r"[^\x00-\x7f]+", lambda found: found[0].lower(), text)


def compile_pattern(pattern: str) -> Regex[str]:
    """To be tested against folded text. Raises `RegexError`."""
    return posix(fold(pattern.removeprefix(_IGNORE_CASE)), ignore_case=True)
