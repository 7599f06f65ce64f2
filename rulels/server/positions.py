"""Converts between offsets and LSP positions, whose columns count UTF-8, UTF-16 or UTF-32 units."""

import re
from bisect import bisect_left, bisect_right
from itertools import accumulate

from lsprotocol import types as lsp

from rulels.core.text import Source, Span

_WIDE = {"utf-8": re.compile(r"[^\x00-\x7f]"), "utf-16": re.compile("[\U00010000-\U0010ffff]")}


class Positions:
    """`marked`: the editor's text starts with a byte order mark, which takes columns though `source` lacks it."""

    def __init__(self, source: Source, encoding: str, *, marked: bool = False) -> None:
        self.source = source
        self._encoding = encoding
        self._wide = None if source.text.isascii() else _WIDE.get(encoding)
        self._indent = marked * (3 if encoding == "utf-8" else 1)
        self._lines: dict[int, tuple[list[int], list[int]]] = {}

    def _surplus(self, line: int) -> tuple[list[int], list[int]]:
        """The columns of a line's wide characters, and the extra units that the first 0, 1, 2... of them take."""
        if self._wide is None:
            return [], [0]
        if line not in self._lines:
            wide = list(self._wide.finditer(self.source.line_span(line).of(self.source.text)))
            extra = (
                len(found[0].encode("utf-8", "surrogatepass")) - 1 if self._encoding == "utf-8" else 1 for found in wide
            )
            self._lines[line] = [found.start() for found in wide], [0, *accumulate(extra)]
        return self._lines[line]

    def line_and_units(self, offset: int) -> tuple[int, int]:
        line, column = self.source.position(offset)
        columns, extra = self._surplus(line)
        return line, column + extra[bisect_left(columns, column)] + (0 if line else self._indent)

    def position(self, offset: int) -> lsp.Position:
        return lsp.Position(*self.line_and_units(offset))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.start), self.position(span.end))

    def offset(self, position: lsp.Position) -> int:
        """A position past the end of its line, or of the text, means that end."""
        start, end = self.source.line_span(position.line)
        units = max(0, position.character - (0 if position.line else self._indent))
        columns, extra = self._surplus(position.line)
        passed = bisect_right(range(len(columns)), units, key=lambda index: columns[index] + extra[index] + 1)
        return min(end, start + max(units - extra[passed], columns[passed - 1] if passed else 0))

    def span(self, where: lsp.Range) -> Span:
        return Span(*sorted((self.offset(where.start), self.offset(where.end))))
