"""The file as a whole: its sections, functions and rules. Spans here count from the start of the file."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Severity
from rulels.core.host import Host
from rulels.core.parsing.blocks import Block, nest
from rulels.core.parsing.pieces import Piece, Pieces, parse
from rulels.core.text import Source, Span
from rulels.core.wording import one_line
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.model.comparisons import check_condition, is_typed
from rulels.dialects.drweb.model.lists import Lists
from rulels.dialects.drweb.model.parameters import check_global, check_mime_rule, check_override
from rulels.dialects.drweb.syntax.nodes import (
    Call,
    Close,
    Comparison,
    Definition,
    Expression,
    Head,
    Header,
    MimeRule,
    Parsed,
    Section,
    Setting,
    Word,
    walk,
)
from rulels.dialects.drweb.syntax.reader import READER


class Facts(NamedTuple):
    """What follows from one piece alone. It is `sound` if nothing in it is an error."""

    findings: list[Finding]
    sound: bool
    calls: list[Call]
    lists: list[Comparison]


def facts_of(piece: Piece[Parsed]) -> Facts:
    if piece.memo is None:
        findings = list(_check_alone(piece))
        condition = piece.value.condition
        inside = list(walk(condition)) if condition else []
        piece.memo = Facts(
            findings,
            not piece.failed and all(finding.severity is not Severity.ERROR for finding in findings),
            [node for node in inside if isinstance(node, Call)],
            [node for node in inside if isinstance(node, Comparison) and node.file and is_typed(node)],
        )
    facts: Facts = piece.memo
    return facts


def _check_alone(piece: Piece[Parsed]) -> Iterator[Finding]:
    statement = piece.value.statement
    if condition := piece.value.condition:
        yield from check_condition(condition)
    elif piece.failed:
        return
    elif isinstance(statement, MimeRule):
        yield from check_mime_rule(statement)
    elif isinstance(statement, Setting):
        yield from (check_override if piece.rule == Section.MATCH else check_global)(statement)


class Condition(NamedTuple):
    """An expression whose spans count from `base`."""

    expression: Expression
    base: int
    facts: Facts

    @property
    def span(self) -> Span:
        return self.expression.span.shift(self.base)


class Function(NamedTuple):
    name: Word
    span: Span
    body: Condition


class Assignment(NamedTuple):
    setting: Setting
    base: int
    sound: bool

    @property
    def span(self) -> Span:
        return self.setting.name.span.to(self.setting.value.span).shift(self.base)


class Branch(NamedTuple):
    """`if`, `else if` or `else` (no `condition`). `keyword` is its `if` where it has one, and `block` its braces."""

    span: Span
    keyword: Span
    otherwise: Span | None
    condition: Condition | None
    block: Span
    body: list[Rule | Assignment]
    sound: bool

    def title(self, text: str) -> str:
        condition = f"if {one_line(self.condition.span.of(text), 69)}" if self.condition else ""
        return f"{'else' if self.otherwise else ''} {condition}".strip()


class Rule(NamedTuple):
    """An `if` and each `else` that follows it."""

    branches: list[Branch]

    @property
    def span(self) -> Span:
        return self.branches[0].span.to(self.branches[-1].span)


class Part(NamedTuple):
    """A section: its header's name, its extent, and its pieces that are statements."""

    name: Word | None
    span: Span
    pieces: Pieces[Parsed]


def placed(word: Word, base: int) -> Word:
    return Word(word.role, word.span.shift(base), word.text)


def load(source: Source, host: Host) -> Model:
    return Model(source, host, host.cached(source, "pieces", partial(parse, READER, source.text)))


