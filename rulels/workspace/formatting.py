"""Formats and modernizes a file, and makes sure that nothing but its form has changed."""

from collections.abc import Sequence
from typing import NamedTuple

from rulels.core.diagnostics import Edit, Severity
from rulels.core.dialect import Analysis
from rulels.core.formatting import FormatError, Modernization
from rulels.core.text import Source, Span
from rulels.workspace import fixes
from rulels.workspace.document import Document
from rulels.workspace.workspace import Workspace

_OUR_BUG = "so it is left alone; this is a bug in rulels"


class Formatted(NamedTuple):
    """`modernization` is in terms of the text as it was."""

    text: str
    modernization: Modernization | None = None


def format_edits(workspace: Workspace, document: Document, span: Span | None = None) -> Sequence[Edit]:
    """For the whole file, or the lines that `span` touches. Templates and YAML get none. Raises `FormatError`."""
    if document.form != "plain":
        return ()
    return _Formatter(workspace, document).edits(document.source.text, span and [span])


def formatted(workspace: Workspace, document: Document, *, modernize: bool = False) -> Formatted:
    """Raises `FormatError`."""
    text = document.source.text
    if document.form != "plain":
        return Formatted(text)
    formatter = _Formatter(workspace, document)
    edits = formatter.edits(text)
    modernization = document.analysis.modernize(document.source, None) if modernize else None
    if modernization and modernization.edits:
        text = formatter.rewritten(modernization.edits)
        edits = formatter.edits(text)
    return Formatted(fixes.apply(text, edits), modernization)


def modernized(workspace: Workspace, document: Document, modernization: Modernization) -> str:
    """The text in which the rewritten statements are formatted, and no others. Raises `FormatError`."""
    formatter = _Formatter(workspace, document)
    text = formatter.rewritten(modernization.edits)
    rewritten, growth = [], 0
    for span, new in modernization.edits:
        rewritten.append(Span(span.start, span.start + len(new)).shift(growth))
        growth += len(new) - (span.end - span.start)
    return fixes.apply(text, formatter.edits(text, rewritten))


class _Formatter:
    """Each version of the file is read by itself and from scratch, so that they compare like with like."""

    def __init__(self, workspace: Workspace, document: Document) -> None:
        self._files = workspace.files
        self._document = document
        self._analyses: dict[str, Analysis] = {}
        if document.source is document.analysis.main:
            self._analyses[document.source.text] = document.analysis

    def _analyse(self, text: str) -> Analysis:
        if text not in self._analyses:
            dialect, old = self._document.dialect, self._document.source
            source = Source(old.path, text, name=old.name, encoding=old.encoding, bom=old.bom)
            host = Workspace(self._files).host(dialect, self._document.configuration.settings)
            self._analyses[text] = dialect.analyse(source, host)
        return self._analyses[text]

    def _count_errors(self, text: str) -> int:
        return sum(finding.severity is Severity.ERROR for _, finding in self._analyse(text).diagnostics())

    def rewritten(self, edits: Sequence[Edit]) -> str:
        old = self._document.source.text
        new = fixes.apply(old, edits)
        if self._count_errors(new) > self._count_errors(old):
            raise FormatError(f"modernizing would add an error, {_OUR_BUG}")
        return new

    def edits(self, text: str, within: Sequence[Span] | None = None) -> Sequence[Edit]:
        """`within` limits the edits to the lines that it touches."""
        before = self._analyse(text)
        edits = before.format(before.main, self._document.configuration.settings.style)
        if within is not None:
            lines = {number for span in within for number in _line_numbers(before.main, span)}
            # An edit belongs to the line of the token that it comes before.
            edits = [edit for edit in edits if before.main.line_number(edit.span.end) in lines]
        if edits:
            after = self._analyse(fixes.apply(text, edits))
            if after.meaning(after.main) != before.meaning(before.main):
                raise FormatError(f"formatting would change what it means, {_OUR_BUG}")
        return edits


def _line_numbers(source: Source, span: Span) -> range:
    """A selection that ends at the start of a line does not hold that line."""
    return range(source.line_number(span.start), source.line_number(max(span.start, span.end - 1)) + 1)
