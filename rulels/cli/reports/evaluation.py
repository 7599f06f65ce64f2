"""An evaluation as text: each condition with its value, then what happens."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence

from rulels.cli.terminal import Painter, padded, plain, width
from rulels.core.evaluation import Evaluator, Outcome, Scenario, Step, StepKind, TimelineKind
from rulels.core.text import Location
from rulels.core.wording import truncated
from rulels.workspace import events, results

_WIDEST_CODE = 72
_WIDEST_VALUE = 200
_MOST_EARLIER_EVENTS = 10
_TIMELINE_STYLES = {TimelineKind.GENERATED: "green", TimelineKind.NOT_FIRED: "dim"}


def where(location: Location) -> str:
    return plain(f"{location.source.name}:{location.line}")


def _code(step: Step) -> str:
    source, span = step.location
    text = source.text[span.start : min(span.end, span.start + 4 * _WIDEST_CODE)].strip()
    # Blanks within a line stay, as they may be part of a pattern or a string.
    joined = re.sub(r"\s*[\r\n\t]\s*", " ", text)
    return "  " * (step.kind is StepKind.OPERAND) + plain(truncated(joined, _WIDEST_CODE - 1))


def _value(step: Step, paint: Painter) -> str:
    text = plain(json.dumps(step.value, ensure_ascii=False))
    if isinstance(step.value, bool):
        return paint("green" if step.value else "dim", text)
    return truncated(text, _WIDEST_VALUE)


def step_lines(steps: Sequence[Step], paint: Painter) -> Iterator[str]:
    places, codes = [where(step.location) for step in steps], list(map(_code, steps))
    place_width, code_width = max(map(width, places), default=0), max(map(width, codes), default=0)
    for step, at, code in zip(steps, places, codes, strict=True):
        note = paint("dim", f"  ({plain(step.note)})") if step.note else ""
        yield f"{paint('dim', padded(at, place_width))}  {padded(code, code_width)}  => {_value(step, paint)}{note}"


def outcome_lines(outcomes: Iterable[Outcome], notes: Iterable[str], paint: Painter) -> Iterator[str]:
    for title, location, rows in outcomes:
        yield paint("bold", plain(title)) + (paint("dim", f"  ({where(location)})") if location else "")
        labels = [plain(label) + ":" * bool(label) for label, _ in rows]
        for label, (_, value) in zip(labels, rows, strict=True):
            yield f"  {paint('dim', padded(label, max(map(width, labels))))} {plain(value)}".rstrip()
    for note in notes:
        yield f"{paint('yellow', 'note:')} {plain(note)}"


def timeline_lines(timeline: Iterable[results.Moment], paint: Painter) -> Iterator[str]:
    for number, event, entries in timeline:
        if event is None:
            yield paint("blue", "if no event follows:")
        else:
            yield f"{paint('blue', f'{number}:')} {plain(truncated(events.as_text(event), _WIDEST_VALUE))}"
        for kind, text, time, _, location in entries:
            clause = paint(_TIMELINE_STYLES[kind], plain(text)) if kind in _TIMELINE_STYLES else plain(text)
            at = paint("dim", f"  ({where(location)})") if location else ""
            yield f"   {paint('dim', plain(time) + '  ' * bool(time))}{clause}{at}"


def scenario_rows(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Its parts, each with a label. The text is the user's own."""
    if scenario.input is not None:
        yield "input", scenario.input
    if scenario.now:
        yield "now", scenario.now.isoformat()
    if (hidden := len(scenario.history) - _MOST_EARLIER_EVENTS) > 0:
        yield "after", f"({hidden:,} more)"
    yield from (("after", events.as_text(event)) for event in scenario.history[-_MOST_EARLIER_EVENTS:])
    yield "event", events.as_text(scenario.event)


def result_lines(
    evaluator: Evaluator, evaluation: results.Evaluation, paint: Painter, *, every_step: bool
) -> Iterator[str]:
    """Operands and actions are steps too, but the conditions and the outcome already tell most of what they would."""
    hidden = () if every_step else (StepKind.OPERAND, StepKind.ACTION)
    if steps := [step for step in evaluation.result.steps if step.kind not in hidden]:
        yield from step_lines(steps, paint)
        yield ""
    if evaluation.timeline:
        yield paint("bold", "timeline")
        yield from (f"  {line}" for line in timeline_lines(evaluation.timeline, paint))
        yield ""
    yield from outcome_lines(results.outcomes(evaluator, evaluation), results.notes(evaluation), paint)
