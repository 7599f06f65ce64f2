"""Runs events through a database, one after the other."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Scenario, Site, StepKind, skipped_notes
from rulels.core.text import Location
from rulels.dialects.patterndb.evaluate import report
from rulels.dialects.patterndb.evaluate.correlation import Correlator, action_title
from rulels.dialects.patterndb.evaluate.events import read_event
from rulels.dialects.patterndb.evaluate.explain import Mismatch, nearest_misses
from rulels.dialects.patterndb.evaluate.header import HeaderParser
from rulels.dialects.patterndb.evaluate.macros import Runtime, expand_macro
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.renderer import ASSUMED_PRIORITY, Renderer
from rulels.dialects.patterndb.evaluate.run import Firing, Run, classify
from rulels.dialects.patterndb.model.actions import Action
from rulels.dialects.patterndb.model.database import Entry
from rulels.dialects.patterndb.model.loader import Model
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.rules import Rule

if TYPE_CHECKING:
    from rulels.dialects.patterndb.evaluate.scenarios import ScenarioMaker

_FIRST_WORD = "the line has no syslog header, so its first word is the program; write `program: message`"
# What only serves to compute other names.
_HIDDEN_FIELDS = ("PRI", "LEGACY_MSGHDR", "SDATA")


class DatabaseEvaluator(Evaluator):
    def __init__(self, model: Model, now: datetime | None) -> None:
        self._model = model
        self._database = database = model.database
        self._runtime = Runtime(database.options.release, model.host.env, now)
        self._headers = HeaderParser(database.options.release)
        errors = sorted(model.errors, key=lambda error: error.span)
        self._skipped = skipped_notes((Location(model.source, error.span), error.message) for error in errors)
        self._sites: dict[Rule | Action, Site] = {}
        self._owners: dict[Site, tuple[Rule, Action | None]] = {}
        rules = [rule for rule in database.starts if rule.loads]
        for rule in rules:
            self._add_site(rule, None, f"rule {rule.id}")
            for action in rule.actions:
                if action.loads:
                    self._add_site(rule, action, f"action {action.number} of rule {rule.id}")
        self._has_state = any(
            rule.correlated or any(action.rate or action.creates for action in rule.actions) for rule in rules
        )
        self._correlator = Correlator(model, self._runtime)

    def _add_site(self, rule: Rule, action: Action | None, label: str) -> None:
        part, locate = action or rule, self._model.locate
        site = self._sites[part] = Site(label, locate(rule, part.head), takes=True, extent=locate(rule, part.span))
        self._owners[site] = rule, action

    def sites(self) -> Sequence[Site]:
        return list(self._sites.values())

    @property
    def remembers(self) -> bool:
        return self._correlator.clock > 0

    def reset(self) -> None:
        self._correlator = Correlator(self._model, self._runtime)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        return self._process(event, Run(self._runtime, trace), wants_data=True)

    def route(self, event: Event) -> Result:
        return self._process(event, Run(self._runtime), wants_data=False)

    def _process(self, event: Event, run: Run, *, wants_data: bool) -> Result:
        message = read_event(event, self._headers, run)
        if self._has_state:
            self._correlator.advance(message, run)
        try:
            program, octets, entry = classify(self._database, message)
            misses = nearest_misses(program.group.index, octets) if wants_data and entry is None else ()
            # A plain tuple, as most results are never described.
            lookup = (message, program, octets, entry, misses)
            for step in report.lookup_steps(self._model, report.Lookup(*lookup)) if run.tracing else ():
                run.record(step)
        except RegexTooSlowError as failure:
            run.note(f"the outcome is not known: {failure}")
            return self._result(run, None, self._miss_data(Message({}), ()), None)
        if entry is None:
            if isinstance(event, str) and self._headers.is_bare(event):
                run.note(_FIRST_WORD)
            return self._result(run, None, self._miss_data(message, misses) if wants_data else {}, lookup)
        rule = entry.rule
        self._apply(rule, message, run)
        class_name = message.values.get(".classifier.class", rule.class_name)
        data = {"rule": rule.id, "class": class_name, "values": message.values, "tags": rule.tag_names}
        return self._result(run, rule, data, lookup)

    def _apply(self, rule: Rule, message: Message, run: Run) -> None:
        if run.tracing:
            run.step(StepKind.ACTION, self._sites[rule].location, rule.id, "rule")
        if rule.correlated or rule.actions:
            self._correlator.process(rule, message, run)
        elif rule.assignments:
            texts = Renderer(run, (message,)).assign(rule.assignments)
            for step in report.value_steps(self._model, rule, rule.values, texts, message) if run.tracing else ():
                run.record(step)

    def _miss_data(self, message: Message, misses: Sequence[tuple[Entry, Mismatch]]) -> dict[str, Any]:
        nearest = []
        for (rule, pattern), mismatch in misses:
            offset = self._database.starts[rule] + pattern.text.offset(mismatch.span.start)
            line, column = self._model.source.position(offset)
            place = {"path": self._model.source.name, "line": line + 1, "column": column + 1}
            nearest.append(
                {
                    "rule": rule.id,
                    "pattern": pattern.text.value,
                    **place,
                    "offset": mismatch.at,
                    "reason": mismatch.reason,
                }
            )
        return {"rule": None, "class": "unknown", "values": message.values, "tags": [], "nearest": nearest}

    def _result(
        self, run: Run, rule: Rule | None, data: dict[str, Any], lookup: object, key: str = "generated"
    ) -> Result:
        """`key` is where the generated messages go in `data`."""
        notes = [*self._skipped, *run.notes] if run.notes else self._skipped
        result = Result(rule is not None, data, steps=run.steps, notes=notes, timeline=run.timeline)
        result.extra = (lookup, run.firings)
        if rule is not None:
            result.reached, result.targets = (self._sites[rule],), (rule.id,)
        data[key] = []
        if run.firings:
            emitted = [firing for firing in run.firings if not firing.action.creates]
            data[key] = [self._generated(firing) for firing in emitted]
            result.generated = [self._sites[firing.action] for firing in emitted]
            result.reached = [*result.reached, *dict.fromkeys(self._sites[firing.action] for firing in run.firings)]
        if run.notes and ASSUMED_PRIORITY in run.notes:
            result.assumed = [self._sites[firing.action] for firing in run.firings if firing.action.condition]
        return result

    def _generated(self, firing: Firing) -> dict[str, Any]:
        rule, action, message = firing
        values = {"MESSAGE": "", **message.values}
        values |= {name: text for name, text in message.fields.items() if name not in message.values}
        # A year that we had to guess would make the same log give another result next year.
        timestamp = self._runtime.timestamp(message)
        for macro in ("FACILITY", "LEVEL", "ISODATE" if timestamp and timestamp.has_year else "DATE"):
            values[macro] = expand_macro(macro, message, self._runtime) or ""
        values = {name: text for name, text in values.items() if text and name not in _HIDDEN_FIELDS}
        return {"rule": rule.id, "trigger": action.trigger, "values": values, "tags": message.all_tags}

    def pending(self) -> Result:
        run = Run(self._runtime, trace=True)
        self._correlator.pending(run)
        result = self._result(run, None, {}, None, "pending")
        result.notes = list(run.notes)
        return result

    def describe(self, result: Result) -> list[Outcome]:
        lookup, firings = result.extra
        if "pending" in result.data:
            outcomes = []
        elif lookup is None:
            outcomes = [Outcome("the outcome is not known")]
        else:
            outcomes = report.describe_lookup(self._model, report.Lookup(*lookup))
        for firing in firings:
            if not firing.action.creates:
                outcomes.append(self._describe_generated(firing, is_pending="pending" in result.data))
        return outcomes

    def _describe_generated(self, firing: Firing, *, is_pending: bool) -> Outcome:
        """It shows what the action sets itself; all that it inherits is in the JSON."""
        rule, action, message = firing
        names = dict.fromkeys(("MESSAGE", *(assignment.name for assignment in action.assignments)))
        rows = [(name, message.get(name)) for name in names if message.has(name)]
        if message.tags:
            rows.append(("tags", ", ".join(message.tags)))
        title = f"{action_title(rule, action)} generates a message"
        return Outcome(f"if nothing follows, {title}" if is_pending else title, self._sites[action].location, rows)

    def effects(self, result: Result) -> dict[str, Any]:
        return {key: value for key, value in result.data.items() if key != "nearest"}

    @cached_property
    def _scenarios(self) -> ScenarioMaker:
        from rulels.dialects.patterndb.evaluate.scenarios import ScenarioMaker

        return ScenarioMaker(self._database)

    def scenarios_for(self, site: Site) -> Iterable[Scenario]:
        return self._scenarios.reaching(*self._owners[site])

    def scenarios_near(self, edited: Sequence[Location]) -> Iterable[Scenario]:
        return self._scenarios.near([location.span for location in edited])
