"""Stand-ins for the unknown values of a template, and which findings those values could change."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import ClassVar

from rulels.core.diagnostics import Finding
from rulels.core.text import Span

# Marks a hole in the text that a `Filling` reads.
HOLE = "\ue000"
# A folder that a dialect may include in place of lines that a template writes.
UNKNOWN_LINES = "/unknown-lines/"
# The codes, in all dialects, for something that is not there. A hole of whole lines may hold it.
_ABSENCE = re.compile(
    r"(?:undefined|unused|unset|empty|incomplete|example)-|missing-(?!semicolon|attribute|operator)"
    r"|unknown-(?:function|type|argument)|wrong-test-value|rule-without-pattern|no-rule"
)


class Stretches:
    """A set of spans, added in any order."""

    def __init__(self) -> None:
        self._spans: list[Span] = []
        self._merged = True

    def add(self, span: Span) -> None:
        self._spans.append(span)
        self._merged = False

    def overlaps(self, span: Span) -> bool:
        """An empty span also counts at the edge of another."""
        if not self._merged:
            self._merge()
        index = bisect_right(self._spans, span.end, key=lambda known: known.start)
        for known in self._spans[max(0, index - 2) : index]:
            shared = min(known.end, span.end) - max(known.start, span.start)
            if shared > 0 or (shared == 0 and (known.start == known.end or span.start == span.end)):
                return True
        return False

    def _merge(self) -> None:
        merged: list[Span] = []
        for span in sorted(self._spans):
            if merged and span.start <= merged[-1].end:
                merged[-1] = Span(merged[-1].start, max(merged[-1].end, span.end))
            else:
                merged.append(span)
        self._spans, self._merged = merged, True


class Filling:
    """A text whose holes are filled so that it can be parsed. A dialect that knows its places better subclasses this.

    `texts` is what stands before, between and after the holes. `words` has a harmless word for each hole, the same
    for holes that write the same. A `guess` is tried in place of the words, to see whether a finding depends on them.

    This one takes a hole on a line of its own for any statements, and any other for a word that may change its line.
    """

    # A regex that finds something in any template of this language, however it is indented or quoted. It spares a
    # folder walk the parsing of other programs' templates. Without one, `Dialect.resembles` is asked instead.
    hint: ClassVar[str] = ""

    def __init__(self, texts: Sequence[str], words: Sequence[str], guess: str = "") -> None:
        self.template = HOLE.join(text.replace(HOLE, "?") for text in texts)
        self.offsets = [found.start() for found in re.finditer(HOLE, self.template)]
        self.words = list(words)
        self.fills = [guess or word for word in words]
        self.guess = guess
        # Some hole may hold whole statements.
        self.is_open = False
        self._silent = Stretches()
        self.fill()
        # Where each hole ends in the filled text. All stretches are kept in offsets of `template`.
        self._ends = []
        growth = 0
        for offset, fill in zip(self.offsets, self.fills, strict=True):
            growth += len(fill) - 1
            self._ends.append(offset + 1 + growth)

    @classmethod
    def is_own_mark(cls, mark: str) -> bool:
        """Whether a text that looks like a placeholder, such as `%HOSTNAME%`, belongs to the language itself."""
        return False

    def fill(self) -> None:
        """Set `fills`, and note what each hole could change."""
        for line in re.finditer(rf"(?m)^[^\n{HOLE}]*+{HOLE}.*+", self.template):
            if line[0].replace(HOLE, "").strip():
                self.silence_around(Span(*line.span()))
            else:
                self.is_open = True
                for index in self.holes_in(*line.span()):
                    self.fills[index] = ""

    def silence_around(self, line: Span) -> None:
        """Silence what touches the values with holes on this line: quoted ones, or else all from the first on."""
        text = line.of(self.template)
        for token in re.finditer(rf'"[^"]*+"|[^\s"<>={HOLE}]*+{HOLE}[^<\n]*+|[^\s"<>=]++', text):
            if HOLE in token[0]:
                self._silent.add(Span(*token.span()).shift(line.start))

    def holes_in(self, start: int, end: int) -> range:
        """The indexes of the holes between two offsets of `template`."""
        return range(bisect_right(self.offsets, start - 1), bisect_right(self.offsets, end - 1))

    def unfilled(self, span: Span) -> Span:
        """The span in `template` for one in the filled text."""
        start = self._unfilled(span.start)
        return Span(start, self._unfilled(span.end - 1) + 1 if span.end > span.start else start)

    def _unfilled(self, offset: int) -> int:
        passed = bisect_right(self._ends, offset)
        shifted = offset - self._ends[passed - 1] + self.offsets[passed - 1] + 1 if passed else offset
        return min(shifted, self.offsets[passed]) if passed < len(self.offsets) else shifted

    def could_change(self, finding: Finding, text: str, *, here: bool) -> bool:
        """Whether the finding on `text` might not hold for the real values. It is `here`, or in an included file."""
        if _ABSENCE.match(finding.code) and (self.is_open or (self.words and finding.code.startswith("example"))):
            return True
        spans = [finding.span, *(related.span for related in finding.related if not related.source)]
        return here and any(self._silent.overlaps(self.unfilled(span)) for span in spans)
