"""The keywords and field types of liblognorm, read from `catalog.toml`, and the `[lognorm]` table of `rulels.toml`."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rulels.core.tables import Table
from rulels.kit.versions import Release, read_release

MANUAL = "https://www.liblognorm.com/files/manual/configuration.html"
VERSION_LINE = "version=2\n"
DEFAULT_PRIORITY = 30_000
USER_TYPE_RANK = 16
# The release that changed how `name-value-list` and `cef` read their text.
REVISED = "2.0.7"


class Keyword(NamedTuple):
    usage: str
    doc: str
    versions: Sequence[int] = (1, 2)


class Option(NamedTuple):
    """`kind` is `text`, `character`, `integer`, `boolean`, `characters` or `fields`."""

    doc: str
    kind: str = "text"
    choices: Sequence[str] = ()
    required: bool = False
    since: str = ""
    until: str = ""


class FieldType(NamedTuple):
    """At a fork, a lower `rank` is tried first. A `strict` type refuses unknown options, and others ignore them.

    `gives` is the JSON type of its value, and `members` are the keys of that, unless any may come. `arguments` is how
    its extra data is written.
    """

    doc: str
    options: Mapping[str, Option]
    example: str = ""
    rank: int = 0
    gives: str = "string"
    members: Sequence[str] = ()
    arguments: str = ""
    strict: bool = False
    versions: Sequence[int] = (1, 2)


def _options(entries: Mapping[str, Any]) -> dict[str, Option]:
    return {name: Option(**entry) for name, entry in entries.items()}


_DATA = tomllib.loads(Path(__file__).with_name("catalog.toml").read_text(encoding="utf-8"))
KEYWORDS = {name: Keyword(**entry) for name, entry in _DATA["keywords"].items()}
COMMON_OPTIONS = _options(_DATA["options"])
TYPES = {
    name: FieldType(**entry | {"options": _options(entry.get("options", {}))}) for name, entry in _DATA["types"].items()
}


def types_of(version: int) -> list[str]:
    return [name for name, field_type in TYPES.items() if version in field_type.versions]


def keywords_of(version: int) -> list[str]:
    return [name for name, keyword in KEYWORDS.items() if version in keyword.versions]


def read_options(table: Table) -> Release:
    table.allow("version")
    return read_release(table, "liblognorm", "2.0.6")
