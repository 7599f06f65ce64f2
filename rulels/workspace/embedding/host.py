"""The `Host` that a dialect gets for one text of a template or a YAML file."""

from collections.abc import Callable, Mapping
from pathlib import Path

from rulels import dialects
from rulels.core.dialect import Analysis
from rulels.core.host import UnreadableError
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.workspace.embedding.derived import DerivedSource
from rulels.workspace.files import matches_glob
from rulels.workspace.host import WatchingHost

# So many texts of one file are kept parsed from one edit to the next.
_CACHED_TEXTS = 12


class UnitHost:
    """A template is installed elsewhere, so a file that is not beside it here may well be there.

    A YAML file stands for the folder of its texts. `neighbours` are those that an include may find, by file name,
    and `render` gives the text of an included template. Without them, both stay unseen.
    """

    def __init__(
        self,
        host: WatchingHost,
        written: Path,
        number: int,
        neighbours: Mapping[str, Source] | None = None,
        render: Callable[[Path], Source | None] = lambda path: None,
    ) -> None:
        self.root = host.root
        self.search_path = host.search_path
        self.env = host.env
        self._host = host
        self._written = written
        self._number = number
        self._neighbours = neighbours or {}
        self._render = render

    def _is_inside(self, path: Path) -> bool:
        return path.is_relative_to(self._written)

    def options(self, dialect_id: str) -> Table:
        return self._host.options(dialect_id)

    def read(self, path: Path) -> Source:
        if self._is_inside(path) and path.name in self._neighbours:
            return self._neighbours[path.name]
        try:
            return self._host.read(path)
        except UnreadableError as failure:
            if failure.template and (rendered := self._render(path)):
                return rendered
            if failure.missing:
                raise UnreadableError("it is not in sight", denied=True, template=True) from None
            raise

    def glob(self, pattern: Path) -> list[Path]:
        if not self._is_inside(pattern):
            return self._host.glob(pattern)
        names = sorted(name for name in self._neighbours if matches_glob(name, pattern.name))
        # The pattern itself stands for what may be there and cannot be read.
        return [pattern.with_name(name) for name in names] or [pattern]

    def is_dir(self, path: Path) -> bool:
        if self._is_inside(path):
            return path.suffix in ("", ".d") and "*" not in path.name
        return self._host.is_dir(path)

    def exists(self, path: Path) -> bool:
        return path.name in self._neighbours if self._is_inside(path) else self._host.exists(path)

    def realpath(self, path: Path) -> Path:
        return self._host.realpath(path)

    def analyse(self, dialect_id: str, source: Source) -> Analysis:
        return dialects.get(dialect_id).analyse(source, self)

    def cached[T](self, source: Source, key: str, update: Callable[[T | None], T]) -> T:
        if not isinstance(source, DerivedSource):
            return self._host.cached(source, key, update)
        if not 0 <= self._number < _CACHED_TEXTS:
            return update(None)
        return self._host.cached(source, f"{key} of text {self._number}", update, path=self._written)
