"""Opens a file: finds its settings, its dialect and its main file, and reuses the analysis while nothing changed."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from itertools import chain
from pathlib import Path

from rulels import dialects
from rulels.core.dialect import Dialect
from rulels.core.host import UnreadableError
from rulels.workspace.document import Configuration, Document
from rulels.workspace.files import Files
from rulels.workspace.host import Carried, WatchingHost
from rulels.workspace.recognise import UnrecognisedError, recognise
from rulels.workspace.settings import Overrides, Settings, SettingsFinder
from rulels.workspace.toml import TomlError


class Workspace:
    """`forgiving` is for an editor, where broken settings must not take every other feature down with them."""

    def __init__(
        self, files: Files | None = None, overrides: Overrides | None = None, *, forgiving: bool = False
    ) -> None:
        self.files = files or Files()
        self.finder = SettingsFinder(self.files, overrides or Overrides())
        self._forgiving = forgiving
        self._analysed: dict[tuple[str, Path], tuple[WatchingHost, Configuration]] = {}
        self._carried: defaultdict[str, Carried] = defaultdict(dict)

    def settings(self, path: Path) -> Settings:
        try:
            return self.finder.for_folder(path.parent)
        except TomlError:
            if self._forgiving:
                return self.finder.defaults
            raise

    def dialect(self, path: Path, dialect_id: str | None = None, *, walking: bool = False) -> Dialect:
        """Raises `UnrecognisedError`, `UnreadableError` or `TomlError`, as `open` does."""
        if dialect_id:
            return dialects.get(dialect_id)
        settings = self.settings(path)
        return recognise(path, settings, lambda: self.files.read(path, settings.encoding).text, walking=walking)

    def open(self, path: Path, dialect_id: str | None = None, others: Collection[tuple[str, Path]] = ()) -> Document:
        """`others` are further main files, with their dialects, to try as the one that includes `path`.

        A file that tells nothing by its name or content is still recognised if a main file includes it.
        """
        try:
            dialect = self.dialect(path, dialect_id)
        except UnrecognisedError:
            if document := next(filter(None, (self._as_part(each, path, others) for each in dialects.every())), None):
                return document
            raise
        if document := self._as_part(dialect, path, others):
            return document
        configuration = self._configuration(dialect, path)
        return Document(configuration.analysis.main, configuration)

    def _as_part(self, dialect: Dialect, path: Path, others: Collection[tuple[str, Path]]) -> Document | None:
        for main in dict.fromkeys(
            chain(dialect.main_files(path), (main for each, main in others if each == dialect.id))
        ):
            if main != path and self.files.exists(main):
                with suppress(UnreadableError):
                    configuration = self._configuration(dialect, main)
                    for source in configuration.analysis.sources:
                        if source.path == path:
                            return Document(source, configuration)
        return None

    def host(self, dialect: Dialect, settings: Settings) -> WatchingHost:
        return WatchingHost(self.files, settings, self._carried[dialect.id])

    def _configuration(self, dialect: Dialect, main: Path) -> Configuration:
        settings = self.settings(main)
        known = self._analysed.pop((dialect.id, main), None)
        if known is None or known[1].settings is not settings or not known[0].is_current():
            host = self.host(dialect, settings)
            known = host, Configuration(dialect, dialect.analyse(host.read(main), host), settings)
        self._analysed[dialect.id, main] = known
        return known[1]

    def dependencies(self) -> set[Path]:
        """The paths and patterns whose change could alter a result."""
        return {path for host, _ in self._analysed.values() for path in host.paths}

    def retain(self, mains: Collection[Path]) -> None:
        """Free what only other main files need."""
        self._analysed = {key: known for key, known in self._analysed.items() if key[1] in mains}
        needed = self.dependencies()
        self.files.retain(needed.union(self.finder.paths))
        for carried in self._carried.values():
            for key in [key for key in carried if key[0] not in needed]:
                del carried[key]
