"""What can be typed at the cursor, and the signature of the call around it."""

import re
from collections.abc import Iterator

from rulels.core.assist import Completion, Kind, Signature
from rulels.core.text import Span
from rulels.dialects.rel.data.values import BLANKS, BOOLEAN, EVENT
from rulels.dialects.rel.ide.cursor import Cursor, cursor_at, parameter_labels
from rulels.dialects.rel.ide.hover import function_doc
from rulels.dialects.rel.model.rules import Model
from rulels.dialects.rel.syntax import nodes
from rulels.dialects.rel.syntax.nodes import Definition, Statement

_WORD_BEFORE = re.compile(r"\w{0,200}\Z", re.ASCII)
_WORD_AFTER = re.compile(r"\w{0,200}", re.ASCII)
_OPERANDS = (nodes.Name, nodes.Literal, nodes.Inserted, nodes.Member)
_BY_STANDING = {"documented": 0, "declared": 0, "believed": 1}


def complete(model: Model, offset: int) -> Iterator[Completion]:
    if model.document:
        from rulels.dialects.rel.ide import markup

        if (offered := markup.complete(model, model.document, offset)) is not None:
            yield from offered
            return
    cursor = cursor_at(model, offset, typing=True)
    if cursor is None or _in_text(cursor):
        return
    text = model.source.text
    before, after = _WORD_BEFORE.search(text, max(0, offset - 200), offset), _WORD_AFTER.match(text, offset)
    span = Span(before.start() if before else offset, after.end() if after else offset)
    if text[span.start : span.end][:1].isdigit():
        return
    start = max(0, cursor.place - (offset - span.start))
    head = cursor.script.text[max(0, start - 2000) : start]
    # Where the token before the word ends.
    previous = start - (len(head) - len(head.rstrip(BLANKS)))
    if head.rstrip(BLANKS).endswith("."):
        yield from _fields(cursor, span)
    elif _follows_operand(cursor, previous):
        yield from _operators(cursor, span)
    elif not _names_something(cursor, previous):
        yield from _operands(cursor, span, called=text.startswith("(", span.end))
        yield from _definition_snippet(cursor, span, previous)
        if model.document:
            yield from markup.parameter_tags(model, model.document, span)


def _in_text(cursor: Cursor) -> bool:
    """Whether the cursor is inside a string or a comment."""
    if cursor.part is None:
        return False
    part, at = cursor.part, cursor.at
    if any(comment.start < at <= comment.end for comment in part.item.comments):
        return True
    if any(
        finding.code == "unclosed-string" and finding.span.start < at <= finding.span.end + 1
        for finding in part.piece.findings
    ):
        return True
    strings = (node for node in cursor.nodes() if isinstance(node, nodes.Literal) and isinstance(node.value, str))
    return any(node.span.start < at < node.span.end for node in strings)


def _follows_operand(cursor: Cursor, previous: int) -> bool:
    if cursor.part is None:
        return False
    end = previous - cursor.part.start
    if any(isinstance(node, _OPERANDS) and node.span.start < end == node.span.end for node in cursor.nodes()):
        return True
    definition = cursor.definition()
    return cursor.script.text[:previous].endswith((")", "]")) and not (definition and definition.head.end == end)


def _names_something(cursor: Cursor, previous: int) -> bool:
    """Whether the cursor is in a definition's head and outside its defaults, or after the closing `;`."""
    definition = cursor.definition()
    if cursor.script.text[:previous].endswith(";"):
        return True
    if definition is None or cursor.part is None:
        return False
    end = previous - cursor.part.start
    in_default = any(
        parameter.default and parameter.name.span.end < end <= parameter.default.span.end
        for parameter in definition.parameters
    )
    return definition.head.start < end <= definition.head.end and not in_default


def _operators(cursor: Cursor, span: Span) -> Iterator[Completion]:
    for word in ("and", "or"):
        yield Completion(word, Kind.KEYWORD, span, doc=cursor.script.catalog.operators[word])


def _operands(cursor: Cursor, span: Span, *, called: bool) -> Iterator[Completion]:
    if cursor.in_test():
        yield Completion(nodes.CANDIDATE, Kind.VARIABLE, span, EVENT, "The event that the test is being tried on.")
    parameters = dict.fromkeys(parameter.name.text for parameter in cursor.parameters())
    yield from (Completion(name, Kind.VARIABLE, span, "parameter") for name in parameters)
    yield from (offer for offer in _fields(cursor, span) if offer.label not in parameters)
    yield from _functions(cursor, span, called)
    yield Completion("not", Kind.KEYWORD, span, doc=cursor.script.catalog.operators["not"])
    yield from (Completion(word, Kind.VALUE, span, BOOLEAN) for word in ("true", "false"))


def _fields(cursor: Cursor, span: Span) -> Iterator[Completion]:
    """The known ones, and then those that the text reads elsewhere."""
    known = cursor.script.catalog.fields
    for name, field in known.items():
        yield Completion(name, Kind.PROPERTY, span, field.type, field.doc)
    read = dict.fromkeys(
        node.text
        for part in cursor.script.parts
        for node in part.item.walk()
        if nodes.reads_field(node) and not node.span.shift(part.start).touches(cursor.place)
    )
    for name in read:
        if name not in known and name != nodes.CANDIDATE and name.isidentifier():
            yield Completion(name, Kind.PROPERTY, span, "field used in this text")


def _functions(cursor: Cursor, span: Span, called: bool) -> Iterator[Completion]:
    def offer(name: str, labels: list[str], required: list[str], result: str, doc: str) -> Completion:
        stops = ", ".join(f"${{{at}:{name_of}}}" for at, name_of in enumerate(required, 1))
        snippet = "" if called else f"{name}({stops or '$1' * bool(labels)})"
        return Completion(name, Kind.FUNCTION, span, f"({', '.join(labels)}) -> {result}", doc, snippet)

    types = cursor.types
    for name, (part, definition) in cursor.script.functions.items():
        required = [parameter.name.text for parameter in definition.parameters[: definition.required]]
        yield offer(name, parameter_labels(part, definition), required, types.result(definition), "")
    for function in sorted(cursor.script.catalog.functions.values(), key=lambda known: _BY_STANDING[known.standing]):
        required = [slot.name for slot in function.slots[: function.required]]
        yield offer(function.name, function.labels, required, function.result, function_doc(function))


def _definition_snippet(cursor: Cursor, span: Span, previous: int) -> Iterator[Completion]:
    part = cursor.part
    item = part.item if part else None
    inside = part and isinstance(item, Statement | Definition) and item.span.start < previous - part.start
    if not inside or (isinstance(item, Definition) and cursor.definition() is None):
        yield Completion("def", Kind.SNIPPET, span, "define a function", snippet="def ${1:Name}($2) := { $0 }")


def signature(model: Model, offset: int) -> Signature | None:
    cursor = cursor_at(model, offset, typing=True)
    calls = cursor.calls() if cursor else []
    if cursor is None or not calls:
        return None
    call, argument = calls[-1]
    name = call.name.text
    if defined := cursor.script.functions.get(name):
        return Signature(name, parameter_labels(*defined), argument, cursor.types.result(defined.definition))
    function = cursor.script.catalog.functions.get(name)
    if function is None:
        return None
    active = min(argument, len(function.slots)) if function.open_ended else argument
    return Signature(name, function.labels, active, function.result, function_doc(function))
