"""Networks, times of day and sizes: reading them from text, and showing them."""

import re
from typing import NamedTuple

LAST_ADDRESS = 2**32 - 1
END_OF_DAY = 24 * 60


class BadValueError(Exception):
    """The text continues "X is not a network: ". `better` is what was probably meant."""

    def __init__(self, reason: str, better: str = "") -> None:
        super().__init__(reason)
        self.better = better


class Network(NamedTuple):
    """`address` is as written, and may have bits beyond the mask."""

    address: int
    bits: int

    @property
    def first(self) -> int:
        return self.address & mask_of(self.bits)

    @property
    def last(self) -> int:
        return self.address | LAST_ADDRESS >> self.bits

    def __str__(self) -> str:
        return f"{show_address(self.first)}/{self.bits}"


def mask_of(bits: int) -> int:
    return LAST_ADDRESS ^ LAST_ADDRESS >> bits


def read_address(text: str) -> int | None:
    found = re.fullmatch(r"([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,3})", text)
    parts = [int(part) for part in found.groups()] if found else []
    return int.from_bytes(parts) if parts and max(parts) < 256 else None


def show_address(address: int) -> str:
    return ".".join(map(str, address.to_bytes(4)))


def read_network(text: str) -> Network:
    """Raises `BadValueError`."""
    host, slash, mask = text.partition("/")
    address = read_address(host)
    if address is None:
        raise BadValueError(_why_no_address(host))
    if not slash:
        return Network(address, 32)
    if re.fullmatch(r"[0-9]{1,3}", mask) and int(mask) <= 32:
        return Network(address, int(mask))
    dotted = read_address(mask)
    if dotted is None:
        raise BadValueError("the mask is a count of bits from 0 to 32")
    if dotted != mask_of(dotted.bit_count()):
        raise BadValueError("the ones of a dotted mask must all come before its zeros")
    return Network(address, dotted.bit_count())


def _why_no_address(host: str) -> str:
    if host.count(":") > 1:
        return "IPv6 is not supported"
    if re.fullmatch(r"[0-9]+(?:\.[0-9]+){3}", host):
        return "each part of an address is 255 at most"
    if re.match(r"[A-Za-z]", host):
        return "host names are not looked up; write an IPv4 address"
    return "write four numbers and an optional mask, as in `10.0.0.0/8`"


def read_time(text: str) -> int:
    """Minutes since midnight. Raises `BadValueError`."""
    found = re.fullmatch(r"([0-9]{1,2}): ?([0-9]{2})", text)
    if found is None:
        near = re.fullmatch(r" *([01]?[0-9]|2[0-3])(?:[:.-]?([0-5][0-9])(?::[0-9]{2})?)? *", text)
        raise BadValueError(
            "write hours and two digits of minutes, as in `9:05`", f"{near[1]}:{near[2] or '00'}" if near else ""
        )
    minutes = int(found[1]) * 60 + int(found[2])
    if int(found[2]) > 59:
        raise BadValueError("minutes run to 59")
    if minutes > END_OF_DAY:
        raise BadValueError("the day ends at `24:00`")
    return minutes


def show_time(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def read_size(text: str) -> int | None:
    """Bytes; a figure too long to mean anything is cut short."""
    found = re.fullmatch(r"([0-9]+)([kmg]?)b?", text.lower())
    return int(found[1][:30]) << {"": 0, "k": 10, "m": 20, "g": 30}[found[2]] if found else None


def read_level(text: str) -> int | None:
    found = re.fullmatch(r"([-+]?)0*([0-9]{1,2})", text)
    return level if found and -1 <= (level := int(found[1] + found[2])) <= 63 else None
