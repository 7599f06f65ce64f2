"""What the parser makes of a piece of text. Spans count from the start of the piece."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from rulels.core.diagnostics import Finding
from rulels.core.parsing.source_map import SourceMap
from rulels.core.text import Span


class Form(Enum):
    WORD = auto()
    QUOTED = auto()
    HERE_DOCUMENT = auto()
    RAW_HERE_DOCUMENT = auto()
    LIST = auto()


HERE_DOCUMENTS = (Form.HERE_DOCUMENT, Form.RAW_HERE_DOCUMENT)


class Value(NamedTuple):
    """`text` is decoded. It has no `map` if it was put together from several files."""

    form: Form
    span: Span
    text: str = ""
    map: SourceMap | None = None
    members: tuple[Value, ...] = ()

    def written(self, start: int, end: int) -> Span:
        """Where `text[start:end]` was written; the whole value if that is not known."""
        if self.map is None or start >= min(end, len(self.text)):
            return self.span
        return self.map.span(start, end)


class Validated(NamedTuple):
    """What direvent makes of a statement: the strings that take effect, and what is wrong with it."""

    values: tuple[Value, ...]
    findings: tuple[Finding, ...] = ()


class Statement:
    """A keyword with its values, up to its `;` or the `{` that it `opens`. A `broken` one has a syntax error.

    `validated` keeps what direvent makes of it in each block that it has been seen in, across edits elsewhere.
    """

    __slots__ = ("broken", "keyword", "opens", "span", "validated", "values")

    def __init__(self, keyword: Value, values: tuple[Value, ...], span: Span, *, opens: bool, broken: bool) -> None:
        self.keyword = keyword
        self.values = values
        self.span = span
        self.opens = opens
        self.broken = broken
        self.validated: dict[str, Validated] = {}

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
