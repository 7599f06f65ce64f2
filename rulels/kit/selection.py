"""What the dialects share when they evaluate one expression alone: `--expr`, or a selection in an editor."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rulels.core.diagnostics import Diagnostic, Finding, Severity
from rulels.core.evaluation import Evaluator, Event, EventError, Outcome, Result, Step, StepKind
from rulels.core.text import Location, Source, Span


def trimmed(source: Source, span: Span) -> Location:
    """A selection without the white space at its ends."""
    text = span.of(source.text)
    start = span.end - len(text.lstrip())
    return Location(source, Span(start, start + len(text.strip())))


def refuse_errors(findings: Iterable[Finding], refusal: str) -> None:
    """Raises `EventError` at the first error. `refusal` opens its text: "this pattern does not load"."""
    for finding in findings:
        if finding.severity is Severity.ERROR:
            raise EventError(f"{refusal}: {finding.message}")


def expression_diagnostics(source: Source, findings: Iterable[Finding]) -> list[Diagnostic]:
    """The findings of `--expr`, in the order of its text."""
    return [Diagnostic(source, finding) for finding in sorted(findings, key=lambda finding: finding.span)]


def value_result(
    value: Any, type: str, *, matched: bool | None = None, steps: Sequence[Step] = (), notes: Sequence[str] = ()
) -> Result:
    """`value` is JSON. `matched` is its truth in the dialect, where that differs from Python's."""
    truth = bool(value) if matched is None else matched
    return Result(truth, {"value": value, "type": type}, steps=steps, notes=notes)


def describe_value(result: Result, where: Location) -> list[Outcome]:
    value, type = result.data["value"], result.data["type"]
    if value is None:
        return [Outcome("this has no value", where)]
    if isinstance(value, bool):
        return [Outcome(f"the condition is {json.dumps(value)}", where)]
    shown = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return [Outcome("the expression gives", where, [("value", shown), ("type", type)])]


class ValueEvaluator(Evaluator):
    """An expression whose value is a function of the event: `compute(event, trace)` returns a `value_result`.

    If that has no steps of its own, the trace shows the value alone.
    """

    def __init__(self, where: Location, compute: Callable[[Event, bool], Result]) -> None:
        self._where = where
        self._compute = compute

    def run(self, event: Event, *, trace: bool = False) -> Result:
        result = self._compute(event, trace)
        if trace and not result.steps:
            value = result.data["value"]
            kind = StepKind.CONDITION if isinstance(value, bool) else StepKind.OPERAND
            result.steps = [Step(kind, self._where, value, result.data["type"])]
        return result

    def describe(self, result: Result) -> list[Outcome]:
        return describe_value(result, self._where)
