"""Compiles conditions into functions of one request."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from rulels.core.evaluation import Step, StepKind
from rulels.core.regexes import Regex, RegexError
from rulels.core.text import Location, Source, Span
from rulels.core.wording import quoted
from rulels.dialects.drweb.catalog import VARIABLES
from rulels.dialects.drweb.events import Request
from rulels.dialects.drweb.lists import Entry, ListFile, Lists
from rulels.dialects.drweb.model import Condition, Model
from rulels.dialects.drweb.nodes import Call, Chain, Comparison, Expression, Group, Not
from rulels.dialects.drweb.patterns import compile_pattern, fold, judge
from rulels.dialects.drweb.values import read_network, read_time

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Run:
    """The state of evaluating one request. `steps` is None unless it is traced."""

    __slots__ = ("notes", "request", "results", "steps")

    def __init__(self, request: Request, trace: bool) -> None:
        self.request = request
        self.steps: list[Step] | None = [] if trace else None
        self.notes = dict.fromkeys(request.notes)
        # A function has no arguments, so it is worked out once.
        self.results: dict[str, bool] = {}

    def step(self, kind: StepKind, where: Location, value: Any, type_name: str = "boolean", note: str = "") -> None:
        if self.steps is not None:
            self.steps.append(Step(kind, where, value, type_name, note))

    def note(self, text: str) -> None:
        self.notes[text] = None


Predicate = Callable[[Run], bool]
# The outcome of a comparison: for a list, the entry that matched.
_Test = Callable[[Run], bool | Entry | None]


class Compiler:
    """Give it only conditions for which `Model.loads` holds."""

    def __init__(self, source: Source, model: Model, lists: Lists) -> None:
        self._source = source
        self._model = model
        self._lists = lists
        self._bodies: dict[str, Predicate] = {}

    def condition(self, condition: Condition) -> Predicate:
        return self._compile(condition.expression, condition.base, StepKind.CONDITION)

    def _at(self, span: Span, base: int) -> Location:
        return Location(self._source, span.shift(base))

    def _compile(self, expression: Expression, base: int, kind: StepKind = StepKind.OPERAND) -> Predicate:
        if isinstance(expression, Group):
            return self._compile(expression.inner, base, kind)
        if isinstance(expression, Comparison):
            return self._comparison(expression, base, kind)
        inner, where = self._combination(expression, base), self._at(expression.span, base)

        def traced(run: Run) -> bool:
            value = inner(run)
            run.step(kind, where, value)
            return value

        return traced

    def _combination(self, expression: Expression, base: int) -> Predicate:
        if isinstance(expression, Call):
            key = expression.name.key
            return lambda run: run.results[key] if key in run.results else self._call(key, run)
        if isinstance(expression, Not):
            operand, inverts = self._compile(expression.operand, base), expression.inverts
            return lambda run: operand(run) != inverts
        assert isinstance(expression, Chain)
        operands, decisive = [self._compile(each, base) for each in expression.operands], not expression.needs_all

        def chain(run: Run) -> bool:
            for each in operands:
                if each(run) == decisive:
                    return decisive
            return not decisive

        return chain

    def _call(self, key: str, run: Run) -> bool:
        """Work out the functions that it calls first, so that a long chain of calls takes no stack."""
        pending = [key]
        while pending:
            name = pending[-1]
            body = self._model.functions[name].body
            if name in run.results:
                pending.pop()
            elif waiting := [call.name.key for call in body.facts.calls if call.name.key not in run.results]:
                pending += reversed(waiting)
            else:
                if name not in self._bodies:
                    self._bodies[name] = self.condition(body)
                run.results[name] = self._bodies[name](run)
        return run.results[key]

    def _comparison(self, comparison: Comparison, base: int, kind: StepKind) -> Predicate:
        name, where = comparison.variable.key, self._at(comparison.span, base)
        variable, type_name = self._at(comparison.variable.span, base), VARIABLES[name].type
        place = f"{self._source.name}:{where.line}"
        test = self._list_test(comparison, place) if comparison.file else _constant_test(comparison, place)

        def compare(run: Run) -> bool:
            found = test(run)
            if run.steps is not None:
                run.step(StepKind.OPERAND, variable, run.request.texts[name], type_name)
                note = f"by the entry {quoted(found.text)}" if isinstance(found, Entry) else ""
                run.step(kind, where, bool(found), note=note)
            return bool(found)

        return compare

    def _list_test(self, comparison: Comparison, place: str) -> _Test:
        name, comparator, path = comparison.variable.key, comparison.comparator.text, comparison.constant.text
        found = self._lists.get(path)
        if not isinstance(found, ListFile):
            return lambda run: run.note(f"{place}: the list {quoted(path, 200)} counts as empty, as {found}")
        if comparator == "==":
            return lambda run: found.find_text(run.request.texts[name])
        if comparator == "<<=":
            return lambda run: None if run.request.address is None else found.find_address(run.request.address)
        return _Patterns(name, found.vetted("~").entries, place)


def _constant_test(comparison: Comparison, place: str) -> _Test:
    name, comparator, text = comparison.variable.key, comparison.comparator.text, comparison.constant.text
    if comparator == "~":
        patterns = _Patterns(name, [Entry(comparison.span, text)], place)
        return lambda run: patterns(run) is not None
    if comparator in ("==", "!="):
        lowered, wanted = text.lower(), comparator == "=="
        return lambda run: (run.request.texts[name].lower() == lowered) == wanted
    if comparator != "<<=":
        return _time_test(_ORDERS[comparator], read_time(text))
    if not text:
        return lambda run: run.request.address is None
    network = read_network(text)
    first, last = network.first, network.last
    return lambda run: run.request.address is not None and first <= run.request.address <= last


def _time_test(holds: Callable[[int, int], bool], minutes: int) -> _Test:
    def test(run: Run) -> bool:
        if run.request.minutes is None:
            run.note("the event has no `system_time`, so every comparison of times is false")
            return False
        return holds(run.request.minutes, minutes)

    return test


class _Patterns:
    """Tries regular expressions in turn, compiling each at its first use."""

    def __init__(self, variable: str, entries: Sequence[Entry], place: str) -> None:
        self._variable = variable
        self._entries = entries
        self._place = place
        self._compiled: list[tuple[Regex[str] | None, str]] = []

    def __call__(self, run: Run) -> Entry | None:
        text = fold(run.request.texts[self._variable])
        for index, entry in enumerate(self._entries):
            if index == len(self._compiled):
                self._compiled.append(self._compile(entry.text))
            regex, caveat = self._compiled[index]
            if caveat:
                run.note(caveat)
            try:
                if regex and regex.test(text):
                    return entry
            except RegexError as failure:
                run.note(f"{self._place}: taken as no match, as {failure}")
                break
        return None

    def _compile(self, pattern: str) -> tuple[Regex[str] | None, str]:
        try:
            regex = compile_pattern(pattern)
        except RegexError as failure:
            return None, f"{self._place}: {quoted(pattern)} is taken as no match: {failure}"
        doubt = judge(pattern).doubt
        return (
            regex,
            f"{self._place}: the daemon may read {quoted(pattern)} otherwise: {doubt.message}" if doubt else "",
        )
