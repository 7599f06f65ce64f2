"""Applies fixes to a text."""

from collections.abc import Iterable

from rulels.core.diagnostics import Edit, Finding, Fix
from rulels.core.text import LINE_BREAK, Source


def edits_of(fix: Fix, source: Source) -> list[Edit]:
    """The edits in order, with any line break that they add spelt as the file spells it."""
    starts = source.line_starts
    line_break = source.text[source.line_span(0).end : starts[1]] if len(starts) > 1 else "\n"
    return sorted(Edit(span, LINE_BREAK.sub(line_break, new)) for span, new in fix.edits)


def safe_edits(source: Source, findings: Iterable[Finding]) -> tuple[list[Edit], int]:
    """The edits of the safe fixes, and how many fixes those are. One that touches an earlier one waits its turn."""
    chosen: list[Edit] = []
    count = 0
    safe = [finding.fix for finding in findings if finding.fix and finding.fix.safe and finding.fix.edits]
    for edits in sorted(edits_of(fix, source) for fix in safe):
        if not chosen or edits[0].span.start > chosen[-1].span.end:
            chosen += edits
            count += 1
    return chosen, count


def apply(text: str, edits: Iterable[Edit]) -> str:
    """`edits` are in order and do not overlap."""
    parts, done = [], 0
    for span, new in edits:
        parts += [text[done : span.start], new]
        done = span.end
    return "".join(parts) + text[done:]
