"""The `[rsyslog]` table of `rulels.toml`."""

from typing import NamedTuple

from rulels.core.tables import Table
from rulels.dialects.rsyslog.data import changes
from rulels.kit.versions import Release, read_release

NEWEST = Release("rsyslog")


class Options(NamedTuple):
    """`modules` are the user's own, in lower case: they take any parameter.

    `functions` and `directives` (lower case, no `$`) are what those modules add.
    """

    release: Release = NEWEST
    modules: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()
    directives: frozenset[str] = frozenset()

    @property
    def abnf(self) -> bool:
        """Whether expressions follow the grammar of 2008: `and` binds tighter than `or`, and there are no objects."""
        return not self.release.has(changes.RAINERSCRIPT)


def read_options(table: Table) -> Options:
    table.allow("version", "modules", "functions", "directives")
    return Options(
        read_release(table, "rsyslog", "8.2302"),
        frozenset(name.lower() for name in table.strings("modules")),
        frozenset(table.strings("functions")),
        frozenset(name.lower().removeprefix("$") for name in table.strings("directives")),
    )
