"""Lays out `drweb-icapd.ini` as its manual does. Braces stay on the line where the author put them."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Severity
from rulels.core.text import Source, Span
from rulels.dialects.drweb.model.configuration import Assignment, Model, Rule
from rulels.dialects.drweb.syntax.nodes import (
    Call,
    Chain,
    Comparison,
    Definition,
    Expression,
    Group,
    Head,
    Not,
    Role,
    Section,
    Setting,
)
from rulels.kit.analysis import Formatter
from rulels.kit.layout import Layout


def _syntax_errors(model: Model, source: Source) -> Iterator[Finding]:
    return (finding for finding in (*model.pieces.findings(), *model.findings) if finding.severity is Severity.ERROR)


class _FileLayout:
    def __init__(self, model: Model, layout: Layout) -> None:
        self._model = model
        self._layout = layout

    def lay_out(self) -> None:
        layout, rules = self._layout, {rule.span.start: rule for rule in self._model.rules}
        layout.comments(word.span for word in self._model.words() if word.role is Role.COMMENT)
        done = 0
        for start, piece in self._model.pieces:
            statement = piece.value.statement
            if start < done or (statement is None and piece.rule != Section.UNKNOWN):
                continue
            words = [word.span.shift(start) for word in piece.value.words if word.role is not Role.COMMENT]
            if words:
                layout.line()
            if isinstance(statement, Head):
                self._rule(rules[start])
                done = rules[start].span.end
            elif isinstance(statement, Definition):
                self._definition(statement, start, words)
            elif isinstance(statement, Setting):
                self._setting(statement, start)
            elif words:
                # A header, or a MIME rule with its columns.
                layout.token(words[0].to(words[-1]))

    def _setting(self, setting: Setting, base: int) -> None:
        layout, name, value = self._layout, setting.name.span.shift(base), setting.value.span.shift(base)
        equals = layout.text.index("=", name.end)
        layout.token(name)
        # Several blanks may align the values.
        layout.column()
        layout.token(Span(equals, equals + 1))
        layout.space()
        layout.token(value)

    def _definition(self, definition: Definition, base: int, words: list[Span]) -> None:
        layout = self._layout
        name, equals, opener, *_, closer = words
        layout.token(name)
        layout.column()
        layout.token(equals)
        layout.space_or_line()
        layout.token(opener)
        with layout.block():
            layout.space_or_line()
            self._condition(definition.body, base)
        layout.space_or_line()
        layout.token(closer)

    def _rule(self, rule: Rule) -> None:
        layout = self._layout
        for branch in rule.branches:
            for keyword in dict.fromkeys(filter(None, (branch.otherwise, branch.keyword))):
                layout.space_or_line()
                layout.token(keyword)
            if branch.condition:
                layout.space()
                with layout.group():
                    self._condition(branch.condition.expression, branch.condition.base)
            layout.space_or_line()
            layout.token(Span(branch.block.start, branch.block.start + 1))
            with layout.block():
                for member in branch.body:
                    layout.line()
                    if isinstance(member, Assignment):
                        self._setting(member.setting, member.base)
                    else:
                        self._rule(member)
            layout.line()
            layout.token(Span(branch.block.end - 1, branch.block.end))

    def _condition(self, node: Expression, base: int) -> None:
        layout, span = self._layout, node.span.shift(base)
        if isinstance(node, Chain):
            self._condition(node.operands[0], base)
            for connective, operand in zip(node.connectives, node.operands[1:], strict=True):
                layout.soft_line()
                layout.token(connective.span.shift(base))
                layout.space_or_line()
                self._condition(operand, base)
        elif isinstance(node, Group):
            layout.token(Span(span.start, span.start + 1))
            with layout.group():
                layout.soft_line(space=False)
                self._condition(node.inner, base)
            layout.soft_line(space=False)
            layout.token(Span(span.end - 1, span.end))
        elif isinstance(node, Not):
            layout.token(Span(span.start, span.start + 1))
            self._condition(node.operand, base)
        elif isinstance(node, Comparison):
            for part in (node.variable.span, node.comparator.span):
                layout.token(part.shift(base))
                layout.space()
            layout.token((node.file or node.constant.span).shift(base))
        elif isinstance(node, Call):
            layout.token(span)


def _meaning(model: Model, source: Source) -> object:
    statements = [piece for piece in model.pieces.items if piece.value.statement is not None or piece.failed]
    return [
        (piece.rule, [(word.role, word.text) for word in piece.value.words if word.role is not Role.COMMENT])
        for piece in statements
    ]


FORMATTER = Formatter[Model](
    indent="  ",
    syntax_errors=_syntax_errors,
    lay_out=lambda model, source, layout: _FileLayout(model, layout).lay_out(),
    meaning=_meaning,
)
