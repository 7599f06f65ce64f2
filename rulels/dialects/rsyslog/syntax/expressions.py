"""Builds expressions, and names the forms that people bring along from other languages."""

import re
from collections.abc import Callable

from rulels.core import limits
from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Edit, Fix, replace
from rulels.core.parsing.precedence import group
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.syntax import strings
from rulels.dialects.rsyslog.syntax.context import Context, Tree
from rulels.dialects.rsyslog.syntax.nodes import (
    Array,
    Chain,
    Expression,
    FunctionCall,
    Group,
    Missing,
    Number,
    Prefix,
    String,
    Variable,
    Word,
)

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=", "contains", "contains_i", "startswith", "startswith_i", "endswith")
LEVELS = {"or": 1, "and": 1, **dict.fromkeys(COMPARISONS, 2), "+": 3, "-": 3, "&": 3, "*": 4, "/": 4, "%": 4}
_LEVELS_2008 = LEVELS | {"or": 0}
_PLAIN_LINK = re.compile(r'("[^"]*+"|\S++)\s*+(\S*+)', re.ASCII)
_LARGEST = 2**63 - 1
# Wrong operators with one possible reading.
_MEANT = {"=": "==", "===": "==", "!==": "!=", "=<": "<=", "=>": ">=", "&&": "and", "||": "or", "isequal": "=="}
_LIKELY = {"eq": "==", "ne": "!=", "is": "==", "equals": "==", "in": "==", ".": "&", "|": "or"}
_REGEX_OPERATORS = ("=~", "!~", "regex", "ereregex", "matches", "match", "like")


def expression(tree: Tree, context: Context) -> Expression:
    choice = tree.children[0]
    operands, operators = _run(choice, context) if choice.children else _plain_run(choice, context)
    if len(operators) < 2:
        return _chain(operands, operators) if operators else operands[0]
    levels = _LEVELS_2008 if context.options.abnf else LEVELS
    return group(operands, operators, lambda operator: levels[operator.text], _chain)


def _run(tree: Tree, context: Context) -> tuple[list[Expression], list[Word]]:
    first, rest = tree.children
    operands, operators = [term(first, context)], []
    for link in rest.children:
        *_, operator, operand = link.children[0].children
        operators.append(_operator(operator, operands[-1], context))
        operands.append(term(operand, context))
    return operands, operators


def _plain_run(tree: Tree, context: Context) -> tuple[list[Expression], list[Word]]:
    operands, operators = [], []
    for found in _PLAIN_LINK.finditer(context.text, tree.start, tree.end):
        operands.append(_plain_term(found[1], found.end(1) - context.start))
        if found[2]:
            operators.append(context.word(found, 2))
    return operands, operators


def _plain_term(text: str, end: int) -> Expression:
    span = Span(end - len(text), end)
    if text[0] == "$":
        return Variable(span, text)
    return String(span, text[1:-1]) if text[0] == '"' else Number(span, int(text))


def _chain(operands: list[Expression], operators: list[Word]) -> Expression:
    return Chain(Span(operands[0].span.start, operands[-1].span.end), tuple(operands), tuple(operators))


def term(tree: Tree, context: Context, wanted: str = "a value") -> Expression:
    choice = tree.children[0]
    if choice.expr.name == "plain_term":
        return _plain_term(choice.match[1], choice.end - context.start)
    if choice.children:
        operand = choice.children[1].children[0]
        return _OPERANDS[operand.expr.name](operand, context)
    if choice.end > choice.start:
        return _odd_operand(context.word(choice.match, "word"), context)
    context.expected(wanted, tree.start)
    return Missing(context.span(tree.start, tree.end))


def arguments(tree: Tree, context: Context) -> tuple[Expression, ...]:
    if tree.start == tree.end:
        return ()
    first, rest = tree.children
    return (expression(first, context), *[expression(each.children[2], context) for each in rest.children])


def close(tree: Tree, context: Context) -> bool:
    """Whether the `)` is there."""
    if tree.end > tree.start:
        return True
    advice = 'a list of values is written `["a", "b"]`' if context.text.startswith(",", tree.start) else ""
    context.expected("`)`", tree.start, help=advice, fix=None if advice else insert(")", tree.start, context))
    return False


def insert(text: str, at: int, context: Context, *, safe: bool = False) -> Fix:
    return replace(context.span(at, at), text, safe=safe, title=f"Insert `{text.strip()}`")


def array(tree: Tree, context: Context, read_item: Callable[[Tree, Context], object]) -> Array:
    """For parameters too, whose items are read differently."""
    _, first, rest, closer = tree.children
    items = []
    for link in (None, *rest.children):
        *before, item = link.children[0].children if link else (first,)
        if len(before) == 1:
            context.expected("`,` between the strings", item.start, fix=insert(",", item.start, context, safe=True))
        if item.start == item.end and before and closer.end > closer.start and item.end == closer.start:
            comma = context.span(item.start - 1, item.start)
            context.slip(SYNTAX_ERROR.at(comma, "an array cannot end with a comma", fix=replace(comma, "", safe=True)))
        elif isinstance(value := read_item(item, context), String):
            items.append(value)
        elif isinstance(value, Number | Variable | Array | FunctionCall | Group | Prefix):
            fix = replace(value.span, f'"{value.value}"') if isinstance(value, Number) else None
            context.fault(SYNTAX_ERROR.at(value.span, "an array can hold only strings in quotes", fix=fix))
    if closer.start == closer.end:
        context.expected("`]`", closer.start, fix=insert("]", closer.start, context))
    return Array(context.span(tree.start, tree.end), tuple(items))


def _variable(tree: Tree, context: Context) -> Expression:
    return Variable(context.span(tree.start, tree.end), tree.match[0])


