"""Lists the files under a folder, less those that `.gitignore` or the settings exclude."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rulels.workspace.decoding import decode
from rulels.workspace.files import absolute
from rulels.workspace.settings import Settings

_NEVER = frozenset({".git", ".hg", ".svn", ".venv", ".tox", "node_modules", "__pycache__"})
# Each `.gitignore` in force, outermost first, with its folder.
_Ignores = tuple[tuple[Path, Any], ...]


def walk(given: str, settings: Callable[[Path], Settings], complain: Callable[[str, OSError], None]) -> Iterator[str]:
    """Names that start as `given` does, in sorted order. Links to folders are not followed."""
    pending = [(given, _inherited(absolute(given)))]
    while pending:
        name, ignores = pending.pop()
        folder = absolute(name)
        ignores += _own(folder)
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as failure:
            complain(name, failure)
            continue
        exclude = settings(folder / "any").exclude
        below = []
        for entry in entries:
            path, is_dir = folder / entry.name, entry.is_dir(follow_symlinks=False)
            shown = entry.name if name == "." else os.path.join(name, entry.name)
            if entry.name in _NEVER or _ignored(ignores, path, is_dir) or (exclude and exclude(path)):
                continue
            if is_dir:
                below.append((shown, ignores))
            elif os.path.isfile(path):
                yield shown
        pending += reversed(below)


def _inherited(folder: Path) -> _Ignores:
    """Those of the folders above, as far as the top of the repository. Asking for an ignored folder overrules them."""
    above = folder.parents
    top = next((index for index, each in enumerate((folder, *above)) if (each / ".git").exists()), 0)
    ignores = tuple(found for each in reversed(above[:top]) for found in _own(each))
    return () if _ignored(ignores, folder, True) else ignores


def _own(folder: Path) -> _Ignores:
    path = folder / ".gitignore"
    if not os.path.isfile(path):
        return ()
    from pathspec import GitIgnoreSpec

    try:
        lines = decode(path.read_bytes()).text.splitlines()
    except OSError:
        return ()
    patterns: list[Any] = []
    for line in lines:
        try:
            patterns += GitIgnoreSpec.from_lines([line]).patterns
        except ValueError:  # Git passes over a malformed pattern too.
            continue
    return ((folder, GitIgnoreSpec(patterns)),)


def _ignored(ignores: _Ignores, path: Path, is_dir: bool) -> bool:
    for folder, spec in reversed(ignores):
        verdict = spec.check_file(path.relative_to(folder).as_posix() + "/" * is_dir).include
        if verdict is not None:
            return bool(verdict)
    return False
