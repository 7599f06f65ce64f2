"""Runs the rules, or one condition, against a sample request."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from rulels.core.diagnostics import Finding, Severity
from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Site, StepKind, skipped_notes
from rulels.core.text import Location, Source
from rulels.core.wording import quoted
from rulels.dialects.drweb.catalog import OVERRIDABLE, VARIABLES
from rulels.dialects.drweb.events import read_event
from rulels.dialects.drweb.lists import Lists
from rulels.dialects.drweb.model import Assignment, Branch, Model, Rule
from rulels.dialects.drweb.navigation import branch_title
from rulels.dialects.drweb.parameters import SWITCHES
from rulels.dialects.drweb.predicates import Compiler, Predicate, Run


class _Override(NamedTuple):
    name: str
    value: str
    site: Site
    rule: "_Arm"


class _Arm(NamedTuple):
    """A compiled branch. An `else` has no `test`."""

    test: Predicate | None
    line: int
    head: Location
    site: Site
    body: "list[list[_Arm] | _Override]"


class _Decisions:
    __slots__ = ("branches", "reached", "taken", "winners")

    def __init__(self) -> None:
        self.branches: list[dict[str, int | bool]] = []
        self.reached: list[Site] = []
        self.taken: list[_Arm] = []
        self.winners: dict[str, _Override] = {}


class RuleEvaluator(Evaluator):
    def __init__(
        self, source: Source, model: Model, lists: Lists, findings: Sequence[Finding], now: datetime | None
    ) -> None:
        self._source = source
        self._model = model
        self._now = now
        self._compiler = Compiler(source, model, lists)
        self._sites: list[Site] = []
        errors = sorted((each for each in findings if each.severity is Severity.ERROR), key=lambda each: each.span)
        self._skipped = [(Location(source, each.span), each.message) for each in errors]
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
        site = Site(branch_title(source.text, branch), Location(source, branch.block), takes=False)
        self._sites.append(site)
        test = branch.condition and self._compiler.condition(branch.condition)
        head = Location(source, branch.keyword)
        arm = _Arm(test, head.line, head, site, [])
        for each in branch.body:
            if isinstance(each, Rule):
                arm.body.append(self._rule(each))
            elif each.sound and each.setting.name.key in OVERRIDABLE:
                arm.body.append(self._override(each, arm))
        return arm

    def _override(self, assignment: Assignment, arm: _Arm) -> _Override:
        name, value = OVERRIDABLE[assignment.setting.name.key].name, assignment.setting.text
        self._sites.append(Site(f"{name} = {value}", Location(self._source, assignment.span), takes=True))
        return _Override(name, value, self._sites[-1], arm)

    def sites(self) -> Sequence[Site]:
        return self._sites

    def run(self, event: Event, *, trace: bool = False) -> Result:
        run, made = Run(read_event(event, self._now), trace), _Decisions()
        for arms in self._rules:
            _try(arms, run, made)
        winners = made.winners.values()
        return Result(
            bool(made.taken),
            {
                "branches": made.branches,
                "settings": {each.name: each.value for each in winners},
                "set_by": {each.name: each.rule.line for each in winners},
            },
            steps=run.steps or (),
            notes=[*self._notes, *run.notes],
            reached=made.reached,
            targets=[each.name for each in winners if SWITCHES[each.value.lower()] == "Yes"],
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
            for each in arm.body:
                if isinstance(each, _Override):
                    _assign(each, run, made)
                else:
                    _try(each, run, made)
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
    for each in arm.body:
        if isinstance(each, _Override):
            winner = winners[each.name]
            rows.append((each.name, each.value if winner is each else f"{each.value} ({_beaten(winner)})"))
    return Outcome(f"{quoted(arm.site.label, 80)} applies", arm.head, rows)


class ValueEvaluator(Evaluator):
    """For `--expr` and selections: a condition, or a variable by itself."""

    def __init__(
        self, where: Location, value: Callable[[Run], bool | str | None], type_name: str, now: datetime | None
    ) -> None:
        self._where = where
        self._value = value
        self._type = type_name
        self._now = now

    def run(self, event: Event, *, trace: bool = False) -> Result:
        run = Run(read_event(event, self._now), trace)
        value = self._value(run)
        return Result(bool(value), {"value": value, "type": self._type}, steps=run.steps or (), notes=list(run.notes))

    def describe(self, result: Result) -> list[Outcome]:
        value = result.data["value"]
        if isinstance(value, str):
            return [Outcome(f"the value is a {self._type}", self._where, [("value", value)])]
        verdict = {True: "is true", False: "is false", None: "does not load"}[value]
        return [Outcome(f"the condition {verdict}", self._where)]


def variable_evaluator(where: Location, name: str, now: datetime | None) -> ValueEvaluator:
    def value(run: Run) -> str:
        run.step(StepKind.OPERAND, where, run.request.texts[name], VARIABLES[name].type)
        return run.request.texts[name]

    return ValueEvaluator(where, value, VARIABLES[name].type, now)
