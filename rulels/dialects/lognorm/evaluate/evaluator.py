"""Runs a rulebase against messages."""

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property
from itertools import islice
from typing import Any

from rulels.core.evaluation import JOURNAL, Evaluator, Event, EventError, Outcome, Result, Scenario, Site, skipped_notes
from rulels.core.text import Location
from rulels.core.wording import one_line, quoted
from rulels.dialects.lognorm.evaluate import examples, explain
from rulels.dialects.lognorm.evaluate.explain import Stop
from rulels.dialects.lognorm.evaluate.run import TAGS, Matcher, Run
from rulels.dialects.lognorm.evaluate.values import exported
from rulels.dialects.lognorm.evaluate.version1 import TreeMatcher
from rulels.dialects.lognorm.evaluate.version2 import GraphMatcher
from rulels.dialects.lognorm.model import Line, Model, Rule
from rulels.dialects.lognorm.syntax.nodes import fields_in
from rulels.kit.matching import caret_rows, from_octets, to_octets

_MOST_VARIATIONS = 200


def matcher_of(model: Model) -> Matcher:
    if "matcher" not in model.memo:
        model.memo["matcher"] = GraphMatcher(model) if model.version == 2 else TreeMatcher(model)
    matcher: Matcher = model.memo["matcher"]
    return matcher


def message_of(event: Event) -> str:
    """A raw line is matched whole, as `lognormalizer` does: no syslog header is taken off."""
    if isinstance(event, dict):
        journal = event.get(JOURNAL)
        unknown = [key for key in event if key not in ("msg", JOURNAL)]
        text = journal.get("MESSAGE", "") if isinstance(journal, dict) else event.get("msg")
        if unknown or not isinstance(text, str):
            what = f"has no field {quoted(unknown[0])}" if unknown else "needs `msg` as text"
            raise EventError(f'an event for a rulebase {what}; write `{{"msg": "the text"}}`, or give a raw line')
        event = text
    return to_octets(event)


def load_notes(model: Model) -> list[str]:
    notes = skipped_notes((found.location, found.finding.message) for found in model.skipped())
    if not model.loads:
        notes.append("liblognorm refuses this rulebase as a whole; this is what the rest of it would give")
    elif model.includes.incomplete:
        notes.append("an included file is missing here, so its rules are not tried")
    return notes


def sites_of(model: Model) -> dict[Rule, Site]:
    """Each rule, and each form of a type as a branch."""
    by_piece: dict[object, Site] = {}
    sites = {}
    for rule in model.patterns:
        if rule.loads:
            site = Site(rule.label, rule.line.location, takes=rule.line.record.keyword.text == "rule")
            # A file that is included twice has each of its rules twice.
            sites[rule] = by_piece.setdefault(rule.line.piece, site)
    return sites


