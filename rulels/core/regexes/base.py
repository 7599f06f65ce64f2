"""What the readers of POSIX and PCRE syntax share: their findings, and the bounds on a pattern's size."""

from typing import NamedTuple

from rulels.core import limits
from rulels.core.text import Span

# The matcher writes out a repeat's least count in memory, so `(a{999}){999}` is a million items.
MOST_ITEMS = 100_000
# Compiling a run of groups takes quadratic time, so each counts for more.
_GROUP_ITEMS = 25


class RegexFinding(NamedTuple):
    """About `span` of a pattern. `kind` is for programs, and `replacement` is what was probably meant there."""

    kind: str
    span: Span
    message: str
    replacement: str | None = None


class RegexAnalysis(NamedTuple):
    """`error` is why a pattern is refused. `warnings` load but mislead; `extensions` work, but only with glibc."""

    error: RegexFinding | None = None
    warnings: tuple[RegexFinding, ...] = ()
    extensions: tuple[RegexFinding, ...] = ()
    groups: int = 0


class RegexError(Exception):
    """A pattern cannot be compiled, or a match ran out of time (kind `timeout`). The text is fit for users."""

    def __init__(self, finding: RegexFinding) -> None:
        super().__init__(finding.message)
        self.finding = finding


class Nesting:
    """Measures a pattern as it is read, and refuses it (kind `limit`) before it can exhaust memory or the stack."""

    def __init__(self) -> None:
        self._size = 0
        # For each open group: the size before it, and how deep the deepest thing beside it is.
        self._open: list[tuple[int, int]] = []
        self._deepest = 0
        self._last_size = self._last_depth = 0

    def atom(self, span: Span, size: int = 1) -> None:
        self._last_size, self._last_depth = size, 0
        self._grow(span, size)

    def open(self, span: Span) -> None:
        self._open.append((self._size, self._deepest))
        self._deepest = self._last_size = self._last_depth = 0
        self._grow(span, _GROUP_ITEMS)

    def close(self) -> None:
        if self._open:
            before, beside = self._open.pop()
            self._last_size, self._last_depth = self._size - before, self._deepest + 1
            self._deepest = max(beside, self._last_depth)

    def repeat(self, span: Span, least: int, *, again: bool = False) -> None:
        """Repeat the last atom or group; `again` if it already has a repeat, which nests like a group."""
        self._last_depth += again
        self._deepest = max(self._deepest, self._last_depth)
        added = self._last_size * least
        self._last_size += added
        self._grow(span, added)

    def _grow(self, span: Span, size: int) -> None:
        self._size += size
        if len(self._open) + self._deepest > limits.NESTING:
            message = f"this regular expression is nested more than {limits.NESTING} levels deep, the most we read"
            raise RegexError(RegexFinding("limit", span, message))
        if self._size > MOST_ITEMS:
            message = "with its repeats written out, this regular expression is larger than we can match"
            raise RegexError(RegexFinding("limit", span, message))
