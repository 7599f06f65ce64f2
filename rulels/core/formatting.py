"""What formatting and modernizing take and give, for any dialect."""

from collections.abc import Sequence
from typing import NamedTuple

from rulels.core.diagnostics import Edit
from rulels.core.text import Span


class Style(NamedTuple):
    """`indent` is one level, such as four blanks or a tab. Without it, the dialect's usual one is taken."""

    indent: str = ""
    line_width: int = 100


class FormatError(Exception):
    """The file is left alone. The text says why, and `span` where."""

    def __init__(self, reason: str, span: Span | None = None) -> None:
        super().__init__(reason)
        self.span = span


class Modernization(NamedTuple):
    """`edits`, in order and apart, rewrite `converted` old statements. `kept` are those that stay, with the reason."""

    edits: Sequence[Edit] = ()
    converted: int = 0
    kept: Sequence[tuple[Span, str]] = ()
