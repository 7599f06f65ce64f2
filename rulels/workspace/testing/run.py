"""Runs the cases of a test file against its rules."""

import json
import os
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, Site, Step, StepKind
from rulels.core.text import Location
from rulels.workspace import results, toml
from rulels.workspace.document import Document
from rulels.workspace.testing.cases import Case
from rulels.workspace.testing.compare import Difference, as_list, differences

_MOST_STEPS = 12


class Verdict(NamedTuple):
    """It passed if `differences` is empty. `deciding` and `outcomes` explain a failure."""

    name: str
    location: Location
    event: Event | None
    differences: Sequence[Difference] = ()
    deciding: Sequence[Step] = ()
    outcomes: Sequence[Outcome] = ()
    notes: Sequence[str] = ()


class Runner:
    """Evaluates events against one rule file, each from a clean state, and remembers which sites they reached."""

    def __init__(self, rules: Document) -> None:
        self.rules = rules
        self.reached: set[Site] = set()
        self._evaluators: dict[datetime | None, Evaluator] = {}
        folder = rules.source.path.parent
        # Results must not depend on where the command is run from.
        self._paths = {
            each.name: os.path.relpath(each.path, folder).replace(os.sep, "/") for each in rules.analysis.sources
        }

    def evaluator(self, now: datetime | None) -> Evaluator:
        if now not in self._evaluators:
            self._evaluators[now] = self.rules.analysis.evaluator(now)
        return self._evaluators[now]

    def evaluate(self, event: Event, now: datetime | None) -> tuple[Result, dict[str, Any]]:
        """The result, and the JSON that expectations are compared with. Raises `EventError`."""
        evaluator = self.evaluator(now)
        evaluator.reset()
        result = evaluator.run(event, trace=True)
        self.reached.update(result.reached)
        text = json.dumps(results.full(self.rules.dialect.id, evaluator, result))
        return result, json.loads(text, object_hook=self._with_stable_path)

    def _with_stable_path(self, entry: dict[str, Any]) -> dict[str, Any]:
        if "line" in entry and isinstance(entry.get("path"), str):
            entry["path"] = self._paths.get(entry["path"], entry["path"])
        return entry

    def run(self, case: Case) -> Verdict:
        """Raises `TomlError` if the event does not fit the dialect."""
        try:
            result, data = self.evaluate(case.event, case.now)
        except EventError as failure:
            source, span = case.location
            key = toml.find_key(source, "line" if isinstance(case.event, str) else "event", span)
            raise toml.TomlError(Location(source, key), str(failure)) from None
        found = list(differences(case.expect, data, self.rules.dialect))
        if all(value == {} and key in self.rules.dialect.named_keys for key, value in case.expect.items()):
            found = [
                Difference((), "expects nothing yet; add `expect` keys, or record them with `rulels test --update`")
            ]
        if not found:
            return Verdict(case.name, case.location, case.event)
        evaluator = self.evaluator(case.now)
        deciding = _deciding(result, evaluator.sites(), as_list(case.expect.get("targets", [])))
        return Verdict(case.name, case.location, case.event, found, deciding, evaluator.describe(result), result.notes)

    def examples(self, *, cover: bool) -> Iterator[Verdict]:
        """The tests that the rule file carries itself. With `cover`, what they reach counts as reached."""
        for name, location, event, failure in self.rules.analysis.examples():
            if cover:
                self.reached.update(self.evaluator(None).run(event).reached)
            yield Verdict(name, location, event, [Difference((), failure)] if failure else ())

    def errors(self) -> list[Diagnostic]:
        """Those that no failing example reports already. Rules with errors fail, whatever their samples do."""
        failing = [each.location for each in self.rules.analysis.examples() if each.failure]
        return [
            each
            for each in self.rules.diagnostics()
            if each.finding.severity is Severity.ERROR
            and each.finding.code != "error-in-include"
            and not any(source is each.source and span.covers(each.finding.span) for source, span in failing)
        ]

    def sites(self) -> Sequence[Site]:
        """Those that this file answers for: a fragment's own, or all of a main file's configuration."""
        sites = self.evaluator(None).sites()
        is_main = self.rules.source is self.rules.analysis.main
        return sites if is_main else [each for each in sites if each.location.source is self.rules.source]


def _deciding(result: Result, sites: Sequence[Site], wanted: Sequence[str]) -> list[Step]:
    """All conditions if they are few. Else those that held, and the last one tried before each missed target."""
    steps = [each for each in result.steps if each.kind in (StepKind.CONDITION, StepKind.PATTERN)]
    if len(steps) <= _MOST_STEPS:
        return steps
    missed = [name for name in wanted if name not in result.targets]
    guards = set()
    for source, span in (site.location for site in sites if site.takes and any(name in site.label for name in missed)):
        before = [each.location for each in steps if each.location.source is source and each.location.span < span]
        guards.add(max(before, key=lambda location: location.span, default=None))
    return [each for each in steps if each.value is not False or each.location in guards][-2 * _MOST_STEPS :]
