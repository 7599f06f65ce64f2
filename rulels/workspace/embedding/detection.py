"""Decides whether a file that is not named as a template is one, from what goes wrong when it is read as plain."""

import re
from collections.abc import Collection, Iterable, Iterator

from rulels.core.diagnostics import Finding, Severity
from rulels.core.holes import Stretches
from rulels.core.text import Span
from rulels.workspace import forms

_NAME = re.compile(r"[A-Za-z_]\w*+")
_VALUE_CODES = ("invalid-value", "invalid-number")


def telling_mark(text: str, findings: Iterable[Finding], variables: Collection[str]) -> Span | None:
    """A mark that shows the text to be a template: it names one of `[vars]`, or its own language rejects it.

    `%FROMHOST_IP%` and `@NUMBR@` are misspelt names of the language's own, so an unknown name proves nothing.
    """
    errors, bad_values, warnings = Stretches(), Stretches(), Stretches()
    found = [finding for finding in findings if not re.search("example|test-value", finding.code)]
    if not found and not variables:
        return None
    for finding in found:
        if finding.code in _VALUE_CODES:
            bad_values.add(finding.span)
        if finding.severity is Severity.ERROR:
            errors.add(finding.span)
        else:
            warnings.add(finding.span)
    misspelt = {finding.span.start for finding in found if finding.code.startswith("unknown-")}
    stretches = [Span(0, len(text))] if variables else _lines_around(text, [finding.span for finding in found])
    for start, mark in ((stretch.start, mark) for stretch in stretches for mark in forms.marks(stretch.of(text))):
        span, name = Span(*mark.span()).shift(start), _NAME.search(mark.string, mark.start(), mark.start() + 100)
        if name and name[0] in variables:
            return span
        if mark[0][0] not in "%@":
            is_telling = errors.overlaps(span)
        elif "_" in mark[0] and misspelt.isdisjoint((span.start, span.start + 1)):
            is_telling = errors.overlaps(span) or warnings.overlaps(span)
        else:
            is_telling = bad_values.overlaps(span)
        if is_telling:
            return span
    return None


def _lines_around(text: str, spans: list[Span]) -> Iterator[Span]:
    """The whole lines that these touch, in order and each once."""
    done = 0
    for span in sorted(spans):
        if span.end >= done:
            start = max(done, text.rfind("\n", done, span.start) + 1)
            done = text.find("\n", span.end) + 1 or len(text) + 1
            yield Span(start, done)
