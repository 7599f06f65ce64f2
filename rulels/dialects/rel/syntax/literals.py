"""The values of number and string tokens."""

import re

from rulels.dialects.rel.data.values import wrap

_NUMBER = re.compile(r"(-?)0*([0-9]{1,10})|0x0*([0-9A-Fa-f]{1,8})")
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)


def number_value(token: str) -> int | None:
    """None for a token that is no number, or does not fit in 32 bits."""
    found = _NUMBER.fullmatch(token)
    if found is None:
        return None
    if found[3]:
        return wrap(int(found[3], 16))
    value = int(found[1] + found[2])
    return value if value == wrap(value) else None


def string_value(token: str) -> str:
    return _ESCAPE.sub(r"\1", token[1:-1]) if "\\" in token else token[1:-1]


def unknown_escapes(token: str) -> list[re.Match[str]]:
    return [escape for escape in _ESCAPE.finditer(token) if escape[1] not in "\\\"'"]
