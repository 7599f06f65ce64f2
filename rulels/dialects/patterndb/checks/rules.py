"""Warnings that need no more than one rule or ruleset. They are kept with it across edits."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rulels.core.diagnostics import Finding, Related
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml import Text
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.checks import actions, names, patterns
from rulels.dialects.patterndb.data.catalog import MACROS
from rulels.dialects.patterndb.model.rules import Rule, Ruleset
from rulels.dialects.patterndb.syntax.source import placed


class RuleFacts(NamedTuple):
    findings: list[Finding]
    unknown: list[names.UnknownName]


class RulesetFacts(NamedTuple):
    """`findings` has those of its rules too. The other two are what checks across rules need to look at."""

    findings: list[Finding]
    unknown: list[tuple[Rule, list[names.UnknownName]]]
    correlating: list[Rule]


def facts_of(ruleset: Ruleset) -> RulesetFacts:
    if ruleset.memo is None:
        facts = ruleset.memo = RulesetFacts(list(patterns.check_programs(ruleset)), [], [])
        for at, rule in ruleset.rules:
            if rule.memo is None:
                rule.memo = RuleFacts(list(_check(rule)), names.unknown_names(rule))
            facts.findings.extend(finding.shift(at) for finding in rule.memo.findings)
            if rule.memo.unknown:
                facts.unknown.append((rule, rule.memo.unknown))
            if rule.loads and (rule.correlated or rule.actions):
                facts.correlating.append(rule)
    known: RulesetFacts = ruleset.memo
    return known


def _check(rule: Rule) -> Iterator[Finding]:
    if not rule.patterns and not rule.broken:
        yield codes.RULE_WITHOUT_PATTERN.at(Span(1, 5), "this rule has no pattern, so it never matches")
    yield from patterns.check_patterns(rule)
    for tag in rule.tags:
        yield from (placed(finding, tag) for finding in patterns.check_padding(tag.value, "tag"))
    yield from _repeated(rule.tags, "the rule has the tag {} already")
    yield from _overwritten(rule)
    yield from _reserved(rule)
    yield from actions.check_correlation(rule)


def _repeated(texts: Iterable[Text], message: str) -> Iterator[Finding]:
    first: dict[str, Text] = {}
    for text in texts:
        if text.value and first.setdefault(text.value, text) is not text:
            related = [Related(first[text.value].span, "the first is here")]
            yield codes.REPEATED_NAME.at(text.span, message.format(quoted(text.value)), related=related)


def _overwritten(rule: Rule) -> Iterator[Finding]:
    if len(rule.values) > 1:
        read = {reference.name for source in rule.templates for reference in source.template.references}
        unread = dict.fromkeys(value.name for value in rule.values if value.name.value not in read)
        yield from _repeated(unread, "this replaces the value {} that the rule has just set")


def _reserved(rule: Rule) -> Iterator[Finding]:
    for text, template in rule.templates:
        for reference in template.references:
            if reference.name in MACROS and reference.name in rule.names:
                message = f"syslog-ng computes `${reference.name}` itself, so this is not the value that the rule sets"
                advice = "store the value under another name"
                yield codes.RESERVED_NAME.at(text.span_of(*reference.span), message, help=advice)
