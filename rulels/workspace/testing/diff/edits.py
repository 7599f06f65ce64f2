"""Which lines differ between two versions of a configuration, and where each old line is now."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from pathlib import Path

from rulels.core.text import LINE_BREAK, Location, Source, Span

# A file of the new version and a line in it, from 1.
Line = tuple[Path, int]


class Edits:
    """`old` and `new` hold each edit in both versions: whole lines, or an empty span where only the other has any."""

    def __init__(self, files: Iterable[tuple[Source | None, Source | None]]) -> None:
        self.old: list[Location] = []
        self.new: list[Location] = []
        self._new_lines: dict[Line, Line] = {}
        self._unchanged: dict[Path, Path] = {}
        for old, new in files:
            if old and new and old.text == new.text:
                self._unchanged[old.path] = new.path
            elif old and new:
                self._compare(old, new)
            elif only := old or new:
                (self.old if old else self.new).append(Location(only, Span(0, len(only.text))))

    def _compare(self, old: Source, new: Source) -> None:
        for tag, old_lines, new_lines in _hunks(LINE_BREAK.split(old.text), LINE_BREAK.split(new.text)):
            for old_line, new_line in zip(old_lines, new_lines, strict=False):
                self._new_lines[old.path, old_line + 1] = new.path, new_line + 1
            if tag != "equal":
                self.old.append(_whole_lines(old, old_lines))
                self.new.append(_whole_lines(new, new_lines))

    def __bool__(self) -> bool:
        return bool(self.old or self.new)

    def line_now(self, old: Location) -> Line | None:
        """None for a line that was removed."""
        path = old.source.path
        return (self._unchanged[path], old.line) if path in self._unchanged else self._new_lines.get((path, old.line))


def touches(edits: Iterable[Location], place: Location) -> bool:
    """Whether text of this place was edited, or some was removed from its inside."""
    start, end = place.span
    return any(source.path == place.source.path and span.start < end and start < span.end for source, span in edits)


def _hunks(old: list[str], new: list[str]) -> Iterator[tuple[str, range, range]]:
    """What both start and end with is set aside first, as `difflib` is slow on long files."""
    first = _common_length(old, new)
    last = _common_length(old[first:][::-1], new[first:][::-1])
    old_end, new_end = len(old) - last, len(new) - last
    yield "equal", range(first), range(first)
    matcher = SequenceMatcher(None, old[first:old_end], new[first:new_end])
    for tag, old_from, old_to, new_from, new_to in matcher.get_opcodes():
        yield tag, range(first + old_from, first + old_to), range(first + new_from, first + new_to)
    yield "equal", range(old_end, len(old)), range(new_end, len(new))


def _common_length(old: list[str], new: list[str]) -> int:
    differing = (at for at, (before, after) in enumerate(zip(old, new, strict=False)) if before != after)
    return next(differing, min(len(old), len(new)))


def _whole_lines(source: Source, lines: range) -> Location:
    start = source.line_span(lines.start).start
    return Location(source, Span(start, source.line_span(lines[-1]).end if lines else start))
