"""Dr.Web ICAPD's `drweb-icapd.ini`: global settings, named conditions, and rules that override the settings."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.dialect import Analysis, Dialect
from rulels.core.host import Host
from rulels.core.text import Source

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.diagnostics import Diagnostic
    from rulels.core.evaluation import Evaluator


class DrWeb(Dialect):
    id = "drweb"
    title = "Dr.Web ICAPD"
    default_name = "drweb-icapd.ini"
    result_keys = ("branches", "settings")
    named_keys = ("settings",)
    recorded_keys = ("settings",)

    def claims(self, path: Path) -> bool:
        return path.name.startswith("drweb-icapd") and path.name.endswith(".ini")

    def resembles(self, text: str) -> bool:
        # Version 11 spells its section `[ICAPD]`, and is another language.
        if re.search(r"(?m)^[ \t]*+\[Icapd\]", text):
            return True
        return bool(
            re.search(r"(?im)^[ \t]*+\[(?:def|match)\]", text)
            and re.search(r"\b(?:request_(?:url|username|ip)|system_time)\b", text)
        )

    def event_fields(self) -> Mapping[str, str]:
        from rulels.dialects.drweb.catalog import VARIABLES

        return {name: variable.doc for name, variable in VARIABLES.items()}

    def analyse(self, source: Source, host: Host) -> Analysis:
        from rulels.dialects.drweb.analysis import DrWebAnalysis

        return DrWebAnalysis(source, host)

    def expression(self, source: Source, host: Host, now: "datetime | None") -> "tuple[list[Diagnostic], Evaluator]":
        from rulels.dialects.drweb.selection import lone_expression

        return lone_expression(source, host, now)


DIALECT = DrWeb()
