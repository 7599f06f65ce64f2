"""What a file holds: rules, each made of REL texts."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from rulels.core.diagnostics import Finding
from rulels.core.parsing.pieces import Piece, Pieces
from rulels.core.text import Location, Source, Span
from rulels.core.wording import one_line
from rulels.dialects.rel.data.catalog import Catalog
from rulels.dialects.rel.model.origins import Origin
from rulels.dialects.rel.syntax.nodes import Definition, Item, Statement, Terminator

if TYPE_CHECKING:
    from rulels.core import xml


class Semicolon(Enum):
    """Whether a text has to close with `;`."""

    REQUIRED = auto()
    OPTIONAL = auto()
    FORBIDDEN = auto()


class Part(NamedTuple):
    """A piece at its place in a script."""

    script: Script
    start: int
    piece: Piece[Item]

    @property
    def item(self) -> Item:
        return self.piece.value

    def locate(self, span: Span) -> Location:
        """The place in the file of a span of this piece."""
        return Location(self.script.source, self.script.origin.span(span.shift(self.start)))

    def spelled(self, span: Span) -> Span | None:
        return self.script.origin.spelled(span.shift(self.start))

    def text(self, span: Span) -> str:
        return span.shift(self.start).of(self.script.text)

    def label(self, span: Span, limit: int = 60) -> str:
        """A stretch of this piece on one line, cut short."""
        return one_line(self.text(Span(span.start, min(span.end, span.start + limit * 20))), limit)


class Defined(NamedTuple):
    """A function that a script defines."""

    part: Part
    definition: Definition


class Script:
    """One REL text: a `.rel` file, or the pre-filter or the body of a rule in XML.

    `result` is its final expression. `catalog` leaves out the names that its `functions` have taken. A script is
    `garbled` when the XML around it is too broken to tell what its text is.
    """

    def __init__(
        self, source: Source, pieces: Pieces[Item], origin: Origin, catalog: Catalog, semicolon: Semicolon
    ) -> None:
        self.source = source
        self.pieces = pieces
        self.text = pieces.text
        self.origin = origin
        self.semicolon = semicolon
        self.garbled = False
        self.parts = [Part(self, start, piece) for start, piece in pieces]
        self.result = next((part for part in reversed(self.parts) if isinstance(part.item, Statement)), None)
        built_in = {name for name, function in catalog.functions.items() if function.standing == "documented"}
        self.functions: dict[str, Defined] = {}
        for defined in self.definitions():
            if (name := defined.definition.name.text) and name not in built_in:
                self.functions.setdefault(name, defined)
        others = {name: function for name, function in catalog.functions.items() if name not in self.functions}
        self.catalog = catalog._replace(functions=others)

    @property
    def is_rule(self) -> bool:
        """Whether it is surely the body of a rule, and no filter."""
        is_closed = any(isinstance(part.item, Terminator) for part in self.parts[-2:])
        return self.semicolon is Semicolon.REQUIRED or (self.semicolon is Semicolon.OPTIONAL and is_closed)

    def definitions(self) -> Iterator[Defined]:
        return (Defined(part, part.item) for part in self.parts if isinstance(part.item, Definition))

    def part_at(self, index: int) -> Part | None:
        return self.parts[self.pieces.index_at(index)] if self.parts else None

    def borrow(self, other: Script) -> None:
        """Let this text, a selection, call the functions of the one that it is taken from."""
        self.functions = other.functions | self.functions


class Argument(NamedTuple):
    """An `<argument>`. `source` is the child that gives its text, and `texts` is None if that holds elements."""

    element: xml.Element
    name: xml.Attribute
    source: xml.Element | None
    texts: Sequence[xml.Text] | None

    @property
    def value(self) -> str:
        return "".join(text.value for text in self.texts or ())


class Rule:
    """A `<rule>` with its `element`, or the whole of a plain file. `references` are its `<parameter>`s."""

    def __init__(self, span: Span, element: xml.Element | None = None) -> None:
        self.span = span
        self.element = element
        self.prefilter: Script | None = None
        self.body: Script | None = None
        self.arguments: dict[str, Argument] = {}
        self.references: list[xml.Element] = []
        # The `<prefilter>` and `<body>` elements, each with its text.
        self.sections: list[tuple[xml.Element, Script]] = []

    @property
    def scripts(self) -> list[Script]:
        return [script for script in (self.prefilter, self.body) if script]


class Model(NamedTuple):
    """`document` is None for a plain file. `findings` are those about the XML, not about the REL inside it."""

    source: Source
    rules: Sequence[Rule]
    document: xml.Document | None = None
    findings: Sequence[Finding] = ()

    @property
    def sources(self) -> Sequence[Source]:
        return (self.source,)

    def rule_at(self, offset: int) -> Rule | None:
        return next((rule for rule in reversed(self.rules) if rule.span.touches(offset)), None)

    def script_at(self, offset: int) -> tuple[Script, int] | None:
        """The REL text at an offset of the file, and the place in it."""
        rule = self.rule_at(offset)
        for script in rule.scripts if rule else ():
            if (index := script.origin.index(offset)) is not None:
                return script, index
        return None

    def scripts(self) -> Iterator[Script]:
        return (script for rule in self.rules for script in rule.scripts)
