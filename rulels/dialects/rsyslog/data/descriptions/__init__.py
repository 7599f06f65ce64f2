"""What hover and completion say about rsyslog's names. The catalog says which exist; the TOML files here explain them.

An entry is a sentence, or a table with the fields of `Description`. Its key is the name's usual spelling.
"""

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from rulels.dialects.rsyslog.data import catalog

_DIRECTIVES_PAGE = "configuration/index_directives"
_MANUAL = "https://docs.rsyslog.com/doc/"
_FILE_OF_TABLE = {
    "functions": "functions",
    "modules": "modules",
    **dict.fromkeys(
        ("properties", "options", "regex_types", "regex_no_match", "template_options", "templates"), "properties"
    ),
}
_FILE_OF_PREFIX = {"im": "inputs", "om": "outputs"}
_PAGE_OF_TABLE = {
    "operators": "rainerscript/expressions",
    "variables": "rainerscript/variable_property_types",
    "properties": "configuration/properties",
    "options": "configuration/property_replacer",
    "regex_types": "configuration/property_replacer",
    "regex_no_match": "configuration/nomatch",
    "template_options": "reference/templates/templates-options",
    "templates": "reference/templates/templates-reserved-names",
    "filter_operations": "configuration/filters",
    "facilities": "configuration/filters",
    "severities": "configuration/filters",
    "legacy_actions": "configuration/actions",
    "queue_types": "rainerscript/queue_parameters",
    "modules": "configuration/modules/{}",
}


class Description(NamedTuple):
    name: str
    doc: str = ""
    page: str = ""
    # How it is written, and what completion inserts.
    form: str = ""
    snippet: str = ""
    # Of a parameter or directive. `values` are likely ones, not the only ones.
    default: str = ""
    values: Sequence[str] = ()
    newer_form: str = ""
    # Of a function.
    takes: Sequence[str] = ()
    gives: str = ""
    # Of a property.
    holds: str = ""
    example: str = ""

    @property
    def url(self) -> str:
        return f"{_MANUAL}{self.page}.html" if self.page else ""


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / f"{name}.toml").read_text(encoding="utf-8"))


def _read(entries: Mapping[str, Any], page: str) -> dict[str, Description]:
    found = {}
    for name, entry in entries.items():
        fields = {"doc": entry} if isinstance(entry, str) else entry
        found[name.lower()] = Description(name, **{"page": page.format(name), **fields})
    return found


@cache
def _usage(table: str) -> Mapping[str, int]:
    return {name: rank for rank, name in enumerate(_file("usage").get(table, "").split())}


def usage_rank(table: str, name: str) -> int:
    """Lower for what people write more. The names that are not counted share the last rank."""
    return _usage(table).get(name, len(_usage(table)))


def is_common(table: str, name: str) -> bool:
    return name in _usage(table)


@cache
def table(name: str) -> Mapping[str, Description]:
    """One table of the language, such as `functions` or `facilities`, by name in lower case, commonest first."""
    found = _read(_file(_FILE_OF_TABLE.get(name, "language"))[name], _PAGE_OF_TABLE.get(name, ""))
    found = {key: found[key] for key in sorted(found, key=partial(usage_rank, name))}
    if name == "functions":
        return {key: entry._replace(page=f"rainerscript/functions/{entry.page}") for key, entry in found.items()}
    return found


def function_parameters(name: str) -> list[str]:
    """Each as `name: type`; an optional one is in square brackets."""
    least = catalog.functions()[name].least
    return [
        argument if index < least else f"[{argument}]" for index, argument in enumerate(table("functions")[name].takes)
    ]


def function_signature(name: str) -> str:
    return f"{name}({', '.join(function_parameters(name))}) -> {table('functions')[name].gives}"


def argument_type(function: str, index: int) -> str:
    """Such as `string`, `regex` or `template`; empty if there is no such function or argument."""
    entry = table("functions").get(function)
    return entry.takes[index].partition(": ")[2] if entry and index < len(entry.takes) else ""


def property_type(entry: Description) -> str:
    return f"string ({entry.holds})" if entry.holds else "string"


@cache
def _own_parameters(scope: str) -> Mapping[str, Description]:
    """Those of one object, of `queue`, or of one module with the groups that it shares."""
    objects = _file("objects")
    if scope in objects:
        owner = table("objects").get("main_queue" if scope == "queue" else scope)
        return _read(objects[scope], owner.page if owner else "")
    modules = _file(f"parameters/{_FILE_OF_PREFIX.get(scope[:2], 'modifiers')}")
    entries = dict(modules.get(scope, {}))
    groups = [_file("parameters/groups")[group] for group in entries.pop("with", ())]
    page = table("modules")[scope].page
    found = _read(entries, page)
    for group in groups:
        found |= {key: entry for key, entry in _read(group, page).items() if key not in found}
    return found


def parameters(kind: str, module: str = "") -> Mapping[str, Description]:
    """The described parameters that may apply to an object, likeliest first. The catalog says which really do."""
    return _parameters(kind, module if module in catalog.modules() else "")


@cache
def _parameters(kind: str, module: str) -> Mapping[str, Description]:
    found: dict[str, Description] = {}
    for scope in filter(None, (module, kind, "queue", "any_object", "providers")):
        found |= {key: entry for key, entry in _own_parameters(scope).items() if key not in found}
    return found


def parameter(kind: str, module: str, key: str) -> Description:
    """One that many objects share leads to the manual page of the module or object that it is used with."""
    owner = table("modules").get(module) or table("objects")[kind]
    found = parameters(kind, module)[key]
    return found if found.page else found._replace(page=owner.page)


@cache
def directives() -> Mapping[str, Description]:
    """By name in lower case, without the `$`."""
    data = _file("directives")
    found = _read(data["directives"], _DIRECTIVES_PAGE)
    for scope, names in data["same"].items():
        for name, same in names.items():
            # The defaults of the two syntaxes differ here and there, so none is carried over.
            newer = _own_parameters(scope)[same.lower()]
            found[name.lower()] = newer._replace(name=name, default="", newer_form=_newer_form(scope, same))
    return found


def _newer_form(scope: str, name: str) -> str:
    setting = f'{name}="…"'
    if scope not in catalog.modules():
        return setting if scope == "queue" else f"{scope}({setting})"
    kind = next(kind for kind in ("action", "input", "module") if name.lower() in catalog.own_parameters(kind, scope))
    return f'{kind}({catalog.MODULE_KEY[kind]}="{scope}" {setting})'
