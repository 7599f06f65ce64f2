"""The functions whose result follows from their arguments alone."""

import re
from collections.abc import Callable

from rulels.dialects.rsyslog.evaluate.runtime.values import Value, numeric, signed, to_c_text, to_number, to_text

_NO_FIELD = b"***FIELD NOT FOUND***"
# Spaces may stand around the address, and the daemon lets its first and last numbers be empty.
_ADDRESS = re.compile(rb" *+([0-9]*+)\.([0-9]++)\.([0-9]++)\.([0-9]*+) *+")
_BASE64 = re.compile(rb"([A-Za-z0-9+/\n]*+)(?:=|\Z)")
_CEF_EXTENSION = {b"\\": b"\\\\", b"=": b"\\=", b"\n": b"\\n", b"\r": b"\\r"}


def _field(text: Value, delimiter: Value, number: Value) -> Value:
    whole, wanted = to_c_text(text), signed(to_number(number), 32)
    mark = delimiter if type(delimiter) is bytes else bytes([to_number(delimiter) % 256])
    if wanted < 1:
        return _NO_FIELD
    if not mark:
        return b""
    fields = whole.split(mark, wanted)
    return fields[wanted - 1] if wanted <= len(fields) else _NO_FIELD


def _address_number(text: Value) -> Value:
    found = _ADDRESS.fullmatch(to_c_text(text))
    if found is None:
        return -1
    return sum(to_number(part) << shift for part, shift in zip(found.groups(), (24, 16, 8, 0), strict=True)) % 2**32


def _address_text(value: Value) -> Value:
    number = numeric(value)
    return b"-1" if number is None or not 0 <= number < 2**32 else b"%d.%d.%d.%d" % tuple(number.to_bytes(4))


def _hexadecimal(value: Value) -> Value:
    number = numeric(value)
    return b"NAN" if number is None else b"%x" % (number % 2**64)


def _truth(value: Value) -> Value:
    return int(to_c_text(value).strip().lower() not in (b"", b"0", b"no", b"off", b"false"))


def _base64(value: Value) -> Value:
    from binascii import a2b_base64

    found = _BASE64.match(to_c_text(value))
    digits = found[1].replace(b"\n", b"") if found else b""
    return a2b_base64((digits[:-1] if len(digits) % 4 == 1 else digits) + b"==")


def _split(text: Value, separator: Value) -> Value:
    mark = to_c_text(separator)
    return [*to_c_text(text).split(mark)] if mark else []


def _in_subnet(address: Value, subnet: Value) -> Value:
    from ipaddress import ip_address, ip_network

    host, net = to_c_text(address).decode("latin-1"), to_c_text(subnet).decode("latin-1")
    found = re.fullmatch(r"([^/%]+)/\s*\+?([0-9]+)", net, re.ASCII)
    if found is None or "%" in host:
        return 0
    try:
        return int(ip_address(host) in ip_network((found[1], int(found[2])), strict=False))
    except ValueError:
        return 0


def _cef(*fields: Value) -> Value:
    *header, extension = map(to_c_text, fields)
    escaped = [re.sub(rb"[\\|=%#]" if at == 4 else rb"[\\|]", rb"\\\g<0>", field) for at, field in enumerate(header)]
    return b"CEF:" + b"|".join([*escaped, extension])


def _cef_extension(value: Value) -> Value:
    return re.sub(rb"[\\=\n\r]", lambda found: _CEF_EXTENSION[found[0]], to_c_text(value))


def _fnv32(data: bytes, seed: int) -> int:
    for byte in data:
        seed = seed * 16_777_619 % 2**32 ^ byte
    return seed


def _bernstein64(data: bytes, seed: int) -> int:
    state = 5381
    for byte in data:
        state = (state * 33 ^ signed(byte, 8)) % 2**64
    return (state + seed) % 2**64


def _hash_modulo(algorithm: Callable[[bytes, int], int]) -> Callable[..., Value]:
    def compute(text: Value, modulus: Value, seed: Value = 0) -> Value:
        divisor, start = numeric(modulus), numeric(seed)
        if not divisor or start is None:
            return 0
        return signed(algorithm(to_c_text(text), start % 2**32) % (divisor % 2**64))

    return compute


def _hash(algorithm: Callable[[bytes, int], int]) -> Callable[..., Value]:
    def compute(text: Value, seed: Value = 0) -> Value:
        start = numeric(seed)
        return 0 if start is None else signed(algorithm(to_c_text(text), start % 2**32))

    return compute


PURE: dict[str, Callable[..., Value]] = {
    "strlen": lambda value: len(to_text(value)),
    "cstr": to_text,
    "cnum": to_number,
    "cbool": _truth,
    "tolower": lambda value: to_text(value).lower(),
    "toupper": lambda value: to_text(value).upper(),
    "ltrim": lambda value: to_c_text(value).lstrip(b" "),
    "rtrim": lambda value: to_c_text(value).rstrip(b" "),
    "field": _field,
    "ipv42num": _address_number,
    "ip42num": _address_number,
    "num2ipv4": _address_text,
    "int2hex": _hexadecimal,
    "b64_decode": _base64,
    "split": _split,
    "is_in_subnet": _in_subnet,
    "tocef": _cef,
    "cef_ext_escape": _cef_extension,
    "hash32": _hash(_fnv32),
    "hash64": _hash(_bernstein64),
    "hash32mod": _hash_modulo(_fnv32),
    "hash64mod": _hash_modulo(_bernstein64),
}
