"""All findings of a file: those of loading it, and those that need to see more than one rule."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from rulels.core.diagnostics import Finding, Related, Severity, replace
from rulels.core.text import Source
from rulels.core.wording import listed, quoted
from rulels.core.xml import Attribute, NonElementNode, Text
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.checks.contexts import check_contexts
from rulels.dialects.patterndb.checks.names import check_unset
from rulels.dialects.patterndb.checks.rules import facts_of
from rulels.dialects.patterndb.evaluate.examples import ExampleRunner
from rulels.dialects.patterndb.model.database import Database, RuleFinding, RuleIndex
from rulels.dialects.patterndb.model.loader import Model
from rulels.dialects.patterndb.model.radix import Branch

# The lengths of program patterns that are tried as prefixes of others.
_MOST_LENGTHS = 200


def findings_of(model: Model) -> list[Finding]:
    database = model.database
    rulesets = [(start, facts_of(ruleset), group) for start, ruleset, group in database.rulesets]
    of_rules = [
        *(found for index in database.indexes.values() for found in _of_index(index)),
        *_failed_examples(database),
        *check_unset(database, ((group, *rule) for _, facts, group in rulesets for rule in facts.unknown)),
        *check_contexts({rule: group for _, facts, group in rulesets for rule in facts.correlating}),
    ]
    return [
        *model.errors,
        *database.document.tolerated,
        *(finding for finding in database.findings if finding.severity is not Severity.ERROR),
        *(finding.shift(start) for start, facts, _ in rulesets for finding in facts.findings),
        *map(database.place, of_rules),
        *_declared_encoding(model.source, database),
        *_repeated_ids(database),
        *_shared_rules(database),
        *_hidden_programs(database),
    ]


def _failed_examples(database: Database) -> Iterator[RuleFinding]:
    for _, _, is_explained, findings in ExampleRunner(database):
        yield from (found for found in findings if not is_explained or found.finding.code != codes.EXAMPLE_FAILS.name)


def _declared_encoding(source: Source, database: Database) -> Iterator[Finding]:
    _, first = next(iter(database.document.top.data.children), (0, None))
    if not isinstance(first, NonElementNode) or first.kind != "instruction" or source.encoding != "utf-8":
        return
    found = re.match(r"""xml\s[^>]*?encoding\s*=\s*["']([^"']*)""", first.text.value)
    if found and found[1].upper() not in ("UTF-8", "UTF8"):
        span = first.text.span_of(*found.span(1))
        message = f"syslog-ng reads the file as UTF-8, not as {quoted(found[1])}"
        yield codes.IGNORED_ENCODING.at(span, message, fix=replace(span, "UTF-8"))


def _of_index(index: RuleIndex) -> list[RuleFinding]:
    if index.findings is None:
        index.findings = list(_hidden_patterns(index)) if index.tree.forked else []
    return index.findings


def _hidden_patterns(index: RuleIndex) -> Iterator[RuleFinding]:
    """Patterns behind one that is tried first and takes all that they would: the same but for names, or ANYSTRING."""
    rest = ("ANYSTRING", None)
    shapes: dict[Any, Any] = {}
    for entry in index.tree.in_order():
        node, winner = shapes, None
        for step in entry.pattern.route:
            winner = winner or node.get(rest, {}).get(None)
            node = node.setdefault(_shape(step), {})
        winner = winner or node.setdefault(None, entry)
        if winner is not entry:
            owner = (
                "an earlier pattern of this rule" if winner.rule is entry.rule else f"the rule {quoted(winner.rule.id)}"
            )
            message = f"this pattern never matches: {owner} is tried first, and takes every message that it would"
            related = [Related(winner.pattern.text.span, "this pattern takes them")]
            finding = codes.HIDDEN_PATTERN.at(entry.pattern.text.span, message, related=related, faded=True)
            yield RuleFinding(entry.rule, finding, winner.rule)


def _shape(step: str | Branch) -> object:
    if isinstance(step, str):
        return step
    kind, _, argument = step.key
    return kind, None if kind in ("ANYSTRING", "NUMBER", "FLOAT", "IPv4", "IPv6", "IPvANY") else argument


def _repeated_ids(database: Database) -> Iterator[Finding]:
    rulesets = [(start, ruleset) for start, ruleset, _ in database.rulesets]
    rules = [(start + at, rule) for start, ruleset in rulesets for at, rule in ruleset.rules]
    yield from _repeats("rule", ((start, rule.given.get("id")) for start, rule in rules))
    for name in ("id", "name"):
        yield from _repeats("ruleset", ((start, ruleset.given.get(name)) for start, ruleset in rulesets))


def _repeats(what: str, attributes: Iterable[tuple[int, Attribute | None]]) -> Iterator[Finding]:
    first: dict[str, tuple[int, Text]] = {}
    for start, attribute in attributes:
        if attribute is not None and attribute.text.value:
            origin, text = first.setdefault(attribute.text.value, (start, attribute.text))
            if origin != start:
                message = f"another {what} has the {attribute.name} {quoted(text.value)} too"
                related = [Related(text.span.shift(origin), "the first is here")]
                yield codes.REPEATED_NAME.at(attribute.text.span.shift(start), message, related=related)


def _shared_rules(database: Database) -> Iterator[Finding]:
    for start, ruleset, group in database.rulesets:
        origin, first = group.members[0]
        if origin != start and ruleset.patterns and not ruleset.broken:
            ours, theirs = ({pattern.text.value for pattern in one.patterns} for one in (ruleset, first))
            if ours != theirs:
                text = ruleset.patterns[0].text
                others = listed(map(quoted, sorted(ours ^ theirs)[:5]), "and")
                message = f"{quoted(text.value)} joins this ruleset with an earlier one: {others} get the rules of both"
                related = [Related(first.head.shift(origin), "the earlier ruleset")]
                yield codes.SHARED_RULES.at(text.span.shift(start), message, related=related)


def _hidden_programs(database: Database) -> Iterator[Finding]:
    """`postfix` takes `postfix/smtpd` as a prefix, until that has a ruleset of its own."""
    named = {program.pattern.text.value: program for program in database.named if program.pattern}
    lengths = sorted({len(name) for name in named}, reverse=True)[-_MOST_LENGTHS:]
    for name, program in named.items():
        for prefix in (name[:length] for length in lengths if 0 < length < len(name)):
            shorter = named.get(prefix)
            if shorter and shorter.group is not program.group and _hides(name, prefix, shorter.group.index):
                message = f"the rules for {quoted(prefix)} are not tried for this program: only one ruleset is"
                related = [Related(shorter.span, "the shorter pattern")]
                yield codes.HIDDEN_RULESET.at(program.span, message, related=related)
                break


def _hides(name: str, prefix: str, index: RuleIndex) -> bool:
    """`su` is no shorter form of `sudo` once its examples show that it is a program in its own right."""
    if name[len(prefix)] in "/.:([":
        return bool(index.rules)
    programs = (example.program.value for rule in index.rules for example in rule.examples if example.program)
    return bool(index.rules) and prefix not in programs
