"""Runs a rule against sample events."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial

from rulels.core import limits
from rulels.core.diagnostics import Finding, Severity
from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Scenario, Site, skipped_notes
from rulels.core.text import Location
from rulels.dialects.rel.data import values
from rulels.dialects.rel.data.catalog import HISTORY
from rulels.dialects.rel.data.values import Record, Value
from rulels.dialects.rel.evaluate import scenarios
from rulels.dialects.rel.evaluate.events import Exporter, read_event
from rulels.dialects.rel.evaluate.history import History, Window, longest_span
from rulels.dialects.rel.evaluate.interpreter import Frame, Interpreter, Run, is_simulated
from rulels.dialects.rel.model.rules import Model, Part, Rule, Script, Semicolon
from rulels.dialects.rel.syntax import nodes
from rulels.dialects.rel.syntax.nodes import Expr, Statement

# Gives the earlier events that pass the pre-filter.
Kept = Callable[[], History]
# Errors that leave no doubt about what to evaluate.
_HARMLESS = ("missing-semicolon", "semicolon-in-filter")


def runnable(script: Script | None) -> Part | None:
    """The final expression, if it loads and is the only one."""
    if script is None or script.garbled or script.result is None or script.result.piece.failed:
        return None
    return script.result if sum(isinstance(part.item, Statement) for part in script.parts) == 1 else None


def _branch_sites(script: Script) -> Iterator[tuple[Expr, Site]]:
    for part in script.parts:
        item = part.item
        if part.piece.failed or script.garbled:
            continue
        if isinstance(item, nodes.Definition):
            yield item.body, Site(f"function {item.name.text}", part.locate(item.body.span), takes=False)
        for node in _optional_nodes(part):
            yield node, Site(part.label(node.span), part.locate(node.span), takes=False)


def _optional_nodes(part: Part) -> Iterator[Expr]:
    """The operands that are evaluated for some events only, in the order of the text."""
    pending = list(reversed(part.item.roots))
    while pending:
        node = pending.pop()
        parent = node.parent
        if isinstance(parent, nodes.Conditional):
            if node.position % 2 or node is parent.children[-1]:
                yield node
        elif isinstance(parent, nodes.Chain) and parent.operators[0].text in nodes.LOGICAL and node.position:
            yield node
        if not isinstance(node, nodes.Call) or node.name.text in part.script.functions or is_simulated(node):
            pending += reversed(node.children)


class RuleEvaluator(Evaluator):
    def __init__(self, model: Model, rule: Rule, findings: Sequence[Finding]) -> None:
        self._rule = rule
        self._prefilter, self._result = runnable(rule.prefilter), runnable(rule.body)
        self._scripts = rule.scripts
        self._notes = _load_notes(model, rule, findings)
        where = self._result.locate(self._result.item.span) if self._result else Location(model.source, rule.span)
        self._name = "filter" if rule.body and rule.body.semicolon is Semicolon.FORBIDDEN else "rule"
        self._site = Site(f"the {self._name} matches", where, takes=True)
        self.reset()

    def reset(self) -> None:
        self._count = 0
        self._windows: tuple[Window, Window] | None = None

    @property
    def remembers(self) -> bool:
        return self._windows is not None

    @cached_property
    def _span(self) -> float | None:
        return longest_span([*self._rule.scripts, *self._scripts])

    @cached_property
    def _prefilter_searches(self) -> bool:
        return self._prefilter is not None and longest_span([self._prefilter.script]) is not None

    def scenarios_for(self, site: Site) -> Iterable[Scenario]:
        node = next((node for node, own in self._branches.items() if own is site), None)
        return scenarios.reaching(self._scripts, node)

    def scenarios_near(self, edited: Sequence[Location]) -> Iterable[Scenario]:
        return scenarios.near(self._scripts, [place.span for place in edited])

    @cached_property
    def _branches(self) -> dict[Expr, Site]:
        return {node: site for script in self._scripts for node, site in _branch_sites(script)}

    def sites(self) -> Sequence[Site]:
        return sorted([self._site, *self._branches.values()], key=lambda site: site.location.span.start)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        current, earlier = read_event(event)
        run = Run(trace=trace)
        history, kept = self._earlier(run, current, earlier)
        outcome: list[tuple[Value, bool]] = [(None, False)]
        run.attempt(lambda: outcome.append(self._evaluate(run, current, history, kept)))
        self._remember(current, history)
        value, discarded = outcome[-1]
        exporter = Exporter(limits.EVALUATION_STEPS // 2, limits.EVENT_BYTES * 4)
        data = {"value": exporter.export(value), "type": values.type_name(value)}
        notes = [*self._notes, *run.notes]
        notes += ["the value is too large to show whole"] if exporter.cut else []
        matched = self._is_match(value)
        reached = [self._branches[node] for node in run.reached if node in self._branches]
        reached += [self._site] if matched else []
        reached.sort(key=lambda site: site.location.span)
        return Result(matched, data, steps=run.steps, notes=notes, reached=reached, extra=discarded)

    def _is_match(self, value: Value) -> bool:
        """A rule also matches by returning event records, though they convert to false."""
        is_rule = self._result is not None and self._result.script is self._rule.body and self._result.script.is_rule
        returns_events = is_rule and values.type_name(values.first(value)) == values.EVENT
        return returns_events or values.to_boolean(value)

    def _earlier(self, run: Run, event: Record, own: list[Record] | None) -> tuple[History, Kept]:
        """What the pre-filter sees, and what the body sees. An event's `own` history replaces the remembered one."""
        if own is not None or self._windows is None:
            if self._windows:
                run.note(f"the event has a `{HISTORY}` of its own, so the events that came before it do not count")
            history = list(enumerate(own or (), 1))
            return history, self._kept(run, history)
        everything, passed = self._windows
        for window in self._windows:
            window.advance(event.time, run)
        return everything.events, lambda: passed.events

    def _remember(self, event: Record, history: History) -> None:
        if self._span is None:
            return
        everything, passed = self._windows = self._windows or (Window(self._span), Window(self._span))
        self._count += 1
        run, passes = Run(trace=False), [False]
        run.attempt(lambda: passes.append(self._passes(Interpreter(run, event, lambda: history, quiet=True))))
        if passes[-1]:
            passed.add(self._count, event)
        if self._prefilter_searches:
            everything.add(self._count, event)

    def _evaluate(self, run: Run, event: Record, history: History, kept: Kept) -> tuple[Value, bool]:
        """The value, and whether the pre-filter discarded the event."""
        if self._prefilter and not self._passes(Interpreter(run, event, lambda: history)):
            return False, True
        if self._result is None:
            return None, False
        interpreter = Interpreter(run, event, kept)
        root, frame = self._result.item.roots[0], Frame(self._result, {})
        value = interpreter.value(root, frame)
        interpreter.as_condition(root, frame, value, self._is_match(value))
        return value, False

    def _passes(self, interpreter: Interpreter) -> bool:
        return not self._prefilter or interpreter.test(self._prefilter.item.roots[0], Frame(self._prefilter, {}))

    def _kept(self, run: Run, history: History) -> Kept:
        """The earlier events that pass the pre-filter, worked out when first asked for."""

        def before(number: int) -> History:
            run.spend(number // 100)
            return history[: number - 1]

        def kept() -> History:
            return [
                (number, event)
                for number, event in history
                if self._passes(Interpreter(run, event, partial(before, number), quiet=True))
            ]

        return cache(kept) if self._prefilter else lambda: history

    def describe(self, result: Result) -> list[Outcome]:
        rows = [("value", json.dumps(result.data["value"], ensure_ascii=False)), ("type", result.data["type"])]
        if result.extra and self._prefilter:
            where = self._prefilter.locate(self._prefilter.item.span)
            return [Outcome("the pre-filter discards the event", where, rows)]
        return [Outcome(self._title(result), self._site.location, rows)]

    def _title(self, result: Result) -> str:
        if self._result is None:
            return f"the {self._name} does not load"
        return f"the {self._name} {'matches' if result.matched else 'does not match'}"


def _load_notes(model: Model, rule: Rule, findings: Sequence[Finding]) -> list[str]:
    errors = sorted(
        (
            finding
            for finding in findings
            if finding.severity is Severity.ERROR and rule.span.touches(finding.span.start)
        ),
        key=lambda finding: finding.span,
    )
    places = [(Location(model.source, finding.span), finding) for finding in errors]
    notes = skipped_notes((at, finding.message) for at, finding in places if finding.code not in _HARMLESS)
    notes += [
        f"{at.source.name}:{at.line} is refused: {finding.message}"
        for at, finding in places
        if finding.code in _HARMLESS
    ]
    if rule.element is None and model.document:
        notes.append('the file holds no `<rule type="REL">`')
    return notes
