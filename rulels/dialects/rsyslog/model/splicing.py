"""Reads all files as the one text that the daemon sees, for a statement that starts in one and ends in another.

Files are otherwise read one by one, so that an edit costs only its own file and a lost brace spoils no other.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from rulels.core.diagnostics import Severity
from rulels.core.parsing.pieces import Piece, Pieces
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.tree import PieceFinding, TreeReader
from rulels.dialects.rsyslog.syntax.nodes import Directive, Node

# What half a statement looks like in a file by itself.
_HALVES = frozenset(("misplaced-statement", "missing-statement", "invalid-template"))


class Stretch(NamedTuple):
    """The daemon reads on in `file`, up to an include or else to the end."""

    file: File
    include: Piece[Node] | None


class Spliced(NamedTuple):
    """`piece_findings` stand in for those of each file's own tree."""

    statements: list[Statement]
    piece_findings: dict[File, list[PieceFinding]]


def splice(stretches: Sequence[Stretch]) -> Spliced | None:
    """The joint reading, if its braces all pair and it has fewer errors than the files have by themselves."""
    files = dict.fromkeys(stretch.file for stretch in stretches)
    if len(files) < 2 or not any(_has_half(file.tree) for file in files):
        return None
    items: list[Piece[Node]] = []
    texts = []
    owners: dict[Piece[Node], File] = {}
    for file, first, end in _ranges(stretches):
        pieces = file.pieces.items[first:end]
        items += pieces
        texts.append(file.text[file.pieces.starts[first] : file.pieces.starts[end - 1] + pieces[-1].length])
        owners.update(dict.fromkeys(pieces, file))
    starts = list(accumulate((piece.length for piece in items), initial=0))[:-1]
    main = stretches[0].file
    tree = TreeReader(
        Pieces("".join(texts), items, starts, []), lambda piece: owners[piece].origin, main.options, main.env
    )
    if tree.brace_findings or _errors(tree) >= sum(_errors(file.tree) for file in files):
        return None
    piece_findings: dict[File, list[PieceFinding]] = {file: [] for file in files}
    for piece_finding in tree.piece_findings:
        piece_findings[owners[piece_finding[0]]].append(piece_finding)
    return Spliced(tree.statements, piece_findings)


def _has_half(tree: TreeReader) -> bool:
    return bool(tree.brace_findings) or any(finding.code in _HALVES for _, finding in tree.piece_findings)


def _errors(tree: TreeReader) -> int:
    return len(tree.brace_findings) + len(
        {found for found in tree.piece_findings if found[1].severity is Severity.ERROR}
    )


def _ranges(stretches: Sequence[Stretch]) -> Iterator[tuple[File, int, int]]:
    """The pieces of each stretch. The daemon's grammar sees an `include()`, but not an `$IncludeConfig`."""
    resumes: dict[File, int] = {}
    for file, include in stretches:
        first, end = resumes.pop(file, 0), len(file.pieces.items)
        if include:
            end = resumes[file] = file.pieces.items.index(include, first) + 1
            if isinstance(include.value, Directive) and not include.memo.findings:
                end -= 1
        if first < end:
            yield file, first, end
