"""Matches a translated pattern with the `regex` package, under a time limit.

Where that package cannot be imported, the standard `re` stands in for the matches on which it surely agrees and ends.
"""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from rulels.core import limits
from rulels.core.regexes.base import RegexError, RegexFinding
from rulels.core.regexes.effort import harmless_length
from rulels.core.text import Span

if TYPE_CHECKING:
    from regex import Match

package: Any = None
with suppress(ImportError):
    import regex

    package = regex

_TESTS_BEFORE_RECOMPILING = 500
_NO_PACKAGE = (
    "this regular expression needs the `regex` package, which is missing for this Python; install rulels with pipx"
)


class Regex[S: (bytes, str)]:
    """A compiled pattern. Every method raises `RegexError` when it takes more than `limits.REGEX_SECONDS`."""

    def __init__(self, translated: S, *, is_posix: bool) -> None:
        self._text = translated if isinstance(translated, str) else translated.decode("latin-1")
        self._is_posix = is_posix
        self._first = _compile(translated, is_posix) if package else _compile_with_re(translated, is_posix)
        self._harmless = harmless_length(self._text)
        self.groups: int = self._first.groups
        self._tests = 0
        self._search_short: Callable[[S], object] = self._search_and_count if is_posix else self._first.search

    @cached_property
    def _harmless_anchored(self) -> int:
        return harmless_length(self._text, is_anchored=True)

    @cached_property
    def _longest(self) -> Any:
        if package is None:
            raise _error("limit", _NO_PACKAGE)
        return _compile(self._first.pattern, self._is_posix, longest=True)

    def _run(self, method: Any, text: S, harmless: int, start: int = 0) -> Match[S] | None:
        try:
            # Setting a time limit costs several times as much as a short match.
            if len(text) <= harmless:
                found = method(text, start)
            elif package is None:
                raise _error("limit", _NO_PACKAGE)
            else:
                found = method(text, start, timeout=limits.REGEX_SECONDS)
        except TimeoutError, MemoryError:
            message = (
                f"the regular expression takes more than {limits.REGEX_SECONDS:g} s on this text, the most we allow"
            )
            raise _error("timeout", message) from None
        return cast("Match[S] | None", found)

    def test(self, text: S) -> bool:
        """Whether it matches anywhere. Faster than `search`, as any match will do."""
        if len(text) <= self._harmless:
            return self._search_short(text) is not None
        return self._run(self._first.search, text, self._harmless) is not None

    def _search_and_count(self, text: S) -> object:
        """`re` starts a search several times as fast, which repays compiling again once a pattern is in heavy use."""
        self._tests += 1
        if self._tests == _TESTS_BEFORE_RECOMPILING:
            self._search_short = self._first.search
            with suppress(RegexError):
                self._search_short = _compile_with_re(self._first.pattern, is_posix=True).search
        return self._first.search(text)

    def search(self, text: S) -> Match[S] | None:
        """The leftmost match; for POSIX, the longest of those."""
        return self._lengthen(self._run(self._first.search, text, self._harmless), text)

    def match(self, text: S) -> Match[S] | None:
        """As `search`, but only at the start of `text`."""
        if not self._is_posix and len(text) <= self._harmless_anchored:
            return cast("Match[S] | None", self._first.match(text))
        return self._lengthen(self._run(self._first.match, text, self._harmless_anchored), text)

    def _lengthen(self, found: Match[S] | None, text: S) -> Match[S] | None:
        # Finding the longest match tries every way to match, so it is done only where one is known to start.
        if found is None or not self._is_posix or found.end() == len(text):
            return found
        return self._run(self._longest.match, text, self._harmless_anchored, found.start()) or found


def _error(kind: str, message: str) -> RegexError:
    return RegexError(RegexFinding(kind, Span(0, 0), message))


def _compile(translated: str | bytes, is_posix: bool, *, longest: bool = False) -> Any:
    flags = package.V0 | (package.ASCII | package.DOTALL if is_posix else 0) | (package.POSIX if longest else 0)
    try:
        return package.compile(translated, flags, cache_pattern=False)
    except package.error as failure:
        raise _error("syntax", str(failure).partition(" at position")[0]) from None
    except RecursionError, MemoryError, OverflowError:
        raise _error("limit", "this regular expression is too complex for us") from None
    except ValueError, KeyError:
        raise _error("syntax", "its options do not go together") from None


def _compile_with_re[S: (bytes, str)](translated: S, is_posix: bool) -> Any:
    """What `re` refuses may well be valid. It also misreads a class such as `[[:alpha:]]`."""
    if "[:" not in repr(translated):
        with suppress(re.error, RecursionError, OverflowError, ValueError), warnings.catch_warnings(action="ignore"):
            return re.compile(translated, re.ASCII | re.DOTALL if is_posix else 0)
    raise _error("limit", _NO_PACKAGE)
