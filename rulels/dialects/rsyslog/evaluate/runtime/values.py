"""RainerScript's values, the conversions between them, and its operators.

A value is `bytes` (a string), a plain `int` (a 64-bit number), or a node of a JSON tree.
"""

import operator
import re
from collections.abc import Callable

from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, Real, node_text

type Value = Node
type Operator = Callable[[Value, Value], Value]

LARGEST = 2**63 - 1
SMALLEST = -(2**63)

_DECIMAL = re.compile(rb"(-?)([0-9]*)")
_RADIX = re.compile(rb"0x([0-9a-fA-F]*)|(0[0-7]*)")
_HEX_LETTERS = bytes.maketrans(b"abcdefABCDEF", b"012345012345")


class JsonString(bytes):
    """A string still wrapped as a JSON node, as `get_property` gives it. It always counts as numeric."""

    __slots__ = ()


def encoded(text: str) -> bytes:
    """The bytes that text stands for, where bytes that are not UTF-8 may have been kept as lone surrogates."""
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return encoded(re.sub("[\ud800-\udc7f\udd00-\udfff]", "\ufffd", text))


def shown(data: bytes) -> str:
    """Bytes as text that JSON can carry: one that is not UTF-8 becomes `\\xNN`."""
    return data.decode("utf-8", "backslashreplace")


def signed(number: int, bits: int = 64) -> int:
    """What is left of a number in a signed C integer."""
    half = 1 << (bits - 1)
    return (number + half) % (half * 2) - half


def saturated(text: bytes) -> int:
    """The number that opens the text as C's `strtoll` reads it, or 0."""
    found = re.match(rb"\s*([-+]?)0*([0-9]{1,20})", text)
    return max(SMALLEST, min(LARGEST, int(found[1] + found[2]))) if found else 0


def read_number(value: Value) -> tuple[int, bool]:
    """The number that a value counts as, and whether nothing was left over in reading it."""
    if type(value) is bytes:
        if value.isdigit() and len(value) < 19:
            return int(value), True
        found = _DECIMAL.match(value)
        assert found
        # Earlier digits are multiples of 2**64, so they cannot show.
        number = int(found[2][-64:] or 0)
        return signed(-number if found[1] else number), found.end() == len(value)
    if isinstance(value, int):
        return int(value), True
    if isinstance(value, Real):
        return int(value.value) if SMALLEST <= value.value <= LARGEST else SMALLEST, True
    return saturated(value) if isinstance(value, JsonString) else 0, True


def to_number(value: Value) -> int:
    return value if type(value) is int else read_number(value)[0]


def numeric(value: Value) -> int | None:
    """The number, unless the value is text with something after its digits."""
    number, whole = read_number(value)
    return number if whole else None


def to_text(value: Value) -> bytes:
    if type(value) is bytes:
        return value
    return b"%d" % value if type(value) is int else bytes(node_text(value))


def to_c_text(value: Value) -> bytes:
    """The text as the functions that work on C strings see it."""
    return (value if type(value) is bytes else to_text(value)).replace(b"\0", b"#000")


def literal_number(value: Value) -> int:
    """The number that a literal counts as when the daemon folds constants: there a string may be octal or hex."""
    found = _RADIX.match(value) if isinstance(value, bytes) else None
    if found is None:
        return to_number(value)
    if found[2]:
        return signed(int(found[2], 8))
    return signed(int(found[1].translate(_HEX_LETTERS) or b"0", 16))


def _divide(left: int, right: int) -> int:
    if right == 0:
        return 0
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


def _remainder(left: int, right: int) -> int:
    return left - right * _divide(left, right) if right else 0


ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "%": _remainder,
}
ORDERINGS: dict[str, Callable[[int, int], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _starts_in_any_case(text: bytes, start: bytes) -> bool:
    # The daemon stops comparing where the text ends, so text that is only a beginning of `start` passes too.
    return start.lower().startswith(text[: len(start)].lower())


TEXT_TESTS: dict[str, Callable[[bytes, bytes], bool]] = {
    "contains": lambda text, part: text.find(part) >= 0,
    "contains_i": lambda text, part: text.lower().find(part.lower()) >= 0,
    "startswith": bytes.startswith,
    "startswith_i": _starts_in_any_case,
    "endswith": bytes.endswith,
}


def byte_difference(left: bytes, right: bytes) -> int:
    """The difference of the first unequal bytes; 1 or -1 when one text is the start of the other."""
    if left == right:
        return 0
    for mine, theirs in zip(left, right, strict=False):
        if mine != theirs:
            return mine - theirs
    return 1 if len(left) > len(right) else -1


def order(left: Value, right: Value) -> int:
    """Below, at or above 0, as `<` and its kin see two values."""
    first, second = numeric(left), numeric(right)
    if first is not None and second is not None:
        return signed(first - second, 32)
    return byte_difference(to_text(left), to_text(right))


def inequality(left: Value, right: Value, *, by_address: bool = False) -> int:
    """The value of `left != right`, which is 0 exactly when `left == right`.

    `by_address` is the bug of older releases, which compare a number with the address of a JSON node.
    """
    if type(right) is bytes:
        if type(left) is not int:
            return byte_difference(to_text(left), right)
        left, right = right, left
    number = numeric(left)
    if number is None:
        return byte_difference(to_text(left), to_text(right))
    return 1 if (by_address and type(right) is not int) or number != to_number(right) else 0


def binary(symbol: str, *, by_address: bool = False) -> Operator:
    """Any operator but `and` and `or`, as it works on two values while a message is processed."""
    if symbol == "&":
        return lambda left, right: to_text(left) + to_text(right)
    if symbol == "==":
        return lambda left, right: 0 if inequality(left, right, by_address=by_address) else 1
    if symbol in ("!=", "<>"):
        return lambda left, right: inequality(left, right, by_address=by_address)
    if holds := ORDERINGS.get(symbol):
        return lambda left, right: int(holds(order(left, right), 0))
    if passes := TEXT_TESTS.get(symbol):
        return lambda left, right: int(passes(to_text(left), to_text(right)))
    compute = ARITHMETIC[symbol]
    return lambda left, right: signed(compute(to_number(left), to_number(right)))


def fold(symbol: str, left: Value, right: Value, *, folds_comparisons: bool) -> Value:
    """The literal that the daemon makes of two literals while loading, or None if it leaves them as they are."""
    if symbol in ARITHMETIC:
        return signed(ARITHMETIC[symbol](literal_number(left), literal_number(right)))
    if symbol == "&":
        return to_text(left) + to_text(right)
    if symbol in ("==", "!=", "<>") and folds_comparisons:
        return int((inequality(left, right) == 0) == (symbol == "=="))
    return None
