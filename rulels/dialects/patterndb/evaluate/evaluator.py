"""Runs sample events through a database, and tells what each part of the matching pattern took."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rulels.core.diagnostics import Finding
from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Site, Step, StepKind, skipped_notes
from rulels.core.text import Location, Source, Span
from rulels.core.wording import quoted
from rulels.dialects.patterndb.data.catalog import ALIASES, PARSERS
from rulels.dialects.patterndb.evaluate.events import fields_of, is_bare
from rulels.dialects.patterndb.evaluate.explain import Mismatch, competitors, nearest_misses, why_lost
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.model.database import Database, Entry, Program
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import follow
from rulels.dialects.patterndb.model.rules import Rule, SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Parser
from rulels.dialects.patterndb.syntax.octets import from_octets, to_octets

_MOST_COMPETITORS = 10
# Of a message or pattern, the characters shown before and after the place where they part.
_BEFORE, _AFTER = 60, 30
_FIRST_WORD = "the line has no syslog header, so its first word is the program; write `program: message`"


class _Run(NamedTuple):
    message: Message
    program: Program
    octets: str
    entry: Entry | None
    misses: Sequence[tuple[Entry, Mismatch]]


def part_steps(pattern: SourcePattern, octets: str, source: Source, start: int) -> Iterator[Step]:
    """What each literal and parser takes, as far as the pattern matches. Its span counts from `start`."""
    for part, (_, first, last) in zip(pattern.parsed.parts, follow(pattern.route, octets).taken, strict=False):
        where = Location(source, pattern.text.span_of(*part.span).shift(start))
        if isinstance(part, Parser):
            yield Step(StepKind.PATTERN, where, from_octets(octets[first:last]), PARSERS[part.kind].type, part.name)
        else:
            yield Step(StepKind.PATTERN, where, from_octets(octets[first:last]), "literal")


def mismatch_rows(pattern: SourcePattern, text: str, stop: Mismatch) -> list[tuple[str, str]]:
    """The message and the pattern, each with a caret where they part ways."""
    return [
        *_pointed("message", text, stop.at, ""),
        *_pointed("pattern", pattern.text.value, stop.span.start, stop.expected),
    ]


def _pointed(label: str, text: str, at: int, expected: str) -> list[tuple[str, str]]:
    from unicodedata import east_asian_width

    visible = str.maketrans("\n\r\t", "↵ →")
    before = ("…" * (at > _BEFORE) + text[max(0, at - _BEFORE) : at]).translate(visible)
    after = (text[at : at + _AFTER] + "…" * (len(text) > at + _AFTER)).translate(visible)
    width = sum(2 if east_asian_width(character) in "WF" else 1 for character in before)
    return [(label, before + after), ("", " " * width + (f"^ expected {expected}" if expected else "^"))]


class DatabaseEvaluator(Evaluator):
    def __init__(self, source: Source, database: Database, errors: list[Finding], env: Mapping[str, str]) -> None:
        self.source = source
        self.database = database
        self.env = env
        self._skipped = skipped_notes(
            (Location(source, each.span), each.message) for each in sorted(errors, key=lambda each: each.span)
        )
        self._sites = {
            rule: Site(f"rule {rule.id}", self._at(rule, rule.head), takes=True)
            for rule in database.starts
            if rule.loads
        }

    def _at(self, rule: Rule, span: Span) -> Location:
        return Location(self.source, span.shift(self.database.starts[rule]))

    def sites(self) -> Sequence[Site]:
        return list(self._sites.values())

    def run(self, event: Event, *, trace: bool = False) -> Result:
        message = Message(fields_of(event), self.database.options.release, self.env)
        try:
            program, octets, entry = self.database.classify(message)
            misses = () if entry else nearest_misses(program.group.index, octets)
            # A plain tuple, as most results are never described.
            run = (message, program, octets, entry, misses)
            steps = list(self._steps(_Run(*run))) if trace else ()
        except RegexTooSlowError as failure:
            notes = [*self._skipped, f"the outcome is not known: {failure}"]
            return Result(
                False, {"rule": None, "class": "unknown", "values": {}, "tags": [], "nearest": []}, notes=notes
            )
        notes = [*self._skipped, *dict.fromkeys(message.doubts)] if message.doubts else self._skipped
        if entry is None:
            notes = [*notes, _FIRST_WORD] if is_bare(event) else notes
            nearest = [self._miss(*each) for each in misses]
            data: dict[str, Any] = {
                "rule": None,
                "class": "unknown",
                "values": message.values,
                "tags": [],
                "nearest": nearest,
            }
            return Result(False, data, steps=steps, notes=notes, extra=run)
        rule = entry.rule
        if rule.correlated or rule.actions:
            notes = [
                *notes,
                f"the rule {quoted(rule.id)} has a correlation context or actions, which are not simulated",
            ]
        data = {
            "rule": rule.id,
            "class": message.values.get(".classifier.class", rule.kind),
            "values": message.values,
            "tags": rule.tag_names,
        }
        return Result(True, data, steps=steps, notes=notes, reached=(self._sites[rule],), targets=(rule.id,), extra=run)

    def _miss(self, entry: Entry, stop: Mismatch) -> dict[str, Any]:
        text = entry.pattern.text
        line, column = self.source.position(self.database.starts[entry.rule] + text.offset(stop.span.start))
        return {
            "rule": entry.rule.id,
            "pattern": text.value,
            "path": self.source.name,
            "line": line + 1,
            "column": column + 1,
            "offset": stop.at,
            "reason": stop.reason,
        }

    def _steps(self, run: _Run) -> Iterator[Step]:
        message, program, octets, entry, misses = run
        if program.pattern:
            # A plain name has no parts to tell apart.
            if program.pattern.parsed.parsers:
                name = to_octets(message.fields.get("PROGRAM", ""))
                yield from part_steps(program.pattern, name, self.source, program.start)
            yield Step(StepKind.CONDITION, Location(self.source, program.span), True, "boolean", "the program matches")
        if entry is None:
            for missed, stop in misses:
                yield from self._pattern_steps(missed, octets, stop.reason)
            return
        for competitor, _ in competitors(program.group.index, octets, entry)[:_MOST_COMPETITORS]:
            note = f"matches too, but {why_lost(competitor.pattern, entry.pattern, octets)}"
            yield Step(
                StepKind.CONDITION, self._at(competitor.rule, competitor.pattern.text.span), False, "boolean", note
            )
        for missed, stop in nearest_misses(program.group.index, octets):
            if stop.at:
                yield Step(
                    StepKind.CONDITION, self._at(missed.rule, missed.pattern.text.span), False, "boolean", stop.reason
                )
        yield from self._pattern_steps(entry, octets, "")
        for value, text in zip((each for each in entry.rule.values if each.loads), message.assigned, strict=True):
            name = ALIASES.get(value.name.value, value.name.value)
            yield Step(
                StepKind.ASSIGNMENT,
                self._at(entry.rule, value.span),
                text,
                message.type_of_name(name) or "string",
                name,
            )
        yield Step(StepKind.ACTION, self._at(entry.rule, entry.rule.head), entry.rule.id, "rule")

    def _pattern_steps(self, entry: Entry, octets: str, failure: str) -> Iterator[Step]:
        yield from part_steps(entry.pattern, octets, self.source, self.database.starts[entry.rule])
        yield Step(StepKind.CONDITION, self._at(entry.rule, entry.pattern.text.span), not failure, "boolean", failure)

    def describe(self, result: Result) -> list[Outcome]:
        if result.extra is None:
            return [Outcome("the outcome is not known")]
        run = _Run(*result.extra)
        if run.entry is None:
            return list(self._unmatched(run))
        rule = run.entry.rule
        rows = [("class", result.data["class"]), *run.message.values.items()]
        if rule.tag_names:
            rows.append(("tags", ", ".join(rule.tag_names)))
        if ignored := run.octets[follow(run.entry.pattern.route, run.octets).at :]:
            rows.append(("left over", from_octets(ignored)))
        return [Outcome(f"matches the rule {quoted(rule.id)}", self._at(rule, rule.head), rows)]

    def _unmatched(self, run: _Run) -> Iterator[Outcome]:
        name, text = run.message.fields.get("PROGRAM", ""), from_octets(run.octets)
        if run.program.group.index.rules:
            yield Outcome("no rule matches", None, [] if run.misses else [("program", name), ("message", text)])
        else:
            whose = f"the program {quoted(name)}" if name else "a message without a program"
            yield Outcome(f"no rule matches: there are no rules for {whose}", None, [("message", text)])
        for entry, stop in run.misses:
            where = self._at(entry.rule, entry.pattern.text.span_of(*stop.span))
            yield Outcome(f"nearest: the rule {quoted(entry.rule.id)}", where, mismatch_rows(entry.pattern, text, stop))
        yield from self._under_other_program(run)

    def _under_other_program(self, run: _Run) -> Iterator[Outcome]:
        for program in self.database.named:
            try:
                found = program.group is not run.program.group and program.group.index.tree.find(run.octets)
            except RegexTooSlowError:
                return
            if found and program.pattern and isinstance(found[0].pattern.route[0], str):
                rule = found[0].rule
                title = (
                    f"the rule {quoted(rule.id)} would match if the program were {quoted(program.pattern.text.value)}"
                )
                yield Outcome(title, self._at(rule, rule.head))
                return
