"""One pattern database at one moment."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic
from rulels.core.dialect import Analysis
from rulels.core.text import Source, Span
from rulels.dialects.patterndb.checks import check, load_errors
from rulels.dialects.patterndb.database import Database
from rulels.dialects.patterndb.options import read_options

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.assist import Completion, Hover, Occurrence, Sample, Signature, Symbol, Token
    from rulels.core.evaluation import Evaluator, Example


class PatternDbAnalysis(Analysis):
    @cached_property
    def database(self) -> Database:
        options = read_options(self.host.options("patterndb"))
        database: Database = self.host.cached(self.main, "database", partial(Database, self.main.text, options))
        return database

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        return [Diagnostic(self.main, finding) for finding in check(self.main, self.database)]

    def diagnostics(self) -> Sequence[Diagnostic]:
        return self._diagnostics

    def statement_at(self, source: Source, offset: int) -> Span | None:
        from rulels.core.xml.assist import element_after

        element = element_after(self.database.document, offset)
        return element.span if element else None

    def evaluator(self, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.patterndb.evaluate import DatabaseEvaluator

        return DatabaseEvaluator(self.main, self.database, load_errors(self.main, self.database), self.host.env)

    def selection_evaluator(self, source: Source, span: Span, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.patterndb.selection import select

        return select(source, self.database, span, self.host.env)

    def examples(self) -> "Iterable[Example]":
        from rulels.dialects.patterndb.samples import examples

        return examples(self.main, self.database)

    def hover(self, source: Source, offset: int) -> "Hover | None":
        from rulels.dialects.patterndb.hover import hover

        return hover(self.database, offset)

    def complete(self, source: Source, offset: int) -> "Iterable[Completion]":
        from rulels.dialects.patterndb.completion import complete

        return complete(self.database, offset)

    def signature(self, source: Source, offset: int) -> "Signature | None":
        from rulels.dialects.patterndb.completion import signature

        return signature(self.database, offset)

    def occurrences(self) -> "Iterable[Occurrence]":
        from rulels.dialects.patterndb.navigation import occurrences

        return occurrences(self.main, self.database)

    def refuse_name(self, kind: str, name: str) -> str | None:
        from rulels.dialects.patterndb.navigation import refuse_name

        return refuse_name(kind, name)

    def symbols(self, source: Source) -> "Iterable[Symbol]":
        from rulels.dialects.patterndb.navigation import symbols

        return symbols(self.database)

    def folds(self, source: Source) -> Iterable[Span]:
        from rulels.core.xml.assist import folds

        return folds(self.database.document)

    def tokens(self, source: Source) -> "Iterable[Token]":
        from rulels.dialects.patterndb.navigation import tokens

        return tokens(self.database)

    def samples(self, source: Source) -> "Iterable[Sample]":
        from rulels.dialects.patterndb.samples import samples

        return samples(self.database)
