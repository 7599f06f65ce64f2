"""Reads a file as a plain REL text, or as XML that holds some."""

from functools import partial

from rulels.core.host import Host
from rulels.core.parsing.pieces import parse
from rulels.core.text import Source, Span
from rulels.dialects.rel.data.options import read_catalog
from rulels.dialects.rel.data.recognition import holds_xml_rule
from rulels.dialects.rel.model.origins import Origin
from rulels.dialects.rel.model.rules import Model, Rule, Script, Semicolon
from rulels.dialects.rel.syntax.reader import READER


def load(source: Source, host: Host) -> Model:
    catalog = read_catalog(host.options("rel"))
    name = source.path.name.lower()
    if name.endswith(".xml") or source.text.startswith("<?xml") or holds_xml_rule(source.text):
        from rulels.dialects.rel.model.xml_rules import read_rules

        return read_rules(source, host, catalog)
    pieces = host.cached(source, "pieces", partial(parse, READER, source.text))
    semicolon = Semicolon.FORBIDDEN if name.endswith(".filter.rel") else Semicolon.OPTIONAL
    rule = Rule(Span(0, len(source.text)))
    rule.body = Script(source, pieces, Origin(), catalog, semicolon)
    return Model(source, [rule])
