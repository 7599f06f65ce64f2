"""Runs the cases of a test file against its rules."""

import json
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import EventError, Outcome, Result, Scenario, Site, Step, StepKind
from rulels.core.text import Location, Source
from rulels.workspace import results, toml
from rulels.workspace.document import Document
from rulels.workspace.testing.cases import TRACED_EXPECTATIONS, Case, read_cases
from rulels.workspace.testing.compare import Difference, as_list, differences
from rulels.workspace.testing.scenarios import CompiledRules, SiteKey, site_key

_MOST_STEPS = 12
_EXPECTS_NOTHING = "expects nothing yet; add `expect` keys, or record them with `rulels test --update`"


class CaseResult(NamedTuple):
    """It passed if `differences` is empty. The fields after `reached` explain a failure."""

    name: str
    location: Location
    scenario: Scenario
    differences: Sequence[Difference] = ()
    reached: Collection[SiteKey] = ()
    deciding: Sequence[Step] = ()
    outcomes: Sequence[Outcome] = ()
    notes: Sequence[str] = ()
    timeline: Sequence[results.Moment] = ()

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "path": self.location.source.name,
            "line": self.location.line,
            "passed": not self.differences,
            "differences": list(map(str, self.differences)),
        }


class Runner(CompiledRules):
    """Runs tests against one rule file, each from a clean state."""

    def __init__(self, document: Document, now: datetime | None = None) -> None:
        super().__init__(document, now)
        folder = document.source.path.parent
        # Results must not depend on where the command is run from.
        self._paths = {
            source.name: os.path.relpath(source.path, folder).replace(os.sep, "/")
            for source in document.analysis.sources
            if source.path.anchor == folder.anchor
        }

    def run_file(self, tests: Source) -> Iterator[CaseResult]:
        """Each test runs only when its result is asked for. Raises `TomlError`."""
        for case in read_cases(tests, self.document.dialect):
            yield self.run(case)

    def run(self, case: Case) -> CaseResult:
        """Raises `TomlError` if the scenario does not fit the rules."""
        try:
            evaluation, data = self.result_for(case.scenario, case.expect)
        except EventError as failure:
            source, span = case.location
            key = failure.key or ("line" if isinstance(case.scenario.event, str) else "event")
            raise toml.TomlError(Location(source, toml.find_key(source, key, span)), str(failure)) from None
        dialect = self.document.dialect
        found = list(differences(case.expect, data, dialect))
        if all(value == {} and key in dialect.named_keys for key, value in case.expect.items()):
            found = [Difference((), _EXPECTS_NOTHING)]
        result = CaseResult(case.name, case.location, case.scenario, found, set(map(site_key, evaluation.reached)))
        return self._explained(result, as_list(case.expect.get("targets", []))) if found else result

    def result_for(self, scenario: Scenario, keys: Collection[str]) -> tuple[results.Evaluation, dict[str, Any]]:
        """With the JSON that expectations of these keys are compared with. Raises `EventError`."""
        trace = any(key in keys for key in TRACED_EXPECTATIONS)
        evaluation, dialect_id = self.evaluate(scenario, trace=trace), self.document.dialect.id
        if trace:
            data = results.as_json(dialect_id, self.evaluator(scenario.now), evaluation)
        else:
            data = results.brief(dialect_id, evaluation.result) | results.after_the_end(evaluation)
        return evaluation, json.loads(json.dumps(data), object_hook=self._with_stable_path)

    def _with_stable_path(self, entry: dict[str, Any]) -> dict[str, Any]:
        if "line" in entry and isinstance(entry.get("path"), str):
            entry["path"] = self._paths.get(entry["path"], entry["path"])
        return entry

    def _explained(self, failed: CaseResult, wanted_targets: Sequence[str]) -> CaseResult:
        evaluator, evaluation = self.evaluator(failed.scenario.now), self.evaluate(failed.scenario, trace=True)
        return failed._replace(
            deciding=_deciding(evaluation.result, evaluator.sites(), wanted_targets),
            outcomes=results.outcomes(evaluator, evaluation),
            notes=results.notes(evaluation),
            timeline=evaluation.timeline,
        )

    def examples(self, *, cover: bool) -> Iterator[CaseResult]:
        """The tests that the rule file carries itself. What they reach is worked out only for `cover`."""
        for name, location, event, failure in self.document.analysis.examples():
            reached: set[SiteKey] = set()
            if cover:
                with suppress(EventError):
                    reached.update(map(site_key, self.evaluate(Scenario(event)).reached))
            yield CaseResult(name, location, Scenario(event), [Difference((), failure)] if failure else (), reached)

    def errors(self) -> list[Diagnostic]:
        """Those that no failing example reports already. Rules with errors fail, whatever their samples do."""
        failing = [example.location for example in self.document.analysis.examples() if example.failure]
        return [
            error
            for error in results.errors_among(self.document.diagnostics())
            if not any(source is error.source and span.covers(error.finding.span) for source, span in failing)
        ]


def coverage(runners: Iterable[Runner], ran: Iterable[CaseResult]) -> dict[Site, int]:
    """How many tests reach each site. It is over all files at once, as a fragment's tests cover its main file too."""
    sites = {site_key(site): site for runner in runners for site in runner.sites}
    counts = Counter(key for result in ran for key in result.reached)
    return {site: counts[key] for key, site in sites.items()}


def _deciding(result: Result, sites: Sequence[Site], wanted: Sequence[str]) -> list[Step]:
    """All conditions if they are few. Else those that held, and the last one tried before each missed target."""
    steps = [step for step in result.steps if step.kind in (StepKind.CONDITION, StepKind.PATTERN)]
    if len(steps) <= _MOST_STEPS:
        return steps
    missed = [name for name in wanted if name not in result.targets]
    missed_sites = [site for site in sites if site.takes and any(name in site.label for name in missed)]
    guards = {_last_before(steps, site.location) for site in missed_sites}
    return [step for step in steps if step.value is not False or step.location in guards][-2 * _MOST_STEPS :]


def _last_before(steps: Sequence[Step], place: Location) -> Location | None:
    before = [
        step.location for step in steps if step.location.source is place.source and step.location.span < place.span
    ]
    return max(before, key=lambda location: location.span, default=None)
