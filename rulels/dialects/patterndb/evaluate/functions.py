"""The template functions that depend on nothing but their arguments."""

import base64
import hashlib
import math
import re
from collections.abc import Callable
from functools import partial
from urllib.parse import quote, unquote

from rulels.core import limits
from rulels.dialects.patterndb.syntax.octets import from_octets, to_bytes, to_octets

_BLANKS = " \t\n\r\f\v"
# A list item that needs no quotes. Lists with other items are not simulated.
_PLAIN_ITEM = re.compile(r"[^\s,\"'\\]+")


def apply(name: str, arguments: list[str]) -> str | None:
    """The result, or None if it is not simulated."""
    function = _FUNCTIONS.get(name)
    try:
        return function(*arguments) if function else None
    except (TypeError, ValueError, OverflowError):
        return None


def leading_integer(text: str) -> int:
    found = re.match(r"\s*[-+]?[0-9]{1,18}", text)
    return int(found[0]) if found else 0


def _integer(text: str) -> int | None:
    return int(text) if re.fullmatch(r"\s*[-+]?[0-9]{1,18}", text, re.ASCII) else None


def number(text: str) -> int | float | None:
    if (whole := _integer(text)) is not None:
        return whole
    if re.fullmatch(r"[-+]?0[xX][0-9a-fA-F]{1,15}", text):
        return int(text, 16)
    return float(text) if re.fullmatch(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?", text) else None


def _arithmetic(sign: str, *texts: str) -> str:
    numbers = [each for each in map(number, texts) if each is not None]
    if len(texts) != 2 or len(numbers) != 2 or (sign in "/%" and numbers[1] == 0):
        return "NaN"
    left, right = numbers
    if isinstance(left, int) and isinstance(right, int):
        # As in C: division drops the fraction, and 64 bits wrap around.
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1) if right else 0
        whole = {"+": left + right, "-": left - right, "*": left * right, "/": quotient, "%": left - quotient * right}
        return str((whole[sign] + 2**63) % 2**64 - 2**63)
    if sign in "/%":
        return f"{left / right if sign == '/' else math.fmod(left, right):.20f}"
    return f"{left + right if sign == '+' else left - right if sign == '-' else left * right:.20f}"


def _round(text: str, digits: str = "0") -> str:
    value, places = number(text), _integer(digits)
    if value is None or places is None or not 0 <= places <= 20:
        return "NaN"
    scale = 10.0**places
    return f"{math.copysign(math.floor(abs(value) * scale + 0.5), value) / scale:.{places}f}"


def _whole(rounding: Callable[[float], int], text: str) -> str:
    value = number(text)
    return "NaN" if value is None else str(rounding(value))


def _substr(text: str, start: str, length: str | None = None) -> str:
    octets = to_octets(text)
    first, count = _integer(start), len(octets) if length is None else _integer(length)
    if first is None or count is None or first < -len(octets):
        return ""
    return from_octets(octets[first:][:count])


def _padding(text: str, width: str, filler: str = "", *_: str) -> str | None:
    missing = max(0, int(width) - len(to_bytes(text)))
    if missing > limits.EVENT_BYTES:
        return None
    octets = to_octets(filler or " ")
    return from_octets((octets * (missing // len(octets) + 1))[:missing]) + text


def _replace_delimiter(old: str, new: str, text: str) -> str:
    replaced = to_octets(text).translate(dict.fromkeys(to_bytes(old), to_octets(new)[:1] or "\0"))
    return from_octets(replaced.partition("\0")[0])


def _sanitize(*texts: str) -> str | None:
    if any(text.startswith("-") for text in texts):
        return None
    return "/".join(re.sub(r"[/\x00-\x1f]", "_", text) for text in texts)


def _ipv4_to_int(*addresses: str) -> str | None:
    if not all(re.fullmatch(r"(?:(?:0|[1-9][0-9]{0,2})\.){4}", each + ".") for each in addresses):
        return None
    return ",".join(str(int.from_bytes(bytes(map(int, each.split("."))))) for each in addresses)


def _basename(path: str) -> str:
    return path.rstrip("/").rpartition("/")[2] or ("/" if path else ".")


def _dirname(path: str) -> str:
    return path.rpartition("/")[0].rstrip("/") or "/" if "/" in path else "."


def _digest(algorithm: str, *texts: str) -> str | None:
    if not texts or any(text.startswith("-") for text in texts):
        return None
    return hashlib.new(algorithm, to_bytes("".join(texts)), usedforsecurity=False).hexdigest()


def _items(*lists: str, separator: str = ",") -> list[str]:
    items = [item for each in lists if each for item in each.split(separator)]
    if not all(map(_PLAIN_ITEM.fullmatch, items)):
        raise ValueError
    return items


_FUNCTIONS: dict[str, Callable[..., str | None]] = {
    "echo": lambda *texts: " ".join(texts),
    "lowercase": lambda *texts: " ".join(texts).lower(),
    "uppercase": lambda *texts: " ".join(texts).upper(),
    "strip": lambda *texts: " ".join(filter(None, (text.strip(_BLANKS) for text in texts))),
    "length": lambda *texts: " ".join(str(len(to_bytes(text))) for text in texts),
    "or": lambda *texts: next(filter(None, texts), ""),
    "indent-multi-line": lambda *texts: re.sub(r"\n(?!\t)", "\n\t", " ".join(texts)),
    "url-encode": lambda *texts: quote(to_bytes("".join(texts)), safe=""),
    "url-decode": lambda *texts: "".join(map(unquote, texts)),
    "base64-encode": lambda *texts: base64.b64encode(to_bytes("".join(texts))).decode(),
    "explode": lambda separator, *texts: ",".join(_items(*texts, separator=separator)),
    "implode": lambda separator, *lists: separator.join(_items(*lists)),
    "list-concat": lambda *lists: ",".join(_items(*lists)),
    "list-count": lambda *lists: str(len(_items(*lists))),
    "list-head": lambda *lists: "".join(_items(*lists)[:1]),
    "list-tail": lambda *lists: ",".join(_items(*lists)[1:]),
    "list-nth": lambda index, *lists: "".join(_items(*lists)[int(index) : int(index) + 1 or None]),
    "substr": _substr,
    "padding": _padding,
    "replace-delimiter": _replace_delimiter,
    "sanitize": _sanitize,
    "ipv4-to-int": _ipv4_to_int,
    "basename": _basename,
    "dirname": _dirname,
    "round": _round,
    "ceil": partial(_whole, math.ceil),
    "floor": partial(_whole, math.floor),
    "hash": partial(_digest, "sha256"),
    **{name: partial(_digest, name) for name in ("md5", "sha1", "sha256", "sha512")},
    **{sign: partial(_arithmetic, sign) for sign in "+-*/%"},
}
