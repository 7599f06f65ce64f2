"""What rsyslog knows: modules, parameters, directives, functions, properties and built-in templates.

`catalog.json` describes an entry in a few words, such as `"word required since=8.2404"`, and a table is decoded
when it is first asked for. Names are in lower case, except those of templates. What 8.24 already had has no `since`,
nor has a parameter that came with its module. `tests/upstream/renew_catalog.py` renews the file from rsyslog's source.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rulels.kit.versions import Lifetime, Release

DEFAULT_RULESET = "RSYSLOG_DefaultRuleset"
TAKE_QUEUE_PARAMETERS = ("action", "ruleset", "main_queue")
# The parameter that names the module whose own parameters an object takes.
MODULE_KEY = {"module": "load", "input": "type", "action": "type", "parser": "type"}
LEGACY_TEMPLATE_OPTIONS = ("sql", "stdsql", "nosql", "json", "jsonf", "jsonftree", "casesensitive")
EXCLUSIVE_REPLACER_OPTIONS = ("csv", "json", "jsonf", "jsonr", "jsonfr")
REGEX_TYPES = ("BRE", "ERE")
REGEX_NO_MATCH = ("DFLT", "BLANK", "FIELD", "ZERO")


class EarlierForm(NamedTuple):
    """What a parameter was like in the releases before `until`."""

    until: str
    type: str
    required: bool


class Setting(NamedTuple):
    """A parameter of an object, or a `$` directive.

    `type` is binary, int, nonneg_int, positive_int, size, mode, word, char, string, array, queue_type, facility,
    severity, user, group, gone (no longer supported) or custom. Only with `closed` is a value outside `choices` known
    to be refused; `choice_dates` has those that came later. A directive belongs to `modules`; `core` is always there.
    """

    type: str
    required: bool = False
    deprecated: bool = False
    choices: tuple[str, ...] = ()
    choice_dates: Mapping[str, Lifetime] = {}
    any_case: bool = False
    closed: bool = False
    aliases: tuple[str, ...] = ()
    build_option: bool = False
    modules: tuple[str, ...] = ()
    legacy_load_only: bool = False
    since: str = ""
    until: str = ""
    earlier: tuple[EarlierForm, ...] = ()

    def _form_in(self, release: Release) -> EarlierForm | Setting:
        return next((form for form in self.earlier if release.before(form.until)), self)

    def type_in(self, release: Release) -> str:
        return self._form_in(release).type if self.earlier else self.type

    def is_required_in(self, release: Release) -> bool:
        return self._form_in(release).required and release.has(self)


class Module(NamedTuple):
    """`kind` is input, output, parser, function, strgen... `objects` are those that it can be named in."""

    kind: str
    builtin: bool
    contrib: bool
    objects: tuple[str, ...]
    parser_name: str
    needs_one_of: tuple[str, ...]
    since: str
    until: str


class Function(NamedTuple):
    """`module` is empty for a built-in one. The argument at `literal` (from 0) must be a constant string."""

    least: int
    most: int
    module: str
    literal: int | None
    since: str
    until: str


class Property(NamedTuple):
    system: bool
    aliases: tuple[str, ...]
    since: str
    until: str


class BuiltinTemplate(NamedTuple):
    """`format` reads like the value of `string=`. A `generated` one is built in code, to the same effect."""

    format: str
    option: str = ""
    generated: bool = False
    since: str = ""
    until: str = ""


@cache
def _data() -> dict[str, Any]:
    data: dict[str, Any] = json.loads(Path(__file__).with_name("catalog.json").read_bytes())
    return data


class _Entry:
    """The words of an entry: each is a bare mark, or `mark=value|value`."""

    def __init__(self, text: str) -> None:
        self.marks = {mark: values for mark, _, values in (word.partition("=") for word in text.split())}
        self.first = next(iter(self.marks), "")
        self.dates = Lifetime(self.value("since"), self.value("until"))

    def __contains__(self, mark: str) -> bool:
        return mark in self.marks

    def value(self, mark: str) -> str:
        return self.marks.get(mark, "")

    def values(self, mark: str) -> tuple[str, ...]:
        return tuple(self.marks[mark].split("|")) if mark in self.marks else ()


def _earlier_form(text: str) -> EarlierForm:
    until, kind, *required = text.split(":")
    return EarlierForm(until, kind, bool(required))


@cache
def _setting(text: str) -> Setting:
    entry = _Entry(text)
    later_choices = (value.split(":", 1) for value in entry.values("choice-since"))
    return Setting(
        type=entry.first,
        required="required" in entry,
        deprecated="deprecated" in entry,
        choices=entry.values("choices"),
        choice_dates={choice: Lifetime(since) for since, choice in later_choices},
        any_case="any-case" in entry,
        closed="closed" in entry,
        aliases=entry.values("aliases"),
        build_option="build-option" in entry,
        modules=entry.values("modules"),
        legacy_load_only="legacy-load-only" in entry,
        since=entry.dates.since,
        until=entry.dates.until,
        earlier=tuple(map(_earlier_form, entry.values("earlier"))),
    )


def _settings(table: Mapping[str, str]) -> dict[str, Setting]:
    return {name: _setting(entry) for name, entry in table.items()}


def _module(tables: Mapping[str, Any]) -> Module:
    entry = _Entry(tables["is"])
    objects = tuple(kind for kind in tables if kind != "is")
    builtin, contrib = "builtin" in entry, "contrib" in entry
    return Module(entry.first, builtin, contrib, objects, entry.value("parser"), entry.values("needs"), *entry.dates)


@cache
def modules() -> Mapping[str, Module]:
    return {name: _module(tables) for name, tables in _data()["modules"].items()}


def module_name(written: str) -> str:
    """The catalog's name for what `load=`, `type=` or `$ModLoad` says: no folder, `.so` or `builtin:`."""
    if written == "MySQL":
        return "ommysql"
    return written.rpartition("/")[2].removesuffix(".so").lower().removeprefix("builtin:")


@cache
def object_kinds() -> list[str]:
    return list(words("object_kinds"))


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


def _function(entry: _Entry) -> Function:
    least, most = map(int, entry.first.split("-"))
    literal = int(entry.value("literal")) - 1 if "literal" in entry else None
    return Function(least, most, entry.value("module"), literal, *entry.dates)


@cache
def functions() -> Mapping[str, Function]:
    return {name: _function(_Entry(text)) for name, text in _data()["functions"].items()}


@cache
def properties() -> Mapping[str, Property]:
    """Spelt as in a template: `msg`, `$year`. An expression puts one more `$` in front."""
    entries = {name: _Entry(text) for name, text in _data()["properties"].items()}
    return {name: Property("system" in entry, entry.values("aliases"), *entry.dates) for name, entry in entries.items()}


@cache
def templates() -> Mapping[str, BuiltinTemplate]:
    """A name that starts with a space is internal."""
    return {name: BuiltinTemplate(**entry) for name, entry in _data()["templates"].items()}


@cache
def words(table: str) -> Mapping[str, Lifetime]:
    """The `replacer_options`, `filter_operations`, `queue_types` or `object_kinds`; or the later `operators`."""
    return {name: _Entry(text).dates for name, text in _data()[table].items()}


def facilities() -> Mapping[str, int | None]:
    """Name to number; `mark` has none."""
    table: Mapping[str, int | None] = _data()["facilities"]
    return table


def severities() -> Mapping[str, int | None]:
    """Name to number, the usual name before its alias; `none` has no number."""
    table: Mapping[str, int | None] = _data()["severities"]
    return table
