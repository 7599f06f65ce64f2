"""The trace of a match, and its outcome for people."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rulels.core.evaluation import Outcome, Step, StepKind
from rulels.core.text import Location, Source
from rulels.core.wording import quoted
from rulels.dialects.patterndb.data.catalog import PARSERS
from rulels.dialects.patterndb.evaluate.explain import Mismatch, competitors, nearest_misses, why_lost
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.model.actions import Value
from rulels.dialects.patterndb.model.database import Entry, Program
from rulels.dialects.patterndb.model.loader import Model
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import follow
from rulels.dialects.patterndb.model.rules import Rule, SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Parser
from rulels.kit.matching import caret_rows, from_octets, to_octets

_MOST_COMPETITORS = 10


class Lookup(NamedTuple):
    """How the search for a message's rule went. `misses` is filled only without an `entry`."""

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


def lookup_steps(model: Model, lookup: Lookup) -> Iterator[Step]:
    message, program, octets, entry, misses = lookup
    if program.pattern:
        # A plain name has no parts to tell apart.
        if program.pattern.parsed.parsers:
            name = to_octets(message.fields.get("PROGRAM", ""))
            yield from part_steps(program.pattern, name, model.source, program.start)
        yield Step(StepKind.CONDITION, Location(model.source, program.span), True, "boolean", "the program matches")
    if entry is None:
        for missed, mismatch in misses:
            yield from part_steps(missed.pattern, octets, model.source, model.database.starts[missed.rule])
            yield _pattern_step(model, missed, mismatch.reason)
        return
    index = program.group.index
    for competitor, _ in competitors(index, octets, entry)[:_MOST_COMPETITORS]:
        yield _pattern_step(
            model, competitor, f"matches too, but {why_lost(competitor.pattern, entry.pattern, octets)}"
        )
    for missed, mismatch in nearest_misses(index, octets):
        if mismatch.at:
            yield _pattern_step(model, missed, mismatch.reason)
    yield from part_steps(entry.pattern, octets, model.source, model.database.starts[entry.rule])
    yield _pattern_step(model, entry, "")


def _pattern_step(model: Model, entry: Entry, failure: str) -> Step:
    return Step(StepKind.CONDITION, model.locate(entry.rule, entry.pattern.text.span), not failure, "boolean", failure)


def value_steps(model: Model, rule: Rule, values: list[Value], texts: list[str], message: Message) -> Iterator[Step]:
    """`texts` has the text of each value that was set."""
    for value, text in zip((value for value in values if value.key and value.parts is not None), texts, strict=False):
        type = message.types.get(value.key) or "string"
        yield Step(StepKind.ASSIGNMENT, model.locate(rule, value.span), text, type, value.key)


def mismatch_rows(pattern: SourcePattern, text: str, mismatch: Mismatch) -> list[tuple[str, str]]:
    """The message and the pattern, each with a caret where they differ."""
    return [
        *caret_rows("message", text, mismatch.at),
        *caret_rows("pattern", pattern.text.value, mismatch.span.start, f"expected {mismatch.expected}"),
    ]


def describe_lookup(model: Model, lookup: Lookup) -> list[Outcome]:
    message, _, octets, entry, _ = lookup
    if entry is None:
        return [*_describe_miss(model, lookup), *_under_other_program(model, lookup)]
    rule = entry.rule
    rows = [("class", message.get(".classifier.class")), *message.values.items()]
    if rule.tag_names:
        rows.append(("tags", ", ".join(rule.tag_names)))
    if ignored := octets[follow(entry.pattern.route, octets).at :]:
        rows.append(("left over", from_octets(ignored)))
    return [Outcome(f"matches the rule {quoted(rule.id)}", model.locate(rule, rule.head), rows)]


def _describe_miss(model: Model, lookup: Lookup) -> Iterator[Outcome]:
    name, text = lookup.message.fields.get("PROGRAM", ""), from_octets(lookup.octets)
    if lookup.program.group.index.rules:
        yield Outcome("no rule matches", None, [] if lookup.misses else [("program", name), ("message", text)])
    else:
        whose = f"the program {quoted(name)}" if name else "a message without a program"
        yield Outcome(f"no rule matches: there are no rules for {whose}", None, [("message", text)])
    for (rule, pattern), mismatch in lookup.misses:
        where = model.locate(rule, pattern.text.span_of(*mismatch.span))
        yield Outcome(f"nearest: the rule {quoted(rule.id)}", where, mismatch_rows(pattern, text, mismatch))


def _under_other_program(model: Model, lookup: Lookup) -> Iterator[Outcome]:
    for program in model.database.named:
        try:
            found = program.group is not lookup.program.group and program.group.index.tree.find(lookup.octets)
        except RegexTooSlowError:
            return
        if found and program.pattern and isinstance(found[0].pattern.route[0], str):
            rule, name = found[0].rule, program.pattern.text.value
            title = f"the rule {quoted(rule.id)} would match if the program were {quoted(name)}"
            yield Outcome(title, model.locate(rule, rule.head))
            return
