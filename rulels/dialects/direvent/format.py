"""Lays out a configuration as direvent's manual does: one statement to a line, and blocks indented."""

from collections.abc import Iterator
from contextlib import ExitStack

from rulels.core.diagnostics import Finding, Severity
from rulels.core.text import Source
from rulels.dialects.direvent.model.configuration import Model
from rulels.dialects.direvent.syntax.nodes import HERE_DOCUMENTS, Form, Mark, Value
from rulels.kit.analysis import Formatter
from rulels.kit.layout import Layout


def _syntax_errors(model: Model, source: Source) -> Iterator[Finding]:
    of_blocks = (finding for where, finding in model.tree.findings if where is source)
    found = [*model.stream.pieces_of(source).findings(), *of_blocks]
    return (finding for finding in found if finding.severity is Severity.ERROR)


def _lay_out(model: Model, source: Source, layout: Layout) -> None:
    pieces = model.stream.pieces_of(source)
    layout.comments(span.shift(start) for start, piece in pieces for span in piece.value.comments)
    blocks: list[ExitStack] = []
    for start, piece in pieces:
        for item in piece.value.items:
            if isinstance(item, Mark):
                if item.text == "}":
                    # A block may have been opened in another file.
                    if blocks:
                        blocks.pop().close()
                    layout.line()
                layout.token(item.span.shift(start))
                continue
            layout.line()
            layout.token(item.keyword.span.shift(start))
            with layout.group():
                for value in item.values:
                    # Several blanks after the keyword may align the values.
                    if value is item.values[0]:
                        layout.column()
                    else:
                        layout.space_or_line()
                    _value(value, start, layout)
            if item.opens:
                layout.space_or_line()
                layout.mark("{")
                blocks.append(ExitStack())
                blocks[-1].enter_context(layout.block())
            else:
                layout.mark(";")
    while blocks:
        blocks.pop().close()
    if any(piece.value.cut_off for piece in pieces.items):
        layout.keep()


def _value(value: Value, start: int, layout: Layout) -> None:
    if value.form is not Form.LIST:
        layout.token(value.span.shift(start))
        if value.form in HERE_DOCUMENTS:
            layout.keep()
        return
    layout.mark("(")
    with layout.group(aligned=True):
        layout.soft_line(space=False)
        for member in value.members:
            _value(member, start, layout)
            if layout.mark(",") and member is not value.members[-1]:
                layout.soft_line()
    layout.soft_line(space=False)
    layout.mark(")")


def _meaning(model: Model, source: Source) -> object:
    found: list[object] = []
    for _, piece in model.stream.pieces_of(source):
        found += [(include.name, include.once, include.searched) for include in piece.value.includes]
        found += [(mark.number, mark.file) for mark in piece.value.line_marks]
        for item in piece.value.items:
            if isinstance(item, Mark):
                found.append(item.text)
            else:
                forms = [value.form for value in item.values]
                found.append((item.keyword.text, forms, [value.text for value in item.strings()], item.opens))
    return found


FORMATTER = Formatter[Model](indent="    ", syntax_errors=_syntax_errors, lay_out=_lay_out, meaning=_meaning)
