"""Matches messages as liblognorm does."""

from collections.abc import Mapping
from datetime import datetime

from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import Evaluator, Event, EventError, Result
from rulels.core.host import Host
from rulels.core.parsing.source_map import MappedText, SourceMap
from rulels.core.text import Location, Source, Span
from rulels.dialects.lognorm.evaluate.evaluator import RulebaseEvaluator
from rulels.dialects.lognorm.model import Model
from rulels.kit.analysis import Evaluation, ModelAnalysis
from rulels.kit.selection import ValueEvaluator, refuse_errors, trimmed, value_result

_RULE = "rule=:"


def _event_fields() -> Mapping[str, str]:
    return {"msg": "The text to match: what mmnormalize would read, usually the message without its syslog header."}


def _evaluator(analysis: ModelAnalysis[Model], now: datetime | None) -> Evaluator:
    return RulebaseEvaluator(analysis.model, now)


def _alone(where: Location, host: Host, outer: Model | None) -> Model:
    """A rulebase of just the text at `where`: whole records, or else a pattern. It can use the types of `outer`."""
    text, start = where.text, where.span.start
    written = MappedText(text, SourceMap.copied(start, len(text)))
    if not text.startswith(("rule=", "prefix=", "type=")):
        bounds, spans = written.map
        source_map = SourceMap((0, *(bound + len(_RULE) for bound in bounds)), (Span(start, start), *spans))
        written = MappedText(_RULE + text, source_map)
    return Model(where.source, host, where.source.path.parent, [written], outer=outer)


def _value_evaluator(where: Location, model: Model, now: datetime | None) -> Evaluator:
    """Its value is the fields of the match, and nothing after a miss."""
    evaluator = RulebaseEvaluator(model, now)

    def compute(event: Event, trace: bool) -> Result:
        if event == {}:
            raise EventError("a pattern needs a message to match; give one with `--line`")
        result = evaluator.run(event, trace=trace)
        value, kind = (result.data["values"], "object") if result.matched else (False, "boolean")
        return value_result(value, kind, matched=result.matched, steps=result.steps, notes=result.notes)

    return ValueEvaluator(where, compute)


def _selection_evaluator(analysis: ModelAnalysis[Model], source: Source, span: Span, now: datetime | None) -> Evaluator:
    where = trimmed(source, span)
    model = _alone(where, analysis.host, analysis.model)
    refuse_errors((found.finding for found in model.findings), "the selection is not a whole pattern")
    if not model.rules:
        raise EventError("select a rule, or a part of a pattern")
    return _value_evaluator(where, model, now)


def _expression(source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
    where = Location(source, Span(0, len(source.text)))
    model = _alone(where, host, None)
    return model.findings, _value_evaluator(where, model, now)


EVALUATION = Evaluation(_event_fields, _evaluator, _selection_evaluator, _expression)
