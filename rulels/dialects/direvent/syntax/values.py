"""Turns the grammar's matches for values into `Value`s, and names the mistakes among them."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

from parsimonious.nodes import Node

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import replace
from rulels.core.parsing.children import regex_match
from rulels.core.parsing.pieces import Builder
from rulels.core.parsing.recovery import Recovery
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.syntax import strings
from rulels.dialects.direvent.syntax.nodes import Form, Value

_PUNCTUATION = {"comma", "opening", "closing", "error_semicolon"}
_STRAY = re.compile(r"[^A-Za-z0-9_.*/:@\[\]-]")
_TOKENS = {
    *_PUNCTUATION,
    *("word", "strings", "string", "here_document", "list", "comment", "mark", "ending"),
    *(
        "error_word",
        "error_string",
        "error_quotes",
        "error_here_document",
        "error_list",
        "error_braces",
        "error_note",
        "error_opening",
    ),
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
    """Reads the values of one piece. A statement has a `recovery` of its own, and so reports only its first error."""

    def __init__(self, builder: Builder, release: Release) -> None:
        self.builder = builder
        self.release = release
        self.comments: list[Node] = []
        self.recovery = Recovery([])
        # Where a carriage return is plain text.
        self.verbatim: list[Span] = []
        self.cut_off = False

    def syntax_error(self, span: Span, message: str, instead: str | None = None, *, safe: bool = False) -> None:
        fix = None if instead is None else replace(span, instead, safe=safe)
        self.recovery.fatal_error(SYNTAX_ERROR.at(span, message, fix=fix))

    def read(self, node: Node) -> list[Value]:
        """Usually one value: none for punctuation, and several where the release splits what looks like one."""
        name, span = node.expr.name, self.builder.span(node)
        if name == "word":
            return [strings.word(node.text, span)]
        if name == "strings":
            return self._strings(node)
        if name in ("list", "error_list", "error_braces"):
            return [self._list(node, span)]
        if name in _PUNCTUATION:
            return []
        if name.endswith("here_document"):
            return [self._here_document(node, span)]
        return (
            self._malformed_word(node.text, span) if name == "error_word" else [self._malformed_string(node.text, span)]
        )

    def _strings(self, node: Node) -> list[Value]:
        parts = [
            strings.quoted_string(token.text[1:-1], self.builder.span(token), self.release, self.builder.findings)
            for token in tokens(node, self.comments)
        ]
        self.verbatim += (part.span for part in parts)
        if (at := node.text.find("\0")) >= 0:
            span = Span(at, at + 1).shift(self.builder.span(node).start)
            self.recovery.fatal_error(codes.STRAY_CHARACTER.at(span, "direvent cannot read a NUL character"))
        if len(parts) == 1 or self.release.from_5_3:
            return parts
        value = strings.join(parts)
        message = f"direvent 5.2 joins these strings into {quoted(value.text)}, but 5.3 and later keep them apart"
        advice = "write one string, or a list in parentheses with commas"
        self.builder.findings.append(codes.ADJACENT_STRINGS.at(parts[1].span, message, help=advice))
        return [value]

    def _here_document(self, node: Node, span: Span) -> Value:
        match, builder = regex_match(node), self.builder
        first_line = Span(span.start, builder.text.index("\n", node.start) - builder.start)
        self.verbatim.append(Span(first_line.end, span.end))
        if node.expr.name == "here_document":
            return strings.here_document(match, builder.start, self.release, builder.findings)
        self.recovery.fatal_error(strings.here_document_error(match, builder.start))
        self.cut_off = match["last"] is None
        return strings.here_document_value(match, builder.start, "rest" if self.cut_off else "body", [])

    def _malformed_string(self, text: str, span: Span) -> Value:
        opening, body = Span(span.start, span.start + 1), text[1:-1]
        if text[0] != '"':
            kind = "single" if text[0] == "'" else "curly"
            self.syntax_error(
                span, f"strings take plain double quotes, not {kind} ones", f'"{strings.encode(body)}"', safe=True
            )
        elif "\n" in text and text.endswith('"'):
            message = "this string runs over the end of its line; continue it with `\\`, or use a here-document"
            self.recovery.fatal_error(codes.UNCLOSED_STRING.at(opening, message))
        else:
            body = text[1:]
            escaped = "; its last quote is escaped by the backslash" if text.endswith('\\"') else ""
            fix = None if escaped else replace(Span(span.end, span.end), '"')
            self.recovery.fatal_error(
                codes.UNCLOSED_STRING.at(opening, f"this string is never closed{escaped}", fix=fix)
            )
        return strings.quoted_string(body, span, self.release, [])

    def _malformed_word(self, text: str, span: Span) -> list[Value]:
        stray = _STRAY.search(text)
        if stray is None:
            return [strings.word(text, span)]
        at, character = Span(*stray.span()).shift(span.start), stray[0]
        if text in ("=", "\\"):
            reason = "a value follows its keyword directly" if text == "=" else "a statement may span lines"
            fix = replace(at, "", safe=True)
            self.recovery.fatal_error(codes.STRAY_CHARACTER.at(at, f"{quoted(text)} is not allowed: {reason}", fix=fix))
            return []
        if character.isprintable():
            message = f"{quoted(character)} is allowed only inside double quotes"
            fix = replace(span, f'"{strings.encode(text)}"')
        else:
            name = unicodedata.name(character, "a control character").lower()
            message = f"U+{ord(character):04X} ({name}) is allowed only inside double quotes"
            fix = replace(at, " ", title="Change to a space", safe=character.isspace())
        self.recovery.fatal_error(codes.STRAY_CHARACTER.at(at, message, fix=fix))
        return [strings.word(text, span)]

    def _list(self, node: Node, span: Span) -> Value:
        inner = list(tokens(node, self.comments))
        members: list[Value] = []
        for other in inner:
            found = self.read(other)
            members += found
            if len(found) > 1:
                self.syntax_error(
                    found[1].span, f"a `,` is missing before this string: {self.release} does not join strings"
                )
        if node.expr.name == "error_braces":
            self.syntax_error(span, "a list stands in parentheses, not in braces", f"({node.text[1:-1]})", safe=True)
        elif node.expr.name == "error_list" and not self.recovery.is_recovering:
            self._explain_list(inner)
        return Value(Form.LIST, span, members=tuple(members))

    def _explain_list(self, inner: list[Node]) -> None:
        end = self.builder.span(inner[-1]).end
        closed = any(other.expr.name == "closing" for other in inner)
        for before, after in pairwise(inner):
            first, second, span = before.expr.name, after.expr.name, self.builder.span(after)
            if second == "opening":
                return self.syntax_error(span, "a list cannot hold another list")
            if second == "error_semicolon":
                return self.syntax_error(span, "the members of a list are separated by `,`, not `;`", ",", safe=True)
            if second == "comma" and first in _PUNCTUATION:
                return self.syntax_error(span, "no value comes before this `,`", "")
            if closed and first not in _PUNCTUATION and second not in _PUNCTUATION:
                gap = Span(*[self.builder.span(before).end] * 2)
                message = f"a `,` is missing before {quoted(after.text)}"
                return self.recovery.fatal_error(SYNTAX_ERROR.at(span, message, fix=replace(gap, ",", safe=True)))
        fix = replace(Span(end, end), ")")
        return self.recovery.fatal_error(
            SYNTAX_ERROR.at(self.builder.span(inner[0]), "this `(` is never closed", fix=fix)
        )
