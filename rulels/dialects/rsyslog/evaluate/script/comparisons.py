"""Compiles one binary operator, with the short cuts for literals and arrays that the daemon takes."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache

from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Message, Test, Text
from rulels.dialects.rsyslog.evaluate.runtime.priorities import INVALID_PRIORITY
from rulels.dialects.rsyslog.evaluate.runtime.values import (
    ARITHMETIC,
    ORDERINGS,
    TEXT_TESTS,
    Value,
    binary,
    saturated,
    to_text,
)
from rulels.dialects.rsyslog.evaluate.script.code import Code, yes_or_no

# Applies an operator and its right operand to the value on its left.
type Tail = Callable[[Message, Value], Value]

_TEXT_FORMS = {
    "==": "{}(m) == {}",
    "!=": "{}(m) != {}",
    "contains": "{}(m).find({}) >= 0",
    "startswith": "{}(m).startswith({})",
}
EQUALITIES = ("==", "!=")
_RELATIONS: dict[str, Callable[[int, int], bool]] = {**ORDERINGS, "==": operator.eq, "!=": operator.ne}


def operation(left: Code, symbol: str, right: Code, *, by_address: bool, optimised: bool) -> Code:
    """Only what the daemon has `optimised` has its arrays sorted, and moved to the right."""
    if optimised and symbol in EQUALITIES and left.array and not right.array:
        left, right = right, left
    first, rest = left.value, tail(symbol, right, by_address=by_address, optimised=optimised)

    def value(message: Message) -> Value:
        return rest(message, first(message))

    if symbol == "&" or symbol in ARITHMETIC:
        return Code(value, is_text=symbol == "&")
    return Code(value, _quick_test(left, symbol, right, optimised) or value)


def tail(symbol: str, right: Code, *, by_address: bool, optimised: bool) -> Tail:
    apply, second, array = binary(symbol, by_address=by_address), right.value, right.array
    if array and symbol in TEXT_TESTS:
        passes = TEXT_TESTS[symbol]
        return lambda message, left: int(any(passes(to_text(left), item) for item in array))
    if array and symbol in EQUALITIES:
        elements, wanted = sorted(array) if optimised else array, symbol == "=="

        def compare(message: Message, left: Value) -> Value:
            if type(left) is int or (by_address and not wanted and type(left) is not bytes):
                return apply(left, elements[0])
            return int(_bisects_to(elements, to_text(left)) == wanted)

        return compare
    if symbol != "&":
        return lambda message, left: apply(left, second(message))

    def join(message: Message, left: Value) -> Value:
        joined = to_text(left) + to_text(second(message))
        message.run.spend_bytes(len(joined))
        return joined

    return join


def _bisects_to(elements: Sequence[bytes], wanted: bytes) -> bool:
    """C's `bsearch`, which the daemon also uses on arrays that it has not sorted."""
    low, high = 0, len(elements)
    while low < high:
        middle = (low + high) // 2
        if elements[middle] == wanted:
            return True
        low, high = (low, middle) if wanted < elements[middle] else (middle + 1, high)
    return False


def _quick_test(left: Code, symbol: str, right: Code, optimised: bool) -> Test | None:
    if symbol in EQUALITIES and not left.is_text:
        return None
    read = left.as_text()
    if isinstance(right.literal, bytes):
        return text_test(read, symbol, right.literal)
    if right.array and optimised and symbol in EQUALITIES:
        return inline("{}(m) in {}" if symbol == "==" else "{}(m) not in {}", read, frozenset(right.array))
    return None


def text_test(read: Text, symbol: str, text: bytes) -> Test | None:
    """For the operators that compare text with a literal."""
    if symbol in _TEXT_FORMS:
        return inline(_TEXT_FORMS[symbol], read, text)
    return inline("{}({}(m), {})", TEXT_TESTS[symbol], read, text) if symbol in TEXT_TESTS else None


def priority_comparison(name: str, symbol: str, literal: bytes | int | None) -> Code | None:
    """The daemon turns these into selectors, and so knows their aliases. It does so only for names in lower case."""
    of_facility = name.startswith("$syslogfacility")
    if isinstance(literal, int) and name in ("$syslogfacility", "$syslogseverity"):
        wanted: int | None = literal
    elif (
        isinstance(literal, bytes) and symbol in EQUALITIES and name in ("$syslogfacility-text", "$syslogseverity-text")
    ):
        names = catalog.facilities() if of_facility else catalog.severities()
        number = saturated(literal) >> (3 if of_facility else 0)
        wanted = number if literal[:1].isdigit() else names.get(literal.lower().decode("latin-1"))
    else:
        return None
    if symbol not in _RELATIONS:
        return None
    return yes_or_no(inline("{}[m.priority]", _passing(of_facility, symbol, -1 if wanted is None else wanted)))


@lru_cache(maxsize=512)
def _passing(of_facility: bool, symbol: str, wanted: int) -> tuple[bool, ...]:
    """For each priority, whether its facility or severity passes."""
    numbers = [priority >> 3 if of_facility else priority & 7 for priority in range(INVALID_PRIORITY + 1)]
    return tuple([_RELATIONS[symbol](number, wanted) for number in numbers])
