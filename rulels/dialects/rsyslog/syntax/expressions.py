"""Builds expressions, and names the forms that people bring along from other languages."""

import re
from collections.abc import Callable

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Edit, Fix, replace
from rulels.core.parsing.children import children_by_name, children_called, chosen, named_children, regex_match
from rulels.core.parsing.precedence import group
from rulels.core.parsing.shortcuts import shared
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.syntax import strings
from rulels.dialects.rsyslog.syntax.context import Context, Tree, is_empty, shared_span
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
    choice, earlier_findings = chosen(tree), len(context.findings)
    plain = choice.expr.name == "plain_expression"
    operands, operators = _plain_run(choice, context) if plain else _run(choice, context)
    if len(operators) < 2:
        value = _chain(operands, operators) if operators else operands[0]
    else:
        levels = _LEVELS_2008 if context.options.abnf else LEVELS
        value = group(operands, operators, lambda operator: levels[operator.text], _chain)
    if len(context.findings) > earlier_findings and _is_unclear_junction(value):
        context.withdraw_safe_fixes(earlier_findings, codes.WRONG_OPERATOR.name)
    return value


def _is_unclear_junction(value: Expression) -> bool:
    """Whoever writes `a || b && c` expects the `&&` to bind tighter, and `"a" || $b` joins text in SQL."""
    if not isinstance(value, Chain) or value.operators[0].text not in ("and", "or"):
        return False
    words = [operator.text for operator in value.operators]
    and_follows_or = "or" in words and "and" in words[words.index("or") :]
    return and_follows_or or any(isinstance(operand, String) for operand in value.operands)


def _run(tree: Tree, context: Context) -> tuple[list[Expression], list[Word]]:
    operands: list[Expression] = []
    operators: list[Word] = []
    for child in named_children(tree):
        if child.expr.name == "term":
            operands.append(term(child, context))
        elif child.expr.name != "_":
            operators.append(_operator(child, operands[-1], context))
    return operands, operators


def _plain_run(tree: Tree, context: Context) -> tuple[list[Expression], list[Word]]:
    operands, operators = [], []
    for found in _PLAIN_LINK.finditer(context.text, tree.start, tree.end):
        operands.append(_plain_term(found[1], found.end(1) - context.start))
        if found[2]:
            operators.append(context.word(found, 2))
    return operands, operators


@shared
def _plain_term(text: str, end: int) -> Expression:
    span = shared_span(end - len(text), end)
    if text[0] == "$":
        return Variable(span, text)
    return String(span, text[1:-1]) if text[0] == '"' else Number(span, int(text))


def _chain(operands: list[Expression], operators: list[Word]) -> Expression:
    return Chain(shared_span(operands[0].span.start, operands[-1].span.end), tuple(operands), tuple(operators))


def term(tree: Tree, context: Context, wanted: str = "a value") -> Expression:
    operand = named_children(tree)[-1]
    if operand.expr.name != "nothing":
        return _OPERANDS[operand.expr.name](operand, context)
    context.expected(wanted, tree.start)
    return Missing(context.span(tree.start, tree.end))


def arguments(tree: Tree, context: Context) -> tuple[Expression, ...]:
    if is_empty(tree):
        return ()
    return tuple([expression(argument, context) for argument in children_called(tree, "expression")])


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
    *children, closer = [child for child in named_children(tree) if child.expr.name not in ("_", "__")]
    items = []
    for item in children:
        ends_with_comma = item is not children[0] and item.start == item.end == closer.start and not is_empty(closer)
        if item.expr.name.startswith("error_no_"):
            context.expected("`,` between the strings", item.start, fix=insert(",", item.start, context, safe=True))
        elif ends_with_comma:
            comma = context.span(item.start - 1, item.start)
            fix: Fix | None = replace(comma, "", safe=True)
            context.error(SYNTAX_ERROR.at(comma, "an array cannot end with a comma", fix=fix))
        elif isinstance(value := read_item(item, context), String):
            items.append(value)
        elif isinstance(value, Number | Variable | Array | FunctionCall | Group | Prefix):
            fix = replace(value.span, f'"{value.value}"') if isinstance(value, Number) else None
            context.fatal_error(SYNTAX_ERROR.at(value.span, "an array can hold only strings in quotes", fix=fix))
    if is_empty(closer):
        context.expected("`]`", closer.start, fix=insert("]", closer.start, context))
    return Array(context.span(tree.start, tree.end), tuple(items))


def _variable(tree: Tree, context: Context) -> Expression:
    return Variable(context.span(tree.start, tree.end), tree.text)


def _number(tree: Tree, context: Context) -> Expression:
    text = tree.text
    base = 10 if text[0] != "0" else 16 if text[1:2] in ("x", "X") else 8
    digits = text.lstrip("0xX")[:30] or "0"
    return Number(context.span(tree.start, tree.end), min(int(digits, base), _LARGEST))


