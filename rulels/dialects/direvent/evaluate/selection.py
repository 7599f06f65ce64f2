"""Evaluates a part of the configuration alone: a watcher, one of its statements, or a string."""

from collections.abc import Callable, Sequence
from typing import Any

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Result
from rulels.core.host import Host
from rulels.core.parsing.pieces import parse
from rulels.core.parsing.source_map import assemble
from rulels.core.regexes import RegexError
from rulels.core.text import Location, Source, Span
from rulels.dialects.direvent.data.options import read_options
from rulels.dialects.direvent.evaluate.evaluator import DireventEvaluator
from rulels.dialects.direvent.evaluate.events import macros_for, read_event
from rulels.dialects.direvent.model.configuration import Model, Watcher, folders_above
from rulels.dialects.direvent.model.tree import Node
from rulels.dialects.direvent.syntax.nodes import Form, Statement, Value
from rulels.dialects.direvent.syntax.patterns import read_pattern
from rulels.dialects.direvent.syntax.reader import DireventReader
from rulels.dialects.direvent.syntax.words import Expander, SplitError
from rulels.kit.selection import ValueEvaluator, trimmed, value_result

_TYPES = {bool: "boolean", str: "string", list: "list"}
# What stands before `--expr` to make it the value of a statement.
_HEAD = "tag "


def _computed(where: Location, compute: Callable[[Event], Any]) -> Evaluator:
    def result(event: Event, trace: bool) -> Result:
        try:
            value = compute(event)
        except (SplitError, RegexError) as failure:
            return value_result(None, "nothing", notes=[f"this has no value: {failure}"])
        return value_result(value, _TYPES[type(value)])

    return ValueEvaluator(where, result)


class _Watchers(DireventEvaluator):
    """Selected watchers; their value is whether one starts a handler."""

    def run(self, event: Event, *, trace: bool = False) -> Result:
        result = super().run(event, trace=trace)
        result.data.update(value=result.matched, type="boolean")
        return result


def select(model: Model, source: Source, span: Span) -> Evaluator:
    where = trimmed(source, span)
    span = where.span
    watchers = [
        watcher
        for watcher in model.watchers
        if watcher.node.source is source and span.covers(watcher.node.keyword.span)
    ]
    if watchers:
        return _Watchers(model, watchers)
    node = model.node_before(source, span.start)
    if node is None or node.statement.broken or node.statement.opens or not node.location.span.covers(where.span):
        raise EventError("select a watcher, one statement or one string")
    if span.start > node.keyword.span.end:
        inside = span.shift(-node.start)
        values = [
            value
            for value in node.statement.strings()
            if value.span.start < inside.end and inside.start < value.span.end
        ]
        return _computed(where, lambda event: _decoded(values))
    watcher = next((watcher for watcher in model.watchers if node in watcher.node.children), None)
    return _computed(where, lambda event: _statement(model, watcher, node, event))


def _decoded(values: Sequence[Value]) -> Any:
    texts = [[member.text for member in value.members] if value.form is Form.LIST else value.text for value in values]
    return texts[0] if len(texts) == 1 else texts


def _statement(model: Model, watcher: Watcher | None, node: Node, event: Event) -> Any:
    """Whether the event passes a `path`, `event` or `file`; the arguments of a command; or else the values."""
    if not node.values or node.name not in ("path", "event", "file", "command"):
        return _decoded(node.statement.values)
    file_event = read_event(event, model.home)
    texts = [value.text for value in node.values]
    if node.name == "file":
        return any(read_pattern(text).accepts(file_event.name) for text in texts)
    if node.name == "event":
        return macros_for(texts, file_event.system, model.release) is not None
    if watcher is None:
        return _decoded(node.values)
    if node.name == "path":
        path = next(watched for watched in watcher.paths if watched.setting.node is node)
        return any(
            path.absolute == folder and path.reaches(levels - 1) for levels, folder in folders_above(file_event.path)
        )
    wanted = [setting.text for setting in watcher.all("event")]
    own = macros_for(wanted, file_event.system, model.release) or macros_for((), file_event.system, model.release) or {}
    arguments, _ = DireventEvaluator(model, [watcher]).start(watcher, texts[0], {"file": file_event.name, **own}, [])
    return arguments


def expression(source: Source, host: Host) -> tuple[list[Diagnostic], Evaluator]:
    """A string, here-document or list as it is written in a file. Given an event, its macros are filled in."""
    release = read_options(host.options("direvent"))
    text = source.text.rstrip().removesuffix(";")
    pieces = parse(DireventReader(release), f"{_HEAD}{text}\n;\n")
    written = assemble([(_HEAD, Span(0, 0)), (text, Span(0, len(text)))], len(text)).map
    findings = [Diagnostic(source, written.finding(finding._replace(fix=None))) for finding in pieces.findings()]
    items = [item for _, piece in pieces for item in piece.value.items]
    values = items[0].values if items and isinstance(items[0], Statement) else ()
    if not any(finding.finding.severity is Severity.ERROR for finding in findings) and (len(items) != 1 or not values):
        raise EventError('a direvent expression is one value, such as `"copy $file"` or a here-document')

    def compute(event: Event) -> Any:
        value = _decoded(values)
        if not event or not isinstance(value, str):
            return value
        file_event = read_event(event, source.path.parent)
        macros = {"file": file_event.name, **(macros_for((), file_event.system, release) or {})}
        return Expander(macros if release.up_to_5_2 else {**host.env, **macros}, keeps=not release.up_to_5_2).whole(
            value
        )

    return findings, _computed(Location(source, Span(0, len(text))), compute)
