"""What is at a place in a REL text, for hover and completion."""

from collections.abc import Iterator
from typing import NamedTuple

from rulels.dialects.rel.model.inference import Types
from rulels.dialects.rel.model.rules import Model, Part, Script
from rulels.dialects.rel.syntax import nodes
from rulels.dialects.rel.syntax.nodes import Call, Definition, Expr, Parameter


class Cursor(NamedTuple):
    """`at` is relative to `part`, which is None in an empty text. `place` counts from the start of the text."""

    script: Script
    place: int
    part: Part | None
    at: int

    @property
    def types(self) -> Types:
        return Types(self.script.catalog, self.script.functions)

    def nodes(self) -> Iterator[Expr]:
        return self.part.item.walk() if self.part else iter(())

    def calls(self) -> list[tuple[Call, int]]:
        """The calls whose brackets are around the cursor, outermost first, each with the argument that it is in."""
        return [
            (node, sum(comma < self.at for comma in node.commas))
            for node in self.nodes()
            if isinstance(node, Call) and node.inside.touches(self.at)
        ]

    def in_test(self) -> bool:
        return any(call.name.text in nodes.SEARCHES and argument == 0 for call, argument in self.calls())

    def definition(self) -> Definition | None:
        item = self.part.item if self.part else None
        if isinstance(item, Definition) and item.span.start < self.at and (self.at < item.span.end or not item.closed):
            return item
        return None

    def parameters(self) -> list[Parameter]:
        """Those in scope: a default sees only the ones on its left."""
        definition = self.definition()
        return [parameter for parameter in definition.parameters if _end(parameter) < self.at] if definition else []


def _end(parameter: Parameter) -> int:
    if parameter.default is None:
        return parameter.name.span.end
    # A default that is not typed yet ends right after its `=`, with the cursor perhaps a blank further on.
    return parameter.default.span.end + isinstance(parameter.default, nodes.Broken)


def cursor_at(model: Model, offset: int, *, typing: bool = False) -> Cursor | None:
    """Between two pieces, a cursor that is `typing` belongs to the first."""
    found = model.script_at(offset)
    if found is None:
        return None
    script, index = found
    part = script.part_at(max(0, index - typing))
    return Cursor(script, index, part, index - part.start if part else 0)


def parameter_labels(part: Part, definition: Definition) -> list[str]:
    return [
        f"{name.text}={part.label(default.span)}" if default else name.text for name, default in definition.parameters
    ]
