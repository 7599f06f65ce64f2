"""The type of what is under the pointer, and the conversion that it will undergo."""

from collections.abc import Callable, Iterator

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.core.wording import truncated
from rulels.dialects.rel.data import values
from rulels.dialects.rel.data.catalog import ANY, Function, element_of
from rulels.dialects.rel.data.values import ARRAY, BOOLEAN, EMPTY, EVENT, NUMBER, STRING, Value
from rulels.dialects.rel.evaluate.interpreter import SIMULATED
from rulels.dialects.rel.ide.cursor import Cursor, cursor_at, parameter_labels
from rulels.dialects.rel.model.inference import Types
from rulels.dialects.rel.model.rules import Argument, Defined, Model, Part
from rulels.dialects.rel.syntax import formats, nodes
from rulels.dialects.rel.syntax.nodes import Call, Chain, Definition, Expr, Literal, Role, Statement

_CONVERT: dict[str, Callable[[Value], Value]] = {
    NUMBER: values.to_number,
    STRING: values.to_string,
    BOOLEAN: values.to_boolean,
}
_CONVERSIONS = {
    (NUMBER, STRING): "its decimal digits",
    (NUMBER, BOOLEAN): "false only for 0",
    (STRING, NUMBER): "the number that it spells, or else 0",
    (STRING, BOOLEAN): 'false only for ""',
    (BOOLEAN, NUMBER): "1 or 0",
    (BOOLEAN, STRING): '"true" or "false"',
    **{
        (nothing, wanted): f"always {result}"
        for nothing in (EMPTY, EVENT)
        for wanted, result in ((NUMBER, "0"), (STRING, '""'), (BOOLEAN, "false"))
    },
}
_ROLES = {
    Role.PARAMETER: "A parameter of this function. It takes a value of any type.",
    Role.CANDIDATE: "The event that the test is being tried on. Bare names still read the current event.",
}


def hover(model: Model, offset: int) -> Hover | None:
    if found := _argument_at(model, offset):
        return argument_hover(*found)
    cursor = cursor_at(model, offset)
    if cursor is None or cursor.part is None:
        return None
    shown = _head(cursor, cursor.part) or _expression(cursor, cursor.part)
    return shown and shown._replace(span=cursor.part.locate(shown.span).span)


def _argument_at(model: Model, offset: int) -> tuple[Span, Argument] | None:
    rule = model.rule_at(offset)
    if rule is None:
        return None
    for tag in rule.references:
        if tag.span.start <= offset < tag.span.end and (argument := rule.arguments.get(tag.get("name"))):
            return tag.span, argument
    return next(
        ((value.name.text.span, value) for value in rule.arguments.values() if value.name.text.span.touches(offset)),
        None,
    )


def argument_hover(span: Span, argument: Argument) -> Hover:
    element = argument.element
    label = "inserts its default" if argument.source and argument.source.name == "default" else "inserts"
    value = "elements, which are not REL and count as empty" if argument.texts is None else argument.value.strip()
    signature = f'argument "{argument.name.value}": {element.get("class") or ANY}'
    facts = [(name, element.get(name)) for name in ("displayname", "description") if element.get(name)]
    return Hover(span, signature, facts=[(label, truncated(value, 500)), *facts])


def _head(cursor: Cursor, part: Part) -> Hover | None:
    definition = part.item
    if not isinstance(definition, Definition):
        return None
    if definition.name.text and definition.name.span.touches(cursor.at):
        return _defined(definition.name.span, Defined(part, definition), cursor.types)
    for name, default in definition.parameters:
        if name.span.touches(cursor.at):
            facts = [("default", part.label(default.span))] if default else []
            return Hover(name.span, f"{name.text}: {ANY}", _ROLES[Role.PARAMETER], facts)
    return None


def _defined(span: Span, defined: Defined, types: Types) -> Hover:
    part, definition = defined
    head = f"def {definition.name.text}({', '.join(parameter_labels(part, definition))})"
    return Hover(span, f"{head} -> {types.result(definition)}", facts=[("body", part.label(definition.body.span, 200))])


