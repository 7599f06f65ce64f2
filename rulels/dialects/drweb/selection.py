"""Evaluates a stretch of text as one condition: `--expr`, or what is selected in an editor."""

import re
from datetime import datetime

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Diagnostic, Finding, Severity
from rulels.core.evaluation import Evaluator, EventError
from rulels.core.host import Host
from rulels.core.parsing.pieces import parse
from rulels.core.text import Location, Source, Span
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.catalog import VARIABLES
from rulels.dialects.drweb.checks import check_references
from rulels.dialects.drweb.evaluate import ValueEvaluator, variable_evaluator
from rulels.dialects.drweb.lists import Lists
from rulels.dialects.drweb.model import Condition, Model, facts_of
from rulels.dialects.drweb.pitfalls import settled_parts
from rulels.dialects.drweb.predicates import Compiler
from rulels.dialects.drweb.ranges import Reasoner
from rulels.dialects.drweb.syntax import CONDITION_READER, READER


def lone_expression(source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
    everything = Location(source, Span(0, len(source.text)))
    findings, evaluator = _compile(everything, Model(parse(READER, "")), Lists(host, source.path.parent), now)
    return [Diagnostic(source, finding) for finding in sorted(findings, key=lambda each: each.span)], evaluator


def select(where: Location, model: Model, lists: Lists, now: datetime | None) -> Evaluator:
    findings, evaluator = _compile(_without_keyword(where), model, lists, now)
    for finding in findings:
        if finding.severity is Severity.ERROR:
            raise EventError(f"the selection cannot be evaluated as a condition: {finding.message}")
    return evaluator


def _without_keyword(where: Location) -> Location:
    """A selection is easily made a little too wide: drop an `if` before the condition, and braces around it."""
    text = where.text
    before = re.match(r"(?i)\s*+(?:(?:else\s++)?if\b|\{)?", text)
    start = before.end() if before else 0
    end = len(text.rstrip().removesuffix("{").removesuffix("}"))
    return Location(where.source, Span(start, max(start, end)).shift(where.span.start))


def _compile(where: Location, model: Model, lists: Lists, now: datetime | None) -> tuple[list[Finding], Evaluator]:
    """What is wrong with it, and its evaluator, which gives no value if it does not load."""
    if (name := where.text.strip().lower()) in VARIABLES:
        return [], variable_evaluator(where, name, now)
    findings, condition = _read(where)
    if condition:
        findings += check_references(model, lists, [condition])
        findings += settled_parts(Reasoner(model), condition)
        if model.loads(condition):
            return findings, ValueEvaluator(
                where, Compiler(where.source, model, lists).condition(condition), "boolean", now
            )
    if all(each.severity is not Severity.ERROR for each in findings):
        findings.append(codes.UNDEFINED_FUNCTION.at(where.span, "it calls a function that does not load"))
    return findings, ValueEvaluator(where, lambda _: None, "boolean", now)


def _read(where: Location) -> tuple[list[Finding], Condition | None]:
    pieces, base = parse(CONDITION_READER, where.text), where.span.start
    if not pieces.items:
        return [SYNTAX_ERROR.at(where.span, "expected a comparison or a call")], None
    piece = pieces.items[0]
    facts, expression = facts_of(piece), piece.value.condition
    findings = [each.shift(base) for each in (*piece.findings, *facts.findings)]
    return findings, expression and Condition(expression, base, facts)
