"""Predicts what syslog-ng does with a message. The checks import parts of this, so this module imports little."""

from typing import TYPE_CHECKING

from rulels.kit.analysis import Evaluation

if TYPE_CHECKING:
    from collections.abc import Iterable
    from datetime import datetime

    from rulels.core.diagnostics import Diagnostic
    from rulels.core.evaluation import Evaluator, Example
    from rulels.core.host import Host
    from rulels.core.text import Source, Span
    from rulels.dialects.patterndb.model.loader import Model
    from rulels.kit.analysis import ModelAnalysis

_EVENT_FIELDS = {
    "PROGRAM": "The name of the sending program, which picks the rulesets.",
    "MESSAGE": "The text after `program[pid]: `, which the patterns are matched against.",
    "HOST": "The sending host, for `$HOST` and the scope of a context.",
    "PID": "The sender's process id, for `$PID` and the scope of a context.",
    "ISODATE": "The time of the message, such as `2025-03-01T10:00:00Z`, by which contexts expire.",
}


def _evaluator(analysis: ModelAnalysis[Model], now: datetime | None) -> Evaluator:
    from rulels.dialects.patterndb.evaluate.evaluator import DatabaseEvaluator

    return DatabaseEvaluator(analysis.model, now)


def _selection_evaluator(analysis: ModelAnalysis[Model], source: Source, span: Span, now: datetime | None) -> Evaluator:
    from rulels.dialects.patterndb.evaluate.selection import select

    return select(analysis.model, span, now)


def _expression(source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
    from rulels.dialects.patterndb.evaluate.selection import lone_pattern

    return lone_pattern(source, host)


def _examples(model: Model) -> Iterable[Example]:
    from rulels.dialects.patterndb.evaluate.examples import examples_as_tests

    return examples_as_tests(model.source, model.database)


EVALUATION: Evaluation[Model] = Evaluation(
    lambda: _EVENT_FIELDS, _evaluator, _selection_evaluator, _expression, _examples
)
