"""Plausible events for the Evaluate lens: the fields that a text reads, with values that tend to make it true."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from rulels.core.assist import Sample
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
_MOST_EARLIER = 20
# Nodes looked at for a rule. Its functions share as many, so that a lens on each of thousands stays cheap.
_MOST_NODES = 10_000
_FEWEST_NODES = 20
# What to add to the right side to get a left side that passes, and the same comparison read from the right.
_NUDGES = {"=": 0, "<=": 0, ">=": 0, "<": -1, ">": 1, "!=": 1, "&": 0}
_MIRRORED = {"<": ">", ">": "<"}

# The current event is `()`, the earlier one `(HISTORY,)`, and a field is its event's path and its name.
Path = tuple[str, ...]


class _Bound(NamedTuple):
    """An expression, with what the parameters in it stand for."""

    node: Expr
    arguments: Mapping[str, "_Bound"]

    def at(self, node: Expr) -> "_Bound":
        return _Bound(node, self.arguments)

    def resolved(self) -> "_Bound":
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
    """Collects a value for each field. The first wish for a field wins, and any wish beats a mere example."""

    def __init__(self) -> None:
        self._wanted: dict[Path, Any] = {}
        self._read: dict[Path, Any] = {}
        self._alike: dict[Path, Path] = {}
        self._earlier = 0

    def visit(self, script: Script, root: _Bound, left: int = _MOST_NODES) -> None:
        types, entered = Types(script.catalog, {}), set()
        pending = [(root, True)]
        while pending and (left := left - 1):
            bound, positive = pending.pop()
            node = bound.node
            self._notice(bound, types)
            if positive:
                self._satisfy(bound)
            positive ^= isinstance(node, nodes.Prefix) and node.operator.text == "not"
            pending += ((bound.at(child), positive) for child in reversed(node.children[:left]))
            if isinstance(node, Call) and node.name.text in script.functions and node.name.text not in entered:
                entered.add(node.name.text)
                pending.append((_body(script.functions[node.name.text], list(map(bound.at, node.children))), positive))

    def _notice(self, bound: _Bound, types: Types) -> None:
        node = bound.node
        if isinstance(node, Call) and node.name.text in nodes.SEARCHES:
            self._earlier = max(self._earlier, 1)
        elif isinstance(node, Name | nodes.Access) and (path := bound.path()) and path != (HISTORY,):
            self._read.setdefault(path, _EXAMPLES.get(path[-1]) or _example(node, types))

    def _satisfy(self, bound: _Bound) -> None:
        node = bound.node
        if len(node.children) != 2:
            return
        left, right = map(bound.at, node.children)
        if isinstance(node, Chain) and (symbol := node.operators[0].text) in _NUDGES:
            self._compare(right, _NUDGES[_MIRRORED.get(symbol, symbol)], left)
            self._compare(left, _NUDGES[symbol], right)
        elif isinstance(node, Call) and node.name.text in ("strstr", "striequ"):
            self._compare(left, 0, right)
        elif isinstance(node, Call) and node.name.text == "in_range" and (path := left.path()):
            for low, _ in formats.ranges(values.to_string(right.constant()))[:1]:
                self._wanted.setdefault(path, low)

    def _compare(self, subject: _Bound, nudge: int, other: _Bound) -> None:
        path, constant, node = subject.path(), other.constant(), subject.resolved().node
        if isinstance(node, Call) and node.name.text == "count" and self._is_search(subject.resolved()):
            self._earlier = max(self._earlier, min(_MOST_EARLIER, values.to_number(constant) + nudge))
        elif path and constant is not None and (not nudge or type(constant) is int):
            self._wanted.setdefault(path, values.to_number(constant) + nudge if nudge else constant)
        elif path and not nudge and (source := other.path()) and source[0] != HISTORY and source not in self._alike:
            self._alike.setdefault(path, source)

    def _is_search(self, count: _Bound) -> bool:
        return any((count.at(argument).path() or ())[:1] == (HISTORY,) for argument in count.node.children)

    def event(self) -> dict[str, Any]:
        found = self._read | self._wanted
        found |= {path: found[source] for path, source in self._alike.items() if source in found} | self._wanted
        event: dict[str, Any] = {}
        # Longest last, so that an event whose fields are read replaces the example that it got as a bare name.
        for path in sorted(found, key=len):
            if all(name == HISTORY or name.isidentifier() for name in path) and path != (HISTORY,):
                _store(event, path, found[path])
        earlier = event.pop(HISTORY, {})
        if self._earlier:
            event[TIME] = str(_NOW)
            times = (str(_NOW - timedelta(seconds=ago)) for ago in range(self._earlier, 0, -1))
            # They resemble the current event, so that they pass the same pre-filter.
            event[HISTORY] = [event | earlier | {TIME: time} for time in times]
        return event or {"EventID": _EXAMPLES["EventID"]}


def _example(node: Expr, types: Types) -> object:
    """A value of the type that the field is declared with, or else of the one that it is used as."""
    kind = types.of(node)
    if kind == ANY:
        kind = types.wanted(node) or ANY
    examples = {NUMBER: 1, BOOLEAN: not isinstance(node.parent, nodes.Prefix), EVENT: {}}
    example = examples.get(element_of(kind), "example")
    return [example] if kind.startswith(ARRAY) else example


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


def _rule_event(scripts: list[Script]) -> dict[str, Any]:
    fields = _FieldValues()
    for script in scripts:
        if script.result:
            fields.visit(script, _Bound(script.result.item.roots[0], {}))
    return fields.event()


def samples(model: Model) -> Iterator[Sample]:
    yield Sample.of_file(_rule_event(model.rules[0].scripts if model.rules else []))
    for rule in model.rules:
        if rule.element and rule.span.start > 0:
            yield Sample(rule.element.head, "Evaluate this rule", _rule_event(rule.scripts), rule.span)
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
