"""Text that is read again after its quotes or escapes are dropped: a function's argument, a string in a filter."""

import re
from collections.abc import Iterator

from parsimonious.nodes import Node

from rulels.core.parsing.children import named_children
from rulels.core.parsing.source_map import MappedText, assemble
from rulels.core.text import Span

_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "a": "\a", "v": "\v"}
_RUN = re.compile(r"(?s)\\(.)|[^\\]+")
# A part of an excerpt, and where that stands in the text that holds it.
_Segment = tuple[str, int, int]


def span_of(node: Node, excerpt: MappedText) -> Span:
    return excerpt.map.span(node.start, node.end)


def whole(excerpt: MappedText) -> Span:
    return excerpt.map.span(0, len(excerpt.text))


def argument_text(argument: Node, outer: MappedText) -> MappedText:
    """What an argument passes on: not its backslashes, nor its outermost quotes."""
    segments: list[_Segment] = []
    for part in named_children(argument):
        if part.expr_name == "quoted":
            segments.append((part.text[1:-1], part.start + 1, part.end - 1))
            continue
        for piece in named_children(part, transparent=("group",)) or [part]:
            if piece.expr_name == "quoted":
                segments.append((piece.text, piece.start, piece.end))
            else:
                segments += _unescaped(piece.full_text, piece.start, piece.end, {})
    return _joined(segments, argument.end, outer)


def atom_text(atom: Node, outer: MappedText) -> MappedText:
    """The value of a word or string in a filter expression."""
    node = named_children(atom)[0]
    quotes = int(node.expr_name == "string")
    start, end = node.start + quotes, node.end - quotes
    if node.text[0] == '"':
        return _joined(list(_unescaped(node.full_text, start, end, _ESCAPES)), end, outer)
    return _joined([(node.full_text[start:end], start, end)], end, outer)


def _unescaped(text: str, start: int, end: int, escapes: dict[str, str]) -> Iterator[_Segment]:
    for run in _RUN.finditer(text, start, end):
        yield escapes.get(run[1], run[1]) if run[1] else run[0], run.start(), run.end()


def _joined(segments: list[_Segment], end: int, outer: MappedText) -> MappedText:
    return assemble(((text, outer.map.span(first, last)) for text, first, last in segments), outer.map.offset(end))
