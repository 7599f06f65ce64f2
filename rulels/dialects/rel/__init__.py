"""REL, the Rule Expression Language of Quest InTrust: plain `.rel` texts, and rules inside XML."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic
from rulels.core.dialect import Analysis, Dialect
from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source, Span

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.evaluation import Evaluator

_RULE_TAG = r"""<rule\s(?:[^<>]{0,2000}?\s)?type\s*=\s*["']REL["']"""
_DEFINITION = r"\s*def\s+\w+\s*\([^{}]{0,2000}\)\s*:=\s*\{"


def holds_xml_rule(text: str) -> bool:
    return "REL" in text and text.lstrip().startswith("<") and re.search(_RULE_TAG, text) is not None


class Rel(Dialect):
    id = "rel"
    title = "Quest InTrust Rule Expression Language"
    default_name = "rule.rel"
    result_keys = ("value", "type")
    recorded_keys = ("matched", "value")

    def claims(self, path: Path) -> bool:
        return path.suffix.lower() in (".rel", ".xml")

    def confirms(self, path: Path, text: str) -> bool:
        return path.suffix.lower() == ".rel" or holds_xml_rule(text)

    def resembles(self, text: str) -> bool:
        return holds_xml_rule(text) or re.match(_DEFINITION, text) is not None

    def read_options(self, table: Table) -> object:
        from rulels.dialects.rel.options import read_catalog

        return read_catalog(table)

    def event_fields(self) -> Mapping[str, str]:
        from rulels.dialects.rel.catalog import HISTORY, standard

        fields = {name: field.doc for name, field in standard().fields.items()}
        return {**fields, HISTORY: "Earlier events, oldest first, for `select` and `previous_lim`."}

    def analyse(self, source: Source, host: Host) -> Analysis:
        from rulels.dialects.rel.analysis import RelAnalysis

        return RelAnalysis(source, host)

    def expression(self, source: Source, host: Host, now: "datetime | None") -> "tuple[list[Diagnostic], Evaluator]":
        from rulels.core.evaluation import EventError
        from rulels.dialects.rel.analysis import RelAnalysis

        analysis = RelAnalysis(source, host)
        try:
            evaluator = analysis.selection_evaluator(source, Span(0, len(source.text)), now)
        except EventError:
            # The diagnostics say why, and this one's notes repeat it.
            evaluator = analysis.evaluator(now)
        return list(analysis.diagnostics()), evaluator


DIALECT = Rel()
