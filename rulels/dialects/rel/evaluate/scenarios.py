"""Makes up events: the fields that a text reads, with values that tend to make it true or to reach a part of it."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from rulels.core.assist import Sample
from rulels.core.evaluation import Scenario
from rulels.core.text import Span
from rulels.core.wording import truncated
from rulels.dialects.rel.data import values
from rulels.dialects.rel.data.catalog import ANY, HISTORY, TIME, element_of
from rulels.dialects.rel.data.values import ARRAY, BOOLEAN, EVENT, NUMBER, Scalar
from rulels.dialects.rel.model.inference import Types
from rulels.dialects.rel.model.rules import Defined, Model, Script
from rulels.dialects.rel.syntax import formats, nodes
from rulels.dialects.rel.syntax.nodes import Call, Chain, Expr, Literal, Name, Role

_NOW = datetime(2024, 3, 1, 12)
_EXAMPLES = {"EventID": 4625, "Source": "Security", "Description": "An account failed to log on."}
_EXAMPLES |= dict.fromkeys((TIME, "TimeGenerated", "TimeWritten"), str(_NOW))
_MOST_EARLIER = 200
# For a threshold that is no constant.
_USUAL_THRESHOLDS = (5, 10, 20)
_MOST_FOCUSES = 200
_LONGEST_SPAN = 10 * 365 * 24 * 3600
_OTHER = "other"
_ARRAY_LENGTH = 4
_MOST_STEPS = 4
# Nodes looked at for a rule. Its functions share as many, so that a lens on each of thousands stays cheap.
_MOST_NODES = 10_000
_FEWEST_NODES = 20
# What to add to the right side to get a left side that passes, and the same comparison read from the right.
_NUDGES = {"=": 0, "<=": 0, ">=": 0, "<": -1, ">": 1, "!=": 1, "&": 0}
_MIRRORED = {"<": ">", ">": "<"}
_NEGATED = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

# The current event is `()`, the earlier one `(HISTORY,)`, and a field is its event's path and its name.
Path = tuple[str, ...]


class _Bound(NamedTuple):
    """An expression, with what the parameters in it stand for."""

    node: Expr
    arguments: Mapping[str, _Bound]

    def at(self, node: Expr) -> _Bound:
        return _Bound(node, self.arguments)

    def resolved(self) -> _Bound:
        bound = self.at(self.node.unbracketed())
        while isinstance(bound.node, Name) and bound.node.role is Role.PARAMETER and bound.node.text in bound.arguments:
            argument = bound.arguments[bound.node.text]
            bound = argument.at(argument.node.unbracketed())
        return bound

    def constant(self) -> Scalar:
        node = self.resolved().node
        return node.value if isinstance(node, Literal) else None

    def path(self) -> Path | None:
        """What it reads, if it is a name with nothing but `.` after it."""
        bound = self.resolved()
        node = bound.node
        if isinstance(node, Name):
            return (HISTORY,) if node.role is Role.CANDIDATE else (node.text,)
        if isinstance(node, Call) and node.name.text in nodes.SEARCHES:
            return (HISTORY,)
        if not isinstance(node, nodes.Access) or (base := bound.at(node.children[0]).path()) is None:
            return None
        return (*base, *(step.text for step in node.children[1:4] if isinstance(step, nodes.Member)))


class _FieldValues:
    """Collects a value for each field. The first wish for a field wins, and any wish beats a mere example.

    With a `focus`, the operands around that node get the values that let it be reached and decide the result.
    `alternatives` are the values on both sides of each comparison, and `spans` the seconds that searches look back.
    """

    def __init__(self, focus: Expr | None = None) -> None:
        self._focus = focus
        self._wanted: dict[Path, Any] = {}
        self._read: dict[Path, Any] = {}
        self._alike: dict[Path, Path] = {}
        self.earlier = 0
        self.alternatives: list[tuple[Path, Any]] = []
        self.spans: list[int] = []

    def visit(self, script: Script, root: _Bound, left: int = _MOST_NODES) -> None:
        types, entered, route = Types(script.catalog, {}), set(), _route(script, self._focus)
        pending = [(root, True)]
        while pending and (left := left - 1):
            bound, positive = pending.pop()
            node = bound.node
            self._notice(bound, types)
            self._satisfy(bound, positive)
            wishes = _wishes(node, positive, route)[:left]
            pending += ((bound.at(child), wanted) for child, wanted in reversed(wishes))
            if isinstance(node, Call) and node.name.text in script.functions and node.name.text not in entered:
                entered.add(node.name.text)
                pending.append((_body(script.functions[node.name.text], list(map(bound.at, node.children))), positive))

    def _notice(self, bound: _Bound, types: Types) -> None:
        node = bound.node
        if isinstance(node, Call) and node.name.text in nodes.SEARCHES and node.children:
            self.earlier = max(self.earlier, 1)
            seconds = formats.span_seconds(values.to_string(bound.at(node.children[-1]).constant()))
            self.spans += [seconds] if seconds and seconds < _LONGEST_SPAN else []
        elif isinstance(node, Name | nodes.Access) and (path := bound.path()) and path != (HISTORY,):
            self._read.setdefault(path, _EXAMPLES.get(path[-1]) or _example(node, types))
            if any(isinstance(step, nodes.Index) for step in node.children):
                base, *steps = node.children[:_MOST_STEPS]
                self.alternatives.append((bound.at(base).path() or path, _indexable(steps, itertools.count(1))))

    def _satisfy(self, bound: _Bound, positive: bool) -> None:
        node = bound.node
        is_logical = isinstance(node.parent, Chain) and node.parent.operators[0].text in nodes.LOGICAL
        is_test = is_logical or (isinstance(node.parent, nodes.Conditional) and node.position == 0)
        if is_test and isinstance(node, Name) and node.role is Role.FIELD:
            self.alternatives.append(((node.text,), False))
            if not positive:
                self._read[node.text,] = False
        if len(node.children) != 2:
            return
        left, right = map(bound.at, node.children)
        if isinstance(node, Chain) and (symbol := node.operators[0].text) in _NUDGES:
            symbol = symbol if positive else _NEGATED.get(symbol, "!=")
            self._compare(right, _MIRRORED.get(symbol, symbol), left)
            self._compare(left, symbol, right)
        elif isinstance(node, Call) and node.name.text in ("strstr", "striequ"):
            self._compare(left, "=" if positive else "!=", right)
        elif isinstance(node, Call) and node.name.text == "in_range" and (path := left.path()):
            for low, high in formats.ranges(values.to_string(right.constant())):
                self.alternatives += [(path, value) for value in (low, high, low - 1, high + 1)]
                if positive:
                    self._wanted.setdefault(path, low)
                else:
                    self._read[path] = high + 1

    def _compare(self, subject: _Bound, symbol: str, other: _Bound) -> None:
        path, constant, node = subject.path(), other.constant(), subject.resolved().node
        nudge = _NUDGES[symbol]
        if isinstance(node, Call) and node.name.text == "count" and self._is_search(subject.resolved()):
            self.earlier = max(self.earlier, min(_MOST_EARLIER, values.to_number(constant) + nudge))
        elif path and constant is not None:
            self.alternatives += [(path, value) for value in _around(constant)]
            if symbol == "!=":
                # Any other value will do, so a later wish may still choose it.
                self._read[path] = _around(constant)[-1]
            elif not nudge or type(constant) is int:
                self._wanted.setdefault(path, values.to_number(constant) + nudge if nudge else constant)
        elif path and not nudge and (source := other.path()) and source[0] != HISTORY and source not in self._alike:
            self._alike.setdefault(path, source)
            self.alternatives.append((path, _OTHER))

    def _is_search(self, count: _Bound) -> bool:
        return any((count.at(argument).path() or ())[:1] == (HISTORY,) for argument in count.node.children)

    def scenario(self, changes: Mapping[Path, Any] = {}, *, earlier: int | None = None, ago: int = 0) -> Scenario:
        """`earlier` events come one second apart. If `ago` is given, the first is that many seconds old."""
        found = self._read | self._wanted
        found |= {path: found[source] for path, source in self._alike.items() if source in found} | self._wanted
        found = {path: value for path, value in found.items() if path[:-1] not in changes} | dict(changes)
        event: dict[str, Any] = {}
        # Longest last, so that an event whose fields are read replaces the example that it got as a bare name.
        for path in sorted(found, key=len):
            if all(name == HISTORY or name.isidentifier() for name in path) and path != (HISTORY,):
                _store(event, path, found[path])
        differences = event.pop(HISTORY, {})
        event = event or {"EventID": _EXAMPLES["EventID"]}
        title = truncated(", ".join(f"{name} {value}" for name, value in event.items()), 80)
        if not self.earlier:
            return Scenario(event, title=title)
        event[TIME] = str(_NOW)
        ages = list(range(self.earlier if earlier is None else earlier, 0, -1))
        ages[:1] = [ago] if ago else ages[:1]
        # They resemble the current event, so that they pass the same pre-filter.
        history = [event | differences | {TIME: str(_NOW - timedelta(seconds=age))} for age in ages]
        return Scenario(event, history, title=f"{title}, after {len(history)} more")

    def event(self) -> dict[str, Any]:
        """The scenario as one event."""
        scenario = self.scenario()
        assert isinstance(scenario.event, dict)
        return scenario.event | {HISTORY: scenario.history} if scenario.history else scenario.event


def _route(script: Script, focus: Expr | None) -> set[Expr]:
    """The nodes that lead to the focus, through every call of a function that does."""
    route: set[Expr] = set()
    pending = [focus] if focus else []
    for node in pending:
        if node not in route:
            route |= {node, *node.ancestors()}
            names = {name for name, (_, definition) in script.functions.items() if definition.body in route}
            calls = (call for part in script.parts for call in part.item.walk() if isinstance(call, Call))
            pending += (call for call in calls if call.name.text in names and call not in route)
    return route


def _wishes(node: Expr, positive: bool, route: Collection[Expr]) -> list[tuple[Expr, bool]]:
    """What each child should give, in the order in which they choose their values."""
    children = node.children
    leading = next((child for child in children if child in route), None) if route else None
    if isinstance(node, nodes.Prefix) and node.operator.text == "not":
        return [(children[0], not positive)]
    if leading and isinstance(node, Chain) and node.operators[0].text in nodes.LOGICAL:
        neutral = node.operators[0].text == "and"
        return [(leading, positive), *((child, neutral) for child in children if child is not leading)]
    if leading and isinstance(node, nodes.Conditional):
        # The tests are at the even places, each before its value.
        own_test = leading.position - leading.position % 2
        return [(child, child.position >= own_test) for child in children[: own_test + 2]]
    return [(child, positive) for child in children]


def _around(constant: Scalar) -> list[Scalar]:
    """The last one differs from the constant in every way."""
    if isinstance(constant, str):
        return [constant, constant.swapcase(), f"{constant}1", _OTHER]
    if isinstance(constant, bool):
        return [constant, not constant]
    number = values.to_number(constant)
    return [number, number - 1, number + 1]


def _example(node: Expr, types: Types) -> object:
    """A value of the type that the field is declared with, or else of the one that it is used as."""
    kind = types.of(node)
    if kind == ANY:
        kind = types.wanted(node) or ANY
    examples = {NUMBER: 1, BOOLEAN: not isinstance(node.parent, nodes.Prefix), EVENT: {}}
    example = examples.get(element_of(kind), "example")
    return [example] if kind.startswith(ARRAY) else example


def _indexable(steps: Sequence[Expr], numbers: Iterator[int]) -> object:
    """A value that takes these members and small indexes, with another number in each place."""
    if not steps:
        return next(numbers)
    if isinstance(steps[0], nodes.Member):
        return {steps[0].text: _indexable(steps[1:], numbers)}
    return [_indexable(steps[1:], numbers) for _ in range(_ARRAY_LENGTH)]


def _store(event: dict[str, Any], path: Path, value: object) -> None:
    for name in path[:-1]:
        if not isinstance(event.get(name), dict):
            event[name] = {}
        event = event[name]
    event[path[-1]] = value


def _body(defined: Defined, given: list[_Bound]) -> _Bound:
    arguments: dict[str, _Bound] = {}
    for at, (name, default) in enumerate(defined.definition.parameters):
        if at < len(given):
            arguments[name.text] = given[at]
        elif isinstance(default, Literal):
            arguments[name.text] = _Bound(default, {})
    return _Bound(defined.definition.body, arguments)


def _field_values(scripts: Sequence[Script], focus: Expr | None = None) -> _FieldValues:
    fields = _FieldValues(focus)
    for script in scripts:
        if script.result:
            fields.visit(script, _Bound(script.result.item.roots[0], {}))
    return fields


def reaching(scripts: Sequence[Script], focus: Expr | None) -> Iterator[Scenario]:
    """Events for which `focus` is evaluated; without one, events that match."""
    fields = _field_values(scripts, focus)
    yield fields.scenario()
    if fields.earlier:
        yield from (fields.scenario(earlier=count) for count in (*_USUAL_THRESHOLDS, 0))
    yield from (fields.scenario({path: value}) for path, value in fields.alternatives)


def near(scripts: Sequence[Script], edited: Sequence[Span]) -> Iterator[Scenario]:
    """An edit of no comparison, such as one of an XML argument, may still change any."""
    tests = [
        (node, part.locate(node.span).span)
        for script in scripts
        for part in script.parts
        for node in part.item.walk()
        if isinstance(node, Call) or (isinstance(node, Chain) and node.operators[0].text in _NUDGES)
    ]
    tests.sort(key=lambda test: not any(map(test[1].meets, edited)))
    for focus in [*(node for node, _ in tests[:_MOST_FOCUSES]), None]:
        fields = _field_values(scripts, focus)
        counts = range(max(0, fields.earlier - 2), fields.earlier + 2) if fields.earlier else [0]
        yield from (fields.scenario(earlier=count) for count in counts)
        for count, span in itertools.product(counts, fields.spans):
            yield from (fields.scenario(earlier=count, ago=ago) for ago in (span, span + 1))
        yield from (fields.scenario({path: value}) for path, value in fields.alternatives[:_MOST_FOCUSES])
        if fields.earlier:
            yield from (fields.scenario(earlier=count) for count in range(max(_USUAL_THRESHOLDS)))


def samples(model: Model) -> Iterator[Sample]:
    yield Sample.of_file(_field_values(model.rules[0].scripts if model.rules else []).event())
    for rule in model.rules:
        if rule.element and rule.span.start > 0:
            yield Sample(rule.element.head, "Evaluate this rule", _field_values(rule.scripts).event(), rule.span)
        for script in rule.scripts:
            yield from _function_samples(script)


def _function_samples(script: Script) -> Iterator[Sample]:
    for name, defined in script.functions.items():
        part, definition = defined
        if not part.piece.failed:
            fields = _FieldValues()
            fields.visit(script, _body(defined, []), max(_FEWEST_NODES, _MOST_NODES // len(script.functions)))
            where, body = part.locate(definition.span).span, part.locate(definition.body.span).span
            yield Sample(where, f"Evaluate {name}", fields.event(), body)
