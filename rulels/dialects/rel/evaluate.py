"""Runs a rule, or a selection from one, against sample events."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial

from rulels.core import limits
from rulels.core.diagnostics import Finding, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, Site, skipped_notes
from rulels.core.pieces import parse
from rulels.core.text import Location, Span
from rulels.core.wording import listed, quoted
from rulels.dialects.rel import nodes, values
from rulels.dialects.rel.cursor import brief
from rulels.dialects.rel.events import Exporter, read_event
from rulels.dialects.rel.interpreter import Frame, Interpreter, Journal, StoppedError, is_simulated
from rulels.dialects.rel.model import Model, Part, Rule, Script, Semicolon
from rulels.dialects.rel.nodes import Expr, Statement
from rulels.dialects.rel.origins import Excerpt
from rulels.dialects.rel.syntax import READER
from rulels.dialects.rel.values import Record, Value

History = Sequence[tuple[int, Record]]
# Errors that leave no doubt about what to evaluate.
_HARMLESS = ("missing-semicolon", "semicolon-in-filter")


def _runnable(script: Script | None) -> Part | None:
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
            yield node, Site(brief(part, node.span), part.locate(node.span), takes=False)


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
        self._prefilter, self._result = _runnable(rule.prefilter), _runnable(rule.body)
        self._scripts = rule.scripts
        self._notes = _load_notes(model, rule, findings)
        where = self._result.locate(self._result.item.span) if self._result else Location(model.source, rule.span)
        self._name = "filter" if rule.body and rule.body.semicolon is Semicolon.FORBIDDEN else "rule"
        self._site = Site(f"the {self._name} matches", where, takes=True)

    @cached_property
    def _branches(self) -> dict[Expr, Site]:
        return {node: site for script in self._scripts for node, site in _branch_sites(script)}

    def sites(self) -> Sequence[Site]:
        return sorted([self._site, *self._branches.values()], key=lambda site: site.location.span.start)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        current, earlier = read_event(event)
        journal = Journal(trace=trace)
        stop = ""
        try:
            value, discarded = self._evaluate(journal, current, list(enumerate(earlier, 1)))
        except (StoppedError, RecursionError) as reason:
            value, discarded = None, False
            stop = str(reason) if isinstance(reason, StoppedError) else "its calls and brackets are nested too deeply"
        exporter = Exporter(limits.EVALUATION_STEPS // 2, limits.EVENT_BYTES * 4)
        data = {"value": exporter.export(value), "type": values.type_name(value)}
        notes = [*self._notes, *journal.notes]
        notes += [f"evaluation stopped, and the value is empty: {stop}"] if stop else []
        notes += ["the value is too large to show whole"] if exporter.cut else []
        matched = values.to_boolean(value)
        reached = [self._branches[node] for node in journal.reached if node in self._branches]
        reached += [self._site] if matched else []
        reached.sort(key=lambda site: site.location.span)
        return Result(matched, data, steps=journal.steps or (), notes=notes, reached=reached, extra=discarded)

    def _evaluate(self, journal: Journal, event: Record, history: History) -> tuple[Value, bool]:
        """The value, and whether the pre-filter discarded the event."""
        if self._prefilter and not self._passes(Interpreter(journal, event, lambda: history)):
            return False, True
        if self._result is None:
            return None, False
        interpreter = Interpreter(journal, event, self._kept(journal, history))
        root, frame = self._result.item.roots[0], Frame(self._result, {})
        value = interpreter.value(root, frame)
        interpreter.judge(root, frame, value)
        return value, False

    def _passes(self, interpreter: Interpreter) -> bool:
        return not self._prefilter or interpreter.test(self._prefilter.item.roots[0], Frame(self._prefilter, {}))

    def _kept(self, journal: Journal, history: History) -> Callable[[], History]:
        """The earlier events that pass the pre-filter, worked out when first asked for."""

        def before(number: int) -> History:
            journal.spend(number // 100)
            return history[: number - 1]

        def kept() -> History:
            return [
                (number, event)
                for number, event in history
                if self._passes(Interpreter(journal, event, partial(before, number), quiet=True))
            ]

        return cache(kept) if self._prefilter else lambda: history

    def describe(self, result: Result) -> list[Outcome]:
        rows = [("value", json.dumps(result.data["value"], ensure_ascii=False)), ("type", result.data["type"])]
        if result.extra and self._prefilter:
            where = self._prefilter.locate(self._prefilter.item.span)
            return [Outcome("the pre-filter discards the event", where, rows)]
        return [Outcome(self._verdict(result), self._site.location, rows)]

    def _verdict(self, result: Result) -> str:
        if self._result is None:
            return f"the {self._name} does not load"
        return f"the {self._name} {'matches' if result.matched else 'does not match'}"


def _load_notes(model: Model, rule: Rule, findings: Sequence[Finding]) -> list[str]:
    errors = sorted(
        (each for each in findings if each.severity is Severity.ERROR and rule.span.touches(each.span.start)),
        key=lambda each: each.span,
    )
    places = [(Location(model.source, each.span), each) for each in errors]
    notes = skipped_notes((at, each.message) for at, each in places if each.code not in _HARMLESS)
    notes += [f"{at.source.name}:{at.line} is refused: {each.message}" for at, each in places if each.code in _HARMLESS]
    if rule.element is None and model.document:
        notes.append('the file holds no `<rule type="REL">`')
    return notes


class SelectionEvaluator(RuleEvaluator):
    """The selected text is read as an expression of its own, among the functions of the script around it."""

    def __init__(self, model: Model, rule: Rule, findings: Sequence[Finding], script: Script, span: Span) -> None:
        super().__init__(model, rule, findings)
        excerpt = _excerpt(script, span)
        assert excerpt.result is not None
        self._result, self._scripts, self._name = excerpt.result, [excerpt], "expression"
        self._site = Site("the expression is true", self._result.locate(self._result.item.span), takes=True)
        if script is rule.prefilter:
            self._prefilter = None
        self._around = script.part_at(span.start + self._result.start + self._result.item.span.start)
        self._names = {node.text for node in self._result.item.walk() if isinstance(node, nodes.Name)}
        self._in_test = self._around is not None and any(
            isinstance(node, nodes.Name) and node.role is nodes.Role.CANDIDATE
            for node in self._around.item.walk()
            if span.covers(node.span.shift(self._around.start))
        )

    def _evaluate(self, journal: Journal, event: Record, history: History) -> tuple[Value, bool]:
        assert self._result is not None
        interpreter = Interpreter(journal, event, self._kept(journal, history))
        arguments = self._arguments(journal, interpreter, event)
        if self._in_test and nodes.CANDIDATE in self._names and nodes.CANDIDATE not in event.fields:
            journal.note("`Z` stands for the sample event itself, since the selection is inside a test")
            arguments[nodes.CANDIDATE] = event
        return interpreter.value(self._result.item.roots[0], Frame(self._result, arguments)), False

    def _arguments(self, journal: Journal, interpreter: Interpreter, event: Record) -> dict[str, Value]:
        """Inside a function, a parameter takes the sample's field of the same name, or else its default."""
        arguments: dict[str, Value] = {}
        part = self._around
        if part is None or not isinstance(part.item, nodes.Definition):
            return arguments
        absent = []
        for (name, _), default in part.item.parameters:
            if name not in event.fields and default and not part.piece.failed:
                arguments[name] = interpreter.value(default, Frame(part, arguments))
                continue
            arguments[name] = event.fields.get(name)
            absent += [quoted(name)] if name in self._names and name not in event.fields else []
        if absent:
            journal.note(f"a parameter takes the sample's field of the same name, and it has no {listed(absent[:10])}")
        return arguments

    def _verdict(self, result: Result) -> str:
        return f"the expression is {values.to_string(result.matched)} as a Boolean"


