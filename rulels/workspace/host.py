"""The `Host` that dialects get. It remembers what it answered, and so can tell when an analysis is out of date."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from rulels.core.host import UnreadableError
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.workspace.files import Files, absolute
from rulels.workspace.settings import Settings

T = TypeVar("T")
# By file and key: the version and the settings that the value was made for, and the value.
Carried = dict[tuple[Path, str], tuple[Source, Settings, Any]]


def _content(files: Files, encoding: str, path: Path) -> Source | tuple[str, bool, bool]:
    try:
        return files.read(path, encoding)
    except UnreadableError as failure:
        return str(failure), failure.missing, failure.denied


class WatchingHost:
    def __init__(self, files: Files, settings: Settings, carried: Carried) -> None:
        self.root: Path | None = settings.root
        self.search_path: Sequence[Path] = settings.search_path
        self.env: Mapping[str, str] = settings.env
        self._files = files
        self._settings = settings
        self._carried = carried
        # No method of ours: as a key of `_answers` it would make a cycle, which keeps every old text alive.
        self._content = partial(_content, files, settings.encoding)
        self._answers: dict[tuple[Callable[[Path], Any], Path], Any] = {}

    @property
    def paths(self) -> set[Path]:
        """Every file, folder and pattern that was asked about."""
        return {path for _, path in self._answers}

    def is_current(self) -> bool:
        return all(question(path) == answer for (question, path), answer in self._answers.items())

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
        reason, missing, denied = content
        raise UnreadableError(reason, missing=missing, denied=denied)

    def glob(self, pattern: Path) -> list[Path]:
        return list(self._ask(self._files.glob, absolute(pattern)))

    def is_dir(self, path: Path) -> bool:
        return self._ask(os.path.isdir, path)

    def exists(self, path: Path) -> bool:
        return self._ask(self._files.exists, path)

    def options(self, dialect_id: str) -> Table:
        return self._settings.dialects.get(dialect_id) or Table({}, dialect_id)

    def cached(self, source: Source, key: str, update: Callable[[T | None], T]) -> T:
        # Taken out first, so that an `update` that fails half-way leaves nothing spoilt behind.
        old = self._carried.pop((source.path, key), None)
        value: T
        if old is None or old[1] is not self._settings:
            value = update(None)
        else:
            value = old[2] if old[0] is source else update(old[2])
        self._carried[source.path, key] = (source, self._settings, value)
        return value
