"""Finds the line that made an event fare differently, from its traces through both versions."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rulels.core.evaluation import STOP, Site, Step, StepKind
from rulels.core.text import Location
from rulels.core.wording import one_line, quoted
from rulels.workspace.results import Evaluation
from rulels.workspace.testing.diff.edits import Edits, Line, touches
from rulels.workspace.testing.diff.fates import FateDifference

_NEW_STEPS = {
    StepKind.CONDITION: "now selects them",
    StepKind.ASSIGNMENT: "now sets a value",
    StepKind.ACTION: "now takes them",
}
_OLD_STEPS = {StepKind.CONDITION: "selected them", StepKind.ASSIGNMENT: "set a value", StepKind.ACTION: "took them"}


class Cause(NamedTuple):
    """`text` continues the place, as in "rsyslog.conf:4 now stops them". With `is_old`, that is in the old version."""

    location: Location
    text: str
    is_old: bool = False

    def __str__(self) -> str:
        return f"{self.location.source.name}:{self.location.line} {'of the old version ' * self.is_old}{self.text}"


def cause(old: Evaluation, new: Evaluation, found: FateDifference, edits: Edits) -> Cause | None:
    return next(_causes(old, new, found, edits), None)


def _causes(old: Evaluation, new: Evaluation, found: FateDifference, edits: Edits) -> Iterator[Cause]:
    """The most telling first."""
    old_stops = {edits.line_now(site.location): site for site in _stops(old)}
    new_stops = {_line(site.location): site for site in _stops(new)}
    if found.removed and (stop := _first_not_in(new_stops.items(), old_stops)):
        yield Cause(stop.location, "now stops them")
    pairs, gone = _paired(_steps(old), _steps(new), edits)
    changed = [step for before, step in pairs if before and before.value != step.value]
    for step in changed:
        if step.kind is not StepKind.ACTION and touches(edits.new, step.location):
            yield _changed(step)
    if found.added and (stop := _first_not_in(old_stops.items(), new_stops)):
        yield Cause(stop.location, "stopped them", is_old=True)
    for before, step in pairs:
        if before is None and step.value is not False and touches(edits.new, step.location):
            yield Cause(step.location, _NEW_STEPS[step.kind])
    for step in gone:
        if step.value is not False and touches(edits.old, step.location):
            yield Cause(step.location, _OLD_STEPS[step.kind], is_old=True)
    for step in changed:
        if touches(edits.new, step.location):
            yield Cause(step.location, "now names another target") if found.added else _changed(step)
    for site in new.result.generated:
        if touches(edits.new, site.extent):
            yield Cause(site.location, "was edited")
    if len(edits.new) == 1:
        yield Cause(edits.new[0], "was edited")
    yield from map(_changed, changed)
    for edited, evaluation, is_old in ((edits.new, new, False), (edits.old, old, True)):
        sites = sorted(evaluation.reached, key=lambda site: len(site.extent.text))
        yield from (Cause(site.location, "was edited", is_old) for site in sites if touches(edited, site.extent))


def _line(location: Location) -> Line:
    return location.source.path, location.line


def _stops(evaluation: Evaluation) -> list[Site]:
    return [site for site in evaluation.result.reached if site.label == STOP]


def _first_not_in(stops: Iterable[tuple[Line | None, Site]], others: Iterable[Line | None]) -> Site | None:
    return next((site for line, site in stops if line not in others), None)


def _steps(evaluation: Evaluation) -> list[Step]:
    return [step for step in evaluation.result.steps if step.kind in _NEW_STEPS]


def _paired(
    old: Sequence[Step], new: Sequence[Step], edits: Edits
) -> tuple[list[tuple[Step | None, Step]], list[Step]]:
    """Each new step with the old one of its kind on the same line, and the old steps that are left."""
    waiting: defaultdict[tuple[Line | None, StepKind], list[Step]] = defaultdict(list)
    for step in reversed(old):
        waiting[edits.line_now(step.location), step.kind].append(step)
    pairs: list[tuple[Step | None, Step]] = []
    for step in new:
        same_line = waiting[_line(step.location), step.kind]
        pairs.append((same_line.pop() if same_line else None, step))
    left = {id(step) for steps in waiting.values() for step in steps}
    return pairs, [step for step in old if id(step) in left]


def _changed(step: Step) -> Cause:
    if step.kind is StepKind.CONDITION:
        code = quoted(one_line(step.location.text, 80), 81)
        return Cause(step.location, f"{'now holds' if step.value else 'no longer holds'}: {code}")
    if step.kind is StepKind.ASSIGNMENT:
        return Cause(step.location, f"now gives {quoted(json.dumps(step.value, ensure_ascii=False))}")
    return Cause(step.location, "now treats them differently")
