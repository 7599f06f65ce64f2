"""Users' regular expressions: POSIX basic and extended as glibc reads them in the C locale, and PCRE.

A pattern matches text of its own type. In a `str` one character is one unit and only ASCII has classes and case, so
use `bytes` where a daemon's `.` would take a single byte of a longer character.
"""

from functools import cached_property, lru_cache
from typing import Any, AnyStr, Generic

import regex

from rulels.core import limits
from rulels.core.regexes import from_posix
from rulels.core.regexes.base import RegexAnalysis, RegexError, RegexFinding
from rulels.core.regexes.effort import harmless_length
from rulels.core.text import Span

__all__ = [
    "Regex",
    "RegexAnalysis",
    "RegexError",
    "RegexFinding",
    "Report",
    "check_pcre",
    "check_posix",
    "pcre",
    "posix",
]

_CACHED = 512
Report = RegexAnalysis


class Regex(Generic[AnyStr]):
    """A compiled pattern. Every method raises `RegexError` when it takes more than `limits.REGEX_SECONDS`."""

    def __init__(self, translated: AnyStr, flags: int, *, longest: bool) -> None:
        self._first: regex.Pattern[AnyStr] = _compile(translated, flags)
        self._wants_longest = longest
        self.groups = self._first.groups
        self._harmless = harmless_length(translated if isinstance(translated, str) else translated.decode("latin-1"))

    @cached_property
    def _longest(self) -> "regex.Pattern[AnyStr]":
        return _compile(self._first.pattern, self._first.flags | regex.POSIX)

    def _seconds(self, text: AnyStr) -> float | None:
        """Setting a time limit costs several times as much as a short match."""
        return None if len(text) <= self._harmless else limits.REGEX_SECONDS

    def test(self, text: AnyStr) -> bool:
        """Whether it matches anywhere. Faster than `search`, as any match will do."""
        try:
            return self._first.search(text, timeout=self._seconds(text)) is not None
        except (TimeoutError, MemoryError):
            raise _gave_up() from None

    def search(self, text: AnyStr) -> "regex.Match[AnyStr] | None":
        """The leftmost match; for POSIX, the longest of those."""
        try:
            return self._lengthen(self._first.search(text, timeout=self._seconds(text)), text)
        except (TimeoutError, MemoryError):
            raise _gave_up() from None

    def match(self, text: AnyStr) -> "regex.Match[AnyStr] | None":
        """As `search`, but only at the start of `text`."""
        try:
            return self._lengthen(self._first.match(text, timeout=self._seconds(text)), text)
        except (TimeoutError, MemoryError):
            raise _gave_up() from None

    def _lengthen(self, found: "regex.Match[AnyStr] | None", text: AnyStr) -> "regex.Match[AnyStr] | None":
        # Finding the longest match tries every way to match, so it is done only where one is known to start.
        if found is None or not self._wants_longest or found.end() == len(text):
            return found
        return self._longest.match(text, found.start(), timeout=self._seconds(text)) or found


def _gave_up() -> RegexError:
    message = f"the regular expression takes more than {limits.REGEX_SECONDS:g} s on this text, the most we allow"
    return RegexError(RegexFinding("timeout", Span(0, 0), message))


def _compile(translated: AnyStr, flags: int) -> "regex.Pattern[AnyStr]":
    try:
        return regex.compile(translated, flags, cache_pattern=False)
    except regex.error as failure:
        raise RegexError(RegexFinding("syntax", Span(0, 0), str(failure).partition(" at position")[0])) from None
    except (RecursionError, MemoryError, OverflowError):
        raise RegexError(RegexFinding("limit", Span(0, 0), "this regular expression is too complex for us")) from None
    except (ValueError, KeyError):
        raise RegexError(RegexFinding("syntax", Span(0, 0), "its options do not go together")) from None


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
    flags = regex.V0 | regex.ASCII | regex.DOTALL
    if isinstance(pattern, str):
        return Regex(translated, flags, longest=True)
    return Regex(translated.encode("latin-1"), flags, longest=True)


def posix(pattern: AnyStr, *, extended: bool = True, ignore_case: bool = False) -> Regex[AnyStr]:
    """Compile a POSIX pattern, or take it from the cache. Raises `RegexError`."""
    return _posix(pattern, extended, ignore_case)


@lru_cache(maxsize=_CACHED)
def pcre(pattern: bytes) -> Regex[bytes]:
    """Compile a PCRE pattern that works on bytes, or take it from the cache. Raises `RegexError`."""
    from rulels.core.regexes.from_pcre import translate

    translated = translate(pattern.decode("latin-1")).encode("latin-1")
    try:
        return Regex(translated, regex.V0, longest=False)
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
