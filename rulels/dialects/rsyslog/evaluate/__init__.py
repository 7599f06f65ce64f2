"""Predicts what the daemon does with a message. The checks import parts of this, so this module imports little."""

from typing import TYPE_CHECKING

from rulels.dialects.rsyslog.evaluate.fields import EVENT_FIELDS
from rulels.kit.analysis import Evaluation

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.diagnostics import Diagnostic
    from rulels.core.evaluation import Evaluator
    from rulels.core.host import Host
    from rulels.core.text import Source, Span
    from rulels.dialects.rsyslog.model.configuration import Model
    from rulels.kit.analysis import ModelAnalysis


def _evaluator(analysis: ModelAnalysis[Model], now: datetime | None) -> Evaluator:
    from rulels.dialects.rsyslog.evaluate.evaluator import RulesEvaluator

    return RulesEvaluator(analysis.model, now)


def _selection_evaluator(analysis: ModelAnalysis[Model], source: Source, span: Span, now: datetime | None) -> Evaluator:
    from rulels.dialects.rsyslog.evaluate.selection import selection_evaluator

    return selection_evaluator(analysis.model, source, span, now)


def _expression(source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
    from rulels.dialects.rsyslog.evaluate.selection import expression

    return expression(source, host, now)


EVALUATION: Evaluation[Model] = Evaluation(lambda: EVENT_FIELDS, _evaluator, _selection_evaluator, _expression)
