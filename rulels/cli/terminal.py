"""Writing for a person: colour where it is wanted, and users' text made harmless."""

import os
import re
import sys
import unicodedata
from typing import TextIO

_STYLES = {"bold": "1", "dim": "2", "red": "1;31", "green": "1;32", "yellow": "1;33", "blue": "1;34", "cyan": "1;36"}
# Control characters, and those that reorder or break what a terminal shows.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff\ud800-\udfff]")
# The first character of what GitHub Actions and Azure Pipelines take for a command: `##[error]` and `##vso[` anywhere
# in a line, and `::error::` at its start.
_RUNNER_COMMAND = re.compile(r"(?m)#(?=#(?:vso)?\[)|(?:^|(?<=\s)):(?=:[A-Za-z][\w-]*+(?:::|[ ].{0,2000}::))")
_SHORT = {"\n": "\\n", "\r": "\\r", "\t": "\\t"}


class UsageError(Exception):
    """The command cannot do its job: exit status 2."""


def _escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    code -= 0xDC00 if 0xDC80 <= code <= 0xDCFF else 0
    return _SHORT.get(found[0]) or (f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}")


def plain(text: str) -> str:
    """On one line, with nothing that a terminal or a CI runner would obey."""
    text = _UNSAFE.sub(_escape, text)
    return _RUNNER_COMMAND.sub(_escape, text) if "##" in text or "::" in text else text


def inert_json(text: str) -> str:
    """The same JSON, spelt so that a CI runner finds no command in it."""
    # One character is found many times as fast as two, and most output has no `#` at all.
    if "#" not in text or "##" not in text:
        return text
    return _RUNNER_COMMAND.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def inert_xml(text: str) -> str:
    """The same for XML without comments and CDATA sections."""
    return _RUNNER_COMMAND.sub(lambda found: f"&#{ord(found[0])};", text)


def width(text: str) -> int:
    """In terminal cells."""
    if text.isascii():
        return len(text)
    return sum(map(_cells, text))


def _cells(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def padded(text: str, cells: int) -> str:
    return text + " " * (cells - width(text))


class Painter:
    """Colours text for a stream, minding `NO_COLOR` and `FORCE_COLOR`. Without a stream it never does."""

    def __init__(self, stream: TextIO | None) -> None:
        wanted = stream and (os.environ.get("FORCE_COLOR") or (stream.isatty() and os.environ.get("TERM") != "dumb"))
        self._on = wanted and not os.environ.get("NO_COLOR")

    def __call__(self, style: str, text: str) -> str:
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if self._on and text else text


def complain(message: str, label: str = "error") -> None:
    """On standard error. Further lines of the message are indented under the first."""
    mark = Painter(sys.stderr)("red" if label == "error" else "yellow", f"{label}:")
    print(f"rulels: {mark}", "\n  ".join(map(plain, message.split("\n"))), file=sys.stderr)
