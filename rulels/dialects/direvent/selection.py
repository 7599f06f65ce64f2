"""Evaluates a part of the configuration alone: a watcher, one of its statements, or a string."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, Step, StepKind
from rulels.core.host import Host
from rulels.core.parsing.pieces import parse
from rulels.core.regexes import RegexError
from rulels.core.text import Location, Source, Span
from rulels.dialects.direvent.analysis import DireventAnalysis
from rulels.dialects.direvent.evaluate import DireventEvaluator
from rulels.dialects.direvent.events import macros_for, read_event
from rulels.dialects.direvent.model import Model, Watcher, folders_above
from rulels.dialects.direvent.nodes import Form, Statement, Value
from rulels.dialects.direvent.options import read_options
from rulels.dialects.direvent.patterns import read_pattern
from rulels.dialects.direvent.syntax import DireventReader
from rulels.dialects.direvent.tree import Node
from rulels.dialects.direvent.words import Expander, SplitError

_TYPES = {bool: "boolean", str: "string", list: "list"}
# What stands before `--expr` to make it the value of a statement.
_HEAD = "tag "


class _Computed(Evaluator):
    """A selection whose value is a function of the event."""

    def __init__(self, where: Location, compute: Callable[[Event], Any]) -> None:
        self._where = where
        self._compute = compute

    def run(self, event: Event, *, trace: bool = False) -> Result:
        notes = []
        try:
            value = self._compute(event)
        except (SplitError, RegexError) as failure:
            value, notes = None, [f"this has no value: {failure}"]
        kind = _TYPES.get(type(value), "nothing")
        step = Step(StepKind.CONDITION if kind == "boolean" else StepKind.OPERAND, self._where, value, kind)
        return Result(bool(value), {"value": value, "type": kind}, steps=[step] if trace else [], notes=notes)

    def describe(self, result: Result) -> list[Outcome]:
        return [
            Outcome(f"the {result.data['type']} {json.dumps(result.data['value'], ensure_ascii=False)}", self._where)
        ]


class _Watchers(DireventEvaluator):
    """Selected watchers; their value is whether one starts a handler."""

    def run(self, event: Event, *, trace: bool = False) -> Result:
        result = super().run(event, trace=trace)
        result.data.update(value=result.matched, type="boolean")
        return result


def select(analysis: DireventAnalysis, source: Source, span: Span) -> Evaluator:
    text = span.of(source.text)
    span = Span(span.start + len(text) - len(text.lstrip()), max(span.start, span.start + len(text.rstrip())))
    model, where = analysis.model, Location(source, Span(min(span), span.end))
    watchers = [each for each in model.watchers if each.node.source is source and span.covers(each.node.keyword.span)]
    if watchers:
        return _Watchers(model, analysis.host.env, watchers)
    node = analysis.node_before(source, span.start)
    if node is None or node.statement.broken or node.statement.opens or not node.location.span.covers(where.span):
        raise EventError("select a watcher, one statement or one string")
    if span.start > node.keyword.span.end:
        inside = span.shift(-node.start)
        values = [
            each for each in node.statement.strings() if each.span.start < inside.end and inside.start < each.span.end
        ]
        return _Computed(where, lambda event: _decoded(values))
    watcher = next((each for each in model.watchers if node in each.node.children), None)
    return _Computed(where, lambda event: _statement(model, analysis.host, watcher, node, event))


def _decoded(values: Sequence[Value]) -> Any:
    texts = [[member.text for member in each.members] if each.form is Form.LIST else each.text for each in values]
    return texts[0] if len(texts) == 1 else texts


def _statement(model: Model, host: Host, watcher: Watcher | None, node: Node, event: Event) -> Any:
    """Whether the event passes a `path`, `event` or `file`; the arguments of a command; or else the values."""
    if not node.values or node.name not in ("path", "event", "file", "command"):
        return _decoded(node.statement.values)
    happening = read_event(event, model.home)
    texts = [value.text for value in node.values]
    if node.name == "file":
        return any(read_pattern(text).accepts(happening.name) for text in texts)
    if node.name == "event":
        return macros_for(texts, happening.system, model.release) is not None
    if watcher is None:
        return _decoded(node.values)
    if node.name == "path":
        path = next(each for each in watcher.paths if each.setting.node is node)
        return any(
            path.absolute == folder and path.reaches(levels - 1) for levels, folder in folders_above(happening.path)
        )
    wanted = [each.text for each in watcher.all("event")]
    own = macros_for(wanted, happening.system, model.release) or macros_for((), happening.system, model.release) or {}
    return DireventEvaluator(model, host.env, [watcher]).start(watcher, texts[0], {"file": happening.name, **own}, [])[
        0
    ]


def expression(source: Source, host: Host) -> tuple[list[Diagnostic], Evaluator]:
    """A string, here-document or list as it is written in a file. Given an event, its macros are filled in."""
    release = read_options(host.options("direvent"))
    text = source.text.rstrip().removesuffix(";")
    pieces = parse(DireventReader(release), f"{_HEAD}{text}\n;\n")
    findings = [
        Diagnostic(
            source, each._replace(span=Span(*(min(max(0, at - len(_HEAD)), len(text)) for at in each.span)), fix=None)
        )
        for each in pieces.findings()
    ]
    items = [item for _, piece in pieces for item in piece.value.items]
    values = items[0].values if items and isinstance(items[0], Statement) else ()
    if not any(each.finding.severity is Severity.ERROR for each in findings) and (len(items) != 1 or not values):
        raise EventError('a direvent expression is one value, such as `"copy $file"` or a here-document')

    def compute(event: Event) -> Any:
        value = _decoded(values)
        if not event or not isinstance(value, str):
            return value
        happening = read_event(event, source.path.parent)
        macros = {"file": happening.name, **(macros_for((), happening.system, release) or {})}
        return Expander(macros if release.old else {**host.env, **macros}, keeps=not release.old).whole(value)

    return findings, _Computed(Location(source, Span(0, len(text))), compute)
