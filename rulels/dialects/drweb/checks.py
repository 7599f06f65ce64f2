"""The errors that need more than one piece: calls, lists, and the MIME block."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Related, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.catalog import VARIABLES
from rulels.dialects.drweb.lists import Complaint, ListFile, Lists
from rulels.dialects.drweb.model import Condition, Model, Part, facts_of
from rulels.dialects.drweb.nodes import Comparison, MimeMarker, Section, Setting
from rulels.kit.spelling import Suggester

_MOST_RELATED = 10


def check(model: Model, lists: Lists) -> Iterator[Finding]:
    yield from model.pieces.findings()
    yield from model.findings
    for part in model.parts:
        for start, piece in part.pieces:
            yield from (each.shift(start) for each in facts_of(piece).findings)
        yield from _mime_block(part)
    yield from check_references(model, lists, model.conditions)
    for function, call in model.cycles:
        through = "" if call.name.key == function.name.key else f" through {quoted(function.name.text)}"
        message = f"{quoted(call.name.text)} calls itself{through}"
        yield codes.RECURSIVE_FUNCTION.at(call.name.span.shift(function.body.base), message)


def check_references(model: Model, lists: Lists, conditions: list[Condition]) -> Iterator[Finding]:
    """The functions and the lists that these conditions name."""
    suggester = Suggester()
    for condition in conditions:
        for call in condition.facts.calls:
            if call.name.key not in model.functions:
                name, span = call.name.text, call.name.span.shift(condition.base)
                near = suggester.nearest(name, lambda: (each.name.text for each in model.functions.values()))
                message = f"no `[def]` section defines {quoted(name)}{did_you_mean(near)}"
                advice = "it is a variable: compare it, without brackets" if call.name.key in VARIABLES else ""
                yield codes.UNDEFINED_FUNCTION.at(span, message, help=advice, fix=replace(span, near) if near else None)
        for comparison in condition.facts.lists:
            yield from _check_list(lists, comparison, condition.base)


def _check_list(lists: Lists, comparison: Comparison, base: int) -> Iterator[Finding]:
    name, span = comparison.constant.text, (comparison.file or comparison.span).shift(base)
    found = lists.get(name)
    if isinstance(found, str):
        advice = "it counts as empty here"
        if name.startswith("/"):
            advice += "; pass `--root DIR` (or set `root` in rulels.toml) to say where the gateway's `/` is"
        yield codes.UNREADABLE_LIST.at(span, f"cannot read the list {quoted(name, 200)}: {found}", help=advice)
        return
    _, faults, doubts = found.vetted(comparison.comparator.text)
    if faults:
        yield codes.INVALID_LIST_ENTRY.at(span, _summary(found, faults), related=_related(found, faults))
    elif doubts:
        yield codes.DOUBTFUL_REGEX.at(span, _summary(found, doubts), related=_related(found, doubts))


def _summary(found: ListFile, complaints: list[Complaint]) -> str:
    first, source = complaints[0], found.source
    more = f" (and {len(complaints) - 1:,} more)" if len(complaints) > 1 else ""
    return f"line {source.line_number(first.span.start)} of {quoted(source.path.name)}: {first.message}{more}"


def _related(found: ListFile, complaints: list[Complaint]) -> list[Related]:
    return [Related(each.span, each.message, found.source) for each in complaints[:_MOST_RELATED]]


def _mime_block(part: Part) -> Iterator[Finding]:
    opened: Span | None = None
    # Settings in a block are its fault only if it does end; otherwise it is the `MimeEnd` that is missing.
    intruders: list[Span] = []
    for start, piece in part.pieces:
        statement = piece.value.statement
        if isinstance(statement, Setting) and piece.rule == Section.MIME:
            intruders.append(statement.name.span.shift(start))
        elif isinstance(statement, MimeMarker):
            if opened and statement.opens:
                yield _never_ends(opened)
            elif opened:
                message = "a setting cannot stand between `MimeStart` and `MimeEnd`"
                yield from (codes.MALFORMED_MIME_RULE.at(span, message) for span in intruders)
            opened, intruders = statement.word.span.shift(start) if statement.opens else None, []
    if opened:
        yield _never_ends(opened)


def _never_ends(span: Span) -> Finding:
    return codes.UNPAIRED_MIME_MARKER.at(span, "this `MimeStart` is never closed by a `MimeEnd`")
