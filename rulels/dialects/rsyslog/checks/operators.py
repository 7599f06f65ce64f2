"""Operators and functions that bind, convert or compute otherwise than in the languages that they resemble."""

import re
from collections.abc import Iterator, Sequence

from rulels.core.diagnostics import Edit, Finding, Fix, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.comparisons import check_anchor, check_comparison
from rulels.dialects.rsyslog.checks.domains import literal_of, property_of
from rulels.dialects.rsyslog.checks.findings import NodeFinding, Suppressor
from rulels.dialects.rsyslog.checks.patterns import check_pattern
from rulels.dialects.rsyslog.checks.selectors import check_selector
from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.syntax.expressions import COMPARISONS
from rulels.dialects.rsyslog.syntax.nodes import (
    Array,
    Assignment,
    CallIndirect,
    Chain,
    Expression,
    Foreach,
    FunctionCall,
    If,
    Number,
    Prefix,
    String,
    Variable,
    ungrouped,
)
from rulels.dialects.rsyslog.syntax.selectors import parse_selector

_WORDS = frozenset(
    [
        "hostname",
        "fromhost",
        "programname",
        "syslogtag",
        "app-name",
        "inputname",
        "syslogseverity-text",
        "syslogfacility-text",
        "pri-text",
        "timereported",
        "timestamp",
        "timegenerated",
        "parsesuccess",
        "$myhostname",
    ]
)
_TIME_FORMATS = ("date-rfc3164", "date-rfc3339")
_TEXTS = _WORDS | {"msg", "rawmsg", "fromhost-ip", "structured-data"}


def check_script(node: If | Assignment | Foreach | CallIndirect, inside: Sequence[Expression]) -> list[NodeFinding]:
    """`inside` are all its expressions, at any depth."""
    found: list[NodeFinding] = []
    for expression in inside:
        if type(expression) is Chain:
            found += _chain(expression)
        elif type(expression) is FunctionCall:
            found += _call(expression)
    if type(node) is If:
        found += _truth(node.condition, None)
    elif type(node) is Assignment and node.value:
        found += _stored(ungrouped(node.value))
    elif type(node) is Foreach and type(collection := ungrouped(node.collection)) in (Array, String, Number):
        message = "this loop never runs: `foreach` walks only a JSON array or object"
        advice = "put the list in a variable with `parse_json()` first"
        found.append(codes.LOOP_NEVER_RUNS.at(collection.span, message, help=advice))
    return found


def _chain(chain: Chain) -> Iterator[NodeFinding]:
    operator = chain.operators[0].text
    if operator in ("and", "or"):
        yield from _mixed(chain)
        for before, operand in zip((None, *chain.operands), chain.operands, strict=False):
            yield from _truth(operand, before)
    elif operator not in COMPARISONS:
        yield from _arithmetic(chain)
    elif len(chain.operators) > 1:
        message = "this compares the 1 or 0 that the comparison before it gives"
        joins = any(type(operand) is Chain and operand.operators[0].text == "&" for operand in chain.operands[1:-1])
        advice = "`&` joins text; conditions are joined with `and`" if joins else "join two comparisons with `and`"
        yield codes.CHAINED_COMPARISON.at(chain.operators[1].span, message, help=advice)
    elif type(left := chain.operands[0]) is Prefix and left.operators[0].text == "not":
        # `not a == 1` does mean the same both ways for a 0 or a 1.
        if literal_of(chain.operands[1]) not in (0, 1) or property_of(left.operand):
            start = left.operators[1].span.start if len(left.operators) > 1 else left.operand.span.start
            fix = _parentheses([Span(start, chain.span.end)], "Negate the whole comparison")
            message = f"`not` applies only to the operand after it, so `{operator}` compares a 1 or a 0"
            advice = "put the comparison in parentheses"
            yield codes.NOT_BEFORE_COMPARISON.at(left.operators[0].span, message, help=advice, fix=fix)
    else:
        yield from check_comparison(chain)


def _parentheses(spans: list[Span], title: str) -> Fix:
    edits = [Edit(Span(at, at), mark) for span in spans for at, mark in zip(span, "()", strict=True)]
    return Fix(title, tuple(edits))


def _mixed(chain: Chain) -> Iterator[Finding]:
    """`a and b or c` reads the same under either rule. They differ once an `and` follows an `or`."""
    words = [operator.text for operator in chain.operators]
    if "or" not in words or "and" not in words[words.index("or") :]:
        return
    cuts = [at + 1 for at, word in enumerate(words) if word == "or"]
    runs = zip([0, *cuts], [*cuts, len(chain.operands)], strict=True)
    groups = [chain.operands[start].span.to(chain.operands[end - 1].span) for start, end in runs if end - start > 1]
    message = "`and` does not bind tighter than `or`: rsyslog reads `a or b and c` as `(a or b) and c`"
    span, fix = chain.operators[words.index("and", cuts[0])].span, _parentheses(groups, "Group each `and` first")
    yield codes.MIXED_AND_OR.at(span, message, help="add parentheses to say which is meant", fix=fix)


