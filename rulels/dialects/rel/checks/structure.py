"""The errors of a REL text beyond its syntax: the order of its parts, its `;` and its definitions."""

from collections.abc import Iterator
from typing import NamedTuple

from rulels.core.diagnostics import Finding, Related, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel import codes
from rulels.dialects.rel.checks import pitfalls
from rulels.dialects.rel.checks.calls import Calls, without_consequences
from rulels.dialects.rel.data.catalog import Catalog
from rulels.dialects.rel.data.values import BLANKS
from rulels.dialects.rel.model.origins import XmlOrigin
from rulels.dialects.rel.model.rules import Model, Part, Script, Semicolon
from rulels.dialects.rel.syntax import errors, nodes
from rulels.dialects.rel.syntax.nodes import Blank, Call, Definition, Statement, Terminator

_BRACKET_ERRORS = ("unclosed-bracket", "unmatched-bracket", "missing-operator", "syntax-error")
_ABOUT_CALLS = ("event-as-value", "malformed-span", "malformed-range", "z-outside-test")


class PieceSummary(NamedTuple):
    """What one piece tells by itself, given a catalog. It is kept with the piece."""

    catalog: Catalog
    calls: list[Call]
    placeholders: list[Span]
    warnings: list[Finding]


def summarize(part: Part) -> PieceSummary:
    known: PieceSummary | None = part.piece.memo
    catalog = part.script.catalog
    if known is None or known.catalog != catalog:
        everything = list(part.item.walk())
        known = part.piece.memo = PieceSummary(
            catalog,
            [node for node in everything if isinstance(node, Call)],
            [node.span for node in everything if isinstance(node, nodes.Inserted)],
            list(pitfalls.find(everything, catalog)),
        )
    return known


def findings_of(model: Model) -> list[Finding]:
    """All findings, at their places in the file."""
    line = model.source.line_number
    # What REL makes of a line whose XML is faulty is a consequence of that.
    faulty = {line(finding.span.start) for finding in model.findings if finding.code == "syntax-error"}
    unknown = {line(finding.span.start) for finding in model.findings if finding.code == "unknown-argument"}
    findings = list(model.findings)
    for script in model.scripts():
        for finding in () if script.garbled else map(script.origin.finding, check_script(script)):
            at = line(finding.span.start) if faulty or unknown else 0
            if at not in faulty and not (at in unknown and finding.code == "missing-operator"):
                findings.append(finding)
    return findings


def check_script(script: Script) -> list[Finding]:
    """With offsets into the script's text."""
    findings = [*_order(script), *_duplicates(script), *_unused(script)]
    calls = Calls(script)
    for part in script.parts:
        found = summarize(part)
        call_errors = {call: error for call in found.calls if (error := calls.check(call))}
        local = [*without_consequences(part, call_errors), *_warnings(part, found)]
        if part is script.result and not script.is_rule and not part.piece.failed:
            local += pitfalls.events_as_result(part.item.roots[0], script.catalog)
        local += (errors.stray_character(nodes.PLACEHOLDER, span) for span in found.placeholders if _typed(part, span))
        findings += (finding.shift(part.start) for finding in local)
    return findings


def _warnings(part: Part, found: PieceSummary) -> list[Finding]:
    """With a bracket lost, it is not known which call an argument belongs to, or what is done with a result."""
    if any(finding.code in _BRACKET_ERRORS for finding in part.piece.findings):
        return [finding for finding in found.warnings if finding.code not in _ABOUT_CALLS]
    return found.warnings


def _typed(part: Part, span: Span) -> bool:
    """Whether a placeholder is a character of the file, and not ours."""
    return not part.locate(span).text.startswith("<")


def _span(part: Part) -> Span:
    return part.item.span.shift(part.start)


