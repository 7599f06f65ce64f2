"""REL's six types, the conversions between them, and what the operators compute."""

import operator
import re
from collections.abc import Callable


class Record:
    """An event. `time` is its `_LocalTime` in seconds, kept apart because the field itself wraps to 32 bits."""

    __slots__ = ("fields", "time")

    def __init__(self, fields: dict[str, Value], time: int | None = None) -> None:
        self.fields = fields
        self.time = time


type Scalar = str | int | bool | None
type Value = Scalar | Record | list[Value]

# What a bad index into an array of events gives: an event with no fields, which is reported as empty.
NO_EVENT = Record({})

STRING, NUMBER, BOOLEAN, EMPTY, EVENT, ARRAY = "string", "number", "Boolean", "empty", "event", "array"
_TYPE_NAMES = {str: STRING, int: NUMBER, bool: BOOLEAN, type(None): EMPTY, Record: EVENT, list: ARRAY}
BLANKS = " \t\r\n"
_SPELLED = re.compile(r"([+-]?)([0-9]++)|0x([0-9A-Fa-f]++)")


def type_name(value: Value) -> str:
    return EMPTY if value is NO_EVENT else _TYPE_NAMES[type(value)]


def wrap(number: int) -> int:
    """To a signed 32-bit integer."""
    return ((number + 0x80000000) & 0xFFFFFFFF) - 0x80000000


def first(value: Value) -> Scalar | Record:
    """An array's first element, through any nesting; any other value itself."""
    while isinstance(value, list):
        value = value[0] if value else None
    return value


def reduced(value: Value) -> Scalar:
    simple = first(value)
    return None if isinstance(simple, Record) else simple


def spelled_number(text: str) -> int | None:
    found = _SPELLED.fullmatch(text.strip(BLANKS))
    if found is None:
        return None
    # Digits further left are multiples of 2**32, and Python refuses to convert thousands of them.
    return wrap(int(found[3][-8:], 16) if found[3] else int(found[1] + found[2][-32:]))


def to_number(value: Value) -> int:
    simple = reduced(value)
    return (spelled_number(simple) or 0) if isinstance(simple, str) else int(simple or 0)


def to_string(value: Value) -> str:
    simple = reduced(value)
    if isinstance(simple, bool):
        return "true" if simple else "false"
    return "" if simple is None else str(simple)


def to_boolean(value: Value) -> bool:
    return bool(reduced(value))


def to_array(value: Value) -> list[Value]:
    return value if isinstance(value, list) else [value]


def element(value: Value, index: int) -> Value:
    items = to_array(value)
    if 0 <= index < len(items):
        return items[index]
    return NO_EVENT if items and isinstance(items[0], Record) else None


def compared_as(left: str, right: str) -> str:
    """The type that two reduced values of these types are converted to for a comparison."""
    return STRING if STRING in (left, right) and NUMBER not in (left, right) else NUMBER


_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _quotient(left: int, right: int) -> int:
    size = abs(left) // abs(right)
    return size if (left < 0) == (right < 0) else -size


_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": lambda left, right: left - right * _quotient(left, right),
    "&": operator.and_,
    "^": operator.xor,
    "|": operator.or_,
    "<<": lambda left, right: left << (right & 31),
    ">>": lambda left, right: left >> (right & 31),
}


def apply(symbol: str, left: Value, right: Value) -> Scalar:
    """Any binary operator but `and` and `or`."""
    if compare := _COMPARISONS.get(symbol):
        left, right = reduced(left), reduced(right)
        convert = to_string if compared_as(type_name(left), type_name(right)) == STRING else to_number
        return bool(compare(convert(left), convert(right)))
    try:
        return wrap(_ARITHMETIC[symbol](to_number(left), to_number(right)))
    except ZeroDivisionError:
        return None
