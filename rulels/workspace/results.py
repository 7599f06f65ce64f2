"""An evaluation as JSON: the one form that `rulels eval`, `rulels test` and the server all use."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypedDict

from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, Scenario, Site, Step, TimelineEntry
from rulels.core.text import Location

# Of a long history, only this many events at its end are traced for the timeline.
_TIMELINE_EVENTS = 50


class Place(TypedDict):
    """Lines and columns count characters from 1, and the end is exclusive."""

    path: str
    line: int
    column: int
    end_line: int
    end_column: int


class Moment(NamedTuple):
    """An event of a scenario with its part of the timeline. `number` counts from 1; the end of the log has neither."""

    number: int | None
    event: Event | None
    entries: Sequence[TimelineEntry]


class Evaluation(NamedTuple):
    """A scenario's last event, and what follows it. `reached` has the sites of the history and of `pending` too."""

    result: Result
    pending: Result | None = None
    timeline: Sequence[Moment] = ()
    reached: frozenset[Site] = frozenset()


def evaluate(evaluator: Evaluator, scenario: Scenario, *, trace: bool = True) -> Evaluation:
    """From a clean state. The evaluator must be one for `scenario.now`. Raises `EventError`."""
    evaluator.reset()
    try:
        evaluator.choose_input(scenario.input)
    except EventError as failure:
        raise EventError(str(failure), "input") from None
    reached: set[Site] = set()
    timeline = []
    for number, earlier, past in run_history(evaluator, scenario.history, trace=trace):
        reached.update(past.reached)
        if past.timeline:
            timeline.append(Moment(number, earlier, past.timeline))
    result = evaluator.run(scenario.event, trace=trace)
    reached.update(result.reached)
    if result.timeline:
        timeline.append(Moment(len(scenario.history) + 1, scenario.event, result.timeline))
    if pending := evaluator.pending():
        reached.update(pending.reached)
        if pending.timeline:
            timeline.append(Moment(None, None, pending.timeline))
    return Evaluation(result, pending, timeline, frozenset(reached))


def run_history(
    evaluator: Evaluator, history: Sequence[Event], *, trace: bool = False
) -> Iterator[tuple[int, Event, Result]]:
    for number, event in enumerate(history, 1):
        is_shown = trace and len(history) - number < _TIMELINE_EVENTS
        try:
            yield number, event, evaluator.run(event, trace=True) if is_shown else evaluator.route(event)
        except EventError as failure:
            raise EventError(f"event {number} of the history: {failure}", "history") from None


def evaluate_to_json(dialect_id: str, evaluator: Evaluator, scenario: Scenario) -> dict[str, Any]:
    """What `rulels eval --format json` prints. Raises `EventError`."""
    return as_json(dialect_id, evaluator, evaluate(evaluator, scenario))


def as_json(dialect_id: str, evaluator: Evaluator, evaluation: Evaluation) -> dict[str, Any]:
    data = full(dialect_id, evaluator, evaluation.result) | after_the_end(evaluation)
    if evaluation.pending:
        data["outcome"] += map(_outcome, evaluator.describe(evaluation.pending))
    data["timeline"] = [
        {"event": moment.number, **_timeline_entry(entry)} for moment in evaluation.timeline for entry in moment.entries
    ]
    data["inputs"] = [{"name": name, "label": label, **place(location)} for name, label, location in evaluator.inputs()]
    return data


def after_the_end(evaluation: Evaluation) -> dict[str, Any]:
    """The keys that a single event's result has for what is pending after it."""
    return {**evaluation.pending.data, "notes": notes(evaluation)} if evaluation.pending else {}


def outcomes(evaluator: Evaluator, evaluation: Evaluation) -> list[Outcome]:
    return [
        outcome
        for result in (evaluation.result, evaluation.pending)
        if result
        for outcome in evaluator.describe(result)
    ]


def notes(evaluation: Evaluation) -> list[str]:
    later = evaluation.pending.notes if evaluation.pending else ()
    return list(dict.fromkeys([*evaluation.result.notes, *later]))


def scenario_as_json(scenario: Scenario) -> dict[str, Any]:
    """With the keys that a test and `rulels.evaluate` take."""
    data: dict[str, Any] = {"line" if isinstance(scenario.event, str) else "event": scenario.event}
    if scenario.history:
        data["history"] = list(scenario.history)
    if scenario.input is not None:
        data["input"] = scenario.input
    if scenario.now:
        data["now"] = scenario.now.isoformat()
    return data


def errors_among(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Each error once: an include line only repeats those of its file."""
    return [
        diagnostic
        for diagnostic in diagnostics
        if diagnostic.finding.severity is Severity.ERROR and diagnostic.finding.code != "error-in-include"
    ]


def place(location: Location) -> Place:
    source, (start, end) = location
    (line, column), (end_line, end_column) = source.position(start), source.position(end)
    return {
        "path": source.name,
        "line": line + 1,
        "column": column + 1,
        "end_line": end_line + 1,
        "end_column": end_column + 1,
    }


def brief(dialect_id: str, result: Result) -> dict[str, Any]:
    """All but what only a traced run has."""
    return {
        "dialect": dialect_id,
        "matched": result.matched,
        **result.data,
        "targets": result.targets,
        "notes": result.notes,
    }


def full(dialect_id: str, evaluator: Evaluator, result: Result) -> dict[str, Any]:
    reached = set(result.reached)
    return brief(dialect_id, result) | {
        "trace": [_step(step) for step in result.steps],
        "outcome": [_outcome(outcome) for outcome in evaluator.describe(result)],
        "skipped": [place(site.location) for site in evaluator.sites() if not site.takes and site not in reached],
        "timeline": [_timeline_entry(entry) for entry in result.timeline],
    }


def _step(step: Step) -> dict[str, Any]:
    entry = {"kind": step.kind.value, **place(step.location), "value": step.value, "type": step.type}
    return entry | {"note": step.note} if step.note else entry


def _outcome(outcome: Outcome) -> dict[str, Any]:
    rows = [{"label": label, "value": value} for label, value in outcome.rows]
    return {"title": outcome.title, "rows": rows, **(place(outcome.location) if outcome.location else {})}


def _timeline_entry(entry: TimelineEntry) -> dict[str, Any]:
    data = {"kind": entry.kind.value, "text": entry.text, "time": entry.time, "context": entry.context}
    return {**data, **place(entry.location)} if entry.location else data