def _order(script: Script) -> Iterator[Finding]:
    parts = [part for part in script.parts if not isinstance(part.item, Blank)]
    if script.result is None:
        yield from _no_result(script, parts)
        return
    statement: Part | None = None
    for previous, part, following in zip([None, *parts], parts, [*parts[1:], None], strict=False):
        if isinstance(part.item, Terminator):
            yield from _terminator(part, previous, following)
        elif isinstance(part.item, Statement):
            statement = part
        elif isinstance(part.item, Definition) and statement:
            yield from _late_definition(part, part.item, statement)
            statement = None
    yield from _missing_semicolon(script.result, parts[-1])


def _no_result(script: Script, parts: list[Part]) -> Iterator[Finding]:
    if not parts:
        # A blank part of a rule in XML is the rule's matter.
        if script.text.strip(BLANKS) or not isinstance(script.origin, XmlOrigin):
            yield codes.MISSING_EXPRESSION.at(Span(0, 0), "there is no expression here; REL needs one")
    # A definition that is not closed, or not read, may have swallowed it.
    elif all(
        isinstance(item := part.item, Terminator) or (isinstance(item, Definition) and item.closed) for part in parts
    ):
        end = _span(parts[-1]).end
        message = "expected an expression before `;`"
        if isinstance(parts[-1].item, Definition):
            message = "the definitions must be followed by the expression to evaluate"
        yield codes.MISSING_EXPRESSION.at(Span(end - 1, end), message)


def _late_definition(part: Part, definition: Definition, statement: Part) -> Iterator[Finding]:
    if statement == part.script.result:
        message = "a definition must come before the final expression"
        yield codes.MISPLACED_DEFINITION.at(definition.head.shift(part.start), message)
    # Broken text between definitions is most likely a piece of one, and has its error already.
    elif not statement.piece.failed:
        message = "an expression can stand only at the end, after all definitions"
        yield codes.MISPLACED_DEFINITION.at(_span(statement), message)


def _terminator(part: Part, previous: Part | None, following: Part | None) -> Iterator[Finding]:
    span, result = _span(part), part.script.result
    if previous and previous == result:
        if part.script.semicolon is Semicolon.FORBIDDEN:
            fix = replace(span, "", safe=True)
            yield codes.SEMICOLON_IN_FILTER.at(span, "a filter must not end with `;`", fix=fix)
    elif previous is None or not isinstance(previous.item, Statement):
        yield errors.misplaced_semicolon(span)
    elif following and not isinstance(following.item, Definition) and not _cut_short(previous):
        yield errors.misplaced_semicolon(span, removable=False)


def _cut_short(part: Part) -> bool:
    return any(finding.code in ("unclosed-string", "unclosed-bracket") for finding in part.piece.findings)


def _missing_semicolon(result: Part, last: Part) -> Iterator[Finding]:
    if result.script.semicolon is not Semicolon.REQUIRED or last != result or _cut_short(result):
        return
    # A comment is an error already, and may hold the `;`.
    if not any(";" in result.text(comment) for comment in result.item.comments):
        end = _span(result).end
        fix = replace(Span(end, end), ";", safe=True)
        yield codes.MISSING_SEMICOLON.at(Span(end - 1, end), "the body of a rule must end with `;`", fix=fix)


def _duplicates(script: Script) -> Iterator[Finding]:
    for part, definition in script.definitions():
        name, span = definition.name.text, definition.name.span.shift(part.start)
        first = script.functions.get(name)
        if first is None and name:
            yield codes.DUPLICATE_FUNCTION.at(span, f"`{name}` is a built-in function, and cannot be defined again")
        elif first and first.part != part:
            related = [Related(first.definition.name.span.shift(first.part.start), "the first definition")]
            yield codes.DUPLICATE_FUNCTION.at(span, f"{quoted(name)} is already defined", related=related)


def _unused(script: Script) -> Iterator[Finding]:
    if script.result is None or any(part.piece.failed for part in script.parts):
        return
    called = {call.name.text for part in script.parts for call in summarize(part).calls}
    for name, (part, definition) in script.functions.items():
        if name not in called:
            span = definition.name.span.shift(part.start)
            yield codes.UNUSED_FUNCTION.at(span, f"{quoted(name)} is never called", faded=True)
