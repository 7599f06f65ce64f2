"""All that a dialect may ask of the world. Going through it lets unsaved buffers count and changes be noticed."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from rulels.core.tables import Table
from rulels.core.text import Source

if TYPE_CHECKING:
    from rulels.core.dialect import Analysis


class UnreadableError(Exception):
    """A file cannot be had. The text continues "cannot read NAME: ", as in "it is a pipe, not a regular file"."""

    def __init__(self, reason: str, *, missing: bool = False, denied: bool = False, template: bool = False) -> None:
        super().__init__(reason)
        self.missing = missing
        # Permissions are a matter of the checking machine, and so never an error in the rules.
        self.denied = denied
        # The file is made from a template, which is checked by itself. That is no fault, but it may define any name.
        self.template = template


class Host(Protocol):
    @property
    def root(self) -> Path | None:
        """Where the daemon's `/` is (`--root`)."""

    @property
    def search_path(self) -> Sequence[Path]:
        """The `-I` folders."""

    @property
    def env(self) -> Mapping[str, str]:
        """The `[env]` table: the only environment that evaluation sees."""

    def options(self, dialect_id: str) -> Table:
        """The dialect's own table in `rulels.toml`, already vetted by `Dialect.read_options`."""

    def read(self, path: Path) -> Source:
        """The file, as the same object for as long as it does not change. Raises `UnreadableError`."""

    def glob(self, pattern: Path) -> list[Path]:
        """What an absolute shell pattern matches, folders too, in byte order."""

    def is_dir(self, path: Path) -> bool: ...

    def exists(self, path: Path) -> bool: ...

    def realpath(self, path: Path) -> Path:
        """Without symbolic links, to tell whether two paths are one file."""

    def analyse(self, dialect_id: str, source: Source) -> Analysis:
        """Another dialect's analysis of a file, or of a piece of text, that this one names."""

    def cached[T](self, source: Source, key: str, update: Callable[[T | None], T]) -> T:
        """A value derived from one file, carried across its edits.

        While `source` and the settings stay the same this returns the stored value. Otherwise `update` gets the value
        that it gave for the file's previous version, if any: `cached(source, "pieces", partial(parse, READER, text))`.
        """
