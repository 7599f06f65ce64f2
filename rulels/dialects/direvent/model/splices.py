"""Statements that are put together from several files: they are parsed as one text, and placed in the outer file."""

from collections.abc import Callable, Iterator

from rulels.core.diagnostics import Finding, Severity
from rulels.core.parsing.pieces import Pieces, parse
from rulels.core.parsing.source_map import MappedText, SourceMap
from rulels.core.text import Span
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.syntax.nodes import HERE_DOCUMENTS, Chunk, Mark, Statement, Value
from rulels.dialects.direvent.syntax.reader import DireventReader

# The pieces after an `#include` that are searched for the end of a statement.
_MOST_PIECES = 100


def read_spliced(
    expanded: MappedText, release: Release, *, broken: bool
) -> tuple[list[Statement | Mark], list[Finding]]:
    """The items and findings of a text whose includes are filled in, with spans in the text as it is written."""
    items: list[Statement | Mark] = []
    findings: list[Finding] = []
    for at, part in parse(DireventReader(release), expanded.text + "\n"):
        place = _placer(at, expanded.map)
        items += (_moved(item, place, broken=broken) for item in part.value.items)
        findings += (finding._replace(span=place(finding.span), fix=None) for finding in part.findings)
    return items, [finding for finding in findings if not (broken and finding.severity is Severity.ERROR)]


def statement_end(pieces: Pieces[Chunk], offset: int) -> int | None:
    """Where the first `;` or `{` after `offset` ends, unless an `#include` comes before it."""
    first = pieces.index_at(offset)
    for start, piece in zip(
        pieces.starts[first : first + _MOST_PIECES], pieces.items[first : first + _MOST_PIECES], strict=True
    ):
        if start >= offset and piece.value.includes:
            return None
        if piece.value.items and pieces.text[start + piece.length - 1] in ";{":
            return start + piece.length
    return None


def in_here_documents(chunk: Chunk) -> Iterator[Finding]:
    comments = {span.start for span in chunk.comments}
    bodies = [
        value.span
        for item in chunk.items
        if isinstance(item, Statement)
        for value in item.strings()
        if value.form in HERE_DOCUMENTS
    ]
    for include in chunk.includes:
        if (
            include.name is not None
            and include.span.start not in comments
            and any(body.covers(include.span) for body in bodies)
        ):
            message = "direvent puts the file's text in place of this line, although it is inside a here-document"
            yield codes.INCLUDE_IN_HERE_DOCUMENT.at(include.span, message)


def _placer(start: int, source_map: SourceMap) -> Callable[[Span], Span]:
    """Maps a span that counts from `start` in an expanded text back to the text as it is written."""
    return lambda span: source_map.span(*span.shift(start))


def _moved(item: Statement | Mark, place: Callable[[Span], Span], *, broken: bool) -> Statement | Mark:
    def move(value: Value) -> Value:
        return Value(value.form, place(value.span), value.text, members=tuple(map(move, value.members)))

    if isinstance(item, Mark):
        return item._replace(span=place(item.span))
    values = tuple(map(move, item.values))
    return Statement(move(item.keyword), values, place(item.span), opens=item.opens, broken=item.broken or broken)
