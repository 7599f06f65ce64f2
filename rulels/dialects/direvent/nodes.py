"""What the parser makes of a piece of text. Spans count from the start of the piece."""

from bisect import bisect_right
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from rulels.core.diagnostics import Finding
from rulels.core.text import Span


class Form(Enum):
    WORD = auto()
    QUOTED = auto()
    HERE_DOCUMENT = auto()
    RAW_HERE_DOCUMENT = auto()
    LIST = auto()


HERE_DOCUMENTS = (Form.HERE_DOCUMENT, Form.RAW_HERE_DOCUMENT)


class Value(NamedTuple):
    """`text` is decoded. Each of `origins` pairs an offset into it with where that stretch was written."""

    form: Form
    span: Span
    text: str = ""
    origins: tuple[tuple[int, Span], ...] = ()
    members: tuple["Value", ...] = ()

    def written(self, start: int, end: int) -> Span:
        """Where `text[start:end]` was written; the whole value if that is not known."""
        end = min(end, len(self.text))
        if not self.origins or start >= end:
            return self.span
        return self._character(start).to(self._character(end - 1))

    def _character(self, at: int) -> Span:
        index = bisect_right(self.origins, at, key=lambda origin: origin[0])
        first, span = self.origins[index - 1]
        last = self.origins[index][0] if index < len(self.origins) else len(self.text)
        # A stretch of one character may be an escape, which is written with two.
        return span if last - first == 1 else Span(span.start + at - first, span.start + at - first + 1)


class Reading(NamedTuple):
    """What direvent makes of a statement: the strings that take effect, and what is wrong with it."""

    values: tuple[Value, ...]
    findings: tuple[Finding, ...] = ()


class Statement:
    """A keyword with its values, up to its `;` or the `{` that it `opens`. A `broken` one has a syntax error.

    `readings` keeps the statement's `Reading` for each block that it has been seen in, across edits elsewhere.
    """

    __slots__ = ("broken", "keyword", "opens", "readings", "span", "values")

    def __init__(self, keyword: Value, values: tuple[Value, ...], span: Span, *, opens: bool, broken: bool) -> None:
        self.keyword = keyword
        self.values = values
        self.span = span
        self.opens = opens
        self.broken = broken
        self.readings: dict[str, Reading] = {}

    def strings(self) -> Iterator[Value]:
        """The values, with the members of a list in its place."""
        for value in self.values:
            yield from value.members if value.form is Form.LIST else (value,)


class Mark(NamedTuple):
    """A `}`, or a `;` that ends no statement."""

    text: str
    span: Span


class Include(NamedTuple):
    """An `#include` line. `name` is None when the line is malformed; `searched` is for the form `<name>`."""

    span: Span
    name: str | None
    name_span: Span
    once: bool
    searched: bool = False


class LineMark(NamedTuple):
    """A `#line` directive: the next line is declared to be `number` of `file`, or of the same file as before."""

    span: Span
    number: int
    file: str


class Chunk(NamedTuple):
    """One piece. It holds several statements when semicolons are missing between them.

    `cut_off` says that something unclosed takes the rest of the file. `carriage_return` is the first that is an error.
    """

    items: tuple[Statement | Mark, ...] = ()
    comments: tuple[Span, ...] = ()
    includes: tuple[Include, ...] = ()
    line_marks: tuple[LineMark, ...] = ()
    cut_off: bool = False
    carriage_return: int | None = None
