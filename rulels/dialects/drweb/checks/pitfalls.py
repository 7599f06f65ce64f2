"""Warnings that need more than one piece: what loads, but hardly does what was meant."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Related
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import PARAMETERS
from rulels.dialects.drweb.model.configuration import Assignment, Branch, Model, Rule
from rulels.dialects.drweb.model.parameters import SWITCHES
from rulels.dialects.drweb.model.ranges import Reasoner, settled_parts
from rulels.dialects.drweb.syntax.nodes import MimeMarker, Section, Setting


def pitfalls(model: Model) -> Iterator[Finding]:
    yield from _second_definitions(model)
    yield from _early_calls(model)
    yield from _global_settings(model)
    for rule in model.rules:
        yield from _undocumented(rule, nested=False)
    for branch in model.branches:
        yield from _second_assignments(branch)
    reasoner = Reasoner(model)
    for condition in model.conditions:
        yield from settled_parts(reasoner, condition)


def _second_definitions(model: Model) -> Iterator[Finding]:
    for function in model.definitions:
        name, first = function.name, model.functions[function.name.key]
        if function is not first:
            message = f"{quoted(name.text)} is defined already, and the first definition counts"
            related = [Related(first.name.span, "first defined here")]
            yield codes.DUPLICATE_FUNCTION.at(name.span, message, related=related, faded=True)


def _early_calls(model: Model) -> Iterator[Finding]:
    for condition in model.conditions:
        for call in condition.facts.calls:
            if (
                call.name.key in model.usable
                and (function := model.functions[call.name.key]).span.start > condition.base
            ):
                yield codes.CALL_ABOVE_DEFINITION.at(
                    call.name.span.shift(condition.base),
                    f"{quoted(call.name.text)} is defined further down; the manual asks for that to come first",
                    related=[Related(function.name.span, "defined here")],
                )


def _global_settings(model: Model) -> Iterator[Finding]:
    latest: dict[str, tuple[Span, Setting]] = {}
    mime_start: Span | None = None
    for start, piece in model.pieces:
        statement = piece.value.statement
        if isinstance(statement, MimeMarker) and statement.opens:
            mime_start = mime_start or statement.word.span.shift(start)
        elif isinstance(statement, Setting) and piece.rule == Section.ICAPD:
            name, parameter = statement.name, PARAMETERS.get(statement.name.key)
            if parameter is None or parameter.type == "hosts":
                continue
            if name.key in latest:
                message = f"`{parameter.name}` is set again further down, and the last value counts"
                related = [Related(name.span.shift(start), "set again here")]
                yield codes.DUPLICATE_SETTING.at(latest[name.key][0], message, related=related, faded=True)
            latest[name.key] = name.span.shift(start), statement
    preview = latest.get("usepreview")
    if mime_start and preview and SWITCHES.get(preview[1].text.lower()) == "No":
        related = [Related(preview[0], "turned off here")]
        yield codes.MIME_WITHOUT_PREVIEW.at(mime_start, "MIME rules need `UsePreview = Yes`", related=related)


def _undocumented(rule: Rule, *, nested: bool) -> Iterator[Finding]:
    for branch in rule.branches:
        if branch.sound and (branch.otherwise or nested):
            what = "`else`" if branch.otherwise else "a rule inside another"
            advice = "write a rule of its own, with " + ("`!`" if branch.otherwise else "the conditions joined by `&&`")
            message = f"the manual never shows {what}, so the daemon may refuse it"
            yield codes.UNDOCUMENTED_SYNTAX.at(branch.otherwise or branch.keyword, message, help=advice)
        for inner in branch.body:
            if isinstance(inner, Rule):
                yield from _undocumented(inner, nested=True)


def _second_assignments(branch: Branch) -> Iterator[Finding]:
    first: dict[str, Assignment] = {}
    for assignment in branch.body:
        if isinstance(assignment, Assignment) and assignment.sound:
            name = assignment.setting.name
            if (earlier := first.setdefault(name.key, assignment)) is not assignment:
                message = f"this block sets {quoted(name.text)} already, and the first assignment wins"
                related = [Related(earlier.span, "first set here")]
                yield codes.DUPLICATE_SETTING.at(assignment.span, message, related=related, faded=True)
