"""The `[patterndb]` table of `rulels.toml`, and the releases of syslog-ng that changed what we model."""

from typing import NamedTuple

from rulels.core.tables import Table
from rulels.kit.versions import Release, read_release

# Version 6 of the format, `type` attributes, and comparisons by type.
TYPED_VALUES = "4.0"
# It may be missing, and its values may lack their quotes.
LENIENT_STRUCTURED_DATA = "4.1"
NESTED_QUOTES = "4.5"
NLSTRING_TAKES_LAST_LINE = "4.5"
UNPADDED_DAYS = "4.5"
OCTET_COUNT_IS_SKIPPED = "4.7"
NUMERIC_SEVERITY_FILTER = "4.8"
BAD_PRIORITY_IS_TEXT = "4.9"
PLUS_SIGNS = "4.11"


class Options(NamedTuple):
    """`functions` are the template functions that the daemon's own configuration defines."""

    release: Release = Release("syslog-ng")
    functions: frozenset[str] = frozenset()


def read_options(table: Table) -> Options:
    table.allow("version", "functions")
    release = read_release(table, "syslog-ng", example="3.38")
    if release.number == (4,):
        release = release._replace(number=(4, 0))
    return Options(release, frozenset(name.replace("_", "-") for name in table.strings("functions")))
