"""Source text and places in it. Everything below the front ends counts in characters from 0."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

# Not `str.splitlines`: editors do not break lines at a form feed or U+2028.
LINE_BREAK = re.compile(r"\r\n?|\n")
_LINE_FEED = re.compile("\n")


class Span(NamedTuple):
    """A stretch of text; `end` is exclusive."""

    start: int
    end: int

    def shift(self, by: int) -> Span:
        return Span(self.start + by, self.end + by)

    def to(self, last: Span) -> Span:
        return Span(self.start, last.end)

    def touches(self, offset: int) -> bool:
        """Whether a cursor at `offset` is inside or at either edge."""
        return self.start <= offset <= self.end

    def meets(self, other: Span) -> bool:
        """Whether they overlap, or one ends where the other starts."""
        return self.start <= other.end and other.start <= self.end

    def covers(self, other: Span) -> bool:
        return self.start <= other.start and other.end <= self.end

    def of(self, text: str) -> str:
        return text[self.start : self.end]


class Source:
    """One version of one file. It never changes, so identity is a valid cache key.

    `text` keeps its line ends as saved, and never holds the byte order mark: `bom` and `encoding` (a Python codec
    name: `utf-8`, `utf-16-le`, `cp1251`...) tell how it was stored. `path` is absolute; `name` is what reports print.
    """

    __slots__ = ("_line_starts", "bom", "encoding", "name", "path", "text")

    def __init__(self, path: Path, text: str, *, name: str = "", encoding: str = "utf-8", bom: bool = False) -> None:
        self.path = path
        self.text = text
        self.name = name or str(path)
        self.encoding = encoding
        self.bom = bom
        self._line_starts: list[int] | None = None

    def __repr__(self) -> str:
        return f"Source({self.name!r})"

    @property
    def line_starts(self) -> list[int]:
        if self._line_starts is None:
            # A single character is found several times as fast.
            line_break = LINE_BREAK if "\r" in self.text else _LINE_FEED
            self._line_starts = [0, *map(re.Match.end, line_break.finditer(self.text))]
        return self._line_starts

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, both from 0."""
        starts = self.line_starts
        line = bisect_right(starts, offset) - 1
        return line, offset - starts[line]

    def line_number(self, offset: int) -> int:
        """The line of an offset as people count it, from 1."""
        return bisect_right(self.line_starts, offset)

    def line_span(self, line: int) -> Span:
        """A line (from 0) without its line break; an empty span at the end for a line that does not exist."""
        starts = self.line_starts
        if line + 1 >= len(starts):
            return Span(starts[line] if line < len(starts) else len(self.text), len(self.text))
        end = starts[line + 1]
        return Span(starts[line], end - (2 if self.text.endswith("\r\n", 0, end) else 1))


class Location(NamedTuple):
    source: Source
    span: Span

    @property
    def text(self) -> str:
        return self.span.of(self.source.text)

    @property
    def line(self) -> int:
        """From 1."""
        return self.source.line_number(self.span.start)


def indentation(text: str, offset: int) -> int:
    """The width of the blanks that open the line holding `offset`, looking back a bounded way."""
    start = text.rfind("\n", max(0, offset - 1000), offset) + 1 or max(0, offset - 1000)
    head = text[start:offset]
    return len(head[: len(head) - len(head.lstrip(" \t"))].expandtabs(8))


def common_ends(old: Sequence[object], new: Sequence[object]) -> tuple[int, int]:
    """How many items two texts or lists share at their start, and how many of the rest at their end."""
    shorter = min(len(old), len(new))
    head = _common_length(old, new, shorter, from_end=False)
    return head, _common_length(old, new, shorter - head, from_end=True)


def _common_length(old: Sequence[object], new: Sequence[object], most: int, *, from_end: bool) -> int:
    """By halving, so that the comparing is done in C."""
    low = 0
    while low < most:
        middle = (low + most + 1) // 2
        if from_end:
            same = old[len(old) - middle : len(old) - low] == new[len(new) - middle : len(new) - low]
        else:
            same = old[low:middle] == new[low:middle]
        low, most = (middle, most) if same else (low, middle - 1)
    return low
