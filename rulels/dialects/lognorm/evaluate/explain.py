"""Says how a rule matched, and where the nearest rules and a message part ways."""

from collections.abc import Iterator
from itertools import chain, islice
from string import ascii_letters
from typing import NamedTuple

from rulels.core.evaluation import StepKind
from rulels.core.text import Location, Span
from rulels.core.wording import quoted
from rulels.dialects.lognorm.evaluate.run import Matcher, Run
from rulels.dialects.lognorm.evaluate.values import Value, exported, type_name
from rulels.dialects.lognorm.model import Line, Rule
from rulels.dialects.lognorm.syntax.nodes import Field, Group, Literal, Part, fields_in
from rulels.kit.matching import common_length, count_characters, from_octets, to_octets

_MOST_NEAREST = 3
_MOST_CANDIDATES = 300
_SHOWN = 30


class Stop(NamedTuple):
    """A rule fails after `at` characters of the message, at `span` of the text of `line`."""

    rule: Rule
    at: int
    line: Line
    span: Span
    expected: str
    found: str

    @property
    def reason(self) -> str:
        found = quoted(self.found, _SHOWN) if self.found else "the end of the message"
        return f"expected {self.expected}, found {found}"

    @property
    def location(self) -> Location:
        return self.line.locate(self.span)


def nearest_stops(matcher: Matcher, run: Run) -> list[Stop]:
    """The rules that got furthest, the furthest first. If none took anything, some that start alike."""
    candidates = list(islice(dict.fromkeys(islice(chain.from_iterable(run.nearest), 1000)), _MOST_CANDIDATES))
    # Text is compared at little cost, and tells the many rules that part at one place from each other.
    candidates.sort(key=lambda rule: -_leading_text_taken(rule, run.text))
    stops: list[Stop] = []
    probe = Run(run.text, run.year)
    probe.attempt(lambda: stops.extend(filter(None, (_stop(matcher, probe, rule) for rule in candidates[:10]))))
    stops.sort(key=lambda stop: -stop.at)
    return [stop for stop in stops if stop.at == stops[0].at or stop.at][:_MOST_NEAREST]


def _leading_text_taken(rule: Rule, text: str) -> int:
    """How many bytes of the rule's texts the message holds in the same order."""
    at = taken = 0
    for _, part in rule.parts():
        if isinstance(part, Literal):
            wanted = to_octets(part.text)
            found = text.find(wanted[:2], at)
            shared = common_length(wanted, text[found : found + len(wanted)]) if found >= 0 else 0
            at, taken = found + shared, taken + shared
            if shared < len(wanted):
                break
    return taken


def _stop(matcher: Matcher, run: Run, rule: Rule) -> Stop | None:
    """None if the rule would match by itself."""
    text, at = run.text, 0
    for line, part in rule.parts():
        if isinstance(part, Literal):
            wanted = to_octets(part.text)
            if not text.startswith(wanted, at):
                return _stop_in_text(rule, line, part, text, at)
            at += len(wanted)
        elif (end := matcher.take(run, part, at)) is None:
            return Stop(rule, count_characters(text, at), line, part.span, _expected(part), from_octets(text[at:]))
        else:
            at = end
    end = len(rule.line.record.text)
    stop = Stop(rule, count_characters(text, at), rule.line, Span(end, end), "the end of the message", "")
    return stop._replace(found=from_octets(text[at:])) if at < len(text) else None


def _stop_in_text(rule: Rule, line: Line, literal: Literal, octets: str, at: int) -> Stop:
    start, rest = count_characters(octets, at), from_octets(octets[at:])
    wanted = from_octets(to_octets(literal.text))
    shared = common_length(wanted, rest[: len(wanted)])
    # Words are quoted whole: "expected `port`, found `prt`" reads better than `ort` and `rt`.
    word = len(wanted[:shared].rstrip(ascii_letters))
    span = literal.map.span(word, len(literal.text))
    return Stop(rule, start + word, line, span, quoted(wanted[word:], _SHOWN), rest[word:])


def _expected(part: Part) -> str:
    if not isinstance(part, Field):
        return (
            "one of the alternatives" if isinstance(part, Group) and part.is_alternative else "this sequence of fields"
        )
    kind, extra = part.type.text, quoted(part.option("extradata"), _SHOWN)
    if kind == "literal":
        return quoted(part.option("text"), _SHOWN)
    return f"text before {extra}" if kind in ("char-to", "string-to") else f"a field of type {quoted(kind)}"


def trace(matcher: Matcher, run: Run, stops: list[Stop]) -> None:
    """Record the captures, the verdict and the annotations; after a miss, where the nearest rules stop."""
    for stop in stops:
        run.step(StepKind.CONDITION, stop.location, False, note=stop.reason)
    if run.rule is None:
        return
    for location, name, value in _captures(run, run.rule):
        run.step(StepKind.PATTERN, location, exported(value), type_name(value), name)
    run.step(StepKind.CONDITION, run.rule.line.location, True)
    for tag in reversed(run.rule.tags):
        for line, (name_word, text) in matcher.model.annotations.get(tag, ()):
            run.step(StepKind.ASSIGNMENT, line.locate(name_word.span), text.text, "string", name_word.text)


def _captures(run: Run, rule: Rule) -> Iterator[tuple[Location, str, Value]]:
    """Rules share their fields, so each capture is looked up in the rule that matched."""
    written: dict[str, list[Location]] = {}
    for line, part in rule.parts():
        for field in fields_in([part]):
            written.setdefault(field.key, []).append(line.locate(field.span))
    for field, value in reversed(run.captures):
        if field.name.text and (places := written.get(field.key)):
            yield places.pop(0), field.name.text, value
