"""The way between a REL text and its file, which differ when the text is inside XML."""

from bisect import bisect_left, bisect_right
from typing import TYPE_CHECKING, NamedTuple

from rulels.core.diagnostics import Edit, Finding, Fix, Related
from rulels.core.text import Span

if TYPE_CHECKING:
    from rulels.core.xml import Text


class Origin:
    """Of a text that is the whole file."""

    def span(self, span: Span) -> Span:
        """Where to point for a stretch of the text."""
        return span

    def spelled(self, span: Span) -> Span | None:
        """Where its characters are written, if that is one place. For an argument's text, it is in the argument."""
        return span

    def index(self, offset: int) -> int | None:
        """The place in the text of an offset in the file, if it has one."""
        return offset

    def stretch(self, span: Span) -> Span | None:
        """The part of the text that a stretch of the file holds, with the values of the tags inside it."""
        return span

    def escape(self, text: str, at: int) -> str:
        """How `text` has to be written at a place in the text."""
        return text

    def finding(self, finding: Finding) -> Finding:
        return finding


class Segment(NamedTuple):
    """A stretch of the text, from `start`. `tag` is the `<parameter>` that it came in for, if any."""

    start: int
    text: Text
    tag: Span | None = None
    cdata: bool = False

    def spell(self, span: Span) -> Span:
        return self.text.span_of(span.start - self.start, span.end - self.start)


class XmlOrigin(Origin):
    """Of a text that is put together from character data and the values of arguments.

    The last segment is an empty one where the text ends, so that every place up to there is in some segment.
    """

    def __init__(self, segments: list[Segment]) -> None:
        self._segments = segments
        self._starts = [segment.start for segment in segments]
        self._direct = [segment for segment in segments if segment.tag is None]

    def _ends(self, span: Span) -> tuple[Segment, Segment]:
        """The segments of the first and the last character. An empty span clings to what is before it."""
        last = self._segments[max(0, bisect_left(self._starts, span.end) - 1)]
        first = last if span.start >= last.start else self._segments[bisect_right(self._starts, span.start) - 1]
        return first, last

    def span(self, span: Span) -> Span:
        first, last = self._ends(span)
        start = first.tag.start if first.tag else first.text.offset(span.start - first.start)
        return Span(start, last.tag.end if last.tag else last.text.offset(span.end - last.start))

    def spelled(self, span: Span) -> Span | None:
        first, last = self._ends(span)
        return first.spell(span) if first is last else None

    def index(self, offset: int) -> int | None:
        at = bisect_right(self._direct, offset, key=lambda segment: segment.text.start) - 1
        if at < 0 or offset > self._direct[at].text.end:
            return None
        return self._direct[at].start + self._direct[at].text.index_at(offset)

    def stretch(self, span: Span) -> Span | None:
        inside = [
            segment
            for segment in self._segments
            if (
                span.covers(segment.tag)
                if segment.tag
                else segment.text.start < span.end and span.start < segment.text.end
            )
        ]
        if not inside:
            return None
        first, last = inside[0], inside[-1]
        start = 0 if first.tag else first.text.index_at(max(span.start, first.text.start))
        end = len(last.text.value) if last.tag else last.text.index_at(min(span.end, last.text.end))
        return Span(first.start + start, last.start + end)

    def escape(self, text: str, at: int) -> str:
        from rulels.core.xml import escape

        return text if self._ends(Span(at, at + 1))[0].cdata else escape(text)

    def finding(self, finding: Finding) -> Finding:
        related = [other._replace(span=self.span(other.span)) for other in finding.related]
        first, last = self._ends(finding.span)
        if first is last and first.tag and first.text.span != first.tag:
            related.append(Related(first.spell(finding.span), "the argument's text, which is inserted there"))
        fix = finding.fix and self._fix(finding.fix)
        return finding._replace(span=self.span(finding.span), fix=fix, related=tuple(related))

    def _fix(self, fix: Fix) -> Fix | None:
        edits = []
        for span, text in fix.edits:
            first, last = self._ends(span)
            if first is last and first.tag is None:
                edits.append(Edit(first.spell(span), self.escape(text, span.start)))
            elif first.tag and span.start == span.end and self._ends(Span(span.end, span.end + 1))[0].tag != first.tag:
                edits.append(Edit(Span(first.tag.end, first.tag.end), text))
            else:
                return None
        return fix._replace(edits=tuple(edits))


class SelectionOrigin(Origin):
    """Of a selection, which starts at `start` in another text."""

    def __init__(self, whole: Origin, start: int) -> None:
        self._whole = whole
        self._start = start

    def span(self, span: Span) -> Span:
        return self._whole.span(span.shift(self._start))
