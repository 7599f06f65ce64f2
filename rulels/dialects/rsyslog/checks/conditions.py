"""Turns a filter or the condition of an `if` into logic, and reports the parts that contradict or repeat each other."""

from functools import reduce
from math import inf

from rulels.core.diagnostics import Edit, Finding, Fix
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks import domains, selectors
from rulels.dialects.rsyslog.checks.logic import ALWAYS, UNKNOWN, Condition, Test, is_single, of_priorities, of_test
from rulels.dialects.rsyslog.syntax.expressions import COMPARISONS
from rulels.dialects.rsyslog.syntax.nodes import (
    Array,
    Chain,
    Expression,
    FunctionCall,
    If,
    Node,
    Prefix,
    PropertyFilter,
    Selector,
    String,
    Variable,
    children,
    ungrouped,
)
from rulels.dialects.rsyslog.syntax.selectors import parse_selector

MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
FILTER_OPERATORS = {"isequal": "==", "isempty": "=="}
# The functions that give the same result for the same arguments.
_PURE = frozenset(
    [
        "strlen",
        "substring",
        "ltrim",
        "rtrim",
        "tolower",
        "toupper",
        "cstr",
        "cnum",
        "ipv42num",
        "re_match",
        "re_match_i",
        "re_extract",
        "re_extract_i",
        "field",
        "replace",
        "exists",
        "is_in_subnet",
    ]
)


def condition_of(node: Node, findings: list[Finding]) -> Condition:
    """What is never or always true by itself has its own warning, and counts as unknown so as to draw no other."""
    if type(node) is If:
        return _condition(node.condition, findings)
    if type(node) is Selector:
        taken = selectors.priorities(node.terms)
        return of_priorities(taken) if taken else UNKNOWN
    if type(node) is PropertyFilter:
        name, operation = domains.canonical(node.name.text), node.operation.text.lower()
        value = node.value.value if node.value and operation != "isempty" else ""
        found = _compare((name, _is_stable(name)), FILTER_OPERATORS.get(operation, operation), value)
        return found.negated() if node.negated else found
    return ALWAYS


def _condition(expression: Expression, findings: list[Finding]) -> Condition:
    expression = ungrouped(expression)
    if type(expression) is Chain:
        operator = expression.operators[0].text
        if operator in ("and", "or"):
            return _junction(expression, findings)
        if operator in COMPARISONS and len(expression.operators) == 1:
            return _comparison(expression)
    elif type(expression) is Prefix and all(prefix.text == "not" for prefix in expression.operators):
        inner = _condition(expression.operand, findings)
        return inner.negated() if len(expression.operators) % 2 else inner
    elif type(expression) is FunctionCall and expression.name.text == "prifilt" and expression.arguments:
        text = expression.arguments[0]
        taken = selectors.priorities(parse_selector(text)[0]) if type(text) is String else 0
        return of_priorities(taken) if taken else UNKNOWN
    return _opaque(expression)


def _junction(chain: Chain, findings: list[Finding]) -> Condition:
    parts = [_condition(operand, findings) for operand in chain.operands]
    result, seen = parts[0], {parts[0]}
    uniform = len({word.text for word in chain.operators}) == 1
    for at, (operator, part) in enumerate(zip(chain.operators, parts[1:], strict=True), 1):
        if uniform and part in seen and is_single(part):
            message = "this test is already part of the condition"
            findings.append(codes.REPEATED_TEST.at(chain.operands[at].span, message, help="was another one meant?"))
        seen.add(part)
        before, result = result, result.joined(operator.text, part)
        if not (result.yes and result.no) and before.yes and before.no and part.yes and part.no:
            findings.append(_settled(chain, at, always=bool(result.yes), uniform=uniform))
            return UNKNOWN
    return result


