"""An evaluation as JSON: the one form that `rulels eval`, `rulels test` and the server all use."""

from typing import Any, TypedDict

from rulels.core.evaluation import Evaluator, Outcome, Result, Step
from rulels.core.text import Location


class Place(TypedDict):
    """Lines and columns count characters from 1, and the end is exclusive."""

    path: str
    line: int
    column: int
    end_line: int
    end_column: int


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
        "trace": [_step(each) for each in result.steps],
        "outcome": [_outcome(each) for each in evaluator.describe(result)],
        "skipped": [place(site.location) for site in evaluator.sites() if not site.takes and site not in reached],
    }


def _step(step: Step) -> dict[str, Any]:
    entry = {"kind": step.kind.value, **place(step.location), "value": step.value, "type": step.type}
    return entry | {"note": step.note} if step.note else entry


def _outcome(outcome: Outcome) -> dict[str, Any]:
    rows = [{"label": label, "value": value} for label, value in outcome.rows]
    return {"title": outcome.title, "rows": rows, **(place(outcome.location) if outcome.location else {})}
