"""syslog-ng pattern databases."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.dialect import Analysis, Dialect
from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.diagnostics import Diagnostic
    from rulels.core.evaluation import Evaluator

_PROLOG = r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*+"
# NXLog has an unrelated format with the same root, whose children are these.
_NXLOG = rf"[^>]*+>{_PROLOG}<(?:created|version|group)\b"
_OURS = rf"(?s){_PROLOG}<patterndb(?![\w.:-])(?!{_NXLOG})"


class PatternDb(Dialect):
    id = "patterndb"
    title = "syslog-ng pattern database"
    default_name = "rules.pdb"
    result_keys = ("rule", "class", "values", "tags", "nearest")
    named_keys = ("values",)
    unordered_keys = ("tags",)
    recorded_keys = ("rule", "class", "values", "tags")

    def claims(self, path: Path) -> bool:
        return path.suffix.lower() in (".pdb", ".xml")

    def confirms(self, path: Path, text: str) -> bool:
        if self.resembles(text):
            return True
        # A `.pdb` with a spoilt opening is still ours; debug symbols, proteins and Prolog share the suffix but no tags.
        return path.suffix.lower() == ".pdb" and re.search(r"<ruleset[\s>]", text[:20_000]) is not None

    def resembles(self, text: str) -> bool:
        return "<patterndb" in text and re.match(_OURS, text) is not None

    def read_options(self, table: Table) -> object:
        from rulels.dialects.patterndb.options import read_options

        return read_options(table)

    def event_fields(self) -> Mapping[str, str]:
        return {
            "PROGRAM": "The name of the sending program, which picks the rulesets.",
            "MESSAGE": "The text after `program[pid]: `, which the patterns are matched against.",
            "HOST": "The sending host, for `$HOST` in values.",
            "PID": "The sender's process id, for `$PID` in values.",
        }

    def analyse(self, source: Source, host: Host) -> Analysis:
        from rulels.dialects.patterndb.analysis import PatternDbAnalysis

        return PatternDbAnalysis(source, host)

    def expression(self, source: Source, host: Host, now: "datetime | None") -> "tuple[list[Diagnostic], Evaluator]":
        from rulels.dialects.patterndb.selection import lone_pattern

        return lone_pattern(source, host)


DIALECT = PatternDb()
