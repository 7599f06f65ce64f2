"""Builds a condition from its match, and names the mistakes in it."""

import re
from collections.abc import Iterator

from parsimonious.nodes import Node

from rulels.core import limits
from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.pieces import Builder, too_deep
from rulels.core.parsing.precedence import group
from rulels.core.parsing.recovery import Recovery
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import VARIABLES, comparators_for
from rulels.dialects.drweb.syntax.nodes import (
    Broken,
    Call,
    Chain,
    Comparison,
    Constant,
    Expression,
    Group,
    Not,
    Role,
    Word,
)

# Rules that only choose between others.
_TRANSPARENT = ("", "operand", "constant", "whole_definition", "error_mime_rule")
_CONTINUATION = r"\\[ \t]*(?:\r\n?|\n|\Z)"
_EXAMPLES = {"string": "text", "cidr": "10.0.0.0/8", "time": "9:00"}


class Words(Recovery):
    """Collects the tokens and the findings of one piece."""

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder.findings)
        self.builder = builder
        self.words: list[Word] = []

    def parts(self, node: Node) -> Iterator[Node]:
        """The named nodes inside `node`, without blanks and comments."""
        for child in node.children:
            if child.expr_name in _TRANSPARENT:
                yield from self.parts(child)
            elif child.expr_name in ("gap", "space"):
                self._comments(child)
            elif child.expr_name != "blanks" and (child.end > child.start or child.expr_name in ("term", "condition")):
                yield child

    def named(self, node: Node) -> dict[str, Node]:
        return {part.expr_name: part for part in self.parts(node)}

    def _comments(self, node: Node) -> None:
        start = node.start - self.builder.start
        for found in re.finditer(r"[#;][^\r\n]*", node.text):
            self.words.append(Word(Role.COMMENT, Span(*found.span()).shift(start), ""))

    def word(self, role: Role, node: Node) -> Word:
        text = node.text
        if "\\" in text:
            # A backslash at the end of a line joins lines in `[Icapd]`, and is a blank in a rule.
            text = re.sub(_CONTINUATION, " " if node.expr_name == "assigned_value" else "", text).strip()
        word = Word(role, self.builder.span(node), text)
        self.words.append(word)
        return word

    @property
    def last(self) -> Word | None:
        return next((word for word in reversed(self.words) if word.role is not Role.COMMENT), None)

    def broken(self, finding: Finding, *, can_resume: bool = True) -> Broken:
        """Report a fatal error, and return the node that stands for the faulty text."""
        self.fatal_error(finding, can_resume=can_resume)
        return Broken(finding.span)


