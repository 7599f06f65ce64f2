"""Decides which dialect a file is in."""

from collections.abc import Callable
from pathlib import Path

from rulels import dialects
from rulels.core.dialect import Dialect
from rulels.workspace.settings import Settings
from rulels.workspace.templates import rendered_path

# A folder walk looks inside only these, so that a README that quotes some rules is not taken for them.
_SNIFFED_IN_A_WALK = frozenset({".conf", ".cfg", ".inc", ".ini", ".xml"})
_HEAD = 1 << 16


class UnrecognisedError(Exception):
    """A file in none of the dialects."""


def recognise(path: Path, settings: Settings, text: Callable[[], str], *, walking: bool = False) -> Dialect:
    """By the `[files]` globs, then the name, then the content. `text` is called only when the name is not enough."""
    for matches, dialect_id in settings.files:
        if matches(path):
            return dialects.get(dialect_id)
    path = rendered_path(path)
    for dialect in dialects.every():
        if dialect.claims(path) and dialect.confirms(path, text()):
            return dialect
    if not walking or path.suffix.lower() in _SNIFFED_IN_A_WALK:
        head = text()[:_HEAD]
        for dialect in dialects.every():
            if dialect.resembles(head):
                return dialect
    raise UnrecognisedError