class RulebaseEvaluator(Evaluator):
    def __init__(self, model: Model, now: datetime | None) -> None:
        self._model = model
        self._matcher = matcher_of(model)
        self._year = (now or datetime.now(UTC)).astimezone(UTC).year
        self._sites = sites_of(model)
        self._notes = load_notes(model)

    def sites(self) -> Sequence[Site]:
        return list(dict.fromkeys(self._sites.values()))

    def normalize(self, octets: str, year: int, *, trace: bool = False, explains: bool = False) -> Result:
        """The result without its `data`. `extra` has the run, and if it `explains`, where the nearest rules stop."""
        run = self._matcher.normalize(Run(octets, year, trace=trace))
        stops = explain.nearest_stops(self._matcher, run) if run.rule is None and (explains or trace) else []
        if trace:
            explain.trace(self._matcher, run, stops)
        rules = dict.fromkeys([*run.forms, run.rule]) if run.rule else ()
        reached = [site for rule in rules if (site := self._sites.get(rule)) and (rule is run.rule or not site.takes)]
        notes = [*self._notes, *run.notes] if run.notes else self._notes
        return Result(run.rule is not None, {}, steps=run.steps, notes=notes, reached=reached, extra=(run, stops))

    def route(self, event: Event) -> Result:
        return self.normalize(message_of(event), self._year)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        result = self.normalize(message_of(event), self._year, trace=trace, explains=True)
        run, stops = result.extra
        values = exported(run.fields)
        if run.rule is None:
            result.data = {"values": values, "tags": [], "nearest": list(map(_nearest, stops))}
            return result
        # The library stores fields from last to first; people read them in the order of the rule.
        values = {name: values[name] for name in reversed(values) if name != TAGS or not run.rule.tags}
        result.data = {"values": values, "tags": list(run.rule.tags)}
        result.targets = run.rule.tags
        return result

    def effects(self, result: Result) -> dict[str, Any]:
        return {"values": result.data["values"] if result.matched else None, "tags": sorted(result.data["tags"])}

    def delivery(self, target: str) -> str:
        return "tagged"

    def describe(self, result: Result) -> list[Outcome]:
        run, stops = result.extra
        if run.rule:
            rows = [("tags", ", ".join(run.rule.tags))] if run.rule.tags else []
            rows += [(name, _shown(value)) for name, value in result.data["values"].items()]
            return [Outcome("a rule matches", run.rule.line.location, rows)]
        outcomes = [Outcome("no rule matches", None, [("unparsed-data", result.data["values"]["unparsed-data"])])]
        for stop in stops:
            rows = caret_rows("message", from_octets(run.text), stop.at)
            rows += caret_rows("rule", stop.line.record.text, stop.span.start, f"expected {stop.expected}")
            outcomes.append(Outcome("nearest: this rule", stop.location, rows))
        return outcomes

    @cached_property
    def _rules(self) -> dict[Site, Rule]:
        return {site: rule for rule, site in self._sites.items()}

    def scenarios_for(self, site: Site) -> Iterator[Scenario]:
        own = self._rules[site]
        for rule in [own] if site.takes else self._users(own.line):
            title = ", ".join(rule.tags) or one_line(examples.message_for(self._model, rule))
            for message in self._messages(rule):
                yield Scenario(message, title=title if site.takes else one_line(message))

    def scenarios_near(self, edited: Sequence[Location]) -> Iterator[Scenario]:
        def is_edited(line: Line) -> bool:
            source, (start, end) = line.location
            return any(other is source and span.start <= end and start <= span.end for other, span in edited)

        near = dict.fromkeys(rule for line in filter(is_edited, self._model.lines) for rule in self._users(line))
        loaded = [rule for rule in self._model.rules if rule.loads]
        yield from (Scenario(examples.message_for(self._model, rule)) for rule in near)
        yield from (Scenario(message) for rule in near for message in islice(self._messages(rule), 1, None))
        # An edited rule may take the messages of any other.
        yield from (Scenario(examples.message_for(self._model, rule)) for rule in loaded if rule not in near)

    def _messages(self, rule: Rule) -> Iterator[str]:
        yield examples.message_for(self._model, rule)
        yield from islice(examples.variations(self._model, rule), _MOST_VARIATIONS)

    def _users(self, line: Line) -> list[Rule]:
        """The rules whose result depends on a line."""
        keyword, name = line.record.keyword.text, line.record.name
        if keyword == "rule":
            return [rule for rule in self._by_piece.get(line.piece, ()) if rule.loads]
        rules = [rule for rule in self._model.rules if rule.loads]
        if keyword == "annotate" and name:
            return [rule for rule in rules if name.text in rule.tags]
        if keyword != "type" or name is None:
            return [rule for rule in rules if any(line.piece is other.piece for other in rule.prefix)]
        names = [name.text]
        for used in names:
            names += [
                outer for outer, forms in self._model.types.items() if outer not in names and _uses(forms, {used})
            ]
        return [rule for rule in rules if _uses([rule], set(names))]

    @cached_property
    def _by_piece(self) -> dict[object, list[Rule]]:
        rules: dict[object, list[Rule]] = {}
        for rule in self._model.rules:
            rules.setdefault(rule.line.piece, []).append(rule)
        return rules


def _uses(rules: Sequence[Rule], types: set[str]) -> bool:
    return any(field.type.text in types for rule in rules for field in fields_in(part for _, part in rule.parts()))


def _shown(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _nearest(stop: Stop) -> dict[str, Any]:
    source, span = stop.location
    line, column = source.position(span.start)
    place = {"path": source.name, "line": line + 1, "column": column + 1}
    return {"rule": stop.rule.line.record.text, **place, "offset": stop.at, "reason": stop.reason}
