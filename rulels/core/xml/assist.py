"""What an editor asks of any XML: colours, folds, and what is at the cursor."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from operator import itemgetter
from typing import Literal, NamedTuple

from rulels.core.assist import Completion, Kind, Token, TokenType
from rulels.core.text import Span
from rulels.core.xml import Document
from rulels.core.xml.nodes import Attribute, Element, ElementData, EndTag, NonElementNode, StartTag
from rulels.core.xml.text import Text

Part = Literal["tag-name", "end-tag", "attribute-name", "attribute-value", "text", "other"]
_OPENING = re.compile(r"(</?)[\w.:-]{0,100}\Z")
_NAME_REST = re.compile(r"[\w.:-]{0,100}")


class CursorContext(NamedTuple):
    """A place of the cursor, and the `span` of the name, value, text or other markup there, which may be empty.

    `path` holds the elements around it, from `Document.top` inwards. It ends with the element that the tag or
    attribute belongs to, except for a "tag-name", where it ends with the parent: the name may be yet to be typed.
    """

    part: Part
    path: list[Element]
    span: Span
    attribute: Attribute | None = None
    text: Text | None = None


def context_at(document: Document, offset: int) -> CursorContext:
    path = [document.top]
    while (child := _child_at(path[-1], offset)) and isinstance(child, Element):
        path.append(child)
        if offset < child.head.end or (offset == child.head.end and document.text[offset - 1] != ">"):
            return _in_start_tag(document.text, path, offset)
    if isinstance(child, NonElementNode) and offset < child.span.end:
        return CursorContext("other", path, child.span, text=child.text if child.kind == "cdata" else None)
    if opening := _OPENING.search(document.text, max(0, offset - 102), offset):
        return CursorContext(
            "end-tag" if opening[1] == "</" else "tag-name", path, _name(document.text, opening.end(1))
        )
    text = child if isinstance(child, Text) else _text_from(path[-1], offset)
    return CursorContext("text", path, text.span, text=text)


def end_tag_completions(document: Document, context: CursorContext) -> list[Completion]:
    """For an "end-tag": the name of the innermost element that is open before it.

    The tree cannot tell, as it has taken the half-typed tag for the end of some element.
    """
    pieces, opening = document.pieces, context.span.start - 2
    ended: list[str] = []
    for index in range(pieces.index_at(opening), -1, -1):
        _, at, markup, _ = pieces.items[index].value
        if pieces.starts[index] + at >= opening:
            continue
        if isinstance(markup, EndTag):
            ended.append(markup.name)
        elif isinstance(markup, StartTag) and not markup.empty:
            if not ended:
                snippet = "" if document.text.startswith(">", context.span.end) else f"{markup.name}>"
                return [Completion(markup.name, Kind.KEYWORD, context.span, snippet=snippet)]
            if markup.name in ended[-3:]:
                while ended.pop() != markup.name:
                    pass
    return []


def _child_at(parent: Element, offset: int) -> Element | Text | NonElementNode | None:
    """The child that starts before `offset` and has not ended."""
    children = parent.data.children
    index = bisect_left(children, offset - parent.start, key=itemgetter(0)) - 1
    if index < 0:
        return None
    at, child = children[index]
    if isinstance(child, ElementData):
        element = Element(parent.start + at, child)
        return element if offset < element.span.end + (not child.closed) else None
    placed = child.shift(parent.start + at)
    return placed if offset <= placed.span.end else None


def _text_from(parent: Element, offset: int) -> Text:
    children = parent.data.children
    index = bisect_left(children, offset - parent.start, key=itemgetter(0))
    for at, child in children[index : index + 1]:
        if isinstance(child, Text) and parent.start + at == offset:
            return child.shift(offset)
    return Text("", offset, offset)


def _name(text: str, start: int) -> Span:
    found = _NAME_REST.match(text, start)
    return Span(start, found.end() if found else start)


def _in_start_tag(text: str, path: list[Element], offset: int) -> CursorContext:
    element = path[-1]
    if offset <= element.name_span.end:
        return CursorContext("tag-name", path[:-1], element.name_span)
    for attribute in element.attributes:
        if attribute.name_span.touches(offset):
            return CursorContext("attribute-name", path, attribute.name_span, attribute)
        if attribute.text.span.touches(offset):
            return CursorContext("attribute-value", path, attribute.text.span, attribute, attribute.text)
    return CursorContext("attribute-name" if text[offset - 1].isspace() else "other", path, Span(offset, offset))


def tokens(document: Document) -> Iterator[Token]:
    """Tag names, attributes, comments and declarations. Character data is left to the dialect."""
    for start, piece in document.pieces:
        markup, at = piece.value.markup, start + piece.value.at
        if isinstance(markup, ElementData):
            yield Token(Span(at + markup.body_end + 2, at + markup.length - 1), TokenType.KEYWORD)
            markup = markup.tag
        if isinstance(markup, StartTag):
            yield Token(Span(at + 1, at + 1 + len(markup.name)), TokenType.KEYWORD)
            for attribute in markup.attributes:
                yield Token(attribute.name_span.shift(at), TokenType.PROPERTY)
                if attribute.value:
                    yield Token(attribute.text.span.shift(at), TokenType.STRING)
        elif isinstance(markup, EndTag):
            yield Token(Span(at + 2, at + 2 + len(markup.name)), TokenType.KEYWORD)
        elif isinstance(markup, NonElementNode) and markup.kind != "cdata":
            yield Token(markup.span.shift(at), TokenType.COMMENT if markup.kind == "comment" else TokenType.MACRO)


def folds(document: Document) -> Iterator[Span]:
    """Elements, comments and CDATA."""
    yield from (element.span for element in document.top.walk())
    for start, piece in document.pieces:
        if isinstance(piece.value.markup, NonElementNode):
            yield piece.value.markup.span.shift(start + piece.value.at)


def element_after(document: Document, offset: int) -> Element | None:
    """The first element that starts at or after `offset`: what an `ignore` comment covers."""
    path = [document.top]
    while isinstance(child := _child_at(path[-1], offset), Element):
        path.append(child)
    for parent in reversed(path):
        children = parent.data.children
        for index in range(bisect_left(children, offset - parent.start, key=itemgetter(0)), len(children)):
            at, data = children[index]
            if isinstance(data, ElementData):
                return Element(parent.start + at, data)
    return None
