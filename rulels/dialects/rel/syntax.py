"""Turns each matched piece into an `Item`."""

from collections.abc import Sequence
from pathlib import Path

from parsimonious.nodes import Node

from rulels.core.diagnostics import Related, replace
from rulels.core.parsing.pieces import Builder, Reader, too_deep
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel import codes, slips
from rulels.dialects.rel.expressions import Expressions, TooDeepError
from rulels.dialects.rel.nodes import Blank, Definition, Item, Parameter, Statement, Terminator, Word

_FORM = "a definition reads `def Name(a, b=1) := { a + b }`"


class RelReader(Reader[Item]):
    grammar = Path(__file__).with_name("grammar.peg")

    def build(self, node: Node, builder: Builder) -> Item:
        # Whether `/*` divides by the field `*` or opens a comment depends on a `*/` that may be far below.
        builder.unbounded_lookahead = builder.text.find("/*", node.start, node.end) >= 0
        items = _Items(builder)
        try:
            item = items.item(node)
        except TooDeepError as refusal:
            builder.findings = [too_deep(refusal.span)]
            return Item(builder.span(node))
        item.comments = items.comments
        return item

    def broken(self, text: str, builder: Builder) -> Item:
        return Item(Span(0, len(text)))


class _Items(Expressions):
    def item(self, piece: Node) -> Item:
        gap, choice = piece.children
        self.advance(Node(gap.expr, "", gap.start, gap.start), gap)
        node, start = choice.children[0], self.next
        if node.end == node.start:
            return Blank(Span(0, 0))
        if node.expr_name == "terminator":
            return Terminator(self.advance(*node.children))
        if node.expr_name == "definition":
            return self._definition(node.children)
        expression = self.single(node)
        return Statement(Span(start, max(start, self.last.end)), (expression,))

    def _definition(self, parts: Sequence[Node]) -> Definition:
        start = self.next
        name = self._function_name(*parts[:4])
        before = len(self.builder.findings)
        parameters = self._parameter_list(parts[4:10])
        head, sound = Span(start, max(start, self.last.end)), len(self.builder.findings) == before
        self._assignment(*parts[10:13])
        opener, opener_gap, inner_definitions, inside, closer, gap = parts[13:]
        if not opener.children:
            self._missing("`{`")
        opened = self.advance(opener, opener_gap)
        for inner in inner_definitions.children:
            at = self.advance(*inner.children).start
            message = "a function cannot be defined inside another"
            self.report(codes.MISPLACED_DEFINITION.at(Span(at, at + 3), message, help="move it above this one"))
            self.explain()
        body = self.single(inside)
        if not closer.children:
            self._unclosed_body(opened)
        self.advance(closer, gap)
        definition = Definition(head, name, parameters, body, max(head.end, self.last.end))
        definition.head_is_sound, definition.closed = sound, bool(closer.children)
        return definition

    def _missing(self, what: str) -> None:
        self.recover(slips.syntax(self.last, f"expected {what} after {quoted(self.text(self.last))}", help=_FORM))

    def _function_name(self, keyword: Node, keyword_gap: Node, name: Node, gap: Node) -> Word:
        if keyword.children[0].expr_name == "bad_def":
            where = self.span(keyword if keyword.text else name)
            fix = replace(self.span(keyword), "def ", title="Start with `def`")
            self.report(slips.syntax(where, "a definition starts with `def`", fix=fix))
        self.advance(keyword, keyword_gap)
        if not name.children:
            self._missing("the name of the function")
        word = Word(name.text, self.advance(name, gap))
        sound = word.text and self.check_name(*word, "a function")
        return word if sound else word._replace(text="")

    def _parameter_list(self, parts: Sequence[Node]) -> list[Parameter]:
        opener, opener_gap, items, junk, closer, gap = parts
        if not opener.children:
            self._missing("`(`")
        self.advance(opener, opener_gap)
        parameters = self._parameters([each.children[0] for each in items.children])
        if junk.children or (opener.children and not closer.children):
            self._missing("`,` or `)`")
        self.advance(closer, gap)
        return parameters

    def _parameters(self, items: list[Node]) -> list[Parameter]:
        parameters: list[Parameter] = []
        places: dict[str, Span] = {}
        name_due = True
        for node in items:
            is_comma = node.expr_name == "comma"
            if is_comma == name_due:
                self._missing("the name of a parameter" if is_comma else "`,`")
            name_due = is_comma
            if is_comma:
                self.advance(*node.children)
                continue
            parameters.append(self._parameter(*node.children[1:]))
            text, span = parameters[-1].name
            if places.setdefault(text, span) != span:
                first = [Related(places[text], "the first one")]
                self.report(codes.DUPLICATE_PARAMETER.at(span, f"{quoted(text)} is already a parameter", related=first))
        if items and name_due:
            self._missing("the name of a parameter")
        return parameters

    def _parameter(self, token: Node, gap: Node, optional: Node) -> Parameter:
        name, default = Word(token.text, self.advance(token, gap)), None
        self.check_name(*name, "a parameter")
        for equals, equals_gap, expression in optional.children:
            self.advance(equals, equals_gap)
            default = self.single(expression)
        # Only now, since a default sees just the parameters on its left.
        self.parameters.add(name.text)
        return Parameter(name, default)

    def _assignment(self, sign: Node, gap: Node, junk: Node) -> None:
        if not sign.children:
            self._missing("`:=`")
        elif sign.text != ":=":
            where = self.span(sign)
            message = f"expected `:=` before the body, found {quoted(sign.text)}"
            self.recover(slips.syntax(where, message, fix=replace(where, ":=", safe=True)))
        self.advance(sign, gap)
        if junk.children:
            self._missing("`{`")
            self.next = self.span(junk).end

    def _unclosed_body(self, opened: Span) -> None:
        """Without its `}`, a body runs on into the final expression, where an operator then seems to be missing."""
        findings = self.builder.findings
        seams = [each for each in findings if each.code == "missing-operator" and each.span.start >= opened.end]
        if seams:
            findings.remove(seams[-1])
        if opened.end > opened.start and not self.torn:
            (self.report if seams else self.recover)(slips.unclosed("{", opened))


READER = RelReader()