def _expression(cursor: Cursor, part: Part) -> Hover | None:
    # In the order of the text, the last node around a place is the innermost.
    around = [node for node in cursor.nodes() if node.span.start <= cursor.at < node.span.end]
    around = around or [node for node in cursor.nodes() if node.span.start < cursor.at == node.span.end]
    if not around or isinstance(around[-1], nodes.Broken):
        return None
    node, types = around[-1], cursor.types
    # What happens to the last step of `a.b[0]` is what happens to the whole.
    is_last_step = isinstance(node.parent, nodes.Access) and node is node.parent.children[-1]
    user = node.parent if is_last_step and node.parent else node
    shown = _describe(node, cursor, part, types)
    return shown._replace(facts=[*shown.facts, *_conversion(user, part, types)])


def _describe(node: Expr, cursor: Cursor, part: Part, types: Types) -> Hover:
    catalog = part.script.catalog
    plain = Hover(node.span, f"{part.label(node.span)}: {types.of(node)}")
    match node:
        case Call() if node.name.span.touches(cursor.at):
            return _function(node, part, types)
        case nodes.Name() if node.role in _ROLES:
            return plain._replace(doc=_ROLES[node.role])
        case nodes.Name() | nodes.Member():
            return plain._replace(doc=_field_doc(node.text, part))
        case nodes.Index() if node.parent:
            whole = part.label(node.parent.span.to(node.span))
            return Hover(node.span, f"{whole}: {types.of(node)}", "Indexes count from 0. One out of range gives empty.")
        case Literal():
            return plain._replace(facts=list(_literal_facts(node, part)))
        case nodes.Prefix():
            return plain._replace(doc=catalog.operators["not"] if node.operator.text == "not" else "Negates a number.")
        case Chain():
            symbol = next(
                (operator for operator in node.operators if cursor.at <= operator.span.end), node.operators[-1]
            )
            return plain._replace(doc=catalog.operators.get(symbol.text, ""))
    return plain


def _field_doc(name: str, part: Part) -> str:
    if name == nodes.ALL_FIELDS:
        return "The values of all the event's fields, as strings."
    field = part.script.catalog.field(name)
    if field is None:
        return "A field that we do not know; it is empty if the event lacks it. Declare it under `[rel.fields]`."
    return field.doc or "A field declared in `rulels.toml`."


def function_doc(function: Function) -> str:
    sentences = [function.doc]
    if function.standing == "believed":
        sentences.append("Believed to exist in InTrust, but not confirmed.")
    if function.name not in SIMULATED:
        sentences.append("It is not simulated, and evaluates to empty.")
    return " ".join(filter(None, sentences))


def _function(call: Call, part: Part, types: Types) -> Hover:
    name, span = call.name
    if defined := part.script.functions.get(name):
        return _defined(span, defined, types)
    function = part.script.catalog.functions.get(name)
    if function is None:
        doc = "A function that we do not know; it evaluates to empty. Declare it under `[rel.functions]`."
        return Hover(span, f"{name}(...) -> {ANY}", doc)
    return Hover(span, f"{name}({', '.join(function.labels)}) -> {types.of(call)}", function_doc(function))


def _literal_facts(node: Literal, part: Part) -> Iterator[tuple[str, str]]:
    if type(node.value) is int:
        written_in_hex = "x" in part.text(node.span)
        yield ("decimal", str(node.value)) if written_in_hex else ("hexadecimal", f"0x{node.value & 0xFFFFFFFF:X}")
    elif isinstance(node.parent, Call) and node.parent.name.text in nodes.SEARCHES and node.position == 1:
        seconds = formats.span_seconds(values.to_string(node.value))
        yield "looks back", "without limit" if seconds is None else f"{seconds:,} s"


def _conversion(node: Expr, part: Part, types: Types) -> Iterator[tuple[str, str]]:
    while isinstance(node.parent, nodes.Group):
        node = node.parent
    is_result = node.parent is None and isinstance(part.item, Statement)
    found, wanted = types.of(node), BOOLEAN if is_result else types.wanted(node)
    if wanted is None or wanted == found:
        return
    label, constant = f"read as {wanted}", node.unbracketed()
    if wanted.startswith(ARRAY):
        if not found.startswith(ARRAY):
            yield label, "a single value is an array of one"
    elif isinstance(constant, Literal) and wanted in _CONVERT:
        value = _CONVERT[wanted](constant.value)
        yield label, f'"{value}"' if wanted == STRING else values.to_string(value)
    else:
        rule = _CONVERSIONS.get((element_of(found), wanted), "")
        steps = ["its first element"] * found.startswith(ARRAY) + [rule] * bool(rule)
        yield label, ", then ".join(steps) or "converted if it is of another type"
