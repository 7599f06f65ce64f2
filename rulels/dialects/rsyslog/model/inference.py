"""The type of an expression, and that of a variable from all that sets it anywhere in the configuration."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.rulebases import fields_set_by
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Expression, Node, String, Variable

# What a value may be. `boolean` is a number that is 1 or 0, and `json` any node of a JSON tree.
type Type = frozenset[str]

_ORDER = ("string", "number", "boolean", "array", "object", "json")
_ARITHMETIC = ("+", "-", "*", "/", "%")
_VARIABLE = re.compile(r"\$?[!./][\w!@.\[\]-]*")
_STEP = re.compile(r"(?:^\$?[!./]|!)([^!\[]+)((?:\[[^!]*)?)")
# The parameters that name the variable which a message modifier fills, and what it puts there.
_FILLED = {"container": "object", "path": "object", "jsonroot": "object", "output": "json", "var": "any"}


class Write(NamedTuple):
    """Something that sets `variable`. `given` is the type of the value, or the other variable that it copies."""

    variable: Variable
    given: str | Variable


def type_name(found: Type) -> str:
    return "any" if "any" in found or not found else " | ".join(name for name in _ORDER if name in found)


def operator_type(operator: str) -> str:
    return "string" if operator == "&" else "number" if operator in _ARITHMETIC else "boolean"


def named_variable(text: String | None) -> Variable | None:
    """The variable that a whole string names: `"$!a"`, or `"!a"` as templates allow."""
    return Variable(text.inner(), text.value) if text and _VARIABLE.fullmatch(text.value) else None


def steps(name: str) -> Iterator[tuple[str, int, int]]:
    """Each level of a variable's name: for `$!a!b`, `$!a` and `$!a!b`, with where `a` and `b` start and end."""
    path = "$" + name.removeprefix("$")[:1]
    for depth, step in enumerate(_STEP.finditer(name)):
        # No tree is this deep, and the paths of an endless name would take quadratic time.
        if depth == 100:
            return
        path += "!" * bool(depth) + step[1]
        yield path, *step.span(1)
        path += step[2]


def writes(node: Node) -> Iterator[Write]:
    if isinstance(node, nodes.Object):
        yield from _module_writes(node)
        return
    if isinstance(node, nodes.Assignment) and node.variable and node.variable.is_json and node.value:
        yield Write(node.variable, _own_type(node.value))
    elif isinstance(node, nodes.Foreach) and node.variable and node.variable.is_json:
        source = nodes.ungrouped(node.collection)
        is_split = isinstance(source, nodes.FunctionCall) and source.name.text == "split"
        yield Write(node.variable, "string" if is_split else "any")
    for expression in nodes.walk(*nodes.expressions(node)):
        if (
            type(expression) is nodes.FunctionCall
            and expression.name.text == "parse_json"
            and len(expression.arguments) > 1
        ):
            target = expression.arguments[1]
            if isinstance(target, String) and (variable := named_variable(target)):
                yield Write(variable, "json")


def _module_writes(node: nodes.Object) -> Iterator[Write]:
    if node.kind == "action" and node.text("type").lower().startswith("mm"):
        for key, filled in _FILLED.items():
            if (variable := named_variable(node.string(key))) and variable.name[0] != "/":
                yield Write(variable, filled)


def _writes_within(statement: Statement) -> list[tuple[Statement, Write]]:
    own = [] if statement.disabled else [(statement, write) for write in writes(statement.node)]
    return own + gathered((*statement.body, *statement.branches), _writes_within)


def gathered[T](statements: Iterable[Statement], derive: Callable[[Statement], list[T]]) -> list[T]:
    """All that `derive` finds in these statements. It is asked again only of those that an edit has touched."""
    return [found for statement in statements for found in statement.summary(derive)]


class Types:
    """Answers for one version of a configuration."""

    def __init__(self, model: Model) -> None:
        self.model = model
        switch = model.globals.get("variables.casesensitive")
        self.keeps_case = bool(switch and isinstance(switch.value, String) and switch.value.value == "on")

    def key(self, name: str) -> str:
        """What all spellings of one variable have in common."""
        name = name if name.startswith("$") else f"${name}"
        return name if self.keeps_case else name.lower()

    @cached_property
    def _writes(self) -> dict[str, list[tuple[Statement, Write]]]:
        by_name: dict[str, list[tuple[Statement, Write]]] = {}
        key = cache(self.key)
        for file in self.model.files.values():
            for found in gathered(file.statements, _writes_within):
                by_name.setdefault(key(found[1].variable.name), []).append(found)
        for statement in self.model.rulebases:
            for name, field in fields_set_by(self.model, statement):
                if _VARIABLE.fullmatch(name) and len(name) > 2:
                    write = Write(Variable(statement.node.span, name), field.type)
                    by_name.setdefault(key(name), []).append((statement, write))
        return by_name

    @cached_property
    def variables(self) -> dict[str, str]:
        """The first spelling of each variable that is set, and of each that holds one, by key."""
        found: dict[str, str] = {}
        for same in self._writes.values():
            for path, _, _ in steps(same[0][1].variable.name):
                found.setdefault(self.key(path), path)
        return found

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for key, name in self.variables.items():
            cut = max(key.rfind("!"), 1)
            found.setdefault(key[: max(cut, 2)], []).append(name[cut + 1 :])
        return found

    def members(self, name: str) -> Sequence[str]:
        """The names that the configuration sets directly below a variable."""
        return self._members.get(self.key(name), ())

    def setters(self, name: str) -> list[Statement]:
        return [statement for statement, _ in self._writes.get(self.key(name), ())]

    def of(self, expression: Expression) -> Type:
        found = _own_type(expression)
        return self.of_variable(found.name) if isinstance(found, Variable) else frozenset([found])

    def of_variable(self, name: str) -> Type:
        key = self.key(name)
        return frozenset(self._types.get(key) or [self._type_when_unset(key)])

    def _type_when_unset(self, key: str) -> str:
        return "object" if key in self._members or len(key) == 2 else "any"

    @cached_property
    def _types(self) -> dict[str, set[str]]:
        """Types flow along `set $.a = $.b;` through a work list, as such chains can be long and can loop."""
        pending = [(key, "object") for key in self._members]
        copies: dict[str, list[str]] = {}
        for key, same in self._writes.items():
            for given in {write.given for _, write in same}:
                if not isinstance(given, Variable):
                    pending.append((key, given))
                elif (copied := self.key(given.name)) in self._writes:
                    copies.setdefault(copied, []).append(key)
                else:
                    pending.append((key, self._type_when_unset(copied)))
        found: dict[str, set[str]] = {}
        for key, given in pending:
            if given not in found.setdefault(key, set()):
                found[key].add(given)
                pending += [(copy, given) for copy in copies.get(key, ())]
        return found


def _own_type(expression: Expression) -> str | Variable:
    """The outermost operation settles the type, unless that is just a variable."""
    match expression := nodes.ungrouped(expression):
        case Variable(name=name):
            if name[1:].lower() in catalog.properties():
                return "string"
            return expression if expression.is_json else "any"
        case nodes.Chain(operators=operators):
            return operator_type(operators[-1].text)
        case nodes.Prefix(operators=operators):
            return operator_type(operators[0].text)
        case nodes.FunctionCall(name=word):
            function = descriptions.table("functions").get(word.text.lower())
            return function.gives if function else "any"
        # As a value, a list stands for its first string.
        case String() | nodes.Array():
            return "string"
        case nodes.Number():
            return "number"
    return "any"
