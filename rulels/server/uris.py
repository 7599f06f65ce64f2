"""From a URI to a path. Editors spell one file in many ways, so files are never compared by their URIs."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from rulels.workspace.files import absolute

# A folder that does not exist, so that a buffer without a file finds no neighbours.
_NO_FOLDER = absolute("/rulels-untitled")
_FILE_URI = re.compile(r"(?is)file:(?://(?P<host>[^/]*))?(?P<path>/.*)")
_DRIVE = re.compile(r"/[A-Za-z]:")


def path_of(uri: str) -> Path:
    found = _FILE_URI.fullmatch(uri)
    # Percent-escapes are bytes, which need not be UTF-8.
    name = unquote(found["path"], errors="surrogateescape") if found else ""
    # Neovim calls a buffer without a name `file://`.
    if not found or "\0" in name or not name.strip("/"):
        return _NO_FOLDER / quote(uri, safe="", errors="replace")
    if found["host"] and found["host"].lower() != "localhost":
        name = f"//{unquote(found['host'])}{name}"
    elif os.name == "nt" and _DRIVE.match(name):
        name = name[1].upper() + name[2:]
    return absolute(name)


def has_file(path: Path) -> bool:
    """False for a buffer that was never saved."""
    return not path.is_relative_to(_NO_FOLDER)


def identity(path: Path) -> Path:
    """The same for every path that leads to one file."""
    return Path(os.path.realpath(path))
