"""Hover: parsers and names with what they hold in the rule's examples, functions, elements and attributes."""

from collections.abc import Iterator

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml import Text
from rulels.dialects.patterndb.data.catalog import ALIASES, ELEMENTS, FIELDS, FILTERS, FUNCTIONS, MACROS, PARSERS
from rulels.dialects.patterndb.evaluate.macros import Runtime
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.renderer import classify_alone
from rulels.dialects.patterndb.ide.names import context_names, own_names
from rulels.dialects.patterndb.model.cursor import Cursor
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import follow
from rulels.dialects.patterndb.model.rules import SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Filter, Parser, Reference
from rulels.kit.matching import from_octets, to_octets

_EXAMPLES_SHOWN = 5
_INHERITED = {"none": "nothing", "last-message": "from the latest", "context": "from the whole context"}
_BLANK_NESTS = "Here that is the blank: up to 4.4 this takes several words, and from 4.5 only one."


def hover(database: Database, offset: int) -> Hover | None:
    cursor = Cursor(database, offset)
    context, text = cursor.context, cursor.context.text
    if context.part in ("tag-name", "end-tag"):
        return _element(context.span.of(database.document.text), context.span)
    if text and cursor.language == "pattern":
        return _parser(cursor, text)
    if text and cursor.language == "name":
        return _name(cursor, text.value, text.span)
    if text and cursor.language and (found := _in_template(cursor, text)):
        return found
    if text and context.part == "text" and cursor.element.name == "test_message":
        return _example(cursor, text)
    known = ELEMENTS.get(cursor.element.name)
    if context.attribute and known and (info := known.attributes.get(context.attribute.name)):
        facts = [("values", ", ".join(info.values))] if info.values else []
        required = " (required)" if info.needed_by else ""
        return Hover(context.span, f'<{cursor.element.name} {context.attribute.name}="…">{required}', info.doc, facts)
    return None


def _element(name: str, span: Span) -> Hover | None:
    info = ELEMENTS.get(name) if name else None
    if info is None:
        return None
    rows = [("attributes", ", ".join(info.attributes)), ("holds", ", ".join(info.children) or info.wraps)]
    return Hover(span, f"<{name}>", info.doc, [row for row in rows if row[1]])


def parser_form(kind: str) -> str:
    info = PARSERS[kind]
    third = f":{info.argument}" if info.needs_argument else f"[:{info.argument}]" if info.argument else ""
    return f"@{kind}:name{third}@"


def _parser(cursor: Cursor, text: Text) -> Hover | None:
    pattern = SourcePattern(text, cursor.database.options)
    for index, part in enumerate(pattern.parsed.parts):
        if isinstance(part, Parser) and part.kind and part.span.start <= cursor.index < part.span.end:
            info = PARSERS[part.type if part.type in PARSERS else part.kind]
            facts = [("stored as", part.name or "nothing: it has no name"), *_captures(cursor, pattern, index)]
            doc = f"{info.doc} {_BLANK_NESTS}" if part.nests_on_blanks else info.doc
            return Hover(text.span_of(*part.span), f"{parser_form(part.kind)}: {info.type}", doc, facts)
    return _unclosed_parser(cursor, text)


def _unclosed_parser(cursor: Cursor, text: Text) -> Hover | None:
    start = text.value.rfind("@") + 1
    kind = text.value[start:].partition(":")[0]
    if start == 0 or cursor.index < start - 1 or kind not in PARSERS or text.value.count("@") % 2 == 0:
        return None
    info = PARSERS[kind]
    return Hover(text.span_of(start - 1, len(text.value)), f"{parser_form(kind)}: {info.type}", info.doc)


def _captures(cursor: Cursor, pattern: SourcePattern, index: int) -> list[tuple[str, str]]:
    rows = []
    for number, example in enumerate(cursor.rule.examples[:_EXAMPLES_SHOWN] if cursor.rule else (), 1):
        octets = to_octets(example.event["MESSAGE"])
        try:
            taken = follow(pattern.route, octets).taken
        except RegexTooSlowError:
            break
        if index < len(taken):
            rows.append((f"in example {number}", from_octets(octets[taken[index][1] : taken[index][2]])))
    return rows


def _name(cursor: Cursor, name: str, span: Span) -> Hover:
    names, meant = own_names(cursor), ALIASES.get(name, name)
    if meant in MACROS:
        return Hover(span, f"${{{name}}}", "A macro that syslog-ng computes for each message.")
    if meant in FIELDS or meant in names:
        doc = FIELDS.get(meant, "Set by this rule, or by its program pattern.")
    elif setter := context_names(cursor).get(meant):
        doc = f"Set by the rule {quoted(setter)}, on its own message of the context."
    else:
        doc = "Not set by this rule: empty, unless the message has it already."
    facts = [
        ("in an example", message.get(meant))
        for message in _example_messages(cursor)
        if meant not in message.unpredicted
    ]
    return Hover(span, f"${{{name}}}: {names.get(meant) or 'string'}", doc, facts)


def _in_template(cursor: Cursor, text: Text) -> Hover | None:
    template = cursor.template
    for reference in template.references:
        if reference.span.start <= cursor.index < reference.span.end:
            found = _name(cursor, reference.name, text.span_of(*reference.span))
            return found._replace(facts=[*_message_read(cursor, reference), *found.facts])
    for call in template.calls:
        if call.name_span.touches(cursor.index) and (info := FUNCTIONS.get(call.name)):
            form = f"$({' '.join([call.name, *info.parameters])})" + (f": {info.type}" if info.type else "")
            return Hover(text.span_of(*call.name_span), form, info.doc)
    for filter in (test for test in template.tests if isinstance(test, Filter) and test.name in FILTERS):
        span = Span(filter.span.start, filter.span.start + len(filter.name))
        if span.touches(cursor.index):
            return Hover(text.span_of(*span), f"{filter.name}(…): boolean", FILTERS[filter.name].doc)
    return None


def _message_read(cursor: Cursor, reference: Reference) -> list[tuple[str, str]]:
    """Which message of the context a name is taken from, where there is more than one."""
    action = cursor.action if cursor.element.name == "value" else None
    if not (action or reference.back) or (reference.reads_context and not reference.back):
        return []
    back = reference.back - bool(action)
    if action and back < 0:
        which = f"the new message, which inherits {_INHERITED[action.inherits]}"
    else:
        which = f"the message {back} before the latest" if back else "the latest message"
    return [("read from", which)]


def _example_messages(cursor: Cursor) -> Iterator[Message]:
    """The first examples that the rule takes, with their values set."""
    runtime = Runtime(cursor.database.options.release)
    for example in cursor.rule.examples[:_EXAMPLES_SHOWN] if cursor.rule else ():
        message = Message(example.event)
        try:
            entry = classify_alone(cursor.database, message, runtime)[2]
        except RegexTooSlowError:
            return
        if entry and entry.rule is cursor.rule:
            yield message


def _example(cursor: Cursor, text: Text) -> Hover | None:
    for message in _example_messages(cursor):
        if message.fields["MESSAGE"] == text.value:
            return Hover(text.span, "<test_message>", "This rule takes the message.", list(message.values.items()))
    return None
