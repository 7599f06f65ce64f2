"""An expression, compiled, with what is known about it beforehand."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Message, Test, Text
from rulels.dialects.rsyslog.evaluate.runtime.trees import Object, Real
from rulels.dialects.rsyslog.evaluate.runtime.values import Value, shown, signed, to_number, to_text

type Compute = Callable[[Message], Value]


class Code(NamedTuple):
    """`test` is a shorter way to the truth of a comparison or another yes-or-no value; None for any other.

    `literal` and `array` are set for what the daemon sees as written out. `is_text` promises plain `bytes`.
    """

    value: Compute
    test: Test | None = None
    literal: bytes | int | None = None
    array: tuple[bytes, ...] | None = None
    is_text: bool = False

    def as_text(self) -> Text:
        return cast(Text, self.value) if self.is_text else inline("{}({}(m))", to_text, self.value)

    def as_test(self, bits: int = 64) -> Test:
        """Whether the number is not 0, of which a statement's condition looks at the low `bits` only."""
        value = self.value
        return self.test or (lambda message: signed(to_number(value(message)), bits))


def constant(value: bytes | int) -> Code:
    return Code(inline("{}", value), literal=value, is_text=isinstance(value, bytes))


def yes_or_no(test: Test) -> Code:
    return Code(inline("1 if {}(m) else 0", test), test)


def presented(value: Value) -> tuple[Any, str]:
    """A value for a result or a trace, and the name of its type. Trees come as a template prints them."""
    if isinstance(value, bool):
        return value, "boolean"
    if isinstance(value, int):
        return int(value), "number"
    kinds = {Object: "object", list: "array", Real: "number"}
    return shown(to_text(value)), kinds.get(type(value), "string")
