"""The properties that have only a few possible values, and which of those pass a comparison."""

from collections.abc import Sequence
from functools import cache, lru_cache

from rulels.dialects.rsyslog.checks.logic import PRIORITIES
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.syntax.nodes import Expression, Number, String, Variable

# How each is described to the user.
OF_PRIORITY = {
    "syslogseverity": "a number from 0 (emerg) to 7 (debug)",
    "syslogfacility": "a number from 0 (kern) to 23 (local7)",
    "syslogseverity-text": "one of emerg, alert, crit, err, warning, notice, info and debug",
    "syslogfacility-text": "a name in lower case, such as auth or local0",
    "pri": "a number from 0 to 191",
    "pri-text": "a facility and a severity, such as auth.err",
}
_CLOCK = {"$month": (1, 12), "$day": (1, 31), "$hour": (0, 23), "$minute": (0, 59), "$hhour": (0, 1), "$qhour": (0, 3)}
DESCRIPTIONS = {
    **OF_PRIORITY,
    **{name + utc: f"two digits, from {a:02} to {b:02}" for name, (a, b) in _CLOCK.items() for utc in ("", "-utc")},
    "parsesuccess": "OK or FAIL",
    "protocol-version": "0 or 1",
}
_ALIASES = {"source": "hostname", "syslogpriority": "syslogseverity", "syslogpriority-text": "syslogseverity-text"}


@lru_cache(maxsize=256)
def canonical(name: str) -> str:
    """One spelling for a property, named as in a template."""
    return _ALIASES.get(name.lower(), name.lower())


def property_of(expression: Expression) -> str:
    """The property that an expression is, if it is one."""
    return canonical(expression.name[1:]) if type(expression) is Variable and not expression.is_json else ""


def literal_of(expression: Expression) -> str | int | None:
    if type(expression) is Number or (type(expression) is String and expression.quote != "`"):
        return expression.value
    return None


@cache
def values(name: str) -> Sequence[bytes]:
    """For a property of the priority, its value at each priority."""
    if name in OF_PRIORITY:
        from rulels.dialects.rsyslog.evaluate.runtime.priorities import INVALID_PRIORITY, priority_properties

        return [
            priority_properties(priority if priority < 192 else INVALID_PRIORITY)[name]
            for priority in range(PRIORITIES)
        ]
    if bounds := _CLOCK.get(name.removesuffix("-utc")):
        return [b"%02d" % number for number in range(bounds[0], bounds[1] + 1)]
    return DESCRIPTIONS[name].encode().split(b" or ")


@cache
def _places(name: str) -> dict[bytes, int]:
    places: dict[bytes, int] = {}
    for at, value in enumerate(values(name)):
        places[value] = places.get(value, 0) | 1 << at
    return places


@lru_cache(maxsize=1024)
def passing(name: str, operator: str, literal: str | int) -> int:
    """Bit n is set if the nth of `values(name)` passes."""
    from rulels.dialects.rsyslog.evaluate.runtime.values import binary, encoded

    compare, right = binary(operator), encoded(literal) if isinstance(literal, str) else literal
    return sum(bits for value, bits in _places(name).items() if compare(value, right))


def as_selector(left: Expression, operator: str, right: Expression) -> tuple[str, int] | None:
    """The numeric property and the number, where the daemon looks a name up as a selector would, aliases included."""
    if type(left) is not Variable or type(right) is not String or operator not in ("==", "!="):
        return None
    if left.name not in ("$syslogseverity-text", "$syslogfacility-text"):
        return None
    names = catalog.severities() if "severity" in left.name else catalog.facilities()
    number = names.get(right.value.lower())
    return left.name[1:].removesuffix("-text"), -1 if number is None else number
