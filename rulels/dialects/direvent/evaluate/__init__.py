"""Predicts which handlers an event starts."""

from rulels.dialects.direvent.evaluate import events, selection
from rulels.dialects.direvent.evaluate.evaluator import DireventEvaluator
from rulels.dialects.direvent.model.configuration import Model
from rulels.kit.analysis import Evaluation

EVALUATION: Evaluation[Model] = Evaluation(
    event_fields=lambda: events.FIELDS,
    evaluator=lambda analysis, now: DireventEvaluator(analysis.model),
    selection_evaluator=lambda analysis, source, span, now: selection.select(analysis.model, source, span),
    expression=lambda source, host, now: selection.expression(source, host),
)
