"""Arranges the flat pieces of a file into statements, and reports what does not fit where it stands."""

import re
from bisect import bisect_left
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from itertools import accumulate, chain
from operator import attrgetter
from typing import NamedTuple

from rulels.core import limits
from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.parsing.blocks import pair_braces
from rulels.core.parsing.pieces import Piece, Pieces, too_deep
from rulels.core.text import Span, common_ends
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.names import names_of
from rulels.dialects.rsyslog.model.statements import Facts, Statement
from rulels.dialects.rsyslog.model.validation import check, is_enabled
from rulels.dialects.rsyslog.model.validation.expressions import check_else
from rulels.dialects.rsyslog.model.validation.placement import (
    check_body,
    check_place,
    is_action,
    is_include,
    is_invisible,
)
from rulels.dialects.rsyslog.model.validation.tolerance import is_tolerated
from rulels.dialects.rsyslog.syntax.nodes import Foreach, If, Keyword, Node, Object, PropertyFilter, Selector, Unparsed

# A finding, with the piece that its spans are relative to.
PieceFinding = tuple[Piece[Node], Finding]
_NO_FACTS = Facts()
_BRACE = re.compile("[{}]")


class _Run(NamedTuple):
    """What came of reading one statement and those chained to it, valid while `seen` follow each other unchanged."""

    seen: list[Piece[Node]]
    place: tuple[str, int]
    length: int
    statements: list[Statement]
    piece_findings: Sequence[PieceFinding]


@cache
def _place(parent: str, depth: int) -> tuple[str, int]:
    return parent, depth


class _Memo:
    __slots__ = ("facts", "findings", "run")

    def __init__(self, piece: Piece[Node], text: str, options: Options, env: Mapping[str, str]) -> None:
        node = piece.value
        enabled = is_enabled(node, env)
        self.findings = () if enabled is False else tuple(check(piece, text, options))
        error = failure = None
        if piece.findings or self.findings:
            errors = [found for found in (*piece.findings, *self.findings) if found.severity is Severity.ERROR]
            error = next(iter(errors), None)
            failure = next((found for found in errors if not is_tolerated(node, found, options)), None)
        facts = Facts(names_of(node), error, failure, not enabled, enabled is None)
        self.facts = _NO_FACTS if facts == _NO_FACTS else facts
        self.run: _Run | None = None


def _braces(pieces: Sequence[Piece[Node]]) -> list[str]:
    return [node.text for piece in pieces if type(node := piece.value) is Keyword and node.text in ("{", "}")]


