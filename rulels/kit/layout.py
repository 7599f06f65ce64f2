"""The formatting engine. A dialect lists a file's tokens and says what belongs between them; this rewrites the gaps.

Tokens and comments are never touched, so only white space can change. Text that a dialect does not list stays as it
is, with the white space around it.

A line break that the author put at a `soft_line` stays. So a second run finds the breaks of the first, and adds none.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum, auto
from typing import NamedTuple

from rulels.core.diagnostics import Edit
from rulels.core.text import LINE_BREAK, Span

_MOST_BLANK_LINES = 2
_TAB_WIDTH = 8
_BLANKS = " \t\r\n"
_INDENTATION = re.compile(r"[ \t]*")


class _Gap(IntEnum):
    """Where two are asked for between the same tokens, the later one in this list wins."""

    NONE = auto()
    SPACE = auto()
    COLUMN = auto()
    SOFT_NONE = auto()
    SPACE_OR_LINE = auto()
    SOFT_SPACE = auto()
    LINE = auto()
    KEEP = auto()


_SOFT = (_Gap.SOFT_NONE, _Gap.SPACE_OR_LINE, _Gap.SOFT_SPACE)


class _Scope:
    """A stretch of tokens whose lines start alike. `indentation` is worked out when its first token is placed."""

    __slots__ = ("aligned", "depth", "end", "exploded", "explodes", "indentation", "levels", "parent")

    def __init__(self, parent: _Scope | None, levels: int, *, aligned: bool = False, explodes: bool = False) -> None:
        self.parent = parent
        self.depth: int = parent.depth + 1 if parent else 0
        self.levels = levels
        self.aligned = aligned
        self.explodes = explodes
        self.exploded = False
        self.indentation: str | None = None if parent else ""
        # The index after its last token.
        self.end = 0


class _Token(NamedTuple):
    """`gap` is what goes before it. A comment on a line of its own in that gap is indented as `comment_scope`."""

    start: int
    end: int
    gap: _Gap
    scope: _Scope
    comment_scope: _Scope


class Layout:
    """Call `token` for each token in the order of the text. With no other call between two, they touch."""

    def __init__(self, text: str, indent: str, line_width: int) -> None:
        self.text = text
        self._indent = indent
        self._line_width = line_width
        self._tokens: list[_Token] = []
        self._comment_ends: dict[int, int] = {}
        self._gap = _Gap.LINE
        self._scope = _Scope(None, 0)
        self._closed_block: _Scope | None = None

    def comments(self, spans: Iterable[Span]) -> None:
        """At any time and in any order, without their line breaks. Each stays after its code, or on its own line."""
        for span in spans:
            self._comment_ends[span.start] = span.end

    def token(self, span: Span) -> None:
        """Text that stays exactly as it is. It may hold blanks and line breaks; an empty one is passed over."""
        if span.end > span.start:
            self._tokens.append(_Token(*span, self._gap, self._scope, self._closed_block or self._scope))
            self._gap, self._closed_block = _Gap.NONE, None

    def mark(self, text: str) -> bool:
        """The token `text`, if that is what comes next, after white space and the comments that are known so far."""
        at = self._tokens[-1].end if self._tokens else 0
        while at < len(self.text) and (self.text[at] in _BLANKS or at in self._comment_ends):
            at = self._comment_ends.get(at, at + 1)
        is_next = self.text.startswith(text, at)
        if is_next:
            self.token(Span(at, at + len(text)))
        return is_next

    def space(self) -> None:
        self._gap = max(self._gap, _Gap.SPACE)

    def column(self) -> None:
        """The blanks that are there, for aligned columns. Where there are none, or there is a line break, one blank."""
        self._gap = max(self._gap, _Gap.COLUMN)

    def soft_line(self, *, space: bool = True) -> None:
        """A line break if the author put one here or what follows does not fit; else one blank, or nothing."""
        self._gap = max(self._gap, _Gap.SOFT_SPACE if space else _Gap.SOFT_NONE)

    def space_or_line(self) -> None:
        """A line break only if the author put one here; else one blank."""
        self._gap = max(self._gap, _Gap.SPACE_OR_LINE)

    def line(self) -> None:
        """A line break. Up to two blank lines stay."""
        self._gap = max(self._gap, _Gap.LINE)

    def keep(self) -> None:
        """Whatever is there. Before the first token or after the last, that end of the file stays as it is."""
        self._gap = _Gap.KEEP

    @contextmanager
    def block(self, levels: int = 1) -> Iterator[None]:
        """Its lines are indented more than those of the block around it, and so are comments before its end."""
        with self._within(_Scope(self._scope, levels)) as scope:
            yield
        self._closed_block = self._closed_block or scope

    @contextmanager
    def group(self, *, aligned: bool = False, explodes: bool = False) -> Iterator[None]:
        """Part of a statement that may go on over several lines, such as a condition or a list of parameters.

        Those lines are indented one level, or if `aligned`, to its first token unless that opens a line. A group that
        `explodes`, is on one line and is too long breaks at each `soft_line(space=True)`, and not only where it must.
        """
        with self._within(_Scope(self._scope, 1, aligned=aligned, explodes=explodes)):
            yield

    @contextmanager
    def _within(self, scope: _Scope) -> Iterator[_Scope]:
        outer, self._scope = self._scope, scope
        yield scope
        scope.end, self._scope = len(self._tokens), outer

    def edits(self) -> list[Edit]:
        last_gap = _Gap.KEEP if self._gap is _Gap.KEEP else _Gap.LINE
        end = _Token(len(self.text), len(self.text), last_gap, self._scope, self._closed_block or self._scope)
        comments = sorted(Span(*comment) for comment in self._comment_ends.items())
        printer = _Printer(self.text, [*self._tokens, end], comments, self._indent, self._line_width)
        return printer.edits()


class _Printer:
    """Goes through the tokens once, keeping track of the column. The last token is the empty one at the end."""

    def __init__(self, text: str, tokens: list[_Token], comments: list[Span], indent: str, line_width: int) -> None:
        self._text = text
        self._tokens = tokens
        self._comments = comments
        self._indent = indent
        self._line_width = line_width
        first_break = LINE_BREAK.search(text)
        self._line_break = first_break[0] if first_break else "\n"
        self._edits: list[Edit] = []
        self._column = 0
        self._line_indentation = ""

    def edits(self) -> list[Edit]:
        done = 0
        for index, token in enumerate(self._tokens):
            written = self._text[done : token.start]
            if token.gap is _Gap.KEEP:
                self._advance(written)
            elif written.strip(_BLANKS):
                self._place_comments(done, token)
            elif written or token.gap is not _Gap.NONE:
                self._replace(done, written, self._between(index, written))
            if token.scope.indentation is None:
                self._open(token.scope, index)
            self._advance(self._text[token.start : token.end])
            done = token.end
        return self._edits

    def _between(self, index: int, written: str) -> str:
        token = self._tokens[index]
        if token.start == len(written):
            return ""
        if token.start == len(self._text):
            return self._first_break(written)
        if token.gap is _Gap.LINE or (token.gap in _SOFT and self._breaks(index, written)):
            return self._breaks_of(written) + self._indentation(token.scope)
        return _on_one_line(token.gap, written)

    def _breaks(self, index: int, written: str) -> bool:
        token = self._tokens[index]
        if _has_break(written):
            return True
        if token.gap is not _Gap.SOFT_SPACE:
            return False
        if token.scope.exploded:
            return True
        # A break that would move the text no further left gains nothing.
        gains = self._column > _width(self._indentation(token.scope))
        return gains and self._overflows(index, self._column + 1, token.scope.depth)

    def _overflows(self, first: int, column: int, depth: int) -> bool:
        """Whether the text from a token on passes the line width before it can break at `depth` or further out."""
        for index in range(first, len(self._tokens)):
            token = self._tokens[index]
            if index > first:
                written = self._text[self._tokens[index - 1].end : token.start]
                if self._ends_line(token, written) or (token.gap is _Gap.SOFT_SPACE and token.scope.depth <= depth):
                    return False
                column += len(_on_one_line(token.gap, written))
            text = self._text[token.start : min(token.end, token.start + self._line_width + 1)]
            line_break = LINE_BREAK.search(text)
            column += line_break.start() if line_break else len(text)
            if line_break or column > self._line_width:
                return column > self._line_width
        return False

    @staticmethod
    def _ends_line(token: _Token, written: str) -> bool:
        if token.gap is _Gap.LINE or written.strip(_BLANKS):
            return True
        return token.gap >= _Gap.SOFT_NONE and _has_break(written)

    def _open(self, scope: _Scope, index: int) -> None:
        """Settle the scopes whose first token is the one that is being placed."""
        assert scope.parent
        if scope.parent.indentation is None:
            self._open(scope.parent, index)
        lead = _width(self._line_indentation)
        if scope.aligned and self._column > lead:
            scope.indentation = self._line_indentation + " " * (self._column - lead)
        else:
            scope.indentation = self._indentation(scope)
        if scope.explodes and self._overflows(index, self._column, scope.depth - 1):
            scope.exploded = not any(self._is_broken_before(at) for at in range(index + 1, scope.end))

    def _is_broken_before(self, index: int) -> bool:
        return self._ends_line(self._tokens[index], self._text[self._tokens[index - 1].end : self._tokens[index].start])

    def _indentation(self, scope: _Scope) -> str:
        if scope.indentation is not None:
            return scope.indentation
        assert scope.parent
        return self._indentation(scope.parent) + self._indent * scope.levels

    def _place_comments(self, start: int, token: _Token) -> None:
        comments = self._comments_between(start, token.start)
        if comments is None:
            self._advance(self._text[start : token.start])
            return
        for comment in comments:
            written = self._text[start : comment.start]
            self._replace(start, written, self._before_comment(comment, written, token.comment_scope))
            self._advance(comment.of(self._text))
            start = comment.end
        written = self._text[start : token.start]
        if token.start == len(self._text):
            self._replace(start, written, self._first_break(written))
        elif _has_break(written):
            self._replace(start, written, self._breaks_of(written) + self._indentation(token.scope))
        else:
            self._advance(written)

    def _comments_between(self, start: int, end: int) -> list[Span] | None:
        """None if the gap holds more than comments and white space."""
        first = bisect_left(self._comments, (start, 0))
        comments = self._comments[first : bisect_left(self._comments, (end, 0), first)]
        for comment in comments:
            if self._text[start : comment.start].strip(_BLANKS):
                return None
            start = comment.end
        return None if start > end or self._text[start:end].strip(_BLANKS) else comments

    def _before_comment(self, comment: Span, written: str, scope: _Scope) -> str:
        if comment.start == len(written):
            return ""
        if not _has_break(written):
            return written
        # Code that is commented out at the margin stays there, and so do the lines of a long comment.
        if written[-1] in "\r\n" or _has_break(comment.of(self._text)):
            return self._breaks_of(written) + written[len(written.rstrip(" \t")) :]
        return self._breaks_of(written) + self._indentation(scope)

    def _breaks_of(self, written: str) -> str:
        return "".join(LINE_BREAK.findall(written)[: _MOST_BLANK_LINES + 1]) or self._line_break

    def _first_break(self, written: str) -> str:
        found = LINE_BREAK.search(written)
        return found[0] if found else self._line_break

    def _replace(self, start: int, written: str, wanted: str) -> None:
        if wanted != written:
            self._edits.append(Edit(Span(start, start + len(written)), wanted))
        self._advance(wanted)

    def _advance(self, text: str) -> None:
        if text.isprintable():
            self._column += len(text)
            return
        line_start = max(text.rfind("\n"), text.rfind("\r")) + 1
        if line_start:
            text, self._column = text[line_start:], 0
            blanks = _INDENTATION.match(text)
            self._line_indentation = blanks[0] if blanks else ""
        self._column = _width(" " * self._column + text) if "\t" in text else self._column + len(text)


def _on_one_line(gap: _Gap, written: str) -> str:
    if gap is _Gap.KEEP or (gap is _Gap.COLUMN and written and not _has_break(written)):
        return written
    return "" if gap in (_Gap.NONE, _Gap.SOFT_NONE) else " "


def _has_break(text: str) -> bool:
    return "\n" in text or "\r" in text


def _width(text: str) -> int:
    return len(text.expandtabs(_TAB_WIDTH))
