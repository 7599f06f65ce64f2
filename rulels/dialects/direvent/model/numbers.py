"""Numbers as direvent reads them."""

import re

from rulels.core.diagnostics import Finding, replace
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.syntax.nodes import Value

# For each kind of number: its bits, and whether it has a sign.
WIDTHS = {"integer": (32, True), "unsigned": (32, False), "size": (64, False), "depth": (64, True)}
_WHOLE = re.compile(r"(-?)(?:0[xX]([0-9a-fA-F]*+)|([0-9]*+))")
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]*+)")
_FRACTION = re.compile(r"\s*+[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?|(?i:inf))", re.ASCII)
_MOST_DIGITS = 25


def whole_number(text: str, kind: str) -> int | None:
    """The value that 5.2 gives a number, or None if it refuses it.

    It takes any step that does not raise the sum for an overflow, and counts the hexadecimal `a` to `f` from 0.
    """
    bits, signed = WIDTHS[kind]
    match = _WHOLE.fullmatch(text)
    if match is None or (match[1] and not signed):
        return None
    base, digits = (16, match[2]) if match[3] is None else (8, match[3][1:]) if match[3][:1] == "0" else (10, match[3])
    total = 0
    for digit in digits:
        raised = (total * base + int(digit, 16) % 10) % 2**bits
        if raised <= total or (signed and raised >= 2 ** (bits - 1) + bool(match[1])):
            return None
        total = raised
    return -total if match[1] else total


def value_of(text: str, kind: str) -> int:
    """The value of a number without an error: the manual's where 5.2 refuses it."""
    number = whole_number(text, kind)
    return int(text.lstrip("0") or 0) if number is None else number


def check_whole(value: Value, kind: str, what: str, release: Release) -> list[Finding]:
    text, number = value.text, whole_number(value.text, kind)
    if number is not None:
        if _PLAIN.fullmatch(text) and len(text) < _MOST_DIGITS and int(text) == number:
            return []
        return [codes.MISREAD_NUMBER.at(value.span, f"direvent reads {quoted(text)} as {number}")]
    bare = text.lstrip("0") or "0"
    if text.isascii() and text.isdigit() and whole_number(bare, kind) is not None:
        message = f"direvent 5.2 refuses the leading zeros of {quoted(text)}"
        return [release.refuses(codes.MISREAD_NUMBER, value.span, message, fix=replace(value.span, bare, safe=True))]
    if _PLAIN.fullmatch(text):
        problem = "cannot be negative" if text[0] == "-" and not WIDTHS[kind][1] else "is too large"
        return [codes.INVALID_NUMBER.at(value.span, f"{what} {problem}")]
    unit = ", without a unit" if re.fullmatch(r"[0-9]++[a-z]++", text) and not text.startswith("0x") else ""
    return [codes.INVALID_NUMBER.at(value.span, f"{what} is a whole decimal number{unit}, not {quoted(text)}")]


def check_duration(value: Value) -> list[Finding]:
    """direvent takes the number that the text starts with, and ignores the rest."""
    match = _FRACTION.match(value.text)
    seconds = float(match[0]) if match else 0
    if not 0 <= seconds <= 2**63:
        problem = "cannot be negative" if seconds < 0 else "is too large"
        return [codes.INVALID_NUMBER.at(value.span, f"the number of seconds {problem}")]
    if match and match[0] == value.text:
        return []
    return [codes.MISREAD_NUMBER.at(value.span, f"direvent reads {quoted(value.text)} as {seconds:g} seconds")]
