"""The syntax tree. Spans count from the start of the piece."""

import re
from collections.abc import Iterator
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from rulels.core.text import Span


class Section(StrEnum):
    """Where the parser is. The value is the grammar rule that reads a piece there."""

    NONE = "piece"
    ICAPD = "icapd_piece"
    MIME = "mime_piece"
    DEF = "def_piece"
    MATCH = "match_piece"
    MIXED = "mixed_piece"
    UNKNOWN = "unknown_piece"


class Role(Enum):
    COMMENT = auto()
    SECTION = auto()
    KEYWORD = auto()
    PARAMETER = auto()
    EQUALS = auto()
    VALUE = auto()
    MIME_TYPE = auto()
    MIME_WORD = auto()
    DEFINITION = auto()
    BRACE = auto()
    # The `{` of a definition or a `(`: a condition follows.
    OPENER = auto()
    CLOSER = auto()
    CONNECTIVE = auto()
    CALL = auto()
    VARIABLE = auto()
    COMPARATOR = auto()
    CONSTANT = auto()


class Word(NamedTuple):
    """A token. `text` is without continuation marks."""

    role: Role
    span: Span
    text: str

    @property
    def key(self) -> str:
        return self.text.lower()


class Constant(NamedTuple):
    """A quoted text. `raw` is what stands between the quotes."""

    span: Span
    raw: str

    @property
    def text(self) -> str:
        return self.raw.replace('\\"', '"')

    @property
    def inside(self) -> Span:
        return Span(self.span.start + 1, self.span.end - 1)

    def place(self, part: Span) -> Span:
        """Where a part of `text` is written."""
        start, end = part
        for count, quote in enumerate(re.finditer(r'\\"', self.raw)):
            start += quote.start() - count < part.start
            end += quote.start() - count < part.end
        return Span(start, end).shift(self.inside.start)


class Comparison(NamedTuple):
    """`file` is the span of `file:` with its path, when the constant names a list."""

    span: Span
    variable: Word
    comparator: Word
    constant: Constant
    file: Span | None


class Call(NamedTuple):
    span: Span
    name: Word


class Not(NamedTuple):
    """A run of `!`, which `inverts` if it is odd. `bare` if one stands right before a comparison."""

    span: Span
    operand: Expression
    inverts: bool
    bare: bool


class Group(NamedTuple):
    span: Span
    inner: Expression


class Chain(NamedTuple):
    """Operands joined by `&&` if `needs_all`, else by `||`."""

    span: Span
    operands: list[Expression]
    connectives: list[Word]
    needs_all: bool


class Broken(NamedTuple):
    span: Span


Expression = Comparison | Call | Not | Group | Chain | Broken


def walk(expression: Expression) -> Iterator[Expression]:
    """An expression and all inside it, in the order of the text."""
    pending = [expression]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, Chain):
            pending += reversed(node.operands)
        elif isinstance(node, Not):
            pending.append(node.operand)
        elif isinstance(node, Group):
            pending.append(node.inner)


class Header(NamedTuple):
    name: Word


class Setting(NamedTuple):
    """`Name = value`, in `[Icapd]` or in a rule. `value` is empty, at the end of the line, when there is none."""

    name: Word
    value: Word

    @property
    def text(self) -> str:
        """The value less any quotes."""
        text = self.value.text
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


class MimeMarker(NamedTuple):
    word: Word
    opens: bool


class MimeRule(NamedTuple):
    words: list[Word]


class Definition(NamedTuple):
    name: Word | None
    body: Expression


class Head(NamedTuple):
    """`if ...`, `else if ...` or `else` (no `condition`), up to the offset of its `{` if it has one."""

    otherwise: Span | None
    keyword: Span
    condition: Expression | None
    brace: int | None


class Close(NamedTuple):
    """A `}` in `[match]`."""


class Lone(NamedTuple):
    """A condition by itself: `--expr`, or a selection."""

    condition: Expression


Statement = Header | Setting | MimeMarker | MimeRule | Definition | Head | Close | Lone


class Parsed(NamedTuple):
    """The value of a piece. It has no statement if it is blank, a comment, or beyond repair."""

    statement: Statement | None
    words: list[Word]

    @property
    def condition(self) -> Expression | None:
        statement = self.statement
        if isinstance(statement, Definition):
            return statement.body
        return statement.condition if isinstance(statement, Head | Lone) else None
