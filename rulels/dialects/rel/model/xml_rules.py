"""Finds the REL rules in an XML file, and puts their texts together."""

from collections.abc import Iterator
from functools import partial

from rulels.core import xml
from rulels.core.diagnostics import Finding, Related, Severity, replace
from rulels.core.host import Host
from rulels.core.parsing.pieces import parse
from rulels.core.text import Source, Span
from rulels.core.wording import did_you_mean, quoted
from rulels.dialects.rel import codes
from rulels.dialects.rel.data.catalog import Catalog
from rulels.dialects.rel.data.values import BLANKS
from rulels.dialects.rel.model.origins import Segment, XmlOrigin
from rulels.dialects.rel.model.rules import Argument, Model, Rule, Script, Semicolon
from rulels.dialects.rel.syntax.nodes import PLACEHOLDER
from rulels.dialects.rel.syntax.reader import READER
from rulels.kit.spelling import Suggester

# Characters that `<parameter>`s may add to one file beyond its own size: a few tags could otherwise make gigabytes.
MOST_INSERTED = 1_000_000
# Broken markup that starts like this may have swallowed part of the text, or let a comment into it.
_OPENERS = ("<!", "<?", "</", "-->", "]]>")


def read_rules(source: Source, host: Host, catalog: Catalog) -> Model:
    document = host.cached(source, "xml", partial(xml.read, source.text))
    reader = _Rules(source, host, catalog)
    reader.findings += document.errors
    reader.findings += (
        finding._replace(severity=Severity.ERROR, code="syntax-error") for finding in document.tolerated
    )
    reader.well_formed = not reader.findings
    rules = [reader.rule(other) for other in document.top.walk() if other.name == "rule" and other.get("type") == "REL"]
    if not rules and reader.well_formed:
        where = document.top.elements()[0].name_span
        reader.findings.append(codes.NO_RULE.at(where, 'this file holds no `<rule type="REL">` to check'))
    return Model(source, rules, document, reader.findings)


def _first(parent: xml.Element, name: str) -> xml.Element | None:
    return next(iter(parent.elements(name)), None)


def _argument(element: xml.Element, name: xml.Attribute) -> Argument:
    default = _first(element, "default") if element.get("usedefault") == "true" else None
    chosen = default or _first(element, "value")
    if chosen is None:
        return Argument(
            element, name, None, None if any(other.damaged for other in (element, *element.elements())) else ()
        )
    return Argument(element, name, chosen, None if chosen.elements() or chosen.damaged else chosen.texts())