class TreeReader:
    """Reads `pieces` once. `statements` and `piece_findings` are the result; `brace_findings` hold text offsets.

    `previous`, the reader of the file's last version, only makes it faster.
    """

    def __init__(
        self,
        pieces: Pieces[Node],
        origin: Callable[[Piece[Node]], Hashable],
        options: Options,
        env: Mapping[str, str],
        previous: TreeReader | None = None,
    ) -> None:
        self._env = env
        self._pieces, self._items = pieces, pieces.items
        self._origin, self._options = origin, options
        self._is_edited = previous is not None
        self._at = self._seen = 0
        self.statements: list[Statement] = []
        self.piece_findings: list[PieceFinding] = []
        self.brace_findings: dict[int, Finding] = {}
        self._unpaired: dict[int, int] = {}
        self._irregular: list[int] = []
        self._top_runs: list[_Run] = []
        if not (previous and self._read_near_edit(previous)):
            self._pair_braces()
            while self._at < len(self._items):
                self._top_runs.append(self._read(self.statements, "top", 0))

    def _read_near_edit(self, previous: TreeReader) -> bool:
        """If all braces were paired and the edit has left them alone, take the other top-level statements unseen."""
        old, new, runs = previous._items, self._items, previous._top_runs
        head, tail = common_ends(old, new)
        if previous._irregular or _braces(old[head : len(old) - tail]) != _braces(new[head : len(new) - tail]):
            return False
        starts = [0, *accumulate(run.length for run in runs)]
        kept = next((index for index, run in enumerate(runs) if starts[index] + len(run.seen) >= head), 0)
        self._take_runs(runs[:kept])
        self._at = starts[kept]
        while self._at < len(new):
            old_start = self._at + len(old) - len(new)
            if self._at >= len(new) - tail and starts[index := bisect_left(starts, old_start)] == old_start:
                self._take_runs(runs[index:])
                break
            self._top_runs.append(self._read(self.statements, "top", 0))
        return True

    def _take_runs(self, runs: list[_Run]) -> None:
        self._top_runs += runs
        self.statements += chain.from_iterable(map(attrgetter("statements"), runs))
        self.piece_findings += chain.from_iterable(map(attrgetter("piece_findings"), runs))

    def _pair_braces(self) -> None:
        """Note the braces without a partner: which `}` to pass over, and before which piece a `{` is given up."""
        pieces = self._pieces
        # Looking at the last character of each piece first spares a visit to most.
        ends = [*pieces.starts[1:], len(pieces.text)] if pieces.items else []
        last_characters = "".join(map((" " + pieces.text).__getitem__, ends))
        candidates = map(re.Match.start, _BRACE.finditer(last_characters))
        braces = [ends[index] - 1 for index in candidates if type(self._items[index].value) is Keyword]
        pairs, findings = pair_braces(pieces.text, braces)
        self.brace_findings = {pieces.index_at(finding.span.start): finding for finding in findings}
        for brace, finding in self.brace_findings.items():
            end = pairs.get(finding.span.start, 0)
            index = len(self._items) if end == len(pieces.text) else pieces.index_at(end)
            self._unpaired[brace] = index
        self._irregular = sorted(self._unpaired)

    def _read(self, into: list[Statement], parent: str, depth: int) -> _Run:
        """Read a statement, or take what an earlier version of the file made of the same pieces."""
        start, items = self._at, self._items
        memo = items[start].memo
        run: _Run | None = memo and memo.run
        if run and run.place == (parent, depth) and items[start : start + len(run.seen)] == run.seen:
            seen = start + len(run.seen)
            if not self._irregular or self._regular(start, seen):
                into += run.statements
                self.piece_findings += run.piece_findings
                self._at, self._seen = start + run.length, max(self._seen, seen)
                return run
        first, piece_findings = len(into), len(self.piece_findings)
        self._read_afresh(into, parent, depth)
        self._seen = seen = max(self._seen, self._at)
        found = tuple(self.piece_findings[piece_findings:])
        run = _Run(items[start:seen], _place(parent, depth), self._at - start, into[first:], found)
        # A file that is never edited would keep the runs of its inner statements for nothing.
        memo = items[start].memo if self._is_edited or not depth else None
        # What was read up to the end of the file, or lacks its braces, depends on more than the pieces seen.
        unopened = first < len(into) and into[first].error and not into[first].braced
        if memo and seen <= len(items) and not unopened and (not self._irregular or self._regular(start, seen)):
            memo.run = run
        return run

    def _regular(self, start: int, end: int) -> bool:
        return bisect_left(self._irregular, start) == bisect_left(self._irregular, end)

    def _read_afresh(self, into: list[Statement], parent: str, depth: int) -> None:
        piece = self._items[self._at]
        node = piece.value
        if isinstance(node, Keyword) and node.text not in ("stop", "continue"):
            self._stray(node, into, parent, depth)
            return
        if isinstance(node, Unparsed) and node.span.start == node.span.end:
            self._at += 1
            return
        statement = self._take(parent)
        into.append(statement)
        if is_action(node) or is_include(node):
            self._chain(into, parent)
        elif isinstance(node, If | Foreach | Selector | PropertyFilter):
            self._governed(statement, depth)
            if isinstance(node, If):
                self._branches(statement, depth)
            if piece.failed and not statement.body:
                # An open quote has taken the action.
                self._chain(into, parent)
        elif isinstance(node, Object | Unparsed):
            self._object_body(statement, depth)
            if statement.error:
                # It may have been meant as an action, so an `&` after it is no news.
                self._chain(into, parent)
            if isinstance(node, Unparsed) and self._peek() == (self._at, "else"):
                self._stray_else(into, depth)

    def _take(self, parent: str) -> Statement:
        piece = self._items[self._at]
        if piece.memo is None:
            start = self._pieces.starts[self._at]
            text = self._pieces.text[start : start + piece.length] if piece.failed else ""
            piece.memo = _Memo(piece, text, self._options, self._env)
        memo = piece.memo
        self._at += 1
        statement = Statement(piece, self._origin(piece), memo.facts)
        if memo.findings:
            self.piece_findings += [(piece, finding) for finding in memo.findings]
        if not piece.failed and (finding := check_place(piece.value, parent)):
            self._refuse(statement, finding)
        return statement

    def _refuse(self, statement: Statement, finding: Finding, piece: Piece[Node] | None = None) -> None:
        self.piece_findings.append((piece or statement.piece, finding))
        statement.error = statement.error or finding
        statement.failure = statement.failure or finding

    def _peek(self) -> tuple[int, str]:
        """The next piece that the daemon's grammar sees, and its text if it is a keyword."""
        at, items = self._at, self._items
        while at < len(items) and type(items[at].value) is not Keyword and is_invisible(items[at].value):
            at += 1
        self._seen = max(self._seen, at + 1)
        node = items[at].value if at < len(items) else None
        return at, node.text if type(node) is Keyword else ""

    def _pass_to(self, at: int, into: list[Statement]) -> None:
        """Take the directives that stand before piece `at`."""
        while self._at < at:
            if isinstance(self._items[self._at].value, Unparsed):
                self._at += 1
            else:
                into.append(self._take("block"))

    def _chain(self, into: list[Statement], parent: str) -> None:
        while (ahead := self._peek())[1] == "&":
            self._pass_to(ahead[0], into)
            joint = self._items[self._at]
            self._at += 1
            at, _ = self._peek()
            if at == len(self._items) or not is_action(self._items[at].value):
                if at == len(self._items) or not self._items[at].failed:
                    message = "`&` must be followed by an action, `stop` or `call`"
                    self.piece_findings.append((joint, codes.MISPLACED_STATEMENT.at(joint.value.span, message)))
                return
            self._pass_to(at, into)
            into.append(self._take(parent))
            into[-1].chained = True

    def _governed(self, owner: Statement, depth: int) -> None:
        """Read the one statement or block that follows `then`, `else`, `do` or a filter."""
        body: list[Statement] = []
        at, word = self._peek()
        if at == len(self._items) or word in ("}", "else", "&") or self._declares(at):
            if not owner.piece.failed:
                message = "a statement or a `{ }` block must follow this"
                self._refuse(owner, codes.MISSING_STATEMENT.at(owner.node.span, message))
            return
        if depth >= limits.NESTING:
            self._refuse(owner, too_deep(owner.node.span))
            self._skip_block()
            return
        self._pass_to(at, body)
        owner.body = body
        if word == "{":
            self._block(owner, body, "block", depth)
        else:
            self._read(body, "block", depth + 1)
            owner.last = self._items[self._at - 1]

    def _declares(self, at: int) -> bool:
        node = self._items[at].value
        return isinstance(node, Object) and node.kind in ("ruleset", "template", "module", "input", "global")

    def _skip_block(self) -> None:
        open_blocks = 0
        while self._at < len(self._items):
            node = self._items[self._at].value
            if isinstance(node, Keyword) and self._at not in self._unpaired:
                open_blocks += (node.text == "{") - (node.text == "}")
            if open_blocks < 0:
                break
            self._at += 1
        self._seen = self._at + 1

    def _block(self, owner: Statement, body: list[Statement], kind: str, depth: int) -> None:
        items, opening = self._items, self._at
        given_up = self._unpaired.get(opening)
        self._at += 1
        while self._at < (given_up or len(items)):
            node = items[self._at].value
            if type(node) is Keyword and node.text == "}" and self._at not in self._unpaired:
                self._at += not given_up
                break
            if given_up and self._declares(self._at):
                break
            self._read(body, "unknown" if given_up else kind, depth + 1)
        owner.braced, owner.last = True, items[self._at - 1]
        if kind == "block" and not given_up and all(is_invisible(inner.node) for inner in body):
            message = "this block holds no statement, which rsyslog refuses"
            span = items[opening].value.span
            fix = replace(Span(span.end, span.end), " continue", title="Insert `continue`, which does nothing")
            self._refuse(owner, codes.EMPTY_BLOCK.at(span, message, fix=fix), items[opening])

    def _branches(self, statement: Statement, depth: int) -> None:
        branches: list[Statement] = []
        current = statement
        while isinstance(current.node, If) and (ahead := self._peek())[1] == "else":
            before = current
            current.body = between = list(current.body)
            self._pass_to(ahead[0], between)
            current = self._take("block")
            self._seen = max(self._seen, self._at + 1)
            if self._at < len(self._items) and isinstance(self._items[self._at].value, If):
                current = self._take("block")
            self._governed(current, depth)
            branches.append(current)
            if finding := check_else(before, current, self._options):
                self.piece_findings.append((before.piece, finding))
        if branches:
            statement.branches, statement.last = branches, current.last

    def _object_body(self, statement: Statement, depth: int) -> None:
        node = statement.node
        kind = node.kind if isinstance(node, Object) and node.kind in ("ruleset", "template") else "unknown"
        if kind == "unknown" and not statement.error:
            return
        at, word = self._peek()
        body: list[Statement] = []
        if word == "{" and depth < limits.NESTING:
            statement.body = body
            self._pass_to(at, body)
            self._block(statement, body, kind, depth)
        if not statement.error and (finding := check_body(statement)):
            self._refuse(statement, finding)
            if not statement.braced and not depth:
                self._unopened_block(statement, body)

    def _unopened_block(self, owner: Statement, body: list[Statement]) -> None:
        """If a `}` is left over before the next declaration, it ends the block whose `{` is missing."""
        following = bisect_left(self._irregular, self._at)
        end = self._irregular[following] if following < len(self._irregular) else 0
        if not end or self._unpaired[end] > end or any(map(self._declares, range(self._at, end))):
            return
        while self._at < end:
            self._read(body, "unknown", 1)
        owner.body, owner.last = body, self._items[self._at - 1]
        self.brace_findings.pop(end, None)

    def _stray(self, node: Keyword, into: list[Statement], parent: str, depth: int) -> None:
        """A `{`, `}`, `else` or `&` that nothing before it accounts for."""
        piece = self._items[self._at]
        if node.text != "}" and parent != "unknown" and not piece.failed and self._at not in self._unpaired:
            self.piece_findings.append((piece, codes.MISPLACED_STATEMENT.at(node.span, _STRAY[node.text])))
        if node.text == "{" and depth < limits.NESTING:
            holder = self._holder(into)
            body: list[Statement] = []
            holder.body = body
            self._block(holder, body, "unknown", depth)
        elif node.text == "else":
            self._stray_else(into, depth)
        else:
            self._at += 1
        # When the fault is a missing `{` or `if`, the `else` after the block is not another one.
        if node.text in "{}" and self._peek() == (self._at, "else"):
            self._stray_else(into, depth)

    def _stray_else(self, into: list[Statement], depth: int) -> None:
        holder = self._holder(into)
        self._at += 1
        if depth < limits.NESTING:
            self._governed(holder, depth)

    def _holder(self, into: list[Statement]) -> Statement:
        """A statement that never runs, to keep what follows a stray keyword."""
        piece = self._items[self._at]
        holder = Statement(piece, self._origin(piece), Facts())
        holder.node = Unparsed(piece.value.span)
        into.append(holder)
        return holder


_STRAY = {
    "{": "a `{ }` block can only follow `then`, `else`, `do`, a filter, `ruleset()` or `template()`",
    "else": "this `else` belongs to no `if`; without braces, `then` governs only one statement",
    "&": "`&` must follow an action, `stop` or `call`",
}
