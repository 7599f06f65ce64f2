"""A template or a YAML file as one `Analysis`, with every place in the file as written."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

from rulels.core.assist import Completion, Hover, Link, Occurrence, Sample, Signature, Symbol, Token, TokenType
from rulels.core.diagnostics import Diagnostic, Edit, Finding
from rulels.core.dialect import Analysis
from rulels.core.evaluation import Evaluator, Example
from rulels.core.text import Source, Span
from rulels.workspace import codes
from rulels.workspace.embedding.checking import Trial, UnitChecker
from rulels.workspace.embedding.derived import derived_offset, written_copies, written_location, written_span
from rulels.workspace.embedding.fixes import written_edit
from rulels.workspace.embedding.host import UnitHost
from rulels.workspace.embedding.tags import Role, TagError
from rulels.workspace.embedding.units import Unit
from rulels.workspace.forms import Form
from rulels.workspace.host import WatchingHost

if TYPE_CHECKING:
    from rulels.workspace.embedding.rendering import Rendering


class EmbeddedAnalysis(Analysis):
    """`notes` are findings about the file as a whole."""

    def __init__(self, main: Source, host: WatchingHost, units: Sequence[Unit], notes: Sequence[Finding] = ()) -> None:
        super().__init__(main, host)
        numbers = count()
        self._host = host
        self._notes = notes
        self._checkers = [UnitChecker(unit, lambda: UnitHost(host, main.path, next(numbers))) for unit in units]

    @cached_property
    def _trials(self) -> list[tuple[UnitChecker, Trial]]:
        return [(checker, trial) for checker in self._checkers for trial in checker.trials]

    @cached_property
    def _sources(self) -> list[Source]:
        included = (source for _, trial in self._trials for source in trial.analysis.sources[1:])
        return list(dict.fromkeys([self.main, *included]))

    @property
    def sources(self) -> Sequence[Source]:
        return self._sources

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        found = [Diagnostic(self.main, note) for note in self._notes]
        for checker in self._checkers:
            unit = checker.unit
            for failure in unit.template.errors or _jinja_errors(unit):
                span = written_span(unit.source, failure.span)
                found.append(Diagnostic(self.main, codes.INVALID_TAG.at(span, str(failure))))
            # With a tag in doubt, it is not known which text is rules.
            if not unit.template.errors:
                found += checker.diagnostics()
            if checker.is_exhausted:
                message = "this template has too many branches, and some of them are not checked"
                found.append(Diagnostic(self.main, codes.UNRENDERED_TEMPLATE.at(Span(0, 0), message)))
        return found

    def diagnostics(self) -> Sequence[Diagnostic]:
        return self._diagnostics

    def _holding(self, source: Source) -> Iterator[tuple[UnitChecker, Trial, Source]]:
        """Each variant that holds a part of the file, with the text that stands for the file in it."""
        for checker, trial in self._trials:
            if source is self.main:
                yield checker, trial, trial.source
            elif source in trial.analysis.sources:
                yield checker, trial, source
                return

    def _at(self, source: Source, offset: int) -> Iterator[tuple[UnitChecker, Trial, Source, int]]:
        """The first variant that has the text at a cursor. There is none inside a tag."""
        for checker, trial, inner in self._holding(source):
            if (inner_offset := derived_offset(inner, offset)) is not None:
                yield checker, trial, inner, inner_offset
                return

    def _gathered[T](
        self, source: Source, ask: Callable[[Analysis, Source], Iterable[T]]
    ) -> Iterator[tuple[Source, T]]:
        for _, trial, inner in self._holding(source):
            yield from ((inner, answer) for answer in ask(trial.analysis, inner))

    def hover(self, source: Source, offset: int) -> Hover | None:
        for checker, trial, inner, at in self._at(source, offset):
            if hover := trial.analysis.hover(inner, at):
                return hover._replace(
                    span=written_span(inner, hover.span),
                    signature=checker.with_tags(hover.signature),
                    doc=checker.with_tags(hover.doc),
                    facts=[(label, checker.with_tags(value)) for label, value in hover.facts],
                )
        return None

    def complete(self, source: Source, offset: int) -> Iterator[Completion]:
        for checker, trial, inner, at in self._at(source, offset):
            for item in trial.analysis.complete(inner, at):
                if inner is not trial.source:
                    yield item
                elif checker.with_tags(item.label) == item.label:
                    edit = written_edit(checker.unit, trial.source, Edit(item.span, "x"))
                    span = edit.span if edit and edit.span.touches(offset) else None
                    # An empty stretch beside a tag or an indentation has two places in the file.
                    span = Span(offset, offset) if item.span == (at, at) else span
                    if span:
                        yield item._replace(span=span, snippet="" if checker.unit.indent is None else item.snippet)

    def signature(self, source: Source, offset: int) -> Signature | None:
        return next((trial.analysis.signature(inner, at) for _, trial, inner, at in self._at(source, offset)), None)

    def statement_at(self, source: Source, offset: int) -> Span | None:
        # The white space after a tag may be in no variant.
        following = re.compile(r"\S").search(source.text, offset)
        for _, trial, inner, at in self._at(source, following.start()) if following else ():
            if statement := trial.analysis.statement_at(inner, at):
                return written_span(inner, statement)
        return None

    def occurrences(self) -> Iterable[Occurrence]:
        """Not those whose name holds a tag."""
        found = []
        for _, trial in self._trials:
            for occurrence in trial.analysis.occurrences():
                location = written_location(occurrence.location)
                if location.text == occurrence.location.text:
                    found.append(occurrence._replace(location=location))
        return dict.fromkeys(found)

    def refuse_name(self, kind: str, name: str) -> str | None:
        return self._trials[0][1].analysis.refuse_name(kind, name)

    def symbols(self, source: Source) -> Iterable[Symbol]:
        by_start: dict[int, Symbol] = {}
        for checker, trial, inner in self._holding(source):
            for symbol in trial.analysis.symbols(inner):
                symbol = _written_symbol(checker, inner, symbol)
                by_start.setdefault(symbol.name_span.start, symbol)
        return [by_start[start] for start in sorted(by_start)]

    def folds(self, source: Source) -> Iterable[Span]:
        folds = self._gathered(source, lambda analysis, inner: analysis.folds(inner))
        return dict.fromkeys(written_span(inner, span) for inner, span in folds)

    def links(self, source: Source) -> Iterable[Link]:
        links = self._gathered(source, lambda analysis, inner: analysis.links(inner))
        return dict.fromkeys(
            link._replace(span=written_span(inner, link.span))
            for inner, link in links
            if not link.target.is_relative_to(self.main.path)
        )

    def tokens(self, source: Source) -> Iterable[Token]:
        """Tags are left to the editor's own colours, but for comments, which may say `rulels: ignore`."""
        tokens = self._gathered(source, lambda analysis, inner: analysis.tokens(inner))
        by_span = {span: token.type for inner, token in tokens for span in written_copies(inner, token.span)}
        for unit in (checker.unit for checker in self._checkers if source is self.main):
            for tag in unit.template.tags:
                if any(action.role is Role.COMMENT for action in tag.actions):
                    by_span[written_span(unit.source, tag.span)] = TokenType.COMMENT
        return [Token(span, kind) for span, kind in by_span.items()]

    def examples(self) -> Iterable[Example]:
        """Those of a text with tags are not run, as their results would rest on stand-ins."""
        for checker, trial in self._trials:
            for example in () if checker.unit.template.tags else trial.analysis.examples():
                yield example._replace(location=written_location(example.location))

    @cached_property
    def _rendering(self) -> Rendering:
        from rulels.workspace.embedding.rendering import Rendering

        return Rendering(self._host, self.main, [checker.unit for checker in self._checkers])

    def evaluator(self, now: datetime | None) -> Evaluator:
        return self._rendering.evaluator(now)

    def selection_evaluator(self, source: Source, span: Span, now: datetime | None) -> Evaluator:
        return self._rendering.selection_evaluator(source, span, now)

    def samples(self, source: Source) -> Iterable[Sample]:
        return self._rendering.samples(source)


def _jinja_errors(unit: Unit) -> list[TagError]:
    if unit.form is not Form.JINJA or unit.template.is_part or unit.root is not unit.template.root:
        return []
    from rulels.workspace.embedding.jinja_tags import syntax_errors

    return syntax_errors(unit.source)


def _written_symbol(checker: UnitChecker, source: Source, symbol: Symbol) -> Symbol:
    span, name_span = written_span(source, symbol.span), written_span(source, symbol.name_span)
    return symbol._replace(
        name=checker.with_tags(symbol.name),
        detail=checker.with_tags(symbol.detail),
        span=Span(min(span.start, name_span.start), max(span.end, name_span.end)),
        name_span=name_span,
        children=[_written_symbol(checker, source, child) for child in symbol.children],
    )
