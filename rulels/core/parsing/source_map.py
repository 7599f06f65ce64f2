"""The way between a decoded text (escapes resolved, lines joined, parts put together) and where it was written."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from rulels.core.diagnostics import Edit, Finding
from rulels.core.text import Span


class SourceMap(NamedTuple):
    """Segment `i` of the decoded text runs from `bounds[i]` to `bounds[i + 1]`, and was written at `spans[i]`.

    A segment as long as its span is a copy, and maps character by character. Any other, such as an escape, maps as a
    whole. The last segment is an empty one where the text ends. Written text between two spans decodes to nothing.
    """

    bounds: tuple[int, ...]
    spans: tuple[Span, ...]

    @classmethod
    def copied(cls, start: int, length: int) -> SourceMap:
        """For a text that stands at `start` as it is."""
        end = start + length
        return cls((0, length, length), (Span(start, end), Span(end, end)))

    def shift(self, by: int) -> SourceMap:
        return SourceMap(self.bounds, tuple(span.shift(by) for span in self.spans))

    def _is_copy(self, segment: int) -> bool:
        start, end = self.spans[segment]
        return end - start == self.bounds[segment + 1] - self.bounds[segment]

    def offset(self, index: int) -> int:
        """Where the character at `index` was written; for the end of the text or beyond, where the text ends."""
        if index >= self.bounds[-1]:
            return self.spans[-1].start
        segment = bisect_right(self.bounds, index) - 1
        return self.spans[segment].start + (index - self.bounds[segment] if self._is_copy(segment) else 0)

    def span(self, start: int, end: int) -> Span:
        """Where `text[start:end]` was written."""
        first, end = self.offset(start), min(end, self.bounds[-1])
        if end <= start:
            return Span(first, first)
        segment = bisect_left(self.bounds, end) - 1
        last = self.spans[segment].end - (self.bounds[segment + 1] - end if self._is_copy(segment) else 0)
        return Span(first, max(first, last))

    def index(self, offset: int) -> int:  # type: ignore[override]
        """The index of the character written at `offset`, or else of the next one. The spans must ascend."""
        segment = bisect_right(self.spans, offset, key=attrgetter("end"))
        if segment == len(self.spans):
            return self.bounds[-1]
        return self.bounds[segment] + (max(0, offset - self.spans[segment].start) if self._is_copy(segment) else 0)

    def finding(self, finding: Finding) -> Finding:
        """A finding about the decoded text, at its written place. The text of its fix is not encoded again."""
        fix = finding.fix
        if fix is not None:
            fix = fix._replace(edits=tuple(Edit(self.span(*edit.span), edit.text) for edit in fix.edits))
        related = tuple(
            other if other.source else other._replace(span=self.span(*other.span)) for other in finding.related
        )
        return finding._replace(span=self.span(*finding.span), fix=fix, related=related)


class MappedText(NamedTuple):
    text: str
    map: SourceMap

    def segments(self) -> list[tuple[str, Span]]:
        """Its parts, each with where it was written, to `assemble` them with others."""
        bounds = pairwise(self.map.bounds)
        return [(self.text[start:end], span) for (start, end), span in zip(bounds, self.map.spans, strict=True)]


def assemble(segments: Iterable[tuple[str, Span]], end: int) -> MappedText:
    """Join texts, each given with where it was written. `end` is where the whole ends, as at a closing quote."""
    texts, bounds, spans = [], [0], []
    for text, span in segments:
        if text:
            texts.append(text)
            bounds.append(bounds[-1] + len(text))
            spans.append(span)
    return MappedText("".join(texts), SourceMap((*bounds, bounds[-1]), (*spans, Span(end, end))))


def rewrite(written: str, start: int, changes: Iterable[tuple[int, int, str]]) -> MappedText:
    """`written`, which stands at `start`, with each ascending `(start, end, text)` put in place of that slice of it."""
    segments: list[tuple[str, Span]] = []
    done = 0
    for first, last, text in changes:
        segments += (written[done:first], Span(start + done, start + first)), (text, Span(start + first, start + last))
        done = last
    end = start + len(written)
    return assemble([*segments, (written[done:], Span(start + done, end))], end)
