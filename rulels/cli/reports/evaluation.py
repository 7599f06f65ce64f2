"""An evaluation as text: each condition with its value, then what happens."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence

from rulels.cli.terminal import Painter, padded, plain, width
from rulels.core.evaluation import Evaluator, Outcome, Result, Step, StepKind
from rulels.core.text import Location

_WIDEST_CODE = 72
_WIDEST_VALUE = 200


def where(location: Location) -> str:
    return plain(f"{location.source.name}:{location.line}")


def _code(location: Location) -> str:
    source, span = location
    text = re.sub(
        r"\s*[\r\n\t]\s*", " ", source.text[span.start : min(span.end, span.start + 4 * _WIDEST_CODE)].strip()
    )
    return plain(text if len(text) <= _WIDEST_CODE else text[: _WIDEST_CODE - 1] + "…")


def _value(step: Step, paint: Painter) -> str:
    text = plain(json.dumps(step.value, ensure_ascii=False))
    if isinstance(step.value, bool):
        return paint("green" if step.value else "dim", text)
    return text if len(text) <= _WIDEST_VALUE else text[: _WIDEST_VALUE - 1] + "…"


def step_lines(steps: Sequence[Step], paint: Painter) -> Iterator[str]:
    places = [where(each.location) for each in steps]
    codes = ["  " * (each.kind is StepKind.OPERAND) + _code(each.location) for each in steps]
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


def result_lines(evaluator: Evaluator, result: Result, paint: Painter, *, every_step: bool) -> Iterator[str]:
    """Operands and actions are steps too, but the conditions and the outcome already tell most of what they would."""
    steps = [each for each in result.steps if every_step or each.kind not in (StepKind.OPERAND, StepKind.ACTION)]
    if steps:
        yield from step_lines(steps, paint)
        yield ""
    yield from outcome_lines(evaluator.describe(result), result.notes, paint)
