"""Nests flat pieces into `{ }` blocks with a stack of its own, and finds where a brace is missing."""

from collections.abc import Callable, Iterable

from rulels.core import limits
from rulels.core.codes import UNCLOSED_BLOCK, UNMATCHED_BRACE
from rulels.core.diagnostics import Finding
from rulels.core.parsing.pieces import Piece, Pieces, too_deep
from rulels.core.text import Span, indentation


class Block[T]:
    """A piece at its place in the text. One that opens a block has `children`, and `end` is then the block's end."""

    __slots__ = ("children", "end", "piece", "start")

    def __init__(self, start: int, piece: Piece[T]) -> None:
        self.start = start
        self.piece = piece
        self.end = start + piece.length
        self.children: list[Block[T]] | None = None


def pair_braces(text: str, braces: Iterable[int]) -> tuple[dict[int, int], list[Finding]]:
    """Pair the braces at these ascending offsets: `{opening: closing}`, and an error for each that has no partner.

    When the counts differ, indentation tells which brace is at fault. A block that is never closed maps to the offset
    where it should have ended: the next brace that is indented no deeper, or the end of the text.
    """
    offsets = list(braces)
    characters = "".join(map(text.__getitem__, offsets))
    surplus = characters.count("{") - characters.count("}")
    pairs: dict[int, int] = {}
    findings: list[Finding] = []
    stack: list[int] = []

    def abandon(end: int) -> None:
        opening = stack.pop()
        pairs[opening] = end
        findings.append(UNCLOSED_BLOCK.at(Span(opening, opening + 1), "this `{` is never closed by a `}`"))

    for at in offsets:
        opens = text[at] == "{"
        if surplus and stack:
            depth = indentation(text, at)
            while surplus > 0 and stack and indentation(text, stack[-1]) + opens > depth and _new_line(text, stack, at):
                abandon(at)
                surplus -= 1
        if opens:
            stack.append(at)
        elif stack and not (surplus < 0 and depth > indentation(text, stack[-1]) and _new_line(text, stack, at)):
            pairs[stack.pop()] = at
        else:
            surplus += 1
            findings.append(UNMATCHED_BRACE.at(Span(at, at + 1), "this `}` closes no block"))
    while stack:
        abandon(len(text))
    return pairs, findings


def _new_line(text: str, stack: list[int], at: int) -> bool:
    return text.find("\n", stack[-1], min(at, stack[-1] + 1000)) >= 0


def nest[T](pieces: Pieces[T], brace: Callable[[T], int | None]) -> tuple[list[Block[T]], list[Finding]]:
    """The top-level pieces, with their blocks inside. `brace` gives the relative offset of a piece's `{` or `}`.

    Closing pieces are dropped. Blocks deeper than the limit are flattened into the deepest allowed one, with one error.
    """
    text = pieces.text
    marks = [brace(piece.value) for piece in pieces.items]
    pairs, findings = pair_braces(
        text, (at + mark for at, mark in zip(pieces.starts, marks, strict=True) if mark is not None)
    )
    top: list[Block[T]] = []
    stack: list[tuple[int, Block[T], list[Block[T]]]] = []
    siblings, refused = top, False
    for (start, piece), mark in zip(pieces, marks, strict=True):
        at = start if mark is None else start + mark
        closes = mark is not None and text[at] == "}"
        while stack and stack[-1][0] <= at:
            _, block, siblings = stack.pop()
            block.end = start + piece.length if closes else start
        if closes:
            continue
        block = Block(start, piece)
        siblings.append(block)
        if mark is None:
            continue
        block.children = []
        if len(stack) < limits.NESTING:
            stack.append((pairs[at], block, siblings))
            siblings = block.children
        elif not refused:
            refused = True
            findings.append(too_deep(Span(at, at + 1)))
    for _, block, _ in stack:
        block.end = len(text)
    return top, findings