def _excerpt(script: Script, span: Span) -> Script:
    pieces = parse(READER, span.of(script.text))
    excerpt = Script(script.source, pieces, Excerpt(script.origin, span.start), script.catalog, Semicolon.OPTIONAL)
    excerpt.borrow(script)
    if _runnable(excerpt) is None:
        faults = [each.message for each in pieces.findings()]
        raise EventError(f"the selection is not one whole expression{': ' + faults[0] if faults else ''}")
    return excerpt


def whole(model: Model, findings: Sequence[Finding]) -> Evaluator:
    """For the first rule of the file."""
    return RuleEvaluator(model, model.rules[0] if model.rules else Rule(Span(0, len(model.source.text))), findings)


def selection(model: Model, findings: Sequence[Finding], span: Span) -> Evaluator:
    """A selection that holds a whole `<rule>` evaluates that rule."""
    for each in model.rules:
        if each.element and span.covers(each.span):
            return RuleEvaluator(model, each, findings)
    rule = model.rule_at(span.start)
    found = [(script, inside) for script in (rule.scripts if rule else ()) if (inside := script.origin.stretch(span))]
    if rule is None or len(found) != 1:
        raise EventError("select an expression inside one `<prefilter>` or `<body>`, or a whole `<rule>`")
    return SelectionEvaluator(model, rule, findings, *found[0])
