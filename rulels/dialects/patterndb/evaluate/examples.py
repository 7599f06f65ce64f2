"""Runs the examples of a database as `pdbtool test` does, and says why one fails."""

import re
from collections.abc import Iterator
from itertools import islice

from rulels.core import evaluation
from rulels.core.diagnostics import Finding, Related, Severity, replace
from rulels.core.text import Location, Source, Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.core.xml import Text, escape
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import ALIASES, is_built_in
from rulels.dialects.patterndb.evaluate.explain import competitors, find_mismatch, why_lost
from rulels.dialects.patterndb.evaluate.macros import Runtime
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.renderer import Renderer, classify_alone
from rulels.dialects.patterndb.evaluate.run import Run
from rulels.dialects.patterndb.model.database import Database, Entry, ExampleResult, Group, Program, RuleFinding
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import follow
from rulels.dialects.patterndb.model.rules import Example, Expectation, Rule
from rulels.kit.matching import to_octets

_TYPED_FORMS = {
    "integer": r"\s*[-+]?(?:[0-9]+|0[xX][0-9a-fA-F]+)",
    "double": r"(?i)\s*[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|0x[0-9a-f.p+-]+|inf(?:inity)?|nan)",
    "boolean": r"(?s)[tTfF01].*",
    "datetime": r"\s*[-+]?[0-9]*(?:\.[0-9]{1,9})?(?:Z|[-+][0-9]{2}:[0-9]{2})?",
}
_HEADER = r"<[0-9]{1,3}>|[A-Z][a-z]{2} [ 0-9][0-9] [0-9:]{8} |[\w./-]+\[[0-9]+\]: "
# After this many regexes have run out of time, the other examples of the file are not run.
_MOST_TIMEOUTS = 2
_MOST_CANDIDATES = 200


class ExampleRunner:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._runtime = Runtime(database.options.release)
        self._timeouts = 0

    def __iter__(self) -> Iterator[tuple[Rule, Example, bool, list[RuleFinding]]]:
        """Each example that is run, whether an error elsewhere explains its failure, and what is wrong with it."""
        for _, ruleset, group in self.database.rulesets:
            duplicates = {entry.rule for entry, _ in group.index.duplicates}
            for _, rule in ruleset.rules:
                excused = ruleset.broken or rule.broken or rule in duplicates
                for example in rule.examples if rule.loads else ():
                    if example.message and example.program:
                        findings = self._findings(rule, example, example.program.value, example.message, group)
                        yield rule, example, excused, findings

    def _findings(self, rule: Rule, example: Example, name: str, text: Text, group: Group) -> list[RuleFinding]:
        if self._timeouts >= _MOST_TIMEOUTS:
            return [_too_slow(rule, text, "other examples have run out of time")]
        try:
            program, captures = self.database.program(name)
            result = group.index.example_results.get(example) if program.group is group else None
            if result is None or result.of_program != captures:
                run = _ExampleRun(self.database, self._runtime, rule, example, text, group)
                findings = list(run.findings())
                result = ExampleResult(rule, captures, findings, run.octets if run.alone else None)
                if program.group is group:
                    group.index.example_results[example] = result
            return result.findings
        except RegexTooSlowError as failure:
            self._timeouts += 1
            return [_too_slow(rule, text, str(failure))]


def _too_slow(rule: Rule, text: Text, why: str) -> RuleFinding:
    return RuleFinding(rule, codes.EXAMPLE_TOO_SLOW.at(text.span, f"this example is not checked: {why}"))


