"""Reads `#include` and `#line`, on which direvent acts line by line and which it splits as a shell would."""

import re
from bisect import bisect_right

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.pieces import Builder, Pieces
from rulels.core.text import Source, Span
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.syntax.nodes import Chunk, Include, LineMark
from rulels.dialects.direvent.syntax.words import SplitError, plain_words

_INCLUDE = re.compile(r"(?m)^[ \t\f\v\r]*+(#([ \t\f\v]*+)(include(_once)?)(?=[ \t\f\v\r\n])[ \t]*+([^\n]*+))")
_LINE = re.compile(r'#[ \t]*+(?:(line)[ \t]|[1-9][0-9]*+[ \t]++"[^"\n]*+")')
_NUMBER = re.compile(r"[-+]?[0-9]{1,20}|")
_LONGEST_INDENT = 1000


def _line_start(text: str, at: int) -> int:
    """The start of the line if only blanks lie between it and `at`; otherwise -1."""
    start = at - len(head := text[max(0, at - _LONGEST_INDENT) : at]) + len(head.rstrip(" \t\f\r"))
    return start if start == 0 or text[start - 1] == "\n" else -1


def includes(builder: Builder, end: int) -> tuple[Include, ...]:
    """Those of a piece, wherever they stand: direvent finds them inside comments and here-documents too."""
    text, line = builder.text, _line_start(builder.text, builder.start)
    # One more character shows whether white space follows the directive's name.
    found = _INCLUDE.finditer(text, builder.start if line < 0 else line, end + 1)
    return tuple(_include(match, builder) for match in found if builder.start <= match.start(1) < end >= match.end())


def _include(match: re.Match[str], builder: Builder) -> Include:
    written, argument = match[1].rstrip(), match[5].rstrip()
    span = Span(match.start(1), match.start(1) + len(written)).shift(-builder.start)
    at = Span(span.end - len(argument), span.end) if argument else span
    try:
        words = plain_words(argument)
    except SplitError:
        problem = codes.MALFORMED_DIRECTIVE.at(at, "a quote in this file name is never closed")
    else:
        if len(words) == 1 and not match[2] and not argument.endswith(('";', ">;")):
            searched = words[0].startswith("<") and words[0].endswith(">")
            return Include(span, words[0][1:-1] if searched else words[0], at, bool(match[4]), searched)
        problem = _malformed_include(match, words, span, at)
    builder.findings.append(problem)
    return Include(span, None, at, bool(match[4]))


def _malformed_include(match: re.Match[str], words: list[str], span: Span, at: Span) -> Finding:
    directive = quoted("#" + match[3])
    if match[2]:
        advice = f"start a comment with `##`, or write {directive} without a blank"
        return _taken_for_directive(directive, span, len(match[2]) + len(match[3]), advice)
    if len(words) == 1:
        last = Span(at.end - 1, at.end)
        message = f"{directive} takes no `;`, which would be part of the file's name"
        return codes.MALFORMED_DIRECTIVE.at(last, message, fix=replace(last, "", safe=True))
    return codes.MALFORMED_DIRECTIVE.at(at, f"{directive} takes one file name, and nothing else on its line")


def _taken_for_directive(directive: str, span: Span, length: int, advice: str) -> Finding:
    message = f"direvent takes this line for a malformed {directive}, not for a comment"
    fix = replace(Span(span.start, span.start), "#", title="Make it a comment")
    return codes.MALFORMED_DIRECTIVE.at(Span(span.start, span.start + 1 + length), message, help=advice, fix=fix)


def line_mark(builder: Builder, span: Span) -> LineMark | None:
    """The `#line` or `# 40 "file"` directive that the comment at `span` is, if it is a well-formed one."""
    text, (start, end) = builder.text, span.shift(builder.start)
    match = _LINE.match(text, start, end)
    if match is None or end == len(text) or _line_start(text, start) < 0:
        return None
    try:
        first, *words = plain_words(text[start:end].removesuffix("\r"))
    except SplitError:
        first, words = "", []
    if match[1]:
        well_formed = first == "#line" and 1 <= len(words) <= 3 and all(map(_NUMBER.fullmatch, words[::2]))
    else:
        well_formed = first == "#" and len(words) >= 2 and bool(_NUMBER.fullmatch(words[0]))
    if well_formed:
        return LineMark(span, int(words[0] or 0), words[1] if len(words) > 1 else "")
    advice = 'start a comment with `##`; a directive is `#line 40`, `#line 40 "file"` or `# 40 "file"`'
    builder.findings.append(_taken_for_directive("`#line`", span, len(match[0].rstrip()) - 1, advice))
    return None


class DeclaredLines:
    """The places that the `#line` directives of one file give to its text."""

    def __init__(self, source: Source, pieces: Pieces[Chunk]) -> None:
        self._source = source
        self._marks: list[LineMark] = []
        for start, piece in pieces:
            for mark in piece.value.line_marks:
                file = mark.file or (self._marks[-1].file if self._marks else "")
                self._marks.append(LineMark(mark.span.shift(start), mark.number, file))

    def mention(self, finding: Finding) -> Finding:
        index = bisect_right(self._marks, finding.span.start - 1, key=lambda mark: mark.span.end)
        if not index:
            return finding
        mark, line_number = self._marks[index - 1], self._source.line_number
        line = mark.number + line_number(finding.span.start) - line_number(mark.span.start) - 1
        place = f"line {line} of {quoted(mark.file)}" if mark.file else f"line {line}"
        return finding._replace(message=f"{finding.message} (declared as {place})")
