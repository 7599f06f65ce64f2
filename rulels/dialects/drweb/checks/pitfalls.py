"""Warnings that need more than one piece: what loads, but hardly does what was meant."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Related
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import PARAMETERS
from rulels.dialects.drweb.model.configuration import Assignment, Branch, Condition, Model, Rule
from rulels.dialects.drweb.model.parameters import SWITCHES
from rulels.dialects.drweb.model.ranges import Reasoner
from rulels.dialects.drweb.syntax.nodes import Chain, Comparison, Expression, MimeMarker, Section, Setting

_SUBJECTS = {
    "system_time": "time of day",
    "request_ip": "address",
    "request_username": "user name",
    "request_url": "URL",
}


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


def settled_parts(reasoner: Reasoner, condition: Condition) -> list[Finding]:
    """The parts of a condition that can never hold, or never fail."""
    findings: list[Finding] = []

    def settled(part: Expression, variable: str, value: bool) -> None:
        span, subject = part.span.shift(condition.base), _SUBJECTS[variable]
        # `>= "0:00"` is the only way to say "always" in this language.
        if value and isinstance(part, Comparison):
            return
        if value:
            message = f"this always holds: every {subject} passes one of these tests"
            findings.append(codes.ALWAYS_TRUE.at(span, message, help="`&&` asks for all of them"))
        elif isinstance(part, Chain):
            night = 'nothing wraps at midnight: a night is `system_time >= "23:00" || system_time <= "8:00"`'
            advice = night if variable == "system_time" else "`||` asks for any one of them"
            message = f"this can never hold: no {subject} passes all of these tests"
            findings.append(codes.NEVER_TRUE.at(span, message, help=advice))
        else:
            findings.append(codes.NEVER_TRUE.at(span, "this can never hold: the clock runs from 0:00 to 23:59"))

    if condition.facts.sound:
        reasoner.bounds(condition.expression, settled)
    return findings
