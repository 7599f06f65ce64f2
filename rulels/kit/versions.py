"""Which release of a program the rules are meant for, and what that release has.

Versions are written as people write them: `"8.2302"`. A catalog entry is dated by `since`, the first release that has
it, and `until`, the first that no longer does. An empty one sets no bound.
"""

from functools import cache
from typing import NamedTuple, Protocol

from rulels.core.tables import Table


class Dated(Protocol):
    @property
    def since(self) -> str: ...

    @property
    def until(self) -> str: ...


class Lifetime(NamedTuple):
    """The dates of something that has no catalog entry of its own, such as an operator."""

    since: str = ""
    until: str = ""


@cache
def parse_version(version: str) -> tuple[int, ...]:
    return tuple(map(int, version.split("."))) if version else ()


class Release(NamedTuple):
    """`number` may stop short, and then stands for the newest release that starts so: `(8,)`, or `()` for any."""

    program: str
    number: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.program} {'.'.join(map(str, self.number))}".rstrip()

    @property
    def is_named(self) -> bool:
        """Whether the user chose it. If not, a check may also warn of what a widespread older release does."""
        return bool(self.number)

    def at_least(self, version: str) -> bool:
        return self.number >= parse_version(version)[: len(self.number)]

    def before(self, version: str) -> bool:
        return not self.at_least(version)

    def has(self, entry: Dated) -> bool:
        return self.at_least(entry.since) and (not entry.until or self.before(entry.until))

    def explain_absence(self, what: str, entry: Dated) -> str:
        """The message for an entry that this release lacks."""
        if self.before(entry.since):
            return f"{what} is not in {self}: it came with {entry.since}"
        return f"{what} was removed in {self.program} {entry.until}"


def read_release(table: Table, program: str, example: str) -> Release:
    """From `version` in a dialect's table of `rulels.toml`. Raises `TableError`."""
    return Release(program, table.version("version", example) or ())
