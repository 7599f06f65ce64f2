"""The elements, parsers, template functions and built-in names, from `catalog.json`."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple


class AttributeInfo(NamedTuple):
    """`needed_by` is "loader" where syslog-ng fails without it, and "schema" where only validation does."""

    doc: str
    needed_by: str = ""
    values: Sequence[str] = ()
    since: int = 0


class ElementInfo(NamedTuple):
    """One that `wraps` others means nothing to the loader, which reads its children as if they stood bare."""

    doc: str
    attributes: Mapping[str, AttributeInfo]
    children: Sequence[str] = ()
    wraps: str = ""
    text: bool = False
    since: int = 0
    snippet: str = ""


class ParserInfo(NamedTuple):
    """`argument` names the third field, if the parser reads one. `wanted` completes "expected ..."."""

    doc: str
    type: str = "string"
    wanted: str = ""
    argument: str = ""
    needs_argument: bool = False
    example: str = ""


class FunctionInfo(NamedTuple):
    """`type` is empty where it depends on the arguments. Fewer than `least` or more than `most` do not compile."""

    parameters: Sequence[str]
    doc: str
    type: str
    least: int = 0
    most: int | None = None


def _element(entry: dict[str, Any]) -> ElementInfo:
    attributes = {name: AttributeInfo(**each) for name, each in entry.pop("attributes", {}).items()}
    return ElementInfo(attributes=attributes, **entry)


_DATA = json.loads(Path(__file__).with_name("catalog.json").read_bytes())
# The nameless entry is the top level of the file.
ELEMENTS = {name: _element(entry) for name, entry in _DATA["elements"].items()}
PARSERS = {name: ParserInfo(**entry) for name, entry in _DATA["parsers"].items()}
FUNCTIONS = {name: FunctionInfo(**entry) for name, entry in _DATA["functions"].items()}
FIELDS: dict[str, str] = _DATA["fields"]
ALIASES = {"MSG": "MESSAGE", "MSGONLY": "MESSAGE", "FULLHOST": "HOST", "FULLHOST_FROM": "HOST_FROM"}
# Names that the daemon computes, whatever is stored under them.
MACROS = frozenset(
    _DATA["macros"].split()
    + [clock + name for name in _DATA["time_macros"].split() for clock in ("", "R_", "S_", "C_", "P_")]
)
FILTERS: list[str] = _DATA["filters"].split()
# Both in the order of their numbers, and then other spellings.
SEVERITIES: list[str] = _DATA["severities"].split()
FACILITIES: list[str] = _DATA["facilities"].split()
_TYPE_ALIASES = {"int": "integer", "int32": "integer", "int64": "integer", "float": "double", "literal": "json"}
TYPES = {name: _TYPE_ALIASES.get(name, name) for name in ELEMENTS["value"].attributes["type"].values}


def is_built_in(name: str) -> bool:
    return name in FIELDS or name in MACROS or name in ALIASES
