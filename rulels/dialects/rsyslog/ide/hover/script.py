"""Hover in RainerScript statements and expressions."""

import re

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.core.wording import counted
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.ide.hover.definitions import value_hover
from rulels.dialects.rsyslog.ide.hover.legacy import selector_hover
from rulels.dialects.rsyslog.ide.hover.pointer import Pointer, described, one_line
from rulels.dialects.rsyslog.ide.positions import find_at
from rulels.dialects.rsyslog.model.inference import named_variable, operator_type, type_name
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Chain, Expression, FunctionCall, String, Word
from rulels.dialects.rsyslog.syntax.selectors import parse_selector

_WORD = re.compile(r"[A-Za-z_]+|&")
_MOST_REGROUPED = 12
_NUMBERED = {"$syslogseverity": "severities", "$syslogpriority": "severities", "$syslogfacility": "facilities"}


def statement_hover(pointer: Pointer, node: nodes.Node) -> Hover | None:
    roots = nodes.expressions(node)
    if isinstance(node, nodes.Assignment | nodes.Foreach) and node.variable:
        roots = (node.variable, *roots)
    if root := find_at(roots, pointer.at):
        return _expression_hover(pointer, root)
    for word in _WORD.finditer(pointer.text, max(node.span.start, pointer.at - 30), pointer.at + 30):
        if pointer.on(span := Span(*word.span())) and (entry := descriptions.table("statements").get(word[0].lower())):
            return described(span, entry.form, entry)
    return None


def _expression_hover(pointer: Pointer, expression: Expression) -> Hover | None:
    parent = None
    while inner := find_at(nodes.children(expression), pointer.at):
        parent, expression = expression, inner
    match expression:
        case nodes.Missing():
            return _function_hover(pointer, Word(expression.span, expression.text))
        case nodes.Variable(span, name):
            return value_hover(pointer, span, name if expression.is_json else name[1:])
        case nodes.Number():
            return _number_hover(pointer, expression, parent)
        case String():
            return _argument_hover(pointer, expression, parent) or _string_hover(pointer, expression)
        case nodes.Array():
            return _array_hover(pointer, expression)
        case FunctionCall() if pointer.on(expression.name.span):
            return _function_hover(pointer, expression.name)
        case Chain() | nodes.Prefix() if found := _operator_hover(pointer, expression):
            return found
    return _typed(pointer, expression.span, type_name(pointer.types.of(expression)))


def _typed(pointer: Pointer, span: Span, type: str, doc: str = "") -> Hover:
    return Hover(span, f"{pointer.excerpt(span)}: {type}", doc, [("as a number", "1 or 0")] * (type == "boolean"))


def _operator_hover(pointer: Pointer, expression: Chain | nodes.Prefix) -> Hover | None:
    """For just the part of the expression that the operator computes."""
    index = next((index for index, symbol in enumerate(expression.operators) if pointer.on(symbol.span)), None)
    if index is None:
        return None
    operator = expression.operators[index]
    if isinstance(expression, Chain):
        span = expression.span.to(expression.operands[index + 1].span)
    else:
        span = operator.span.to(expression.span)
    found = _typed(pointer, span, operator_type(operator.text))
    facts = [*found.facts, *_grouping(pointer, expression)]
    entry = descriptions.table("operators").get(operator.text)
    if dates := catalog.words("operators").get(operator.text):
        facts += pointer.availability(dates)
    return described(span, found.signature, entry, facts) if entry else found


def _grouping(pointer: Pointer, expression: Chain | nodes.Prefix) -> list[tuple[str, str]]:
    """`and` and `or` share a level, which surprises: show the parentheses that the daemon implies."""
    operators = [symbol.text for symbol in expression.operators]
    if not isinstance(expression, Chain) or set(operators) != {"and", "or"} or len(operators) > _MOST_REGROUPED:
        return []
    text, *rest = (pointer.excerpt(operand.span) for operand in expression.operands)
    for before, operator, operand in zip([operators[0], *operators], operators, rest, strict=False):
        text = f"{text if before == operator else f'({text})'} {operator} {operand}"
    return [("read as", text)]


def _function_hover(pointer: Pointer, name: Word) -> Hover | None:
    key = "exists" if name.text.lower() == "exists" else name.text
    function = catalog.functions().get(key)
    if function is None:
        return None
    entry = descriptions.table("functions")[key]
    facts = [("needs the module", function.module), *pointer.availability(function)]
    return described(name.span, descriptions.function_signature(key), entry, facts)


def _number_hover(pointer: Pointer, number: nodes.Number, parent: Expression | None) -> Hover:
    found = _typed(pointer, number.span, "number")
    facts = [("in decimal", str(number.value))] * (number.span.of(pointer.text) != str(number.value))
    if isinstance(parent, Chain) and parent.operators[0].text in ("==", "!=", "<", "<=", ">", ">="):
        compared = {
            _NUMBERED.get(operand.name.lower()) for operand in parent.operands if isinstance(operand, nodes.Variable)
        }
        if "severities" in compared or "facilities" in compared:
            table = catalog.severities() if "severities" in compared else catalog.facilities()
            facts += [("stands for", name) for name, value in table.items() if value == number.value][:1]
    return found._replace(facts=facts)


def _string_hover(pointer: Pointer, string: String) -> Hover:
    if string.quote == "`":
        doc = "Replaced when the configuration loads: `echo` gives environment variables, and `cat` a file's text."
        return _typed(pointer, string.span, "string", doc)
    size = len(string.value.encode("utf-8", "replace"))
    return _typed(pointer, string.span, "string")._replace(facts=[("length", counted(size, "byte"))])


def _array_hover(pointer: Pointer, array: nodes.Array) -> Hover:
    if item := find_at(array.items, pointer.at):
        return _string_hover(pointer, item)
    doc = "On the right of `==`, `!=`, `contains` and the like, each string is tried. As a value it is just the first."
    return _typed(pointer, array.span, "array of strings", doc)


def _argument_hover(pointer: Pointer, string: String, call: Expression | None) -> Hover | None:
    """For a string that its function reads as more than text."""
    if not isinstance(call, FunctionCall) or string.quote == "`":
        return None
    index = next(index for index, argument in enumerate(call.arguments) if argument is string)
    match descriptions.argument_type(call.name.text, index):
        case "selector":
            return selector_hover(pointer, string.span, parse_selector(string)[0])
        case "variable name" if variable := named_variable(string):
            return value_hover(pointer, variable.span, variable.name)
        case "regex":
            flavour = "Perl-compatible" if call.name.text == "pcre_match" else "POSIX extended"
            found = _typed(pointer, string.span, "string", f"Read as a {flavour} regular expression.")
            return found._replace(facts=[("the regex sees", one_line(string.value))] * bool(string.source_map))
    return None
