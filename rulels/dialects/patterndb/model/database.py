"""The whole database as syslog-ng loads it: a tree of programs, each of which leads to a tree of rules."""

import re
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from rulels.core import xml
from rulels.core.diagnostics import Finding, Related
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml import Element
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.options import TYPED_VALUES, Options
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import Capture, Route, Tree
from rulels.dialects.patterndb.model.rules import Example, Rule, Ruleset, SourcePattern, read_ruleset
from rulels.dialects.patterndb.model.structure import ElementReader, VersionedForm
from rulels.kit.matching import to_octets

_REMEMBERED_PROGRAMS = 10_000


class Entry(NamedTuple):
    rule: Rule
    pattern: SourcePattern


class RuleFinding(NamedTuple):
    """A finding whose span counts from `rule`, and whose related places count from `other`."""

    rule: Rule
    finding: Finding
    other: Rule | None = None


class ExampleResult(NamedTuple):
    """How an example went, given what its program pattern took. `alone` is its text if only one pattern matches it."""

    rule: Rule
    of_program: list[Capture]
    findings: list[RuleFinding]
    alone: str | None


class RuleIndex:
    """The rules that share one tree. It is kept across edits for as long as none of them changes."""

    def __init__(self, rules: tuple[Rule, ...]) -> None:
        self.rules = rules
        self.tree: Tree[Entry] = Tree()
        self.duplicates: list[tuple[Entry, Entry]] = []
        # Filled by the checks, which are the same for as long as the index is.
        self.findings: list[RuleFinding] | None = None
        self.example_results: dict[Example, ExampleResult] = {}
        for rule in rules:
            for pattern in rule.patterns:
                entry = Entry(rule, pattern)
                if first := self.tree.insert(pattern.route, entry if pattern.loads else None):
                    self.duplicates.append((entry, first))

    def inherit(self, old: RuleIndex) -> None:
        """Take over the results that an edit cannot have changed: no other pattern matched, and no new one does."""
        # A pattern that lost to its duplicate was not in the old tree, and may be in this one.
        before, now = set(old.rules) - {entry.rule for entry, _ in old.duplicates}, set(self.rules)
        added = [pattern.route for rule in self.rules if rule not in before for pattern in rule.patterns]
        new: Tree[Route] = Tree()
        for steps in filter(None, added):
            new.insert(steps, steps)
        with suppress(RegexTooSlowError):
            self.example_results = {
                example: result
                for example, result in old.example_results.items()
                if result.alone is not None and result.rule in now and not new.find(result.alone)
            }


class Group:
    """The rulesets, with their offsets, that the loader joins because of their program patterns."""

    def __init__(self) -> None:
        self.members: list[tuple[int, Ruleset]] = []
        self.index = RuleIndex(())


class Program(NamedTuple):
    """A program pattern, in the ruleset at `start`. The default has none."""

    group: Group
    start: int = 0
    pattern: SourcePattern | None = None

    @property
    def span(self) -> Span:
        return self.pattern.text.span.shift(self.start) if self.pattern else Span(0, 0)


