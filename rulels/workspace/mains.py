"""Finds the main files that may include a fragment."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from rulels.core.dialect import Dialect
from rulels.core.host import UnreadableError
from rulels.workspace.files import Files, matches_glob
from rulels.workspace.recognise import SNIFFED_SUFFIXES
from rulels.workspace.walk import checkout_of

# A fragment's own folder, and the two above it.
_FOLDERS_SEARCHED = 3


class MainFinder:
    """`is_in` tells whether a folder walk would take a file for one of a dialect."""

    def __init__(self, files: Files, is_in: Callable[[Path, Dialect], bool]) -> None:
        self._files = files
        self._is_in = is_in
        self._verdicts: dict[tuple[str, Path], tuple[Hashable, bool]] = {}
        self._by_pattern: dict[tuple[str, Path], list[Path]] = {}

    def usual(self, dialect: Dialect, fragment: Path) -> Iterator[Path]:
        """Those that the dialect expects by their names."""
        for candidate in dialect.main_files(fragment):
            if "*" in candidate.name:
                yield from self._matching(dialect, candidate)
            elif self._files.exists(candidate):
                yield candidate

    def nearby(self, dialect: Dialect, fragment: Path) -> Iterator[Path]:
        """Those of any name, nearest first, but none outside the fragment's repository."""
        with suppress(UnreadableError):
            if dialect.is_main(fragment, self._files.peek(fragment)):
                return
        top = checkout_of(self._files.disk, fragment.parent) or Path(fragment.anchor)
        for folder in takewhile(lambda above: above.is_relative_to(top), fragment.parents[:_FOLDERS_SEARCHED]):
            yield from self._matching(dialect, folder / "*")

    def _matching(self, dialect: Dialect, pattern: Path) -> list[Path]:
        if self._files.version is None or (dialect.id, pattern) not in self._by_pattern:
            folder = pattern.parent
            paths = (folder / name for name in self._files.list_dir(folder) if matches_glob(name, pattern.name))
            self._by_pattern[dialect.id, pattern] = [path for path in paths if self._is_main(dialect, path)]
        return self._by_pattern[dialect.id, pattern]

    def _is_main(self, dialect: Dialect, path: Path) -> bool:
        if path.suffix.lower() not in SNIFFED_SUFFIXES and not dialect.claims(path):
            return False
        try:
            stamp = None if self._files.is_buffer(path) else self._files.disk.stamp(path)
            known_stamp, verdict = self._verdicts.get((dialect.id, path), (None, False))
            if stamp is None or stamp != known_stamp:
                verdict = dialect.is_main(path, self._files.peek(path)) and self._is_in(path, dialect)
                self._verdicts[dialect.id, path] = stamp, verdict
        except OSError, ValueError, UnreadableError:
            return False
        return verdict
