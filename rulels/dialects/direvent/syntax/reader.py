"""The reader: one match of `grammar.peg` becomes a `Chunk` of statements, comments and directives."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

from parsimonious.nodes import Node

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Edit, Finding, Fix, replace
from rulels.core.host import Host
from rulels.core.parsing.pieces import Builder, Pieces, Reader, parse
from rulels.core.parsing.recovery import Recovery
from rulels.core.text import Source, Span
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.syntax import directives, strings
from rulels.dialects.direvent.syntax.nodes import Chunk, Form, Mark, Statement, Value
from rulels.dialects.direvent.syntax.values import ValueReader, tokens

_KEYWORD = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_OPEN_ENDED = {entry.name for entry in catalog.ENTRIES if entry.kind in catalog.OPEN_ENDED}
_NO_KEYWORD = "a keyword such as `watcher` is missing before this `{`"
_ONLY_BLOCKS = catalog.BLOCKS - _OPEN_ENDED


def pieces_of(source: Source, host: Host, release: Release) -> Pieces[Chunk]:
    return host.cached(source, "pieces", partial(parse, DireventReader(release), source.text))


class DireventReader(Reader[Chunk]):
    grammar = Path(__file__).parent.parent / "grammar.peg"

    def __init__(self, release: Release) -> None:
        self.release = release

    def broken(self, text: str, builder: Builder) -> Chunk:
        return Chunk()

    def is_self_contained(self, value: Chunk) -> bool:
        """`watcher {` always opens a block. Any other `{` may turn out to be that of a list, lines later."""
        match value.items:
            case (Statement(opens=True, values=(), keyword=keyword, span=span),):
                return keyword.text == "watcher" and span.end - span.start == len("watcher {") and not value.comments
        return False

    def build(self, node: Node, builder: Builder) -> Chunk:
        reader = _StatementReader(builder, self.release)
        items = reader.items(list(tokens(node, reader.comments)))
        text = node.text
        if "#" not in text and "/*" not in text and "\r" not in text and not reader.comments:
            return Chunk(items, cut_off=reader.cut_off)
        comments = sorted(map(builder.span, reader.comments))
        marks = filter(None, (directives.line_mark(builder, span) for span in comments))
        includes = directives.includes(builder, node.end) if "include" in text else ()
        line_marks = tuple(marks)
        directive_starts = {include.span.start for include in includes} | {mark.span.start for mark in line_marks}
        verbatim = sorted(reader.verbatim + [span for span in comments if span.start not in directive_starts])
        return Chunk(items, tuple(comments), includes, line_marks, reader.cut_off, _carriage_return(text, verbatim))


def _carriage_return(text: str, verbatim: list[Span]) -> int | None:
    for match in re.finditer("\r", text):
        before = bisect_right(verbatim, (match.start(), len(text)))
        if not before or verbatim[before - 1].end <= match.start():
            return match.start()
    return None


class _StatementReader(ValueReader):
    """Makes statements of a run of values, which holds more than one when a `;` or `{` is missing."""

    def items(self, nodes: list[Node]) -> tuple[Statement | Mark, ...]:
        name = nodes[0].expr.name if nodes else ""
        items: tuple[Statement | Mark, ...] = ()
        if name == "mark":
            items = (Mark(nodes[0].text, self.builder.span(nodes[0])),)
        elif name in ("error_note", "error_opening"):
            items = self._stray(nodes[0])
        elif nodes:
            ending = nodes.pop() if nodes[-1].expr.name == "ending" else None
            items = tuple(self._statements(nodes, ending))
        self._unclosed_comment()
        return items

    def _is_unclosed(self, comment: Node) -> bool:
        return comment.text.startswith("/*") and not comment.text[2:].endswith("*/")

    def _unclosed_comment(self) -> None:
        for comment in filter(self._is_unclosed, self.comments):
            self.cut_off = True
            start = self.builder.span(comment).start
            message = "this comment is never closed, so the rest of the file is ignored"
            self.builder.findings.append(codes.UNCLOSED_COMMENT.at(Span(start, start + 2), message))

    def _stray(self, node: Node) -> tuple[Statement, ...]:
        span = self.builder.span(node)
        first = Span(span.start, span.start + 1)
        if node.text[0] == ";":
            self.syntax_error(first, "a comment starts with `#` or `//`, not with `;`", "#")
        elif node.text == "{":
            self.syntax_error(first, _NO_KEYWORD)
        else:
            self.syntax_error(first, f"{quoted(node.text)} is not expected here", "")
        self.builder.findings += self.recovery.findings
        return (Statement(strings.word("{", span), (), span, opens=True, broken=True),) if node.text == "{" else ()

    def _statements(self, nodes: list[Node], ending: Node | None) -> Iterator[Statement]:
        opens = ending is not None and ending.text.endswith("{")
        start = 0
        for index in range(1, len(nodes)):
            if nodes[index].expr.name == "word" and self._starts_statement(nodes, start, index, opens):
                yield self._statement(nodes[start:index], None, followed=True)
                start = index
        yield self._statement(nodes[start:], ending)

    def _starts_statement(self, nodes: list[Node], start: int, index: int, opens: bool) -> bool:
        """Whether a word that opens a line is a keyword which the statement before it could not take as a value."""
        word, keyword = nodes[index].text, nodes[start].text
        if word not in catalog.KEYWORDS or "\n" not in self.builder.text[nodes[index - 1].end : nodes[index].start]:
            return False
        if keyword in catalog.BLOCKS and opens:
            return False
        if keyword in _OPEN_ENDED:
            return (opens and word in catalog.BLOCKS) or _cannot_be_values(nodes[start + 1], nodes[index : index + 2])
        if index + 1 == len(nodes) and not opens:
            return word == "clear" and keyword != "user" and index > start + 1
        return index > start + 1 or keyword not in ("path", "user")

    def _statement(self, nodes: list[Node], ending: Node | None, *, followed: bool = False) -> Statement:
        self.recovery = Recovery([])
        head = self.builder.span(nodes[0])
        keyword = strings.word(nodes[0].text, head)
        _, *values = [value for node in nodes for value in self.read(node)] or [keyword]
        last = self.builder.span(nodes[-1])
        opens = followed and keyword.text in _ONLY_BLOCKS if ending is None else ending.text.endswith("{")
        keyword_has_error = any(finding.span.start < head.end for finding in self.recovery.findings)
        if keyword.text not in catalog.KEYWORDS and not keyword_has_error:
            self._check_keyword(keyword)
        self._check_punctuation(nodes, ending)
        self._check_ending(keyword, last, ending, opens)
        if not self.recovery.is_recovering and "*" in self.builder.text[nodes[0].end : nodes[-1].end]:
            values = self._second_stars(keyword, values)
        self.builder.findings += self.recovery.findings
        span = head.to(last if ending is None else self.builder.span(ending))
        return Statement(keyword, tuple(values), span, opens=opens, broken=self.recovery.is_recovering)

    def _check_keyword(self, keyword: Value) -> None:
        if _KEYWORD.fullmatch(keyword.text):
            return
        self.recovery = Recovery([])
        if (bare := keyword.text.strip('":')) in catalog.KEYWORDS:
            self.syntax_error(keyword.span, f"a keyword is written bare, as {quoted(bare)}", bare, safe=True)
        else:
            self.syntax_error(keyword.span, f"expected a keyword, found {quoted(keyword.text)}")

    def _check_punctuation(self, nodes: list[Node], ending: Node | None) -> None:
        stray = next((node for node in nodes if node.expr.name in ("comma", "closing")), None)
        if stray is None:
            return
        span = self.builder.span(stray)
        if stray.text == ")" or nodes[-1].text == ")":
            self.syntax_error(
                self.builder.span(nodes[-1]) if nodes[-1].text == ")" else span, "this `)` closes no list"
            )
        elif stray is nodes[-1]:
            self.syntax_error(span, "a statement ends with `;`, not with `,`", "" if ending else ";", safe=True)
        else:
            start, end = self.builder.span(nodes[1]).start, self.builder.span(nodes[-1]).end
            fix = Fix("Add the parentheses", (Edit(Span(start, start), "("), Edit(Span(end, end), ")")))
            message = "`,` is allowed only inside a list in parentheses"
            self.recovery.fatal_error(SYNTAX_ERROR.at(span, message, fix=fix))

    def _check_ending(self, keyword: Value, last: Span, ending: Node | None, opens: bool) -> None:
        end = Span(last.end, last.end)
        at = Span(max(last.start, last.end - 1), last.end)
        if ending is None and opens:
            message = f"a `{{` is missing after {quoted(keyword.text)}"
            self.recovery.fatal_error(SYNTAX_ERROR.at(keyword.span, message, fix=replace(end, " {")))
        elif ending is None:
            self.recovery.fatal_error(missing_semicolon(keyword, at))
        elif len(ending.text) > 1:
            start, stop = self.builder.span(ending)
            if keyword.text in catalog.BLOCKS:
                self.syntax_error(
                    Span(start, start + 1), "no `;` stands between a keyword and its block", "", safe=True
                )
            else:
                self.syntax_error(Span(stop - 1, stop), _NO_KEYWORD)

    def _second_stars(self, keyword: Value, values: list[Value]) -> list[Value]:
        """Report `a*b`, which 5.2 reads as `a` and `*b`; for that release, split it."""
        result = []
        for value in values:
            for member in filter(_has_second_star, value.members or (value,)):
                message = (
                    f"direvent 5.2 reads this as two values, {quoted(member.text[0])} and {quoted(member.text[1:])}"
                )
                fix = replace(member.span, f'"{member.text}"', safe=not self.release.up_to_5_2)
                if member is value and keyword.text in _OPEN_ENDED:
                    self.builder.findings.append(codes.STAR_SPLITS_WORD.at(member.span, message, fix=fix))
                else:
                    found = self.release.refuses(codes.STAR_SPLITS_WORD, member.span, message, fix=fix)
                    (self.recovery.fatal_error if self.release.up_to_5_2 else self.builder.findings.append)(found)
            result += _split_at_stars(value) if self.release.up_to_5_2 and _has_second_star(value) else [value]
        return result


def _cannot_be_values(first: Node, rest: list[Node]) -> bool:
    """Whether a keyword and what follows it are no further values of a statement that takes any words."""
    if len(rest) < 2:
        return False
    if "list" in (first.expr.name, rest[1].expr.name):
        return True
    return rest[0].text == "command" and (rest[1].expr.name != "word" or rest[1].text.startswith("/"))


def _has_second_star(value: Value) -> bool:
    return value.form is Form.WORD and value.text[1:2] == "*"


def _split_at_stars(value: Value) -> list[Value]:
    stars = len(value.text) - 1 - len(value.text[1:].lstrip("*"))
    cuts = [*range(stars + 1), len(value.text)]
    return [strings.word(value.text[a:b], Span(a, b).shift(value.span.start)) for a, b in pairwise(cuts)]


def missing_semicolon(keyword: Value, last: Span, consequence: str = "") -> Finding:
    """The error for a statement that has no `;` after `last`."""
    message = f"a `;` is missing at the end of this {quoted(keyword.text)} statement{consequence}"
    safe = keyword.text in catalog.KEYWORDS and keyword.text not in _ONLY_BLOCKS
    return codes.MISSING_SEMICOLON.at(last, message, fix=replace(Span(last.end, last.end), ";", safe=safe))
