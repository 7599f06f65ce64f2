"""Lists the files under a folder, less those that `.gitignore` or the settings exclude."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from rulels.core.host import UnreadableError
from rulels.workspace.decoding import decode
from rulels.workspace.disk import Disk
from rulels.workspace.files import absolute
from rulels.workspace.settings import Settings

_NEVER = frozenset({".git", ".hg", ".svn", ".venv", ".tox", "node_modules", "__pycache__"})


class _Pattern(NamedTuple):
    """A line of a `.gitignore`. `prefix` is the length of its folder's path."""

    prefix: int
    regex: re.Pattern[str]
    ignores: bool
    folders_only: bool

    def matches(self, path: str, is_dir: bool) -> bool:
        """The path itself. pathspec's regexes also match all below a folder, and mark that with a group."""
        found = self.regex.search(path[self.prefix + 1 :]) if is_dir or not self.folders_only else None
        return found is not None and found.lastgroup is None


# The patterns in force, of which the last that matches decides.
_Ignores = tuple[_Pattern, ...]


def walk(
    disk: Disk, given: str, settings: Callable[[Path], Settings], complain: Callable[[str, OSError], None]
) -> Iterator[str]:
    """Names that start as `given` does, in sorted order. Links to folders are not followed."""
    pending = [(given, _inherited(disk, absolute(given)))]
    while pending:
        name, ignores = pending.pop()
        folder = absolute(name)
        ignores += _own(disk, folder)
        try:
            entries = sorted(disk.entries(folder))
        except OSError as failure:
            complain(name, failure)
            continue
        exclude = settings(folder / "any").exclude
        below = []
        for entry in entries:
            path = folder / entry.name
            shown = entry.name if name == "." else os.path.join(name, entry.name)
            if entry.name in _NEVER or _ignored(ignores, path, entry.is_dir) or (exclude and exclude(path)):
                continue
            if entry.is_dir:
                below.append((shown, ignores))
            elif entry.is_file:
                yield shown
        pending += reversed(below)


def checkout_of(disk: Disk, folder: Path) -> Path | None:
    """The top of the repository that holds a folder."""
    return next((above for above in (folder, *folder.parents) if disk.exists(above / ".git")), None)


def _inherited(disk: Disk, folder: Path) -> _Ignores:
    """Those of the folders above, as far as the top of the repository. Asking for an ignored folder overrules them."""
    top = checkout_of(disk, folder) or folder
    above = [parent for parent in reversed(folder.parents) if parent.is_relative_to(top)]
    ignores = tuple(found for parent in above for found in _own(disk, parent))
    return () if _ignored(ignores, folder, True) else ignores


def _own(disk: Disk, folder: Path) -> _Ignores:
    try:
        lines = decode(disk.read_bytes(folder / ".gitignore")).text.splitlines()
    except OSError, UnreadableError:
        return ()
    from pathspec import GitIgnoreSpec

    patterns, prefix = [], len(folder.as_posix().rstrip("/"))
    for line in lines:
        folders_only = line.rstrip().endswith("/")
        try:
            parsed = GitIgnoreSpec.from_lines([line.rstrip()[:-1] if folders_only else line]).patterns
        except ValueError:  # Git passes over a malformed pattern too.
            continue
        patterns += [_Pattern(prefix, own.regex, bool(own.include), folders_only) for own in parsed if own.regex]
    return tuple(patterns)


def _ignored(ignores: _Ignores, path: Path, is_dir: bool) -> bool:
    name = path.as_posix()
    return next((pattern.ignores for pattern in reversed(ignores) if pattern.matches(name, is_dir)), False)
