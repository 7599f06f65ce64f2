"""The `[patterndb]` table of `rulels.toml`."""

from typing import NamedTuple

from rulels.core.tables import Table

Release = tuple[int, ...]
NEWEST: Release = (99,)
# The releases of syslog-ng that brought format version 6 and types; a nesting QSTRING and an NLSTRING that takes the
# last line; and `+` before numbers.
TYPED: Release = (4,)
NESTED_QUOTES: Release = (4, 5)
PLUS_SIGNS: Release = (4, 11)


class Options(NamedTuple):
    """`functions` are the template functions that the daemon's own configuration defines."""

    release: Release = NEWEST
    functions: frozenset[str] = frozenset()


def read_options(table: Table) -> Options:
    table.allow("version", "functions")
    functions = frozenset(name.replace("_", "-") for name in table.strings("functions"))
    return Options(table.version("version", "3.38") or NEWEST, functions)
