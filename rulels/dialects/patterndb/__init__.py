"""syslog-ng pattern databases."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.kit.analysis import ModelDialect

if TYPE_CHECKING:
    from rulels.dialects.patterndb.model.loader import Model

_PROLOG = r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*+"
# NXLog has an unrelated format with the same root, whose children are these.
_NXLOG = rf"[^>]*+>{_PROLOG}<(?:created|version|group)\b"
_OURS = rf"(?s){_PROLOG}<patterndb(?![\w.:-])(?!{_NXLOG})"


class PatternDb(ModelDialect["Model"]):
    id = "patterndb"
    title = "syslog-ng pattern database"
    default_name = "rules.pdb"
    result_keys = ("rule", "class", "values", "tags", "nearest", "generated", "pending")
    named_keys = ("values",)
    unordered_keys = ("tags",)
    recorded_keys = ("rule", "class", "values", "tags", "generated", "pending")

    def claims(self, path: Path) -> bool:
        return path.suffix.lower() in (".pdb", ".xml")

    def confirms(self, path: Path, text: str) -> bool:
        if self.resembles(text):
            return True
        # A `.pdb` with a broken opening is still ours; debug symbols, proteins and Prolog share the suffix but no tags.
        return path.suffix.lower() == ".pdb" and re.search(r"<ruleset[\s>]", text[:20_000]) is not None

    def resembles(self, text: str) -> bool:
        return "<patterndb" in text and re.match(_OURS, text) is not None

    def read_options(self, table: Table) -> object:
        from rulels.dialects.patterndb.data.options import read_options

        return read_options(table)

    def comment(self, text: str, file_text: str) -> str:
        return f"<!-- {text} -->"

    def load(self, source: Source, host: Host) -> Model:
        from rulels.dialects.patterndb.model.loader import Model

        return Model(source, host)


DIALECT = PatternDb()
