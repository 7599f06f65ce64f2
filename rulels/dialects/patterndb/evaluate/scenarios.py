"""Makes up events, and histories before them, that reach a rule or fire an action. The caller runs them to be sure."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import chain, islice, product

from rulels.core.evaluation import Event, Scenario
from rulels.core.iterators import round_robin
from rulels.core.regexes.examples import text_for
from rulels.core.text import Span
from rulels.dialects.patterndb.data.catalog import ALIASES
from rulels.dialects.patterndb.evaluate.samples import fitting_text, variations
from rulels.dialects.patterndb.model.actions import Action
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.rules import Rule, Ruleset
from rulels.dialects.patterndb.syntax.nodes import Call, Comparison, Filter, Parts, Reference
from rulels.kit.recorder import checkpoint

_START = datetime(2024, 3, 1, 10, tzinfo=UTC)
_HEADER = {"PRI": "30", "HOST": "web1", "PID": "712"}
# Stands for the number of messages among the names that a condition reads.
_LENGTH = "$(context-length)"
_LONGEST_HISTORY = 1000
_MOST_COMBINATIONS = 32
_MOST_PARTNERS = 6
# Values for names, header fields and `_LENGTH`.
Wishes = Mapping[str, str]


class ScenarioMaker:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._rulesets = {rule: ruleset for _, ruleset, _ in database.rulesets for rule in ruleset.loading_rules}
        self._correlating = [rule for rule in self._rulesets if rule.correlated or rule.actions]

    def reaching(self, rule: Rule, action: Action | None) -> Iterator[Scenario]:
        if action is None:
            title = f"rule {rule.id}"
            return (Scenario(event, title=title) for event in islice(self._events(rule), 30))
        title = f"action {action.number} of rule {rule.id}"
        return (scenario._replace(title=title) for scenario in islice(self._histories(rule, action), 200))

    def near(self, edited: Sequence[Span]) -> Iterator[Scenario]:
        """First what the edited rules take, by turns; then what their neighbours take, as the edit may draw it away."""
        rules = self._touched(edited)
        yield from round_robin(map(self._around, rules))
        touched = set(rules)
        indexes = [index for index in self._database.indexes.values() if not touched.isdisjoint(index.rules)]
        neighbours = [rule for index in indexes for rule in index.rules if rule not in touched]
        yield from round_robin(map(Scenario, self._events(rule)) for rule in neighbours)

    def _touched(self, edited: Sequence[Span]) -> list[Rule]:
        """The rules that an edit lies in; for one between rules, all of its ruleset."""
        rules: dict[Rule, None] = {}
        for span in edited:
            for start, ruleset, _ in self._database.rulesets:
                inside = span.shift(-start)
                if _overlap(inside, ruleset.span):
                    hit = [rule for at, rule in ruleset.rules if rule.loads and _overlap(inside, rule.span.shift(at))]
                    rules.update(dict.fromkeys(hit or ruleset.loading_rules))
        return list(rules)

    def _around(self, rule: Rule) -> Iterator[Scenario]:
        streams = [map(Scenario, self._events(rule)), self._with_other_values(rule)]
        for actor in [rule, *self._partners(rule)] if rule.correlated or rule.actions else ():
            actions: Sequence[Action | None] = actor.actions or (None,)
            for action in actions:
                streams += [self._histories(actor, action), self._timings(actor, action)]
        return round_robin(streams)

    def _programs(self, ruleset: Ruleset) -> list[str]:
        return [fitting_text(pattern, {}) for pattern in ruleset.patterns if pattern.loads] or ["app"]

    def _events(self, rule: Rule) -> Iterator[Event]:
        """Single events that the rule should take, the likeliest first."""
        checkpoint()
        programs, patterns = (
            self._programs(self._rulesets[rule]),
            [pattern for pattern in rule.patterns if pattern.loads],
        )
        for example in rule.examples:
            if example.message:
                yield _event(example.program.value if example.program else programs[0], example.message.value)
        usual = [fitting_text(pattern, {}) for pattern in patterns]
        yield from (_event(programs[0], text) for text in usual)
        for text in usual[:1]:
            yield from (_event(program, text) for program in (*programs[1:], f"{programs[0]}-worker"))
        for pattern, text in zip(patterns, usual, strict=True):
            others = dict.fromkeys(other for other in variations(pattern) if other != text)
            yield from (_event(programs[0], other) for other in (f"{text} again", *others))

    def _line(self, rule: Rule, wishes: Wishes, second: int = 0) -> Event:
        pattern = next((pattern for pattern in rule.patterns if pattern.loads), None)
        program = wishes.get("PROGRAM") or self._programs(self._rulesets[rule])[0]
        if pattern is None:
            return _event(program, "", wishes, second)
        text, needed = fitting_text(pattern, wishes), wishes.get("MESSAGE", "")
        # The text that `message()` looks for goes into the first capture that takes it.
        attempts = (fitting_text(pattern, wishes, {index: needed}) for index in range(len(pattern.route)))
        text = next((attempt for attempt in chain([text], attempts) if needed in attempt), f"{text} {needed}")
        return _event(program, text, wishes, second)

    def _with_other_values(self, rule: Rule) -> Iterator[Scenario]:
        """Both sides of the conditions in `$(if)`."""
        tests = [test for value in rule.values if value.source for test in value.source.template.tests]
        return (Scenario(self._line(rule, wishes)) for wishes in _combinations(tests))

    def _partners(self, rule: Rule) -> list[Rule]:
        """The rules that may put a message into the same context."""
        outlines = _outlines(rule)
        partners = (other for other in self._correlating if other is not rule and outlines & _outlines(other))
        return list(islice(partners, _MOST_PARTNERS))

    def _wishes(self, rule: Rule, action: Action | None) -> Iterator[Wishes]:
        """Each also gives all names in the ids of the context one value, so that the messages meet."""
        contexts = [other.context for other in (rule, *self._partners(rule))]
        contexts += [inner.creates for other in self._partners(rule) for inner in other.actions if inner.creates]
        ids = [{name for name in _names(context.id or ()) if not name.isupper()} for context in contexts]
        shared = {name: "42" for names in ids for name in names} if any(names != ids[0] for names in ids) else {}
        sources = [action.condition, *(value.source for value in action.values)] if action else []
        tests = [test for source in sources if source for test in source.template.tests]
        return ({**shared, **wishes} for wishes in _combinations(tests))

    def _histories(self, rule: Rule, action: Action | None) -> Iterator[Scenario]:
        """The rule's message alone or repeated, and after those of its partners."""
        partners = self._partners(rule)
        for wishes in self._wishes(rule, action):
            checkpoint()
            length = min(int(wishes.get(_LENGTH, "1")), _LONGEST_HISTORY)
            sequences = [[rule] * max(1, length), *([partner] * max(1, length - 1) + [rule] for partner in partners)]
            sequences += [[*partners, rule], [*partners, *partners, rule], [rule] * (length + 1), [rule] * (length + 2)]
            for sequence in sequences:
                yield _scenario([self._line(member, wishes) for member in sequence])

    def _timings(self, rule: Rule, action: Action | None) -> Iterator[Scenario]:
        """Messages just within and just beyond a timeout or a rate, and from another host or process."""
        wishes = next(self._wishes(rule, action))
        length = max(2, min(int(wishes.get(_LENGTH, "2")), _LONGEST_HISTORY))
        for first in [rule, *self._partners(rule)]:
            history = [self._line(first, wishes)] * (length - 1)
            for second in (first.context.timeout, first.context.timeout + 1):
                yield _scenario([*history, self._line(rule, wishes, second)])
            for field, other in (
                ("PID", "713"),
                ("HOST", "web2"),
                ("PROGRAM", f"{self._programs(self._rulesets[rule])[0]}2"),
            ):
                yield _scenario([*history, self._line(rule, {**wishes, field: other})])
            yield _scenario([*history, self._line(rule, dict.fromkeys(rule.captured, "43"))])
        if action and action.rate:
            burst = [self._line(rule, wishes)] * min(action.rate.messages + length - 2, _LONGEST_HISTORY)
            interval = -(-action.rate.seconds // action.rate.messages)
            yield _scenario(burst)
            for second in (0, interval - 1, interval):
                yield _scenario([*burst, self._line(rule, wishes, second)])


def _overlap(one: Span, other: Span) -> bool:
    return one.start <= other.end and other.start < max(one.end, one.start + 1)


def _outlines(rule: Rule) -> set[str]:
    contexts = [rule.context, *(action.creates for action in rule.actions)]
    return {context.outline for context in contexts if context and context.id is not None}


def _scenario(events: list[Event]) -> Scenario:
    return Scenario(events[-1], tuple(events[:-1]))


def _event(program: str, text: str, wishes: Wishes = _HEADER, second: int = 0) -> Event:
    """A syslog line, unless the program or the text cannot be written in one."""
    priority, host, pid = (wishes.get(name) or default for name, default in _HEADER.items())
    time = f"{_START + timedelta(seconds=second):%Y-%m-%dT%H:%M:%SZ}"
    if all(re.fullmatch(r"[^\s:\[\]]+", field) for field in (program, host, pid)) and text.isprintable():
        return f"<{priority}>{time} {host} {program}[{pid}]: {text}"
    return {"PRI": priority, "ISODATE": time, "HOST": host, "PROGRAM": program, "PID": pid, "MESSAGE": text}


def _names(parts: Parts) -> Iterator[str]:
    for part in parts:
        if isinstance(part, Reference):
            yield ALIASES.get(part.name, part.name)
        elif isinstance(part, Call):
            yield from [_LENGTH] if part.name == "context-length" else _names(sum(part.arguments, ()))


def _combinations(tests: Iterable[Comparison | Filter]) -> Iterator[Wishes]:
    """First values that pass every test, then those that fail one at a time, then further mixes."""
    choices: dict[str, list[str]] = {}
    for test in tests:
        for name, values in _comparison_values(test) if isinstance(test, Comparison) else _filter_values(test):
            fitting = [value for value in values if name != _LENGTH or (value.isdecimal() and len(value) < 9)]
            choices[name] = list(dict.fromkeys([*choices.get(name, ()), *fitting]))
    choices = {name: values for name, values in choices.items() if values}
    passing = {name: values[0] for name, values in choices.items()}
    yield passing
    yield from ({**passing, name: value} for name, values in choices.items() for value in values[1:])
    for mix in islice(product(*choices.values()), _MOST_COMBINATIONS) if len(choices) > 1 else ():
        yield dict(zip(choices, mix, strict=True))


def _comparison_values(comparison: Comparison) -> Iterator[tuple[str, list[str]]]:
    """For each name that it reads, values on both sides, with one that passes first."""
    left, operator, right, _ = comparison
    is_mirrored = left.constant is not None
    constant, variable = (left.constant, right) if is_mirrored else (right.constant, left)
    if constant is not None and re.fullmatch(r"-?[0-9]{1,9}", constant):
        same, above, below = (str(int(constant) + step) for step in (0, 1, -1))
    else:
        same = "42" if constant is None else constant
        above, below = f"{same}z", same[:-1]
    if is_mirrored:
        above, below = below, above
    passing = {">": above, "gt": above, "<": below, "lt": below, "!=": above, "!==": above, "ne": above}
    for name in _names(variable.parts):
        yield name, [passing.get(operator, same), same, above, below]


def _filter_values(filter: Filter) -> Iterator[tuple[str, list[str]]]:
    if filter.numbers is not None:
        is_facility = filter.name == "facility"
        numbers = sorted(range(24 if is_facility else 8), key=lambda number: number not in (filter.numbers or ()))
        yield "PRI", [str(number * 8 + 6 if is_facility else 24 + number) for number in numbers]
    elif filter.subject:
        pattern = filter.arguments[0]
        text = text_for(pattern) if filter.matcher == "pcre" else pattern
        text = text.replace("*", "").replace("?", "a") if filter.matcher == "glob" else text
        for name in _names(filter.subject):
            yield name, [text, "other", text.swapcase(), f"x{text}", f"{text}x"]