class Conditions(Words):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._depth = 0

    def condition(self, node: Node) -> Expression:
        return self._sequence(list(self.parts(node)))

    def _sequence(self, parts: list[Node]) -> Expression:
        operands = [self._term(parts[0])]
        connectives: list[Word] = []
        for part in parts[1:]:
            if part.expr_name == "close_bracket":
                span = self.word(Role.CLOSER, part).span
                self.fatal_error(SYNTAX_ERROR.at(span, "this `)` closes no bracket", fix=replace(span, "")))
                continue
            link = self.named(part)
            if "connective" in link:
                connectives.append(self._connective(link["connective"]))
                operands.append(self._term(link["term"]))
            else:
                self._adjacent(operands[-1], link["term"])
                operands[-1] = Broken(operands[-1].span.to(self._term(link["term"]).span))
        return group(operands, connectives, _needs_all, _chain)

    def _connective(self, node: Node) -> Word:
        word = self.word(Role.CONNECTIVE, node)
        right = "&&" if _needs_all(word) else "||"
        if word.text == right:
            self.resume()
        else:
            self._misspelt(word, right)
        return word

    def _misspelt(self, word: Word, right: str) -> None:
        message = f"{quoted(word.text.rstrip())} is not an operator here; write `{right}`"
        self.error(codes.WRONG_LOGICAL_OPERATOR.at(word.span, message, fix=replace(word.span, right, safe=True)))

    def _adjacent(self, before: Expression, node: Node) -> None:
        found = re.compile(r"(!?[=<>~]+)|\w{1,40}|.", re.DOTALL).match(node.full_text, node.start)
        assert found
        span = Span(*found.span()).shift(-self.builder.start)
        message = f"expected `&&` or `||` before {quoted(found[0])}"
        if found[1] and isinstance(before, Comparison):
            message = "comparisons cannot be chained; repeat the variable, and join the two with `&&`"
        elif found[1]:
            message = "a condition is true or false already and cannot be compared; negate it with `!`"
        elif isinstance(before, Comparison) and before.span.end == span.start:
            message = f'{quoted(found[0])} follows the closing quote; a quote inside a text is written `\\"`'
        elif not re.match(r'[\w!("]', found[0]):
            message = f"{_shown(found[0])} is not expected here"
        self.fatal_error(SYNTAX_ERROR.at(span, message))

    def _term(self, node: Node) -> Expression:
        parts = list(self.parts(node))
        operand = parts.pop() if parts and parts[-1].expr_name != "negation" else None
        marks = [self.word(Role.CONNECTIVE, part) for part in parts]
        for mark in marks:
            if mark.text != "!":
                self._misspelt(mark, "!")
        was_recovering = self.is_recovering
        inner = self._operand(operand) if operand else self._missing()
        if was_recovering:
            return Broken(inner.span)
        if not marks:
            return inner
        bare = isinstance(inner, Comparison) and marks[-1].text == "!"
        return Not(marks[0].span.to(inner.span), inner, len(marks) % 2 == 1, bare)

    def _missing(self) -> Broken:
        last = self.last
        if last is None:
            return self.broken(SYNTAX_ERROR.at(Span(0, 0), "expected a comparison or a call"))
        message = f"expected a comparison or a call after {quoted(last.text.rstrip())}"
        self.fatal_error(SYNTAX_ERROR.at(last.span, message))
        return Broken(Span(last.span.end, last.span.end))

    def _operand(self, node: Node) -> Expression:
        kind, span = node.expr_name, self.builder.span(node)
        if kind == "group":
            return self._group(node)
        if kind == "call":
            return self._call(node)
        if kind == "comparison":
            return self._comparison(node)
        if kind == "name":
            return self.broken(_bare_name(self.word(Role.VARIABLE, node)))
        if kind != "error_characters":
            self.word(Role.CONSTANT, node)
        finding = SYNTAX_ERROR.at(span, f"expected a variable or a call, found {_shown(node.text)}")
        return self.broken(finding, can_resume=kind != "error_string")

    def _group(self, node: Node) -> Expression:
        opening, *parts = self.parts(node)
        span = self.word(Role.OPENER, opening).span
        if self._depth >= limits.NESTING:
            return self.broken(too_deep(span), can_resume=False)
        closing = parts.pop() if parts[-1].expr_name == "close_bracket" else None
        self._depth += 1
        inner = self._sequence(parts)
        self._depth -= 1
        if closing is None:
            self.fatal_error(SYNTAX_ERROR.at(span, "this `(` is never closed by a `)`"))
            return Group(span.to(inner.span), inner)
        return Group(span.to(self.word(Role.CLOSER, closing).span), inner)

    def _call(self, node: Node) -> Expression:
        parts = self.named(node)
        name = self.word(Role.CALL, parts["name"])
        opening = self.builder.span(parts["open_bracket"])
        if "close_bracket" not in parts:
            fix = replace(Span(opening.end, opening.end), ")")
            return self.broken(SYNTAX_ERROR.at(opening, f"expected `)` after {quoted(name.text + '(')}", fix=fix))
        closing = self.word(Role.CLOSER, parts["close_bracket"])
        if "arguments" in parts:
            span = self.builder.span(parts["arguments"])
            self.error(codes.FUNCTION_ARGUMENTS.at(span, "a function takes no arguments", fix=replace(span, "")))
        return Call(name.span.to(closing.span), name)

    def _comparison(self, node: Node) -> Expression:
        left, middle, *rest = self.parts(node)
        variable = self.word(Role.VARIABLE if left.expr_name == "name" else Role.CONSTANT, left)
        comparator = self.word(Role.COMPARATOR, middle)
        span = self.builder.span(node)
        if variable.role is Role.CONSTANT:
            return self.broken(_reversed(span, variable, comparator, rest[0].text if rest else ""))
        before, file = comparator, None
        if rest and rest[0].expr_name == "list":
            file = self.builder.span(rest[0])
            keyword, *rest = self.parts(rest[0])
            before = self.word(Role.KEYWORD, keyword)
            if before.key != "file:":
                fix = replace(before.span, "file:", safe=True)
                self.error(SYNTAX_ERROR.at(before.span, 'a list is written `file:"path"`', fix=fix))
        if not rest:
            message = f"expected a {'path' if file else 'constant'} in double quotes after {quoted(before.text)}"
            return self.broken(SYNTAX_ERROR.at(before.span, message))
        constant = self._constant(rest[0])
        return Comparison(span, variable, comparator, constant, file) if constant else Broken(span)

    def _constant(self, node: Node) -> Constant | None:
        text, span = node.text, self.word(Role.CONSTANT, node).span
        if node.expr_name == "quoted":
            return Constant(span, text[1:-1])
        if node.expr_name == "error_string":
            finding = codes.UNCLOSED_QUOTE.at(span, 'this text is not closed by a `"` on its line')
            self.fatal_error(finding, can_resume=False)
        elif node.expr_name == "error_quotes":
            fix = replace(span, _in_quotes(text[1:-1]), safe=not text[:-1].endswith("\\"))
            self.error(codes.WRONG_QUOTES.at(span, 'a constant takes straight double quotes (`"`)', fix=fix))
        elif text.lower() in VARIABLES:
            self.fatal_error(SYNTAX_ERROR.at(span, "two variables cannot be compared; the right side is a constant"))
        else:
            fix = replace(span, _in_quotes(text.removesuffix('"')))
            self.fatal_error(codes.WRONG_QUOTES.at(span, f"{quoted(text)} must be in double quotes", fix=fix))
        return None


