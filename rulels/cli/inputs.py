"""From the names on a command line to documents, with each failure put in the user's words."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from rulels import dialects
from rulels.cli.terminal import UsageError, complain
from rulels.core import process
from rulels.core.host import UnreadableError
from rulels.core.wording import listed, quoted
from rulels.workspace.decoding import decode
from rulels.workspace.disk import Disk
from rulels.workspace.files import Files, absolute, read_limited, unreadable
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.settings import Overrides
from rulels.workspace.toml import TomlError
from rulels.workspace.walk import walk
from rulels.workspace.workspace import Workspace

STDIN = "-"
_CODE_PAGES = {"cp1251": "Windows-1251", "cp1252": "Latin-1"}


def new_workspace(
    root: str | None, search_path: Sequence[str], ignore: Sequence[str] = (), disk: Disk | None = None
) -> Workspace:
    if root and not os.path.isdir(root):
        raise UsageError(f"--root {quoted(root, 200)} is not a folder")
    overrides = Overrides(absolute(root) if root else None, list(map(absolute, search_path)), frozenset(ignore))
    return Workspace(Files(Path.cwd(), disk, static=True), overrides)


@contextmanager
def explaining(name: str) -> Iterator[None]:
    """Turn whatever keeps the file `name` from being used into a `UsageError`."""
    try:
        yield
    except UnreadableError as failure:
        raise UsageError(f"cannot read {name}: {failure}") from None
    except UnrecognisedError as failure:
        advice = f"pass --dialect ({listed(sorted(dialects.IDS))}), or list the file under [files] in rulels.toml"
        if failure.reason:
            raise UsageError(f"{name} is not checked: {failure.reason}\nto check it all the same, {advice}") from None
        raise UsageError(f"cannot tell which language {name} is in\n{advice}") from None
    except TomlError as failure:
        raise UsageError(str(failure)) from None


def named_file(workspace: Workspace, name: str, stdin_name: str | None = None) -> Path:
    """The path for a name, once it is known to be readable. Standard input becomes a buffer at `stdin_name`."""
    process.collect_between_files()
    path = workspace.files.named(name if name != STDIN else stdin_name or "<stdin>")
    code_page = workspace.settings(path).encoding
    if name != STDIN:
        workspace.files.read(path, code_page)
    elif not workspace.files.is_buffer(path):
        try:
            data = read_limited(sys.stdin.buffer) if sys.stdin else b""
        except OSError as failure:
            raise unreadable(failure) from None
        workspace.files.put(path, decode(data, code_page))
    return path


def walked(workspace: Workspace, folder: str, problems: list[str]) -> Iterator[str]:
    """The files under a folder. A part that cannot be listed is added to `problems`."""

    def cannot_list(name: str, failure: OSError) -> None:
        problems.append(f"cannot read {name}: {unreadable(failure)}")

    with explaining(folder):
        yield from walk(workspace.files.disk, folder, workspace.settings, cannot_list)


def recognised(workspace: Workspace, name: str, dialect_id: str | None, skipped: dict[str, str] | None = None) -> bool:
    """Whether a folder walk takes this file. `--dialect` narrows a walk to the files of that dialect.

    A file that looks like rules but cannot be checked is added to `skipped`, with the reason.
    """
    path = absolute(name)
    with explaining(name):
        try:
            found = [workspace.dialect(path, walking=True)]
        except UnrecognisedError as failure:
            if failure.reason and skipped is not None:
                skipped[name] = failure.reason
            return False
        except UnreadableError:
            # Its name alone decides: an unreadable `rsyslog.conf` is reported, an unreadable `data.xml` is not.
            found = [dialect for dialect in dialects.every() if dialect.claims(path) and dialect.confirms(path, "")]
    if taken := any(dialect_id in (None, dialect.id) for dialect in found):
        workspace.files.named(name)
    return taken


class Found(NamedTuple):
    """`skipped` has the reason for each file that looks like rules but cannot be checked."""

    names: list[str]
    skipped: dict[str, str]


def rule_files(workspace: Workspace, given: Sequence[str], dialect_id: str | None, problems: list[str]) -> Found:
    """The files that are named, and the rule files under the folders that are."""
    names: list[str] = []
    skipped: dict[str, str] = {}
    for name in given:
        if name != STDIN and workspace.files.disk.is_dir(absolute(name)):
            below = walked(workspace, name, problems)
            names += [found for found in below if recognised(workspace, found, dialect_id, skipped)]
        else:
            names.append(name)
            workspace.files.named(name)
    return Found(list(dict.fromkeys(names)), skipped)


def mention_guesses(guesses: Mapping[str, str]) -> None:
    for name, encoding in guesses.items():
        advice = "set `encoding` in rulels.toml if that is wrong"
        complain(f"{name} is not UTF-8, and was read as {_CODE_PAGES[encoding]}; {advice}", "note")
