"""REL, the Rule Expression Language of Quest InTrust: plain `.rel` texts, and rules inside XML."""

from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.dialects.rel.data.recognition import holds_xml_rule, is_other_programs, starts_with_definition
from rulels.kit.analysis import ModelDialect

if TYPE_CHECKING:
    from rulels.dialects.rel.model.rules import Model


class Rel(ModelDialect["Model"]):
    id = "rel"
    title = "Quest InTrust Rule Expression Language"
    default_name = "rule.rel"
    result_keys = ("value", "type")
    recorded_keys = ("matched", "value")

    def claims(self, path: Path) -> bool:
        return path.suffix.lower() in (".rel", ".xml")

    def confirms(self, path: Path, text: str) -> bool:
        return not is_other_programs(text) if path.suffix.lower() == ".rel" else holds_xml_rule(text)

    def resembles(self, text: str) -> bool:
        return holds_xml_rule(text) or starts_with_definition(text)

    def read_options(self, table: Table) -> object:
        from rulels.dialects.rel.data.options import read_catalog

        return read_catalog(table)

    def load(self, source: Source, host: Host) -> Model:
        from rulels.dialects.rel.model.loader import load

        return load(source, host)


DIALECT = Rel()
