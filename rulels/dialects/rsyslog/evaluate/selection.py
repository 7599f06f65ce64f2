"""Evaluates one expression: a selection in a file, or the text of `--expr`."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, skipped_notes
from rulels.core.host import Host
from rulels.core.text import Location, Source, Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.evaluate.engine import Engine, process
from rulels.dialects.rsyslog.evaluate.runtime.message import Detail, Message, Run
from rulels.dialects.rsyslog.evaluate.runtime.values import Value, to_number
from rulels.dialects.rsyslog.evaluate.script.code import Compute, presented
from rulels.dialects.rsyslog.evaluate.script.expressions import Expressions
from rulels.dialects.rsyslog.evaluate.script.flow import CONDITIONS, ArrivedError, Flow
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset
from rulels.dialects.rsyslog.model.loader import load
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.validation.expressions import parse_expression
from rulels.dialects.rsyslog.syntax import nodes
from rulels.kit.selection import value_result

_NOT_REACHED = "the message does not get as far as the selection, so variables are as the rules leave them"


class ExpressionEvaluator(Engine):
    """The rules first run up to the statement that holds what was chosen, so that variables have their values."""

    _location: Location
    _statement: Statement | None = None
    _compute: Compute

    def choose_expression(
        self, node: nodes.Expression, locate: Callable[[Span], Location], statement: Statement | None
    ) -> ExpressionEvaluator:
        self._location = locate(node.span)
        self._statement = statement if _reads_variables(node) else None
        compiler = Expressions(self.context, locate)
        self._compute = compiler.traced(compiler.bare(node), node.span).value
        return self

    def choose_condition(self, statement: Statement) -> ExpressionEvaluator:
        self._location = self.context.model.location(statement)
        self._statement = statement if _reads_variables(*nodes.expressions(statement.node)) else None
        test = Flow(self.context, Detail.TRACE).head(statement)
        self._compute = lambda message: 1 if test(message) else 0
        return self

    def run(self, event: Event, *, trace: bool = False) -> Result:
        run = Run(self.context.behaviour, self.clock, self.memory, trace)
        message, ruleset = self.events.receive(event, run)
        if event == {}:
            # With no event at all, nothing worth telling was assumed about it.
            run.notes.clear()
        values: list[Value] = [b""]
        run.attempt(lambda: values.append(self._compute(self._approach(message, ruleset))))
        value, kind = presented(values[-1])
        notes = [*self.load_notes, *self.context.expander.notes, *run.notes]
        return value_result(value, kind, matched=to_number(values[-1]) != 0, steps=run.steps, notes=notes)

    def _approach(self, message: Message, ruleset: Ruleset) -> Message:
        if self._statement is not None:
            run, tracing = message.run, message.run.tracing
            run.tracing = False
            try:
                process(message, Flow(self.context, Detail.RESULT, pause=self._statement).ruleset(ruleset))
            except ArrivedError as arrival:
                return arrival.message
            finally:
                run.tracing = tracing
            message.run.note(_NOT_REACHED)
        return message

    def describe(self, result: Result) -> list[Outcome]:
        rows = [("value", str(result.data["value"])), ("type", result.data["type"])]
        return [Outcome(f"as a condition, this is {'true' if result.matched else 'false'}", self._location, rows)]


def expression(source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
    model = load(Source(source.path.with_name("empty.conf"), ""), host)
    node, findings = parse_expression(source.text, model.options)
    locate, evaluator = partial(Location, source), ExpressionEvaluator(model, now)
    if errors := [
        (locate(finding.span), finding.message) for finding in findings if finding.severity is Severity.ERROR
    ]:
        node, evaluator.load_notes = nodes.Missing(node.span), skipped_notes(errors)
    return [Diagnostic(source, finding) for finding in findings], evaluator.choose_expression(node, locate, None)


def selection_evaluator(model: Model, source: Source, span: Span, now: datetime | None) -> Evaluator:
    file = model.file(source)
    start, end = file.joined(span.start), file.joined(span.end)
    text = file.text[start:end].rstrip()
    start, text = start + len(text) - len(text.lstrip()), text.lstrip()
    if not text:
        raise EventError("select an expression, a selector or a property filter to evaluate it alone")
    under = file.at(start + 1)
    statement = next((outer for outer in file.path_to(under[0]) if outer.piece is under[0]), None) if under else None
    evaluator = ExpressionEvaluator(model, now)
    node, findings = parse_expression(text, model.options)
    errors = [finding for finding in findings if finding.severity is Severity.ERROR]
    if not errors:

        def locate(inner: Span) -> Location:
            return Location(source, Span(file.original(start + inner.start), file.original(start + inner.end)))

        return evaluator.choose_expression(node, locate, statement)
    if statement and isinstance(statement.node, CONDITIONS) and not model.failure(statement):
        head = model.location(statement).span
        if Span(file.original(start), span.end).covers(head):
            return evaluator.choose_condition(statement)
    raise EventError(f"{quoted(text)} is not an expression: {errors[0].message}")


def _reads_variables(*roots: nodes.Expression) -> bool:
    """Whether earlier statements can change the value."""
    return any(map(_reads_state, nodes.walk(*roots)))


def _reads_state(node: nodes.Expression) -> bool:
    if isinstance(node, nodes.Variable):
        return node.is_json or node.name.lower() in ("$parsesuccess", "$jsonmesg")
    return isinstance(node, nodes.FunctionCall) and node.name.text in ("exec_template", "script_error")
