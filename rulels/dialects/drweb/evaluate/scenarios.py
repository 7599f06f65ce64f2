"""Makes up requests: some that take a branch, and some on both sides of each comparison near an edit."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, product
from typing import NamedTuple

from rulels.core.assist import Sample
from rulels.core.evaluation import Scenario
from rulels.core.regexes.examples import text_for
from rulels.core.text import Location, Source, Span
from rulels.dialects.drweb.data.catalog import VARIABLES
from rulels.dialects.drweb.data.values import END_OF_DAY, LAST_ADDRESS, read_network, read_time, show_address, show_time
from rulels.dialects.drweb.evaluate.events import read_event
from rulels.dialects.drweb.evaluate.predicates import Compiler, Predicate, Run
from rulels.dialects.drweb.model.configuration import Branch, Condition, Model, Rule
from rulels.dialects.drweb.model.lists import ListFile
from rulels.dialects.drweb.syntax.nodes import Call, Chain, Comparison, Expression, Group, Not, walk

# These keep a file of functions that all call each other cheap.
_MOST_PARTS = 300
_MOST_PARTS_OF_A_LENS = 40
_MOST_ENTRIES = 200
_DEFAULTS = {name: variable.example for name, variable in VARIABLES.items()}
_OTHERS = {"request_url": "https://example.org/", "request_username": "bob", "request_ip": "203.0.113.9"}

Request = dict[str, str]


class _Goal(NamedTuple):
    node: Expression
    wanted: bool


class Scenarios:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._compiler = Compiler(model)
        self._tests: dict[int, Predicate] = {}

    @cached_property
    def _paths(self) -> dict[Span, list[_Goal]]:
        """For each branch that loads, what its own condition and those before and around it must give."""
        paths: dict[Span, list[_Goal]] = {}
        pending: list[tuple[Rule, list[_Goal]]] = [(rule, []) for rule in self._model.rules]
        for rule, before in pending:
            for branch in rule.branches:
                if not branch.sound or (branch.condition and not self._model.loads(branch.condition)):
                    break
                own = [branch.condition.expression] if branch.condition else []
                paths[branch.span] = [*(_Goal(node, True) for node in own), *before]
                pending += [(inner, paths[branch.span]) for inner in branch.body if isinstance(inner, Rule)]
                before = [*(_Goal(node, False) for node in own), *before[:_MOST_PARTS]]
        return paths

    def taking(self, branch: Branch) -> Iterator[Scenario]:
        for request in self._requests(self._paths[branch.span]):
            yield _scenario(request)

    def satisfying(self, condition: Condition | None) -> Request:
        goals = [_Goal(condition.expression, True)] if condition and self._model.loads(condition) else []
        return next(self._requests(goals, _MOST_PARTS_OF_A_LENS), dict(_DEFAULTS))

    def near(self, edited: Sequence[Location]) -> Iterator[Scenario]:
        loaded = [branch for branch in self._model.branches if branch.span in self._paths]
        near = [branch for branch in loaded if self._depends_on(branch, edited)]
        for branch in near:
            goals = self._paths[branch.span]
            comparisons = [node for node in self._nodes(goals) if isinstance(node, Comparison)]
            for request, comparison in product(islice(self._requests(goals), 8), comparisons):
                for value in self._values(comparison, edited):
                    yield _scenario(request | {comparison.variable.key: value})
        # The first assignment wins, so what a rule does depends on the others that apply.
        for branch, other, wanted in product(near, loaded, (True, False)):
            if other is not branch and other.condition:
                goals = [*self._paths[branch.span], _Goal(other.condition.expression, wanted)]
                yield from map(_scenario, islice(self._requests(goals), 2))

    def _depends_on(self, branch: Branch, edited: Sequence[Location]) -> bool:
        nodes = list(self._nodes(self._paths[branch.span]))
        spans = [branch.span, *(self._model.functions[node.name.key].span for node in nodes if isinstance(node, Call))]
        if any(isinstance(node, Comparison) and _edits_in(self._list(node), edited) for node in nodes):
            return True
        own = [span for source, span in edited if source.path == self._model.source.path]
        return any(edit.meets(span) for edit, span in product(own, spans))

    def _nodes(self, goals: Iterable[_Goal]) -> Iterator[Expression]:
        """All that the goals consist of, the bodies of the functions that they call too."""
        roots, entered = [goal.node for goal in goals], set()
        for node in islice(chain.from_iterable(map(walk, roots)), _MOST_PARTS):
            yield node
            if isinstance(node, Call) and node.name.key not in entered:
                entered.add(node.name.key)
                roots.append(self._model.functions[node.name.key].body.expression)

    def _requests(self, goals: list[_Goal], budget: int = _MOST_PARTS) -> Iterator[Request]:
        """A depth-first search. A state has the goals left, the comparisons settled, and a request for those."""
        states: list[tuple[list[_Goal], list[_Goal], Request]] = [(goals, [], dict(_DEFAULTS))]
        while states and (budget := budget - 1):
            left, settled, request = states.pop()
            if not left:
                yield request
                continue
            (node, wanted), rest = left[0], left[1:]
            if not isinstance(node, Comparison):
                states += [([*way, *rest], settled, request) for way in reversed(self._ways(node, wanted))]
            elif changed := self._adjusted(request, node.variable.key, [*settled, left[0]]):
                states.append((rest, [*settled, left[0]], changed))

    def _ways(self, node: Expression, wanted: bool) -> list[list[_Goal]]:
        if isinstance(node, Group):
            return [[_Goal(node.inner, wanted)]]
        if isinstance(node, Not):
            return [[_Goal(node.operand, wanted != node.inverts)]]
        if isinstance(node, Call):
            return [[_Goal(self._model.functions[node.name.key].body.expression, wanted)]]
        assert isinstance(node, Chain)
        goals = [_Goal(operand, wanted) for operand in node.operands[:_MOST_PARTS]]
        return [goals] if node.needs_all == wanted else [[goal] for goal in goals]

    def _adjusted(self, request: Request, name: str, settled: list[_Goal]) -> Request | None:
        """The request with a value of this variable for which each comparison of it gives what is wanted."""
        own = [(node, wanted) for node, wanted in settled if isinstance(node, Comparison) and node.variable.key == name]
        values = (value for comparison, _ in reversed(own) for value in self._values(comparison))
        joined = request[name] + text_for(own[-1][0].constant.text)
        for value in chain([request[name]], values, [joined] if VARIABLES[name].type == "string" else []):
            run = Run(read_event(request | {name: value}, None))
            if all(self._test(comparison)(run) == wanted for comparison, wanted in reversed(own)):
                return request | {name: value}
        return None

    def _test(self, comparison: Comparison) -> Predicate:
        if id(comparison) not in self._tests:
            self._tests[id(comparison)] = self._compiler.comparison(comparison, 0)
        return self._tests[id(comparison)]

    def _list(self, comparison: Comparison) -> ListFile | None:
        found = self._model.lists.get(comparison.constant.text) if comparison.file else None
        return found if isinstance(found, ListFile) else None

    def _values(self, comparison: Comparison, edited: Sequence[Location] = ()) -> Iterator[str]:
        """Values of its variable on both sides of a comparison. Of a list: the first and the edited entries."""
        name, comparator = comparison.variable.key, comparison.comparator.text
        constants = [] if comparison.file else [comparison.constant.text]
        if found := self._list(comparison):
            entries, edits = found.loaded(comparator).entries, _edits_in(found, edited)
            changed = (entry for edit in edits for entry in entries if edit.covers(entry.span))
            constants = [entry.text for entry in islice(chain(changed, entries[:1]), _MOST_ENTRIES)]
        for constant in constants:
            yield from _around(name, comparator, constant)
        if name in _OTHERS:
            yield _OTHERS[name]


def _edits_in(found: ListFile | None, edited: Sequence[Location]) -> list[Span]:
    return [span for source, span in edited if found and source.path == found.source.path]


def _around(name: str, comparator: str, constant: str) -> list[str]:
    if VARIABLES[name].type == "time":
        minutes = read_time(constant)
        return [show_time((minutes + offset) % END_OF_DAY) for offset in (15, -15, 0, 1, -1)]
    if comparator == "<<=" and constant:
        network = read_network(constant)
        first, last = network.first, network.last
        addresses = (min(first + 7, last), first, last, first - 1, last + 1)
        return [show_address(address) for address in addresses if 0 <= address <= LAST_ADDRESS]
    if comparator != "~":
        return [constant]
    text = text_for(constant)
    return [_url_with(text, constant) if name == "request_url" else text, f"{text}1", f"a{text}"]


def _url_with(text: str, pattern: str) -> str:
    if pattern.startswith("^") or "://" in text:
        return text
    return f"http://example.com/file{text}" if text[:1] in "./" and pattern.endswith("$") else f"http://{text}"


def _scenario(request: Request) -> Scenario:
    user, address = request["request_username"] or "nobody", request["request_ip"] or "no address"
    return Scenario(request, title=f"{user} from {address} at {request['system_time']}")


def samples(model: Model, source: Source) -> list[Sample]:
    scenarios = Scenarios(model)
    first = (rule.branches[0] for rule in model.rules)
    found = [Sample(branch.span, "Evaluate this rule", scenarios.satisfying(branch.condition)) for branch in first]
    whole = Sample.of_file(found[0].event if found else dict(_DEFAULTS))
    for name, span, body in model.definitions:
        found.append(Sample(span, f"Evaluate {name.text}()", scenarios.satisfying(body), selects=body.span))
    return [whole, *sorted(found, key=lambda sample: sample.span)]
