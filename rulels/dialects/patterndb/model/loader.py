"""Loads one file, and gathers all that syslog-ng refuses in it."""

import re
from functools import cached_property, partial

from rulels.core.codes import UNSUPPORTED_ENCODING
from rulels.core.diagnostics import Finding, Related, Severity
from rulels.core.host import Host
from rulels.core.text import Location, Source, Span
from rulels.core.wording import quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.options import read_options
from rulels.dialects.patterndb.model.database import Database, Entry, RuleFinding
from rulels.dialects.patterndb.model.rules import Rule
from rulels.kit.encoding import refuse_encoding


class Model:
    def __init__(self, source: Source, host: Host) -> None:
        self.source = source
        self.sources = (source,)
        self.host = host
        options = read_options(host.options("patterndb"))
        self.database: Database = host.cached(source, "database", partial(Database, source.text, options))

    def locate(self, rule: Rule, span: Span) -> Location:
        return Location(self.source, span.shift(self.database.starts[rule]))

    @cached_property
    def errors(self) -> list[Finding]:
        database = self.database
        duplicates = (_duplicate(*pair) for index in database.indexes.values() for pair in index.duplicates)
        return [
            *(refuse_encoding(self.source, "syslog-ng") or _foreign_bytes(self.source, database)),
            *_xml_errors(database),
            *(finding for finding in database.findings if finding.severity is Severity.ERROR),
            *map(database.place, duplicates),
        ]


def _xml_errors(database: Database) -> list[Finding]:
    """An end tag that does not fit a misspelt start tag is no mistake of its own."""
    misspelt = {finding.span for finding in database.findings if finding.code == "unexpected-element" and finding.fix}
    return [error for error in database.document.errors if not (error.related and error.related[0].span in misspelt)]


def _foreign_bytes(source: Source, database: Database) -> list[Finding]:
    """The first byte that is not UTF-8, outside comments and CDATA."""
    if source.text.isascii():
        return []
    from rulels.core.xml.assist import context_at

    foreign = re.compile("[\ud800-\udfff]" if source.encoding == "utf-8" else "[^\0-\x7f]")
    at = 0
    while found := foreign.search(source.text, at):
        context = context_at(database.document, found.start())
        if context.part != "other":
            message = "this is not UTF-8, and syslog-ng reads nothing else, whatever the file declares"
            return [UNSUPPORTED_ENCODING.at(Span(*found.span()), message, help="save the file as UTF-8")]
        at = max(found.end(), context.span.end)
    return []


def _duplicate(entry: Entry, first: Entry) -> RuleFinding:
    owner = "this rule" if first.rule is entry.rule else f"the rule {quoted(first.rule.id)}"
    message = f"{owner} has the same pattern already, and syslog-ng keeps only the first"
    related = [Related(first.pattern.text.span, "the first is here")]
    return RuleFinding(
        entry.rule, codes.DUPLICATE_PATTERN.at(entry.pattern.text.span, message, related=related), first.rule
    )
