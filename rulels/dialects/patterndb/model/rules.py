"""Rulesets and rules, each read once from its element and kept across edits. Spans count from that element's `<`."""

import re
from typing import Any, NamedTuple

from rulels.core.diagnostics import Finding, Related, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml import Attribute, Element, Text
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import ALIASES, PARSERS, TYPES
from rulels.dialects.patterndb.data.options import TYPED_VALUES, Options
from rulels.dialects.patterndb.model.actions import (
    Action,
    ContextSettings,
    SourceTemplate,
    Value,
    assignments_of,
    read_inheritance,
)
from rulels.dialects.patterndb.model.radix import route
from rulels.dialects.patterndb.model.structure import ElementReader
from rulels.dialects.patterndb.syntax.nodes import Template
from rulels.dialects.patterndb.syntax.patterns import parse_pattern
from rulels.dialects.patterndb.syntax.source import placed
from rulels.dialects.patterndb.syntax.templates import parse_condition, parse_template

_CAST = re.compile(r"(?s)([A-Za-z0-9_]+) *\((.*)\)")


class SourcePattern:
    """A pattern where it is written. `types` has the type of each name that it captures.

    It is `cut` if a comment or CDATA has parted it from the rest of its element.
    """

    __slots__ = ("cut", "loads", "parsed", "route", "text", "types")

    def __init__(self, text: Text, options: Options, *, cut: bool = False) -> None:
        self.text = text
        self.cut = cut
        self.parsed = parse_pattern(text.value)
        self.route = route(self.parsed, options.release)
        self.loads = bool(self.route) and not self.parsed.errors
        self.types = {
            ALIASES.get(parser.name, parser.name): PARSERS[parser.kind or "STRING"].type
            for parser in self.parsed.parsers
            if parser.name
        }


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


class _RuleOrRuleset(ElementReader):
    """It is `broken` if an error keeps some pattern of it from loading. `memo` is for the checks' results."""

    def __init__(self, element: Element, role: str, options: Options) -> None:
        super().__init__(options)
        self.head = element.head
        self.span = element.span
        self.patterns: list[SourcePattern] = []
        self.broken = False
        self.given = self.attributes(element, role)
        self.id = self.given["id"].value if "id" in self.given else ""
        self.memo: Any = None

    def _pattern(self, element: Element) -> None:
        runs = self.texts(element, "pattern")
        self.broken |= runs is None
        for text in runs or ():
            pattern = SourcePattern(text, self.options, cut=len(runs or ()) > 1)
            self.patterns.append(pattern)
            if pattern.parsed.errors:
                self.findings += [placed(error, text) for error in pattern.parsed.errors]
                self.broken = True


