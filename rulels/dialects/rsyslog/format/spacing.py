"""Says what white space belongs between the tokens of a file, in the style of rsyslog's manual."""

import re
from bisect import bisect_left
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import NamedTuple

from rulels.core.text import Source, Span
from rulels.dialects.rsyslog.format.tokens import INVISIBLE, VERBATIM, WHOLE_LINE, nearest_keywords, tokens
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.syntax import nodes
from rulels.kit.layout import Layout

# Physical lines that are joined by backslashes. The daemon puts a mark of its own after them, so they stay as they are.
_CONTINUED_LINES = re.compile(r"(?m)^(?:[^\n]*\\[ \t\r\f\v]*+(?:\n[ \t\r\f\v]*+|\Z))+[^\n]*")
_LINE_ENDS = re.compile(r"[ \t\r]*\n")
_FILTERS = (nodes.Selector, nodes.PropertyFilter)
_BEFORE_OPERAND = frozenset(
    [
        *("if", "in", "not", "and", "or", "call_indirect", "foreach"),
        *("contains", "contains_i", "startswith", "startswith_i", "endswith"),
    ]
)


class _Opening(NamedTuple):
    """A construct whose end is still to come: `if`, another `head` of a statement, or `{`."""

    kind: str
    indentation: AbstractContextManager[None] | None = None


def lay_out(model: Model, source: Source, layout: Layout) -> None:
    file = model.file(source)
    if file.is_yaml:
        layout.keep()
    else:
        _Spacer(file, layout).run()


