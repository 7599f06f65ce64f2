"""The `[rsyslog]` table of `rulels.toml`."""

from typing import NamedTuple

from rulels.core.tables import Table


class Options(NamedTuple):
    """`version` is None for the newest release. `modules` are the user's own, in lower case: they take any parameter.

    `functions` and `directives` (lower case, no `$`) are what those modules add.
    """

    version: tuple[int, ...] | None = None
    modules: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()
    directives: frozenset[str] = frozenset()

    @property
    def old(self) -> bool:
        """8.2302 or older: it lacks what the catalog marks as `new`, and evaluates a few things differently."""
        return self.version is not None and self.version[:2] <= (8, 2302) and self.version != (8,)

    @property
    def abnf(self) -> bool:
        """6.2 or older: `and` binds tighter than `or` (the parser sees to that), and there are no objects."""
        return self.version is not None and self.version[:2] <= (6, 2) and self.version != (6,)

    @property
    def release(self) -> str:
        """As messages name it."""
        return f"rsyslog {'.'.join(map(str, self.version or ()))}".strip()


def read_options(table: Table) -> Options:
    table.allow("version", "modules", "functions", "directives")
    return Options(
        table.version("version", "8.2302"),
        frozenset(name.lower() for name in table.strings("modules")),
        frozenset(table.strings("functions")),
        frozenset(name.lower().removeprefix("$") for name in table.strings("directives")),
    )
