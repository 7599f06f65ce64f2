"""A fault-tolerant XML reader with exact positions. It reads no DTD and expands no entity but the five built in."""

from collections.abc import Iterator

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Severity
from rulels.core.parsing.pieces import Pieces, parse
from rulels.core.text import Span
from rulels.core.xml.nodes import Attribute, Element, NonElementNode
from rulels.core.xml.syntax import READER, Item
from rulels.core.xml.text import Text, escape, tolerated
from rulels.core.xml.tree import Nester

__all__ = ["Attribute", "Document", "Element", "NonElementNode", "Text", "escape", "read", "trimmed"]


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
        if not nester.all_tags_pair:
            # What looks like a faulty tag may then be text in which a `<` is not escaped.
            findings = [_without_safe_fix(finding) for finding in findings]
        self.errors = [finding for finding in findings if finding.severity is Severity.ERROR]
        self.tolerated = [finding for finding in findings if finding.severity is not Severity.ERROR]


def read(text: str, previous: Document | None = None) -> Document:
    """Read any text; never raises. `previous`, the document before an edit, only makes it faster."""
    if previous is not None and previous.text == text:
        return previous
    return Document(parse(READER, text, previous.pieces if previous else None))


def trimmed(text: Text) -> Span:
    """The first line of a text that is not blank, without the blanks around it."""
    start = len(text.value) - len(text.value.lstrip(" \t\n"))
    return text.span_of(start, start + len(text.value[start:].partition("\n")[0].rstrip(" \t")))


def _without_safe_fix(finding: Finding) -> Finding:
    return finding._replace(fix=finding.fix._replace(safe=False)) if finding.fix and finding.fix.safe else finding


def _top_level(top: Element) -> Iterator[Finding]:
    if top.damaged:
        return
    content = [child for child in top.content() if not (isinstance(child, Text) and child.blank)]
    for child in content:
        if isinstance(child, Text):
            yield SYNTAX_ERROR.at(trimmed(child), "text cannot stand outside the root element")
        elif isinstance(child, NonElementNode) and child.kind == "cdata":
            yield tolerated(child.span, "standard XML does not allow CDATA outside the root element")
        elif isinstance(child, NonElementNode) and child.span.start > 0 and _is_declaration(child):
            yield tolerated(child.span, "standard XML allows nothing before the `<?xml` declaration")
    for root in top.elements()[1:]:
        yield tolerated(root.name_span, "standard XML allows only one root element")
    if not content:
        yield SYNTAX_ERROR.at(Span(0, 0), "the file is empty; it needs a root element")
    elif all(isinstance(child, NonElementNode) for child in content):
        yield tolerated(Span(0, 1), "the file has no root element")


def _is_declaration(node: NonElementNode) -> bool:
    return node.kind == "instruction" and node.text.value.split(maxsplit=1)[:1] == ["xml"]
