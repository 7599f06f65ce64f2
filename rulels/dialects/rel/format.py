"""Lays out REL as its manual does. In XML only the elements are laid out, and the texts stay as they are."""

from collections.abc import Iterator, Sequence

from rulels.core.diagnostics import Finding, Severity
from rulels.core.text import Source
from rulels.core.xml import Element
from rulels.dialects.rel.model.rules import Model, Part
from rulels.dialects.rel.syntax import nodes
from rulels.dialects.rel.syntax.nodes import Expr
from rulels.kit import xml_layout
from rulels.kit.analysis import Formatter
from rulels.kit.layout import Layout


def _holds_elements(element: Element) -> bool:
    return element.name in ("rule", "arguments", "argument")


def _syntax_errors(model: Model, source: Source) -> Iterator[Finding]:
    found = list(model.findings)
    found += (script.origin.finding(finding) for script in model.scripts() for finding in script.pieces.findings())
    return (finding for finding in found if finding.severity is Severity.ERROR)


class _PartLayout:
    def __init__(self, part: Part, layout: Layout) -> None:
        self._item = part.item
        self._start = part.start
        self._layout = layout

    def lay_out(self) -> None:
        item, layout = self._item, self._layout
        if isinstance(item, nodes.Terminator):
            layout.mark(";")
        elif isinstance(item, nodes.Definition):
            layout.line()
            self._definition(item)
        elif item.roots:
            layout.line()
            self._expression(item.roots[0])

    def _definition(self, definition: nodes.Definition) -> None:
        layout = self._layout
        layout.mark("def")
        layout.space()
        layout.mark(definition.name.text)
        layout.mark("(")
        with layout.group(aligned=True):
            for name, default in definition.parameters:
                layout.mark(name.text)
                if default:
                    layout.mark("=")
                    self._expression(default)
                if layout.mark(","):
                    layout.soft_line()
        layout.mark(")")
        layout.space()
        layout.mark(":=")
        layout.space_or_line()
        layout.mark("{")
        with layout.block():
            layout.space_or_line()
            self._expression(definition.body)
        layout.space_or_line()
        layout.mark("}")

    def _expression(self, node: Expr) -> None:
        layout, children = self._layout, node.children
        if isinstance(node, nodes.Call):
            layout.mark(node.name.text)
            self._bracketed("(", children, ")")
        elif isinstance(node, nodes.Group):
            self._bracketed("(", children, ")")
        elif isinstance(node, nodes.Index):
            self._bracketed("[", children, "]")
        elif isinstance(node, nodes.Prefix):
            layout.mark(node.operator.text)
            # A `-` that touches a number is part of it.
            if node.operator.text == "not" or layout.text[self._start + children[0].span.start] in "-0123456789":
                layout.space()
            self._expression(children[0])
        elif isinstance(node, nodes.Chain):
            self._joined(children, [operator.text for operator in node.operators])
        elif isinstance(node, nodes.Conditional):
            self._joined(children, ["?", ":"] * (len(children) // 2))
        elif isinstance(node, nodes.Access):
            for child in children:
                if isinstance(child, nodes.Member):
                    layout.mark(".")
                self._expression(child)
        else:
            layout.token(node.span.shift(self._start))

    def _joined(self, operands: Sequence[Expr], operators: Sequence[str]) -> None:
        layout = self._layout
        self._expression(operands[0])
        for operator, operand in zip(operators, operands[1:], strict=True):
            if operator in nodes.LOGICAL:
                layout.soft_line()
            layout.space_or_line()
            layout.mark(operator)
            layout.space_or_line()
            self._expression(operand)

    def _bracketed(self, opener: str, members: Sequence[Expr], closer: str) -> None:
        layout = self._layout
        layout.mark(opener)
        with layout.group():
            layout.soft_line(space=False)
            for member in members:
                self._expression(member)
                if layout.mark(","):
                    layout.soft_line()
        layout.soft_line(space=False)
        layout.mark(closer)


def _lay_out(model: Model, source: Source, layout: Layout) -> None:
    if model.document:
        xml_layout.lay_out(model.document, layout, _holds_elements)
        return
    for script in model.scripts():
        for part in script.parts:
            _PartLayout(part, layout).lay_out()


def _meaning(model: Model, source: Source) -> object:
    if model.document:
        return xml_layout.meaning(model.document, _holds_elements)
    parts = [part for script in model.scripts() for part in script.parts]
    tree = [
        (type(node), len(node.children) or part.text(node.span))
        for part in parts
        for node in part.item.walk()
        if not isinstance(node, nodes.Call) or node.children
    ]
    return tree, "".join(source.text.split())


FORMATTER = Formatter[Model](indent="  ", syntax_errors=_syntax_errors, lay_out=_lay_out, meaning=_meaning)
