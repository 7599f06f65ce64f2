"""Nests the tags into elements, repairing those that do not pair. An element that no edit touched is used again."""

import re
from collections.abc import Sequence

from rulels.core import limits
from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Related, replace
from rulels.core.parsing.pieces import Piece, Pieces, too_deep
from rulels.core.text import Span, indentation
from rulels.core.wording import quoted
from rulels.core.xml.nodes import Element, ElementData, EndTag, NonElementNode, StartTag
from rulels.core.xml.syntax import Item
from rulels.core.xml.text import Text

# The children searched for a broken tag, which keeps thousands of stray tags from taking quadratic time.
_SEARCHED = 300
_FIRST_WINDOW = 200


class Nester:
    """`run` gives a nameless element that holds the top level, and leaves the errors in `findings`."""

    def __init__(self, pieces: Pieces[Item]) -> None:
        self.pieces = pieces
        self.findings: list[Finding] = []
        self.all_tags_pair = True
        self._repairs = 0
        # What `_following` has found out, from the pieces before `_window_end`.
        self._next_ends: dict[int, str] = {}
        self._window_end = 0
        # For each open element: where it starts, its data, its first piece, and the number of repairs before it.
        self._stack: list[tuple[int, ElementData, int, int]] = [(0, ElementData(StartTag("", (), 0)), 0, 0)]

    def run(self) -> ElementData:
        items, starts, stack = self.pieces.items, self.pieces.starts, self._stack
        index, count = 0, len(items)
        while index < count:
            lead, at, markup, damaged = items[index].value
            origin, parent, _, _ = stack[-1]
            start = starts[index]
            if lead is not None:
                parent.children.append((start - origin, lead))
            if damaged:
                parent.damaged = True
            if isinstance(markup, EndTag):
                if markup.name == parent.tag.name:
                    self._close(start + at, markup, index)
                else:
                    self._mismatch(start + at, markup, index)
            elif isinstance(markup, StartTag):
                if len(stack) > limits.NESTING:
                    self.findings.append(too_deep(Span(start + at, start + at + markup.length)))
                    return self._finish(quietly=True)
                index = self._open(start + at, markup, index)
            elif markup is not None:
                parent.children.append((start + at - origin, markup))
            index += 1
        # A comment that is never closed has taken the end tags with it.
        return self._finish(quietly=count > 0 and items[-1].failed and not isinstance(items[-1].value.markup, EndTag))

    def _open(self, start: int, tag: StartTag, index: int) -> int:
        """Returns the last piece that is dealt with."""
        items, (origin, parent, _, _) = self.pieces.items, self._stack[-1]
        if items[index].memo is not None:
            data, inner, depth = items[index].memo
            shallow = len(self._stack) <= max(depth, limits.NESTING - len(inner))
            if shallow and items[index + 1 : index + 1 + len(inner)] == inner:
                parent.children.append((start - origin, data))
                return index + len(inner)
        data = ElementData(tag)
        parent.children.append((start - origin, data))
        if not tag.empty:
            self._stack.append((start, data, index, self._repairs))
        return index

    def _close(self, start: int, tag: EndTag, index: int) -> None:
        origin, data, first, repairs = self._stack.pop()
        data.body_end = start - origin
        data.length = data.body_end + tag.length
        data.closed = True
        data.damaged |= tag.damaged
        # How a mistake is repaired depends on the text around the element, so such an element is not kept.
        if repairs == self._repairs:
            items = self.pieces.items
            items[first].memo = (data, items[first + 1 : index + 1], len(self._stack))

    def _mismatch(self, start: int, tag: EndTag, index: int) -> None:
        """The end tag is one too many, or misspelt, or others are missing before it. The next one tells which."""
        self._repairs += 1
        self.all_tags_pair = False
        names = [data.tag.name for _, data, _, _ in self._stack]
        inner, following = Element(*self._stack[-1][:2]), self._following(index)
        inner.data.damaged = inner.data.is_repaired = True
        span = Span(start, start + tag.length)
        if following == inner.name or len(names) == 1:
            misspelt = False
        elif tag.name in names:
            misspelt = following == tag.name == names[-2] and names.count(tag.name) == 1
        else:
            misspelt = following == names[-2] or not inner.elements() or tag.name[:2] == inner.name[:2]
        if misspelt:
            if not tag.damaged and not inner.data.tag.damaged:
                self.findings.append(_wrong_name(inner, tag, span))
            self._close(start, tag, index)
        elif tag.name in names and following != inner.name:
            self._close_unclosed(len(names) - names[::-1].index(tag.name), start, quietly=tag.damaged)
            self._close(start, tag, index)
        elif not tag.damaged and not self._reports_broken_tag(inner, tag.name):
            message = f"{quoted(f'</{tag.name}>')} closes no open element"
            self.findings.append(SYNTAX_ERROR.at(span, message, fix=replace(span, "")))

    def _following(self, index: int) -> str:
        """The name in the next end tag whose element started before this one. The search widens until it has one."""
        items = self.pieces.items
        while not self._next_ends.get(index) and self._window_end < len(items):
            self._window_end = min(len(items), index + max(_FIRST_WINDOW, 4 * (self._window_end - index)))
            self._next_ends = _next_end_tags(items, range(index, self._window_end))
        return self._next_ends[index]

    def _finish(self, *, quietly: bool) -> ElementData:
        end = len(self.pieces.text)
        # A file that is cut short is one mistake, however many elements are open.
        self._close_unclosed(max(1, len(self._stack) - 1), end, quietly=quietly)
        self._close_unclosed(1, end, quietly=True)
        top = self._stack[0][1]
        top.body_end = top.length = end
        return top

    def _close_unclosed(self, keep: int, end: int, *, quietly: bool) -> None:
        """End all but `keep` of the open elements, which have no end tag."""
        while len(self._stack) > keep:
            self.all_tags_pair = False
            element = Element(*self._stack.pop()[:2])
            outer = Element(*self._stack[-1][:2])
            if len(self._stack) > keep and _meant_as_end(element, outer):
                self._take_as_end(element, outer, quietly=quietly)
                continue
            cut = self._natural_end(element)
            children = element.data.children
            stop = element.start + children[cut][0] if cut < len(children) else end
            element.data.body_end = element.data.length = stop - element.start
            element.data.damaged = outer.data.damaged = element.data.is_repaired = outer.data.is_repaired = True
            if (
                not quietly
                and not element.data.tag.damaged
                and not self._reports_broken_tag(element, "/" + element.name)
            ):
                self.findings.append(_unclosed(element, outer))
            _move_children(element, cut, outer)

    def _reports_broken_tag(self, parent: Element, name: str) -> bool:
        """Whether the tag that is missing stands in the text, without its `<` or its name. If so, that is the error."""
        rest = r"\s*+>" if name[0] == "/" else r"(?:\s++[\w.:-]++=[^<>]*+)?>"
        nameless = "</(?![\\w:])" if name[0] == "/" else r"<(?:>|\s++[\w.:-]++=)"
        children = parent.data.children
        for at, child in children[:_SEARCHED] if name[0] == "/" else children[-_SEARCHED:]:
            if (
                isinstance(child, NonElementNode)
                and f"<{name}" in child.text.value
                and child.text.end == child.span.end
            ):
                # A comment that is never closed has taken it.
                return True
            if not isinstance(child, Text) or ">" not in child.value:
                continue
            whole = child.span.shift(parent.start + at)
            if re.search(nameless, whole.of(self.pieces.text)):
                return True
            if found := re.search(re.escape(name) + rest, whole.of(self.pieces.text)):
                span = Span(found.start(), found.start() + len(name)).shift(whole.start)
                fix = replace(Span(span.start, span.start), "<")
                self.findings.append(SYNTAX_ERROR.at(span, "this tag lacks its `<`", fix=fix))
                return True
        return False

    def _take_as_end(self, mistyped: Element, element: Element, *, quietly: bool) -> None:
        self._stack.pop()
        element.data.children.pop()
        element.data.body_end = mistyped.start - element.start
        element.data.length = mistyped.head.end - element.start
        element.data.damaged = element.data.closed = True
        _move_children(mistyped, 0, Element(*self._stack[-1][:2]))
        if not quietly:
            message = f"this end tag lacks its `/`: write {quoted(f'</{mistyped.name}>')}"
            fix = replace(Span(mistyped.start + 1, mistyped.start + 1), "/")
            self.findings.append(SYNTAX_ERROR.at(mistyped.head, message, fix=fix))

    def _natural_end(self, element: Element) -> int:
        """How many of its children an unclosed element was meant to have, going by names and indentation."""
        text, children = self.pieces.text, element.data.children
        depth, holds_text, new_line = indentation(text, element.start), False, False
        for index, (at, child) in enumerate(children):
            if isinstance(child, Text):
                holds_text |= index == 0 and not child.blank
                new_line = "\n" in child.value
            elif isinstance(child, ElementData):
                outdented = new_line and indentation(text, element.start + at) <= depth and depth > 0
                if holds_text or outdented or child.tag.name == element.name:
                    return index
        return len(children)