def _truth(operand: Expression, before: Expression | None) -> Iterator[Finding]:
    """An operand that is taken as true or false. `before` is the one to the left of its `and` or `or`."""
    operand = ungrouped(operand)
    while type(operand) is Prefix and operand.operators[-1].text == "not":
        operand = ungrouped(operand.operand)
    literal = literal_of(operand)
    follows_test = type(before) is Chain and before.operators[0].text in COMPARISONS
    lone_number = isinstance(literal, int) and type(before) is Chain and type(before.operands[-1]) is Number
    if type(operand) is Array or (isinstance(literal, str) and (before or not literal.isdigit())) or lone_number:
        message = "this is compared with nothing, so it counts the same for every message"
        advice = "repeat the whole comparison, or list the texts in an array" if follows_test else ""
        yield codes.BARE_OPERAND.at(operand.span, message, help=advice)
    elif type(operand) is Variable and property_of(operand) in _TEXTS - {"fromhost-ip"}:
        message = f"as a condition, {quoted(operand.name)} is read as a number, and words count as false"
        fix = replace(Span(operand.span.end, operand.span.end), ' != ""')
        advice = 'to see whether it is empty, compare it with `""`'
        yield codes.TEXT_AS_CONDITION.at(operand.span, message, help=advice, fix=None if before else fix)


def _is_words(operand: Expression) -> bool:
    operand = ungrouped(operand)
    if type(operand) is String:
        return operand.quote != "`" and not re.fullmatch("-?[0-9]+|0x[0-9a-fA-F]+|", operand.value)
    return property_of(operand) in _WORDS


def _arithmetic(chain: Chain) -> Iterator[Finding]:
    for at, operator in enumerate(chain.operators):
        right = chain.operands[at + 1]
        if operator.text in "/%" and literal_of(ungrouped(right)) == 0:
            yield codes.DIVISION_BY_ZERO.at(right.span, "rsyslog gives 0 for a division by zero, without a word")
        elif operator.text != "&" and (_is_words(right) or _is_words(chain.operands[at])):
            if operator.text == "+":
                fix = Fix("Join with `&`", tuple(Edit(sign.span, "&") for sign in chain.operators if sign.text == "+"))
                message = "`+` adds numbers, and words count as 0"
                yield codes.PLUS_ON_TEXT.at(operator.span, message, help="`&` joins text", fix=fix)
            else:
                message = f"`{operator.text}` works on numbers, and words count as 0"
                yield codes.ARITHMETIC_ON_TEXT.at(operator.span, message)
            return


def _stored(value: Expression) -> Iterator[Finding]:
    if type(value) is Array and len(value.items) > 1:
        message = "only the first element is stored: an array is no value, except in a comparison"
        yield codes.ARRAY_AS_VALUE.at(value.span, message, help="build a list with `parse_json()`")
    joined = type(value) is Chain and value.operators[0].text == "&"
    for text in value.operands if type(value) is Chain and joined else (value,):
        if type(text) is String and text.quote != "`" and (found := property_in(text.value)):
            message = f"{quoted(found[0])} is stored as it stands: only a template fills properties in"
            advice = f"join {quoted('$' + found[1])} to the text with `&`"
            yield codes.PROPERTY_IN_PLAIN_TEXT.at(text.inner(*found.span()), message, help=advice)


def property_in(text: str) -> re.Match[str] | None:
    """The first `%property%` in a text. Its group is the name."""
    for found in re.finditer(r"%([$!.\w-]+)(?::[^%]*)?%", text) if "%" in text else ():
        if found[1].lower() in catalog.properties() or found[1].startswith(("$!", "$.")):
            return found
    return None


def _is_negative(operand: Expression) -> bool:
    if type(operand) is Prefix and [operator.text for operator in operand.operators] == ["-"]:
        return type(operand.operand) is Number and operand.operand.value > 0
    return type(operand) is String and re.fullmatch("-[1-9][0-9]*", operand.value) is not None


def _call(call: FunctionCall) -> Iterator[NodeFinding]:
    name, arguments = call.name.text, call.arguments
    if name == "prifilt" and arguments and type(arguments[0]) is String and arguments[0].quote != "`":
        yield from check_selector(parse_selector(arguments[0])[0])
    elif name.startswith(("re_match", "re_extract")) and len(arguments) > 1:
        pattern, number = ungrouped(arguments[1]), arguments[3] if len(arguments) > 3 else None
        if type(pattern) is String:
            group = (number.value, number.span) if type(number) is Number else None
            if found := check_pattern(pattern, group=group) or check_anchor(property_of(arguments[0]), pattern):
                yield found
    elif name == "substring" and len(arguments) == 3 and _is_negative(start := ungrouped(arguments[1])):
        since = changes.SUBSTRING_CLAMPS_START.since
        message = f"a negative start crashes rsyslog before {since}, and counts as 0 since"
        advice = "to count from the end, write `strlen(text) - n`, for a text that is surely that long"
        yield codes.CRASHING_ARGUMENT.at(start.span, message, help=advice), Suppressor.SAFE_SUBSTRING
    elif name == "format_time" and len(arguments) == 2:
        if isinstance(style := literal_of(arguments[1]), str) and style not in _TIME_FORMATS:
            message = f"{quoted(style)} is not a format of `format_time()`, which then gives arbitrary bytes or nothing"
            advice = "it takes `date-rfc3164` or `date-rfc3339`"
            yield codes.INVALID_VALUE.at(arguments[1].span, message, help=advice, severity=Severity.WARNING)
    elif name == "field" and len(arguments) == 3:
        if literal_of(arguments[2]) == 0:
            message = "fields are counted from 1, so there is no field 0"
            yield codes.NO_SUCH_FIELD.at(arguments[2].span, message, fix=replace(arguments[2].span, "1"))
        if (code := literal_of(arguments[1])) in ("9", "32", "44", "58", "59", "124"):
            message = f"in quotes, this splits at the digits {code}, not at the character with that code"
            yield codes.QUOTED_DELIMITER_CODE.at(arguments[1].span, message, fix=replace(arguments[1].span, str(code)))
