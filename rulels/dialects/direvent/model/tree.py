"""Nests the stream of statements into blocks. Where a brace is missing, the keywords tell which one."""

from rulels.core import limits
from rulels.core.codes import SYNTAX_ERROR, UNCLOSED_BLOCK, UNMATCHED_BRACE
from rulels.core.diagnostics import Diagnostic, Finding, Severity, replace
from rulels.core.parsing.pieces import too_deep
from rulels.core.text import Location, Source, Span
from rulels.core.wording import nearest, quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data import DROP_IN, catalog
from rulels.dialects.direvent.model.stream import Placed, Stream
from rulels.dialects.direvent.syntax.nodes import Mark, Statement, Value

# The name of a block whose keyword is unknown; nothing is checked inside it.
UNKNOWN = ""


class Node:
    """A statement at its place. `block` names the block around it, and `inner` its own, if it opens one.

    A block is `incomplete` when a file that belongs in it was not read.
    """

    __slots__ = (
        "block",
        "children",
        "end",
        "entry",
        "incomplete",
        "inner",
        "name",
        "source",
        "start",
        "statement",
        "values",
    )

    def __init__(self, source: Source, start: int, statement: Statement, block: str) -> None:
        self.source = source
        self.start = start
        self.statement = statement
        self.block = block
        self.name = statement.keyword.text
        self.entry = catalog.lookup(block, self.name, opens=statement.opens)
        self.end = start + statement.span.end
        self.inner = UNKNOWN
        self.children: list[Node] = []
        self.incomplete = False
        # The strings that take effect, once the statement has been checked.
        self.values: tuple[Value, ...] = ()

    @property
    def keyword(self) -> Location:
        return self.at(self.statement.keyword.span)

    @property
    def location(self) -> Location:
        """With the block, as far as that lies in the same file."""
        return Location(self.source, Span(self.start + self.statement.span.start, self.end))

    def at(self, span: Span) -> Location:
        return Location(self.source, span.shift(self.start))

    def report(self, finding: Finding) -> Diagnostic:
        """Place a finding whose spans are those of the statement."""
        return Diagnostic(self.source, finding.shift(self.start))


