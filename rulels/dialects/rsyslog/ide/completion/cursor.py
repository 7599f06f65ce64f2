"""Where the cursor is, grammatically.

What follows the cursor is often broken by what is being typed: an open quote pairs with a later one. So the text is
cut there, given one more character to stand for what comes next, and read again by the ordinary parser.
"""

import re
from functools import cached_property

from rulels.core.assist import Completion, Kind
from rulels.core.parsing.pieces import Piece, parse
from rulels.core.text import Source, Span
from rulels.dialects.rsyslog.data.descriptions import Description
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.reader import RsyslogReader, comments
from rulels.kit.versions import Dated

_LONGEST_WORD = 300
_CLOSERS = tuple("\"')]}")
# Snippets that leave the cursor where there is a list to choose from.
_FIRST_STOP_TAKES_A_NAME = re.compile(
    r'(?:type|load|property\(name)="\$1"|^(?:call|unset) \$0|^(?:global|main_queue)\('
)


class Cursor:
    """`node` holds the cursor, at `at` in `text`. `before` is the piece that comes before it, if there is one."""

    def __init__(self, model: Model, source: Source, offset: int, stand_in: str) -> None:
        self.model = model
        self.host = model.host
        self.source = source
        self.offset = offset
        self.file = file = model.file(source)
        self.joined = joined = file.joined(offset)
        # The statement being typed may have been taken to end before the cursor, so start one piece earlier.
        index = file.pieces.index_at(max(0, joined - 1))
        start = file.pieces.starts[max(0, index - 1)] if file.pieces.starts else 0
        cut = parse(RsyslogReader(model.options), file.text[start:joined] + stand_in)
        self.before: Piece[nodes.Node] | None = cut.items[-2] if len(cut.items) > 1 else None
        self.node, self.start = cut.items[-1].value, start + cut.starts[-1]
        self.text = cut.text[cut.starts[-1] :]
        if index >= 0:
            piece, first = file.pieces.items[index], file.pieces.starts[index]
            text = file.text[first : first + piece.length]
            if _in_long_string(piece, text, joined - first):
                self.node, self.start, self.text = piece.value, first, text
        self.at = joined - self.start

    @property
    def in_comment(self) -> bool:
        """Inside an expression the grammar knows a comment only by what follows it, which the cut text lacks."""
        if any(map(self.on, comments(self.text, 0, len(self.text)))):
            return True
        pieces, index = self.file.pieces, self.file.pieces.index_at(self.joined)
        if index >= 0:
            first = pieces.starts[index]
            around = comments(pieces.text, first, first + pieces.items[index].length)
            if any(start < self.joined - first < end for start, end in around):
                return True
        ends = [
            expression.span.end
            for expression in nodes.walk(*nodes.expressions(self.node))
            if not nodes.children(expression)
        ]
        tail = self.text[max(ends, default=self.at) : self.at].rpartition("*/")[2]
        return "/*" in tail or "#" in tail.rpartition("\n")[2]

    @property
    def is_after_value(self) -> bool:
        """Whether the cursor touches a closing quote or bracket, where people go on with a blank or a line break."""
        if not self.line.endswith(_CLOSERS):
            return False
        # The character that stands in for what comes next makes a closed string look like an open one.
        string = next((string for string in _strings(self.node) if self.on(string.span)), None)
        return string is None or (self.line[-1] == string.quote and string.span.start < self.at - 1)

    @cached_property
    def line(self) -> str:
        """The end of what stands before the cursor on its line."""
        return re.split(r"[\r\n]", self.source.text[max(0, self.offset - _LONGEST_WORD) : self.offset])[-1]

    @cached_property
    def piece(self) -> Piece[nodes.Node] | None:
        """The same statement as the whole file has it, with what follows the cursor."""
        pieces = self.file.pieces
        return pieces.items[pieces.index_at(self.start)] if pieces.items else None

    @property
    def whole_node(self) -> nodes.Node:
        return self.piece.value if self.piece else self.node

    def on(self, span: Span) -> bool:
        return span.start <= self.at < span.end

    def word(self, characters: str) -> Span:
        """The word being typed, of this character class. One that only starts at the cursor is left alone."""
        typed = re.match(f"{characters}*", self.line[::-1])
        if not typed or not typed[0]:
            return Span(self.offset, self.offset)
        rest = re.compile(rf"(?:(?={characters})[\w.-])*").match(
            self.source.text, self.offset, self.offset + _LONGEST_WORD
        )
        return Span(self.offset - typed.end(), rest.end() if rest else self.offset)

    def is_followed_by(self, span: Span, mark: str) -> bool:
        return self.source.text[span.end : span.end + 20].lstrip(" \t").startswith(mark)

    def has(self, entry: Dated | None) -> bool:
        """Whether the target version has it. What has no dates is always there."""
        return entry is None or self.model.options.release.has(entry)


def _strings(node: nodes.Node) -> list[nodes.String]:
    if isinstance(node, nodes.Object):
        values = [parameter.value for parameter in node.parameters]
    elif isinstance(node, nodes.PropertyFilter):
        values = [node.value]
    else:
        values = [part for part in nodes.walk(*nodes.expressions(node)) if isinstance(part, nodes.String | nodes.Array)]
    return [
        string for value in values if value for string in (value.items if isinstance(value, nodes.Array) else [value])
    ]


def _in_long_string(piece: Piece[nodes.Node], text: str, at: int) -> bool:
    """A string of several lines is one only as long as it is closed, so it must not be cut."""
    spans = [] if piece.failed else [string.span for string in _strings(piece.value)]
    return any(start < at < end and "\n" in text[start:at] for start, end in spans)


def offer(entry: Description, kind: Kind, span: Span, detail: str = "") -> Completion:
    suggests_more = _FIRST_STOP_TAKES_A_NAME.search(entry.snippet) is not None
    return Completion(entry.name, kind, span, detail or entry.form, entry.doc, entry.snippet, False, suggests_more)


def literal(text: str) -> str:
    """Text that a snippet inserts as it is."""
    return re.sub(r"[$}\\]", r"\\\g<0>", text)
