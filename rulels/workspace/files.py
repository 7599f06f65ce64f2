"""Files as text. An editor's unsaved buffer stands in for its file, under every name that the file has."""

import os
from collections.abc import Collection, Hashable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rulels.core import limits
from rulels.core.host import UnreadableError
from rulels.core.text import Source
from rulels.workspace.decoding import Decoded, decode
from rulels.workspace.disk import Disk


class _Cached(NamedTuple):
    stamp: Hashable | None
    code_page: str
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
    _refuse_too_large(data)
    return data


def too_large() -> UnreadableError:
    return UnreadableError(f"it is larger than {limits.FILE_BYTES >> 20} MB, the most we read")


def _refuse_too_large(content: str | bytes) -> None:
    if len(content) > limits.FILE_BYTES:
        raise too_large()
    if len(content) > limits.FILE_LINES:
        data = content if isinstance(content, bytes) else content.encode("ascii", "ignore")
        if max(data.count(b"\n"), data.count(b"\r")) > limits.FILE_LINES:
            raise UnreadableError(f"it has more than {limits.FILE_LINES:,} lines, the most we read")


class Files:
    """Gives the same `Source` for a path until its content changes. `base` makes names relative where they can be.

    With `static`, the disk is taken not to change, as for the length of one command.
    """

    def __init__(self, base: Path | None = None, disk: Disk | None = None, *, static: bool = False) -> None:
        self.disk = disk or Disk()
        self._base = base
        self._static = static
        self._edits = 0
        self._names: dict[Path, str] = {}
        self._buffers: dict[Path, Source] = {}
        # The path of each buffer, by the path of its file without symbolic links.
        self._real_paths: dict[Path, Path] = {}
        self._cache: dict[Path, _Cached] = {}
        # The files whose code page was guessed, with the guess.
        self.guesses: dict[str, str] = {}

    @property
    def version(self) -> int | None:
        """While this stays the same number, no file has changed. None if any may have."""
        return self._edits if self._static else None

    def named(self, given: str, path: Path | None = None) -> Path:
        """Have reports print a file's name as it was given. Returns its path, which by default is that name's."""
        path = path or absolute(given)
        self._names.setdefault(path, given)
        return path

    def name(self, path: Path) -> str:
        if path in self._names:
            return self._names[path]
        return str(path.relative_to(self._base) if self._base and path.is_relative_to(self._base) else path)

    def put(self, path: Path, content: Decoded) -> Source:
        if path not in self._buffers:
            self._real_paths[self.disk.realpath(path)] = path
        source = self._buffers[path] = self._source(path, content, self._buffers.get(path))
        self._edits += 1
        return source

    def drop(self, *paths: Path) -> None:
        """Go back to the saved files."""
        if [self._buffers.pop(path) for path in paths if path in self._buffers]:
            self._real_paths = {self.disk.realpath(path): path for path in self._buffers}
            self._edits += 1

    def is_buffer(self, path: Path) -> bool:
        return path in self._buffers

    def _buffer(self, path: Path) -> Source | None:
        if self._buffers and path not in self._buffers:
            path = self._real_paths.get(self.disk.realpath(path), path)
        return self._buffers.get(path)

    def retain(self, paths: Collection[Path]) -> None:
        self._cache = {path: cached for path, cached in self._cache.items() if path in paths}

    def read(self, path: Path, code_page: str = "") -> Source:
        """Raises `UnreadableError`. For a file that is open under another name, the source has that other path."""
        if (buffer := self._buffer(path)) is None:
            return self.read_saved(path, code_page)
        _refuse_too_large(buffer.text)
        return buffer

    def read_saved(self, path: Path, code_page: str = "") -> Source:
        cached = self._cache.get(path)
        try:
            stamp = self.disk.stamp(path)
            if cached and stamp is not None and (cached.stamp, cached.code_page) == (stamp, code_page):
                return cached.source
            data = self.disk.read_bytes(path)
        except (OSError, ValueError) as failure:
            raise unreadable(failure) from None
        _refuse_too_large(data)
        source = self._source(path, decode(data, code_page), cached and cached.source)
        self._cache[path] = _Cached(stamp, code_page, source)
        return source

    def peek(self, path: Path, code_page: str = "") -> str:
        """The text of a file that may be none of ours: it is not kept, and of a large one only the start is read."""
        if (cached := self._cache.get(path)) or self._buffer(path):
            return self.read(path, cached.code_page if cached else code_page).text
        try:
            return decode(self.disk.read_bytes(path), code_page).text
        except (OSError, ValueError) as failure:
            raise unreadable(failure) from None

    def _source(self, path: Path, content: Decoded, old: Source | None) -> Source:
        if content.guessed:
            self.guesses[self.name(path)] = content.encoding
        if old and (old.text, old.encoding, old.bom) == (content.text, content.encoding, content.bom):
            return old
        return Source(path, content.text, name=self.name(path), encoding=content.encoding, bom=content.bom)

    def exists(self, path: Path) -> bool:
        return path in self._buffers or self.disk.exists(path)

    def is_dir(self, path: Path) -> bool:
        return self.disk.is_dir(path) or any(path == buffer.parent for buffer in self._buffers)

    def list_dir(self, folder: Path) -> list[str]:
        """The names in a folder, in byte order, with those of buffers that are not saved yet."""
        try:
            names = {entry.name for entry in self.disk.entries(folder)}
        except OSError, ValueError:
            names = set()
        if self._buffers:
            real_folder = self.disk.realpath(folder)
            names.update(path.name for path in self._real_paths if path.parent == real_folder)
        return sorted(names, key=os.fsencode)

    def glob(self, pattern: Path) -> list[Path]:
        # A real folder whose name holds `[` is meant as it is, not as a pattern.
        top = next((folder for folder in pattern.parents if self.disk.is_dir(folder)), Path(pattern.anchor))
        found = [top]
        for part in pattern.relative_to(top).parts:
            found = [folder / name for folder in found for name in self.list_dir(folder) if matches_glob(name, part)]
        return sorted(found, key=os.fsencode)


def matches_glob(name: str, pattern: str) -> bool:
    """As in a shell, where only a dot matches the dot that hides a file."""
    return fnmatchcase(name, pattern) and (pattern.startswith(".") or not name.startswith("."))
