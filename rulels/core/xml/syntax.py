"""Turns the matches of `grammar.peg` into tags and text, and words the mistakes that it takes."""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, cast

from parsimonious.nodes import Node

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Fix, Severity, replace
from rulels.core.parsing.children import children_by_name, children_called, chosen, named_children, regex_match
from rulels.core.parsing.pieces import Builder, Reader
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml.nodes import Attribute, ElementData, EndTag, NonElementKind, NonElementNode, StartTag
from rulels.core.xml.text import Text, decode, tolerated

Markup = ElementData | StartTag | EndTag | NonElementNode
_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>", "<!DOCTYPE": ">"}
_AFTER_VALUE = re.compile(r"\s*+/?>|\s++[\w.:-]++\s*+=")


class Item(NamedTuple):
    """The value of a piece: text, then markup whose offsets count from `at`. `damaged` is about all but a tag."""

    lead: Text | None
    at: int
    markup: Markup | None
    damaged: bool = False


class XmlReader(Reader[Item]):
    grammar = Path(__file__).with_name("grammar.peg")
    reads_large_files = True

    def build(self, node: Node, builder: Builder) -> Item:
        piece = chosen(node)
        if piece.expr_name == "any_piece":
            return _any_piece(piece, builder)
        if piece.expr_name == "plain_end_tag":
            return _plain_end_tag(*regex_match(piece).groups())
        item, findings = _plain_element(*regex_match(piece).groups())
        builder.findings += findings
        return item

    def broken(self, text: str, builder: Builder) -> Item:
        return Item(None, 0, None, damaged=True)

    def is_self_contained(self, value: Item) -> bool:
        return isinstance(value.markup, ElementData | StartTag | EndTag)


READER = XmlReader()


# The same indented tags come over and over, and their values hold no position.
@lru_cache(maxsize=1024)
def _plain_end_tag(blank: str, name: str) -> Item:
    return Item(_blank(blank), len(blank), EndTag(name, len(name) + 3))


@lru_cache(maxsize=1024)
def _plain_element(blank: str, name: str, written: str, body: str | None) -> tuple[Item, tuple[Finding, ...]]:
    lead, at = _blank(blank), len(blank)
    attributes = []
    start = len(name) + 2
    halves = written.split('"')
    for index in range(1, len(halves), 2):
        key, value = halves[index - 1][1:-1], halves[index]
        opens = start + len(key) + 2
        attributes.append(Attribute(key, start, Text(value, opens, opens + len(value))))
        start = opens + len(value) + 2
    tag = StartTag(name, tuple(attributes), start)
    findings = tuple(finding.shift(at) for finding in _repeats(attributes)) if len(attributes) > 1 else ()
    if body is None:
        return Item(lead, at, tag), findings
    data = ElementData(tag)
    if body:
        data.children.append((start, Text(body, 0, len(body))))
    data.body_end = start + len(body)
    data.length = data.body_end + len(name) + 3
    data.closed = True
    return Item(lead, at, data), findings


@lru_cache(maxsize=64)
def _blank(raw: str) -> Text | None:
    return decode(raw, 0, "text", []) if raw else None


def _repeats(attributes: list[Attribute]) -> list[Finding]:
    last = {attribute.name: attribute for attribute in attributes}
    return [
        tolerated(attribute.name_span, f"the attribute {quoted(attribute.name)} is given again later in this tag")
        for attribute in attributes
        if last[attribute.name] is not attribute
    ]


def _any_piece(node: Node, builder: Builder) -> Item:
    parts = children_by_name(node)
    text = parts["text"].text
    lead = decode(text, 0, "text", builder.findings) if text else None
    damaged = _has_error(builder.findings)
    if "markup" not in parts:
        return Item(lead, len(text), None, damaged)
    written = chosen(parts["markup"])
    markup_builder = _MarkupBuilder(written)
    markup = markup_builder.build()
    builder.findings += [finding.shift(len(text)) for finding in markup_builder.findings]
    return Item(lead, len(text), markup, damaged or written.expr_name in ("error_unended", "error_declaration"))


def _has_error(findings: list[Finding]) -> bool:
    return any(finding.severity is Severity.ERROR for finding in findings)


