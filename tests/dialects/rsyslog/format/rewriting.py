"""Formats and modernizes a text as the front ends do."""

from rulels.core.formatting import Style
from rulels.core.text import Span
from rulels.workspace.fixes import apply
from tests.support import Harness

RSYSLOG = Harness("rsyslog")


def formatted(text, width=100, **options):
    document = RSYSLOG.open(text, **options)
    result = apply(document.source.text, document.analysis.format(document.source, Style(line_width=width)))
    after = RSYSLOG.open(_verbatim(result), **options)
    assert after.analysis.meaning(after.source) == document.analysis.meaning(document.source)
    assert list(after.analysis.format(after.source, Style(line_width=width))) == []
    return result


def modernized(text, *, at="", width=120, **options):
    """The formatted result, and the reason for each statement that stays, by its text. `at` is a part to select."""
    document = RSYSLOG.open(text, **options)
    written = document.source.text
    span = Span(written.index(at), written.index(at) + len(at)) if at else None
    found = document.analysis.modernize(document.source, span)
    reasons = {span.of(written): reason for span, reason in found.kept}
    return formatted(_verbatim(apply(written, found.edits)), width, **options), reasons


def _verbatim(text):
    """The harness takes a text that opens with a line break as an indented block."""
    return text.encode(errors="surrogateescape")