class Rule(_RuleOrRuleset):
    """`templates` has its conditions too. It `lacks_values` if a `<value>` may have been lost to an error."""

    def __init__(self, element: Element, options: Options) -> None:
        super().__init__(element, "rule", options)
        self.loads = "id" in self.given
        self.class_name = self.given["class"].value if "class" in self.given else "system"
        self.class_tag = f".classifier.{self.class_name}"
        self.correlated = "context-id" in self.given
        self.tags: list[Text] = []
        self.values: list[Value] = []
        self.examples: list[Example] = []
        self.actions: list[Action] = []
        self.templates: list[SourceTemplate] = []
        self.context = self._context(self.given, "process")
        children = self.children(element, "rule")
        self.broken = self.lacks_values = self.skipped > 0
        for role, child in children:
            self._read(role, child)
        self.tag_names = sorted({tag.value for tag in self.tags})
        self.assignments = assignments_of(self.values)
        self.captured = {name for pattern in self.patterns for name in pattern.types}
        # All that it sets on the message that it takes.
        self.names = self.captured.union(value.key for value in self.values)

    def _read(self, role: str, element: Element) -> None:
        given = self.attributes(element, role)
        if role == "pattern":
            self._pattern(element)
        elif role == "tag":
            self.tags += self.texts(element, role) or ()
        elif role == "value":
            self.values += self._value(element, given)
        elif role == "examples":
            self.examples += [self._example(child) for _, child in self.children(element, role)]
        elif role == "actions":
            for _, child in self.children(element, role):
                self.actions.append(self._action(child))
        else:
            self.texts(element, role)

    def _add_template(self, text: Text, template: Template) -> SourceTemplate:
        self.templates.append(SourceTemplate(text, template))
        self.findings += [placed(finding, text) for finding in template.findings]
        return self.templates[-1]

    def _context(self, given: dict[str, Attribute], default_scope: str) -> ContextSettings:
        id = given.get("context-id")
        source = self._add_template(id.text, parse_template(id.value, self.options)) if id else None
        return ContextSettings.read(source, given, default_scope)

    def _value(self, element: Element, given: dict[str, Attribute]) -> list[Value]:
        runs = self.texts(element, "value")
        if "name" not in given:
            self.lacks_values = True
            return []
        name, type = given["name"].text, self._type(given)
        if runs is None:
            return [Value(name, type, element.span, None)]
        if self.options.release.before(TYPED_VALUES):
            self.findings += _errors_before_types(element, runs)
        return [Value(name, type, element.span, self._add_template(text, self._template(text.value))) for text in runs]

    def _template(self, text: str) -> Template:
        template = parse_template(text, self.options)
        cast = text.endswith(")") and self.options.release.before(TYPED_VALUES) and _CAST.fullmatch(text)
        return template._replace(parts=parse_template(cast[2], self.options).parts) if cast else template

    def _type(self, given: dict[str, Attribute]) -> str:
        has_type = "type" in given and self.options.release.at_least(TYPED_VALUES)
        return TYPES.get(given["type"].value, "") if has_type else ""

    def _example(self, element: Element) -> Example:
        example, skipped = Example(element.span), self.skipped
        self.attributes(element, "example")
        children = self.children(element, "example")
        damaged = self.skipped > skipped
        for role, child in children:
            given = self.attributes(child, role)
            if role == "test_values":
                for _, test_value in self.children(child, role):
                    self._expectation(test_value, example)
                continue
            runs = self.texts(child, role)
            damaged |= runs is None
            example.message = runs[-1] if runs else example.message
            example.program = given["program"].text if "program" in given else example.program
        if damaged:
            example.message = None
        elif example.message is None or example.program is None:
            self.findings.append(_idle_example(example, [child for _, child in children] or [element]))
        return example

    def _expectation(self, element: Element, example: Example) -> None:
        given = self.attributes(element, "test_value")
        runs = self.texts(element, "test_value")
        if "name" in given:
            example.names.append(given["name"].text)
            if runs:
                example.expectations.append(Expectation(given["name"].text, self._type(given), runs[0]))
            elif runs is not None:
                self.findings.append(_idle_test_value(element))

    def _action(self, element: Element) -> Action:
        before = len(self.findings)
        action = Action(len(self.actions) + 1, element.head, element.span, self.attributes(element, "action"))
        condition = action.attributes.get("condition")
        if condition and not element.data.tag.damaged:
            action.condition = self._add_template(condition.text, parse_condition(condition.value, self.options))
        skipped = self.skipped
        children = self.children(element, "action")
        if not children and self.skipped == skipped:
            message = "an action needs a `<message>` or a `<create-context>`; without one syslog-ng aborts"
            self.findings.append(codes.EMPTY_ACTION.at(element.name_span, message))
        if len(children) > 1:
            message = "an action makes one message or one context, so syslog-ng mixes this up with the one before it"
            self.findings.append(codes.IGNORED_SETTING.at(children[1][1].name_span, message, help="use two actions"))
        for role, child in children:
            if role == "message":
                action.creates = None
                self._message(child, action)
                continue
            action.creates = self._context(self.attributes(child, role), "global")
            for _, inner in self.children(child, role):
                self._message(inner, action)
        action.assignments = assignments_of(action.values)
        has_error = any(finding.severity is Severity.ERROR for finding in self.findings[before:])
        action.loads = bool(children) and not has_error and not element.damaged
        return action

    def _message(self, element: Element, action: Action) -> None:
        self.attributes(element, "message")
        modes = [attribute for attribute in element.attributes if attribute.name.startswith("inherit-")]
        modes = [attribute for attribute in modes if attribute.name in ("inherit-mode", "inherit-properties")]
        if modes:
            action.inherits = read_inheritance(modes[-1])
            if modes[0].name != modes[-1].name and read_inheritance(modes[0]) != action.inherits:
                message = f"the later `{modes[-1].name}` overrides this"
                related = [Related(modes[-1].name_span, "this one counts")]
                self.findings.append(codes.IGNORED_SETTING.at(modes[0].name_span, message, related=related))
        for role, child in self.children(element, "message"):
            given = self.attributes(child, role)
            if role == "value":
                action.values += self._value(child, given)
            else:
                action.tag_names += [tag.value for tag in self.texts(child, role) or ()]


