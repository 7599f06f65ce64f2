"""Turns the matches of `grammar.peg` into tags and text, and words the slips that it takes."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from parsimonious.nodes import Node

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Fix, Severity, replace
from rulels.core.parsing.pieces import Builder, Reader
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml.nodes import Aside, Attribute, EndTag, Shape, StartTag
from rulels.core.xml.text import Text, decode, tolerated

Markup = Shape | StartTag | EndTag | Aside
_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>", "<!DOCTYPE": ">"}


class Item(NamedTuple):
    """The value of a piece: text, then markup whose offsets count from `at`. `damaged` is about all but a tag."""

    lead: Text | None
    at: int
    markup: Markup | None
    damaged: bool = False


class XmlReader(Reader[Item]):
    grammar = Path(__file__).with_name("grammar.peg")

    def build(self, node: Any, builder: Builder) -> Item:
        chosen = node.children[0]
        if chosen.children:
            return _general(chosen, builder)
        item, findings = _plain(*chosen.match.groups())
        builder.findings += findings
        return item

    def broken(self, text: str, builder: Builder) -> Item:
        return Item(None, 0, None, damaged=True)

    def is_self_contained(self, value: Item) -> bool:
        return isinstance(value.markup, Shape | StartTag | EndTag)


READER = XmlReader()


# The same indented tags come over and over, and their values hold no position.
@lru_cache(maxsize=1024)
def _plain(blank: str, ended: str, name: str, written: str, body: str | None) -> tuple[Item, tuple[Finding, ...]]:
    lead, at = _blank(blank), len(blank)
    if ended:
        return Item(lead, at, EndTag(ended, len(ended) + 3)), ()
    attributes = []
    start = len(name) + 2
    halves = written.split('"')
    for index in range(1, len(halves), 2):
        key, value = halves[index - 1][1:-1], halves[index]
        opens = start + len(key) + 2
        attributes.append(Attribute(key, start, Text(value, opens, opens + len(value))))
        start = opens + len(value) + 2
    tag = StartTag(name, tuple(attributes), start)
    findings = tuple(each.shift(at) for each in _repeats(attributes)) if len(attributes) > 1 else ()
    if body is None:
        return Item(lead, at, tag), findings
    shape = Shape(tag)
    if body:
        shape.children.append((start, Text(body, 0, len(body))))
    shape.body_end = start + len(body)
    shape.length = shape.body_end + len(name) + 3
    shape.closed = True
    return Item(lead, at, shape), findings


@lru_cache(maxsize=64)
def _blank(raw: str) -> Text | None:
    return decode(raw, 0, "text", []) if raw else None


def _repeats(attributes: list[Attribute]) -> list[Finding]:
    last = {each.name: each for each in attributes}
    return [
        tolerated(each.name_span, f"the attribute {quoted(each.name)} is given again later in this tag")
        for each in attributes
        if last[each.name] is not each
    ]


def _general(node: Node, builder: Builder) -> Item:
    text, optional = node.children
    lead = decode(text.text, 0, "text", builder.findings) if text.end > text.start else None
    damaged = _failed(builder.findings)
    at = text.end - text.start
    if not optional.children:
        return Item(lead, at, None, damaged)
    chosen = optional.children[0].children[0]
    maker = _Markup(chosen)
    markup = maker.make()
    builder.findings += [each.shift(at) for each in maker.findings]
    return Item(lead, at, markup, damaged or chosen.expr_name in ("slip_unended", "slip_declaration"))


def _failed(findings: list[Finding]) -> bool:
    return any(each.severity is Severity.ERROR for each in findings)


class _Markup:
    """Builds one tag or aside, with offsets from its `<`."""

    def __init__(self, node: Any) -> None:
        self.node = node
        self.findings: list[Finding] = []

    def make(self) -> Markup | None:
        node, kind = self.node, self.node.expr_name
        if kind == "start_tag":
            return self._start_tag()
        if kind == "end_tag":
            return self._end_tag()
        if kind == "slip_declaration":
            self._refuse(Span(0, 2), "`<!` has to open a comment (`<!--`), `<![CDATA[` or `<!DOCTYPE`")
            return None
        if kind == "slip_overlap":
            self.findings.append(tolerated(self._span(node), f"in standard XML, `{node.text}` does not close itself"))
            return Aside("comment", self._span(node), Text("", 2, 2))
        if kind == "slip_unended":
            opener = node.match["opener"]
            self._refuse(Span(0, len(opener)), f"this `{opener}` is never closed by `{_CLOSERS[opener]}`")
            rest = decode(node.text[len(opener) :], len(opener), "cdata", [])
            return Aside("cdata" if "[" in opener else "comment", self._span(node), rest)
        body = decode(node.match["body"], node.match.start("body") - node.start, "cdata", [])
        if kind == "comment" and (dashes := re.search("--|-\\Z", node.match["body"])):
            span = Span(*dashes.span()).shift(body.start)
            self.findings.append(tolerated(span, "standard XML does not allow `--` inside a comment"))
        return Aside(kind, self._span(node), body)

    def _span(self, node: Node) -> Span:
        return Span(node.start - self.node.start, node.end - self.node.start)

    def _refuse(self, span: Span, message: str, fix: Fix | None = None) -> None:
        """Only the first slip in a tag is reported: the others tend to follow from it."""
        if not _failed(self.findings):
            self.findings.append(SYNTAX_ERROR.at(span, message, fix=fix))

    def _end_tag(self) -> EndTag:
        found, whole = self.node.match, self._span(self.node)
        name, rest = found["name"], found["rest"]
        if found["gap"]:
            gap = Span(2, 2 + len(found["gap"]))
            self._refuse(gap, "the name has to follow `</` directly", replace(gap, "", safe=True))
        elif rest is not None and rest.endswith(">"):
            self._refuse(Span(2 + len(name), whole.end - 1), "an end tag holds nothing but the element's name")
        elif rest is not None:
            end = Span(2 + len(name), 2 + len(name))
            self._refuse(Span(0, end.end), f"{quoted('</' + name)} lacks its `>`", replace(end, ">"))
        return EndTag(name, whole.end, bool(self.findings))

    def _start_tag(self) -> StartTag:
        opening, written, ending = self.node.children
        name, end = opening.match["name"], ending.children[0]
        attributes = [self._attribute(each) for each in written.children]
        if end.expr_name == "slip_tag_end":
            span = self._span(end)
            if end.text.endswith(">"):
                odd = span.start + len(end.text) - len(end.text.lstrip())
                self._refuse(Span(odd, odd + 1), f"expected an attribute or `>`, found {quoted(end.text.lstrip()[0])}")
            else:
                self._refuse(Span(0, len(name) + 1), f"{quoted('<' + name)} lacks its `>`", replace(span, ">"))
        self.findings += _repeats(attributes)
        length = self.node.end - self.node.start
        return StartTag(name, tuple(attributes), length, bool(end.match["empty"]), _failed(self.findings))

    def _attribute(self, node: Any) -> Attribute:
        named, assignment = node.children
        name, end = named.match["name"], self._span(named).end
        name_span = Span(end - len(name), end)
        if not assignment.children:
            self._refuse(name_span, f'the attribute {quoted(name)} needs a value, as in `{name[:40]}="…"`')
            return Attribute(name, name_span.start, Text("", end, end))
        if not named.match["gap"]:
            self.findings.append(tolerated(name_span, "standard XML needs a space between attributes"))
        equals, value = (each.children[0] for each in assignment.children[0].children)
        if equals.expr_name == "slip_equals":
            self._refuse(name_span, f"expected `=` after {quoted(name)}", replace(self._span(equals), "=", safe=True))
        return Attribute(name, name_span.start, self._value(value))

    def _value(self, node: Node) -> Text:
        span, raw, kind = self._span(node), node.text, node.expr_name
        if kind == "value":
            return decode(raw[1:-1], span.start + 1, "attribute", self.findings)
        if kind == "slip_curly":
            straight = replace(span, f'"{raw[1:-1]}"', safe=True)
            self._refuse(span, 'curly quotes do not quote a value; use `"`', straight)
            return Text(raw[1:-1], span.start + 1, span.end - 1)
        if kind == "slip_open":
            closing = None if raw[0] in raw[1:] else replace(Span(span.end, span.end), raw[0])
            self._refuse(span, f"this value is not ended by a `{raw[0]}`", closing)
            return Text(raw[1:], span.start + 1, span.end)
        bare = raw.rstrip("\"'")
        quoting = replace(span, f'"{bare}"', safe=bool(re.fullmatch(r"[\w.:-]+", bare)))
        self._refuse(span, "the value of an attribute has to be in quotes", quoting)
        return Text(bare, span.start, span.start + len(bare))
