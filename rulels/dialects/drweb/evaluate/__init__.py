"""Predicts which settings the rules give a request."""

from rulels.dialects.drweb.data.catalog import VARIABLES
from rulels.dialects.drweb.evaluate import selection
from rulels.dialects.drweb.evaluate.evaluator import RuleEvaluator
from rulels.dialects.drweb.model.configuration import Model
from rulels.kit.analysis import Evaluation

EVALUATION: Evaluation[Model] = Evaluation(
    event_fields=lambda: {name: variable.doc for name, variable in VARIABLES.items()},
    evaluator=lambda analysis, now: RuleEvaluator(analysis.model, analysis.diagnostics(), now),
    selection_evaluator=lambda analysis, source, span, now: selection.select(analysis.model, span, now),
    expression=selection.expression,
)