def _errors_before_types(element: Element, runs: list[Text]) -> list[Finding]:
    """What releases before 4.0 refuse in a `<value>`."""
    findings = []
    if element.data.tag.attributes[0].name != "name":
        message = "before syslog-ng 4.0, `name` has to be the first attribute of `<value>`"
        findings.append(codes.MISSING_ATTRIBUTE.at(element.name_span, message))
    for text in runs:
        if (cast := _CAST.fullmatch(text.value)) and cast[1] not in TYPES:
            message = f"before syslog-ng 4.0 this is read as a cast to the unknown type {quoted(cast[1])}"
            span = text.span_of(*cast.span(1))
            findings.append(codes.INVALID_TEMPLATE.at(span, message, help="wrap it in `string(…)`"))
    return findings


def _idle_example(example: Example, elements: list[Element]) -> Finding:
    span = next((element for element in elements if element.name == "test_message"), elements[0]).name_span
    if example.message is None:
        return codes.EXAMPLE_TESTS_NOTHING.at(span, "this example has no message, so it is never run")
    message = "this example has no `program` attribute, so it is never run"
    return codes.EXAMPLE_TESTS_NOTHING.at(span, message, help='for a ruleset without a pattern, write `program=""`')


def _idle_test_value(element: Element) -> Finding:
    ending = Span(element.head.end - 2, element.head.end)
    fix = replace(ending, "></test_value>", title="Expect an empty value")
    message = "a `<test_value/>` that closes itself is never compared"
    return codes.EXAMPLE_TESTS_NOTHING.at(element.name_span, message, fix=fix)


class Ruleset(_RuleOrRuleset):
    """Its `patterns` are for the program. `rules` holds each rule with its offset, and `findings` theirs too."""

    def __init__(self, element: Element, options: Options) -> None:
        super().__init__(element, "ruleset", options)
        self.rules: list[tuple[int, Rule]] = []
        children = self.children(element, "ruleset")
        has_skipped = self.skipped > 0
        for role, child in children:
            self.attributes(child, role)
            if role == "pattern":
                self._pattern(child)
            elif role == "rules":
                self.rules += [(rule.start, read_rule(rule, options)) for _, rule in self.children(child, role)]
            else:
                self.texts(child, role)
        self.broken |= has_skipped and not self.patterns
        self.loading_rules = tuple(rule for _, rule in self.rules if rule.loads)
        for at, rule in self.rules:
            self.findings += [finding.shift(at) for finding in rule.findings]
            if rule.newest.version > self.newest.version:
                self.newest = rule.newest.shift(at)


def read_rule(element: Element, options: Options) -> Rule:
    data = element.data
    if not isinstance(data.memo, Rule) or data.memo.options != options:
        data.memo = Rule(Element(0, data), options)
    return data.memo


def read_ruleset(element: Element, options: Options) -> Ruleset:
    data = element.data
    if not isinstance(data.memo, Ruleset) or data.memo.options != options:
        data.memo = Ruleset(Element(0, data), options)
    return data.memo