def _settled(chain: Chain, last: int, *, always: bool, uniform: bool) -> Finding:
    span, other = chain.span.to(chain.operands[last].span), "and" if always else "or"
    fix = Fix(f"Change to `{other}`", tuple(Edit(word.span, other) for word in chain.operators)) if uniform else None
    if always:
        message = "this is always true: whatever fails one side of the `or` passes the other"
        return codes.ALWAYS_TRUE.at(span, message, help="to leave out several values, join with `and`", fix=fix)
    message = "this is never true: no message can pass both sides of the `and`"
    return codes.NEVER_TRUE.at(span, message, help="to accept either, join with `or`", fix=fix)


def sides(chain: Chain) -> tuple[Expression, str, Expression]:
    """A comparison, turned round if that brings its constant to the right."""
    left, operator, right = ungrouped(chain.operands[0]), chain.operators[0].text, ungrouped(chain.operands[1])
    if operator in MIRRORED and (type(left) is Array or domains.literal_of(left) is not None):
        return right, MIRRORED[operator], left
    return left, operator, right


def _comparison(chain: Chain) -> Condition:
    left, operator, right = sides(chain)
    subject = _subject(left)
    if subject is None or domains.literal_of(left) is not None:
        return UNKNOWN
    if numbered := domains.as_selector(ungrouped(chain.operands[0]), operator, right):
        return _compare((numbered[0], True), operator, numbered[1])
    if (literal := domains.literal_of(right)) is not None:
        return _compare(subject, operator, literal)
    if type(right) is not Array or operator[0] in "<>" or any(item.quote == "`" for item in right.items):
        return _opaque(chain)
    parts = [_compare(subject, "==" if operator == "!=" else operator, item.value) for item in right.items]
    result = reduce(lambda so_far, part: so_far.joined("or", part), parts) if parts else UNKNOWN
    return UNKNOWN if not (result.yes and result.no) else result.negated() if operator == "!=" else result


def _compare(subject: tuple[str, bool], operator: str, literal: str | int) -> Condition:
    if operator == "!=":
        return _compare(subject, "==", literal).negated()
    if subject[0] in domains.OF_PRIORITY and operator in COMPARISONS:
        found = of_priorities(domains.passing(subject[0], operator, literal))
        return found if found.yes and found.no else UNKNOWN
    if operator[0] in "<>" and isinstance(literal, str) and literal.isascii() and literal[:18].isdigit():
        literal = int(literal) if len(literal) <= 18 else literal
    if isinstance(literal, str) or operator not in MIRRORED:
        return of_test(Test(*subject, operator, str(literal)))
    if operator == "==":
        return of_test(Test(*subject, "between", "", literal, literal))
    first_above = literal + (operator in ("<=", ">"))
    below, above = Test(*subject, "between", "", -inf, first_above - 1), Test(*subject, "between", "", first_above, inf)
    return of_test(below, above) if operator[0] == "<" else of_test(above, below)


def _opaque(expression: Expression) -> Condition:
    subject = _subject(expression)
    return of_test(Test(*subject, "holds")) if subject else UNKNOWN


def _is_stable(name: str) -> bool:
    return name[:1] != "$" and name != "parsesuccess"


def _subject(expression: Expression) -> tuple[str, bool] | None:
    """A key that equal expressions share, and whether it is stable. None if its value may differ each time."""
    expression = ungrouped(expression)
    if type(expression) is Variable:
        name = domains.property_of(expression) or expression.name
        return name, _is_stable(name)
    if type(expression) is Array:
        return repr([(item.quote, item.value) for item in expression.items]), True
    if type(expression) is FunctionCall and expression.name.text in _PURE:
        head = expression.name.text
    elif type(expression) is Chain or type(expression) is Prefix:
        head = " ".join([operator.text for operator in expression.operators])
    else:
        literal = domains.literal_of(expression)
        return None if literal is None else (repr(literal), True)
    parts = [part for child in children(expression) if (part := _subject(child))]
    if len(parts) < len(children(expression)):
        return None
    return f"{head}({','.join([key for key, _ in parts])})", all(stable for _, stable in parts)
