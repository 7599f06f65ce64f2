"""Evaluates a part of a rule alone: `--expr`, or a selection in the editor."""

from collections.abc import Sequence

from rulels.core.diagnostics import Finding
from rulels.core.evaluation import Evaluator, EventError, Result, Site
from rulels.core.parsing.pieces import parse
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.rel.data import values
from rulels.dialects.rel.data.values import Record, Value
from rulels.dialects.rel.evaluate.evaluator import Kept, RuleEvaluator, runnable
from rulels.dialects.rel.evaluate.history import History
from rulels.dialects.rel.evaluate.interpreter import Frame, Interpreter, Run
from rulels.dialects.rel.model.origins import SelectionOrigin
from rulels.dialects.rel.model.rules import Model, Rule, Script, Semicolon
from rulels.dialects.rel.syntax import nodes
from rulels.dialects.rel.syntax.reader import READER


def select(model: Model, findings: Sequence[Finding], span: Span) -> Evaluator:
    """A selection that holds a whole `<rule>` evaluates that rule."""
    for other in model.rules:
        if other.element and span.covers(other.span):
            return RuleEvaluator(model, other, findings)
    rule = model.rule_at(span.start)
    found = [(script, inside) for script in (rule.scripts if rule else ()) if (inside := script.origin.stretch(span))]
    if rule is None or len(found) != 1:
        raise EventError("select an expression inside one `<prefilter>` or `<body>`, or a whole `<rule>`")
    return SelectionEvaluator(model, rule, findings, *found[0])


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

    def _evaluate(self, run: Run, event: Record, history: History, kept: Kept) -> tuple[Value, bool]:
        assert self._result is not None
        interpreter = Interpreter(run, event, kept)
        arguments = self._arguments(run, interpreter, event)
        if self._in_test and nodes.CANDIDATE in self._names and nodes.CANDIDATE not in event.fields:
            run.note("`Z` stands for the sample event itself, since the selection is inside a test")
            arguments[nodes.CANDIDATE] = event
        return interpreter.value(self._result.item.roots[0], Frame(self._result, arguments)), False

    def _arguments(self, run: Run, interpreter: Interpreter, event: Record) -> dict[str, Value]:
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
            run.note(f"a parameter takes the sample's field of the same name, and it has no {listed(absent[:10])}")
        return arguments

    def _title(self, result: Result) -> str:
        return f"the expression is {values.to_string(result.matched)} as a Boolean"


def _excerpt(script: Script, span: Span) -> Script:
    pieces = parse(READER, span.of(script.text))
    excerpt = Script(
        script.source, pieces, SelectionOrigin(script.origin, span.start), script.catalog, Semicolon.OPTIONAL
    )
    excerpt.borrow(script)
    if runnable(excerpt) is None:
        reasons = [finding.message for finding in pieces.findings()]
        raise EventError(f"the selection is not one whole expression{': ' + reasons[0] if reasons else ''}")
    return excerpt
