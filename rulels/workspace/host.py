"""The `Host` that dialects get. It remembers what it answered, and so can tell when an analysis is out of date."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rulels import dialects
from rulels.core.dialect import Analysis
from rulels.core.host import UnreadableError
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.workspace.files import Files, absolute, matches_glob
from rulels.workspace.forms import TEMPLATE_SUFFIXES, Form, form_of, marks, rendered_path
from rulels.workspace.settings import Settings
from rulels.workspace.walk import checkout_of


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


def _glob(files: Files, pattern: Path) -> list[Path]:
    """With the files that templates beside them will become."""
    found = files.glob(pattern)
    for path in files.glob(pattern.with_name(f"{pattern.name}.*")) if pattern.name else ():
        if path.suffix in TEMPLATE_SUFFIXES and matches_glob(rendered_path(path).name, pattern.name):
            found.append(rendered_path(path))
    return sorted(set(found), key=os.fsencode)


def _is_template(source: Source) -> bool:
    form = form_of(source.path, source.text)
    return any(marks(source.text)) if form is Form.PLACEHOLDERS else form not in (Form.PLAIN, Form.YAML)


class WatchingHost:
    def __init__(self, files: Files, settings: Settings, cache: Cache) -> None:
        self.root: Path | None = settings.root
        self.search_path: Sequence[Path] = settings.search_path
        self.env: Mapping[str, str] = settings.env
        self.settings = settings
        # The dialect of each file that was given to `analyse`.
        self.delegated: dict[Path, str] = {}
        # The templates that were asked for as plain files, by the path that was asked for.
        self.templates: dict[Path, Source] = {}
        self._files = files
        self._cache = cache
        self._version = files.version
        # No method of ours: as a key of `_answers` it would make a cycle, which keeps every old text alive.
        self._content = partial(_content, files, settings.encoding)
        self._glob = partial(_glob, files)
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

    def _ask[T](self, question: Callable[[Path], T], path: Path) -> T:
        key = (question, path)
        if key not in self._answers:
            self._answers[key] = question(path)
        answer: T = self._answers[key]
        return answer

    def read(self, path: Path) -> Source:
        if template := self.template_at(path):
            raise UnreadableError(f"it is made from the template {template.name}", denied=True, template=True)
        return self.read_as_written(path)

    def template_at(self, path: Path) -> Source | None:
        """The template that is at this path, or that will become the file there."""
        path = absolute(path)
        content = self._ask(self._content, path)
        if isinstance(content, Source) and self.cached(content, "is template", lambda _: _is_template(content)):
            self.templates[path] = content
        elif isinstance(content, _Unreadable) and content.missing and path.name:
            for beside in filter(self.exists, (path.with_name(path.name + suffix) for suffix in TEMPLATE_SUFFIXES)):
                self.templates[path] = self.read_as_written(beside)
        return self.templates.get(path)

    def read_in_checkout(self, path: Path, folder: Path) -> Source:
        """Only a file in the repository that holds `folder`, or without one in the folder itself."""
        top = checkout_of(self._files.disk, folder) or folder
        if not self.realpath(path).is_relative_to(self.realpath(top)):
            raise UnreadableError("it is outside the checkout")
        return self.read_as_written(path)

    def read_as_written(self, path: Path) -> Source:
        content = self._ask(self._content, absolute(path))
        if isinstance(content, Source):
            return content
        raise UnreadableError(content.reason, missing=content.missing, denied=content.denied)

    def glob(self, pattern: Path) -> list[Path]:
        return list(self._ask(self._glob, absolute(pattern)))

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

    def cached[T](self, source: Source, key: str, update: Callable[[T | None], T], path: Path | None = None) -> T:
        """`path` is the file that `source` is derived from, if it has none of its own."""
        path = path or source.path
        # Taken out first, so that an `update` that fails half-way leaves nothing spoilt behind.
        old = self._cache.pop((path, key), None)
        value: T
        if old is None or old.settings is not self.settings:
            value = update(None)
        else:
            value = old.value if old.source is source else update(old.value)
        self._cache[path, key] = _CacheEntry(source, self.settings, value)
        return value
