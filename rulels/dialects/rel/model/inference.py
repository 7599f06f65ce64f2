"""The type that an expression will have, as far as the text tells, and the type that its place asks for."""

from collections.abc import Iterable, Mapping

from rulels.core import limits
from rulels.dialects.rel.data.catalog import ANY, Catalog, array_of, element_of
from rulels.dialects.rel.data.values import ARRAY, BOOLEAN, EMPTY, EVENT, NUMBER, STRING, compared_as, type_name
from rulels.dialects.rel.model.rules import Defined
from rulels.dialects.rel.syntax import nodes
from rulels.dialects.rel.syntax.nodes import COMPARISONS, LOGICAL, Chain, Expr, Role

# The type of a recursive call while its function is being worked out: it adds nothing to the other branches.
_PENDING = ""
_DEEPEST = limits.NESTING * 4


def is_test(node: Expr) -> bool:
    """Whether it is a comparison, `and`, `or` or `not`."""
    if isinstance(node, Chain):
        return node.operators[0].text in COMPARISONS or node.operators[0].text in LOGICAL
    return isinstance(node, nodes.Prefix) and node.operator.text == "not"


def _either(types: Iterable[str]) -> str:
    names = dict.fromkeys(name for written in types for name in written.split(" or ") if name)
    return ANY if ANY in names else " or ".join(names)


class Types:
    """Types are in the user's words: `number`, `array of events`, `number or string`, and `any` when unknown."""

    def __init__(self, catalog: Catalog, functions: Mapping[str, Defined]) -> None:
        self._catalog = catalog
        self._functions = functions
        self._results: dict[str, str] = {}
        self._depth = 0

    def of(self, node: Expr) -> str:
        return self._of(node) or ANY

    def result(self, definition: nodes.Definition) -> str:
        return self._result(definition) or ANY

    def _result(self, definition: nodes.Definition) -> str:
        name = definition.name.text
        if name not in self._results:
            self._results[name] = _PENDING
            self._results[name] = self._of(definition.body) or ANY
        return self._results[name]

    def _of(self, node: Expr) -> str:
        if self._depth > _DEEPEST:
            return ANY
        self._depth += 1
        found = self._infer(node.unbracketed())
        self._depth -= 1
        return found

    def _infer(self, node: Expr) -> str:
        match node:
            case nodes.Literal():
                return type_name(node.value)
            case nodes.Name(role=Role.CANDIDATE):
                return EVENT
            case nodes.Name(role=Role.FIELD):
                return self._field(node.text)
            case nodes.Prefix() | Chain():
                written = node.operators[0] if isinstance(node, Chain) else node.operator
                return BOOLEAN if is_test(node) else NUMBER if written.text else ANY
            case nodes.Conditional():
                return _either([self._of(branch) for branch in (*node.children[1::2], node.children[-1])])
            case nodes.Call():
                return self._call(node)
            case nodes.Access():
                return self._access(node, node.children[-1])
            case nodes.Member() | nodes.Index() if node.parent:
                return self._access(node.parent, node)
        return ANY

    def _field(self, name: str) -> str:
        field = self._catalog.field(name)
        return field.type if field else array_of(STRING) if name == nodes.ALL_FIELDS else ANY

    def _call(self, call: nodes.Call) -> str:
        if defined := self._functions.get(call.name.text):
            return self._result(defined.definition)
        function = self._catalog.functions.get(call.name.text)
        if function and function.name == "array":
            return array_of(_either([self._of(argument) for argument in call.children]))
        return function.result if function else ANY

    def _access(self, access: Expr, last: Expr) -> str:
        found = self.of(access.children[0])
        for step in access.children[1:]:
            found = self._member(found, step.text) if isinstance(step, nodes.Member) else element_of(found)
            if step is last:
                break
        return found

    def _member(self, owner: str, name: str) -> str:
        if owner == EVENT:
            return self._field(name)
        if owner.startswith(ARRAY) and " or " not in owner:
            return array_of(self._field(name)) if owner == array_of(EVENT) else ARRAY
        return EMPTY if owner in (STRING, NUMBER, BOOLEAN, EMPTY) else ANY

    def wanted(self, node: Expr) -> str | None:
        """The type that `node` is converted to where it stands; None if that is not known."""
        position = node.position
        match parent := node.parent:
            case Chain() if parent.operators[0].text in COMPARISONS:
                return self._compared(parent, position)
            case Chain() | nodes.Prefix():
                return None if self.of(parent) == ANY else self.of(parent)
            case nodes.Conditional():
                return BOOLEAN if position % 2 == 0 and position < len(parent.children) - 1 else None
            case nodes.Index():
                return NUMBER
            case nodes.Access():
                return ARRAY if position == 0 and isinstance(parent.children[1], nodes.Index) else None
            case nodes.Call() if parent.name.text not in self._functions:
                function = self._catalog.functions.get(parent.name.text)
                slot = function.slots[position].type if function and position < len(function.slots) else ANY
                return None if slot == ANY else slot
        return None

    def _compared(self, chain: Chain, position: int) -> str | None:
        right = max(1, position)
        left = BOOLEAN if right > 1 else element_of(self.of(chain.children[0]))
        sides = (left, element_of(self.of(chain.children[right])))
        return None if ANY in sides and NUMBER not in sides else compared_as(*sides)
