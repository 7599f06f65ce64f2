"""Text that is made from parts of another, and the way from a place in one to the same place in the other."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from rulels.core.parsing.source_map import assemble
from rulels.core.text import Location, Source, Span


class Segment(NamedTuple):
    """A part of the derived text. It is a `copy` of the text at `origin`, or stands for it as a whole."""

    text: str
    origin: Span
    copy: bool


class DerivedSource(Source):
    """Has the name and the line numbers of the file as written, so that messages and results can quote them."""

    __slots__ = ("_copies", "_map", "parent", "written")

    def __init__(self, parent: Source, path: Path, segments: Sequence[Segment]) -> None:
        end = segments[-1].origin.end if segments else 0
        text, self._map = assemble(((segment.text, segment.origin) for segment in segments), end)
        super().__init__(path, text, name=parent.name)
        self.parent = parent
        self.written: Source = parent.written if isinstance(parent, DerivedSource) else parent
        if parent is self.written and not any(segment.origin.start for segment in segments[:1]):
            self.encoding, self.bom = parent.encoding, parent.bom
        # Each copied span of the parent, with its offset here.
        starts = accumulate((len(segment.text) for segment in segments), initial=0)
        self._copies = sorted(
            (segment.origin, at) for segment, at in zip(segments, starts, strict=False) if segment.copy
        )

    def line_number(self, offset: int) -> int:
        return self.written.line_number(written_span(self, Span(offset, offset + 1)).start)

    def point_in_parent(self, offset: int) -> int:
        """A place between two characters stays with the one before it, unless it is at the start of a line."""
        if offset == 0 or self.text[offset - 1 : offset] == "\n":
            return self._map.offset(offset)
        return self._map.span(offset - 1, offset).end

    def span_in_parent(self, span: Span) -> Span:
        if span.start < span.end:
            return self._map.span(*span)
        point = self.point_in_parent(span.start)
        return Span(point, point)

    def copies_in_parent(self, span: Span) -> Iterator[Span]:
        """The parts of a span that are copied, each as a span of the parent."""
        start, end = self.span_in_parent(span)
        for index in range(max(0, self._copy_index(start)), self._copy_index(end) + 1):
            origin = self._copies[index][0]
            if max(start, origin.start) < min(end, origin.end):
                yield Span(max(start, origin.start), min(end, origin.end))

    def offset_from_parent(self, offset: int) -> int | None:
        """None for a place that was not copied."""
        if (index := self._copy_index(offset)) < 0:
            return None
        origin, at = self._copies[index]
        return at + offset - origin.start if offset <= origin.end else None

    def _copy_index(self, offset: int) -> int:
        return bisect_right(self._copies, offset, key=lambda copy: copy[0].start) - 1


def written_span(source: Source, span: Span) -> Span:
    while isinstance(source, DerivedSource):
        span = source.span_in_parent(span)
        source = source.parent
    return span


def written_location(location: Location) -> Location:
    source, span = location
    return Location(source.written, written_span(source, span)) if isinstance(source, DerivedSource) else location


def written_copies(source: Source, span: Span) -> Iterator[Span]:
    """The span in the file as written, less the tags and the indentation that interrupt it there."""
    if isinstance(source, DerivedSource):
        for part in source.copies_in_parent(span):
            yield from written_copies(source.parent, part)
    else:
        yield span


def derived_offset(source: Source, written_offset: int) -> int | None:
    if not isinstance(source, DerivedSource):
        return written_offset
    offset = derived_offset(source.parent, written_offset)
    return None if offset is None else source.offset_from_parent(offset)


def derived_span(source: Source, written: Span) -> Span | None:
    """None unless both its ends were copied."""
    start, end = (derived_offset(source, offset) for offset in written)
    return Span(start, end) if start is not None and end is not None and start <= end else None
