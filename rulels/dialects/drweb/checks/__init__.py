"""All that is wrong with a file. Here are the errors that need more than one piece."""

from collections.abc import Iterator

from rulels.core.diagnostics import Diagnostic, Finding
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.checks.pitfalls import pitfalls
from rulels.dialects.drweb.checks.shadowing import shadowed_rules
from rulels.dialects.drweb.model.configuration import Model, Part, facts_of
from rulels.dialects.drweb.model.references import check_references
from rulels.dialects.drweb.syntax.nodes import MimeMarker, Section, Setting


def check(model: Model) -> list[Diagnostic]:
    return [Diagnostic(model.source, finding) for finding in _findings(model)]


def _findings(model: Model) -> Iterator[Finding]:
    yield from model.pieces.findings()
    yield from model.findings
    for part in model.parts:
        for start, piece in part.pieces:
            yield from (finding.shift(start) for finding in facts_of(piece).findings)
        yield from _mime_block(part)
    yield from check_references(model, model.conditions)
    yield from pitfalls(model)
    yield from shadowed_rules(model)
    for function, call in model.cycles:
        through = "" if call.name.key == function.name.key else f" through {quoted(function.name.text)}"
        message = f"{quoted(call.name.text)} calls itself{through}"
        yield codes.RECURSIVE_FUNCTION.at(call.name.span.shift(function.body.base), message)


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
