"""The conditions on the way to each statement, as formulas over single comparisons."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.runtime.message import Detail, Test
from rulels.dialects.rsyslog.evaluate.script.expressions import Expressions
from rulels.dialects.rsyslog.evaluate.script.flow import CONDITIONS, Flow
from rulels.dialects.rsyslog.model.configuration import Ruleset
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes
from rulels.kit.recorder import checkpoint

_DEEPEST_CALL = 30
_MOST_PATHS = 3
_MOST_CHANGES_OF_OPERATOR = 50


class Atom:
    """A comparison, a selector or a property filter: what `and`, `or` and `not` do not take apart."""

    def __init__(self, context: Context, statement: Statement, expression: nodes.Expression | None) -> None:
        self._context = context
        self.statement = statement
        self.expression = expression

    @cached_property
    def test(self) -> Test:
        if self.expression is None:
            return Flow(self._context, Detail.ROUTE).head(self.statement)
        code = Expressions(self._context, None).bare(self.expression)
        if isinstance(self.statement.node, nodes.Foreach):
            return lambda message: not isinstance(found := code.value(message), bytes | int) and found
        return code.as_test()


class Literal(NamedTuple):
    atom: Atom
    wanted: bool


class Junction(NamedTuple):
    needs_all: bool
    parts: tuple[Formula, ...]


type Formula = Literal | Junction


def negated(formula: Formula) -> Formula:
    if isinstance(formula, Literal):
        return Literal(formula.atom, not formula.wanted)
    return Junction(not formula.needs_all, tuple(map(negated, formula.parts)))


def literals(formula: Formula) -> Iterator[Literal]:
    if isinstance(formula, Literal):
        yield formula
    else:
        for part in formula.parts:
            yield from literals(part)


def deciding(formula: Formula) -> Iterator[tuple[Atom, tuple[Formula, ...]]]:
    """Each atom, with what the others must be for it alone to decide the formula."""
    if isinstance(formula, Literal):
        yield formula.atom, ()
        return
    neutral = formula.parts if formula.needs_all else tuple(map(negated, formula.parts))
    for at, part in enumerate(formula.parts):
        for atom, inner in deciding(part):
            yield atom, (*neutral[:at], *neutral[at + 1 :], *inner)


class Path(NamedTuple):
    """One way to a statement: from which ruleset, as which step of the way through it, and what must hold."""

    entry: str
    position: int
    conditions: tuple[Formula, ...]


class Paths:
    """Earlier `stop`s are no part of a path: there may be hundreds, and few of them are ever in the way."""

    def __init__(self, context: Context, entries: Sequence[Ruleset]) -> None:
        self._context = context
        self._formulas: dict[Statement, Formula] = {}
        self.to: dict[Statement, list[Path]] = {}
        self._calls: list[str] = []
        self._position = 0
        for ruleset in entries:
            self._visits: dict[str, int] = {}
            self._call(ruleset.name, ruleset.name, ())

    def formula(self, statement: Statement) -> Formula | None:
        """The condition of an `if`, a filter or a loop."""
        node = statement.node
        if statement not in self._formulas:
            if isinstance(node, nodes.If):
                self._formulas[statement] = self._of_expression(statement, node.condition)
            elif isinstance(node, (*CONDITIONS, nodes.Foreach)):
                collection = node.collection if isinstance(node, nodes.Foreach) else None
                self._formulas[statement] = Literal(Atom(self._context, statement, collection), True)
        return self._formulas.get(statement)

    def _of_expression(self, statement: Statement, expression: nodes.Expression) -> Formula:
        node = nodes.ungrouped(expression)
        if isinstance(node, nodes.Prefix) and all(operator.text == "not" for operator in node.operators):
            inner = self._of_expression(statement, node.operand)
            return negated(inner) if len(node.operators) % 2 else inner
        if isinstance(node, nodes.Chain) and node.operators[0].text in ("and", "or"):
            runs = [(word, len(list(run))) for word, run in groupby(operator.text for operator in node.operators)]
            if len(runs) <= _MOST_CHANGES_OF_OPERATOR:
                formula, *rest = (self._of_expression(statement, operand) for operand in node.operands)
                for word, length in runs:
                    formula, rest = Junction(word == "and", (formula, *rest[:length])), rest[length:]
                return formula
        return Literal(Atom(self._context, statement, node), True)

    def _call(self, entry: str, name: str, conditions: tuple[Formula, ...]) -> None:
        key = name.lower()
        ruleset, visits = self._context.model.rulesets.get(key), self._visits.get(key, 0)
        if ruleset and key not in self._calls and len(self._calls) < _DEEPEST_CALL and visits < _MOST_PATHS:
            self._visits[key] = visits + 1
            self._calls.append(key)
            self._block(entry, ruleset.body, conditions)
            self._calls.pop()

    def _block(self, entry: str, statements: Sequence[Statement], conditions: tuple[Formula, ...]) -> None:
        for statement in filter(self._context.loads, statements):
            checkpoint()
            before = conditions
            for branch in (statement, *statement.branches):
                self._position += 1
                self.to.setdefault(branch, []).append(Path(entry, self._position, before))
                formula = self.formula(branch) if self._context.loads(branch) else None
                inner = [*branch.body, *self._context.model.included(branch)]
                self._block(entry, inner, (*before, formula) if formula else before)
                before = (*before, negated(formula)) if formula and statement.branches else before
            self._follow(entry, statement, conditions)

    def _follow(self, entry: str, statement: Statement, conditions: tuple[Formula, ...]) -> None:
        node = statement.node
        if isinstance(node, nodes.Call):
            self._call(entry, node.ruleset.text, conditions)
        elif isinstance(node, nodes.CallIndirect):
            for ruleset in self._context.model.rulesets.values():
                name, equals = nodes.String(node.span, ruleset.name), nodes.Word(node.span, "==")
                is_named = Atom(self._context, statement, nodes.Chain(node.span, (node.ruleset, name), (equals,)))
                self._call(entry, ruleset.name, (*conditions, Literal(is_named, True)))
