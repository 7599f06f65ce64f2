"""Runs the rules against a sample request."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Scenario, Site, StepKind, skipped_notes
from rulels.core.text import Location
from rulels.core.wording import quoted
from rulels.dialects.drweb.data.catalog import OVERRIDABLE
from rulels.dialects.drweb.evaluate.events import read_event
from rulels.dialects.drweb.evaluate.predicates import Compiler, Predicate, Run
from rulels.dialects.drweb.evaluate.scenarios import Scenarios
from rulels.dialects.drweb.model.configuration import Assignment, Branch, Model, Rule
from rulels.dialects.drweb.model.parameters import SWITCHES


class _Override(NamedTuple):
    name: str
    value: str
    site: Site
    rule: _Arm


class _Arm(NamedTuple):
    """A compiled branch. An `else` has no `test`."""

    test: Predicate | None
    line: int
    head: Location
    site: Site
    body: list[list[_Arm] | _Override]


class _Decisions:
    __slots__ = ("branches", "reached", "taken", "winners")

    def __init__(self) -> None:
        self.branches: list[dict[str, int | bool]] = []
        self.reached: list[Site] = []
        self.taken: list[_Arm] = []
        self.winners: dict[str, _Override] = {}


class RuleEvaluator(Evaluator):
    untaken = "left to the global settings"

    def __init__(self, model: Model, diagnostics: Sequence[Diagnostic], now: datetime | None) -> None:
        self._source = model.source
        self._model = model
        self._now = now
        self._compiler = Compiler(model)
        self._scenarios = Scenarios(model)
        # Each site, with the branch that an event must take to reach it.
        self._sites: dict[Site, Branch] = {}
        errors = [found for found in diagnostics if found.finding.severity is Severity.ERROR]
        errors.sort(key=lambda error: error.finding.span)
        self._skipped = [(error.location, error.finding.message) for error in errors]
        self._rules = [self._rule(rule) for rule in model.rules]
        self._notes = skipped_notes(self._skipped)

    def _rule(self, rule: Rule) -> list[_Arm]:
        """Its branches, up to the first that does not load: those after it depend on its outcome."""
        arms = []
        for branch in rule.branches:
            if not branch.sound:
                break
            if branch.condition and not self._model.loads(branch.condition):
                self._skipped.append((Location(self._source, branch.keyword), "it calls a function that does not load"))
                break
            arms.append(self._arm(branch))
        return arms

    def _arm(self, branch: Branch) -> _Arm:
        source = self._source
        block, whole = Location(source, branch.block), Location(source, branch.span)
        site = Site(branch.title(source.text), block, takes=False, extent=whole)
        self._sites[site] = branch
        test = branch.condition and self._compiler.condition(branch.condition)
        head = Location(source, branch.keyword)
        arm = _Arm(test, head.line, head, site, [])
        for member in branch.body:
            if isinstance(member, Rule):
                arm.body.append(self._rule(member))
            elif member.sound and member.setting.name.key in OVERRIDABLE:
                arm.body.append(self._override(member, branch, arm))
        return arm

    def _override(self, assignment: Assignment, branch: Branch, arm: _Arm) -> _Override:
        name, value = OVERRIDABLE[assignment.setting.name.key].name, assignment.setting.text
        site = Site(f"{name} = {value}", Location(self._source, assignment.span), takes=True)
        self._sites[site] = branch
        return _Override(name, value, site, arm)

    def sites(self) -> Sequence[Site]:
        return list(self._sites)

    def scenarios_for(self, site: Site) -> Iterable[Scenario]:
        return self._scenarios.taking(self._sites[site])

    def scenarios_near(self, edited: Sequence[Location]) -> Iterable[Scenario]:
        return self._scenarios.near(edited)

    def delivery(self, target: str) -> str:
        return "blocked by"

    def effects(self, result: Result) -> dict[str, object]:
        return {"settings": {name: SWITCHES[value.lower()] for name, value in result.data["settings"].items()}}

    def run(self, event: Event, *, trace: bool = False) -> Result:
        run, made = Run(read_event(event, self._now), trace), _Decisions()
        for arms in self._rules:
            _try(arms, run, made)
        winners = made.winners.values()
        return Result(
            bool(made.taken),
            {
                "branches": made.branches,
                "settings": {winner.name: winner.value for winner in winners},
                "set_by": {winner.name: winner.rule.line for winner in winners},
            },
            steps=run.steps,
            notes=[*self._notes, *run.notes],
            reached=made.reached,
            targets=[winner.name for winner in winners if SWITCHES[winner.value.lower()] == "Yes"],
            extra=made,
        )

    def describe(self, result: Result) -> list[Outcome]:
        made: _Decisions = result.extra
        if not made.taken:
            return [Outcome("no rule applies, so the global settings stand")]
        return [_outcome(arm, made.winners) for arm in made.taken]


def _try(arms: list[_Arm], run: Run, made: _Decisions) -> None:
    for arm in arms:
        taken = arm.test is None or arm.test(run)
        if arm.test:
            made.branches.append({"line": arm.line, "taken": taken})
        if taken:
            made.taken.append(arm)
            made.reached.append(arm.site)
            for member in arm.body:
                if isinstance(member, _Override):
                    _assign(member, run, made)
                else:
                    _try(member, run, made)
            return


def _assign(override: _Override, run: Run, made: _Decisions) -> None:
    winner = made.winners.setdefault(override.name, override)
    made.reached.append(override.site)
    note = "" if winner is override else _beaten(winner)
    run.step(StepKind.ASSIGNMENT, override.site.location, override.value, "Yes or No", note)


def _beaten(winner: _Override) -> str:
    return f"no effect: line {winner.site.location.line} set it to {winner.value} first"


def _outcome(arm: _Arm, winners: dict[str, _Override]) -> Outcome:
    rows = []
    for member in arm.body:
        if isinstance(member, _Override):
            winner = winners[member.name]
            rows.append((member.name, member.value if winner is member else f"{member.value} ({_beaten(winner)})"))
    return Outcome(f"{quoted(arm.site.label, 80)} applies", arm.head, rows)
