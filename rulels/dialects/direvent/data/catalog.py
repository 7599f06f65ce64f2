"""The statements, events, options and macros of direvent 4.0 to 5.5, read from `catalog.json`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

TOP = "top"
MANUAL = "https://www.gnu.org.ua/software/direvent/manual/direvent.html"
# The kinds of statement that take any number of any words, keywords included.
OPEN_ENDED = ("patterns", "changes", "names")
TYPES = {
    "block": "a block",
    "nothing": "no value",
    "string": "one string",
    "assignment": "one string",
    "boolean": "one Boolean",
    "integer": "one whole number",
    "unsigned": "one whole number, not negative",
    "size": "one whole number, not negative",
    "duration": "one number, not negative",
    "facility": "one facility",
    "path": "one name, then perhaps `recursive` and a depth",
    "account": "a user, then perhaps a group",
    "events": "a list of events",
    "patterns": "a list of patterns",
    "options": "a list of options",
    "changes": "a list of strings",
    "names": "one or more names",
}


class Entry(NamedTuple):
    """A statement that may stand in `block`. `kind` is a key of `TYPES`; `form` and `snippet` follow the name."""

    block: str
    name: str
    kind: str
    form: str
    doc: str
    default: str = ""
    since: str = "4.0"
    adds_up: bool = False
    snippet: str = "$1;"

    @property
    def usage(self) -> str:
        return f"{self.name} {self.form}".rstrip() + ("" if self.kind == "block" else ";")


class EventName(NamedTuple):
    """`family` is `generic`, `linux` or `bsd`. A generic event lists the system events that it stands for."""

    name: str
    family: str
    doc: str
    code: int = 0
    linux: Sequence[str] = ()
    bsd: Sequence[str] = ()
    since: str = "4.0"


class Word(NamedTuple):
    name: str
    doc: str
    since: str = "4.0"


_DATA = json.loads(Path(__file__).with_name("catalog.json").read_text(encoding="utf-8"))
ENTRIES = [Entry(**entry) for entry in _DATA["statements"]]
EVENTS = {entry["name"]: EventName(**entry) for entry in _DATA["events"]}
# The fixed words of a kind of statement, and the macros.
WORDS = {kind: {word["name"]: Word(**word) for word in words} for kind, words in _DATA["words"].items()}
MACROS = WORDS["macro"]
KEYWORDS = {name: [entry for entry in ENTRIES if entry.name == name] for name in {entry.name for entry in ENTRIES}}
BLOCKS = {entry.name for entry in ENTRIES if entry.kind == "block"}


def lookup(block: str, name: str, *, opens: bool) -> Entry | None:
    """The statement `name` of a block; where there are two, the one that does or does not open a block."""
    found = None
    for entry in KEYWORDS.get(name, ()):
        if entry.block == block and (found is None or (entry.kind == "block") == opens):
            found = entry
    return found


def place(block: str) -> str:
    return "at the top level" if block == TOP else f"in {'an' if block == 'environ' else 'a'} `{block}` block"


def variable_of(macro: str) -> str:
    """The environment variable through which a handler gets a macro."""
    return f"DIREVENT_{macro.upper()}"
