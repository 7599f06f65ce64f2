"""All findings of a file: those of loading it, and those that need to see more than one rule."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from rulels.core.diagnostics import Finding, Related, Severity, replace
from rulels.core.text import Source, Span
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.core.xml import Attribute, NonElementNode, Text
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.evaluate.examples import ExampleRunner
from rulels.dialects.patterndb.model.database import Database, RuleFinding, RuleIndex
from rulels.dialects.patterndb.model.loader import Model
from rulels.dialects.patterndb.model.radix import Branch
from rulels.dialects.patterndb.model.rules import SourceTemplate
from rulels.dialects.patterndb.syntax.nodes import Reference
from rulels.dialects.patterndb.syntax.patterns import placed
from rulels.kit.spelling import Suggester

# The lengths of program patterns that are tried as prefixes of others.
_MOST_LENGTHS = 200


def check(model: Model) -> list[Finding]:
    source, database = model.source, model.database
    notes = [note for index in database.indexes.values() for note in _of_index(index)]
    for _, _, excused, found in ExampleRunner(database):
        notes += [note for note in found if not excused or note.finding.code != "example-fails"]
    return [
        *model.errors,
        *database.document.tolerated,
        *(each for each in database.findings if each.severity is not Severity.ERROR),
        *map(database.place, notes),
        *_declared_encoding(source, database),
        *_repeated_ids(database),
        *_shared_rules(database),
        *_hidden_programs(database),
        *_unset_names(database),
    ]


def _declared_encoding(source: Source, database: Database) -> Iterator[Finding]:
    for _, first in database.document.top.data.children[:1]:
        declaration = first.text.value if isinstance(first, NonElementNode) and first.kind == "instruction" else ""
        found = re.match(r"""xml\s[^>]*?encoding\s*=\s*["']([^"']*)""", declaration)
        if (
            found
            and found[1].upper() not in ("UTF-8", "UTF8")
            and isinstance(first, NonElementNode)
            and source.encoding == "utf-8"
        ):
            span = first.text.span_of(*found.span(1))
            message = f"syslog-ng reads the file as UTF-8, not as {quoted(found[1])}"
            yield codes.IGNORED_ENCODING.at(span, message, fix=replace(span, "UTF-8"))


def _of_index(index: RuleIndex) -> list[RuleFinding]:
    if index.notes is None:
        index.notes = list(_hidden_patterns(index)) if index.tree.forked else []
    return index.notes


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
            ours, theirs = ({each.text.value for each in one.patterns} for one in (ruleset, first))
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
    """`su` is no kin of `sudo` once its examples show that it is a program in its own right."""
    if name[len(prefix)] in "/.:([":
        return bool(index.rules)
    programs = (example.program.value for rule in index.rules for example in rule.examples if example.program)
    return bool(index.rules) and prefix not in programs


def _unset_names(database: Database) -> Iterator[Finding]:
    in_context: set[str] | None = None
    suggester = Suggester()
    for start, ruleset, group in database.rulesets:
        for at, rule in ruleset.rules:
            if not rule.unknown:
                continue
            names = rule.names.union(*(each.types for _, member in group.members[:50] for each in member.patterns))
            for use, reference in rule.unknown:
                if (use.shared or reference.back) and in_context is None:
                    in_context = {name for each in database.starts for name in each.names}
                if reference.name in names or ((use.shared or reference.back) and reference.name in (in_context or ())):
                    continue
                if finding := _unset(use, reference, names, suggester):
                    yield placed(finding, use.text).shift(start + at)


def _unset(use: SourceTemplate, reference: Reference, names: set[str], suggester: Suggester) -> Finding | None:
    dotted = None if reference.braced else re.compile(r"[\w.-]+").match(use.text.value, reference.name_span.start)
    whole = max(
        (name for name in names if dotted and dotted[0].startswith(name) and len(name) > len(reference.name)),
        key=len,
        default="",
    )
    if whole and not whole.isidentifier():
        span = Span(reference.span.start, reference.name_span.start + len(whole))
        message = f"without braces this reads {quoted(reference.name)}, not {quoted(whole)}"
        return codes.NAME_NEEDS_BRACES.at(span, message, fix=replace(span, f"${{{whole}}}"))
    meant = suggester.nearest(reference.name, lambda: sorted(names))
    # A long shared prefix makes `usr.host` look like `usr.month`.
    ours, theirs = reference.name.rpartition(".")[2], (meant or "").rpartition(".")[2]
    meant = meant if ours == theirs or nearest(ours, [theirs]) else None
    # Names with a leading dot, and numbered groups, are what the daemon's other parsers and filters set.
    if not meant and (reference.name.startswith(".") or reference.name.isdigit()):
        return None
    return codes.UNSET_NAME.at(
        reference.name_span if reference.name else reference.span,
        f"nothing in this rule sets {quoted(reference.name)}{did_you_mean(meant)}",
        help="" if meant else "if it is set before the database is used, say so with an empty default: `${name:-}`",
        fix=replace(reference.name_span, meant) if meant and (reference.braced or meant.isidentifier()) else None,
    )
