"""Users' regular expressions: POSIX basic and extended as glibc reads them in the C locale, and PCRE.

A pattern matches text of its own type. In a `str` one character is one unit and only ASCII has classes and case, so
use `bytes` where a daemon's `.` would take a single byte of a longer character.
"""

from functools import lru_cache
from typing import Any

from rulels.core.regexes import from_posix
from rulels.core.regexes.base import RegexAnalysis, RegexError, RegexFinding
from rulels.core.regexes.engine import Regex
from rulels.core.text import Span

__all__ = [
    "Regex",
    "RegexAnalysis",
    "RegexError",
    "RegexFinding",
    "check_pcre",
    "check_posix",
    "pcre",
    "posix",
]

_CACHED = 512


@lru_cache(maxsize=8 * _CACHED)
def check_posix(pattern: str, *, extended: bool = True, ignore_case: bool = False) -> RegexAnalysis:
    """What `regcomp` makes of a pattern, without compiling it. An error of kind `limit` is ours, not glibc's."""
    return from_posix.translate(pattern, extended=extended, ignore_case=ignore_case)[1]


@lru_cache(maxsize=_CACHED)
def _posix(pattern: str | bytes, extended: bool, ignore_case: bool) -> Regex[Any]:
    text = pattern if isinstance(pattern, str) else pattern.decode("latin-1")
    translated, analysis = from_posix.translate(text, extended=extended, ignore_case=ignore_case)
    if analysis.error:
        raise RegexError(analysis.error)
    if isinstance(pattern, str):
        return Regex(translated, is_posix=True)
    return Regex(translated.encode("latin-1"), is_posix=True)


def posix[S: (bytes, str)](pattern: S, *, extended: bool = True, ignore_case: bool = False) -> Regex[S]:
    """Compile a POSIX pattern, or take it from the cache. Raises `RegexError`."""
    return _posix(pattern, extended, ignore_case)


@lru_cache(maxsize=_CACHED)
def pcre(pattern: bytes) -> Regex[bytes]:
    """Compile a PCRE pattern that works on bytes, or take it from the cache. Raises `RegexError`."""
    from rulels.core.regexes.from_pcre import translate

    translated = translate(pattern.decode("latin-1")).encode("latin-1")
    try:
        return Regex(translated, is_posix=False)
    except RegexError as failure:
        # PCRE lets a group refer to itself.
        kind = "limit" if "open group" in failure.finding.message else failure.finding.kind
        raise RegexError(failure.finding._replace(kind=kind, span=Span(0, len(pattern)))) from None


def check_pcre(pattern: bytes) -> RegexFinding | None:
    """Why PCRE refuses a pattern, if it does; the span counts bytes. An error of kind `limit` is ours."""
    try:
        pcre(pattern)
    except RegexError as failure:
        return failure.finding
    return None
