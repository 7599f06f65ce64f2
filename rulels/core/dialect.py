"""The interface between a rule language and everything that serves it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from rulels.core.diagnostics import Diagnostic, Edit
from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source, Span

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.assist import Completion, Hover, Link, Occurrence, Sample, Signature, Symbol, Token
    from rulels.core.evaluation import Evaluator, Example
    from rulels.core.formatting import Modernization, Style
    from rulels.core.holes import Filling


class Analysis(ABC):
    """One main file with all that it includes, at one moment. No method raises, whatever the text.

    A `source` argument is one of `sources`. Offsets and spans count from the start of that file.
    """

    def __init__(self, main: Source, host: Host) -> None:
        self.main = main
        self.host = host

    @property
    def sources(self) -> Sequence[Source]:
        """The rule files: `main` first, then those included. Not data such as lists."""
        return (self.main,)

    @abstractmethod
    def diagnostics(self) -> Sequence[Diagnostic]:
        """Of all files, in any order. Called more than once, so keep the answer."""

    @abstractmethod
    def statement_at(self, source: Source, offset: int) -> Span | None:
        """The first statement that starts at or after `offset`, with its block: what an `ignore` comment covers."""

    @abstractmethod
    def evaluator(self, now: datetime | None) -> Evaluator:
        """`now` is `--now`, with a time zone. Without it, a dialect whose daemon reads the clock does so too."""

    @abstractmethod
    def selection_evaluator(self, source: Source, span: Span, now: datetime | None) -> Evaluator:
        """For just the expression at `span`; its results have `value` and `type`. Raises `EventError` if it is none."""

    def examples(self) -> Iterable[Example]:
        """The tests written inside the rules, already run."""
        return ()

    @abstractmethod
    def hover(self, source: Source, offset: int) -> Hover | None: ...

    @abstractmethod
    def complete(self, source: Source, offset: int) -> Iterable[Completion]:
        """All that fits here, best first; the editor filters by what is typed."""

    def signature(self, source: Source, offset: int) -> Signature | None:
        return None

    def occurrences(self) -> Iterable[Occurrence]:
        """Every definition and use of a name, in all files."""
        return ()

    def refuse_name(self, kind: str, name: str) -> str | None:
        """Why an occurrence of this kind cannot be renamed to `name`, if it cannot."""
        return None

    @abstractmethod
    def symbols(self, source: Source) -> Iterable[Symbol]: ...

    @abstractmethod
    def folds(self, source: Source) -> Iterable[Span]:
        """Blocks and long comments; those on one line are ignored."""

    def links(self, source: Source) -> Iterable[Link]:
        return ()

    @abstractmethod
    def tokens(self, source: Source) -> Iterable[Token]:
        """Enough to colour the file with no other grammar, in any order. `ignore` comments are found through these."""

    @abstractmethod
    def samples(self, source: Source) -> Iterable[Sample]:
        """First one for the whole file, at offset 0; then one for each ruleset, rule, watcher or function."""

    def format(self, source: Source, style: Style) -> Sequence[Edit]:
        """Edits of white space alone, in order. Raises `FormatError` for a file with a syntax error."""
        return ()

    def meaning(self, source: Source) -> object:
        """What one file says, without places and layout: equal before and after formatting, or nothing is written."""
        return source.text

    def modernize(self, source: Source, span: Span | None) -> Modernization | None:
        """The old statements that touch `span`, or all of the file's, in today's syntax."""
        return None


class Dialect(ABC):
    """A language. Its package's `__init__` holds one as `DIALECT`, and imports the rest only inside methods.

    The package also holds `codes.toml`, the manual of its diagnostic codes.
    """

    id: ClassVar[str]
    title: ClassVar[str]
    default_name: ClassVar[str]
    # The keys of `Result.data`, and those of them that map names to values and are compared name by name in tests.
    result_keys: ClassVar[Sequence[str]]
    named_keys: ClassVar[Sequence[str]] = ()
    # The result keys that hold lists whose order tells nothing.
    unordered_keys: ClassVar[Sequence[str]] = ()
    # The result keys that `rulels test --update` records when a test expects nothing yet.
    recorded_keys: ClassVar[Sequence[str]]

    @abstractmethod
    def claims(self, path: Path) -> bool:
        """Whether a file of this name may be ours."""

    def confirms(self, path: Path, text: str) -> bool:
        """Whether a claimed file is ours, where the name is not enough (`*.xml`)."""
        return True

    @abstractmethod
    def resembles(self, text: str) -> bool:
        """Whether the start of a file with an unknown name is surely this language."""

    def declines(self, path: Path, text: str) -> str:
        """Why a file that looks like ours is another program's, or nothing. A folder walk lists it as skipped."""
        return ""

    def is_main(self, path: Path, text: str) -> bool:
        """Whether the file is named or shaped like a main file, and so may include its neighbours."""
        return path.name == self.default_name

    def main_files(self, path: Path) -> Iterable[Path]:
        """The files that might include this one, likeliest first. They need not exist."""
        return ()

    def comment(self, text: str, file_text: str) -> str | None:
        """`text` as a comment that can stand on a line of its own in this file, or None if it has no comments."""
        return f"# {text}"

    def filling(self) -> type[Filling]:
        """What fills the holes of this language's templates."""
        from rulels.core.holes import Filling

        return Filling

    def read_options(self, table: Table) -> object:
        """Read the dialect's table of `rulels.toml`. Raises `TableError`."""
        table.allow()
        return None

    @abstractmethod
    def event_fields(self) -> Mapping[str, str]:
        """The known keys of a sample event, each with a line of description."""

    @abstractmethod
    def analyse(self, source: Source, host: Host) -> Analysis:
        """Analyse `source` as a main file; a fragment comes here only when no main file includes it."""

    @abstractmethod
    def expression(self, source: Source, host: Host, now: datetime | None) -> tuple[list[Diagnostic], Evaluator]:
        """For `--expr`, whose text is `source`; results have `value` and `type`. May raise `EventError`."""
