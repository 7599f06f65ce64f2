"""What the parser makes of one record. Spans count from the start of the record's text, whose lines are joined."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rulels.core.parsing.source_map import SourceMap
from rulels.core.text import Span


class Word(NamedTuple):
    text: str
    span: Span


class Real(NamedTuple):
    """A JSON number that is no integer, which the library prints as it was spelled."""

    spelling: str


class Json(NamedTuple):
    value: str | int | bool | Real | list[Json] | dict[str, Member] | None
    span: Span


class Member(NamedTuple):
    """A key of a JSON object, at `key_span`, with its value."""

    key_span: Span
    json: Json


class Literal(NamedTuple):
    """`text` has its escapes decoded."""

    text: str
    span: Span
    map: SourceMap


class Field(NamedTuple):
    """Rules share a field only where its `key` is equal. Its `shape` is that without the name.

    `name` is empty if the value is discarded. `arguments` are the parts of version 1's extra data. `item` is what a
    `repeat` repeats or a version 1 type wraps, and `separator` is a `repeat`'s `while`.
    """

    span: Span
    name: Word
    type: Word
    options: Mapping[str, Member]
    key: str
    shape: str
    arguments: Sequence[Word] = ()
    item: Part | None = None
    separator: Part | None = None

    def option(self, name: str, default: str = "") -> str:
        """An option as text, which is how the library reads most of them."""
        member = self.options.get(name)
        if member is None:
            return default
        value = member.json.value
        return value if isinstance(value, str) else value.spelling if isinstance(value, Real) else str(value).lower()

    def integer(self, name: str, default: int = 0) -> int:
        if name not in self.options:
            return default
        whole = self.option(name).strip().partition(".")[0]
        return int(whole[:20]) if whole.isascii() and whole.removeprefix("-").isdigit() else int(whole == "true")


class Group(NamedTuple):
    """A JSON array of fields: a sequence, or the choices of an `alternative`, whose type is written at `keyword`."""

    span: Span
    parts: Sequence[Part]
    keyword: Span | None = None

    @property
    def is_alternative(self) -> bool:
        return self.keyword is not None


type Part = Literal | Field | Group


class Annotation(NamedTuple):
    name: Word
    value: Word


class Record(NamedTuple):
    """A line that starts with a keyword. `map` leads from `text` to the piece.

    `name` is the type that it defines, the tag that it annotates or the file that it includes. Unless it `loads`, the
    library leaves it out; `parts` then holds what came before the mistake.
    """

    text: str
    map: SourceMap
    keyword: Word
    loads: bool
    name: Word | None = None
    tags: Sequence[Word] = ()
    parts: Sequence[Part] = ()
    annotations: Sequence[Annotation] = ()
    trailing_comment: Span | None = None


def walk(parts: Iterable[Part]) -> Iterator[Part]:
    """The parts and all inside them, in the order of the text."""
    for part in parts:
        yield part
        if isinstance(part, Group):
            yield from walk(part.parts)
        elif isinstance(part, Field) and part.item:
            yield from walk(filter(None, (part.item, part.separator)))


def fields_in(parts: Iterable[Part]) -> Iterator[Field]:
    return (part for part in walk(parts) if isinstance(part, Field))


def flattened(parts: Iterable[Part]) -> Iterator[Part]:
    """The parts, with those of a sequence in its place."""
    for part in parts:
        if isinstance(part, Group) and not part.is_alternative:
            yield from flattened(part.parts)
        else:
            yield part
