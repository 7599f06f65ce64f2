"""The piecewise parser: it tiles a text with flat pieces, and after an edit redoes only those that it touched.

A piece is what one Parsimonious `match` takes: a statement, a block's head, a closing brace, an XML tag. Its spans
are relative to its start, so it stays valid when text before it changes.

Reuse is sound when a grammar keeps two rules:
- It looks back no further than the start of the current line.
- Whether and how a piece matches depends on no text beyond the end of the `LOOKAHEAD` pieces after it, unless the piece
  has an error or its builder sets `unbounded_lookahead`. Those pieces are matched again after every edit below
  them, so an open quote may search the rest of the file.
"""

import re
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar

from parsimonious.nodes import Node

from rulels.core import limits
from rulels.core.codes import FILE_TOO_LARGE, NESTING_TOO_DEEP, SYNTAX_ERROR, TOO_MANY_ERRORS
from rulels.core.diagnostics import Finding, Severity
from rulels.core.parsing.shortcuts import match_rule, memo_key
from rulels.core.text import Span, common_ends
from rulels.core.wording import quoted

LOOKAHEAD = 3
# Turns each byte into `w` for part of a word, `.` for a mark, or a blank.
_KINDS = re.sub(rb"[^w ]", b".", re.sub(rb"\s", b" ", re.sub(rb"[\w\x80-\xff]", b"w", bytes(range(256)))))
_MOST_RECALLED = 10_000
_TOKEN = re.compile(r"\w{1,40}|[^\r\n]?")


class Piece[T]:
    """One parsed piece. `memo` is for the dialect: whatever it derives from this piece alone survives edits there."""

    __slots__ = ("always_reparse", "failed", "findings", "length", "memo", "next_rule", "rule", "value")

    def __init__(self, value: T, length: int, rule: str, builder: Builder) -> None:
        self.value = value
        self.length = length
        self.rule = rule
        self.next_rule = builder.next_rule
        self.findings = findings = tuple(builder.findings)
        self.failed = bool(findings) and any(finding.severity is Severity.ERROR for finding in findings)
        self.always_reparse = builder.unbounded_lookahead or self.failed
        self.memo: Any = None

    def copy(self) -> Piece[T]:
        """The same piece for another place."""
        copy: Piece[T] = Piece.__new__(Piece)
        copy.value, copy.length, copy.rule, copy.next_rule = self.value, self.length, self.rule, self.next_rule
        copy.findings, copy.failed, copy.always_reparse, copy.memo = (
            self.findings,
            self.failed,
            self.always_reparse,
            None,
        )
        return copy


class Builder:
    """What a `Reader` has at hand while it turns one match into a value.

    Append to `findings` (with relative spans). Set `next_rule` to read the next piece with another grammar rule, as
    after a section header: that name is all the state that passes from one piece to the next.
    """

    __slots__ = ("findings", "next_rule", "start", "text", "unbounded_lookahead")

    def __init__(self, text: str, start: int, rule: str) -> None:
        self.text = text
        self.start = start
        self.next_rule = rule
        self.unbounded_lookahead = False
        self.findings: list[Finding] = []

    def span(self, node: Node) -> Span:
        return Span(node.start - self.start, node.end - self.start)


class Reader[T](ABC):
    """A dialect's side of the parser: its grammar, and how a match becomes a value of type `T`.

    The grammar needs `first_rule`, and `skip`, which takes the stretch to give up on when no piece matches.
    That is the last resort: a common mistake gets a message in the user's terms from a rule that matches it.
    """

    grammar: ClassVar[Path]
    first_rule: ClassVar[str] = "piece"
    reads_large_files: ClassVar[bool] = False

    @abstractmethod
    def build(self, node: Node, builder: Builder) -> T:
        """The value of a matched piece. It must not keep `node`, which holds the whole text."""

    @abstractmethod
    def broken(self, text: str, builder: Builder) -> T:
        """The value of a skipped stretch. The error is already in `builder.findings`, and may be reworded there."""

    def is_self_contained(self, value: T) -> bool:
        """Whether a faultless piece with this value depends on no text before it or after its line.

        Where that text recurs, as braces and much of a generated file do, it is not matched again.
        """
        return False


class Pieces[T]:
    """A parsed text: `items[i]` starts at `starts[i]`, and together they cover it."""

    __slots__ = ("flagged", "items", "starts", "text")

    def __init__(self, text: str, items: list[Piece[T]], starts: list[int], flagged: list[int]) -> None:
        self.text = text
        self.items = items
        self.starts = starts
        # The indexes of the few pieces that have findings or are always parsed again.
        self.flagged = flagged

    def __iter__(self) -> Iterator[tuple[int, Piece[T]]]:
        return zip(self.starts, self.items, strict=True)

    def index_at(self, offset: int) -> int:
        """The piece that holds `offset`, the last one at the end of the text, and -1 in an empty text."""
        return bisect_right(self.starts, offset) - 1

    def findings(self) -> list[Finding]:
        """The findings of all pieces, with offsets into the text."""
        return [finding.shift(self.starts[at]) for at in self.flagged for finding in self.items[at].findings]