class Tree:
    """`top` holds the outermost statements and `nodes` all of them.

    `contexts` gives, for each file, the offsets at which the surrounding block changes, with that block's name.
    """

    def __init__(self, stream: Stream) -> None:
        self.top: list[Node] = []
        self.nodes: list[Node] = []
        self.contexts: dict[Source, list[tuple[int, str]]] = {}
        self.findings: list[Diagnostic] = []
        self._stream = stream
        self._open: list[Node] = []
        self._base = _base_block(stream)
        self._surplus = sum(_balance(placed.item) for placed in stream.items)
        self._after_block = False
        self._last = stream.items[0]
        for index, placed in enumerate(stream.items):
            if index in stream.gaps and self._open:
                self._open[-1].incomplete = True
            self._take(index, placed)
        self._finish()

    @property
    def _block(self) -> str:
        return self._open[-1].inner if self._open else self._base

    def _note_context(self, source: Source, offset: int) -> None:
        self.contexts.setdefault(source, []).append((offset, self._block))

    def _take(self, index: int, placed: Placed) -> None:
        source, start, item = placed
        if item is None:
            self.contexts[source] = [(0, self._block)]
            return
        after_block, self._after_block = self._after_block, False
        if isinstance(item, Statement):
            self._statement(source, start, item)
        elif item.text == "}":
            self._close(index, Location(source, item.span.shift(start)))
        elif not after_block:
            span = item.span.shift(start)
            finding = SYNTAX_ERROR.at(span, "this `;` ends no statement", fix=replace(span, "", safe=True))
            self.findings.append(Diagnostic(source, finding))
        self._last = placed

    def _statement(self, source: Source, start: int, statement: Statement) -> None:
        if self._surplus:
            self._recover(source, start, statement)
        node = Node(source, start, statement, self._block)
        self._add(node)
        if statement.opens:
            self._enter(node, _inner_block(node), node.end)

    def _add(self, node: Node) -> None:
        self.nodes.append(node)
        (self._open[-1].children if self._open else self.top).append(node)

    def _enter(self, node: Node, inner: str, offset: int) -> None:
        node.inner = inner
        self._open.append(node)
        self._note_context(node.source, offset)
        if len(self._open) == limits.NESTING + 1 and not any(
            finding.finding.code == "nesting-too-deep" for finding in self.findings
        ):
            self.findings.append(node.report(too_deep(node.statement.keyword.span)))

    def _recover(self, source: Source, start: int, statement: Statement) -> None:
        """Take a statement that is out of place as the sign of a missing `}`, or of a missing first line of a block."""
        homes = [entry.block for entry in catalog.KEYWORDS.get(statement.keyword.text, ())]
        while self._surplus > 0 and self._open and self._block not in homes and self._open[-1].block in homes:
            if self._block == UNKNOWN and self._open[-1].block != catalog.TOP:
                break
            self._abandon()
            self._note_context(source, start + statement.span.start)
        if (
            self._surplus < 0
            and homes
            and self._block not in (*homes, UNKNOWN)
            and catalog.lookup(self._block, homes[-1], opens=True)
        ):
            span = statement.keyword.span
            head = Statement(statement.keyword._replace(text=homes[-1]), (), span, opens=True, broken=True)
            node = Node(source, start, head, self._block)
            message = f"`{homes[-1]} {{` is missing before {quoted(statement.keyword.text)}"
            self.findings.append(node.report(SYNTAX_ERROR.at(span, message)))
            self._add(node)
            self._enter(node, homes[-1], start + span.start)
            self._surplus += 1

    def _abandon(self) -> None:
        node = self._open.pop()
        self._surplus -= 1
        source, start, item = self._last
        if source is node.source and item is not None:
            node.end = max(node.end, start + item.span.end)
        if not node.statement.broken and len(self._open) < limits.NESTING:
            brace = Span(node.statement.span.end - 1, node.statement.span.end)
            self.findings.append(node.report(UNCLOSED_BLOCK.at(brace, "this `{` is never closed by a `}`")))

    def _close(self, index: int, brace: Location) -> None:
        self._after_block = True
        if not self._open or (self._surplus < 0 and self._block_goes_on(index)):
            self._surplus += 1
            finding = UNMATCHED_BRACE.at(brace.span, "this `}` closes no block", fix=replace(brace.span, ""))
            self.findings.append(Diagnostic(brace.source, finding))
            return
        node = self._open.pop()
        if node.source is brace.source:
            node.end = max(node.end, brace.span.end)
        self._note_context(brace.source, brace.span.end)

    def _block_goes_on(self, index: int) -> bool:
        """Whether what follows a `}` can stand only inside the block that this would close."""
        for placed in self._stream.items[index + 1 : index + 3]:
            if isinstance(placed.item, Statement):
                homes = [entry.block for entry in catalog.KEYWORDS.get(placed.item.keyword.text, ())]
                return self._block in homes and self._open[-1].block not in homes
        return False

    def _finish(self) -> None:
        cut_off = self._stream.cut_off
        if self._open and cut_off is not None:
            self._explain_by_cut_off(cut_off)
        while self._open:
            self._open[-1].incomplete |= len(self._stream.items) in self._stream.gaps
            self._abandon()

    def _explain_by_cut_off(self, cut_off: Location) -> None:
        """Blocks that a comment or here-document leaves open are no mistakes of their own."""
        findings = self._stream.findings
        own = [
            finding
            for finding in findings
            if finding.source is cut_off.source and cut_off.span.covers(finding.finding.span)
        ]
        if [handler.finding.code for handler in own] == ["unclosed-comment"]:
            message = f"this comment is never closed, so it hides the `}}` of {quoted(self._open[-1].name)}"
            findings[findings.index(own[0])] = Diagnostic(
                cut_off.source, codes.UNCLOSED_COMMENT.at(own[0].finding.span, message, severity=Severity.ERROR)
            )
        for node in self._open:
            node.incomplete = True
        self._open.clear()


def _balance(item: Statement | Mark | None) -> int:
    return item.opens if isinstance(item, Statement) else -(item is not None and item.text == "}")


def _inner_block(node: Node) -> str:
    """The name of the block that a statement opens, or that it was meant to open."""
    if node.entry is not None or node.block == UNKNOWN:
        return node.name if node.entry is not None and node.entry.kind == "block" else UNKNOWN
    if node.name in catalog.KEYWORDS:
        return UNKNOWN
    return (
        nearest(
            node.name, (entry.name for entry in catalog.ENTRIES if (entry.block, entry.kind) == (node.block, "block"))
        )
        or UNKNOWN
    )


def _base_block(stream: Stream) -> str:
    """The top level, unless a fragment is checked alone and holds just the inside of a block."""
    if DROP_IN not in stream.items[0].source.path.parts:
        return catalog.TOP
    homes = {catalog.TOP, *catalog.BLOCKS}
    depth = 0
    for _, _, item in stream.items:
        if isinstance(item, Statement) and not depth and item.keyword.text in catalog.KEYWORDS:
            homes &= {entry.block for entry in catalog.KEYWORDS[item.keyword.text]}
        depth += _balance(item)
    return homes.pop() if len(homes) == 1 and not depth else catalog.TOP
