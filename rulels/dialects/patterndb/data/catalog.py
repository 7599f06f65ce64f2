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


class OptionInfo(NamedTuple):
    """`value` is "text" or "number" for an option that takes one."""

    letter: str
    value: str = ""
    choices: Sequence[str] = ()


class FunctionInfo(NamedTuple):
    """`type` is empty where it depends on the arguments. Fewer than `least` or more than `most` do not compile."""

    parameters: Sequence[str]
    doc: str
    type: str
    least: int = 0
    most: int | None = None
    options: Mapping[str, OptionInfo] = {}
    reads_context: bool = False


class FilterInfo(NamedTuple):
    """`options` is None where we do not check them."""

    doc: str
    options: Sequence[str] | None = ()
    needs_argument: bool = True
    snippet: str = ""


def _function(entry: dict[str, Any]) -> FunctionInfo:
    options = {name: OptionInfo(*option) for name, option in entry.pop("options", {}).items()}
    return FunctionInfo(options=options, **entry)


def _element(entry: dict[str, Any]) -> ElementInfo:
    attributes = {name: AttributeInfo(**attribute) for name, attribute in entry.pop("attributes", {}).items()}
    return ElementInfo(attributes=attributes, **entry)


_DATA = json.loads(Path(__file__).with_name("catalog.json").read_bytes())
# The nameless entry is the top level of the file.
ELEMENTS = {name: _element(entry) for name, entry in _DATA["elements"].items()}
PARSERS = {name: ParserInfo(**entry) for name, entry in _DATA["parsers"].items()}
FUNCTIONS = {name: _function(entry) for name, entry in _DATA["functions"].items()}
FIELDS: dict[str, str] = _DATA["fields"]
ALIASES = {"MSG": "MESSAGE", "MSGONLY": "MESSAGE", "FULLHOST": "HOST", "FULLHOST_FROM": "HOST_FROM"}
# Names that the daemon computes, whatever is stored under them.
MACROS = frozenset(
    _DATA["macros"].split()
    + [clock + name for name in _DATA["time_macros"].split() for clock in ("", "R_", "S_", "C_", "P_")]
)
FILTERS = {name: FilterInfo(**entry) for name, entry in _DATA["filters"].items()}
FILTER_OPTIONS: dict[str, str] = _DATA["filter_options"]
MATCHERS: list[str] = _DATA["matchers"].split()
MATCHER_FLAGS: list[str] = _DATA["matcher_flags"].split()
# The fields that messages must share to be in one context.
SCOPE_FIELDS = {"process": ("HOST", "PROGRAM", "PID"), "program": ("HOST", "PROGRAM"), "host": ("HOST",), "global": ()}
# Both in the order of their numbers.
SEVERITIES: list[str] = _DATA["severities"].split()
FACILITIES: list[str] = _DATA["facilities"].split()
_SEVERITY_ALIASES = {"panic": "emerg", "error": "err", "warn": "warning"}
_TYPE_ALIASES = {"int": "integer", "int32": "integer", "int64": "integer", "float": "double", "literal": "json"}
TYPES = {name: _TYPE_ALIASES.get(name, name) for name in ELEMENTS["value"].attributes["type"].values}


def is_built_in(name: str) -> bool:
    return name in FIELDS or name in MACROS or name in ALIASES


def facility_number(name: str) -> int | None:
    name = name.lower().replace("_", "-")
    return FACILITIES.index(name) if name in FACILITIES else None


def severity_number(name: str) -> int | None:
    name = _SEVERITY_ALIASES.get(name.lower(), name.lower())
    return SEVERITIES.index(name) if name in SEVERITIES else None
