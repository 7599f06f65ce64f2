"""Carries an edit from a variant to the file as written, unless it would touch a tag or spoil the YAML."""

import re

from rulels.core.diagnostics import Edit, Fix
from rulels.core.text import Source, Span
from rulels.workspace import forms
from rulels.workspace.embedding.derived import DerivedSource
from rulels.workspace.embedding.units import Unit

_TAG_MARK = re.compile(r"\{[{%#]|<%")


def written_fix(unit: Unit, source: DerivedSource, fix: Fix) -> Fix | None:
    """None if an edit cannot be made. Beside a tag it is not safe, as the value may give it another reading."""
    edits = [written_edit(unit, source, edit) for edit in fix.edits]
    made = tuple(edit for edit in edits if edit)
    if len(made) < len(edits):
        return None
    text = source.written.text
    lines = (source.written.line_span(source.written.position(edit.span.start)[0]).of(text) for edit in made)
    return fix._replace(edits=made, safe=fix.safe and not any(any(forms.marks(line)) for line in lines))


def written_edit(unit: Unit, source: DerivedSource, edit: Edit) -> Edit | None:
    span = _copied_span(source, edit.span)
    if span is None or edit.span.of(source.text) != span.of(unit.source.text):
        return None
    if _forms_tag(unit.source, Edit(span, edit.text)):
        return None
    if not isinstance(unit.source, DerivedSource):
        return Edit(span, edit.text)
    return _in_scalar(unit.source, Edit(span, edit.text), unit.indent)


def _copied_span(source: DerivedSource, span: Span) -> Span | None:
    if span.start == span.end:
        point = source.point_in_parent(span.start)
        return Span(point, point)
    start, end = source.span_in_parent(span).start, source.point_in_parent(span.end)
    return Span(start, end) if start <= end else None


def _forms_tag(source: Source, edit: Edit) -> bool:
    start, end = edit.span
    before, after = source.text[max(0, start - 1) : start], source.text[end : end + 1]
    return _TAG_MARK.search(before + edit.text + after) is not None


def _in_scalar(scalar: DerivedSource, edit: Edit, indent: str | None) -> Edit | None:
    span = _copied_span(scalar, edit.span)
    if span is None:
        return None
    old, written = edit.span.of(scalar.text), span.of(scalar.parent.text).replace("\r\n", "\n")
    if indent is None:
        # Whether other characters need an escape depends on the quotes.
        return Edit(span, edit.text) if old == written and re.fullmatch(r"[\w.=$;()/-]*+", edit.text) else None
    if written.replace("\n" + indent, "\n") != old:
        return None
    before, after = scalar.text[: edit.span.start], scalar.text[edit.span.end :]
    # The first line sets the block's indentation, and what follows the last line is no part of the block.
    if not before.strip() and (edit.text + after).lstrip("\n")[:1] in ("", " ", "\t"):
        return None
    if not after and (before + old).endswith("\n"):
        return None
    if before.endswith("\n") and not scalar.parent.text.endswith(indent, 0, span.start):
        return None
    return Edit(span, edit.text.replace("\n", "\n" + indent))
