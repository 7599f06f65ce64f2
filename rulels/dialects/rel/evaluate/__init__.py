"""Runs a rule, or a part of one, against events."""

from collections.abc import Mapping
from datetime import datetime
from typing import cast

from rulels.core.diagnostics import Diagnostic, Finding
from rulels.core.evaluation import Evaluator, EventError
from rulels.core.host import Host
from rulels.core.text import Source, Span
from rulels.dialects.rel.data.catalog import HISTORY, standard
from rulels.dialects.rel.evaluate.evaluator import RuleEvaluator
from rulels.dialects.rel.evaluate.selection import select
from rulels.dialects.rel.model.rules import Model, Rule
from rulels.kit.analysis import Evaluation, ModelAnalysis


def _event_fields() -> Mapping[str, str]:
    fields = {name: field.doc for name, field in standard().fields.items()}
    return {**fields, HISTORY: "Earlier events, oldest first, for `select` and `previous_lim`."}


def _findings(analysis: ModelAnalysis[Model]) -> list[Finding]:
    return [diagnostic.finding for diagnostic in analysis.diagnostics()]


def _evaluator(analysis: ModelAnalysis[Model], now: datetime | None) -> Evaluator:
    """For the first rule of the file."""
    model = analysis.model
    rule = model.rules[0] if model.rules else Rule(Span(0, len(model.source.text)))
    return RuleEvaluator(model, rule, _findings(analysis))


def _selection_evaluator(analysis: ModelAnalysis[Model], source: Source, span: Span, now: datetime | None) -> Evaluator:
    return select(analysis.model, _findings(analysis), span)


def _expression(source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
    analysis = cast(ModelAnalysis[Model], host.analyse("rel", source))
    try:
        evaluator = _selection_evaluator(analysis, source, Span(0, len(source.text)), now)
    except EventError:
        # The diagnostics say why, and this one's notes repeat it.
        evaluator = _evaluator(analysis, now)
    return list(analysis.diagnostics()), evaluator


EVALUATION = Evaluation(_event_fields, _evaluator, _selection_evaluator, _expression)