class _Rules:
    def __init__(self, source: Source, host: Host, catalog: Catalog) -> None:
        self.source = source
        self.host = host
        self.catalog = catalog
        self.findings: list[Finding] = []
        self.well_formed = True
        self._room = MOST_INSERTED + len(source.text)
        self._scripts = 0
        self._suggester = Suggester()
        self._arguments_are_sound = True

    def rule(self, element: xml.Element) -> Rule:
        rule = Rule(element.span, element)
        lists = element.elements("arguments")
        # A list whose start tag is misspelt has another name.
        others = [other for other in element.elements() if other.name not in ("prefilter", "body")]
        self._arguments_are_sound = self.well_formed or not any(
            other.damaged for other in (element, *others, *(inner for outer in others for inner in outer.walk()))
        )
        for argument in (other for outer in lists for other in outer.elements("argument")):
            self._declare(rule, argument)
        prefilter, body = self._section(element, "prefilter"), self._section(element, "body")
        if prefilter:
            rule.prefilter = self._script(rule, prefilter, Semicolon.OPTIONAL)
        if body:
            rule.body = self._script(rule, body, Semicolon.REQUIRED)
        elif self.well_formed or not any(other.damaged for other in (element, *element.walk())):
            self.findings.append(codes.MISSING_BODY.at(element.name_span, "this rule has no `<body>`"))
        if body and rule.body and not rule.body.text.strip(BLANKS) and not rule.body.garbled:
            self.findings.append(codes.MISSING_BODY.at(body.name_span, "the `<body>` of this rule is blank"))
        return rule

    def _declare(self, rule: Rule, element: xml.Element) -> None:
        name = element.attribute("name")
        if name is None:
            return
        first = rule.arguments.setdefault(name.value, _argument(element, name))
        if first.element != element:
            self._repeated(f"argument {quoted(name.value)}", name.text.span, first.name.text.span)

    def _section(self, rule: xml.Element, name: str) -> xml.Element | None:
        found = rule.elements(name)
        for other in found[1:] if self.well_formed else ():
            self._repeated(f"`<{name}>`", other.name_span, found[0].name_span)
        return found[0] if found else None

    def _repeated(self, what: str, span: Span, first: Span) -> None:
        message = f"this rule has a second {what}; only the first is used here"
        self.findings.append(codes.REPEATED_ELEMENT.at(span, message, related=[Related(first, "the first one")]))

    def _script(self, rule: Rule, section: xml.Element, semicolon: Semicolon) -> Script:
        segments: list[Segment] = []
        length = 0
        for text, tag, cdata in self._stretches(rule, section):
            segments.append(Segment(length, text, tag, cdata))
            length += len(text.value)
        joined = "".join(segment.text.value for segment in segments)
        self._scripts += 1
        pieces = self.host.cached(self.source, f"pieces-{self._scripts}", partial(parse, READER, joined))
        script = Script(self.source, pieces, XmlOrigin(segments), self.catalog, semicolon)
        script.garbled = self._room < 0 or self._is_garbled(section)
        rule.sections.append((section, script))
        return script

    def _is_garbled(self, section: xml.Element) -> bool:
        if self.well_formed:
            return False
        inner = section.elements()
        broken_tags = not section.data.closed or section.data.tag.damaged or any(other.damaged for other in inner)
        return broken_tags or (section.damaged and any(mark in section.body.of(self.source.text) for mark in _OPENERS))

    def _stretches(self, rule: Rule, section: xml.Element) -> Iterator[tuple[xml.Text, Span | None, bool]]:
        """Empty ones are put next to each tag, so that the cursor has a place in the text wherever it can type."""
        yield _nothing_at(section.body.start), None, False
        for child in section.content():
            if isinstance(child, xml.Text):
                yield child, None, False
                continue
            if isinstance(child, xml.NonElementNode) and child.kind == "cdata":
                yield child.text, None, True
            elif isinstance(child, xml.Element) and child.name == "parameter":
                rule.references.append(child)
                yield from ((text, child.span, False) for text in self._inserted(rule, child))
            yield _nothing_at(child.span.end), None, False
        yield _nothing_at(section.body.end), None, False

    def _inserted(self, rule: Rule, tag: xml.Element) -> list[xml.Text]:
        name = tag.attribute("name")
        argument = rule.arguments.get(name.value) if name else None
        if argument is None:
            if self._arguments_are_sound and not tag.damaged:
                self.findings.append(self._unknown_argument(rule, tag, name))
        elif argument.texts is not None and self._room >= 0:
            self._room -= sum(len(text.value) + 1 for text in argument.texts)
            if self._room >= 0:
                return list(argument.texts)
            message = f"parameters add more than {MOST_INSERTED:,} characters to this file, the most we read"
            self.findings.append(codes.PARAMETER_LIMIT.at(tag.span, message))
        # The one character stands for the whole tag.
        return [xml.Text(PLACEHOLDER, *tag.span)]

    def _unknown_argument(self, rule: Rule, tag: xml.Element, name: xml.Attribute | None) -> Finding:
        if name is None:
            return codes.UNKNOWN_ARGUMENT.at(tag.name_span, "`<parameter>` needs the `name` of an argument")
        meant = self._suggester.nearest(name.value, rule.arguments.keys)
        return codes.UNKNOWN_ARGUMENT.at(
            name.text.span if name.value else name.name_span,
            f"this rule has no argument {quoted(name.value)}{did_you_mean(meant)}",
            fix=replace(name.text.span, xml.escape(meant, attribute=True)) if meant else None,
        )


def _nothing_at(offset: int) -> xml.Text:
    return xml.Text("", offset, offset)
