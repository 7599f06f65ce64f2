"""Turns each matched piece into an `Item`."""

from collections.abc import Sequence
from pathlib import Path

from parsimonious.nodes import Node

from rulels.core.diagnostics import Related, replace
from rulels.core.parsing.children import children_by_name, chosen, named_children
from rulels.core.parsing.pieces import Builder, Reader, too_deep
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel import codes
from rulels.dialects.rel.syntax import errors
from rulels.dialects.rel.syntax.expressions import Expressions, TooDeepError
from rulels.dialects.rel.syntax.nodes import Blank, Definition, Item, Parameter, Statement, Terminator, Word

_FORM = "a definition reads `def Name(a, b=1) := { a + b }`"


class RelReader(Reader[Item]):
    grammar = Path(__file__).parent.parent / "grammar.peg"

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
        node, start = chosen(choice), self.next
        if node.end == node.start:
            return Blank(Span(0, 0))
        if node.expr_name == "terminator":
            return Terminator(self.advance(*node.children))
        if node.expr_name == "definition":
            return self._definition(children_by_name(node))
        expression = self.single(node)
        return Statement(Span(start, max(start, self.last.end)), (expression,))

    def _definition(self, parts: dict[str, Node]) -> Definition:
        start = self.next
        name = self._function_name(*parts["function_name"].children)
        before = len(self.builder.findings)
        parameters = self._parameter_list(parts["parameter_list"].children)
        head, sound = Span(start, max(start, self.last.end)), len(self.builder.findings) == before
        self._assignment(*parts["assignment"].children)
        opener, opener_gap, inner_definitions, inside, closer, gap = parts["block"].children
        if not opener.children:
            self._missing("`{`")
        opened = self.advance(opener, opener_gap)
        for inner in inner_definitions.children:
            at = self.advance(*inner.children).start
            message = "a function cannot be defined inside another"
            self.report(codes.MISPLACED_DEFINITION.at(Span(at, at + 3), message, help="move it above this one"))
            self.keep_recovering()
        body = self.single(inside)
        if not closer.children:
            self._unclosed_body(opened)
        self.advance(closer, gap)
        definition = Definition(head, name, parameters, body, max(head.end, self.last.end))
        definition.head_is_sound, definition.closed = sound, bool(closer.children)
        return definition

    def _missing(self, what: str) -> None:
        self.fatal_error(errors.syntax(self.last, f"expected {what} after {quoted(self.text(self.last))}", help=_FORM))

    def _function_name(self, keyword: Node, keyword_gap: Node, name: Node, gap: Node) -> Word:
        if chosen(keyword).expr_name == "error_def":
            where = self.span(keyword if keyword.text else name)
            fix = replace(self.span(keyword), "def ", title="Start with `def`")
            self.report(errors.syntax(where, "a definition starts with `def`", fix=fix))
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
        parameters = self._parameters(named_children(items))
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
            parameters.append(self._parameter(node))
            text, span = parameters[-1].name
            if places.setdefault(text, span) != span:
                first = [Related(places[text], "the first one")]
                self.report(codes.DUPLICATE_PARAMETER.at(span, f"{quoted(text)} is already a parameter", related=first))
        if items and name_due:
            self._missing("the name of a parameter")
        return parameters

    def _parameter(self, node: Node) -> Parameter:
        _, token, gap, optional = node.children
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
            self.fatal_error(errors.syntax(where, message, fix=replace(where, ":=", safe=True)))
        self.advance(sign, gap)
        if junk.children:
            self._missing("`{`")
            self.move_to(self.span(junk).end)

    def _unclosed_body(self, opened: Span) -> None:
        """Without its `}`, a body runs on into the final expression, where an operator then seems to be missing."""
        findings = self.builder.findings
        seams = [
            finding for finding in findings if finding.code == "missing-operator" and finding.span.start >= opened.end
        ]
        if seams:
            findings.remove(seams[-1])
        if opened.end > opened.start and not self.has_open_string:
            (self.report if seams else self.fatal_error)(errors.unclosed("{", opened))


READER = RelReader()
