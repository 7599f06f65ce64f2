"""Builds expression trees from the grammar's matches, reporting each mistake once."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from parsimonious.nodes import Node

from rulels.core import limits
from rulels.core.diagnostics import Finding
from rulels.core.parsing.children import children_by_name, chosen, named_children, regex_match
from rulels.core.parsing.pieces import Builder
from rulels.core.text import Span
from rulels.dialects.rel.syntax import errors, literals, nodes
from rulels.dialects.rel.syntax.nodes import Broken, Expr, Literal, Role, Word
from rulels.dialects.rel.syntax.operators import OperatorRun
from rulels.dialects.rel.syntax.tokens import Tokens

_WORD = re.compile(r"\w+")
_PROSE_CODES = ("missing-operator", "wrong-operator", "syntax-error")
_LONGEST_PROSE = 200
_NOT_PROSE = re.compile(r"[\r\n=\"'(]")
_STRAYS = ("error_link", "error_brace_link")


class TooDeepError(Exception):
    def __init__(self, span: Span) -> None:
        self.span = span


class Listed(NamedTuple):
    """Expressions, and the offsets of the commas between them."""

    items: list[Expr]
    commas: list[int]


class Expressions(Tokens):
    """The builder of the expressions in one piece."""

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.parameters: set[str] = set()
        self._depth = 0
        self._in_test = False
        # An unclosed string may have swallowed brackets, so their balance says nothing any more.
        self.has_open_string = False
        # A comma outside any call, or an operand right after a name, suggests a call that lost its `(`.
        self._opener_is_missing = False
        # A comma inside a group may also mean that the group lost its `)`, and has taken that of a call.
        self._closer_is_missing = False

    def single(self, node: Node) -> Expr:
        """For a place that takes one expression."""
        items, commas = self.listed(node, commas_allowed=False)
        return Broken(items[0].span.to(items[-1].span), items) if commas else items[0]

    def listed(self, node: Node, *, commas_allowed: bool = True, tests_first: bool = False) -> Listed:
        head, links = node.children
        found, outer = Listed([], []), self._in_test
        self._in_test = outer or tests_first
        run = OperatorRun(self._operand(head), commas_allowed)
        for link in named_children(links):
            if link.expr_name == "plain_link" and (operator := regex_match(link)["operator"]) != ",":
                run.operators.append(Word(operator, self._group_span(link, "operator")))
                run.operands.append(self._plain_operand(link))
            elif link.expr_name == "link":
                self._link(link, run)
            elif link.expr_name in _STRAYS:
                self._stray(link)
            else:
                found.items.append(self._finish(run))
                self._in_test = outer
                found.commas.append(self.next)
                if not commas_allowed and len(found.commas) == 1:
                    self._misplaced_comma(quietly=run.has_error)
                run = OperatorRun(self._after_comma(link), commas_allowed)
        found.items.append(self._finish(run))
        self._in_test = outer
        return found

    def _misplaced_comma(self, *, quietly: bool) -> None:
        if not quietly and not self._opener_is_missing:
            self.fatal_error(errors.misplaced_comma(Span(self.next, self.next + 1)))
            self._closer_is_missing = self._depth > 1
        self._opener_is_missing = True

    def _after_comma(self, link: Node) -> Expr:
        if link.expr_name == "plain_link":
            return self._plain_operand(link)
        comma, gap, operand = link.children
        self.advance(comma, gap)
        return self._operand(operand)

    def _group_span(self, link: Node, group: str) -> Span:
        return Span(*regex_match(link).span(group)).shift(-self.builder.start)

    def _plain_operand(self, link: Node) -> Expr:
        found = regex_match(link)
        kind = found.lastgroup or ""
        self.last = span = self._group_span(link, kind)
        self.move_to(link.end - self.builder.start)
        if kind == "name":
            return self._name(found[kind], span)
        return Literal(span, int(found[kind]) if kind == "number" else found[kind][1:-1])

    def _link(self, link: Node, run: OperatorRun) -> None:
        choice, gap, operand = link.children
        token = chosen(choice)
        text = token.text
        if token.expr_name != "operator":
            operator = self._wrong_operator(token, gap, operand, run.in_call)
        elif text == ":" and not run.waiting:
            if not run.has_error:
                self.fatal_error(errors.syntax(self.span(token), "this `:` belongs to no `?`"))
            operator = Word("", self.advance(token, gap))
            self.keep_recovering()
        else:
            operator = Word(text, self.advance(token, gap))
        self._opener_is_missing |= not operator.text and isinstance(run.operands[-1], nodes.Name)
        run.has_error |= not operator.text
        if operator.text == "?":
            run.question(operator)
            self._depth += 1
        elif operator.text == ":":
            run.colon()
            self._depth -= 1
        else:
            run.operators.append(operator)
        run.operands.append(self._operand(operand))

    def _wrong_operator(self, token: Node, gap: Node, operand: Node, in_call: bool) -> Word:
        span, written = self.span(token), token.text
        if not written:
            atom = chosen(children_by_name(operand)["atom"])
            # A string that lost its opening quote is reported as a string.
            if not (atom.expr_name == "error_atom" and chosen(atom).expr_name == "error_string"):
                self.fatal_error(self._missing_operator(atom, in_call))
            return Word("", span)
        finding = errors.wrong_operator(written, span, *self.neighbours(span))
        meant = errors.meant_operator(written)
        (self.report if meant else self.fatal_error)(finding)
        self.advance(token, gap)
        if not meant:
            self.keep_recovering()
        return Word(meant or "", span)

    def _missing_operator(self, atom: Node, in_call: bool) -> Finding:
        word = _WORD.match(self.builder.text, self.builder.start + self.next)
        where = (
            self.span(atom)
            if atom.expr_name == "string"
            else Span(self.next, self.next + len(word[0] if word else " "))
        )
        if atom.expr_name == "group" and self.text(Span(max(0, self.last.start - 1), self.last.start)) == ".":
            return errors.syntax(where, "REL has no methods: a function is called as `name(value, ...)`")
        return errors.missing_operator(self.text(where), where, in_call=in_call)

    def _stray(self, link: Node) -> None:
        token, gap, suffixes = link.children
        if token.text == ")" and self._opener_is_missing:
            self._opener_is_missing = False
        elif not self.has_open_string:
            self.fatal_error(errors.stray(token.text, self.span(token), self.neighbours(self.span(token))[1]))
        self._suffixes(Broken(self.advance(token, gap)), suffixes)
        self.keep_recovering()

    def _finish(self, run: OperatorRun) -> Expr:
        while run.waiting:
            if not run.has_error:
                self.fatal_error(errors.syntax(run.waiting[-1][1].span, "this `?` has no `:` with the value for false"))
            run.colon()
            run.operands.append(self._nothing())
            self._depth -= 1
        return run.finish()

    def _nothing(self) -> Expr:
        return Broken(Span(self.last.end, self.last.end))

    def _operand(self, node: Node) -> Expr:
        prefixes, choice, gap, suffixes = node.children
        if self._depth > limits.NESTING:
            raise TooDeepError(self.last)
        operators = [self._prefix(prefix, len(prefixes.children)) for prefix in prefixes.children]
        result = self._atom(chosen(choice), gap)
        if suffixes.children:
            result = self._suffixes(result, suffixes)
        if not operators:
            return result
        if len(operators) > 1 and operators[0].text and operators[1].text:
            self.report(errors.second_prefix(operators[0].text, operators[1].span.to(result.span)))
        return nodes.Prefix(operators[0], result)

    def _prefix(self, node: Node, count: int) -> Word:
        token, gap = node.children
        written, span = token.text, self.span(token)
        if written in ("-", "not"):
            return Word(written, self.advance(token, gap))
        self.fatal_error(errors.wrong_prefix(written, span, *self.neighbours(span), alone=count == 1))
        self.advance(token, gap)
        self.keep_recovering()
        return Word("not" if count == 1 and written not in "+~" else "", span)

    def _atom(self, atom: Node, gap: Node) -> Expr:
        kind = atom.expr_name
        if kind == "call":
            return self._call(atom, gap)
        if kind == "group":
            inner = self._bracketed([*atom.children, gap])
            return nodes.Group(Span(self.span(atom).start, self.last.end), (inner,))
        if kind == "error_atom":
            return self._faulty_atom(chosen(atom), gap)
        text, span = atom.text, self.advance(atom, gap)
        if kind == "inserted":
            return nodes.Inserted(span)
        if kind == "string":
            if "\\" in text and (escapes := literals.unknown_escapes(text)):
                self.report(errors.unknown_escapes(escapes, span.start))
            return Literal(span, literals.string_value(text))
        if kind != "number":
            return self._name(text, span)
        if (number := literals.number_value(text)) is not None:
            return Literal(span, number)
        self.report(errors.bad_number(text, span))
        # It may have swallowed the operator, as in `7and`.
        self.keep_recovering()
        return Broken(span)

    def _name(self, text: str, span: Span) -> Expr:
        if text in ("true", "false"):
            return Literal(span, text == "true")
        if not self.check_name(text, span, "a field"):
            return Broken(span)
        if self._in_test and text == nodes.CANDIDATE:
            return nodes.Name(span, text, Role.CANDIDATE)
        return nodes.Name(span, text, Role.PARAMETER if text in self.parameters else Role.FIELD)

    def _call(self, node: Node, gap: Node) -> Expr:
        token, name_gap, opener, opener_gap, arguments, closer = node.children
        name = Word(token.text, self.advance(token, name_gap))
        sound = self.check_name(name.text, name.span, "a function")
        opened = self.advance(opener, opener_gap)
        self._depth += 1
        if arguments.end > arguments.start:
            items, commas = self.listed(arguments, tests_first=name.text in nodes.SEARCHES)
        else:
            items, commas = [], []
        inside = Span(opened.end, self.next)
        self._close(opener, closer, gap)
        call = nodes.Call(name, items, inside, commas, self.last.end)
        call.sound = self.last_recovery < opened.end and bool(closer.children)
        return call if sound else Broken(call.span, items)

    def _bracketed(self, parts: Sequence[Node]) -> Expr:
        opener, opener_gap, inside, closer, gap = parts
        self.advance(opener, opener_gap)
        self._depth += 1
        inner = self.single(inside)
        self._close(opener, closer, gap)
        return inner

    def _close(self, opener: Node, closer: Node, gap: Node) -> None:
        self._depth -= 1
        if not closer.children and self._closer_is_missing:
            self._closer_is_missing = False
        elif not closer.children and not self.has_open_string:
            self.fatal_error(errors.unclosed(opener.text, self.span(opener)))
        self.advance(closer, gap)

    def _faulty_atom(self, node: Node, gap: Node) -> Expr:
        kind, span = node.expr_name, self.span(node)
        if kind == "error_nothing":
            self.expected("a value")
            return self._nothing()
        if kind in ("error_array", "error_braces"):
            return self._wrong_brackets(node, gap)
        if kind == "error_quotes":
            self.report(errors.curly_quotes(node.text, span))
        elif kind == "error_string":
            if len(node.text) == 1:
                self._retract_string_content(span.start)
            self.report(errors.open_string(node.text, span))
            self.has_open_string = True
        elif kind == "error_characters":
            self.fatal_error(errors.stray_character(node.text, span))
        self.advance(node, gap)
        if kind in ("error_string", "error_characters"):
            self.keep_recovering()
        return Broken(span)

    def _retract_string_content(self, quote: int) -> None:
        """A quote that touches the text before it ends a string that lost its first one: those words were no REL."""
        findings = self.builder.findings
        while findings and not findings[-1].fix and findings[-1].code in _PROSE_CODES:
            between = self.text(Span(findings[-1].span.start, quote))
            if len(between) > _LONGEST_PROSE or between[-1:].isspace() or _NOT_PROSE.search(between):
                return
            findings.pop()

    def _wrong_brackets(self, node: Node, gap: Node) -> Expr:
        opener, opener_gap, inside, closer = node.children
        if node.expr_name == "error_array":
            self.fatal_error(errors.array_literal(self.span(node), closed=bool(closer.children)))
        else:
            self.fatal_error(errors.syntax(self.span(opener), "braces hold only the body of a `def`; group with `( )`"))
        opened = self.advance(opener, opener_gap)
        self._depth += 1
        items = self.listed(inside).items if inside.end > inside.start else []
        self._depth -= 1
        self.advance(closer, gap)
        return Broken(opened.to(self.last), items)

    def _suffixes(self, base: Expr, suffixes: Node) -> Expr:
        steps = [base]
        for suffix in suffixes.children:
            (node,) = named_children(suffix)
            if node.expr_name == "member":
                steps.append(self._member(*node.children))
            else:
                inner = self._bracketed(node.children)
                steps.append(nodes.Index(Span(self.span(node).start, self.last.end), (inner,)))
        return nodes.Access(base.span.to(steps[-1].span), steps)

    def _member(self, dot: Node, dot_gap: Node, name: Node, gap: Node) -> Expr:
        after = self.advance(dot, dot_gap).end
        if not name.children:
            self.expected("the name of a field")
            return nodes.Member(Span(after, after), "")
        span = self.advance(name, gap)
        self.check_name(name.text, span, "a field")
        return nodes.Member(span, name.text)
