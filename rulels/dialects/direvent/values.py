"""Turns the grammar's matches for values into `Value`s, and names the slips among them."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from parsimonious.nodes import Node

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.pieces import Builder
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes, strings
from rulels.dialects.direvent.nodes import Form, Value
from rulels.dialects.direvent.options import Release

_PUNCTUATION = {"comma", "opening", "closing", "bad_semicolon"}
_STRAY = re.compile(r"[^A-Za-z0-9_.*/:@\[\]-]")
_TOKENS = {
    *_PUNCTUATION,
    *("word", "strings", "string", "here_document", "list", "comment", "mark", "ending"),
    *("bad_word", "bad_string", "bad_quotes", "bad_here_document", "bad_list", "bad_braces", "bad_note", "bad_opening"),
}


def tokens(node: Node, comments: list[Node]) -> Iterator[Node]:
    """The outermost matches below `node` that mean something, in order. Comments go to `comments`."""
    pending = list(node.children[::-1])
    while pending:
        node = pending.pop()
        name = node.expr.name
        if name == "comment":
            comments.append(node)
        elif name in _TOKENS:
            yield node
        elif node.end > node.start:
            pending += node.children[::-1]


class ValueReader:
    """Reads the values of one piece. Errors go to `slips`, of which a statement reports only its first."""

    def __init__(self, builder: Builder, release: Release) -> None:
        self.builder = builder
        self.release = release
        self.comments: list[Node] = []
        self.slips: list[Finding] = []
        # Where a carriage return is plain text.
        self.verbatim: list[Span] = []
        self.cut_off = False

    def slip(self, span: Span, message: str, instead: str | None = None, *, safe: bool = False) -> None:
        fix = None if instead is None else replace(span, instead, safe=safe)
        self.slips.append(SYNTAX_ERROR.at(span, message, fix=fix))

    def read(self, node: Node) -> list[Value]:
        """Usually one value: none for punctuation, and several where the release splits what looks like one."""
        name, span = node.expr.name, self.builder.span(node)
        if name == "word":
            return [strings.word(node.text, span)]
        if name == "strings":
            return self._strings(node)
        if name in ("list", "bad_list", "bad_braces"):
            return [self._list(node, span)]
        if name in _PUNCTUATION:
            return []
        if name.endswith("here_document"):
            return [self._here_document(node, span)]
        return self._bad_word(node.text, span) if name == "bad_word" else [self._bad_string(node.text, span)]

    def _strings(self, node: Node) -> list[Value]:
        parts = [
            strings.quoted_string(each.text[1:-1], self.builder.span(each), self.release, self.builder.findings)
            for each in tokens(node, self.comments)
        ]
        self.verbatim += (each.span for each in parts)
        if (at := node.text.find("\0")) >= 0:
            span = Span(at, at + 1).shift(self.builder.span(node).start)
            self.slips.append(codes.STRAY_CHARACTER.at(span, "direvent cannot read a NUL character"))
        if len(parts) == 1 or self.release.new:
            return parts
        value = strings.join(parts)
        message = f"direvent 5.2 joins these strings into {quoted(value.text)}, but 5.3 and later keep them apart"
        advice = "write one string, or a list in parentheses with commas"
        self.builder.findings.append(codes.ADJACENT_STRINGS.at(parts[1].span, message, help=advice))
        return [value]

    def _here_document(self, node: Any, span: Span) -> Value:
        match, builder = node.match, self.builder
        first_line = Span(span.start, builder.text.index("\n", node.start) - builder.start)
        self.verbatim.append(Span(first_line.end, span.end))
        if node.expr.name == "here_document":
            return strings.here_document(match, builder.start, self.release, builder.findings)
        self.slips.append(strings.bad_here_document(match, builder.start))
        self.cut_off = match["last"] is None
        return strings.here_document_value(match, builder.start, "rest" if self.cut_off else "body", [])

    def _bad_string(self, text: str, span: Span) -> Value:
        opening, body = Span(span.start, span.start + 1), text[1:-1]
        if text[0] != '"':
            kind = "single" if text[0] == "'" else "curly"
            self.slip(
                span, f"strings take plain double quotes, not {kind} ones", f'"{strings.encode(body)}"', safe=True
            )
        elif "\n" in text and text.endswith('"'):
            message = "this string runs over the end of its line; continue it with `\\`, or use a here-document"
            self.slips.append(codes.UNCLOSED_STRING.at(opening, message))
        else:
            body = text[1:]
            escaped = "; its last quote is escaped by the backslash" if text.endswith('\\"') else ""
            fix = None if escaped else replace(Span(span.end, span.end), '"')
            self.slips.append(codes.UNCLOSED_STRING.at(opening, f"this string is never closed{escaped}", fix=fix))
        return strings.quoted_string(body, span, self.release, [])

    def _bad_word(self, text: str, span: Span) -> list[Value]:
        stray = _STRAY.search(text)
        if stray is None:
            return [strings.word(text, span)]
        at, character = Span(*stray.span()).shift(span.start), stray[0]
        if text in ("=", "\\"):
            reason = "a value follows its keyword directly" if text == "=" else "a statement may span lines"
            fix = replace(at, "", safe=True)
            self.slips.append(codes.STRAY_CHARACTER.at(at, f"{quoted(text)} is not allowed: {reason}", fix=fix))
            return []
        if character.isprintable():
            message = f"{quoted(character)} is allowed only inside double quotes"
            fix = replace(span, f'"{strings.encode(text)}"')
        else:
            name = unicodedata.name(character, "a control character").lower()
            message = f"U+{ord(character):04X} ({name}) is allowed only inside double quotes"
            fix = replace(at, " ", title="Change to a space", safe=character.isspace())
        self.slips.append(codes.STRAY_CHARACTER.at(at, message, fix=fix))
        return [strings.word(text, span)]

    def _list(self, node: Node, span: Span) -> Value:
        inner = list(tokens(node, self.comments))
        members: list[Value] = []
        for each in inner:
            found = self.read(each)
            members += found
            if len(found) > 1:
                self.slip(found[1].span, f"a `,` is missing before this string: {self.release} does not join strings")
        if node.expr.name == "bad_braces":
            self.slip(span, "a list stands in parentheses, not in braces", f"({node.text[1:-1]})", safe=True)
        elif node.expr.name == "bad_list" and not self.slips:
            self._list_slip(inner)
        return Value(Form.LIST, span, members=tuple(members))

    def _list_slip(self, inner: list[Node]) -> None:
        end = self.builder.span(inner[-1]).end
        closed = any(each.expr.name == "closing" for each in inner)
        for before, after in pairwise(inner):
            first, second, span = before.expr.name, after.expr.name, self.builder.span(after)
            if second == "opening":
                return self.slip(span, "a list cannot hold another list")
            if second == "bad_semicolon":
                return self.slip(span, "the members of a list are separated by `,`, not `;`", ",", safe=True)
            if second == "comma" and first in _PUNCTUATION:
                return self.slip(span, "no value comes before this `,`", "")
            if closed and first not in _PUNCTUATION and second not in _PUNCTUATION:
                gap = Span(*[self.builder.span(before).end] * 2)
                message = f"a `,` is missing before {quoted(after.text)}"
                return self.slips.append(SYNTAX_ERROR.at(span, message, fix=replace(gap, ",", safe=True)))
        fix = replace(Span(end, end), ")")
        return self.slips.append(SYNTAX_ERROR.at(self.builder.span(inner[0]), "this `(` is never closed", fix=fix))
