"""Finds an exception below its general rule. The first assignment to a parameter wins, so it never has an effect."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from rulels.core.diagnostics import Finding, Related
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.model.configuration import Assignment, Condition, Model
from rulels.dialects.drweb.model.parameters import SWITCHES
from rulels.dialects.drweb.model.ranges import implies
from rulels.dialects.drweb.syntax.nodes import Call, Chain, Comparison, Expression, Group, Not

# Each assignment is compared with this many earlier ones, each in this many steps, which keeps the check linear.
_MOST_EARLIER = 10
_MOST_STEPS = 200


class _Earlier(NamedTuple):
    condition: Condition
    assignment: Assignment


def shadowed_rules(model: Model) -> Iterator[Finding]:
    by_setting: dict[tuple[str, bool], deque[_Earlier]] = {}
    for rule in model.rules:
        branch = rule.branches[0]
        if not (branch.sound and branch.condition and model.loads(branch.condition)):
            continue
        assignments = [member for member in branch.body if isinstance(member, Assignment) and member.sound]
        for assignment in assignments:
            name, blocks = _setting(assignment)
            for general in by_setting.get((name, not blocks), ()):
                if _Prover(model).follows(branch.condition.expression, general.condition.expression):
                    yield _shadowed(model, assignment, general.assignment)
                    break
        for assignment in assignments:
            earlier = by_setting.setdefault(_setting(assignment), deque(maxlen=_MOST_EARLIER))
            earlier.append(_Earlier(branch.condition, assignment))


def _setting(assignment: Assignment) -> tuple[str, bool]:
    return assignment.setting.name.key, SWITCHES.get(assignment.setting.text.lower()) == "Yes"


def _shadowed(model: Model, assignment: Assignment, general: Assignment) -> Finding:
    line = model.source.line_number(general.span.start)
    return codes.SHADOWED_RULE.at(
        assignment.span,
        f"this never has an effect: line {line} sets the parameter first, for every request that gets here",
        help="the first assignment wins, so move this rule above the other",
        related=[Related(general.span, "set here first")],
        faded=True,
    )


class _Prover:
    """Says that one condition follows from another only where that is sure."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._steps = _MOST_STEPS

    def follows(self, given: Expression, goal: Expression) -> bool:
        given, goal = self._unwrapped(given), self._unwrapped(goal)
        if given is goal or self._steps <= 0:
            return given is goal
        if isinstance(given, Chain) and not given.needs_all:
            return all(self.follows(operand, goal) for operand in given.operands)
        if isinstance(goal, Chain) and goal.needs_all:
            return all(self.follows(given, operand) for operand in goal.operands)
        if isinstance(given, Chain) and any(self.follows(operand, goal) for operand in given.operands[:_MOST_STEPS]):
            return True
        if isinstance(goal, Chain):
            return any(self.follows(given, operand) for operand in goal.operands[:_MOST_STEPS])
        if isinstance(given, Not) and isinstance(goal, Not):
            return self.follows(goal.operand, given.operand)
        return isinstance(given, Comparison) and isinstance(goal, Comparison) and implies(given, goal)

    def _unwrapped(self, node: Expression) -> Expression:
        """Without brackets and double negations, and with a function's body in place of its call."""
        while (steps := self._steps) > 0:
            self._steps = steps - 1
            if isinstance(node, Group):
                node = node.inner
            elif isinstance(node, Call):
                node = self._model.functions[node.name.key].body.expression
            elif isinstance(node, Not) and not node.inverts:
                node = node.operand
            else:
                break
        return node
