"""One REL file at one moment."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic, Finding
from rulels.core.dialect import Analysis
from rulels.core.text import Source, Span
from rulels.dialects.rel import checks, model

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.assist import Completion, Hover, Occurrence, Sample, Signature, Symbol, Token
    from rulels.core.evaluation import Evaluator


class RelAnalysis(Analysis):
    @cached_property
    def _model(self) -> model.Model:
        return model.build(self.main, self.host)

    @cached_property
    def _findings(self) -> list[Finding]:
        return checks.check(self._model)

    def diagnostics(self) -> Sequence[Diagnostic]:
        return [Diagnostic(self.main, each) for each in self._findings]

    def evaluator(self, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.rel import evaluate

        return evaluate.whole(self._model, self._findings)

    def selection_evaluator(self, source: Source, span: Span, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.rel import selection

        return selection.select(self._model, self._findings, span)

    def hover(self, source: Source, offset: int) -> "Hover | None":
        from rulels.dialects.rel import hover

        return hover.hover(self._model, offset)

    def complete(self, source: Source, offset: int) -> "Iterable[Completion]":
        from rulels.dialects.rel import completion

        return completion.complete(self._model, offset)

    def signature(self, source: Source, offset: int) -> "Signature | None":
        from rulels.dialects.rel import completion

        return completion.signature(self._model, offset)

    def occurrences(self) -> "Iterable[Occurrence]":
        from rulels.dialects.rel import navigation

        return navigation.occurrences(self._model)

    def refuse_name(self, kind: str, name: str) -> str | None:
        from rulels.dialects.rel import navigation

        return navigation.refuse_name(self._model, kind, name)

    def statement_at(self, source: Source, offset: int) -> Span | None:
        from rulels.dialects.rel import navigation

        return navigation.statement_at(self._model, offset)

    def symbols(self, source: Source) -> "Iterable[Symbol]":
        from rulels.dialects.rel import navigation

        return navigation.symbols(self._model)

    def folds(self, source: Source) -> Iterable[Span]:
        from rulels.dialects.rel import navigation

        return navigation.folds(self._model)

    def tokens(self, source: Source) -> "Iterable[Token]":
        from rulels.dialects.rel import navigation

        return navigation.tokens(self._model)

    def samples(self, source: Source) -> "Iterable[Sample]":
        from rulels.dialects.rel import samples

        return samples.samples(self._model)
