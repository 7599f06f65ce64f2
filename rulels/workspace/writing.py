"""Gives a file a new text, and changes nothing else about it."""

import os
import stat
import tempfile
from pathlib import Path

from rulels.core.text import Source
from rulels.workspace.decoding import decode, encode


def write(like: Source, text: str) -> None:
    """Keeps the encoding, mode, owner, ACL and links of the file of `like`. After an `OSError` it is as it was."""
    target = Path(os.path.realpath(like.path))
    try:
        data = encode(text, like.encoding, like.bom)
    except UnicodeEncodeError as failure:
        raise OSError(0, f"{like.encoding} cannot hold {failure.object[failure.start]!r}") from None
    if not target.exists():
        target.write_bytes(data)
        return
    if not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    old = target.read_bytes()
    if encode(decode(old, like.encoding).text, like.encoding, like.bom) != old:
        raise OSError(0, f"it is not valid {like.encoding}, and rewriting it would lose bytes")
    if not _replace(target, data):
        _overwrite(target, old, data)


def _replace(target: Path, data: bytes) -> bool:
    """Put a new file in its place, in one step. False if the new one could not be its equal in all else."""
    status = target.stat()
    # Only on Linux can we see and copy a file's ACL.
    if status.st_nlink > 1 or not hasattr(os, "listxattr"):
        return False
    try:
        handle, scratch = tempfile.mkstemp(dir=target.parent, prefix=".rulels-")
    except PermissionError:
        return False
    try:
        with open(handle, "wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(handle)
        try:
            os.chown(scratch, status.st_uid, status.st_gid)
            _copy_attributes(target, scratch)
            os.chmod(scratch, stat.S_IMODE(status.st_mode))
            # This fails for a file that is mounted into a container.
            os.replace(scratch, target)
        except OSError:
            return False
        return True
    finally:
        Path(scratch).unlink(missing_ok=True)


def _copy_attributes(original: Path, copy: str) -> None:
    """The extended attributes hold the ACL and the SELinux label. A new file may have inherited others."""
    names = os.listxattr(original)
    for name in set(os.listxattr(copy)).difference(names):
        os.removexattr(copy, name)
    for name in names:
        os.setxattr(copy, name, os.getxattr(original, name))


def _overwrite(target: Path, old: bytes, new: bytes) -> None:
    with open(target, "r+b", buffering=0) as stream:

        def put(offset: int, data: bytes) -> None:
            stream.seek(offset)
            while data:
                data = data[stream.write(data) :]

        try:
            # The part that makes it longer goes first, so that a full disk shows before any old byte is lost.
            put(len(old), new[len(old) :])
            put(0, new[: len(old)])
            stream.truncate(len(new))
            os.fsync(stream.fileno())
        except BaseException:
            stream.truncate(len(old))
            put(0, old)
            raise
