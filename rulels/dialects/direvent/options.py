"""The `[direvent]` table of `rulels.toml`: which release to model."""

from typing import NamedTuple

from rulels.core.diagnostics import Finding, Fix, error, warning
from rulels.core.tables import Table
from rulels.core.text import Span
from rulels.dialects.direvent import codes

_OLDEST = (4, 0)
# What Debian 12 ships, and the last release before events, the environment and recursion were reworked.
_COMMON = (5, 2)


class Release(NamedTuple):
    """Without a `number` the newest release is modelled, and what would go wrong on 5.2 is a warning."""

    number: tuple[int, ...] = ()

    def __str__(self) -> str:
        return "direvent " + ".".join(map(str, self.number or _COMMON))

    @property
    def old(self) -> bool:
        """Known to be 5.2 or earlier."""
        return bool(self.number) and self.number[:2] <= _COMMON

    @property
    def new(self) -> bool:
        """Known to be 5.3 or later."""
        return self.number[:2] > _COMMON

    def lacks(self, since: str) -> bool:
        return bool(self.number) and self.number < _numbers(since)

    def refuses(self, code: str, span: Span, message: str, *, help: str = "", fix: Fix | None = None) -> Finding:
        """For a form that the manual allows and 5.2 does not load."""
        return (error if self.old else warning)(code, span, message, help=help, fix=fix)

    def require(self, since: str, what: str, span: Span) -> list[Finding]:
        """The finding, if any, for something that came with release `since`."""
        if self.lacks(since):
            return [codes.NOT_IN_THIS_RELEASE.at(span, f"{what} needs direvent {since}, but rulels.toml names {self}")]
        if not self.number and _numbers(since) > _COMMON:
            message = f"{what} needs direvent {since}; 5.2, which Debian 12 ships, refuses it"
            advice = 'name your release in rulels.toml to settle this: `version = "5.5"` under `[direvent]`'
            return [codes.NEEDS_NEWER_RELEASE.at(span, message, help=advice)]
        return []


def _numbers(release: str) -> tuple[int, ...]:
    return tuple(map(int, release.split(".")))


def read_options(table: Table) -> Release:
    table.allow("version")
    number = table.version("version", "5.2")
    if number is not None and (len(number) < 2 or number < _OLDEST):
        raise table.wrong("version", 'must be a release from "4.0" on, such as "5.2"')
    return Release(number or ())
