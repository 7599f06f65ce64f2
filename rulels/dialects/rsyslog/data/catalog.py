"""What rsyslog knows: modules, parameters, directives, functions, properties and built-in templates.

`catalog.json` describes an entry in a few words, such as `"word required new choices=udp|tcp"`, and a table is decoded
when it is first asked for. Names are in lower case, except those of templates. `new` marks what 8.2302 lacks.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

DEFAULT_RULESET = "RSYSLOG_DefaultRuleset"
TAKE_QUEUE_PARAMETERS = ("action", "ruleset", "main_queue")
# The parameter that names the module whose own parameters an object takes.
MODULE_KEY = {"module": "load", "input": "type", "action": "type", "parser": "type"}
LEGACY_TEMPLATE_OPTIONS = ("sql", "stdsql", "nosql", "json", "jsonf", "jsonftree", "casesensitive")
EXCLUSIVE_REPLACER_OPTIONS = ("csv", "json", "jsonf", "jsonr", "jsonfr")
REGEX_TYPES = ("BRE", "ERE")
REGEX_NO_MATCH = ("DFLT", "BLANK", "FIELD", "ZERO")


class Setting(NamedTuple):
    """A parameter of an object, or a `$` directive.

    `type` is binary, int, nonneg_int, positive_int, size, mode, word, char, string, array, queue_type, facility,
    severity, user, group, gone (no longer supported) or custom. Only with `closed` is a value outside `choices` known
    to be refused. A directive belongs to `modules`, where `core` is always there.
    """

    type: str
    required: bool = False
    deprecated: bool = False
    new: bool = False
    choices: tuple[str, ...] = ()
    any_case: bool = False
    closed: bool = False
    aliases: tuple[str, ...] = ()
    build_option: bool = False
    type_8_2302: str = ""
    required_8_2302: bool = False
    modules: tuple[str, ...] = ()
    legacy_load_only: bool = False


class Module(NamedTuple):
    """`kind` is input, output, parser, function, strgen... `objects` are those that it can be named in."""

    kind: str
    builtin: bool
    contrib: bool
    new: bool
    objects: tuple[str, ...]
    parser_name: str
    needs_one_of: tuple[str, ...]


class Function(NamedTuple):
    """`module` is empty for a built-in one. The argument at `literal` (from 0) must be a constant string."""

    least: int
    most: int
    module: str
    new: bool
    literal: int | None


class Property(NamedTuple):
    system: bool
    new: bool
    aliases: tuple[str, ...]


class BuiltinTemplate(NamedTuple):
    """`format` reads like the value of `string=`. A `generated` one is built in code, to the same effect."""

    format: str
    option: str = ""
    generated: bool = False
    new: bool = False


@cache
def _data() -> dict[str, Any]:
    data: dict[str, Any] = json.loads(Path(__file__).with_name("catalog.json").read_bytes())
    return data


def _words(entry: str) -> tuple[str, dict[str, tuple[str, ...]]]:
    first, *rest = entry.split()
    return first, {key: tuple(value.split("|")) for key, _, value in (word.partition("=") for word in rest)}


@cache
def _setting(entry: str) -> Setting:
    kind, marks = _words(entry)
    return Setting(
        kind,
        "required" in marks,
        "deprecated" in marks,
        "new" in marks,
        marks.get("choices", ()),
        "any-case" in marks,
        "closed" in marks,
        marks.get("aliases", ()),
        "build-option" in marks,
        marks.get("old-type", (kind,))[0],
        "once-required" in marks or ("required" in marks and "once-optional" not in marks),
        marks.get("modules", ()),
        "legacy-load-only" in marks,
    )


def _settings(table: Mapping[str, str]) -> dict[str, Setting]:
    return {name: _setting(entry) for name, entry in table.items()}


@cache
def modules() -> Mapping[str, Module]:
    found = {}
    for name, tables in _data()["modules"].items():
        kind, marks = _words(tables["is"])
        objects = tuple(each for each in tables if each != "is")
        parser = marks.get("parser", ("",))[0]
        found[name] = Module(
            kind, "builtin" in marks, "contrib" in marks, "new" in marks, objects, parser, marks.get("needs", ())
        )
    return found


def module_name(written: str) -> str:
    """The catalog's name for what `load=`, `type=` or `$ModLoad` says: no folder, `.so` or `builtin:`."""
    if written == "MySQL":
        return "ommysql"
    return written.rpartition("/")[2].removesuffix(".so").lower().removeprefix("builtin:")


@cache
def object_kinds() -> list[str]:
    return [kind for kind in _data()["objects"] if kind not in ("queue", "any")]


@cache
def own_parameters(kind: str, module: str = "") -> Mapping[str, Setting]:
    """Just one table: that of `module` for an object kind, or without one that of the kind itself (or `queue`)."""
    tables = _data()["modules"].get(module, {}) if module else _data()["objects"]
    return _settings(tables.get(kind, {}))


@cache
def provider_parameters(family: str) -> Mapping[str, Setting]:
    """What omfile or a queue also takes once `cry.provider` (family `cry`) or `sig.provider` (`sig`) is set."""
    tables = [table for name, table in _data()["providers"].items() if name.startswith(family)]
    return _settings({name: entry for table in reversed(tables) for name, entry in table.items()})


def parameters(kind: str, module: str = "") -> Mapping[str, Setting]:
    """All that an object takes: the module's own first, then the kind's, the queue's and `config.enabled`."""
    return _parameters(kind, module if module in modules() else "")


@cache
def _parameters(kind: str, module: str) -> Mapping[str, Setting]:
    found = dict(own_parameters(kind, module))
    for table in (kind, "queue" if kind in TAKE_QUEUE_PARAMETERS else kind, "any"):
        for name, setting in own_parameters(table).items():
            found.setdefault(name, setting)
    return found


@cache
def directives() -> Mapping[str, Setting]:
    """By name, without the `$`."""
    return _settings(_data()["directives"])


@cache
def functions() -> Mapping[str, Function]:
    found = {}
    for name, entry in _data()["functions"].items():
        counts, marks = _words(entry)
        least, most = map(int, counts.split("-"))
        literal = int(marks["literal"][0]) - 1 if "literal" in marks else None
        found[name] = Function(least, most, marks.get("module", ("",))[0], "new" in marks, literal)
    return found


@cache
def properties() -> Mapping[str, Property]:
    """Spelt as in a template: `msg`, `$year`. An expression puts one more `$` in front."""
    entries = ((name, *_words(entry)) for name, entry in _data()["properties"].items())
    return {name: Property(kind == "system", "new" in marks, marks.get("aliases", ())) for name, kind, marks in entries}


@cache
def templates() -> Mapping[str, BuiltinTemplate]:
    """A name that starts with a space is internal."""
    return {name: BuiltinTemplate(**entry) for name, entry in _data()["templates"].items()}


@cache
def names(table: str) -> Mapping[str, bool]:
    """`replacer_options`, `filter_operations` or `queue_types`: each name, and whether it is new."""
    return {name: bool(entry) for name, entry in _data()[table].items()}


def facilities() -> Mapping[str, int | None]:
    """Name to number; `mark` has none."""
    table: Mapping[str, int | None] = _data()["facilities"]
    return table


def severities() -> Mapping[str, int | None]:
    """Name to number, the usual name before its alias; `none` has no number."""
    table: Mapping[str, int | None] = _data()["severities"]
    return table
