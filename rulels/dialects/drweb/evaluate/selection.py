"""Evaluates a stretch of text as one condition: `--expr`, or what is selected in an editor."""

import re
from collections.abc import Callable
from datetime import datetime

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Diagnostic, Finding, Severity
from rulels.core.evaluation import Evaluator, Event, Result
from rulels.core.host import Host
from rulels.core.parsing.pieces import parse
from rulels.core.text import Location, Source, Span
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import VARIABLES
from rulels.dialects.drweb.evaluate.events import read_event
from rulels.dialects.drweb.evaluate.predicates import Compiler, Run
from rulels.dialects.drweb.model.configuration import Condition, Model, facts_of
from rulels.dialects.drweb.model.ranges import Reasoner, settled_parts
from rulels.dialects.drweb.model.references import check_references
from rulels.dialects.drweb.syntax.reader import CONDITION_READER, READER
from rulels.kit.selection import ValueEvaluator, expression_diagnostics, refuse_errors, value_result


def expression(source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
    findings, evaluator = _compile(Span(0, len(source.text)), Model(source, host, parse(READER, "")), now)
    return expression_diagnostics(source, findings), evaluator


def select(model: Model, span: Span, now: datetime | None) -> Evaluator:
    findings, evaluator = _compile(_without_keyword(Location(model.source, span)).span, model, now)
    refuse_errors(findings, "the selection cannot be evaluated as a condition")
    return evaluator


def _without_keyword(where: Location) -> Location:
    """A selection is easily made a little too wide: drop an `if` before the condition, and braces around it."""
    text = where.text
    before = re.match(r"(?i)\s*+(?:(?:else\s++)?if\b|\{)?", text)
    start = before.end() if before else 0
    end = len(text.rstrip().removesuffix("{").removesuffix("}"))
    return Location(where.source, Span(start, max(start, end)).shift(where.span.start))


def _compile(span: Span, model: Model, now: datetime | None) -> tuple[list[Finding], Evaluator]:
    """What is wrong with it, and its evaluator, which gives no value if it does not load."""
    where = Location(model.source, span)

    def evaluator(value_of: Callable[[Run], bool | str | None], type_name: str = "boolean") -> Evaluator:
        def compute(event: Event, trace: bool) -> Result:
            run = Run(read_event(event, now), trace)
            return value_result(value_of(run), type_name, steps=run.steps, notes=list(run.notes))

        return ValueEvaluator(where, compute)

    if (name := where.text.strip().lower()) in VARIABLES:
        return [], evaluator(lambda run: run.request.texts[name], VARIABLES[name].type)
    findings, condition = _read(where)
    if condition:
        findings += check_references(model, [condition])
        findings += settled_parts(Reasoner(model), condition)
        if model.loads(condition):
            return findings, evaluator(Compiler(model).condition(condition))
    if all(finding.severity is not Severity.ERROR for finding in findings):
        findings.append(codes.UNDEFINED_FUNCTION.at(span, "it calls a function that does not load"))
    return findings, evaluator(lambda run: None)


def _read(where: Location) -> tuple[list[Finding], Condition | None]:
    pieces, base = parse(CONDITION_READER, where.text), where.span.start
    if not pieces.items:
        return [SYNTAX_ERROR.at(where.span, "expected a comparison or a call")], None
    piece = pieces.items[0]
    facts, expression = facts_of(piece), piece.value.condition
    findings = [finding.shift(base) for finding in (*piece.findings, *facts.findings)]
    return findings, expression and Condition(expression, base, facts)
