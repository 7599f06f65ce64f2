"""The `Host` that dialects get. It remembers what it answered, and so can tell when an analysis is out of date."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from rulels import dialects
from rulels.core.dialect import Analysis
from rulels.core.host import UnreadableError
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.workspace.files import Files, absolute
from rulels.workspace.settings import Settings

T = TypeVar("T")


class _CacheEntry(NamedTuple):
    """A value, with the version of the file and the settings that it was made for."""

    source: Source
    settings: Settings
    value: Any


# By file and key.
Cache = dict[tuple[Path, str], _CacheEntry]


class _Unreadable(NamedTuple):
    """An `UnreadableError` that can be compared."""

    reason: str
    missing: bool
    denied: bool


def _content(files: Files, encoding: str, path: Path) -> Source | _Unreadable:
    try:
        return files.read(path, encoding)
    except UnreadableError as failure:
        return _Unreadable(str(failure), failure.missing, failure.denied)


class WatchingHost:
    def __init__(self, files: Files, settings: Settings, cache: Cache) -> None:
        self.root: Path | None = settings.root
        self.search_path: Sequence[Path] = settings.search_path
        self.env: Mapping[str, str] = settings.env
        self.settings = settings
        # The dialect of each file that was given to `analyse`.
        self.delegated: dict[Path, str] = {}
        self._files = files
        self._cache = cache
        self._version = files.version
        # No method of ours: as a key of `_answers` it would make a cycle, which keeps every old text alive.
        self._content = partial(_content, files, settings.encoding)
        self._answers: dict[tuple[Callable[[Path], Any], Path], Any] = {}

    @property
    def paths(self) -> set[Path]:
        """Every file, folder and pattern that was asked about."""
        opened_as = (answer.path for answer in self._answers.values() if isinstance(answer, Source))
        return {path for _, path in self._answers}.union(opened_as)

    def is_current(self) -> bool:
        version = self._files.version
        if version is None or version != self._version:
            if any(question(path) != answer for (question, path), answer in self._answers.items()):
                return False
            self._version = version
        return True

    def _ask(self, question: Callable[[Path], T], path: Path) -> T:
        key = (question, path)
        if key not in self._answers:
            self._answers[key] = question(path)
        answer: T = self._answers[key]
        return answer

    def read(self, path: Path) -> Source:
        content = self._ask(self._content, absolute(path))
        if isinstance(content, Source):
            return content
        raise UnreadableError(content.reason, missing=content.missing, denied=content.denied)

    def glob(self, pattern: Path) -> list[Path]:
        return list(self._ask(self._files.glob, absolute(pattern)))

    def is_dir(self, path: Path) -> bool:
        return self._ask(self._files.is_dir, path)

    def exists(self, path: Path) -> bool:
        return self._ask(self._files.exists, path)

    def realpath(self, path: Path) -> Path:
        # Not watched: if a link comes to point at another text, `read` notices that.
        return self._files.disk.realpath(path)

    def options(self, dialect_id: str) -> Table:
        return self.settings.dialects.get(dialect_id) or Table({}, dialect_id)

    def analyse(self, dialect_id: str, source: Source) -> Analysis:
        self.delegated[source.path] = dialect_id
        return dialects.get(dialect_id).analyse(source, self)

    def cached(self, source: Source, key: str, update: Callable[[T | None], T]) -> T:
        # Taken out first, so that an `update` that fails half-way leaves nothing spoilt behind.
        old = self._cache.pop((source.path, key), None)
        value: T
        if old is None or old.settings is not self.settings:
            value = update(None)
        else:
            value = old.value if old.source is source else update(old.value)
        self._cache[source.path, key] = _CacheEntry(source, self.settings, value)
        return value