class Database:
    """`findings` are those of loading the file, other than its XML faults."""

    def __init__(self, text: str, options: Options, previous: Database | None = None) -> None:
        self.document: xml.Document = xml.read(text, previous.document if previous else None)
        self.options = options
        self.findings: list[Finding] = []
        self.rulesets: list[tuple[int, Ruleset, Group]] = []
        self.default = Group()
        self.programs: Tree[Program] = Tree()
        self.programs.root.entry = Program(self.default)
        self.named: list[Program] = []
        self._looked_up: dict[str, tuple[Program, list[Capture]]] = {}
        reader = ElementReader(options)
        for _, root in reader.children(self.document.top, ""):
            self._load(root, reader)
        self.findings += reader.findings
        self.indexes: dict[tuple[Rule, ...], RuleIndex] = {}
        for group in dict.fromkeys(group for _, _, group in self.rulesets):
            rules = tuple(rule for _, ruleset in group.members for rule in ruleset.loading_rules)
            group.index = self.indexes[rules] = previous._index_for(rules) if previous else RuleIndex(rules)

    def _index_for(self, rules: tuple[Rule, ...]) -> RuleIndex:
        """The index for the rules of the next version of the file."""
        if rules in self.indexes:
            return self.indexes[rules]
        index = RuleIndex(rules)
        for rule in rules[:1] + rules[-1:]:
            if old := self._by_outer_rule.get(rule):
                index.inherit(old)
                break
        return index

    @cached_property
    def _by_outer_rule(self) -> dict[Rule, RuleIndex]:
        return {rule: index for rules, index in self.indexes.items() for rule in rules[:1] + rules[-1:]}

    def _load(self, root: Element, reader: ElementReader) -> None:
        version = reader.attributes(root, "patterndb").get("version")
        number = self._version(version) if version and not root.data.tag.damaged else None
        if number == 1:
            # The first format has other elements altogether.
            return
        known: dict[str, Program] = {}
        newest = VersionedForm()
        for _, element in reader.children(root, "patterndb"):
            ruleset = read_ruleset(element, self.options)
            group = self._join(element.start, ruleset, known)
            group.members.append((element.start, ruleset))
            self.rulesets.append((element.start, ruleset, group))
            self.findings += [finding.shift(element.start) for finding in ruleset.findings]
            if ruleset.newest.version > newest.version:
                newest = ruleset.newest.shift(element.start)
        if version and number and number < newest.version:
            message = f"{newest.title} came with version {newest.version} of the format, but the file declares {number}"
            self.findings.append(
                codes.NEWER_THAN_VERSION.at(newest.span, message, related=[Related(version.text.span, "declared here")])
            )
        for program in known.values():
            self._name(program)

    def _version(self, version: xml.Attribute) -> int | None:
        digits = re.match(r"\s*\+?0*([0-9]{1,9})", version.value)
        number, newest = int(digits[1]) if digits else 0, 6 if self.options.release.at_least(TYPED_VALUES) else 5
        if 2 <= number <= newest:
            return number
        advice = "`pdbtool merge` converts it" if number == 1 else ""
        message = f"syslog-ng reads versions 2 to {newest} of the format, not {quoted(version.value)}"
        self.findings.append(codes.UNSUPPORTED_VERSION.at(version.text.span, message, help=advice))
        return 1 if number == 1 else None

    def _join(self, start: int, ruleset: Ruleset, known: dict[str, Program]) -> Group:
        """A ruleset joins the group of its first program pattern, and its other patterns become names of that group."""
        if not ruleset.patterns:
            return Group() if ruleset.broken else self.default
        first = known.get(ruleset.patterns[0].text.value)
        group = first.group if first else Group()
        for pattern in ruleset.patterns:
            program = Program(group, start, pattern)
            earlier = known.setdefault(pattern.text.value, program)
            if earlier.group is not group:
                self.findings.append(
                    codes.CONFLICTING_PROGRAMS.at(
                        program.span,
                        f"{quoted(pattern.text.value)} already belongs to a ruleset with another list of programs",
                        help="give both rulesets the same list, or keep this program's rules in a ruleset of their own",
                        related=[Related(earlier.span, "it is first named here")],
                    )
                )
        return group

    def _name(self, program: Program) -> None:
        pattern = program.pattern
        if pattern is None or not pattern.loads:
            return
        if first := self.programs.insert(pattern.route, program):
            message = "another ruleset has the same program pattern, and syslog-ng keeps only one"
            self.findings.append(
                codes.DUPLICATE_PATTERN.at(program.span, message, related=[Related(first.span, "the other")])
            )
        else:
            self.named.append(program)

    @cached_property
    def starts(self) -> dict[Rule, int]:
        return {rule: start + at for start, ruleset, _ in self.rulesets for at, rule in ruleset.rules}

    def place(self, found: RuleFinding) -> Finding:
        start = self.starts[found.rule]
        moved = self.starts[found.other or found.rule] - start
        related = tuple(other._replace(span=other.span.shift(moved)) for other in found.finding.related)
        return found.finding._replace(related=related).shift(start)

    def program(self, name: str) -> tuple[Program, list[Capture]]:
        """The program pattern that a name leads to, and what its parsers take. Raises `RegexTooSlowError`."""
        found = self._looked_up.get(name)
        if found is None:
            found = self.programs.find(to_octets(name)) or (Program(self.default), [])
            if len(self._looked_up) < _REMEMBERED_PROGRAMS:
                self._looked_up[name] = found
        return found