class _MarkupBuilder:
    """Builds one tag or other markup, with offsets from its `<`."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.findings: list[Finding] = []

    def build(self) -> Markup | None:
        node, kind = self.node, self.node.expr_name
        if kind == "start_tag":
            return self._start_tag()
        if kind == "end_tag":
            return self._end_tag()
        if kind == "error_declaration":
            self._refuse(Span(0, 2), "`<!` has to open a comment (`<!--`), `<![CDATA[` or `<!DOCTYPE`")
            return None
        if kind == "error_overlap":
            self.findings.append(tolerated(self._span(node), f"in standard XML, `{node.text}` does not close itself"))
            return NonElementNode("comment", self._span(node), Text("", 2, 2))
        found = regex_match(node)
        if kind == "error_unended":
            opener = found["opener"]
            self._refuse(Span(0, len(opener)), f"this `{opener}` is never closed by `{_CLOSERS[opener]}`")
            rest = decode(node.text[len(opener) :], len(opener), "cdata", [])
            return NonElementNode("cdata" if "[" in opener else "comment", self._span(node), rest)
        body = decode(found["body"], found.start("body") - node.start, "cdata", [])
        if kind == "comment" and (dashes := re.search("--|-\\Z", found["body"])):
            span = Span(*dashes.span()).shift(body.start)
            self.findings.append(tolerated(span, "standard XML does not allow `--` inside a comment"))
        return NonElementNode(cast("NonElementKind", kind), self._span(node), body)

    def _span(self, node: Node) -> Span:
        return Span(node.start - self.node.start, node.end - self.node.start)

    def _refuse(self, span: Span, message: str, fix: Fix | None = None) -> None:
        """Only the first error in a tag is reported: the others tend to follow from it."""
        if not _has_error(self.findings):
            self.findings.append(SYNTAX_ERROR.at(span, message, fix=fix))

    def _end_tag(self) -> EndTag:
        found, whole = regex_match(self.node), self._span(self.node)
        name, rest = found["name"], found["rest"]
        if found["gap"]:
            gap = Span(2, 2 + len(found["gap"]))
            self._refuse(gap, "the name has to follow `</` directly", replace(gap, "", safe=rest is None))
        elif rest is not None and rest.endswith(">"):
            self._refuse(Span(2 + len(name), whole.end - 1), "an end tag holds nothing but the element's name")
        elif rest is not None:
            end = Span(2 + len(name), 2 + len(name))
            self._refuse(Span(0, end.end), f"{quoted('</' + name)} lacks its `>`", replace(end, ">"))
        return EndTag(name, whole.end, bool(self.findings))

    def _start_tag(self) -> StartTag:
        parts = children_by_name(self.node)
        name = regex_match(parts["tag_name"])["name"]
        attributes = [self._attribute(node) for node in children_called(self.node, "attribute")]
        end = parts["tag_end"] if "tag_end" in parts else parts["error_tag_end"]
        if "error_tag_end" in parts:
            span = self._span(end)
            if end.text.endswith(">"):
                odd = span.end - len(end.text.lstrip())
                self._refuse(Span(odd, odd + 1), f"expected an attribute or `>`, found {quoted(end.text.lstrip()[0])}")
            else:
                self._refuse(Span(0, len(name) + 1), f"{quoted('<' + name)} lacks its `>`", replace(span, ">"))
        self.findings += _repeats(attributes)
        length = self.node.end - self.node.start
        return StartTag(name, tuple(attributes), length, bool(regex_match(end)["empty"]), _has_error(self.findings))

    def _attribute(self, node: Node) -> Attribute:
        named, *assignment = named_children(node)
        name, end = regex_match(named)["name"], self._span(named).end
        name_span = Span(end - len(name), end)
        if not assignment:
            self._refuse(name_span, f'the attribute {quoted(name)} needs a value, as in `{name[:40]}="…"`')
            return Attribute(name, name_span.start, Text("", end, end))
        if not regex_match(named)["gap"]:
            self.findings.append(tolerated(name_span, "standard XML needs a space between attributes"))
        equals, value = assignment
        if equals.expr_name == "error_equals":
            fix = replace(self._span(equals), "=", safe=value.expr_name == "value")
            self._refuse(name_span, f"expected `=` after {quoted(name)}", fix)
        return Attribute(name, name_span.start, self._value(value))

    def _value(self, node: Node) -> Text:
        span, raw, kind = self._span(node), node.text, node.expr_name
        if kind == "value":
            return decode(raw[1:-1], span.start + 1, "attribute", self.findings)
        # If a word follows, that may be a part of the value as well.
        ends_surely = _AFTER_VALUE.match(node.full_text, node.end, self.node.end) is not None
        if kind == "error_curly":
            straight = replace(span, f'"{raw[1:-1]}"', safe=ends_surely)
            self._refuse(span, 'curly quotes do not quote a value; use `"`', straight)
            return Text(raw[1:-1], span.start + 1, span.end - 1)
        if kind == "error_open":
            closing = None if raw[0] in raw[1:] else replace(Span(span.end, span.end), raw[0])
            self._refuse(span, f"this value is not ended by a `{raw[0]}`", closing)
            return Text(raw[1:], span.start + 1, span.end)
        bare = raw.rstrip("\"'")
        quoting = replace(span, f'"{bare}"', safe=ends_surely and bool(re.fullmatch(r"[\w.:-]+", bare)))
        self._refuse(span, "the value of an attribute has to be in quotes", quoting)
        return Text(bare, span.start, span.start + len(bare))
