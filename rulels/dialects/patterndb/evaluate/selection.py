"""Evaluates one pattern or template alone: `--expr`, or a selection in the editor."""

from collections.abc import Mapping

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, Step, StepKind
from rulels.core.host import Host
from rulels.core.text import Location, Source, Span
from rulels.core.xml import Text
from rulels.dialects.patterndb.data.options import Options, read_options
from rulels.dialects.patterndb.evaluate.evaluator import mismatch_rows, part_steps
from rulels.dialects.patterndb.evaluate.events import fields_of, is_bare
from rulels.dialects.patterndb.evaluate.explain import find_mismatch
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.ide.cursor import Cursor
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import Tree
from rulels.dialects.patterndb.model.rules import SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Template
from rulels.dialects.patterndb.syntax.octets import to_octets
from rulels.dialects.patterndb.syntax.templates import parse_template


def lone_pattern(source: Source, host: Host) -> tuple[list[Diagnostic], Evaluator]:
    """`source` is a pattern as syslog-ng sees it, without XML escapes."""
    options = read_options(host.options("patterndb"))
    pattern = SourcePattern(Text(source.text, 0, len(source.text)), options)
    return [Diagnostic(source, each) for each in pattern.parsed.errors], _PatternEvaluator(
        source, pattern, options, "MESSAGE"
    )


def select(source: Source, database: Database, span: Span, env: Mapping[str, str]) -> Evaluator:
    """The pattern that the selection is in or around, or the selected part of a template."""
    # The middle, so that the tags of the element may be selected along with its text.
    cursor = Cursor(database, (span.start + span.end) // 2)
    text = cursor.context.text
    if text and cursor.language == "pattern":
        pattern = SourcePattern(text, database.options)
        if pattern.parsed.errors:
            raise EventError(f"this pattern does not load: {pattern.parsed.errors[0].message}")
        return _PatternEvaluator(source, pattern, database.options, "MESSAGE" if cursor.rule else "PROGRAM")
    if text and cursor.language == "template":
        start, end = (
            (text.index_at(span.start), text.index_at(span.end)) if span.end > span.start else (0, len(text.value))
        )
        template = parse_template(text.value[start:end], database.options)
        for finding in template.findings:
            if finding.severity is Severity.ERROR:
                raise EventError(f"this template does not load: {finding.message}")
        return _TemplateEvaluator(Location(source, text.span_of(start, end)), database, template, env)
    raise EventError("select a pattern, or a template in a `<value>`")


class _PatternEvaluator(Evaluator):
    def __init__(self, source: Source, pattern: SourcePattern, options: Options, subject: str) -> None:
        self.where = Location(source, pattern.text.span)
        self.pattern = pattern
        self.options = options
        self.subject = subject
        self.tree: Tree[SourcePattern] = Tree()
        if pattern.loads:
            self.tree.insert(pattern.route, pattern)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        # A pattern alone has no program to look up, so a line without a header is all its subject.
        fields = dict.fromkeys(("MESSAGE", self.subject), str(event)) if is_bare(event) else fields_of(event)
        message = Message(fields, self.options.release)
        text = message.get(self.subject)
        octets = to_octets(text)
        try:
            found, stop = self.tree.find(octets), find_mismatch(self.pattern, octets)
            steps = list(part_steps(self.pattern, octets, self.where.source, 0)) if trace else []
        except RegexTooSlowError as failure:
            raise EventError(str(failure)) from None
        if found:
            message.capture(found[1], self.subject, octets)
        if trace:
            steps.append(Step(StepKind.CONDITION, self.where, bool(found), "boolean", stop.reason if stop else ""))
        rows = mismatch_rows(self.pattern, text, stop) if stop else list(message.values.items())
        data = {"value": bool(found), "type": "boolean", "values": message.values}
        return Result(bool(found), data, steps=steps, extra=rows)

    def describe(self, result: Result) -> list[Outcome]:
        return [
            Outcome("the pattern matches" if result.matched else "the pattern does not match", self.where, result.extra)
        ]


class _TemplateEvaluator(Evaluator):
    """The template sees the message as it is after the whole database."""

    def __init__(self, where: Location, database: Database, template: Template, env: Mapping[str, str]) -> None:
        self.where = where
        self.database = database
        self.template = template
        self.env = env

    def run(self, event: Event, *, trace: bool = False) -> Result:
        message = Message(fields_of(event), self.database.options.release, self.env)
        try:
            self.database.classify(message)
        except RegexTooSlowError as failure:
            raise EventError(str(failure)) from None
        message.doubts.clear()
        value, type = message.render(self.template.parts), message.type_of(self.template.parts) or "string"
        steps = [Step(StepKind.OPERAND, self.where, value, type)] if trace else []
        return Result(bool(value), {"value": value, "type": type}, steps=steps, notes=message.doubts)

    def describe(self, result: Result) -> list[Outcome]:
        return [Outcome("the template gives", self.where, [(result.data["type"], result.data["value"])])]