class Model:
    def __init__(self, source: Source, host: Host, pieces: Pieces[Parsed]) -> None:
        self.source = source
        self.sources = (source,)
        self.lists = Lists(host, source.path.parent)
        self.pieces = pieces
        self.parts = list(_parts(pieces))
        self.conditions: list[Condition] = []
        self.definitions: list[Function] = []
        # By name in lower case; the first definition counts.
        self.functions: dict[str, Function] = {}
        self.rules: list[Rule] = []
        self.branches: list[Branch] = []
        # Those of braces and of statements out of place.
        self.findings: list[Finding] = []
        self._unopened: list[int] = []
        for part in self.parts:
            self._read(part)
        self.branches.sort(key=lambda branch: branch.span)
        self.order, self.cycles = _order(self.functions)
        self.usable: set[str] = set()
        for key in self.order:
            if self.loads(self.functions[key].body):
                self.usable.add(key)

    def words(self) -> Iterator[Word]:
        return (placed(word, start) for start, piece in self.pieces for word in piece.value.words)

    def loads(self, condition: Condition) -> bool:
        """Whether it is free of errors, and so is every function that it comes to."""
        return condition.facts.sound and all(call.name.key in self.usable for call in condition.facts.calls)

    def _read(self, part: Part) -> None:
        blocks, findings = nest(part.pieces, _brace)
        self._unopened = []
        self.rules += [rule for rule in self._body(blocks, part.span.end, top=True) if isinstance(rule, Rule)]
        # A rule that lacks its `{` has an error already, and explains one `}` too many after it.
        self._unopened.sort(reverse=True)
        for finding in findings:
            if finding.code == "unmatched-brace" and self._unopened and self._unopened[-1] < finding.span.start:
                self._unopened.pop()
            else:
                self.findings.append(finding)

    def _body(self, blocks: list[Block[Parsed]], end: int, *, top: bool) -> list[Rule | Assignment]:
        body: list[Rule | Assignment] = []
        # After a rule that lacks its `{`, the assignments are meant as its block.
        adopted = False
        for block in blocks:
            piece, statement = block.piece, block.piece.value.statement
            if isinstance(statement, Head):
                self._attach(body, self._branch(block, statement, end))
                adopted = statement.brace is None
            elif isinstance(statement, Definition):
                self._define(block, statement)
            elif isinstance(statement, Setting) and not adopted:
                assignment = Assignment(statement, block.start, facts_of(piece).sound)
                if not top:
                    body.append(assignment)
                elif piece.rule == Section.MATCH and assignment.sound:
                    message = "an assignment in `[match]` must be inside the `{ }` of a rule"
                    advice = "a value for every request belongs in `[Icapd]`"
                    self.findings.append(codes.ASSIGNMENT_OUTSIDE_RULE.at(assignment.span, message, help=advice))
        return body

    def _condition(self, block: Block[Parsed], expression: Expression) -> Condition:
        self.conditions.append(Condition(expression, block.start, facts_of(block.piece)))
        return self.conditions[-1]

    def _define(self, block: Block[Parsed], definition: Definition) -> None:
        body = self._condition(block, definition.body)
        if definition.name:
            function = Function(placed(definition.name, block.start), Span(block.start, block.end), body)
            self.definitions.append(function)
            self.functions.setdefault(function.name.key, function)

    def _branch(self, block: Block[Parsed], head: Head, limit: int) -> Branch:
        start, end = block.start, min(block.end, limit)
        if head.brace is None:
            self._unopened.append(start)
        branch = Branch(
            Span(start, end),
            head.keyword.shift(start),
            head.otherwise and head.otherwise.shift(start),
            head.condition and self._condition(block, head.condition),
            Span(end if head.brace is None else start + head.brace, end),
            self._body(block.children or [], end, top=False),
            facts_of(block.piece).sound,
        )
        self.branches.append(branch)
        return branch

    def _attach(self, body: list[Rule | Assignment], branch: Branch) -> None:
        before = body[-1] if body else None
        if branch.otherwise is None:
            body.append(Rule([branch]))
        elif isinstance(before, Rule) and before.branches[-1].condition:
            before.branches.append(branch)
        else:
            if branch.sound:
                self.findings.append(SYNTAX_ERROR.at(branch.otherwise, "this `else` does not follow an `if` block"))
            body.append(Rule([branch._replace(sound=False)]))


def _brace(parsed: Parsed) -> int | None:
    statement = parsed.statement
    return statement.brace if isinstance(statement, Head) else 0 if isinstance(statement, Close) else None


def _parts(pieces: Pieces[Parsed]) -> Iterator[Part]:
    name: Word | None = None
    first = end = 0
    inside: Pieces[Parsed] = Pieces(pieces.text, [], [], [])
    for start, piece in pieces:
        statement = piece.value.statement
        if isinstance(statement, Header):
            yield Part(name, Span(first, end), inside)
            name, first, inside = placed(statement.name, start), start, Pieces(pieces.text, [], [], [])
        elif statement is not None:
            inside.items.append(piece)
            inside.starts.append(start)
        if statement is not None:
            end = start + piece.length
    yield Part(name, Span(first, end), inside)


def _order(functions: dict[str, Function]) -> tuple[list[str], list[tuple[Function, Call]]]:
    """The functions with each after those that it calls, and the calls that close a circle."""
    order: list[str] = []
    cycles: list[tuple[Function, Call]] = []
    finished: dict[str, bool] = {}
    for root in functions:
        if root in finished:
            continue
        finished[root] = False
        path = [(root, iter(functions[root].body.facts.calls))]
        while path:
            key, calls = path[-1]
            call = next(calls, None)
            if call is None:
                finished[key] = True
                order.append(path.pop()[0])
            elif finished.get(callee := call.name.key) is False:
                cycles.append((functions[key], call))
            elif callee in functions and callee not in finished:
                finished[callee] = False
                path.append((callee, iter(functions[callee].body.facts.calls)))
    return order, cycles
