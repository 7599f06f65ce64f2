"""Makes up messages for a rule: one that it should match, and others that differ from that in one field."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rulels.dialects.lognorm import data
from rulels.dialects.lognorm.evaluate.parsers import permitted
from rulels.dialects.lognorm.model import Model, Rule
from rulels.dialects.lognorm.syntax.nodes import Field, Group, Literal, Part
from rulels.dialects.lognorm.syntax.strings import unescape
from rulels.kit.matching import from_octets, to_octets

_DEEPEST = 6
_LONGEST = 2000
_TEXT_TYPES = ("word", "alpha", "string", "char-to", "char-sep", "string-to")
_BY_NAME = {"user": "ann", "host": "web1", "prog": "sshd", "tag": "sshd", "file": "report", "proto": "tcp"}
# What tells one type from the next: an edit of a type matters for one of these.
_OTHERS = ("example", "42", "a-1.b", "two words", "", "192.0.2.7", "1.5", '"in quotes"')


def message_for(model: Model, rule: Rule) -> str:
    return _joined(_example(model, part, 0) for _, part in rule.parts())


def variations(model: Model, rule: Rule) -> Iterator[str]:
    """Messages like `message_for`, each with another text for one field, or with more or less at its end."""
    parts = [part for _, part in rule.parts()]
    texts = [_example(model, part, 0) for part in parts]
    for index, part in enumerate(parts):
        for other in () if isinstance(part, Literal) else (*_choices(model, part, 0), *_OTHERS):
            if other != texts[index]:
                yield _joined([*texts[:index], other, *texts[index + 1 :]])
    yield _joined([*texts, " and more"])
    yield _joined(texts)[:-1]


def _joined(texts: Iterable[str]) -> str:
    """Escapes may have written a character as its bytes."""
    return from_octets(to_octets("".join(texts)))


def _example(model: Model, part: Part, depth: int) -> str:
    return next(_choices(model, part, depth), "")[:_LONGEST]


def _sequence(model: Model, parts: Sequence[Part], depth: int) -> Iterator[str]:
    """The plain example, and then one for each further choice of each part."""
    texts: list[str] = []
    for part in parts:
        texts.append(_example(model, part, depth) if sum(map(len, texts)) < _LONGEST else "")
    yield "".join(texts)
    for index, part in enumerate(parts):
        for other in _choices(model, part, depth):
            if other != texts[index]:
                yield "".join([*texts[:index], other, *texts[index + 1 :]])


def _choices(model: Model, part: Part, depth: int) -> Iterator[str]:
    """Texts that the part should take, the most ordinary first."""
    if isinstance(part, Literal):
        yield part.text
    elif depth > _DEEPEST:
        return
    elif isinstance(part, Group) and part.is_alternative:
        yield from (text for choice in part.parts for text in _choices(model, choice, depth + 1))
    elif isinstance(part, Group):
        yield from _sequence(model, part.parts, depth + 1)
    elif part.type.text.startswith("@"):
        for form in model.types.get(part.type.text, ()):
            yield from _sequence(model, form.line.record.parts, depth + 1) if form.loads else ()
    elif part.item:
        yield from _wrapped(model, part, _example(model, part.item, depth + 1), depth)
    else:
        yield from _plain(part)


def _wrapped(model: Model, field: Field, item: str, depth: int) -> Iterator[str]:
    arguments = [unescape(word.text) for word in field.arguments]
    if field.type.text in ("repeat", "tokenized"):
        separator = _example(model, field.separator, depth + 1) if field.separator else arguments[0]
        yield from (item + separator + item, item)
    elif field.type.text.endswith("suffixed"):
        yield from (item + suffix for suffix in arguments[-1].split(arguments[-2][:1] or ","))
    else:
        yield item


def _plain(field: Field) -> Iterator[str]:
    kind = field.type.text
    example = field.option("text") if kind == "literal" else data.TYPES[kind].example
    name = field.name.text.lower()
    if kind in ("number", "hexnumber") and (largest := field.integer("maxval")) > 0:
        yield from map(str if kind == "number" else hex, (largest, largest + 1))
    elif kind in _TEXT_TYPES:
        example = next((text for word, text in _BY_NAME.items() if word in name), example)
        yield _fitted(field, example)
    elif kind == "name-value-list":
        separator = field.option("separator", field.option("extradata", " "))
        yield example.replace("=", field.option("assignator", "=")).replace(" ", separator)
    else:
        yield example


def _fitted(field: Field, example: str) -> str:
    """The example without the characters that would end the field, and in the quotes that it needs."""
    ends = field.option("extradata")[: 1 if field.type.text == "string-to" else None]
    allowed = re.compile(permitted(field))
    fitting = [char for char in example if char not in ends and allowed.match(char)]
    spare = (char for char in "1aA-_.xyzbcdef0234" if char not in ends and allowed.match(char))
    example = "".join(fitting) or next(spare, field.option("matching.permitted")[:1])
    if field.option("quoting.mode").lower() == "required":
        return field.option("quoting.char.begin", '"') + example + field.option("quoting.char.end", '"')
    return example
