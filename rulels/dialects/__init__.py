"""The registry of dialects. Each is a package here whose `DIALECT` implements `rulels.core.dialect.Dialect`."""

from collections.abc import Iterator
from importlib import import_module

from rulels.core.dialect import Dialect

# Content is sniffed in this order, so the dialects with the most telling marks come first.
IDS = ("lognorm", "patterndb", "rel", "drweb", "direvent", "rsyslog")


def get(dialect_id: str) -> Dialect:
    dialect: Dialect = import_module(f"{__name__}.{dialect_id}").DIALECT
    return dialect


def every() -> Iterator[Dialect]:
    return map(get, IDS)
