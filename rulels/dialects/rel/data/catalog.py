"""The functions and fields that we know of: the vendor's, and those that `rulels.toml` declares."""

import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from rulels.core.wording import listed, quoted
from rulels.dialects.rel.data.values import ARRAY, BOOLEAN, EMPTY, EVENT, NUMBER, STRING

KEYWORDS = ("and", "or", "not", "def", "true", "false")
NAME = r"[A-Za-z_][A-Za-z0-9_]*"
HISTORY = "@history"
TIME = "_LocalTime"
ANY = "any"
_ARRAY_OF = "array of "
_ELEMENT_TYPES = (STRING, NUMBER, BOOLEAN, EVENT)
_TYPES = {name.lower(): name for name in (*_ELEMENT_TYPES, EMPTY, ARRAY, ANY)} | {"any-type": ANY, "message": EVENT}
_INSERTION_STRING = re.compile(r"string([1-9][0-9]{0,2})", re.IGNORECASE | re.ASCII)
_LISTED_STRINGS = 12

Standing = Literal["documented", "believed", "declared"]


def array_of(element: str) -> str:
    return f"{_ARRAY_OF}{element}s" if element in _ELEMENT_TYPES else ARRAY


def element_of(name: str) -> str:
    """The type of `x[0]`, given that of `x`."""
    if " or " in name or name == ARRAY:
        return ANY
    return name[len(_ARRAY_OF) : -1] if name.startswith(_ARRAY_OF) else name


class Slot(NamedTuple):
    """A parameter of a function that the text does not define."""

    name: str
    type: str
    optional: bool

    def __str__(self) -> str:
        return f"{self.name}{'?' if self.optional else ''}: {self.type}"


class Function(NamedTuple):
    """`open_ended` ones take any number of arguments after their `slots`."""

    name: str
    slots: tuple[Slot, ...]
    open_ended: bool
    result: str
    doc: str
    standing: Standing

    @property
    def required(self) -> int:
        return max((at + 1 for at, slot in enumerate(self.slots) if not slot.optional), default=0)

    @property
    def labels(self) -> list[str]:
        return [*map(str, self.slots), *["..."] * self.open_ended]


class Field(NamedTuple):
    type: str
    doc: str


class Catalog(NamedTuple):
    functions: Mapping[str, Function]
    fields: Mapping[str, Field]
    operators: Mapping[str, str]

    def field(self, name: str) -> Field | None:
        found = self.fields.get(name)
        if found is None and name.startswith("String") and (numbered := _INSERTION_STRING.fullmatch(name)):
            return _insertion_string(int(numbered[1]))
        return found

    def respellings(self) -> dict[str, str]:
        """The known fields by their names in small letters."""
        return {name.lower(): name for name in self.fields}


def insertion_string_spelling(name: str) -> str | None:
    """`String40` for `string40`: there is no last one to list."""
    numbered = _INSERTION_STRING.fullmatch(name)
    return f"String{numbered[1]}" if numbered else None


def _insertion_string(number: int) -> Field:
    return Field(STRING, f"Insertion string {number}: one of the values that fill the event's description.")


def read_type(text: str) -> str:
    """Raises `ValueError`, as `read_function` does, with the end of a sentence about the text."""
    name = _TYPES.get(text.strip().removesuffix("[]").lower())
    if name is None:
        known = listed(map(quoted, (*_ELEMENT_TYPES, ARRAY, ANY)))
        raise ValueError(f"has the unknown type {quoted(text.strip())}; write {known}, with `[]` for an array of them")
    return array_of(name) if text.strip().endswith("[]") else name


def read_function(name: str, signature: str, doc: str, standing: Standing) -> Function:
    inside, closed, result = signature.strip().removeprefix(name).lstrip().partition(")")
    result = result.strip()
    if not (inside.startswith("(") and closed and (not result or result.startswith("->"))):
        raise ValueError('must look like "(text: string, length?: number) -> string"')
    items = [item.strip() for item in inside[1:].split(",")] if inside[1:].strip() else []
    open_ended = items[-1:] == ["..."]
    slots = tuple(map(_read_slot, items[: len(items) - open_ended]))
    return Function(name, slots, open_ended, read_type(result[2:]) if result else ANY, doc, standing)


def _read_slot(item: str) -> Slot:
    name, colon, kind = map(str.strip, item.partition(":"))
    if not re.fullmatch(NAME, name.removesuffix("?")):
        raise ValueError(f"has the parameter {quoted(item)}; write `name`, `name: type`, `name?: type`, or `...` last")
    return Slot(name.removesuffix("?"), read_type(kind) if colon else ANY, name.endswith("?"))


@cache
def standard() -> Catalog:
    data = json.loads(Path(__file__).with_name("catalog.json").read_bytes())
    standings: tuple[Standing, ...] = ("documented", "believed")
    functions = {
        name: read_function(name, signature, doc, standing)
        for standing in standings
        for name, (signature, doc) in data[standing].items()
    }
    fields = {name: Field(*entry) for name, entry in data["fields"].items()}
    fields |= {f"String{number}": _insertion_string(number) for number in range(1, _LISTED_STRINGS + 1)}
    return Catalog(functions, fields, data["operators"])
