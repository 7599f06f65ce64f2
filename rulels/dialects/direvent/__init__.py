"""GNU direvent's configuration: watchers that start a command when a file changes."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.dialects.direvent.data import DROP_IN
from rulels.kit.analysis import ModelDialect

if TYPE_CHECKING:
    from rulels.dialects.direvent.model.configuration import Model

_FOLDERS_ABOVE = 3


class Direvent(ModelDialect["Model"]):
    id = "direvent"
    title = "GNU direvent"
    default_name = "direvent.conf"
    result_keys = ("runs", "handlers")
    recorded_keys = ("runs",)

    def claims(self, path: Path) -> bool:
        return path.suffix == ".conf" and (path.name.startswith("direvent") or DROP_IN in path.parts)

    def resembles(self, text: str) -> bool:
        return all(re.search(mark, text) for mark in (r"(?m)^[ \t]*+watcher\s*+\{", r"[\s{;](?:path|command)[ \t\"]"))

    def main_files(self, path: Path) -> Iterator[Path]:
        if path.name != self.default_name:
            yield from (folder / self.default_name for folder in path.parents[:_FOLDERS_ABOVE])

    def read_options(self, table: Table) -> object:
        from rulels.dialects.direvent.data.options import read_options

        return read_options(table)

    def load(self, source: Source, host: Host) -> Model:
        from rulels.dialects.direvent.model.configuration import Model

        return Model(source, host)


DIALECT = Direvent()
