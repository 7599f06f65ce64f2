"""The tokens of a statement that has parsed, and what a file means apart from its white space."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Severity
from rulels.core.parsing.pieces import Piece
from rulels.core.text import Source
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

# The daemon runs these as it reads them, and its grammar never sees them.
INVISIBLE = (nodes.Directive, nodes.LegacyTemplate)
# These take the rest of their line.
WHOLE_LINE = (*INVISIBLE, nodes.LegacyAction)
# White space has meaning inside these, so each is a single token.
VERBATIM = (*WHOLE_LINE, nodes.Selector, nodes.PropertyFilter, nodes.Keyword, nodes.Unparsed)

_STRING = r""""(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|`(?:[^`\\]++|\\.)*+`"""
_IN_OBJECT = re.compile(rf"/\*.*?\*/|#[^\n]*|({_STRING}|[\w.-]+|\S)", re.DOTALL | re.ASCII)
_IN_SCRIPT = re.compile(
    rf"/\*.*?\*/|#[^\n]*|({_STRING}|\$[$!./]?[\w!@.\[\]-]*|0x[0-9a-f]+|[0-9]+|\w+|[=!<>]=|<>|\S)",
    re.DOTALL | re.ASCII | re.IGNORECASE,
)
_OF_STRUCTURE = {code.name for code in (SYNTAX_ERROR, codes.MISPLACED_STATEMENT, codes.MISSING_STATEMENT)}


def tokens(node: nodes.Node, text: str, start: int) -> list[re.Match[str]]:
    """Of a node that is not `VERBATIM`, whose piece starts at `start` in `text`."""
    return [found for found in _pattern(node).finditer(text, *node.span.shift(start)) if found[1]]


def _pattern(node: nodes.Node) -> re.Pattern[str]:
    """Its group is a token, and is empty for a comment."""
    return _IN_OBJECT if isinstance(node, (nodes.Object, nodes.Call)) else _IN_SCRIPT


def nearest_keywords(pieces: Iterable[Piece[nodes.Node]]) -> list[str]:
    """For each piece, the keyword that it is, if any. An `INVISIBLE` one has that of the piece before it."""
    words = [""]
    for piece in pieces:
        node = piece.value
        own = node.text if isinstance(node, nodes.Keyword) else ""
        words.append(words[-1] if isinstance(node, INVISIBLE) else own)
    return words[1:]


def syntax_errors(model: Model, source: Source) -> Iterator[Finding]:
    """An unknown name or a wrong value does not keep a file from being formatted."""
    file = model.file(source)
    for finding in file.findings_with((), file.tree.brace_findings.values()):
        if finding.severity is Severity.ERROR:
            yield finding
    for piece, finding in file.tree.piece_findings:
        if finding.code in _OF_STRUCTURE:
            yield file.place(piece, finding)


def meaning(model: Model, source: Source) -> object:
    """The tokens of each piece, how the statements nest, and what is wrong with them."""
    file = model.file(source)
    written: list[object] = []
    for start, piece in zip(file.pieces.starts, file.pieces.items, strict=True):
        node = piece.value
        if not isinstance(node, VERBATIM):
            written.append(list(filter(None, _pattern(node).findall(file.text, *node.span.shift(start)))))
        elif text := node.span.shift(start).of(file.text):
            written.append(text)
    nesting = [_shape(statement) for top in file.statements for statement in top.walk()]
    return written, nesting, sorted(finding.code for finding in file.findings if finding.severity is Severity.ERROR)


def _shape(statement: Statement) -> Sequence[object]:
    return type(statement.node), len(statement.body), len(statement.branches), statement.chained
