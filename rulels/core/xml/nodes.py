"""The tree. `ElementData` knows no position and so survives edits around it; an `Element` is that at a place."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from rulels.core.text import Span
from rulels.core.xml.text import Text

NonElementKind = Literal["comment", "cdata", "instruction", "doctype"]


class Attribute(NamedTuple):
    """`text` is the value without its quotes."""

    name: str
    start: int
    text: Text

    @property
    def value(self) -> str:
        return self.text.value

    @property
    def name_span(self) -> Span:
        return Span(self.start, self.start + len(self.name))

    def shift(self, by: int) -> Attribute:
        return Attribute(self.name, self.start + by, self.text.shift(by))


class NonElementNode(NamedTuple):
    """A comment, CDATA, a processing instruction or a document type. `text` is what stands between its delimiters."""

    kind: NonElementKind
    span: Span
    text: Text

    def shift(self, by: int) -> NonElementNode:
        return NonElementNode(self.kind, self.span.shift(by), self.text.shift(by))


class StartTag(NamedTuple):
    name: str
    attributes: tuple[Attribute, ...]
    length: int
    empty: bool = False
    damaged: bool = False


class EndTag(NamedTuple):
    name: str
    length: int
    damaged: bool = False


class ElementData:
    """An element, with offsets that count from its `<`. `memo` is for what a dialect derives from it alone."""

    __slots__ = ("body_end", "children", "closed", "damaged", "is_repaired", "length", "memo", "tag")

    def __init__(self, tag: StartTag) -> None:
        self.tag = tag
        self.children: list[tuple[int, ElementData | Text | NonElementNode]] = []
        self.body_end = self.length = tag.length
        self.closed = tag.empty
        self.damaged = tag.damaged
        # Whether a tag inside it was lost or left over, so that its children may belong elsewhere.
        self.is_repaired = False
        self.memo: Any = None


class Element(NamedTuple):
    """All that it hands out counts from the same origin as `start`: `Element(0, data)` gives relative spans."""

    start: int
    data: ElementData

    @property
    def shape(self) -> ElementData:
        return self.data

    @property
    def name(self) -> str:
        return self.data.tag.name

    @property
    def span(self) -> Span:
        return Span(self.start, self.start + self.data.length)

    @property
    def name_span(self) -> Span:
        return Span(self.start + 1, self.start + 1 + len(self.name))

    @property
    def head(self) -> Span:
        """The start tag."""
        return Span(self.start, self.start + self.data.tag.length)

    @property
    def body(self) -> Span:
        """What lies between the tags."""
        return Span(self.start + self.data.tag.length, self.start + self.data.body_end)

    @property
    def empty(self) -> bool:
        """Whether it is written `<name/>`."""
        return self.data.tag.empty

    @property
    def damaged(self) -> bool:
        """Whether an error was reported for its tags or its own content, which may then not be what was meant."""
        return self.data.damaged

    @property
    def attributes(self) -> list[Attribute]:
        return [attribute.shift(self.start) for attribute in self.data.tag.attributes]

    def attribute(self, name: str) -> Attribute | None:
        """The last one of that name."""
        for attribute in reversed(self.data.tag.attributes):
            if attribute.name == name:
                return attribute.shift(self.start)
        return None

    def get(self, name: str, default: str = "") -> str:
        """The value of an attribute."""
        found = self.attribute(name)
        return found.value if found else default

    def content(self) -> list[Element | Text | NonElementNode]:
        """All children in order, blank text too."""
        start = self.start
        return [
            Element(start + at, child) if isinstance(child, ElementData) else child.shift(start + at)
            for at, child in self.data.children
        ]

    def elements(self, name: str | None = None) -> list[Element]:
        """The child elements, or those of one name."""
        return [
            Element(self.start + at, child)
            for at, child in self.data.children
            if isinstance(child, ElementData) and (name is None or child.tag.name == name)
        ]

    def texts(self) -> list[Text]:
        """Its own character data, CDATA included."""
        texts = []
        for child in self.content():
            if isinstance(child, Text):
                texts.append(child)
            elif isinstance(child, NonElementNode) and child.kind == "cdata":
                texts.append(child.text)
        return texts

    def walk(self) -> Iterator[Element]:
        """All elements below it, in the order of the text."""
        waiting = self.elements()[::-1]
        while waiting:
            element = waiting.pop()
            yield element
            waiting += element.elements()[::-1]