class _ExampleRun:
    """One example, run through the whole database."""

    def __init__(
        self, database: Database, runtime: Runtime, rule: Rule, example: Example, text: Text, group: Group
    ) -> None:
        self.rule, self.example, self.text, self.group = rule, example, text, group
        self.message = Message(example.event)
        self.runtime = runtime
        self.program, self.octets, self.entry = classify_alone(database, self.message, runtime)
        self.competitors = competitors(self.program.group.index, self.octets, self.entry) if self.entry else []
        self.alone = self.entry is not None and self.entry.rule is rule and not self.competitors

    def findings(self) -> Iterator[RuleFinding]:
        rule, entry = self.rule, self.entry
        if self.message.get(".classifier.rule_id") != rule.id and ".classifier.rule_id" not in self.message.unpredicted:
            yield self._not_taken()
            return
        for expectation in self.example.expectations:
            if finding := self._compare(expectation):
                yield RuleFinding(rule, finding)
        if entry is not None:
            yield from self._badly_typed(entry)
            yield from self._conflicts(entry)

    def _not_taken(self) -> RuleFinding:
        rule, entry = self.rule, self.entry
        if self.program.group is not self.group:
            return RuleFinding(rule, self._wrong_program(self.program))
        mismatches = [(find_mismatch(pattern, self.octets), pattern) for pattern in rule.patterns if pattern.loads]
        matching = [pattern for mismatch, pattern in mismatches if mismatch is None]
        if entry is not None and entry.rule is rule:
            return RuleFinding(
                rule, codes.EXAMPLE_FAILS.at(self.text.span, "the rule replaces its own `.classifier.rule_id`")
            )
        if entry is not None and matching:
            message = f"the rule {quoted(entry.rule.id)} takes this message instead"
            advice = f"this rule's pattern matches too, but {why_lost(matching[0], entry.pattern, self.octets)}"
            related = [Related(entry.pattern.text.span, "this pattern takes it")]
            return RuleFinding(
                rule, codes.EXAMPLE_FAILS.at(self.text.span, message, help=advice, related=related), entry.rule
            )
        failed = [(mismatch, pattern) for mismatch, pattern in mismatches if mismatch]
        if not failed:
            return RuleFinding(rule, codes.EXAMPLE_FAILS.at(self.text.span, "the rule has no pattern that loads"))
        mismatch, pattern = max(failed, key=lambda pair: pair[0].at)
        at = min(mismatch.at, max(0, len(self.text.value) - 1))
        taker = f"; the rule {quoted(entry.rule.id)} takes it instead" if entry else ""
        finding = codes.EXAMPLE_FAILS.at(
            self.text.span_of(at, len(self.text.value)),
            f"the pattern does not match this example: {mismatch.reason}{taker}",
            help=self._advice(mismatch.at),
            related=[Related(pattern.text.span_of(*mismatch.span), "matching stops here")],
        )
        return RuleFinding(rule, finding)

    def _advice(self, reached: int) -> str:
        if reached == 0 and self.text.value[:1].isspace():
            return "white space around the message is part of it"
        if reached == 0 and re.match(_HEADER, self.text.value):
            return "leave out the syslog header: the message starts after `program[pid]: `"
        return ""

    def _wrong_program(self, program: Program) -> Finding:
        given = self.example.program or self.text
        ours = [pattern for _, ruleset in self.group.members for pattern in ruleset.patterns]
        if program.pattern and (
            not ours or any(follow(pattern.route, to_octets(given.value)).matched for pattern in ours)
        ):
            why = f"the ruleset for {quoted(program.pattern.text.value)} gets its messages"
        else:
            why = f"this ruleset is for {quoted(ours[0].text.value)}" if ours else "this ruleset does not load"
        who = f"the program {quoted(given.value)}" if given.value else "a message without a program"
        first = ours[0] if ours else None
        fix = None
        if first and first.loads and not first.parsed.parsers and first.text.value != given.value:
            fix = replace(given.span, escape(first.text.value.replace("@@", "@"), attribute=True))
        span = given.span if given.value else Span(given.start - 1, given.end + 1)
        return codes.EXAMPLE_FAILS.at(span, f"{who} never reaches this rule: {why}", fix=fix)

    def _compare(self, expectation: Expectation) -> Finding | None:
        message, name, wanted = self.message, expectation.name.value, expectation.text.value
        renderer = Renderer(Run(self.runtime), (message,), message.get(".classifier.context_id"))
        actual = renderer.value(name)
        if renderer.run.unpredicted:
            return None
        if actual == wanted:
            found = message.types.get(name, "string") if message.has(name) else ""
            if expectation.type and found and found != expectation.type:
                wrong = f"{quoted(name)} has the type `{found}` here, not `{expectation.type}`"
                return codes.WRONG_TEST_VALUE.at(expectation.name.span, wrong)
            return None
        if ALIASES.get(name, name) not in message.values and not is_built_in(name):
            return None if self.rule.lacks_values else self._unset(expectation)
        span = expectation.text.span if wanted else expectation.name.span
        differs = f"{quoted(name)} is {_shown(actual)} for this message, not {_shown(wanted)}"
        fix = replace(expectation.text.span, escape(actual), title=f"Expect {_shown(actual)}")
        return codes.WRONG_TEST_VALUE.at(span, differs, fix=fix)

    def _unset(self, expectation: Expectation) -> Finding:
        name, span = expectation.name.value, expectation.name.span
        tested = {written.value for written in self.example.names[:_MOST_CANDIDATES]}
        meant = nearest(
            name, [captured for captured in islice(self.message.values, _MOST_CANDIDATES) if captured not in tested]
        )
        fix = replace(span, escape(meant, attribute=True)) if meant else None
        return codes.WRONG_TEST_VALUE.at(
            span, f"nothing sets {quoted(name)} for this message{did_you_mean(meant)}", fix=fix
        )

    def _badly_typed(self, entry: Entry) -> Iterator[RuleFinding]:
        for name, type in {value.name.value: value.type for value in entry.rule.values}.items():
            if type in _TYPED_FORMS and name in self.message.values and name not in self.message.unpredicted:
                text = self.message.values[name]
                if not re.fullmatch(_TYPED_FORMS[type], text):
                    message = f"{quoted(name)} is {_shown(text)} for this message, which is not of its type `{type}`"
                    yield RuleFinding(self.rule, codes.EXAMPLE_FAILS.at(self.text.span, message))

    def _conflicts(self, entry: Entry) -> Iterator[RuleFinding]:
        for competitor, whole in self.competitors:
            # A rule that takes the rest of any message is a fall-back, and is meant to lose.
            if (
                whole
                and competitor.rule.id != self.rule.id
                and self.program.group is self.group
                and not _is_fallback(competitor)
            ):
                message = f"the rule {quoted(competitor.rule.id)} matches this message too"
                advice = f"it loses because {why_lost(competitor.pattern, entry.pattern, self.octets)}"
                related = [Related(competitor.pattern.text.span, "this pattern matches too")]
                finding = codes.AMBIGUOUS_EXAMPLE.at(self.text.span, message, help=advice, related=related)
                yield RuleFinding(self.rule, finding, competitor.rule)
                return


def _is_fallback(entry: Entry) -> bool:
    last = entry.pattern.route[-1]
    return not isinstance(last, str) and last.key[0] == "ANYSTRING"


def _shown(text: str) -> str:
    return quoted(text) if text else "empty"


def examples_as_tests(source: Source, database: Database) -> Iterator[evaluation.Example]:
    for rule, example, _, findings in ExampleRunner(database):
        failures = [
            finding
            for _, finding, _ in findings
            if finding.severity is Severity.ERROR or finding.code == codes.EXAMPLE_TOO_SLOW.name
        ]
        number = f", example {rule.examples.index(example) + 1}" if len(rule.examples) > 1 else ""
        where = Location(
            source, (example.message.span if example.message else example.span).shift(database.starts[rule])
        )
        failure = "\n".join(filter(None, (line for finding in failures for line in (finding.message, finding.help))))
        yield evaluation.Example(f"rule {rule.id}{number}", where, example.event, failure)
