"""Tells rsyslog's files from those of other programs, by what the grammar makes of their first statements."""

import re
from collections import Counter
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from itertools import islice, pairwise

from rulels.core.parsing.pieces import Piece, parse
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Node
from rulels.dialects.rsyslog.syntax.reader import RsyslogReader

# How much of a file is read, not counting its comments and blank lines.
_LINES = 60
_LINE_LENGTH = 1000
_CONTINUATION = re.compile(r"\\\r?\n")
_LINE = re.compile(r"(?:[^\r\n\\]++|\\\r?\n|\\)++")


class Evidence(Enum):
    RSYSLOG = auto()  # Only rsyslog has this statement.
    SYSLOG = auto()  # Every syslog daemon has it.
    MISSPELT = auto()  # It has the shape of a statement, with names that rsyslog does not know.
    FOREIGN = auto()  # rsyslog makes no sense of it.


def weigh(text: str) -> Counter[Evidence]:
    """How many of the first lines start something of each kind."""
    return _weigh_head("\n".join(_first_lines(text)) + "\n")


def has_a_statement(text: str) -> bool:
    """Whether one of the first lines is rsyslog's when read by itself: a mistake above it may have swallowed it."""
    kinds = (kind for line in _first_lines(text) for kind in _weigh_head(line + "\n"))
    return any(kind in (Evidence.RSYSLOG, Evidence.SYSLOG) for kind in kinds)


def _first_lines(text: str) -> Iterator[str]:
    lines = (_CONTINUATION.sub("", found[0])[:_LINE_LENGTH] for found in _LINE.finditer(text))
    return islice((line for line in lines if line.strip() and not line.lstrip().startswith("#")), _LINES)


@lru_cache(maxsize=16)
def _weigh_head(head: str) -> Counter[Evidence]:
    pieces = parse(RsyslogReader(Options()), head)
    found: set[tuple[int, Evidence]] = set()
    for (start, piece), (_, following) in pairwise(pieces):
        if evidence := _evidence(piece, following.value):
            found.add((head.count("\n", 0, start + piece.value.span.start), evidence))
    ours = {line for line, evidence in found if evidence is not Evidence.FOREIGN}
    return Counter(evidence for line, evidence in found if evidence is not Evidence.FOREIGN or line not in ours)


def _evidence(piece: Piece[Node], following: Node) -> Evidence | None:
    """A mistake in a statement that is plainly rsyslog's does not make it foreign."""
    match node := piece.value:
        case nodes.Keyword():
            return None
        case nodes.Selector():
            if _is_rule(node, following):
                return Evidence.SYSLOG
            has_target = isinstance(following, nodes.LegacyAction) and following.form != "users"
            return Evidence.MISSPELT if has_target or isinstance(following, nodes.Object) else Evidence.FOREIGN
        case nodes.PropertyFilter():
            known = node.name.text.lower().removeprefix("$") in catalog.properties() and node.value is not None
            if known:
                return Evidence.SYSLOG
            return Evidence.MISSPELT if node.value and node.value.quote else Evidence.FOREIGN
        case nodes.LegacyAction():
            if piece.failed or node.form == "users":
                return Evidence.FOREIGN
            return Evidence.RSYSLOG if node.form == "tcp" or _names_a_module(node) else None
    if _is_only_rsyslogs(node):
        return Evidence.RSYSLOG
    has_shape = isinstance(node, nodes.Directive) or not (piece.failed or isinstance(node, nodes.Unparsed))
    return Evidence.MISSPELT if has_shape else Evidence.FOREIGN


def _names_a_module(action: nodes.LegacyAction) -> bool:
    return action.form == "module" and action.module != "ommysql" and action.module in catalog.modules()


def _is_rule(selector: nodes.Selector, action: Node) -> bool:
    facilities = [facility.text.lower() for term in selector.terms for facility in term.facilities]
    if not any(name == "*" or name in catalog.facilities() for name in facilities):
        return False
    if isinstance(action, nodes.LegacyAction) and action.form == "users":
        # `mail.host smtp` is a setting of some other program.
        severity = selector.terms[0].severity.text.lower()
        return severity == "*" or severity in catalog.severities()
    return not isinstance(action, nodes.Unparsed | nodes.Selector)


def _is_only_rsyslogs(node: Node) -> bool:
    match node:
        case nodes.Object():
            return node.kind in catalog.object_kinds() and any(parameter.value for parameter in node.parameters)
        case nodes.Directive():
            return node.key in catalog.directives() and not node.value.text.startswith("=")
        case nodes.LegacyTemplate():
            return node.parts is not None or node.generator is not None
        case nodes.Assignment() | nodes.Foreach():
            return node.variable is not None and node.variable.is_json
        case nodes.Call():
            return bool(node.ruleset.text)
    return any(map(_is_known_operand, nodes.walk(*nodes.expressions(node))))


def _is_known_operand(operand: nodes.Expression) -> bool:
    if isinstance(operand, nodes.Variable):
        return operand.is_json or operand.name[1:].lower() in catalog.properties()
    return isinstance(operand, nodes.FunctionCall) and operand.name.text in ("prifilt", "previous_action_suspended")
