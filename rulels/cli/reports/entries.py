"""A diagnostic as plain data, cut loose from its source text so that it can pass between processes."""

from collections.abc import Sequence
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.text import Location
from rulels.workspace.fixes import edits_of
from rulels.workspace.results import Place, place

_CONTEXT = 80
_MOST_MARKED = 160


class Excerpt(NamedTuple):
    """The first line of a span, in three parts, with a long line cut down to what is near."""

    before: str
    marked: str
    after: str


class Entry(NamedTuple):
    place: Place
    severity: Severity
    code: str
    message: str
    help: str
    excerpt: Excerpt
    related: Sequence[tuple[Place, str]]
    fix_title: str
    fix_is_safe: bool
    edits: Sequence[tuple[Place, str]]
    dialect: str = ""

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for the same mistake, whichever main file it was found under."""
        return self.place["line"], self.place["column"], self.place["end_line"], self.place["end_column"], self.code


def entry(diagnostic: Diagnostic, dialect_id: str = "") -> Entry:
    source, finding = diagnostic
    fix = finding.fix
    return Entry(
        place(diagnostic.location),
        finding.severity,
        finding.code,
        finding.message,
        finding.help,
        _excerpt(diagnostic.location),
        [(place(Location(other.source or source, other.span)), other.message) for other in finding.related],
        fix.title if fix else "",
        bool(fix and fix.safe),
        [(place(Location(source, span)), text) for span, text in edits_of(fix, source)] if fix else (),
        dialect_id,
    )


def _excerpt(location: Location) -> Excerpt:
    source, span = location
    line = source.line_span(source.position(span.start)[0])
    start = min(span.start, line.end)
    end = min(span.end, line.end, start + _MOST_MARKED)
    first, last = max(line.start, start - _CONTEXT), min(line.end, end + _CONTEXT)
    text = source.text
    return Excerpt(
        "…" * (first > line.start) + text[first:start], text[start:end], text[end:last] + "…" * (last < line.end)
    )