def _number(tree: Tree, context: Context) -> Expression:
    text = tree.match[0]
    base = 10 if text[0] != "0" else 16 if text[1:2] in ("x", "X") else 8
    digits = text.lstrip("0xX")[:30] or "0"
    return Number(context.span(tree.start, tree.end), min(int(digits, base), _LARGEST))


def _descend(context: Context) -> None:
    context.depth += 1
    if context.depth > limits.NESTING:
        # The parser's driver turns this into its one message about nesting.
        raise RecursionError


def _function(tree: Tree, context: Context) -> Expression:
    name, inner, closer = tree.children
    _descend(context)
    given = arguments(inner, context)
    context.depth -= 1
    return FunctionCall(
        context.span(tree.start, tree.end), context.word(name.match, "name"), given, close(closer, context)
    )


def _group(tree: Tree, context: Context) -> Expression:
    _descend(context)
    inner = expression(tree.children[1], context)
    context.depth -= 1
    close(tree.children[2], context)
    return Group(context.span(tree.start, tree.end), inner)


def _prefixed(tree: Tree, context: Context) -> Expression:
    marks, rest = tree.children
    written = [context.word(each.children[1].match) for each in marks.children]
    for span, text in written:
        if text == "!":
            fix = Fix(
                "Change to `not`", (Edit(span, _spaced("not", span, context)),), safe=rest.text.lstrip()[:1] == "("
            )
            context.slip(codes.WRONG_OPERATOR.at(span, "rsyslog writes `not`, not `!`", fix=fix))
    operators = tuple(Word(span, "-" if text == "-" else "not") for span, text in written)
    return Prefix(context.span(tree.start, tree.end), operators, term(rest, context))


_OPERANDS: dict[str, Callable[[Tree, Context], Expression]] = {
    "variable": _variable,
    "string": strings.literal,
    "number": _number,
    "function": _function,
    "group": _group,
    "array": lambda tree, context: array(tree, context, lambda item, _: term(item, context, "a string")),
    "prefixed": _prefixed,
    "open_string": lambda tree, context: strings.unclosed(context.span(tree.start, tree.end), tree.text, context),
}


def _odd_operand(word: Word, context: Context) -> Expression:
    span, text = word
    name = text.strip("%${}")
    if text[0] in "%$" or (text[0] in "!." and not text[1].isdigit()) or name.lower() in catalog.properties():
        meant = "$" + (text.strip("%") if text[0] == "%" and name[:1] not in "!." else name)
        message = f"in an expression this is written {quoted(meant)}"
        context.slip(codes.BARE_WORD.at(span, message, fix=replace(span, meant, safe=text[0] in "%$")))
    elif text[0] in "+.0123456789" and text.count(".") < 2:
        advice = "numbers are whole: decimal, octal after `0`, or hexadecimal after `0x`, with no unit or `+`"
        context.slip(codes.INVALID_NUMBER.at(span, f"{quoted(text)} is not a number", help=advice))
    elif context.text.startswith(('"', "'"), context.start + span.end):
        fix = insert(context.text[context.start + span.end], context.start + span.start, context)
        context.fault(codes.UNCLOSED_STRING.at(span, "this string has no opening quote", fix=fix))
    else:
        message = f"{quoted(text)} is not a value: text needs quotes, and a variable starts with `$`"
        context.fault(codes.BARE_WORD.at(span, message, fix=replace(span, f'"{text}"')))
    return Missing(span, text)


def _operator(tree: Tree, left: Expression, context: Context) -> Word:
    span, text = context.word(tree.match, tree.match.lastgroup or 0)
    text = text.lower()
    if text in LEVELS or text == "<>":
        return Word(span, "!=" if text == "<>" else text)
    if text == "=" and isinstance(left, Variable) and left.name.endswith("!") and left.span.end == span.start:
        span = Span(span.start - 1, span.end)
        message = "`!` is read as part of the name before it: put a space before `!=`"
        context.slip(codes.WRONG_OPERATOR.at(span, message, fix=replace(span, " !=", safe=len(left.name) > 2)))
        return Word(span, "!=")
    if text in _MEANT:
        fix = Fix(f"Change to `{_MEANT[text]}`", (Edit(span, _spaced(_MEANT[text], span, context)),), safe=True)
        context.slip(codes.WRONG_OPERATOR.at(span, f"rsyslog writes `{_MEANT[text]}` here, not `{text}`", fix=fix))
        return Word(span, _MEANT[text])
    if text:
        _unknown_operator(span, text, context)
    else:
        context.expected("an operator or `,`" if context.depth else "an operator", tree.start)
    return Word(span, "==")


def _unknown_operator(span: Span, text: str, context: Context) -> None:
    meant, advice = None, ""
    if text in _REGEX_OPERATORS:
        advice = 'to match a regular expression, write `re_match($msg, "pattern")`'
    elif negated := re.fullmatch(r"(?:not\s+|!)(\w+)", text):
        advice = f'negate the whole comparison: `not ($msg {negated[1]} "text")`'
    else:
        meant = _LIKELY.get(text) or nearest(text, LEVELS)
    message = f"{quoted(text)} is not an operator{did_you_mean(meant)}"
    context.fault(codes.WRONG_OPERATOR.at(span, message, help=advice, fix=replace(span, meant) if meant else None))


def _spaced(operator: str, span: Span, context: Context) -> str:
    """A word that replaces a symbol must not run into its neighbours."""
    if not operator.isalpha():
        return operator
    start, end = span.shift(context.start)
    before = "" if context.text[start - 1 : start] in " \t\n(" else " "
    return before + operator + ("" if context.text[end : end + 1].isspace() else " ")
