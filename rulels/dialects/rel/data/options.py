"""The `[rel]` table of `rulels.toml`: the functions and fields of the user's own InTrust."""

import re

from rulels.core.tables import Table
from rulels.dialects.rel.data.catalog import (
    KEYWORDS,
    NAME,
    Catalog,
    Field,
    Function,
    read_function,
    read_type,
    standard,
)


def read_catalog(table: Table) -> Catalog:
    """The standard catalog with the table's declarations. Raises `TableError`."""
    table.allow("functions", "fields")
    known, functions, fields = standard(), table.table("functions"), table.table("fields")
    return known._replace(
        functions={**known.functions, **{name: _function(functions, name) for name in functions}},
        fields={**{name: _field(fields, name) for name in fields}, **_others(known, fields)},
    )


def _others(known: Catalog, declared: Table) -> dict[str, Field]:
    return {name: field for name, field in known.fields.items() if name not in declared.data}


def _function(table: Table, name: str) -> Function:
    known = standard().functions.get(name)
    if known and known.standing == "documented":
        raise table.wrong(name, "is built in, and cannot be declared")
    try:
        return read_function(name, *_entry(table, name, "signature"), "declared")
    except ValueError as error:
        raise table.wrong(name, str(error)) from None


def _field(table: Table, name: str) -> Field:
    kind, doc = _entry(table, name, "type")
    try:
        return Field(read_type(kind), doc)
    except ValueError as error:
        raise table.wrong(name, str(error)) from None


def _entry(table: Table, name: str, key: str) -> tuple[str, str]:
    """The value of `key` and the description. A bare string stands for the first."""
    if not re.fullmatch(NAME, name) or name in KEYWORDS:
        raise table.wrong(name, "is not a name in REL: use letters, digits and `_`, and no reserved word")
    if not isinstance(table.data[name], dict):
        return table.get(name, ""), ""
    entry = table.table(name)
    entry.allow(key, "description")
    if key not in entry.data:
        raise table.wrong(name, f"needs a `{key}`")
    return entry.get(key, ""), entry.get("description", "")
