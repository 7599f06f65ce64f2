"""The template functions that depend on nothing but their arguments' texts."""

import math
import re
from binascii import b2a_base64
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from rulels.core import limits
from rulels.dialects.patterndb.syntax.source import to_bytes
from rulels.kit.matching import from_octets, to_octets

_BLANKS = " \t\n\r\f\v"
# A list item that needs no quotes. Lists with other items are not simulated.
_PLAIN_ITEM = re.compile(r"[^\s,\"'\\]+")
_LIST_ESCAPES = {code: f"\\x{code:02x}" for code in range(32)} | {
    ord(character): f"\\{letter}" for character, letter in zip("\b\f\n\r\t\\", "bfnrt\\", strict=True)
}


def apply(name: str, arguments: list[str], options: Mapping[str, str]) -> str | None:
    """The result, or None if it is not simulated."""
    function = _FUNCTIONS.get(name)
    keywords = {option.replace("-", "_"): value for option, value in options.items()}
    try:
        return function(*arguments, **keywords) if function else None
    except TypeError, ValueError, OverflowError:
        return None


def combine(name: str, texts: Iterable[str]) -> str:
    """The result of a function that goes through a context, from the texts that its messages give."""
    if name == "grep":
        return ",".join(texts)
    if name in ("context-lookup", "context-values"):
        return ",".join(map(_list_item, texts))
    numbers = [number for number in map(_integer, texts) if number is not None]
    if not numbers:
        return ""
    if name == "average":
        return _arithmetic("/", str(sum(numbers)), str(len(numbers)))
    return str(sum(numbers) if name == "sum" else min(numbers) if name == "min" else max(numbers))


def _list_item(text: str) -> str:
    if text and not re.search(r"[ ,'\"\\\b\f\n\r\t]", text):
        return text
    escaped = text.translate(_LIST_ESCAPES)
    return f"'{escaped}'" if '"' in text and "'" not in text else '"' + escaped.replace('"', '\\"') + '"'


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
    numbers = [value for value in map(number, texts) if value is not None]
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


def _sanitize(*texts: str, replacement: str = "_", invalid_chars: str = "/", **switches: str) -> str:
    # Of `--ctrl-chars` and `--no-ctrl-chars`, the later counts.
    controls = () if list(switches)[-1:] == ["no_ctrl_chars"] else range(32)
    table = dict.fromkeys((*controls, *to_bytes(invalid_chars)), to_octets(replacement)[:1] or "\0")
    return "/".join(from_octets(to_octets(text).translate(table)) for text in texts)


def _ipv4_to_int(*addresses: str) -> str | None:
    if not all(re.fullmatch(r"(?:(?:0|[1-9][0-9]{0,2})\.){4}", address + ".") for address in addresses):
        return None
    return ",".join(str(int.from_bytes(bytes(map(int, address.split("."))))) for address in addresses)


def _url_encode(*texts: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.~-]", lambda found: f"%{ord(found[0]):02X}", to_octets("".join(texts)))


def _url_decode(text: str) -> str:
    return from_octets(re.sub("%([0-9a-fA-F]{2})", lambda found: chr(int(found[1], 16)), to_octets(text)))


def _basename(path: str) -> str:
    return path.rstrip("/").rpartition("/")[2] or ("/" if path else ".")


def _dirname(path: str) -> str:
    return path.rpartition("/")[0].rstrip("/") or "/" if "/" in path else "."


def _digest(algorithm: str, *texts: str, length: str = "0") -> str | None:
    import hashlib

    digest = hashlib.new(algorithm, to_bytes("".join(texts)), usedforsecurity=False).hexdigest()
    return digest[: max(0, int(length)) or None] if texts else None


def _items(*lists: str, separator: str = ",") -> list[str]:
    items = [item for joined in lists if joined for item in joined.split(separator)]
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
    "url-encode": _url_encode,
    "url-decode": lambda *texts: "".join(map(_url_decode, texts)),
    "base64-encode": lambda *texts: b2a_base64(to_bytes("".join(texts)), newline=False).decode(),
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