def _function(tree: Tree, context: Context) -> Expression:
    child = children_by_name(tree)
    context.descend()
    given = arguments(child["arguments"], context)
    context.depth -= 1
    name = context.word(regex_match(child["function_name"]), "name")
    return FunctionCall(context.span(tree.start, tree.end), name, given, close(child["close"], context))


def _group(tree: Tree, context: Context) -> Expression:
    child = children_by_name(tree)
    context.descend()
    inner = expression(child["expression"], context)
    context.depth -= 1
    close(child["close"], context)
    return Group(context.span(tree.start, tree.end), inner)


def _prefixed(tree: Tree, context: Context) -> Expression:
    operand = children_by_name(tree)["term"]
    written = [context.word(regex_match(prefix)) for prefix in children_called(tree, "prefix")]
    for span, text in written:
        if text == "!":
            edit = Edit(span, _spaced("not", span, context))
            fix = Fix("Change to `not`", (edit,), safe=operand.text.lstrip().startswith("("))
            context.error(codes.WRONG_OPERATOR.at(span, "rsyslog writes `not`, not `!`", fix=fix))
    operators = tuple(Word(span, "-" if text == "-" else "not") for span, text in written)
    return Prefix(context.span(tree.start, tree.end), operators, term(operand, context))


_OPERANDS: dict[str, Callable[[Tree, Context], Expression]] = {
    "plain_term": lambda tree, context: _plain_term(regex_match(tree)[1], tree.end - context.start),
    "error_operand": lambda tree, context: _bare_word(context.word(regex_match(tree), "word"), context),
    "variable": _variable,
    "string": strings.literal,
    "number": _number,
    "function": _function,
    "group": _group,
    "array": lambda tree, context: array(tree, context, lambda item, _: term(item, context, "a string")),
    "prefixed": _prefixed,
    "error_open_string": lambda tree, context: strings.unclosed(context.span(tree.start, tree.end), tree.text, context),
}


def _bare_word(word: Word, context: Context) -> Expression:
    span, text = word
    name = text.strip("%${}")
    if text[0] in "%$" or (text[0] in "!." and not text[1].isdigit()) or name.lower() in catalog.properties():
        meant = "$" + (text.strip("%") if text[0] == "%" and name[:1] not in "!." else name)
        message = f"in an expression this is written {quoted(meant)}"
        # `${HOSTNAME}` and `%PORT%` may be placeholders that something else fills in.
        safe = text[0] == "%" and (name.lower() in catalog.properties() or name.startswith(("!", ".")))
        context.error(codes.BARE_WORD.at(span, message, fix=replace(span, meant, safe=safe)))
    elif text[0] in "+.0123456789" and text.count(".") < 2:
        advice = "numbers are whole: decimal, octal after `0`, or hexadecimal after `0x`, with no unit or `+`"
        context.error(codes.INVALID_NUMBER.at(span, f"{quoted(text)} is not a number", help=advice))
    elif context.text.startswith(('"', "'"), context.start + span.end):
        fix = insert(context.text[context.start + span.end], context.start + span.start, context)
        context.fatal_error(codes.UNCLOSED_STRING.at(span, "this string has no opening quote", fix=fix))
    else:
        message = f"{quoted(text)} is not a value: text needs quotes, and a variable starts with `$`"
        context.fatal_error(codes.BARE_WORD.at(span, message, fix=replace(span, f'"{text}"')))
    return Missing(span, text)


def _operator(tree: Tree, left: Expression, context: Context) -> Word:
    found = regex_match(tree)
    span, text = word = context.word(found, found.lastgroup or 0)
    if text in LEVELS:
        return word
    text = text.lower()
    if text in LEVELS or text == "<>":
        return Word(span, "!=" if text == "<>" else text)
    if text == "=" and isinstance(left, Variable) and left.name.endswith("!") and left.span.end == span.start:
        span = Span(span.start - 1, span.end)
        message = "`!` is read as part of the name before it: put a space before `!=`"
        context.error(codes.WRONG_OPERATOR.at(span, message, fix=replace(span, " !=", safe=len(left.name) > 2)))
        return Word(span, "!=")
    if text in _MEANT:
        # In a value, `=` may be a second assignment, and `||` may join texts or give a default.
        safe = context.in_condition or text not in ("=", "||")
        fix = Fix(f"Change to `{_MEANT[text]}`", (Edit(span, _spaced(_MEANT[text], span, context)),), safe)
        context.error(codes.WRONG_OPERATOR.at(span, f"rsyslog writes `{_MEANT[text]}` here, not `{text}`", fix=fix))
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
    context.fatal_error(
        codes.WRONG_OPERATOR.at(span, message, help=advice, fix=replace(span, meant) if meant else None)
    )


def _spaced(operator: str, span: Span, context: Context) -> str:
    """A word that replaces a symbol must not run into its neighbours."""
    if not operator.isalpha():
        return operator
    start, end = span.shift(context.start)
    before = "" if context.text[start - 1 : start] in " \t\n(" else " "
    return before + operator + ("" if context.text[end : end + 1].isspace() else " ")
