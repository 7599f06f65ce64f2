"""Rulesets and rules, each read once from its element and kept across edits. Spans count from that element's `<`."""

import re
from typing import NamedTuple

from rulels.core.diagnostics import Finding, Severity
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml import Attribute, Element, Text
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.checks import rules as pitfalls
from rulels.dialects.patterndb.data.catalog import ALIASES, PARSERS, TYPES
from rulels.dialects.patterndb.data.options import TYPED, Options
from rulels.dialects.patterndb.model.radix import route
from rulels.dialects.patterndb.model.structure import ElementReader
from rulels.dialects.patterndb.syntax.nodes import Pattern, Template
from rulels.dialects.patterndb.syntax.patterns import parse_pattern, placed
from rulels.dialects.patterndb.syntax.templates import parse_condition, parse_template


class SourcePattern:
    """A pattern where it is written. `types` has the type of each name that it captures.

    It is `cut` if a comment or CDATA has parted it from the rest of its element.
    """

    __slots__ = ("cut", "loads", "parsed", "route", "text", "types")

    def __init__(self, text: Text, options: Options, *, cut: bool = False) -> None:
        self.text = text
        self.cut = cut
        self.parsed: Pattern = parse_pattern(text.value)
        self.route = route(self.parsed, options.release)
        self.loads = bool(self.route) and not self.parsed.errors
        self.types = {
            ALIASES.get(each.name, each.name): PARSERS[each.kind or "STRING"].type
            for each in self.parsed.parsers
            if each.name
        }


class SourceTemplate(NamedTuple):
    """A template or condition where it is written. One that is `shared` can read other messages of a context."""

    text: Text
    template: Template
    shared: bool


class Value(NamedTuple):
    """`template` is None if it does not load."""

    name: Text
    type: str
    span: Span
    template: Template | None

    @property
    def loads(self) -> bool:
        return self.template is not None and bool(self.name.value)


class Expectation(NamedTuple):
    name: Text
    type: str
    text: Text


class Example:
    """`message` is None where there is nothing to run."""

    __slots__ = ("expectations", "message", "names", "program", "span")

    def __init__(self, span: Span) -> None:
        self.span = span
        self.program: Text | None = None
        self.message: Text | None = None
        self.expectations: list[Expectation] = []
        self.names: list[Text] = []

    @property
    def event(self) -> dict[str, str]:
        return {
            "PROGRAM": self.program.value if self.program else "",
            "MESSAGE": self.message.value if self.message else "",
        }


class _Part(ElementReader):
    """What rules and rulesets share. A part is `broken` if an error keeps some pattern of it from loading."""

    def __init__(self, element: Element, options: Options) -> None:
        super().__init__(options)
        self.head = element.head
        self.length = element.data.length
        self.patterns: list[SourcePattern] = []
        self.broken = False
        self.given = self.attributes(element, "rule" if isinstance(self, Rule) else "ruleset")
        self.id = self.given["id"].value if "id" in self.given else ""

    def _pattern(self, element: Element) -> None:
        runs = self.texts(element, "pattern")
        self.broken |= runs is None
        for text in runs or ():
            pattern = SourcePattern(text, self.options, cut=len(runs or ()) > 1)
            self.patterns.append(pattern)
            self.findings += [placed(each, text) for each in pattern.parsed.errors]
            self.broken |= bool(pattern.parsed.errors)


