"""Reads and writes files. An editor's unsaved buffer stands in for the file of its path."""

import os
import stat
import time
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rulels.core import limits
from rulels.core.host import UnreadableError
from rulels.core.text import Source
from rulels.workspace.decoding import Decoded, decode, encode

# A file this young may change again without its time stamps showing it.
_SETTLING_NS = 2_000_000_000


class _Cached(NamedTuple):
    stamp: tuple[object, ...] | None
    source: Source


def absolute(path: str | Path) -> Path:
    """Without `..`, but with symbolic links left alone, as the user sees it."""
    return Path(os.path.abspath(path))


def unreadable(failure: OSError | ValueError) -> UnreadableError:
    if isinstance(failure, FileNotFoundError | NotADirectoryError):
        return UnreadableError("there is no such file", missing=True)
    reason = getattr(failure, "strerror", None) or "that is not a usable path"
    return UnreadableError(reason[0].lower() + reason[1:], denied=isinstance(failure, PermissionError))


def read_limited(stream: BinaryIO) -> bytes:
    data = stream.read(limits.FILE_BYTES + 1)
    if len(data) > limits.FILE_BYTES:
        raise too_large()
    return data


def too_large() -> UnreadableError:
    return UnreadableError(f"it is larger than {limits.FILE_BYTES >> 20} MB, the most we read")


class Files:
    """Gives the same `Source` for a path until its content changes. `base` makes names relative where they can be."""

    def __init__(self, base: Path | None = None) -> None:
        self._base = base
        self._names: dict[Path, str] = {}
        self._buffers: dict[Path, Source] = {}
        self._cache: dict[Path, _Cached] = {}
        # The files whose code page was guessed, with the guess.
        self.guesses: dict[str, str] = {}

    def named(self, given: str) -> Path:
        """The path of a name from the command line, which reports then print as it was given."""
        path = absolute(given)
        self._names.setdefault(path, given)
        return path

    def name(self, path: Path) -> str:
        if path in self._names:
            return self._names[path]
        return str(path.relative_to(self._base) if self._base and path.is_relative_to(self._base) else path)

    def put(self, path: Path, content: Decoded) -> Source:
        source = self._buffers[path] = self._source(path, content, self._buffers.get(path))
        return source

    def drop(self, path: Path) -> None:
        self._buffers.pop(path, None)

    def is_buffer(self, path: Path) -> bool:
        return path in self._buffers

    def retain(self, paths: Collection[Path]) -> None:
        self._cache = {path: cached for path, cached in self._cache.items() if path in paths}

    def read(self, path: Path, code_page: str = "") -> Source:
        """Raises `UnreadableError`, and never blocks on a pipe or a device."""
        if (buffer := self._buffers.get(path)) is None:
            return self.read_saved(path, code_page)
        if len(buffer.text) > limits.FILE_BYTES:
            raise too_large()
        return buffer

    def read_saved(self, path: Path, code_page: str = "") -> Source:
        cached = self._cache.get(path)
        try:
            status = os.stat(path)
            stamp = (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino, code_page)
            if cached and cached.stamp == stamp:
                return cached.source
            _require_regular(status)
            with open(
                os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)), "rb"
            ) as stream:
                data = read_limited(stream)
        except (OSError, ValueError) as failure:
            raise unreadable(failure) from None
        source = self._source(path, decode(data, code_page), cached and cached.source)
        self._cache[path] = _Cached(stamp if time.time_ns() - status.st_ctime_ns > _SETTLING_NS else None, source)
        return source

    def _source(self, path: Path, content: Decoded, old: Source | None) -> Source:
        if content.guessed:
            self.guesses[self.name(path)] = content.encoding
        if old and (old.text, old.encoding, old.bom) == content[:3]:
            return old
        return Source(path, content.text, name=self.name(path), encoding=content.encoding, bom=content.bom)

    def exists(self, path: Path) -> bool:
        return path in self._buffers or os.path.exists(path)

    def glob(self, pattern: Path) -> list[Path]:
        import glob

        # A real folder whose name holds `[` is meant as it is, not as a pattern.
        folder = next((each for each in pattern.parents if os.path.isdir(each)), Path(pattern.anchor))
        try:
            found = glob.glob(str(pattern.relative_to(folder)), root_dir=folder)
        except (OSError, ValueError):
            return []
        return [folder / name for name in sorted(found, key=os.fsencode)]


def _require_regular(status: os.stat_result) -> None:
    if not stat.S_ISREG(status.st_mode):
        kinds = {stat.S_IFDIR: "a folder", stat.S_IFIFO: "a pipe", stat.S_IFSOCK: "a socket"}
        raise UnreadableError(f"it is {kinds.get(stat.S_IFMT(status.st_mode), 'a device')}, not a regular file")
    if status.st_size > limits.FILE_BYTES:
        raise too_large()


def write(like: Source, text: str) -> None:
    """Replace the file of `like` in one step, keeping its encoding, mode, owner and any symbolic link to it.

    Raises `OSError`, and then the file is as it was.
    """
    import tempfile

    target = Path(os.path.realpath(like.path))
    try:
        data = encode(text, like.encoding, like.bom)
    except UnicodeEncodeError as failure:
        raise OSError(0, f"{like.encoding} cannot hold {failure.object[failure.start]!r}") from None
    if not target.exists():
        target.write_bytes(data)
        return
    status = target.stat()
    if not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    if encode(decode(old := target.read_bytes(), like.encoding).text, like.encoding, like.bom) != old:
        raise OSError(0, f"it is not valid {like.encoding}, and rewriting it would lose bytes")
    handle, scratch = tempfile.mkstemp(dir=target.parent, prefix=".rulels-")
    try:
        with open(handle, "wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(handle)
        if hasattr(os, "geteuid") and (os.geteuid() == 0 or status.st_gid in os.getgroups()):
            os.chown(scratch, status.st_uid if os.geteuid() == 0 else -1, status.st_gid)
        os.chmod(scratch, stat.S_IMODE(status.st_mode))
        os.replace(scratch, target)
    except BaseException:
        os.unlink(scratch)
        raise
