"""A template with the values that we have for it, ready to be evaluated."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from rulels.core.assist import Sample
from rulels.core.dialect import Analysis
from rulels.core.evaluation import Evaluator, EventError
from rulels.core.text import Source, Span
from rulels.core.wording import listed, quoted
from rulels.workspace import forms
from rulels.workspace.embedding import variants
from rulels.workspace.embedding.checking import filled
from rulels.workspace.embedding.derived import DerivedSource, derived_span, written_span
from rulels.workspace.embedding.evaluator import EmbeddedEvaluator
from rulels.workspace.embedding.host import UnitHost
from rulels.workspace.embedding.tags import NOT_RUN, Role
from rulels.workspace.embedding.tree import Choice, Hole
from rulels.workspace.embedding.units import Unit, context_of, split, template_units
from rulels.workspace.embedding.variants import Variant
from rulels.workspace.forms import Form
from rulels.workspace.host import WatchingHost

# A tag that only names a variable: `@port`, `$port`, `.port` or `.Values.log.port`.
_VARIABLE = re.compile(r"(?:[@$]|\.Values\.|\.)?(\w++(?:\.\w++)*+)")
_DEFAULT = re.compile(r"\$\{\w++:?[-=](.*)\}")
_MOST_NOTES = 10


class Rendering:
    """Of several texts in one file the main one runs, and may include the others."""

    def __init__(self, host: WatchingHost, written: Source, units: Sequence[Unit]) -> None:
        self._host = host
        self._written = written
        self._notes: dict[str, None] = {}
        whole = [unit for unit in units if unit.root is unit.template.root] or units
        self._texts = {self._render(unit, written.path): unit for unit in whole}
        mains = (text for text, unit in self._texts.items() if unit.dialect.is_main(text.path, text.text))
        self._analyses: dict[DerivedSource, Analysis] = {}
        self._main = self._analysis(next(mains, next(iter(self._texts))))

    def _analysis(self, text: DerivedSource) -> Analysis:
        if text not in self._analyses:
            neighbours = {other.path.name: other for other in self._texts if other is not text}
            host = UnitHost(self._host, self._written.path, -1, neighbours, self._included)
            self._analyses[text] = self._texts[text].dialect.analyse(text, host)
        return self._analyses[text]

    def _included(self, path: Path) -> Source | None:
        if (source := self._host.template_at(path)) is None:
            return None
        context = context_of(self._host, source.path, next(iter(self._texts.values())).dialect)
        unit = next(template_units(source, path, forms.template_form(source.path, source.text), context))
        return self._render(unit, source.path)

    def _render(self, unit: Unit, written: Path) -> DerivedSource:
        variant = None
        if unit.template.errors:
            self._notes[f"the template has a faulty tag: {unit.template.errors[0]}"] = None
        elif unit.form is Form.JINJA and unit.template.tags:
            from rulels.workspace.embedding.jinja_rendering import RenderError, render

            try:
                variant = render(unit, written, self._host, self._notes)
            except RenderError as failure:
                self._notes[f"the template cannot be rendered: {failure}"] = None
        variant = variant or self._without_running(unit)
        words = []
        for hole in split(unit.source.text, variant)[1]:
            words.append("unknown_" + re.sub(r"\W+", "_", hole.code, flags=re.ASCII).strip("_")[:30])
            if NOT_RUN.format(hole.code) not in self._notes:
                self._notes[f"{quoted(hole.code)} has no value; `[vars]` in rulels.toml can give one"] = None
        return filled(unit, variant, words)[0]

    def _without_running(self, unit: Unit) -> Variant:
        """Each conditional's first branch, with values for the holes that only name a variable."""
        variant = variants.variant(unit.root, unit.root, variants.most)
        taken = set(variant.taken)
        for choice in (node for branch in variant.taken for node in branch.nodes if isinstance(node, Choice)):
            if any(branch.has_text for branch in choice.branches):
                first = choice.branches[0]
                how = "run once" if choice.role is Role.LOOP else "true" if first in taken else "false"
                line = unit.source.line_number(first.span.start)
                tag = quoted(" ".join(first.span.of(unit.source.text).split()))
                self._notes[f"{tag} at line {line} cannot be decided, and is taken to be {how}"] = None
        return variant._replace(parts=[self._with_value(unit, part) for part in variant.parts])

    def _with_value(self, unit: Unit, part: Span | Hole) -> Span | Hole:
        if isinstance(part, Span) or part.role is not Role.VALUE or not (name := _VARIABLE.fullmatch(part.code)):
            return part
        value = _looked_up(self._host.settings.variables, name[1])
        if value is None and unit.form is Form.PLACEHOLDERS:
            default = _DEFAULT.fullmatch(part.span.of(unit.source.text))
            value = self._host.env.get(name[1], default and default[1])
        if not isinstance(value, str | int | float):
            return part
        return Hole(part.span, Role.LITERAL, str(value).lower() if isinstance(value, bool) else str(value))

    def _shown_notes(self, analysis: Analysis) -> list[str]:
        notes = list(self._notes)
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES:,} more values or branches of the template are unknown"]
        idle = [quoted(text.path.name) for text in self._texts if text not in analysis.sources]
        if idle:
            notes.append(
                f"this file also holds {listed(idle, 'and')}, which {analysis.main.path.name} does not include"
            )
        return notes

    def evaluator(self, now: datetime | None) -> Evaluator:
        return EmbeddedEvaluator(self._main.evaluator(now), self._main.sources, self._shown_notes(self._main))

    def _holding(self, source: Source) -> Iterator[tuple[Analysis, Source]]:
        if source is not self._written:
            yield from [(self._main, source)] if source in self._main.sources else ()
            return
        for text in sorted(self._texts, key=lambda text: text is not self._main.main):
            yield self._main if text in self._main.sources else self._analysis(text), text

    def selection_evaluator(self, source: Source, span: Span, now: datetime | None) -> Evaluator:
        for analysis, text in self._holding(source):
            if selection := derived_span(text, span):
                evaluator = analysis.selection_evaluator(text, selection, now)
                return EmbeddedEvaluator(evaluator, analysis.sources, self._shown_notes(analysis))
        raise EventError("the selection starts or ends in a tag, or in a branch that is not taken")

    def samples(self, source: Source) -> Iterator[Sample]:
        """Only for the text that `evaluator` runs."""
        for analysis, text in self._holding(source):
            for sample in analysis.samples(text) if analysis is self._main else ():
                selects = sample.selects and written_span(text, sample.selects)
                yield sample._replace(span=written_span(text, sample.span), selects=selects)


def _looked_up(variables: Mapping[str, Any], dotted: str) -> Any:
    value: Any = variables
    for key in dotted.split("."):
        value = value.get(key) if isinstance(value, Mapping) else None
    return value