def _next_end_tags(items: Sequence[Piece[Item]], window: range) -> dict[int, str]:
    following: dict[int, str] = {}
    waiting = [""]
    for index in reversed(window):
        markup = items[index].value.markup
        if isinstance(markup, EndTag):
            following[index] = waiting[-1]
            waiting.append(markup.name)
        elif isinstance(markup, StartTag) and not markup.empty and markup.name in waiting[-3:]:
            while waiting.pop() != markup.name:
                pass
    return following


def _move_children(element: Element, cut: int, parent: Element) -> None:
    moved = element.start - parent.start
    parent.data.children += [(at + moved, child) for at, child in element.data.children[cut:]]
    del element.data.children[cut:]


def _meant_as_end(element: Element, outer: Element) -> bool:
    first: ElementData | Text | NonElementNode | None = element.data.children[0][1] if element.data.children else None
    holds_text = isinstance(first, Text) and not first.blank
    return element.name == outer.name and not element.data.tag.attributes and not holds_text


def _wrong_name(element: Element, tag: EndTag, span: Span) -> Finding:
    wanted = f"</{element.name}>"
    return SYNTAX_ERROR.at(
        span,
        f"expected {quoted(wanted)}, found {quoted(f'</{tag.name}>')}",
        fix=replace(span, wanted),
        related=[Related(element.name_span, "the element starts here")],
    )


def _unclosed(element: Element, outer: Element) -> Finding:
    amid_text = any(isinstance(child, Text) and not child.blank for _, child in outer.data.children[:1])
    return SYNTAX_ERROR.at(
        element.name_span,
        f"{quoted(f'<{element.name}>')} is never closed by {quoted(f'</{element.name}>')}",
        help="if this is meant as text, write `&lt;` for the `<`" if amid_text else "",
    )