def _needs_all(connective: Word) -> bool:
    return connective.key[0] in "&a"


def _chain(operands: list[Expression], connectives: list[Word]) -> Expression:
    return Chain(operands[0].span.to(operands[-1].span), operands, connectives, _needs_all(connectives[0]))


def _in_quotes(text: str) -> str:
    return '"' + re.sub(r'(?<!\\)"', r'\\"', text) + '"'


def _shown(text: str) -> str:
    return quoted(text) if text[0].isprintable() else f"the invisible character U+{ord(text[0]):04X}"


def _bare_name(name: Word) -> Finding:
    if variable := VARIABLES.get(name.key):
        comparators = comparators_for(variable)
        message = f"{quoted(name.text)} must be compared, with {listed(map(quoted, comparators))}"
        example = f'for example `{name.text} {comparators[0]} "{_EXAMPLES[variable.type]}"`'
        return codes.BARE_NAME.at(name.span, message, help=example)
    if name.key in ("true", "false"):
        return codes.BARE_NAME.at(name.span, f"there is no {quoted(name.text)}; a condition is a comparison or a call")
    if name.key in ("and", "or"):
        return SYNTAX_ERROR.at(name.span, f"expected a comparison or a call before {quoted(name.text)}")
    message = f"{quoted(name.text)} alone is no condition; a function is called as {quoted(name.text + '()')}"
    return codes.BARE_NAME.at(name.span, message, fix=replace(name.span, f"{name.text}()"))


def _reversed(span: Span, constant: Word, comparator: Word, right: str) -> Finding:
    mirrored = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}.get(comparator.text)
    swappable = mirrored and right.lower() in VARIABLES
    fix = replace(span, f"{right} {mirrored} {constant.text}", safe=True) if swappable else None
    return codes.CONSTANT_ON_LEFT.at(constant.span, "the variable goes on the left of a comparison", fix=fix)
