"""Checks a list of files, on all cores when there are enough of them to pay for that."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rulels.cli.inputs import STDIN, explaining, named_file
from rulels.cli.reports.entries import Entry, entry
from rulels.cli.terminal import UsageError
from rulels.cli.workers import parallel_map
from rulels.workspace.workspace import Workspace

# A file costs about as much as this many bytes of its text, and starting workers about as much as the second figure.
_BYTES_PER_FILE = 2_000
_BYTES_WORTH_WORKERS = 150_000
_BATCHES = 64
_MAINS_KEPT = 8


class Checked(NamedTuple):
    """`alone`: it was checked as a main file. `included` are the other files of its configuration."""

    path: Path | None = None
    entries: Sequence[Entry] = ()
    alone: bool = False
    included: frozenset[Path] = frozenset()
    problem: str = ""
    guesses: Sequence[tuple[str, str]] = ()


class Checker:
    def __init__(self, workspace: Workspace, dialect_id: str | None, stdin_name: str | None) -> None:
        self._workspace = workspace
        self._dialect_id = dialect_id
        self._stdin_name = stdin_name
        self._mains: dict[Path, None] = {}

    def check(self, name: str) -> Checked:
        files = self._workspace.files
        try:
            with explaining("standard input" if name == STDIN else name):
                document = self._workspace.open(named_file(self._workspace, name, self._stdin_name), self._dialect_id)
        except UsageError as failure:
            return Checked(problem=str(failure))
        entries = [entry(each) for each in document.diagnostics()]
        main = document.analysis.main
        self._free_all_but_recent(main.path)
        guesses, files.guesses = list(files.guesses.items()), {}
        alone = document.source is main
        included = frozenset(each.path for each in document.analysis.sources[1:] if alone)
        return Checked(document.source.path, entries, alone, included, guesses=guesses)

    def _free_all_but_recent(self, main: Path) -> None:
        self._mains[main] = self._mains.pop(main, None)
        if len(self._mains) > 2 * _MAINS_KEPT:
            self._mains = dict.fromkeys(list(self._mains)[-_MAINS_KEPT:])
            self._workspace.retain(self._mains)

    def check_all(self, names: Sequence[str]) -> list[Checked]:
        """In the order of `names`. A file that another one includes is left to that one, which knows its context."""
        worth_it = STDIN not in names and sum(map(_weight, names)) > _BYTES_WORTH_WORKERS
        size = 1 + len(names) // _BATCHES
        batches = [names[at : at + size] for at in range(0, len(names), size)]
        checked = parallel_map(
            lambda batch: [self.check(name) for name in batch], batches, len(batches) if worth_it else 1
        )
        done = [each for batch in checked for each in batch]
        covered: set[Path] = set()
        for each in sorted(done, key=lambda each: -len(each.included)):
            if each.path not in covered:
                covered |= each.included
        return [each._replace(entries=()) if each.path in covered else each for each in done]


def _weight(name: str) -> int:
    return _BYTES_PER_FILE + (os.path.getsize(name) if os.path.isfile(name) else 0)
