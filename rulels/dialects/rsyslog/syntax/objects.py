"""Builds `kind(name="value" ...)`."""

import re
from sys import intern

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import replace
from rulels.core.parsing.children import children_by_name, named_children, regex_match
from rulels.core.parsing.shortcuts import shared
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.syntax import strings
from rulels.dialects.rsyslog.syntax.context import Context, Tree, is_empty, shared_span
from rulels.dialects.rsyslog.syntax.expressions import array, insert
from rulels.dialects.rsyslog.syntax.nodes import Array, Object, Parameter, Part, String, Word
from rulels.dialects.rsyslog.syntax.replacer import parse_template

# No variable, placeholder, comment or `;` can be meant in such a word.
_SURELY_ALL_THE_VALUE = r"[\w./:+-]+"
_PLAIN_PARAMETER = re.compile(r'([\w.]++)=("[^"]*+")')


def build_plain_object(tree: Tree, context: Context) -> Object:
    parameters = [_plain(found, context) for found in _PLAIN_PARAMETER.finditer(context.text, tree.start, tree.end)]
    return _object(tree, intern(regex_match(tree)["kind"]), parameters, context, closed=True)


def build_object(tree: Tree, context: Context) -> Object:
    head, *items, closer = named_children(tree)
    name = regex_match(head)
    kind = (name["kind"] or name["bare"]).lower()
    if name["bare"]:
        context.expected("`(`", head.end, fix=insert("(", head.end, context))
    parameters = []
    for item in items:
        if item.expr.name == "error_separator":
            _stray_text(context.word(regex_match(item), "word"), context)
        else:
            parameters.append(_parameter(item, context))
    closed = not is_empty(closer)
    if not closed:
        opener = context.span(head.start, head.end)
        message = f"{quoted(kind + '(')} has no closing `)`"
        fix = insert(")", tree.end, context)._replace(title="Insert `)` after its parameters")
        context.fatal_error(SYNTAX_ERROR.at(opener, message, fix=fix))
    return _object(tree, kind, parameters, context, closed=closed)


def _object(tree: Tree, kind: str, parameters: list[Parameter], context: Context, *, closed: bool) -> Object:
    by_key = {parameter.key: parameter for parameter in parameters}
    parts: tuple[Part, ...] = ()
    if kind == "template" and "string" in by_key and isinstance(text := by_key["string"].value, String):
        parts, findings = parse_template(text) if text.quote != "`" else ((), [])
        if not context.findings and ("config.enabled" not in by_key or _is_on(by_key["config.enabled"])):
            context.findings += findings
    return Object(context.span(tree.start, tree.end), kind, tuple(parameters), by_key, closed, parts)


def _is_on(switch: Parameter) -> bool:
    return isinstance(switch.value, String) and (switch.value.value == "on" or switch.value.quote == "`")


def _plain(found: re.Match[str], context: Context) -> Parameter:
    name, value = found.groups()
    parameter = _as_written(found.start() - context.start, name, value)
    if "\\" not in value:
        return parameter
    return parameter._replace(value=strings.decode(context.span(*found.span(2)), '"', value[1:-1], context, True))


@shared
def _as_written(start: int, name: str, value: str) -> Parameter:
    equals = start + len(name)
    end = equals + 1 + len(value)
    word, text = Word(shared_span(start, equals), intern(name)), String(shared_span(equals + 1, end), value[1:-1])
    return Parameter(shared_span(start, end), word, intern(name.lower()), text)


def _parameter(tree: Tree, context: Context) -> Parameter:
    child = children_by_name(tree)
    written, rest = child["parameter_name"], child["value"]
    name = context.word(regex_match(written))
    if not re.fullmatch(r"[A-Za-z][\w.]*", name.text):
        message = f"{quoted(name.text)} cannot be a parameter's name, which has only letters, digits, `_` and `.`"
        context.error(SYNTAX_ERROR.at(name.span, message))
    if "parameter_sign" not in child:
        fix = insert("=", written.end, context, safe=True) if rest.text.lstrip().startswith('"') else None
        message = f"{quoted(name.text)} needs `=` and a value in quotes"
        context.fatal_error(SYNTAX_ERROR.at(name.span, message, fix=fix))
    elif (sign := context.word(regex_match(child["parameter_sign"]))).text != "=":
        message = f"a parameter is written with `=`, not `{sign.text}`"
        context.error(codes.WRONG_OPERATOR.at(sign.span, message, fix=replace(sign.span, "=", safe=True)))
    value = _value(rest, context)
    return Parameter(context.span(written.start, tree.end), name, name.text.lower(), value)


def _value(tree: Tree, context: Context) -> String | Array | None:
    value = named_children(tree)[-1]
    if value.expr.name == "nothing":
        context.expected("a value in double quotes", tree.start)
        return None
    if value.expr.name == "error_value":
        return _unquoted(context.word(regex_match(value), "word"), context)
    if value.expr.name == "value_string":
        return strings.literal(value, context, parameter=True)
    if value.expr.name == "error_open_value":
        return strings.unclosed(context.span(value.start, value.end), value.text, context)
    context.descend()
    items = array(value, context, _value)
    context.depth -= 1
    return items


def _unquoted(word: Word, context: Context) -> String:
    span, text = word
    body = text.removesuffix('"')
    if body == text:
        message = "a parameter's value needs double quotes, even if it is a number"
    else:
        message = "this value has no opening quote"
    fix = replace(span, f'"{body}"', safe=re.fullmatch(_SURELY_ALL_THE_VALUE, text) is not None)
    context.error(codes.UNQUOTED_VALUE.at(span, message, fix=fix))
    return String(span, body, "")


def _stray_text(word: Word, context: Context) -> None:
    span, text = word
    if text in (",", ";"):
        message = f"parameters are separated by spaces, not by `{text}`"
        context.error(SYNTAX_ERROR.at(span, message, fix=replace(span, "", safe=True)))
    else:
        context.fatal_error(SYNTAX_ERROR.at(span, f'expected `name="value"` or `)`, found {quoted(text)}'))
