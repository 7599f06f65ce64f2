"""The values that matching gives. Text is in octets: one character for each byte."""

import json
import math
from collections.abc import Callable
from typing import Any, cast

from rulels.dialects.lognorm.syntax.nodes import Json, Real
from rulels.kit.matching import from_octets, to_octets


class Object(list[tuple[str, "Value"]]):
    """Members in the library's order. A name can occur twice, and a lookup then finds the first."""

    def get(self, name: str) -> Value:
        return next((value for key, value in self if key == name), None)

    def has(self, name: str) -> bool:
        return any(key == name for key, _ in self)

    def put(self, name: str, value: Value) -> None:
        for index, (key, _) in enumerate(self):
            if key == name:
                self[index] = (name, value)
                return
        self.append((name, value))

    def merge(self, other: Object) -> None:
        """As `put` for each of its members, in linear time."""
        places: dict[str, int] = {}
        for index, (name, _) in enumerate(self):
            places.setdefault(name, index)
        for member in other:
            index = places.setdefault(member[0], len(self))
            self[index : index + 1] = [member]


type Value = str | int | bool | Real | Object | list[Value] | None
# Where a field that starts at an offset of a text ends, and its value; None if it does not match.
type Parser = Callable[[str, int], tuple[int, Value] | None]
_TYPE_NAMES = {str: "string", int: "number", Real: "number", bool: "boolean", Object: "object", list: "array"}


def type_name(value: Value) -> str:
    return _TYPE_NAMES.get(type(value), "null")


def from_json(node: Json) -> Value:
    if isinstance(node.value, dict):
        return Object((to_octets(key), from_json(member.json)) for key, member in node.value.items())
    if isinstance(node.value, list):
        return [from_json(item) for item in node.value]
    return to_octets(node.value) if isinstance(node.value, str) else node.value


def _number(real: Real) -> float | None:
    try:
        return float(real.spelling)
    except ValueError:
        return None


def exported(value: Value) -> Any:
    """For our own reports."""
    if isinstance(value, str):
        return from_octets(value)
    if isinstance(value, Real):
        number = _number(value)
        return number if number is not None and math.isfinite(number) else value.spelling
    if isinstance(value, Object):
        members: dict[str, Any] = {}
        for name, member in value:
            members.setdefault(from_octets(name), exported(member))
        return members
    return [exported(item) for item in cast("list[Value]", value)] if isinstance(value, list) else value


def serialized(value: Value) -> str:
    """As JSON in octets, which keeps repeated names and the spelling of numbers."""
    if isinstance(value, Real):
        return "0.0" if _number(value) is None else value.spelling
    if isinstance(value, Object):
        return "{" + ",".join([f"{serialized(name)}:{serialized(member)}" for name, member in value]) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(serialized, cast("list[Value]", value))) + "]"
    return json.encoder.encode_basestring(value) if isinstance(value, str) else json.dumps(value)
