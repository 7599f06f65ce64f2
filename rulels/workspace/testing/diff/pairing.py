"""Finds the configurations of two trees of files, and which of the old one is which of the new one."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

from rulels.workspace.document import Document
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.testing.diff.versions import Version, Versions
from rulels.workspace.workspace import Workspace

# The share of lines that a deleted and an added file must have in common to count as one that was moved.
_ALIKE = 0.5


class Tree(NamedTuple):
    """One version of all files. A file is the same in two trees if its path from `top` is."""

    workspace: Workspace
    top: Path
    dialect_id: str | None = None

    def open(self, path: Path) -> Document | None:
        """None if this tree has no such rule file."""
        try:
            return self.workspace.open(path, self.dialect_id) if self.workspace.files.exists(path) else None
        except UnrecognisedError:
            return None

    def main_files(self, paths: Iterable[Path]) -> Iterator[Path]:
        """Those of the configurations that the files and folders belong to."""
        for given in paths:
            is_folder = self.workspace.files.is_dir(given)
            for path in self.workspace.rule_files(given, self.dialect_id) if is_folder else [given]:
                if document := self.open(path):
                    yield document.analysis.main.path
                    yield from (other.analysis.main.path for other in document.alternatives)

    def counterpart(self, path: Path, other: Tree) -> Path:
        """This tree's path for one of the other."""
        return self.top / path.relative_to(other.top) if path.is_relative_to(other.top) else path


def edited_configurations(old: Tree, new: Tree, paths: Iterable[Path], now: datetime) -> Iterator[Versions]:
    """Of those that the paths of the new tree lead to in either tree. Raises what `Workspace.open` does."""
    paths = list(paths)
    old_mains = old.main_files(old.counterpart(path, new) for path in paths)
    mains = dict.fromkeys([*new.main_files(paths), *(new.counterpart(path, old) for path in old_mains)])
    documents = [(old.open(old.counterpart(path, new)), new.open(path)) for path in mains]
    # A file that is included in one version is compared as a part of its main file.
    pairs = [pair for pair in documents if all(one.source is one.analysis.main for one in pair if one)]
    for before, after in _with_moves_joined(pairs):
        versions = Versions.of(Version(old.workspace, before, now), Version(new.workspace, after, now))
        if versions.edits:
            yield versions


_Pair = tuple[Document | None, Document | None]


def _with_moves_joined(pairs: list[_Pair]) -> Iterator[_Pair]:
    deleted = [before for before, after in pairs if before and not after]
    for before, after in pairs:
        if after and not before and (origin := _most_alike(after, deleted)):
            deleted.remove(origin)
            yield origin, after
        elif after:
            yield before, after
    yield from ((before, None) for before in deleted)


def _most_alike(added: Document, deleted: Iterable[Document]) -> Document | None:
    def likeness(other: Document) -> float:
        return SequenceMatcher(None, other.source.text.split("\n"), added.source.text.split("\n")).quick_ratio()

    best = max((other for other in deleted if other.dialect is added.dialect), key=likeness, default=None)
    return best if best and likeness(best) > _ALIKE else None
