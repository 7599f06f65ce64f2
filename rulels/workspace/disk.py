"""All reading of the file system. A subclass can show another one, such as a revision in git."""

import os
import stat
import time
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

from rulels.core import limits
from rulels.core.host import UnreadableError

# A file this young may change again without its time stamps showing it.
_SETTLING_NS = 2_000_000_000
_KINDS = {stat.S_IFDIR: "a folder", stat.S_IFIFO: "a pipe", stat.S_IFSOCK: "a socket"}


class DirEntry(NamedTuple):
    """A symbolic link to a file is a file, but one to a folder is no folder."""

    name: str
    is_dir: bool
    is_file: bool


class Disk:
    """`stamp`, `read_bytes` and `entries` raise `OSError`, or `ValueError` for a path that no system can have."""

    def stamp(self, path: Path) -> Hashable | None:
        """A value that changes when the file does, or None if the file has to be read to tell."""
        status = os.stat(path)
        if time.time_ns() - status.st_ctime_ns <= _SETTLING_NS:
            return None
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino

    def read_bytes(self, path: Path) -> bytes:
        """It may stop once it has more than `limits.FILE_BYTES`. Raises `UnreadableError` for a pipe or a device."""
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise UnreadableError(f"it is {_KINDS.get(stat.S_IFMT(status.st_mode), 'a device')}, not a regular file")
        flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
        with open(os.open(path, flags), "rb") as stream:
            # Python sets aside all that it is asked for, which takes Windows long. A file may outgrow its size.
            data = stream.read(min(status.st_size, limits.FILE_BYTES) + 1)
            return data + stream.read(limits.FILE_BYTES) if len(data) > status.st_size else data

    def exists(self, path: Path) -> bool:
        return os.path.exists(path)

    def is_dir(self, path: Path) -> bool:
        return os.path.isdir(path)

    def realpath(self, path: Path) -> Path:
        try:
            return Path(os.path.realpath(path))
        except OSError, ValueError:
            return path

    def entries(self, folder: Path) -> list[DirEntry]:
        with os.scandir(folder) as listing:
            return [DirEntry(entry.name, entry.is_dir(follow_symlinks=False), _is_file(entry)) for entry in listing]


def _is_file(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_file()
    except OSError:  # A loop of symbolic links.
        return False