def parse[T](reader: Reader[T], text: str, previous: Pieces[T] | None = None) -> Pieces[T]:
    """Parse any text; never raises. `previous`, an earlier result of the same reader, only makes it faster."""
    if previous is not None and previous.text == text:
        return previous
    most_tokens = limits.TOKENS if reader.reads_large_files else limits.FEW_TOKENS
    if _has_more_tokens(text, most_tokens):
        message = f"this has more than {most_tokens:,} words and marks, the most we read, so it is not checked"
        finding = FILE_TOO_LARGE.at(Span(0, 1), message, help="split it into several files")
        return Pieces(text, [_give_up(reader, text, 0, reader.first_rule, finding)], [0], [0])
    if previous is None or _was_given_up(previous):
        previous = Pieces("", [], [], [])
    old_items, old_starts = previous.items, previous.starts
    same_head, same_tail = common_ends(previous.text, text)
    growth = len(text) - len(previous.text)
    # Old pieces are good again from the first line that lies wholly after the edit.
    unchanged_from = text.find("\n", len(text) - same_tail) + 1 or len(text)

    kept = _still_valid(reader, text, previous, same_head)
    items, starts = old_items[:kept], old_starts[:kept]
    flagged = previous.flagged[: bisect_left(previous.flagged, kept)]
    position, rule = (starts[-1] + items[-1].length, items[-1].next_rule) if kept else (0, reader.first_rule)
    errors = _errors(items, flagged)
    known: dict[str, Piece[T]] = {}
    while position < len(text):
        if position >= unchanged_from:
            old = bisect_left(old_starts, position - growth)
            if old < len(old_starts) and old_starts[old] == position - growth and old_items[old].rule == rule:
                moved = len(items) - old
                flagged += [index + moved for index in previous.flagged[bisect_left(previous.flagged, old) :]]
                items += old_items[old:]
                if _errors(items, flagged) >= limits.SYNTAX_ERRORS:
                    return parse(reader, text)
                starts += [start + growth for start in old_starts[old:]]
                break
        piece = _recall_or_read(reader, text, position, rule, known)
        if piece.findings or piece.always_reparse:
            flagged.append(len(items))
            errors += piece.failed
            if errors >= limits.SYNTAX_ERRORS:
                piece = _give_up(reader, text, position, rule, _too_many_errors())
        items.append(piece)
        starts.append(position)
        position += piece.length
        rule = piece.next_rule
    return Pieces(text, items, starts, flagged)


def _has_more_tokens(text: str, most: int) -> bool:
    if len(text) <= most:
        return False
    kinds = (b" " + text.encode(errors="replace")).translate(_KINDS)
    return kinds.count(b".") + kinds.count(b" w") + kinds.count(b".w") > most


def _was_given_up[T](pieces: Pieces[T]) -> bool:
    last = pieces.items[-1].findings if pieces.items else ()
    return any(finding.code in (FILE_TOO_LARGE.name, TOO_MANY_ERRORS.name) for finding in last)


def _errors[T](items: list[Piece[T]], flagged: list[int]) -> int:
    return sum(items[index].failed for index in flagged)


def _still_valid[T](reader: Reader[T], text: str, previous: Pieces[T], edit: int) -> int:
    """How many of the old pieces before an edit a fresh parse would find again."""
    kept = max(0, previous.index_at(edit - 1) - LOOKAHEAD)
    for index in islice(previous.flagged, bisect_left(previous.flagged, kept)):
        old = previous.items[index]
        if old.always_reparse:
            new = _read(reader, text, previous.starts[index], old.rule)
            if (new.length, new.next_rule, new.findings) != (old.length, old.next_rule, old.findings):
                return max(0, index - LOOKAHEAD)
    return kept


def _recall_or_read[T](reader: Reader[T], text: str, start: int, rule: str, known: dict[str, Piece[T]]) -> Piece[T]:
    line = memo_key(text, start)
    if line and (piece := known.get(line)) and piece.rule == rule:
        return piece.copy()
    piece = _read(reader, text, start, rule)
    is_sound = not (piece.findings or piece.always_reparse)
    if line and is_sound and piece.length < len(line) and reader.is_self_contained(piece.value):
        if len(known) == _MOST_RECALLED:
            known.clear()
        known[line] = piece
    return piece


def _read[T](reader: Reader[T], text: str, start: int, rule: str) -> Piece[T]:
    builder = Builder(text, start, rule)
    try:
        node, furthest = match_rule(reader.grammar, rule, text, start)
        if node is not None and node.end > start:
            return Piece(reader.build(node, builder), node.end - start, rule, builder)
        finding = _unexpected(text, start, furthest)
    except RecursionError:
        builder = Builder(text, start, rule)
        finding = too_deep(Span(0, 1))
    builder.findings.append(finding)
    skipped, _ = match_rule(reader.grammar, "skip", text, start)
    end = max(start + 1, skipped.end if skipped else 0)
    return Piece(reader.broken(text[start:end], builder), end - start, rule, builder)


def _unexpected(text: str, start: int, at: int) -> Finding:
    token = _TOKEN.match(text, at)
    found = token[0] if token else ""
    what = quoted(found) if found else "the end of the file" if at == len(text) else "the end of the line"
    return SYNTAX_ERROR.at(Span(at - start, at - start + len(found)), f"{what} is not expected here")


def too_deep(span: Span) -> Finding:
    return NESTING_TOO_DEEP.at(span, f"this is nested more than {limits.NESTING} levels deep, the most we read")


def _too_many_errors() -> Finding:
    message = f"{limits.SYNTAX_ERRORS:,} errors so far: the rest of the file is not read"
    return TOO_MANY_ERRORS.at(Span(0, 1), message, help="check that the dialect is the right one")


def _give_up[T](reader: Reader[T], text: str, start: int, rule: str, finding: Finding) -> Piece[T]:
    builder = Builder(text, start, rule)
    builder.findings.append(finding)
    value = reader.broken(text[start], builder)
    builder.findings = [finding]
    return Piece(value, len(text) - start, rule, builder)
