"""What a rule sets and does: its values, its context and its actions. Spans count from the rule's `<`."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from rulels.core.text import Span
from rulels.core.xml import Attribute, Text
from rulels.dialects.patterndb.data.catalog import ALIASES, SCOPE_FIELDS
from rulels.dialects.patterndb.syntax.nodes import Parts, Template

Inheritance = Literal["none", "last-message", "context"]


class SourceTemplate(NamedTuple):
    """A template or condition where it is written."""

    text: Text
    template: Template


class Value(NamedTuple):
    """A `<value>`. It has no `source` if its text cannot be read."""

    name: Text
    type: str
    span: Span
    source: SourceTemplate | None

    @property
    def key(self) -> str:
        return ALIASES.get(self.name.value, self.name.value)

    @property
    def parts(self) -> Parts | None:
        """None if it does not load."""
        return self.source.template.parts if self.source and self.source.template.loads else None


class Assignment(NamedTuple):
    """A `Value`, ready to be applied."""

    name: str
    parts: Parts | None
    type: str


def assignments_of(values: Sequence[Value]) -> list[Assignment]:
    return [Assignment(value.key, value.parts, value.type) for value in values if value.key]


class ContextSettings(NamedTuple):
    """The `context-` attributes of a rule or a `<create-context>`. `id` is None without one that loads."""

    source: SourceTemplate | None
    id: Parts | None
    scope: str
    timeout: int
    attributes: Mapping[str, Attribute]

    @classmethod
    def read(cls, source: SourceTemplate | None, attributes: Mapping[str, Attribute], scope: str) -> ContextSettings:
        """`scope` is the default."""
        written, timeout = attributes.get("context-scope"), attributes.get("context-timeout")
        if written and written.value.lower() in SCOPE_FIELDS:
            scope = written.value.lower()
        id = source.template.parts if source and source.template.loads else None
        return cls(source, id, scope, read_seconds(timeout.value) if timeout else 0, attributes)

    @property
    def outline(self) -> str:
        """The id with a `*` for all that varies. Ids with the same outline may well name the same context."""
        return "".join(part if isinstance(part, str) else "*" for part in self.id or ())


def read_seconds(text: str) -> int:
    """As C reads a number: what follows the digits is ignored, and a leading 0 makes it octal."""
    found = re.match(r"\s*\+?(?:0[xX]([0-9a-fA-F]{1,7})|0([0-7]{0,10})|([0-9]{1,9}))", text)
    if found is None:
        return 0
    return int(found[1], 16) if found[1] else int(found[3]) if found[3] else int(found[2] or "0", 8)


class Rate(NamedTuple):
    messages: int
    seconds: int

    @property
    def interval(self) -> int:
        """The time that earns one message, in 256ths of a second. syslog-ng divides by it."""
        return self.seconds * 256 // self.messages


def read_rate(text: str) -> Rate | None:
    """None for no limit."""
    numbers = [re.match(r"\s*\+?0*([0-9]{1,9})", part) for part in text.partition("/")[::2]]
    messages, seconds = (int(number[1]) if number else 0 for number in numbers)
    return Rate(messages, seconds or 1) if messages else None


def read_inheritance(attribute: Attribute) -> Inheritance:
    """From `inherit-mode` or `inherit-properties`."""
    value = attribute.value.lower()
    if value == "context":
        return "context"
    return "last-message" if value.startswith(("last-message", "t", "1")) else "none"


class Action:
    """`number` counts from 1. One that `creates` a context puts its message there instead of emitting it."""

    def __init__(self, number: int, head: Span, span: Span, attributes: Mapping[str, Attribute]) -> None:
        self.number = number
        self.head = head
        self.span = span
        self.attributes = attributes
        self.trigger = attributes["trigger"].value if "trigger" in attributes else "match"
        self.rate = read_rate(attributes["rate"].value) if "rate" in attributes else None
        self.loads = True
        self.condition: SourceTemplate | None = None
        self.creates: ContextSettings | None = None
        self.inherits: Inheritance = "none"
        self.values: list[Value] = []
        self.assignments: list[Assignment] = []
        self.tag_names: list[str] = []
