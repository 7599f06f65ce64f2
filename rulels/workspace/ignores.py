"""`# rulels: ignore[code]` comments."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rulels.core.diagnostics import Finding
from rulels.core.dialect import Analysis
from rulels.core.text import Source, Span
from rulels.core.wording import quoted
from rulels.workspace import codes, explanations

_COMMENT = r"rulels:[ \t]*ignore\b(?:[ \t]*\[([^\]\r\n]{0,1000})\])?"


class _Ignore(NamedTuple):
    covers: Span
    code: str
    code_span: Span


def apply_ignores(analysis: Analysis, source: Source, findings: Sequence[Finding]) -> Sequence[Finding]:
    """The findings that no comment covers, and one more for each comment that covers nothing."""
    if "rulels:" not in source.text:
        return findings
    ignores = list(_ignores(analysis, source))
    by_code: dict[str, list[Finding]] = defaultdict(list)
    for finding in sorted(findings, key=lambda finding: finding.span):
        by_code[finding.code].append(finding)
    covered: set[int] = set()
    unused = []
    for ignore in ignores:
        same = by_code.get(ignore.code, [])
        first = bisect_right(same, ignore.covers.start - 1, key=lambda finding: finding.span.start)
        last = bisect_right(same, ignore.covers.end, key=lambda finding: finding.span.start)
        covered.update(map(id, same[first:last]))
        if first == last:
            unused.append(_unused(ignore))
    return [finding for finding in findings if id(finding) not in covered] + unused


def _unused(ignore: _Ignore) -> Finding:
    if not ignore.code:
        message = "this comment ignores nothing, as it names no code"
        return codes.UNUSED_IGNORE.at(ignore.code_span, message, help="write `rulels: ignore[code]`")
    message = explanations.unknown(ignore.code) or f"there is no {quoted(ignore.code)} here to ignore"
    return codes.UNUSED_IGNORE.at(ignore.code_span, message, faded=True)


def _ignores(analysis: Analysis, source: Source) -> Iterator[_Ignore]:
    from rulels.core.assist import TokenType

    comments = sorted(token.span for token in analysis.tokens(source) if token.type is TokenType.COMMENT)
    for found in re.finditer(_COMMENT, source.text):
        index = bisect_right(comments, found.start(), key=lambda span: span.start) - 1
        if index < 0 or comments[index].end <= found.start():
            continue
        covers = _covered(analysis, source, comments[index])
        names = list(re.finditer(r"[^\s,]+", found[1] or ""))
        for name in names:
            yield _Ignore(covers, name[0], Span(*name.span()).shift(found.start(1)))
        if not names:
            yield _Ignore(covers, "", Span(*found.span()))


def _covered(analysis: Analysis, source: Source, comment: Span) -> Span:
    first, last = (source.line_span(source.position(at)[0]) for at in (comment.start, comment.end - 1))
    if source.text[first.start : comment.start].strip() or source.text[comment.end : last.end].strip():
        return first.to(last)
    statement = analysis.statement_at(source, comment.end)
    return Span(comment.start, (statement or comment).end)
