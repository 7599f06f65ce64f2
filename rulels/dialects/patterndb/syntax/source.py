"""The way from XML's decoded text to the grammar, and from a finding in that text back to the file."""

from pathlib import Path

from rulels.core.diagnostics import Edit, Finding
from rulels.core.xml import Text, escape
from rulels.kit.matching import to_octets

GRAMMAR = Path(__file__).parent.with_name("grammar.peg")


def placed(finding: Finding, text: Text) -> Finding:
    """A finding about the value of `text`, moved to the source."""
    fix = finding.fix
    if fix:
        fix = fix._replace(edits=tuple(Edit(text.span_of(*edit.span), escape(edit.text)) for edit in fix.edits))
    return finding._replace(span=text.span_of(*finding.span), fix=fix)


def to_bytes(text: str) -> bytes:
    return to_octets(text).encode("latin-1")
