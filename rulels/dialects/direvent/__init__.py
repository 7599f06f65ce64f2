"""GNU direvent's configuration: watchers that start a command when a file changes."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic
from rulels.core.dialect import Analysis, Dialect
from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.evaluation import Evaluator

DROP_IN = "direvent.d"
_FOLDERS_ABOVE = 3


class Direvent(Dialect):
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
        from rulels.dialects.direvent.options import read_options

        return read_options(table)

    def event_fields(self) -> Mapping[str, str]:
        return {
            "path": "The file that the event happens to, such as `/srv/upload/a.txt`.",
            "event": "A generic event such as `create`, or a system event in capitals such as `CLOSE_WRITE`.",
            "new_folder": "`true` if the file's subfolder was made after direvent started; it matters up to 5.2.",
        }

    def analyse(self, source: Source, host: Host) -> Analysis:
        from rulels.dialects.direvent.analysis import DireventAnalysis

        return DireventAnalysis(source, host)

    def expression(self, source: Source, host: Host, now: "datetime | None") -> "tuple[list[Diagnostic], Evaluator]":
        from rulels.dialects.direvent.selection import expression

        return expression(source, host)


DIALECT = Direvent()
