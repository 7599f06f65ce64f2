"""Opens a file: finds its settings, its dialect and its main file, and reuses the analysis while nothing changed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from rulels import dialects
from rulels.core.dialect import Dialect
from rulels.core.host import UnreadableError
from rulels.workspace.document import Configuration, Document
from rulels.workspace.embedding import opening
from rulels.workspace.files import Files
from rulels.workspace.host import Cache, WatchingHost
from rulels.workspace.mains import MainFinder
from rulels.workspace.recognise import UnrecognisedError, recognise
from rulels.workspace.settings import Overrides, Settings, SettingsFinder
from rulels.workspace.toml import TomlError
from rulels.workspace.walk import walk


class Workspace:
    """`forgiving` is for an editor, where broken settings must not take every other feature down with them."""

    def __init__(
        self, files: Files | None = None, overrides: Overrides | None = None, *, forgiving: bool = False
    ) -> None:
        self.files = files or Files()
        self.finder = SettingsFinder(self.files, overrides or Overrides())
        self._forgiving = forgiving
        self._mains = MainFinder(self.files, lambda path, dialect: self.walked_dialect(path) is dialect)
        self._analysed: dict[tuple[str, Path], Configuration] = {}
        self._caches: defaultdict[str, Cache] = defaultdict(dict)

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
        return recognise(path, settings, lambda: self.files.peek(path, settings.encoding), walking=walking)

    def walked_dialect(self, path: Path) -> Dialect | None:
        """The dialect that a folder walk takes a file for."""
        try:
            return self.dialect(path, walking=True)
        except UnrecognisedError, UnreadableError:
            return None

    def scan(self, folder: Path) -> Iterator[tuple[Path, Dialect | None]]:
        """Each file that a walk visits, with its dialect if it holds rules. What cannot be read is passed over."""
        for name in walk(self.files.disk, str(folder), self.settings, lambda name, failure: None):
            yield Path(name), self.walked_dialect(Path(name))

    def rule_files(self, folder: Path, dialect_id: str | None = None) -> Iterator[Path]:
        return (path for path, dialect in self.scan(folder) if dialect and dialect_id in (None, dialect.id))

    def open(self, path: Path, dialect_id: str | None = None, others: Collection[tuple[str, Path]] = ()) -> Document:
        """`others` are further main files, with their dialects, to try as the one that includes `path`.

        A file that tells nothing by its name or content is still recognised if a main file includes or names it.
        """
        try:
            dialect = self.dialect(path, dialect_id)
        except UnrecognisedError as failure:
            for outer in dialects.every():
                if document := self._as_named_file(outer, path, others):
                    return document
            raise failure from None
        mains = self._usual_mains(dialect, path, others)
        document = self._as_fragment(dialect, path, mains)
        document = document or self._as_fragment(dialect, path, self._mains.nearby(dialect, path))
        return document or self._as_main(dialect, path)

    def _usual_mains(self, dialect: Dialect, path: Path, others: Collection[tuple[str, Path]]) -> list[Path]:
        return [*self._mains.usual(dialect, path), *(main for main_id, main in others if main_id == dialect.id)]

    def _as_named_file(self, outer: Dialect, path: Path, others: Collection[tuple[str, Path]]) -> Document | None:
        mains = self._usual_mains(outer, path, others)
        for configuration in self._configurations(outer, mains):
            if inner_id := configuration.host.delegated.get(path):
                return self._as_main(dialects.get(inner_id), path)
        return self._as_fragment(outer, path, mains)

    def _as_fragment(self, dialect: Dialect, path: Path, mains: Iterable[Path]) -> Document | None:
        candidates = self._configurations(dialect, (main for main in mains if main != path))
        including = [configuration for configuration in candidates if path in configuration.sources_by_path]
        return Document(including[0].sources_by_path[path], including[0], including[1:]) if including else None

    def _as_main(self, dialect: Dialect, path: Path) -> Document:
        configuration = self._configuration(dialect, path)
        return Document(configuration.analysis.main, configuration)

    def _configurations(self, dialect: Dialect, mains: Iterable[Path]) -> Iterator[Configuration]:
        for main in dict.fromkeys(mains):
            with suppress(UnreadableError):
                yield self._configuration(dialect, main)

    def host(self, dialect: Dialect, settings: Settings) -> WatchingHost:
        return WatchingHost(self.files, settings, self._caches[dialect.id])

    def _configuration(self, dialect: Dialect, main: Path) -> Configuration:
        settings = self.settings(main)
        known = self._analysed.pop((dialect.id, main), None)
        if known is None or known.settings is not settings or not known.host.is_current():
            host = self.host(dialect, settings)
            analysis, form = opening.analyse(dialect, main, host)
            known = Configuration(dialect, analysis, host, form)
        self._analysed[dialect.id, main] = known
        return known

    def dependencies(self) -> set[Path]:
        """The paths and patterns whose change could alter a result."""
        return {path for configuration in self._analysed.values() for path in configuration.host.paths}

    def dependencies_of(self, document: Document) -> set[Path]:
        """Those of one configuration so far, with its settings file. Side files count once they have been read."""
        configuration = document.configuration
        return configuration.host.paths.union(filter(None, [configuration.settings.path]))

    def retain(self, mains: Collection[Path]) -> None:
        """Free what only other main files need."""
        self._analysed = {key: known for key, known in self._analysed.items() if key[1] in mains}
        needed = self.dependencies()
        self.files.retain(needed.union(self.finder.paths))
        for cache in self._caches.values():
            for key in [key for key in cache if key[0] not in needed]:
                del cache[key]
