"""The `Analysis` of every dialect. It loads a model, and imports the dialect's other entries when they are needed."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from rulels.core.diagnostics import Diagnostic, Edit, Finding
from rulels.core.dialect import Analysis, Dialect
from rulels.core.host import Host
from rulels.core.text import Source, Span

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.assist import Completion, Hover, Link, Occurrence, Sample, Signature, Symbol, Token
    from rulels.core.evaluation import Evaluator, Example
    from rulels.core.formatting import Modernization, Style
    from rulels.kit.layout import Layout


class HasSources(Protocol):
    @property
    def sources(self) -> Sequence[Source]: ...


class Evaluation[M: HasSources](NamedTuple):
    """What a dialect's `evaluate` entry exports as `EVALUATION`. `Analysis` and `Dialect` describe each function."""

    event_fields: Callable[[], Mapping[str, str]]
    evaluator: Callable[[ModelAnalysis[M], datetime | None], Evaluator]
    selection_evaluator: Callable[[ModelAnalysis[M], Source, Span, datetime | None], Evaluator]
    expression: Callable[[Source, Host, datetime | None], tuple[list[Diagnostic], Evaluator]]
    examples: Callable[[M], Iterable[Example]] = lambda model: ()


class Ide[M: HasSources](NamedTuple):
    """What a dialect's `ide` entry exports as `IDE`. `Analysis` describes each function."""

    hover: Callable[[M, Source, int], Hover | None]
    complete: Callable[[M, Source, int], Iterable[Completion]]
    statement_at: Callable[[M, Source, int], Span | None]
    symbols: Callable[[M, Source], Iterable[Symbol]]
    folds: Callable[[M, Source], Iterable[Span]]
    tokens: Callable[[M, Source], Iterable[Token]]
    samples: Callable[[M, Source], Iterable[Sample]]
    occurrences: Callable[[M], Iterable[Occurrence]]
    refuse_name: Callable[[M, str, str], str | None]
    signature: Callable[[M, Source, int], Signature | None] = lambda model, source, offset: None
    links: Callable[[M, Source], Iterable[Link]] = lambda model, source: ()


class Formatter[M: HasSources](NamedTuple):
    """What a dialect's `format` entry exports as `FORMATTER`. `indent` is that of the program's own manual.

    A file with `syntax_errors` is not laid out. `Analysis` describes `meaning` and `modernize`.
    """

    indent: str
    syntax_errors: Callable[[M, Source], Iterable[Finding]]
    lay_out: Callable[[M, Source, Layout], None]
    meaning: Callable[[M, Source], object]
    modernize: Callable[[M, Source, Span | None], Modernization] | None = None


class ModelDialect[M: HasSources](Dialect):
    """A dialect in the common layout. Each entry of its package is imported when it is first needed."""

    @abstractmethod
    def load(self, source: Source, host: Host) -> M:
        """The model of a main file, with all that it includes."""

    def _exported(self, entry: str, name: str) -> Any:
        return getattr(import_module(f"{type(self).__module__}.{entry}"), name)

    @cached_property
    def check(self) -> Callable[[M], Iterable[Diagnostic]]:
        return cast(Callable[[M], Iterable[Diagnostic]], self._exported("checks", "check"))

    @cached_property
    def evaluation(self) -> Evaluation[M]:
        return cast(Evaluation[M], self._exported("evaluate", "EVALUATION"))

    @cached_property
    def ide(self) -> Ide[M]:
        return cast(Ide[M], self._exported("ide", "IDE"))

    @cached_property
    def formatter(self) -> Formatter[M]:
        return cast(Formatter[M], self._exported("format", "FORMATTER"))

    def analyse(self, source: Source, host: Host) -> ModelAnalysis[M]:
        return ModelAnalysis(self, source, host)

    def event_fields(self) -> Mapping[str, str]:
        return self.evaluation.event_fields()

    def expression(self, source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
        return self.evaluation.expression(source, host, now)


class ModelAnalysis[M: HasSources](Analysis):
    def __init__(self, dialect: ModelDialect[M], main: Source, host: Host) -> None:
        super().__init__(main, host)
        self.dialect = dialect

    @cached_property
    def model(self) -> M:
        return self.dialect.load(self.main, self.host)

    @property
    def sources(self) -> Sequence[Source]:
        return self.model.sources

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        return list(self.dialect.check(self.model))

    def diagnostics(self) -> Sequence[Diagnostic]:
        return self._diagnostics

    def evaluator(self, now: datetime | None) -> Evaluator:
        return self.dialect.evaluation.evaluator(self, now)

    def selection_evaluator(self, source: Source, span: Span, now: datetime | None) -> Evaluator:
        return self.dialect.evaluation.selection_evaluator(self, source, span, now)

    def examples(self) -> Iterable[Example]:
        return self.dialect.evaluation.examples(self.model)

    def hover(self, source: Source, offset: int) -> Hover | None:
        return self.dialect.ide.hover(self.model, source, offset)

    def complete(self, source: Source, offset: int) -> Iterable[Completion]:
        return self.dialect.ide.complete(self.model, source, offset)

    def signature(self, source: Source, offset: int) -> Signature | None:
        return self.dialect.ide.signature(self.model, source, offset)

    def statement_at(self, source: Source, offset: int) -> Span | None:
        return self.dialect.ide.statement_at(self.model, source, offset)

    def occurrences(self) -> Iterable[Occurrence]:
        return self.dialect.ide.occurrences(self.model)

    def refuse_name(self, kind: str, name: str) -> str | None:
        return self.dialect.ide.refuse_name(self.model, kind, name)

    def symbols(self, source: Source) -> Iterable[Symbol]:
        return self.dialect.ide.symbols(self.model, source)

    def folds(self, source: Source) -> Iterable[Span]:
        return self.dialect.ide.folds(self.model, source)

    def links(self, source: Source) -> Iterable[Link]:
        return self.dialect.ide.links(self.model, source)

    def tokens(self, source: Source) -> Iterable[Token]:
        return self.dialect.ide.tokens(self.model, source)

    def samples(self, source: Source) -> Iterable[Sample]:
        return self.dialect.ide.samples(self.model, source)

    def format(self, source: Source, style: Style) -> Sequence[Edit]:
        from rulels.core.formatting import FormatError
        from rulels.kit.layout import Layout

        formatter = self.dialect.formatter
        for finding in formatter.syntax_errors(self.model, source):
            raise FormatError(finding.message, finding.span)
        layout = Layout(source.text, style.indent or formatter.indent, style.line_width)
        formatter.lay_out(self.model, source, layout)
        return layout.edits()

    def meaning(self, source: Source) -> object:
        return self.dialect.formatter.meaning(self.model, source)

    def modernize(self, source: Source, span: Span | None) -> Modernization | None:
        modernize = self.dialect.formatter.modernize
        return modernize(self.model, source, span) if modernize else None