class _Spacer:
    """Goes through the flat list of pieces, so that no depth of nesting makes it recurse."""

    def __init__(self, file: File, layout: Layout) -> None:
        self._file = file
        self._layout = layout
        self._text = file.source.text
        is_continued = len(file.text) != len(self._text)
        continued = _CONTINUED_LINES.finditer(self._text) if is_continued else ()
        self._continued = [Span(*found.span()) for found in continued]
        self._openings: list[_Opening] = []
        self._previous: nodes.Node | None = None
        # The last piece that the daemon's grammar saw, if it governs what comes next.
        self._head: nodes.Node | None = None
        self._end = 0

    def run(self) -> None:
        file = self._file
        # For a directive, the keyword that follows it.
        words = nearest_keywords(file.pieces.items[::-1])[::-1]
        for piece, start, word in zip(file.pieces.items, file.pieces.starts, words, strict=True):
            node = piece.value
            if comments := file.comments(piece):
                self._layout.comments(self._trimmed(file.span(piece, comment)) for comment in comments)
            if node.span.end > node.span.start:
                span = file.span(piece, node.span)
                self._place(node, word, is_on_new_line="\n" in self._text[self._end : span.start])
                if isinstance(node, VERBATIM):
                    self._token(span)
                else:
                    self._statement(node, tokens(node, file.text, start))
                self._after(node)
        while self._openings:
            self._close()
        self._token(Span(len(self._text), len(self._text)))

    def _trimmed(self, comment: Span) -> Span:
        """One that is never closed takes in the file's last line break."""
        return Span(comment.start, comment.start + len(comment.of(self._text).rstrip(" \t\r\n")))

    def _token(self, span: Span) -> None:
        if self._continued:
            nearest = bisect_left(self._continued, self._end, key=lambda lines: lines.end)
            if nearest < len(self._continued) and self._continued[nearest].start <= span.start:
                self._layout.keep()
        self._layout.token(span)
        self._end = span.end

    # Between statements

    def _open(self, kind: str, indentation: AbstractContextManager[None] | None) -> None:
        if indentation:
            indentation.__enter__()
        self._openings.append(_Opening(kind, indentation))

    def _close(self) -> str:
        kind, indentation = self._openings.pop()
        if indentation:
            indentation.__exit__(None, None, None)
        return kind

    def _close_heads(self, up_to: str = "") -> None:
        """End the statements without braces: all in this block, or as far as the nearest of a kind."""
        while self._openings and self._openings[-1].kind != "{":
            if self._close() == up_to:
                return

    def _place(self, node: nodes.Node, word: str, *, is_on_new_line: bool) -> None:
        """Ask for the gap before a piece."""
        layout, previous = self._layout, self._previous
        if isinstance(node, INVISIBLE) or isinstance(previous, WHOLE_LINE):
            layout.line()
        if word == "{":
            layout.column() if isinstance(previous, _FILTERS) else layout.space()
        elif self._head:
            self._place_body(self._head, node, is_on_new_line=is_on_new_line)
        elif word == "&":
            layout.line() if is_on_new_line else layout.space()
        elif isinstance(previous, nodes.Keyword) and previous.text == "&":
            layout.space()
        elif word == "else":
            if isinstance(node, nodes.Keyword):
                self._close_heads(up_to="if")
            follows_brace = isinstance(previous, nodes.Keyword) and previous.text == "}"
            layout.space() if follows_brace and not is_on_new_line else layout.line()
        else:
            self._close_heads()
            if word == "}" and isinstance(node, nodes.Keyword) and self._openings:
                self._close()
            layout.line()

    def _place_body(self, head: nodes.Node, node: nodes.Node, *, is_on_new_line: bool) -> None:
        """What a head governs without braces stays on its line, or on the next."""
        layout = self._layout
        if self._openings[-1].indentation:
            return
        if isinstance(head, nodes.Keyword) and isinstance(node, nodes.If):
            layout.space()
        elif isinstance(head, _FILTERS) and not is_on_new_line and not isinstance(node, INVISIBLE):
            layout.column()
        elif is_on_new_line or isinstance(node, nodes.Object):
            self._open(self._close(), layout.block())
            layout.soft_line()
        else:
            layout.space()

    def _after(self, node: nodes.Node) -> None:
        self._previous = node
        if isinstance(node, INVISIBLE):
            return
        word = node.text if isinstance(node, nodes.Keyword) else ""
        is_head = word == "else" or isinstance(node, (nodes.If, nodes.Foreach, *_FILTERS))
        self._head = node if is_head else None
        if is_head:
            self._open("if" if isinstance(node, nodes.If) else "head", None)
        elif word == "{":
            self._open("{", self._layout.block())

    # Within a statement

    def _emit(self, token: re.Match[str]) -> None:
        start, end = token.span()
        if self._continued:
            start, end = self._file.original(start), self._file.original(end - 1) + 1
        self._token(Span(start, end))

    def _statement(self, node: nodes.Node, words: list[re.Match[str]]) -> None:
        is_object = isinstance(node, nodes.Object)
        first, *rest = words
        self._emit(first)
        # `then`, `do` or `;` closes the group that the first word opens.
        last = rest.pop() if isinstance(node, nodes.If | nodes.Foreach) else None
        if isinstance(node, nodes.Object | nodes.Reload):
            self._sequence(first, rest, self._object_gap if is_object else self._script_gap)
            return
        self._layout.space()
        with self._layout.group(aligned=isinstance(node, nodes.If)):
            self._sequence(first, rest, self._script_gap)
        if last:
            self._layout.soft_line() if "\n" in self._file.text[rest[-1].end() : last.start()] else self._layout.space()
            self._emit(last)

    def _sequence(self, first: re.Match[str], words: list[re.Match[str]], gap: Callable[[str, str, str], None]) -> None:
        """What stands in brackets is a group of its own. The closing one is outside it, and may start a line."""
        layout = self._layout
        groups: list[ExitStack] = []
        earlier, previous = "", first[1].lower()
        for token in words:
            text = token[1].lower() if len(token[1]) < 20 else token[1]
            if text in (")", "]") and groups:
                groups.pop().close()
                layout.soft_line(space=False)
            elif previous in ("(", "["):
                layout.soft_line(space=False)
            else:
                gap(earlier, previous, text)
            self._emit(token)
            if text in ("(", "["):
                groups.append(ExitStack())
                explodes = text == "(" and gap == self._object_gap
                groups[-1].enter_context(layout.group(aligned=True, explodes=explodes))
                if explodes and "\n" in self._file.text[token.end() : words[-1].start()]:
                    # A comment after the last parameter is indented like the parameters.
                    groups[-1].enter_context(layout.block(levels=0))
            earlier, previous = previous, text
        for group in reversed(groups):
            group.close()

    def _object_gap(self, earlier: str, previous: str, text: str) -> None:
        if text not in ("(", "=", ",") and previous != "=":
            self._layout.soft_line()

    def _script_gap(self, earlier: str, previous: str, text: str) -> None:
        is_call = text == "(" and previous[0].isalpha() and previous not in _BEFORE_OPERAND
        is_negated = previous == "-" and _awaits_operand(earlier)
        if text in (",", ";") or is_call or is_negated:
            return
        if previous in (",", "and", "or", "&") or self._breaks_before(text, previous):
            self._layout.soft_line()
        else:
            self._layout.space()

    def _breaks_before(self, text: str, previous: str) -> bool:
        """Whether the author broke the line at an operator, where a break that we made would never be."""
        may_break = text in ("and", "or", "&", "+") or previous in ("+", "=") or text == "["
        return may_break and _LINE_ENDS.match(self._text, self._end) is not None


def _awaits_operand(previous: str) -> bool:
    is_operand = previous[:1].isalnum() or previous[:1] in ("$", '"', "'", "`", ")", "]")
    return not is_operand or previous in _BEFORE_OPERAND
