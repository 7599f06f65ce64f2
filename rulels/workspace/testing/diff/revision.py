"""The files of a git revision, in the place of the working tree's. It only reads the repository."""

import errno
import os
import subprocess
from collections.abc import Hashable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rulels.core import limits
from rulels.core.wording import quoted
from rulels.workspace.disk import DirEntry, Disk
from rulels.workspace.files import absolute, too_large

_LINK, _FOLDER, _SUBMODULE = "120000", "040000", "160000"
_MOST_LINKS = 40


class GitError(Exception):
    """The revision cannot be had. The text says why."""


class _Object(NamedTuple):
    mode: str
    id: str


class RevisionDisk(Disk):
    """What lies outside the repository, or in a submodule, is read from the disk. `close` ends its `git` process."""

    def __init__(self, folder: Path, revision: str) -> None:
        self._top = _top_of(folder)
        tree = _git(self._top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{tree}}")
        if tree.returncode:
            advice = "a shallow clone must fetch it first, and a remote's branch is named like origin/main"
            raise GitError(f"git knows no revision {quoted(revision)} here\n{advice}")
        listing = _git(self._top, "ls-tree", "-r", "-t", "-z", "--full-tree", tree.stdout.decode().strip())
        if listing.returncode:
            raise GitError(f"git cannot list {quoted(revision)}: {_complaint(listing)}")
        self._objects = {self._top: _Object(_FOLDER, "")}
        self._names: dict[Path, list[str]] = {}
        for row in listing.stdout.split(b"\0")[:-1]:
            head, _, name = os.fsdecode(row).partition("\t")
            path, (mode, _, object_id) = self._top / PurePosixPath(name), head.split()
            self._objects[path] = _Object(mode, object_id)
            self._names.setdefault(path.parent, []).append(path.name)
        self._reader: subprocess.Popen[bytes] | None = None

    def close(self) -> None:
        if self._reader:
            reader, self._reader = self._reader, None
            reader.kill()
            reader.communicate()

    def _find(self, path: Path) -> tuple[Path, _Object | None]:
        """The path without symbolic links, and what git has there; None for a path that git does not keep.

        Raises `OSError` for one that the revision lacks.
        """
        found, parts, links = Path(path.anchor), list(path.parts[1:]), 0
        while parts:
            name = parts.pop(0)
            found = found.parent if name == ".." else found / name
            known = self._objects.get(found)
            if known is None and self._is_kept(found):
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
            if known.mode == _LINK if known else os.path.islink(found):
                if (links := links + 1) > _MOST_LINKS:
                    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
                target = found.parent / (os.fsdecode(self._content(known)) if known else os.readlink(found))
                found, parts = Path(target.anchor), [*target.parts[1:], *parts]
        known = self._objects.get(found)
        return found, None if known is None or known.mode == _SUBMODULE else known

    def _is_kept(self, path: Path) -> bool:
        parent = self._objects.get(path.parent)
        return parent is not None and parent.mode != _SUBMODULE and path.name != ".git"

    def _content(self, known: _Object) -> bytes:
        if self._reader is None:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            self._reader = subprocess.Popen(["git", "cat-file", "--batch"], cwd=self._top, env=_environment(), **pipes)  # type: ignore[call-overload]
        assert self._reader and self._reader.stdin and self._reader.stdout
        self._reader.stdin.write(f"{known.id}\n".encode())
        self._reader.stdin.flush()
        answer = self._reader.stdout.readline().split()
        if len(answer) != 3:
            self.close()
            raise OSError(errno.EIO, "git does not have its content; a partial clone must fetch it first")
        if int(answer[2]) > limits.FILE_BYTES:
            self.close()
            raise too_large()
        return self._reader.stdout.read(int(answer[2]) + 1)[:-1]

    def stamp(self, path: Path) -> Hashable | None:
        real, known = self._find(path)
        return known or super().stamp(real)

    def read_bytes(self, path: Path) -> bytes:
        real, known = self._find(path)
        if known is None:
            return super().read_bytes(real)
        if known.mode == _FOLDER:
            raise IsADirectoryError(errno.EISDIR, "it is a folder, not a regular file")
        return self._content(known)

    def exists(self, path: Path) -> bool:
        try:
            real, known = self._find(path)
        except OSError, ValueError:
            return False
        return known is not None or super().exists(real)

    def is_dir(self, path: Path) -> bool:
        if not self.exists(path):
            return False
        real, known = self._find(path)
        return known.mode == _FOLDER if known else super().is_dir(real)

    def realpath(self, path: Path) -> Path:
        return self._find(path)[0] if self.exists(path) else absolute(path)

    def entries(self, folder: Path) -> list[DirEntry]:
        real, known = self._find(folder)
        if known is None:
            return super().entries(real)
        return [self._entry(real / name) for name in self._names.get(real, ())]

    def _entry(self, path: Path) -> DirEntry:
        is_folder = self._objects[path].mode in (_FOLDER, _SUBMODULE)
        return DirEntry(path.name, is_folder, self.exists(path) and not self.is_dir(path))


def _top_of(folder: Path) -> Path:
    nearest = next(path for path in (folder, *folder.parents) if os.path.isdir(path))
    answer = _git(nearest, "rev-parse", "--show-toplevel")
    if answer.returncode:
        raise GitError(f"git cannot read a repository at {nearest}: {_complaint(answer)}")
    return Path(os.path.realpath(os.fsdecode(answer.stdout).removesuffix("\n")))


def _git(folder: Path, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    try:
        return subprocess.run(
            ["git", *arguments], cwd=folder, env=_environment(), stdin=subprocess.DEVNULL, capture_output=True
        )
    except (OSError, ValueError) as failure:
        raise GitError(f"cannot run git, which reads the old version: {failure}") from None


def _environment() -> dict[str, str]:
    """Git is neither to write to the repository nor to fetch what a partial clone lacks."""
    return {**os.environ, "GIT_OPTIONAL_LOCKS": "0", "GIT_NO_LAZY_FETCH": "1", "GIT_ALLOW_PROTOCOL": ""}


def _complaint(answer: subprocess.CompletedProcess[bytes]) -> str:
    return answer.stderr.decode(errors="replace").strip().removeprefix("fatal: ")
