"""liblognorm's rulebases, versions 2 and 1: the patterns by which rsyslog's mmnormalize takes messages apart."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.kit.analysis import ModelAnalysis, ModelDialect

if TYPE_CHECKING:
    from rulels.core.parsing.source_map import MappedText
    from rulels.core.rulebase import Rulebase
    from rulels.dialects.lognorm.model import Model

_FIRST_RECORD = r"(?:[ \t\r]*+(?:#[^\n]*+)?\n)*+(?:version=[12]\r?$|(?:rule|prefix|type|annotate|include)=)"
_PATTERN = r"(?m)^(?:rule=[^\n:=]*+:|type=@[^\s:]++:|annotate=[\w.]++:\+|include=\S++\.(?:rb|rulebase)\b)"


class RulebaseAnalysis(ModelAnalysis["Model"]):
    def rulebase(self, home: Path, strings: Sequence[MappedText] | None) -> Rulebase:
        """For `rulels.core.rulebase.load_rulebase`."""
        from rulels.dialects.lognorm.checks.embedded import EmbeddedRulebase
        from rulels.dialects.lognorm.model import Model

        return EmbeddedRulebase(Model(self.main, self.host, home, strings), is_inline=strings is not None)


class Lognorm(ModelDialect["Model"]):
    id = "lognorm"
    title = "liblognorm rulebase"
    default_name = "rules.rulebase"
    result_keys = ("values", "tags", "nearest")
    named_keys = ("values",)
    unordered_keys = ("tags",)
    recorded_keys = ("matched", "values", "tags")

    def claims(self, path: Path) -> bool:
        return path.suffix in (".rulebase", ".rb")

    def confirms(self, path: Path, text: str) -> bool:
        """Most `*.rb` files are Ruby."""
        return path.suffix == ".rulebase" or self.resembles(text)

    def resembles(self, text: str) -> bool:
        return bool(re.match(_FIRST_RECORD, text, re.MULTILINE) and re.search(_PATTERN, text))

    def read_options(self, table: Table) -> object:
        from rulels.dialects.lognorm.data import read_options

        return read_options(table)

    def analyse(self, source: Source, host: Host) -> RulebaseAnalysis:
        return RulebaseAnalysis(self, source, host)

    def load(self, source: Source, host: Host) -> Model:
        from rulels.dialects.lognorm.model import load

        return load(source, host)


DIALECT = Lognorm()
