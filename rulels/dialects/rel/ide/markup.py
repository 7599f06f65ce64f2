"""Completion in the XML around the REL texts."""

from collections.abc import Iterator

from rulels.core import xml
from rulels.core.assist import Completion, Kind
from rulels.core.text import LINE_BREAK, Span
from rulels.core.wording import one_line
from rulels.core.xml.assist import CursorContext, context_at, end_tag_completions
from rulels.dialects.rel.model.rules import Argument, Model

_CHILDREN = {
    "": {"rule": 'rule type="REL" version="1.0">\n\t<body>$0;</body>\n</rule>'},
    "rule": {
        "arguments": "arguments>$0</arguments>",
        "prefilter": "prefilter>$0;</prefilter>",
        "body": "body>$0;</body>",
    },
    "arguments": {"argument": 'argument name="$1" displayname="$1" class="$2"><value>$0</value></argument>'},
    "argument": {"value": "value>$0</value>", "default": "default>$0</default>"},
    "prefilter": {"parameter": 'parameter name="$1"/>'},
    "body": {"parameter": 'parameter name="$1"/>'},
}
_ATTRIBUTES = {
    "rule": ("type", "version"),
    "argument": ("name", "displayname", "description", "class", "usedefault"),
    "default": ("description",),
    "parameter": ("name",),
}
_VALUES = {
    ("rule", "type"): ("REL",),
    ("argument", "class"): ("List", "EventType", "Filter", "Number"),
    ("argument", "usedefault"): ("true", "false"),
}


def complete(model: Model, document: xml.Document, offset: int) -> list[Completion] | None:
    """None in character data, which may be REL."""
    context = context_at(document, offset)
    if context.part == "text" or (context.part == "other" and context.text):
        return None
    element, span = context.path[-1], context.span
    if not span.touches(offset) or LINE_BREAK.search(document.text, *span):
        return []
    if context.part == "tag-name":
        # A tag that is whole already gets only its name.
        whole = document.text.startswith((">", "/>", " name="), span.end)
        children = _CHILDREN.get(element.name, {}).items()
        return [Completion(name, Kind.STRUCTURE, span, snippet="" if whole else snippet) for name, snippet in children]
    if context.part == "end-tag":
        return end_tag_completions(document, context)
    if context.part == "attribute-name":
        bare = not document.text.startswith("=", span.end)
        names = [
            name for name in _ATTRIBUTES.get(element.name, ()) if element.attribute(name) in (None, context.attribute)
        ]
        return [Completion(name, Kind.PROPERTY, span, snippet=f'{name}="$1"' if bare else "") for name in names]
    return list(_attribute_values(model, context))


def _attribute_values(model: Model, context: CursorContext) -> Iterator[Completion]:
    place = (context.path[-1].name, context.attribute.name if context.attribute else "")
    if place == ("parameter", "name"):
        for argument in _arguments(model, context.span.start):
            yield _offer(xml.escape(argument.name.value, attribute=True), argument, context.span)
    yield from (Completion(value, Kind.VALUE, context.span) for value in _VALUES.get(place, ()))


def parameter_tags(model: Model, document: xml.Document, span: Span) -> Iterator[Completion]:
    """A tag for each argument, where an operand is due. Inside CDATA it would be mere text."""
    if context_at(document, span.start).part == "text":
        for argument in _arguments(model, span.start):
            name = xml.escape(argument.name.value, attribute=True)
            literal = name.replace("\\", "\\\\").replace("$", "\\$")
            yield _offer(argument.name.value, argument, span)._replace(snippet=f'<parameter name="{literal}"/>')


def _arguments(model: Model, offset: int) -> list[Argument]:
    rule = model.rule_at(offset)
    return [value for value in rule.arguments.values() if value.name.value] if rule else []


def _offer(label: str, argument: Argument, span: Span) -> Completion:
    return Completion(label, Kind.VARIABLE, span, f"argument: {one_line(argument.value)}".rstrip(": "))
