"""The fixed names of the language, with their types and descriptions."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class Variable(NamedTuple):
    type: str
    doc: str
    example: str


class Comparator(NamedTuple):
    """`type` is that of the variables it suits, and `lists` whether `file:` may follow."""

    type: str
    doc: str
    lists: bool = False


class Parameter(NamedTuple):
    """Those that a rule may set say what it `blocks`."""

    name: str
    type: str
    doc: str
    default: str = ""
    values: Sequence[str] = ()
    blocks: str = ""


_DATA = json.loads(Path(__file__).with_name("catalog.json").read_text(encoding="utf-8"))

VARIABLES = {name: Variable(**entry) for name, entry in _DATA["variables"].items()}
COMPARATORS = {name: Comparator(**entry) for name, entry in _DATA["comparators"].items()}
# By name in lower case.
PARAMETERS = {name.lower(): Parameter(name, **entry) for name, entry in _DATA["parameters"].items()}
OVERRIDABLE = {key: parameter for key, parameter in PARAMETERS.items() if parameter.blocks}
TYPES: dict[str, str] = _DATA["types"]
LOG_FLAGS: list[str] = _DATA["log_flags"]
SECTIONS: dict[str, str] = _DATA["sections"]
KEYWORDS: dict[str, str] = _DATA["keywords"]
MIME_ACTIONS: dict[str, str] = _DATA["mime_actions"]
MIME_TYPES: list[str] = _DATA["mime_types"]


def comparators_for(variable: Variable) -> list[str]:
    return [name for name, comparator in COMPARATORS.items() if comparator.type == variable.type]
