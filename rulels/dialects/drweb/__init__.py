"""Dr.Web ICAPD's `drweb-icapd.ini`: global settings, named conditions, and rules that override the settings."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.host import Host
from rulels.core.text import Source
from rulels.kit.analysis import ModelDialect

if TYPE_CHECKING:
    from rulels.dialects.drweb.model.configuration import Model


class DrWeb(ModelDialect["Model"]):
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

    def load(self, source: Source, host: Host) -> Model:
        from rulels.dialects.drweb.model.configuration import load

        return load(source, host)


DIALECT = DrWeb()
