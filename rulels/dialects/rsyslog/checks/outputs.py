"""Actions that do not suit the template that they name, or the action before them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.checks.templates import ends_line
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.model.actions import ActionSettings, action_settings
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object

_FALLBACK = "action.execonlywhenpreviousissuspended"


class _Output(NamedTuple):
    """The templates of a file's `lines` and of its `path`, and whether an `action()` is a fallback."""

    lines: str = ""
    path: str = ""
    is_fallback: bool = False


def _output(statement: Statement) -> _Output | None:
    node = statement.node
    if type(node) is LegacyAction:
        lines = node.template.text if node.template and node.module == "omfile" else ""
        return _Output(lines, node.target.text if node.form == "dynamic" else "")
    if type(node) is not Object:
        return None
    to_lines = node.text("type") == "omfile" and "addlf" not in node.by_key
    return _Output(node.text("template") if to_lines else "", node.text("dynafile"), node.text(_FALLBACK) == "on")


def _why_it_never_fails(action: ActionSettings) -> str:
    if action.has_queue:
        return "has a queue, which hides its failures"
    if action.retries_for_ever:
        return "retries for ever instead of failing"
    is_udp = action.protocol == "udp" and action.are_known("protocol")
    return "sends over UDP, which does not notice lost messages" if is_udp else ""


def check_outputs(model: Model, sequence: Sequence[Statement]) -> Iterator[ConditionalFinding]:
    previous: Statement | None = None
    lines: dict[str, Statement] = {}
    paths: dict[str, Statement] = {}
    old_fallbacks = "actionexeconlywhenpreviousissuspended" in model.in_force
    for statement in sequence:
        output, node = statement.summary(_output), statement.node
        if output is None:
            if type(node) is Directive and node.key == "actionfiledefaulttemplate" and statement.names:
                lines.setdefault(statement.names[0].key, statement)
            continue
        lines.setdefault(output.lines, statement)
        paths.setdefault(output.path, statement)
        if previous and (output.is_fallback or (old_fallbacks and type(node) is LegacyAction)):
            yield from _check_fallback(action_settings(model, statement), action_settings(model, previous))
        previous = statement
    yield from _check_endings(model, lines, paths)


def _check_fallback(action: ActionSettings, previous: ActionSettings) -> Iterator[ConditionalFinding]:
    if action.is_on(_FALLBACK) and (reason := _why_it_never_fails(previous)):
        origin = action.origin(_FALLBACK)
        span = origin.span if origin.statement is action.statement else action.statement.node.span
        finding = codes.FALLBACK_NEVER_RUNS.at(span, f"this fallback does not take over: the action before it {reason}")
        yield ConditionalFinding(action.statement, finding, cause=(previous.statement, "the action before it"))


def _check_endings(
    model: Model, lines: dict[str, Statement], paths: dict[str, Statement]
) -> Iterator[ConditionalFinding]:
    # A newer release supplies the line break; only a user who names such a version is known to have one.
    release = model.options.release
    adds_line_break = release.is_named and release.has(changes.OMFILE_ADDS_LF)
    for name, action in () if adds_line_break else lines.items():
        if (template := model.templates.get(name)) and template.summary(ends_line) is False:
            since = changes.OMFILE_ADDS_LF.since
            message = f"{quoted(name)} does not end with `\\n`, so rsyslog before {since} writes all on one line"
            finding = codes.MISSING_LINE_BREAK.at(_name(template), message, help="end the template with `\\n`")
            yield ConditionalFinding(template, finding, cause=(action, "it is written to a file here"))
    for name, action in paths.items():
        if (template := model.templates.get(name)) and template.summary(ends_line):
            message = f"{quoted(name)} ends with `\\n`, which becomes part of the file's name"
            finding = codes.LINE_BREAK_IN_FILE_NAME.at(_name(template), message)
            yield ConditionalFinding(template, finding, cause=(action, "it names a file here"))


def _name(template: Statement) -> Span:
    return template.names[-1].span
