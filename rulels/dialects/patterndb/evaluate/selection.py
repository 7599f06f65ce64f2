"""Evaluates one pattern, template or condition alone: `--expr`, or a selection in the editor."""

from datetime import datetime

from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, StepKind
from rulels.core.host import Host
from rulels.core.text import Location, Source, Span
from rulels.core.xml import Text
from rulels.dialects.patterndb.data.options import Options, read_options
from rulels.dialects.patterndb.evaluate.events import read_event
from rulels.dialects.patterndb.evaluate.explain import find_mismatch
from rulels.dialects.patterndb.evaluate.header import HeaderParser
from rulels.dialects.patterndb.evaluate.macros import Runtime
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.renderer import Renderer, classify_alone
from rulels.dialects.patterndb.evaluate.report import mismatch_rows, part_steps
from rulels.dialects.patterndb.evaluate.run import Run
from rulels.dialects.patterndb.model.cursor import Cursor
from rulels.dialects.patterndb.model.loader import Model
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import Tree
from rulels.dialects.patterndb.model.rules import SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Template
from rulels.dialects.patterndb.syntax.templates import parse_condition, parse_template
from rulels.kit.matching import to_octets
from rulels.kit.selection import ValueEvaluator, expression_diagnostics, refuse_errors, value_result


def lone_pattern(source: Source, host: Host) -> tuple[list[Diagnostic], Evaluator]:
    """`source` is a pattern as syslog-ng sees it, without XML escapes."""
    options = read_options(host.options("patterndb"))
    pattern = SourcePattern(Text(source.text, 0, len(source.text)), options)
    return expression_diagnostics(source, pattern.parsed.errors), _PatternEvaluator(source, pattern, options, "MESSAGE")


def select(model: Model, span: Span, now: datetime | None) -> Evaluator:
    """The pattern that the selection is in or around, or the selected part of a template or condition."""
    # The middle, so that the tags of the element may be selected along with its text.
    cursor = Cursor(model.database, (span.start + span.end) // 2)
    text, options = cursor.context.text, model.database.options
    if text and cursor.language == "pattern":
        pattern = SourcePattern(text, options)
        refuse_errors(pattern.parsed.errors, "this pattern does not load")
        return _PatternEvaluator(model.source, pattern, options, "MESSAGE" if cursor.rule else "PROGRAM")
    if text is None or cursor.language not in ("template", "condition"):
        raise EventError("select a pattern, a template in a `<value>`, or a condition")
    start, end = (text.index_at(span.start), text.index_at(span.end)) if span.end > span.start else (0, len(text.value))
    selected = text.value[start:end]
    is_condition = cursor.language == "condition" and not selected.startswith("$")
    template = parse_condition(selected, options) if is_condition else parse_template(selected, options)
    refuse_errors(template.findings, f"this {'condition' if is_condition else 'template'} does not load")
    return _template_evaluator(model, Location(model.source, text.span_of(start, end)), template, now)


def _template_evaluator(model: Model, where: Location, template: Template, now: datetime | None) -> Evaluator:
    """It sees the message as that is after the whole database."""
    release = model.database.options.release
    runtime, headers = Runtime(release, model.host.env, now), HeaderParser(release)

    def compute(event: Event, trace: bool) -> Result:
        run = Run(runtime)
        message = read_event(event, headers, run)
        try:
            entry = classify_alone(model.database, message, runtime)[2]
        except RegexTooSlowError as failure:
            raise EventError(str(failure)) from None
        renderer = Renderer(run, (message,), knows_context=not (entry and entry.rule.correlated))
        if template.condition:
            return value_result(renderer.decide(template.condition), "boolean", notes=list(run.notes))
        text = renderer.render(template.parts)
        return value_result(text, renderer.type_of(template.parts) or "string", notes=list(run.notes))

    return ValueEvaluator(where, compute)


class _PatternEvaluator(Evaluator):
    def __init__(self, source: Source, pattern: SourcePattern, options: Options, subject: str) -> None:
        self._where = Location(source, pattern.text.span)
        self._pattern = pattern
        self._runtime = Runtime(options.release)
        self._headers = HeaderParser(options.release)
        self._subject = subject
        self._tree: Tree[SourcePattern] = Tree()
        if pattern.loads:
            self._tree.insert(pattern.route, pattern)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        run = Run(self._runtime, trace)
        # A pattern alone has no program to look up, so a line without a header is all its subject.
        if isinstance(event, str) and self._headers.is_bare(event):
            message = Message({self._subject: event})
        else:
            message = read_event(event, self._headers, run)
        text = message.get(self._subject)
        octets = to_octets(text)
        try:
            found, mismatch = self._tree.find(octets), find_mismatch(self._pattern, octets)
            for step in part_steps(self._pattern, octets, self._where.source, 0) if trace else ():
                run.record(step)
        except RegexTooSlowError as failure:
            raise EventError(str(failure)) from None
        if found:
            message.capture(found[1], self._subject, octets)
        run.step(StepKind.CONDITION, self._where, bool(found), note=mismatch.reason if mismatch else "")
        result = value_result(bool(found), "boolean", steps=run.steps, notes=list(run.notes))
        result.data["values"] = message.values
        result.extra = mismatch_rows(self._pattern, text, mismatch) if mismatch else list(message.values.items())
        return result

    def describe(self, result: Result) -> list[Outcome]:
        title = "the pattern matches" if result.matched else "the pattern does not match"
        return [Outcome(title, self._where, result.extra)]
