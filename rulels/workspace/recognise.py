"""Decides which dialect a file is in."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from rulels import dialects
from rulels.core.dialect import Dialect
from rulels.workspace.settings import Settings
from rulels.workspace.templates import rendered_path

# A folder walk looks inside only these, so that a README that quotes some rules is not taken for them.
SNIFFED_SUFFIXES = frozenset({".conf", ".cfg", ".inc", ".ini", ".xml"})
_HEAD = 1 << 16


class UnrecognisedError(Exception):
    """A file in none of the dialects. If it looks like rules all the same, `reason` says why it is not checked."""

    def __init__(self, reason: str = "") -> None:
        super().__init__(reason)
        self.reason = reason


def recognise(path: Path, settings: Settings, read: Callable[[], str], *, walking: bool = False) -> Dialect:
    """By the `[files]` globs, then the name, then the content. `read` is called only when the name is not enough."""
    for matches, dialect_id in settings.files:
        if matches(path):
            return dialects.get(dialect_id)
    path = rendered_path(path)
    if dialect := dialect_of(path, cache(read), sniff=not walking or path.suffix.lower() in SNIFFED_SUFFIXES):
        return dialect
    raise UnrecognisedError


def dialect_of(path: Path, text: Callable[[], str], *, sniff: bool) -> Dialect | None:
    """For plain rules. Raises `UnrecognisedError` for another program's file that looks like them."""
    named = (dialect for dialect in dialects.every() if dialect.claims(path) and dialect.confirms(path, text()))
    found = next(named, None)
    if found is None and sniff:
        head = text()[:_HEAD]
        found = next((dialect for dialect in dialects.every() if dialect.resembles(head)), None)
    if found and (reason := found.declines(path, text())):
        raise UnrecognisedError(reason)
    return found
