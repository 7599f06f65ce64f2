"""Text whose layout says one thing and whose grammar says another."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from rulels.core.diagnostics import Diagnostic, replace
from rulels.core.text import Span, indentation
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.checks.flow import runs
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import If, Keyword, LegacyAction, Object, PropertyFilter, Selector

_LOOK_BACK = 1000
_WORDS: dict[type, str] = {Selector: "filter", PropertyFilter: "filter", If: "`if`"}


def unbraced(statements: Sequence[Statement]) -> list[tuple[Statement, Statement]]:
    """Each statement that governs another without braces, with what follows: its layout may claim that too."""
    return [
        (owner, following)
        for owner, following in pairwise(statements)
        if owner.body and _may_mislead(owner.branches[-1] if owner.branches else owner, following)
    ]


def _may_mislead(branch: Statement, following: Statement) -> bool:
    """Another rule can look governed only below an indented body, which has more than one blank before it."""
    return not branch.braced and bool(branch.body) and (not following.body or branch.body[0].node.span.start > 1)


def check_indentation(model: Model, pairs: Iterable[tuple[Statement, Statement]]) -> Iterator[ConditionalFinding]:
    for owner, other in pairs:
        file = model.files[owner.origin]
        if other.origin is not owner.origin or file.within or (model.spliced and not _is_all_in(file, owner)):
            continue
        if owner.body[-1].branches and other is owner.body[-1].branches[-1]:
            yield from _dangling_else(file, owner, other)
        elif _looks_governed(file, owner, other):
            word = _WORDS.get(type(owner.node), "loop")
            message = f"this is not part of the {word} before it: without braces, that governs one statement only"
            finding = codes.MISLEADING_INDENTATION.at(_head(other), message, help="put `{ }` around both statements")
            yield ConditionalFinding(other, finding, cause=(owner, f"the {word} without braces"))


def _is_all_in(file: File, statement: Statement) -> bool:
    return all(file.holds(inner.piece) and file.holds(inner.last) for inner in statement.walk())


def _head(statement: Statement) -> Span:
    return statement.node.keyword if type(statement.node) is Object else statement.node.span


def _lead(file: File, statement: Statement) -> str:
    """What stands before a statement on its line."""
    text, start = file.source.text, file.span(statement.piece, statement.node.span).start
    return text[text.rfind("\n", max(0, start - _LOOK_BACK), start) + 1 or max(0, start - _LOOK_BACK) : start]


def _looks_governed(file: File, owner: Statement, other: Statement) -> bool:
    lead = _lead(file, other)
    if not lead or not runs(other):
        return False
    body = (owner.branches[-1] if owner.branches else owner).body
    if any(type(statement.node) is LegacyAction and statement.node.form == "users" for statement in (body[-1], other)):
        return False
    own = _lead(file, owner)
    if lead.strip():
        gap = file.span(owner.last, owner.last.value.span).end, file.span(other.piece, other.node.span).start
        return not other.body and not own.strip() and file.source.text.find("\n", *gap) < 0
    width = len(lead.expandtabs())
    if own.strip() or width <= len(own.expandtabs()):
        return False
    inner = _lead(file, body[0])
    return not other.body if inner.strip() else width >= len(inner.expandtabs()) > len(own.expandtabs())


def _dangling_else(file: File, outer: Statement, branch: Statement) -> Iterator[ConditionalFinding]:
    inner = outer.body[-1]
    if type(outer.node) is not If or type(branch.node) is not Keyword or outer.branches:
        return
    text = file.source.text
    first, second, own = (
        indentation(text, file.span(statement.piece, statement.node.span).start) for statement in (outer, inner, branch)
    )
    if own == first < second:
        message = "this `else` belongs to the inner `if`, not to the one that it lines up with"
        finding = codes.MISLEADING_INDENTATION.at(branch.node.span, message, help="put `{ }` around the inner `if`")
        yield ConditionalFinding(branch, finding, cause=(inner, "it belongs to this"))


def continued_comments(file: File) -> Iterator[Diagnostic]:
    """Comments that end in a backslash, and so swallow a line that is not a comment itself."""
    text = file.source.text
    if len(text) == len(file.text) or file.within or file.is_yaml:
        return
    seen = None
    for found in re.finditer(r"\\[ \t\r]*+\n[ \t]*+(?=[^#\s])", text):
        at = found.start()
        if "#" not in text[text.rfind("\n", 0, at) + 1 : at] or not (place := file.at(at - 1)) or place[0] is seen:
            continue
        piece, offset = place
        seen, own = piece, file.text_of(piece)
        if any(comment.start <= offset < comment.end and own[comment.start] == "#" for comment in file.comments(piece)):
            message = "this `\\` continues the comment, so rsyslog ignores the next line too"
            span = Span(at, at + 1)
            yield Diagnostic(file.source, codes.CONTINUED_COMMENT.at(span, message, fix=replace(span, "")))
