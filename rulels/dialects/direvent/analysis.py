"""One direvent configuration with its includes, as the front ends see it."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic
from rulels.core.dialect import Analysis
from rulels.core.host import Host
from rulels.core.text import Source, Span
from rulels.dialects.direvent.model import Model
from rulels.dialects.direvent.options import read_options
from rulels.dialects.direvent.pitfalls import pitfalls
from rulels.dialects.direvent.stream import Stream
from rulels.dialects.direvent.tree import Node

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.assist import Completion, Hover, Link, Occurrence, Sample, Signature, Symbol, Token
    from rulels.core.evaluation import Evaluator


class DireventAnalysis(Analysis):
    def __init__(self, main: Source, host: Host) -> None:
        super().__init__(main, host)
        self.stream = Stream(main, host, read_options(host.options("direvent")))
        self._nodes: dict[Source, list[Node]] = {}

    @property
    def sources(self) -> Sequence[Source]:
        return tuple(self.stream.includes.sources.values())

    @cached_property
    def model(self) -> Model:
        return Model(self.stream)

    def nodes(self, source: Source) -> list[Node]:
        """The statements of one file in order, once each even if it is included twice."""
        if source not in self._nodes:
            found = {
                node.start + node.statement.span.start: node for node in self.model.tree.nodes if node.source is source
            }
            self._nodes[source] = [found[start] for start in sorted(found)]
        return self._nodes[source]

    def node_before(self, source: Source, offset: int) -> Node | None:
        """The last statement that starts at or before `offset`."""
        nodes = self.nodes(source)
        index = bisect_right(nodes, offset, key=lambda node: node.location.span.start)
        return nodes[index - 1] if index else None

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        found = list(dict.fromkeys([*self.model.findings, *pitfalls(self.model)]))
        return self.stream.with_declared_lines(found + self.stream.includes.include_site_errors(found))

    def diagnostics(self) -> Sequence[Diagnostic]:
        return self._diagnostics

    def statement_at(self, source: Source, offset: int) -> Span | None:
        nodes, pieces = self.nodes(source), self.stream.pieces_of(source)
        index = bisect_right(nodes, offset - 1, key=lambda node: node.location.span.start)
        span = nodes[index].location.span if index < len(nodes) else None
        for at in range(max(0, pieces.index_at(offset)), pieces.index_at(span.start if span else len(source.text)) + 1):
            for include in pieces.items[at].value.includes:
                line = include.span.shift(pieces.starts[at])
                if offset <= line.start and (span is None or line.start < span.start):
                    return line
        return span

    def evaluator(self, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.direvent.evaluate import DireventEvaluator

        return DireventEvaluator(self.model, self.host.env)

    def selection_evaluator(self, source: Source, span: Span, now: "datetime | None") -> "Evaluator":
        from rulels.dialects.direvent.selection import select

        return select(self, source, span)

    def hover(self, source: Source, offset: int) -> "Hover | None":
        from rulels.dialects.direvent.hover import hover

        return hover(self, source, offset)

    def complete(self, source: Source, offset: int) -> "Iterable[Completion]":
        from rulels.dialects.direvent.completion import complete

        return complete(self, source, offset)

    def signature(self, source: Source, offset: int) -> "Signature | None":
        from rulels.dialects.direvent.completion import signature

        return signature(self, source, offset)

    def occurrences(self) -> "Iterable[Occurrence]":
        from rulels.dialects.direvent.navigation import occurrences

        return occurrences(self)

    def refuse_name(self, kind: str, name: str) -> str | None:
        from rulels.dialects.direvent.navigation import refuse_name

        return refuse_name(name)

    def symbols(self, source: Source) -> "Iterable[Symbol]":
        from rulels.dialects.direvent.navigation import symbols

        return symbols(self, source)

    def folds(self, source: Source) -> Iterable[Span]:
        from rulels.dialects.direvent.navigation import folds

        return folds(self, source)

    def links(self, source: Source) -> "Iterable[Link]":
        from rulels.dialects.direvent.navigation import links

        return links(self, source)

    def tokens(self, source: Source) -> "Iterable[Token]":
        from rulels.dialects.direvent.navigation import tokens

        return tokens(self, source)

    def samples(self, source: Source) -> "Iterable[Sample]":
        from rulels.dialects.direvent.samples import samples

        return samples(self.model, source)
