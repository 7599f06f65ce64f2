"""Formats XML: one element to a line, indented by its depth. Where white space may be data, it stays as it is."""

from collections.abc import Callable, Iterator

from rulels.core.text import LINE_BREAK, Span
from rulels.core.xml import Document, Element, NonElementNode, Text
from rulels.kit.layout import Layout

# Whether the white space between an element's children is mere layout. It is asked only about one without other text.
HoldsElements = Callable[[Element], bool]
# Up to this length, several simple elements may share a line with their parent.
_SHORT = 80


def lay_out(document: Document, layout: Layout, holds_elements: HoldsElements) -> None:
    """The document must be free of errors."""
    _XmlLayout(document.text, layout, holds_elements).children(document.top, inline=False)


def meaning(document: Document, holds_elements: HoldsElements) -> list[object]:
    """All that formatting must keep: tags, attributes, comments, and every text that is not mere layout."""
    return list(_meaning(document.top, holds_elements, is_container=True))


def _meaning(element: Element, holds_elements: HoldsElements, *, is_container: bool) -> Iterator[object]:
    yield element.name, element.empty, [(attribute.name, attribute.value) for attribute in element.attributes]
    for child in element.content():
        if isinstance(child, Element):
            inner = is_container and _is_container(child, holds_elements)
            yield list(_meaning(child, holds_elements, is_container=inner))
        elif isinstance(child, NonElementNode):
            yield child.kind, child.text.value
        elif not (is_container and child.blank):
            yield child.value


def _is_container(element: Element, holds_elements: HoldsElements) -> bool:
    for _, child in element.data.children:
        # A blank that is written as a reference is not layout either.
        if isinstance(child, Text) and (not child.blank or child.end - child.start > 2 * len(child.value)):
            return False
        if isinstance(child, NonElementNode) and child.kind == "cdata":
            return False
    return holds_elements(element)


class _XmlLayout:
    def __init__(self, text: str, layout: Layout, holds_elements: HoldsElements) -> None:
        self._text = text
        self._layout = layout
        self._holds_elements = holds_elements

    def children(self, parent: Element, *, inline: bool) -> None:
        for child in parent.content():
            if isinstance(child, NonElementNode) and child.kind == "comment":
                self._layout.comments([child.span])
            elif not isinstance(child, Text):
                if not inline:
                    self._layout.line()
                if isinstance(child, Element):
                    self._element(child)
                else:
                    self._layout.token(child.span)

    def _element(self, element: Element) -> None:
        layout = self._layout
        self._start_tag(element)
        if not _is_container(element, self._holds_elements):
            layout.token(Span(element.head.end, element.span.end))
        elif not element.empty:
            inline = self._stays_on_one_line(element)
            with layout.block():
                self.children(element, inline=inline)
            if not inline:
                layout.line()
            layout.token(Span(element.body.end, element.span.end))

    def _stays_on_one_line(self, element: Element) -> bool:
        if LINE_BREAK.search(self._text, *element.body):
            return False
        children = element.elements()
        # Those with more attributes may be wrapped.
        are_simple = all(len(child.data.tag.attributes) < 2 and not child.elements() for child in children)
        return are_simple and (len(children) < 2 or element.body.end - element.body.start <= _SHORT)

    def _start_tag(self, element: Element) -> None:
        layout, done = self._layout, element.name_span.end
        layout.token(Span(element.start, done))
        with layout.group(aligned=True):
            for attribute in element.attributes:
                if done > element.name_span.end or LINE_BREAK.search(self._text, done, attribute.start):
                    layout.soft_line()
                layout.space()
                equals = self._text.index("=", attribute.name_span.end)
                done = attribute.text.end + 1
                layout.token(attribute.name_span)
                layout.token(Span(equals, equals + 1))
                layout.token(Span(attribute.text.start - 1, done))
        closer = element.head.end - (2 if element.empty else 1)
        if element.empty and closer > done:
            layout.space()
        layout.token(Span(closer, element.head.end))
