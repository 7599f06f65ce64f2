"""Compiles conditions into functions of one request."""

import operator
from collections.abc import Callable, Sequence

from rulels.core.evaluation import StepKind
from rulels.core.regexes import Regex, RegexError
from rulels.core.text import Location, Span
from rulels.core.wording import quoted
from rulels.dialects.drweb.data.catalog import VARIABLES
from rulels.dialects.drweb.data.values import read_network, read_time
from rulels.dialects.drweb.evaluate.events import Request
from rulels.dialects.drweb.model.configuration import Condition, Model
from rulels.dialects.drweb.model.lists import Entry, ListFile
from rulels.dialects.drweb.syntax.nodes import Call, Chain, Comparison, Expression, Group, Not
from rulels.dialects.drweb.syntax.patterns import check_pattern, compile_pattern, fold, literal_text
from rulels.kit.recorder import Recorder

# Of the patterns in one list that no plain search for text rules out.
_MOST_COMPILED = 5000
_SHORT_LIST = 100
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Run(Recorder):
    """The state of evaluating one request."""

    __slots__ = ("request", "results")

    def __init__(self, request: Request, trace: bool = False) -> None:
        super().__init__(trace=trace)
        self.request = request
        self.notes.update(dict.fromkeys(request.notes))
        # A function has no arguments, so it is worked out once.
        self.results: dict[str, bool] = {}


Predicate = Callable[[Run], bool]
# The outcome of a comparison: for a list, the entry that matched.
_Test = Callable[[Run], bool | Entry | None]


class Compiler:
    """Give it only conditions for which `Model.loads` holds."""

    def __init__(self, model: Model) -> None:
        self._source = model.source
        self._model = model
        self._bodies: dict[str, Predicate] = {}

    def condition(self, condition: Condition) -> Predicate:
        return self._compile(condition.expression, condition.base, StepKind.CONDITION)

    def _at(self, span: Span, base: int) -> Location:
        return Location(self._source, span.shift(base))

    def _compile(self, expression: Expression, base: int, kind: StepKind = StepKind.OPERAND) -> Predicate:
        if isinstance(expression, Group):
            return self._compile(expression.inner, base, kind)
        if isinstance(expression, Comparison):
            return self.comparison(expression, base, kind)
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
        operands, decisive = [self._compile(operand, base) for operand in expression.operands], not expression.needs_all

        def chain(run: Run) -> bool:
            for operand in operands:
                if operand(run) == decisive:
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

    def comparison(self, comparison: Comparison, base: int, kind: StepKind = StepKind.OPERAND) -> Predicate:
        name, where = comparison.variable.key, self._at(comparison.span, base)
        variable, type_name = self._at(comparison.variable.span, base), VARIABLES[name].type
        place = f"{self._source.name}:{where.line}"
        test = self._list_test(comparison, place) if comparison.file else _constant_test(comparison, place)

        def compare(run: Run) -> bool:
            found = test(run)
            if run.tracing:
                run.step(StepKind.OPERAND, variable, run.request.texts[name], type_name)
                note = f"by the entry {quoted(found.text)}" if isinstance(found, Entry) else ""
                run.step(kind, where, bool(found), note=note)
            return bool(found)

        return compare

    def _list_test(self, comparison: Comparison, place: str) -> _Test:
        name, comparator, path = comparison.variable.key, comparison.comparator.text, comparison.constant.text
        found = self._model.lists.get(path)
        if not isinstance(found, ListFile):
            return lambda run: run.note(f"{place}: the list {quoted(path, 200)} counts as empty, as {found}")
        if comparator == "==":
            return lambda run: found.find_text(run.request.texts[name])
        if comparator == "<<=":
            return lambda run: None if run.request.address is None else found.find_address(run.request.address)
        return _Patterns(name, found.loaded("~").entries, place)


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
        # In a short list each is tried, so that one which the daemon may read in another way gets its note.
        self._literals = [literal_text(entry.text) if len(entries) > _SHORT_LIST else "" for entry in entries]
        self._compiled: dict[int, tuple[Regex[str] | None, str]] = {}

    def __call__(self, run: Run) -> Entry | None:
        text = fold(run.request.texts[self._variable])
        lowered = text.lower()
        for index in [index for index, literal in enumerate(self._literals) if literal in lowered]:
            entry = self._entries[index]
            if index not in self._compiled:
                if len(self._compiled) >= _MOST_COMPILED:
                    run.note(f"{self._place}: only {_MOST_COMPILED:,} of the list's regular expressions are tried")
                    break
                self._compiled[index] = self._compile(entry.text)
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
        for warning in check_pattern(pattern).warnings:
            return regex, f"{self._place}: the daemon may read {quoted(pattern)} otherwise: {warning.message}"
        return regex, ""
