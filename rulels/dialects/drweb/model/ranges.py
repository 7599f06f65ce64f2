"""Works out which values of the variables can make a condition true, and which false."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rulels.core.diagnostics import Finding
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.values import END_OF_DAY, LAST_ADDRESS, BadValueError, read_network, read_time
from rulels.dialects.drweb.model.comparisons import is_typed
from rulels.dialects.drweb.model.configuration import Condition, Model
from rulels.dialects.drweb.syntax.nodes import Call, Chain, Comparison, Expression, Group, Not

UNDEFINED_ADDRESS = -1
# With more ranges than this for one variable we stop following it, which keeps long chains linear.
_MOST_RANGES = 32
_RANGED = ("<<=", "<", "<=", ">", ">=")

# By variable, the inclusive ranges outside which its value cannot lie. One that is left out can be anything.
Ranges = dict[str, list[tuple[Any, Any]]]


class Bounds(NamedTuple):
    if_true: Ranges
    if_false: Ranges

    def inverted(self) -> Bounds:
        return Bounds(self.if_false, self.if_true)


_UNKNOWN = Bounds({}, {})


class Reasoner:
    def __init__(self, model: Model) -> None:
        self._functions: dict[str, Bounds] = {}
        for key in model.order:
            if key in model.usable:
                self._functions[key] = self.bounds(model.functions[key].body.expression)

    def bounds(self, expression: Expression, settled: Callable[[Expression, str, bool], None] | None = None) -> Bounds:
        """`settled(part, variable, value)` is told of each innermost part that has just one possible value."""
        if isinstance(expression, Group):
            return self.bounds(expression.inner, settled)
        if isinstance(expression, Not):
            inner = self.bounds(expression.operand, settled)
            return inner.inverted() if expression.inverts else inner
        if isinstance(expression, Call):
            return self._functions.get(expression.name.key, _UNKNOWN)
        found = _UNKNOWN
        if isinstance(expression, Chain):
            found = _combined([self.bounds(operand, settled) for operand in expression.operands], expression.needs_all)
        elif isinstance(expression, Comparison) and is_typed(expression) and not expression.file:
            found = _compared(expression)
        for value, needed in ((False, found.if_true), (True, found.if_false)):
            for variable, ranges in needed.items():
                if not ranges:
                    if settled:
                        settled(expression, variable, value)
                    return _UNKNOWN
        return found


def implies(given: Comparison, goal: Comparison) -> bool:
    """Whether `goal` surely holds for every request for which `given` does. Both must load."""
    if given.variable.key != goal.variable.key or bool(given.file) != bool(goal.file):
        return False
    if given.file or given.comparator.text not in _RANGED or goal.comparator.text not in _RANGED:
        return (given.comparator.text, given.constant.text) == (goal.comparator.text, goal.constant.text)
    (low, high), _ = _range(given.comparator.text, given.constant.text)
    (least, most), _ = _range(goal.comparator.text, goal.constant.text)
    return least <= low <= high <= most


def _compared(comparison: Comparison) -> Bounds:
    variable, comparator, text = comparison.variable.key, comparison.comparator.text, comparison.constant.text
    if comparator == "~":
        return _UNKNOWN
    if comparator in ("==", "!="):
        equal = Bounds({variable: [(text.lower(), text.lower())]}, {})
        return equal if comparator == "==" else equal.inverted()
    try:
        (low, high), (least, most) = _range(comparator, text)
    except BadValueError:
        return _UNKNOWN
    inside, outside = [(low, high)], [(least, low - 1), (high + 1, most)]
    return Bounds(*({variable: _intersect(ranges, [(least, most)])} for ranges in (inside, outside)))


def _range(comparator: str, text: str) -> tuple[tuple[int, int], tuple[int, int]]:
    """The values that pass the comparison, and all that the variable can have."""
    if comparator == "<<=":
        network = read_network(text) if text else None
        passing = (network.first, network.last) if network else (UNDEFINED_ADDRESS, UNDEFINED_ADDRESS)
        return passing, (UNDEFINED_ADDRESS, LAST_ADDRESS)
    time, last = read_time(text), END_OF_DAY - 1
    return {"<": (0, time - 1), "<=": (0, time), ">": (time + 1, last), ">=": (time, last)}[comparator], (0, last)


def _combined(operands: list[Bounds], needs_all: bool) -> Bounds:
    if not needs_all:
        return _combined([operand.inverted() for operand in operands], True).inverted()
    every: Ranges = {}
    for operand in operands:
        for variable, ranges in operand.if_true.items():
            narrowed = _intersect(every[variable], ranges) if variable in every else ranges
            every[variable] = narrowed if len(narrowed) <= _MOST_RANGES else ranges
    shared = [
        variable for variable in operands[0].if_false if all(variable in operand.if_false for operand in operands)
    ]
    some = {
        variable: sorted({one for operand in operands for one in operand.if_false[variable]}) for variable in shared
    }
    return Bounds(every, {variable: ranges for variable, ranges in some.items() if len(ranges) <= _MOST_RANGES})


def _intersect(left: list[tuple[Any, Any]], right: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    overlaps = {(max(a, c), min(b, d)) for a, b in left for c, d in right}
    return sorted((low, high) for low, high in overlaps if low <= high)


def settled_parts(reasoner: Reasoner, condition: Condition) -> list[Finding]:
    """The parts of a condition that can never hold, or never fail."""
    findings: list[Finding] = []

    def settled(part: Expression, variable: str, value: bool) -> None:
        span, subject = part.span.shift(condition.base), _SUBJECTS[variable]
        # `>= "0:00"` is the only way to say "always" in this language.
        if value and isinstance(part, Comparison):
            return
        if value:
            message = f"this always holds: every {subject} passes one of these tests"
            findings.append(codes.ALWAYS_TRUE.at(span, message, help="`&&` asks for all of them"))
        elif isinstance(part, Chain):
            night = 'nothing wraps at midnight: a night is `system_time >= "23:00" || system_time <= "8:00"`'
            advice = night if variable == "system_time" else "`||` asks for any one of them"
            message = f"this can never hold: no {subject} passes all of these tests"
            findings.append(codes.NEVER_TRUE.at(span, message, help=advice))
        else:
            findings.append(codes.NEVER_TRUE.at(span, "this can never hold: the clock runs from 0:00 to 23:59"))

    if condition.facts.sound:
        reasoner.bounds(condition.expression, settled)
    return findings


_SUBJECTS = {
    "system_time": "time of day",
    "request_ip": "address",
    "request_username": "user name",
    "request_url": "URL",
}
