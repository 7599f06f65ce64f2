"""Lays out a rulebase. White space in a pattern has meaning, so only blank lines and annotations can change."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Severity
from rulels.core.text import Source, Span
from rulels.dialects.lognorm.model import Model
from rulels.dialects.lognorm.syntax.nodes import Record
from rulels.kit.analysis import Formatter
from rulels.kit.layout import Layout


def _syntax_errors(model: Model, source: Source) -> Iterator[Finding]:
    return (finding for finding in model.file_of(source).pieces.findings() if finding.severity is Severity.ERROR)


def _lay_out(model: Model, source: Source, layout: Layout) -> None:
    pieces = model.file_of(source).pieces
    # A CR belongs to its rule, and a first line decides the version.
    if "\r" in source.text or source.text.startswith("\n") or any(piece.findings for piece in pieces.items):
        layout.keep()
        return
    for start, piece in pieces:
        written = source.text[start : start + piece.length].rstrip("\n")
        record = piece.value
        layout.line()
        if record and record.annotations and record.text == written:
            _annotate(record, start, layout)
        else:
            layout.token(Span(start, start + len(written)))


def _annotate(record: Record, start: int, layout: Layout) -> None:
    """`annotate=tag:+a="1" +b="2"`."""
    colon = record.text.index(":")
    layout.token(Span(0, len(record.text[:colon].rstrip())).shift(start))
    layout.token(Span(colon, colon + 1).shift(start))
    for index, (name, value) in enumerate(record.annotations):
        if index:
            layout.space()
        layout.token(Span(name.span.start - 1, name.span.end + 1).shift(start))
        layout.token(Span(value.span.start - 1, min(value.span.end + 1, len(record.text))).shift(start))
    if record.trailing_comment:
        layout.column()
        layout.token(record.trailing_comment.shift(start))


def _meaning(model: Model, source: Source) -> object:
    records = [piece.value for piece in model.file_of(source).pieces.items if piece.value]
    return model.version, [_annotations(record) if record.annotations else record.text for record in records]


def _annotations(record: Record) -> object:
    return record.name and record.name.text, [(name.text, value.text) for name, value in record.annotations]


FORMATTER = Formatter("", _syntax_errors, _lay_out, _meaning)
