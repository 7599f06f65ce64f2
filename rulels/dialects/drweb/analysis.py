"""One `drweb-icapd.ini` at one moment."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic, Finding
from rulels.core.dialect import Analysis
from rulels.core.host import Host
from rulels.core.parsing.pieces import parse
from rulels.core.text import Location, Source, Span
from rulels.dialects.drweb.checks import check
from rulels.dialects.drweb.lists import Lists
from rulels.dialects.drweb.model import Model
from rulels.dialects.drweb.pitfalls import pitfalls
from rulels.dialects.drweb.syntax import READER

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.assist import Completion, Hover, Link, Occurrence, Sample, Symbol, Token
    from rulels.core.evaluation import Evaluator


class DrWebAnalysis(Analysis):
    def __init__(self, main: Source, host: Host) -> None:
        super().__init__(main, host)
        self.lists = Lists(host, main.path.parent)

    @cached_property
    def model(self) -> Model:
        return Model(self.host.cached(self.main, "pieces", partial(parse, READER, self.main.text)))

    @cached_property
    def _findings(self) -> list[Finding]:
        return [*check(self.model, self.lists), *pitfalls(self.model)]

    def diagnostics(self) -> Sequence[Diagnostic]:
        return [Diagnostic(self.main, finding) for finding in self._findings]

    def statement_at(self, source: Source, offset: int) -> Span | None:
        from rulels.dialects.drweb.navigation import statement_at

        return statement_at(self.model, offset)

    def evaluator(self, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.drweb.evaluate import RuleEvaluator

        return RuleEvaluator(self.main, self.model, self.lists, self._findings, now)

    def selection_evaluator(self, source: Source, span: Span, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.drweb.selection import select

        return select(Location(source, span), self.model, self.lists, now)

    def hover(self, source: Source, offset: int) -> "Hover | None":
        from rulels.dialects.drweb.hover import hover

        return hover(self.model, self.lists, offset)

    def complete(self, source: Source, offset: int) -> "Iterable[Completion]":
        from rulels.dialects.drweb.completion import complete

        return complete(self.model, self.lists, self.host, offset)

    def occurrences(self) -> "Iterable[Occurrence]":
        from rulels.dialects.drweb.navigation import occurrences

        return occurrences(self.model, self.main)

    def refuse_name(self, kind: str, name: str) -> str | None:
        from rulels.dialects.drweb.navigation import refuse_name

        return refuse_name(name)

    def symbols(self, source: Source) -> "Iterable[Symbol]":
        from rulels.dialects.drweb.navigation import symbols

        return symbols(self.model)

    def folds(self, source: Source) -> Iterable[Span]:
        from rulels.dialects.drweb.navigation import folds

        return folds(self.model)

    def links(self, source: Source) -> "Iterable[Link]":
        from rulels.dialects.drweb.navigation import links

        return links(self.model, self.lists, self.host)

    def tokens(self, source: Source) -> "Iterable[Token]":
        from rulels.dialects.drweb.navigation import tokens

        return tokens(self.model)

    def samples(self, source: Source) -> "Iterable[Sample]":
        from rulels.dialects.drweb.samples import samples

        return samples(self.model, self.lists)
