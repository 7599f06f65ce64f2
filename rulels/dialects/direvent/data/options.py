"""The `[direvent]` table of `rulels.toml`: which release to model."""

from rulels.core.diagnostics import Code, Finding, Fix, Severity
from rulels.core.tables import Table
from rulels.core.text import Span
from rulels.dialects.direvent import codes
from rulels.kit import versions

# The release that reworked events, the environment and recursion. Debian 12 ships the one before it.
_REWORKED = "5.3"


class Release(versions.Release):
    """Unless one is named, the newest is modelled, and what would go wrong on 5.2 is a warning."""

    @property
    def up_to_5_2(self) -> bool:
        return self.before(_REWORKED)

    @property
    def from_5_3(self) -> bool:
        """Known to be so."""
        return self.is_named and self.at_least(_REWORKED)

    def refuses(self, code: Code, span: Span, message: str, *, help: str = "", fix: Fix | None = None) -> Finding:
        """For a form that the manual allows and 5.2 does not load."""
        severity = Severity.ERROR if self.up_to_5_2 else Severity.WARNING
        return code.at(span, message, help=help, fix=fix, severity=severity)

    def require(self, since: str, what: str, span: Span) -> list[Finding]:
        """The finding, if any, for something that came with release `since`."""
        if self.before(since):
            return [codes.NOT_IN_THIS_RELEASE.at(span, f"{what} needs direvent {since}, but rulels.toml names {self}")]
        if not self.is_named and versions.parse_version(since) >= versions.parse_version(_REWORKED):
            message = f"{what} needs direvent {since}; 5.2, which Debian 12 ships, refuses it"
            advice = 'name your release in rulels.toml to settle this: `version = "5.5"` under `[direvent]`'
            return [codes.NEEDS_NEWER_RELEASE.at(span, message, help=advice)]
        return []


def read_options(table: Table) -> Release:
    table.allow("version")
    release = Release(*versions.read_release(table, "direvent", "5.2"))
    if len(release.number) == 1 or release.before("4.0"):
        raise table.wrong("version", 'must be a release from "4.0" on, such as "5.2"')
    return release
