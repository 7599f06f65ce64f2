"""A fault-tolerant XML reader with exact positions. It reads no DTD and expands no entity but the five built in."""

from collections.abc import Iterator

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Severity
from rulels.core.parsing.pieces import Pieces, parse
from rulels.core.text import Span
from rulels.core.xml.nodes import Aside, Attribute, Element
from rulels.core.xml.syntax import READER, Item
from rulels.core.xml.text import Text, escape, tolerated
from rulels.core.xml.tree import Nester

__all__ = ["Aside", "Attribute", "Document", "Element", "Text", "escape", "read", "trimmed"]


class Document:
    """`top` is a nameless element that holds the root and what surrounds it.

    Every reader refuses `errors`. `tolerated` are warnings for what standard XML refuses but GLib's reader accepts.
    """

    def __init__(self, pieces: Pieces[Item]) -> None:
        nester = Nester(pieces)
        self.pieces = pieces
        self.text = pieces.text
        self.top = Element(0, nester.run())
        findings = [*pieces.findings(), *nester.findings, *_top_level(self.top)]
        self.errors = [each for each in findings if each.severity is Severity.ERROR]
        self.tolerated = [each for each in findings if each.severity is not Severity.ERROR]


def read(text: str, previous: Document | None = None) -> Document:
    """Read any text; never raises. `previous`, the document before an edit, only makes it faster."""
    if previous is not None and previous.text == text:
        return previous
    return Document(parse(READER, text, previous.pieces if previous else None))


def trimmed(text: Text) -> Span:
    """The first line of a text that is not blank, without the blanks around it."""
    start = len(text.value) - len(text.value.lstrip(" \t\n"))
    return text.span_of(start, start + len(text.value[start:].partition("\n")[0].rstrip(" \t")))


def _top_level(top: Element) -> Iterator[Finding]:
    if top.damaged:
        return
    content = [child for child in top.content() if not (isinstance(child, Text) and child.blank)]
    for child in content:
        if isinstance(child, Text):
            yield SYNTAX_ERROR.at(trimmed(child), "text cannot stand outside the root element")
        elif isinstance(child, Aside) and child.kind == "cdata":
            yield tolerated(child.span, "standard XML does not allow CDATA outside the root element")
        elif isinstance(child, Aside) and child.span.start > 0 and _is_declaration(child):
            yield tolerated(child.span, "standard XML allows nothing before the `<?xml` declaration")
    for root in top.elements()[1:]:
        yield tolerated(root.name_span, "standard XML allows only one root element")
    if not content:
        yield SYNTAX_ERROR.at(Span(0, 0), "the file is empty; it needs a root element")
    elif all(isinstance(child, Aside) for child in content):
        yield tolerated(Span(0, 1), "the file has no root element")


def _is_declaration(aside: Aside) -> bool:
    return aside.kind == "instruction" and aside.text.value.split(maxsplit=1)[:1] == ["xml"]