class Rule(_Part):
    """`values_unsure` is set when a `<value>` may have been lost to an error."""

    def __init__(self, element: Element, options: Options) -> None:
        super().__init__(element, options)
        self.loads = "id" in self.given
        self.kind = self.given["class"].value if "class" in self.given else "system"
        self.correlated = "context-id" in self.given
        self.description = ""
        self.tags: list[Text] = []
        self.values: list[Value] = []
        self.examples: list[Example] = []
        self.actions: list[Span] = []
        self.action_values: list[Value] = []
        self.uses: list[SourceTemplate] = []
        self._context_id(self.given)
        children = self.children(element, "rule")
        self.broken = self.values_unsure = self.skipped > 0
        for role, child in children:
            self._read(role, child)
        self.tag_names = sorted({tag.value for tag in self.tags})
        self.assignments = [
            (ALIASES.get(each.name.value, each.name.value), each.template, each.type)
            for each in self.values
            if each.name.value
        ]
        self.names = {name for each in self.patterns for name in each.types}
        self.names.update(ALIASES.get(each.name.value, each.name.value) for each in self.values + self.action_values)
        self.findings += pitfalls.of_rule(self)
        self.unknown = pitfalls.unknown_references(self)

    def _read(self, role: str, element: Element) -> None:
        given = self.attributes(element, role)
        if role == "pattern":
            self._pattern(element)
        elif role == "tag":
            self.tags += self.texts(element, role) or ()
        elif role == "value":
            self.values += self._value(element, given, shared=False)
        elif role == "examples":
            self.examples += [self._example(child) for _, child in self.children(element, role)]
        elif role == "actions":
            for _, child in self.children(element, role):
                self._action(child)
        elif (runs := self.texts(element, role)) and role == "description":
            self.description = " ".join(runs[0].value.split())

    def _use(self, text: Text, template: Template, *, shared: bool) -> Template | None:
        self.uses.append(SourceTemplate(text, template, shared))
        self.findings += [placed(each, text) for each in template.findings]
        return None if any(each.severity is Severity.ERROR for each in template.findings) else template

    def _context_id(self, given: dict[str, Attribute]) -> None:
        if attribute := given.get("context-id"):
            self._use(attribute.text, parse_template(attribute.value, self.options), shared=bool(self.actions))

    def _value(self, element: Element, given: dict[str, Attribute], *, shared: bool) -> list[Value]:
        runs = self.texts(element, "value")
        if "name" not in given:
            self.values_unsure = True
            return []
        name, type = given["name"].text, self._type(given)
        if runs is None:
            return [Value(name, type, element.span, None)]
        if self.options.release < TYPED:
            self.findings += _before_types(element, runs)
        templates = [self._use(text, self._template(text.value), shared=shared) for text in runs]
        return [Value(name, type, element.span, template) for template in templates]

    def _template(self, text: str) -> Template:
        template = parse_template(text, self.options)
        cast = self.options.release < TYPED and _CAST.fullmatch(text)
        return template._replace(parts=parse_template(cast[2], self.options).parts) if cast else template

    def _type(self, given: dict[str, Attribute]) -> str:
        return TYPES.get(given["type"].value, "") if "type" in given and self.options.release >= TYPED else ""

    def _example(self, element: Element) -> Example:
        example, skipped = Example(element.span), self.skipped
        self.attributes(element, "example")
        children = self.children(element, "example")
        damaged = self.skipped > skipped
        for role, child in children:
            given = self.attributes(child, role)
            if role == "test_values":
                for _, each in self.children(child, role):
                    self._expectation(each, example)
                continue
            runs = self.texts(child, role)
            damaged |= runs is None
            example.message = runs[-1] if runs else example.message
            example.program = given["program"].text if "program" in given else example.program
        if damaged:
            example.message = None
        elif example.message is None or example.program is None:
            self.findings.append(pitfalls.idle_example(example, [child for _, child in children] or [element]))
        return example

    def _expectation(self, element: Element, example: Example) -> None:
        given = self.attributes(element, "test_value")
        runs = self.texts(element, "test_value")
        if "name" in given:
            example.names.append(given["name"].text)
            if runs:
                example.expectations.append(Expectation(given["name"].text, self._type(given), runs[0]))
            elif runs is not None:
                self.findings.append(pitfalls.idle_test_value(element))

    def _action(self, element: Element) -> None:
        self.actions.append(element.head)
        condition = self.attributes(element, "action").get("condition")
        if condition and not element.data.tag.damaged:
            self._use(condition.text, parse_condition(condition.value, self.options), shared=True)
        skipped = self.skipped
        children = self.children(element, "action")
        if not children and self.skipped == skipped:
            message = "an action needs a `<message>` or a `<create-context>`; without one syslog-ng aborts"
            self.findings.append(codes.EMPTY_ACTION.at(element.name_span, message))
        for role, child in children:
            if role == "create-context":
                self._context_id(self.attributes(child, role))
            for _, generated in self.children(child, role) if role == "create-context" else [(role, child)]:
                self._generated(generated)

    def _generated(self, element: Element) -> None:
        self.attributes(element, "message")
        for role, child in self.children(element, "message"):
            given = self.attributes(child, role)
            if role == "value":
                self.action_values += self._value(child, given, shared=True)
            else:
                self.texts(child, role)


_CAST = re.compile(r"(?s)([A-Za-z0-9_]+) *\((.*)\)")


def _before_types(element: Element, runs: list[Text]) -> list[Finding]:
    """What releases before 4.0 refuse in a `<value>`."""
    findings = []
    if element.data.tag.attributes[0].name != "name":
        message = "before syslog-ng 4.0, `name` has to be the first attribute of `<value>`"
        findings.append(codes.MISSING_ATTRIBUTE.at(element.name_span, message))
    for text in runs:
        if (cast := _CAST.fullmatch(text.value)) and cast[1] not in TYPES:
            message = f"before syslog-ng 4.0 this is read as a cast to the unknown type {quoted(cast[1])}"
            findings.append(
                codes.INVALID_TEMPLATE.at(text.span_of(*cast.span(1)), message, help="wrap it in `string(…)`")
            )
    return findings


class Ruleset(_Part):
    """Its `patterns` are for the program. `rules` holds each rule with its offset, and `findings` theirs too."""

    def __init__(self, element: Element, options: Options) -> None:
        super().__init__(element, options)
        self.name = self.given["name"].value if "name" in self.given else ""
        self.rules: list[tuple[int, Rule]] = []
        children = self.children(element, "ruleset")
        lost = self.skipped > 0
        for role, child in children:
            self.attributes(child, role)
            if role == "pattern":
                self._pattern(child)
            elif role == "rules":
                self.rules += [(each.start, read_rule(each, options)) for _, each in self.children(child, role)]
            else:
                self.texts(child, role)
        self.broken |= lost and not self.patterns
        self.findings += pitfalls.of_programs(self.patterns)
        for at, rule in self.rules:
            self.findings += [each.shift(at) for each in rule.findings]
            if rule.newest[0] > self.newest[0]:
                self.newest = (*rule.newest[:2], rule.newest[2].shift(at))


def read_rule(element: Element, options: Options) -> Rule:
    shape = element.data
    if not isinstance(shape.memo, Rule) or shape.memo.options != options:
        shape.memo = Rule(Element(0, shape), options)
    return shape.memo


def read_ruleset(element: Element, options: Options) -> Ruleset:
    shape = element.data
    if not isinstance(shape.memo, Ruleset) or shape.memo.options != options:
        shape.memo = Ruleset(Element(0, shape), options)
    return shape.memo
