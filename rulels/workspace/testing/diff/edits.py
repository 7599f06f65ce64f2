"""Which lines differ between two versions of a configuration, and where each old line is now."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from itertools import product
from pathlib import Path

from rulels.core.text import LINE_BREAK, Location, Source, Span, common_ends

# A file of the new version and a line in it, from 1.
Line = tuple[Path, int]
_WORD = re.compile(r"\w+")
_ALIKE = 0.3
_MOST_USES = 4
_MOST_LINE_PAIRS = 2500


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
        before, after = LINE_BREAK.split(old.text), LINE_BREAK.split(new.text)
        # Indentation does not tell lines apart, but a change of it is an edit.
        old_code, new_code = [line.strip() for line in before], [line.strip() for line in after]
        for tag, old_lines, new_lines in _hunks(old_code, new_code):
            if tag == "equal":
                pairs = list(zip(old_lines, new_lines, strict=True))
                edited = [(range(at, at + 1), range(to, to + 1)) for at, to in pairs if before[at] != after[to]]
            else:
                pairs, edited = _alike(old_code, old_lines, new_code, new_lines), [(old_lines, new_lines)]
            self._new_lines.update({(old.path, at + 1): (new.path, to + 1) for at, to in pairs})
            self.old += [_whole_lines(old, lines) for lines, _ in edited]
            self.new += [_whole_lines(new, lines) for _, lines in edited]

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
    first, last = common_ends(old, new)
    old_end, new_end = len(old) - last, len(new) - last
    yield "equal", range(first), range(first)
    matcher = SequenceMatcher(None, old[first:old_end], new[first:new_end])
    for tag, old_from, old_to, new_from, new_to in matcher.get_opcodes():
        yield tag, range(first + old_from, first + old_to), range(first + new_from, first + new_to)
    yield "equal", range(old_end, len(old)), range(new_end, len(new))


def _alike(old: list[str], old_lines: range, new: list[str], new_lines: range) -> list[tuple[int, int]]:
    """Which line of an edit became which. Of a large edit we do not try to tell."""
    if len(old_lines) == len(new_lines) == 1:
        return [(old_lines[0], new_lines[0])]
    if len(old_lines) * len(new_lines) > _MOST_LINE_PAIRS:
        return []
    before = {at: set(_WORD.findall(old[at])) for at in old_lines}
    after = {to: set(_WORD.findall(new[to])) for to in new_lines}
    # A word that many of the lines have, such as `action` or `log`, tells none of them from another.
    uses = Counter(word for words in (*before.values(), *after.values()) for word in words)
    common = {word for word, lines in uses.items() if lines > _MOST_USES}
    likeness = {(at, to): _likeness(before[at] - common, after[to] - common) for at, to in product(before, after)}
    paired: dict[int, int] = {}
    for at, to in sorted(likeness, key=likeness.__getitem__, reverse=True):
        if likeness[at, to] >= _ALIKE and at not in paired and to not in paired.values():
            paired[at] = to
    return list(paired.items())


def _likeness(words: set[str], others: set[str]) -> float:
    """The share of their words that two lines have in common."""
    return len(words & others) / max(1, len(words | others))


def _whole_lines(source: Source, lines: range) -> Location:
    start = source.line_span(lines.start).start
    return Location(source, Span(start, source.line_span(lines[-1]).end if lines else start))
