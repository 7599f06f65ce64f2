"""An rsyslog configuration as the front ends see it. Whatever `rulels check` does not need is imported late."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic
from rulels.core.dialect import Analysis
from rulels.core.host import Host
from rulels.core.text import Source, Span
from rulels.dialects.rsyslog import DIALECT
from rulels.dialects.rsyslog.checks import find_pitfalls
from rulels.dialects.rsyslog.model.loader import load

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.assist import Completion, Hover, Link, Occurrence, Sample, Signature, Symbol, Token
    from rulels.core.evaluation import Evaluator


class RsyslogAnalysis(Analysis):
    def __init__(self, main: Source, host: Host) -> None:
        super().__init__(main, host)
        self.model = load(main, host, is_main=DIALECT.is_main(main.path, main.text))

    @property
    def sources(self) -> Sequence[Source]:
        return self.model.sources

    @cached_property
    def _diagnostics(self) -> Sequence[Diagnostic]:
        return [*self.model.diagnostics, *find_pitfalls(self.model)]

    def diagnostics(self) -> Sequence[Diagnostic]:
        return self._diagnostics

    def evaluator(self, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.rsyslog.evaluate.evaluator import RulesEvaluator

        return RulesEvaluator(self.model, self.host, now)

    def selection_evaluator(self, source: Source, span: Span, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.rsyslog.evaluate.selection import selection_evaluator

        return selection_evaluator(self.model, self.host, source, span, now)

    def hover(self, source: Source, offset: int) -> "Hover | None":
        from rulels.dialects.rsyslog.ide.hover import hover

        return hover(self.model, source, offset)

    def complete(self, source: Source, offset: int) -> "Iterable[Completion]":
        from rulels.dialects.rsyslog.ide.completion import complete

        return complete(self.model, self.host, source, offset)

    def signature(self, source: Source, offset: int) -> "Signature | None":
        from rulels.dialects.rsyslog.ide.completion import signature

        return signature(self.model, self.host, source, offset)

    def statement_at(self, source: Source, offset: int) -> Span | None:
        from rulels.dialects.rsyslog.ide.navigation import statement_at

        return statement_at(self.model, source, offset)

    def occurrences(self) -> "Iterable[Occurrence]":
        from rulels.dialects.rsyslog.ide.navigation import occurrences

        return occurrences(self.model)

    def refuse_name(self, kind: str, name: str) -> str | None:
        from rulels.dialects.rsyslog.ide.navigation import refuse_name

        return refuse_name(kind, name)

    def symbols(self, source: Source) -> "Iterable[Symbol]":
        from rulels.dialects.rsyslog.ide.navigation import symbols

        return symbols(self.model, source)

    def folds(self, source: Source) -> Iterable[Span]:
        from rulels.dialects.rsyslog.ide.navigation import folds

        return folds(self.model, self.host, source)

    def links(self, source: Source) -> "Iterable[Link]":
        from rulels.dialects.rsyslog.ide.navigation import links

        return links(self.model, self.host, source)

    def tokens(self, source: Source) -> "Iterable[Token]":
        from rulels.dialects.rsyslog.ide.navigation import tokens

        return tokens(self.model, self.host, source)

    def samples(self, source: Source) -> "Iterable[Sample]":
        from rulels.dialects.rsyslog.ide.navigation import samples

        return samples(self.model, source)
