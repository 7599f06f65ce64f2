"""Reads a POSIX bracket expression, such as `[^a-z[:digit:]]`, as glibc does in the C locale."""

from collections.abc import Callable
from typing import NamedTuple

from rulels.core.regexes.base import RegexError, RegexFinding
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted

# Each pair of characters is a range.
_CLASSES = {
    "alnum": "09AZaz",
    "alpha": "AZaz",
    "blank": "\t\t  ",
    "cntrl": "\x00\x1f\x7f\x7f",
    "digit": "09",
    "graph": "!~",
    "lower": "az",
    "print": " ~",
    "punct": "!/:@[`{~",
    "space": "\t\r  ",
    "upper": "AZ",
    "xdigit": "09AFaf",
}
_FROM_PERL = {"d": "0-9", "s": "[:space:]", "w": "[:alnum:]_", "t": None, "n": None, "r": None}
_LONGEST_NAME = 31
_TO_LOWER = ord("a") - ord("A")

_Ranges = list[tuple[int, int]]


class _Element(NamedTuple):
    """`bounds` is whether it can be an end of a range, which a class cannot."""

    ranges: _Ranges
    end: int
    bounds: bool = True


def read_bracket(pattern: str, start: int, ignore_case: bool, warn: Callable[[RegexFinding], None]) -> tuple[str, int]:
    """The set that opens at `start`, for the `regex` package, and where it ends. Raises `RegexError`."""
    negated = pattern.startswith("^", start + 1)
    at = first = start + 1 + negated
    ranges: set[tuple[int, int]] = set()
    while at == first or not pattern.startswith("]", at):
        if at >= len(pattern):
            raise _unclosed(start)
        if at > first and _starts_range(pattern, at):
            message = "a `-` that is not part of a range must come first or last in the brackets"
            raise RegexError(RegexFinding("bad-range", Span(at, at + 1), message))
        _check_backslash(pattern, at, warn)
        element = _element(pattern, at, ignore_case)
        if element.bounds and _starts_range(pattern, element.end):
            element = _range(pattern, at, element, _element(pattern, element.end + 1, ignore_case))
        ranges.update(element.ranges)
        at = element.end
    span = Span(start, at + 1)
    inside = pattern[first:at]
    if inside[0] == inside[-1] == ":" and inside[1:-1] in _CLASSES:
        better = f"[{'^' * negated}[{inside}]]"
        message = f"`{span.of(pattern)}` matches one of these letters; the class is written `{better}`"
        warn(RegexFinding("bare-class", span, message, better))
    return _spell(_both_cases(sorted(ranges)) if ignore_case else sorted(ranges), negated), span.end


def _unclosed(start: int) -> RegexError:
    return RegexError(RegexFinding("unclosed-bracket", Span(start, start + 1), "this `[` is never closed by a `]`"))


def _starts_range(pattern: str, at: int) -> bool:
    return pattern.startswith("-", at) and pattern[at + 1 : at + 2] not in ("", "]")


def _check_backslash(pattern: str, at: int, warn: Callable[[RegexFinding], None]) -> None:
    letter = pattern[at + 1 : at + 2]
    if pattern[at] == "\\" and letter in _FROM_PERL and pattern[at - 1] != "\\":
        better = _FROM_PERL[letter]
        message = f"inside brackets `\\{letter}` is a backslash or the letter `{letter}`"
        warn(RegexFinding("perl-escape", Span(at, at + 2), message + (f"; write `{better}`" if better else ""), better))


def _element(pattern: str, at: int, ignore_case: bool) -> _Element:
    if pattern[at : at + 2] not in ("[:", "[.", "[="):
        return _Element(_single(pattern[at], ignore_case), at + 1)
    mark = pattern[at + 1]
    close = pattern.find(mark + "]", at + 2, at + 4 + _LONGEST_NAME)
    if close < 0:
        raise RegexError(
            RegexFinding("unclosed-bracket", Span(at, at + 2), f"this `[{mark}` is never closed by `{mark}]`")
        )
    name, span = pattern[at + 2 : close], Span(at, close + 2)
    if mark != ":":
        if len(name) != 1:
            message = f"{quoted(span.of(pattern))} must hold exactly one character"
            raise RegexError(RegexFinding("unknown-class", span, message))
        return _Element(_single(name, ignore_case), span.end, bounds=mark == ".")
    if name not in _CLASSES:
        near = nearest(name, _CLASSES)
        message = f"there is no character class {quoted(name)}{did_you_mean(near)}"
        raise RegexError(RegexFinding("unknown-class", span, message, near and f"[:{near}:]"))
    ends = [ord(char) for char in _CLASSES["alpha" if ignore_case and name == "lower" else name]]
    return _Element(list(zip(ends[::2], ends[1::2], strict=True)), span.end, bounds=False)


def _single(char: str, ignore_case: bool) -> _Ranges:
    code = ord(char.upper() if ignore_case and char.isascii() else char)
    return [(code, code)]


def _range(pattern: str, start: int, low: _Element, high: _Element) -> _Element:
    span = Span(start, high.end)
    if not high.bounds:
        raise RegexError(RegexFinding("bad-range", span, "a range cannot end in a class"))
    first, last = low.ranges[0][0], high.ranges[0][0]
    if first > last:
        raise RegexError(RegexFinding("bad-range", span, f"the range {quoted(span.of(pattern))} runs backwards"))
    return _Element([(first, last)], high.end)


def _both_cases(ranges: _Ranges) -> _Ranges:
    """glibc puts the text in capitals, so a small letter is in the set exactly when its capital is."""
    folded: _Ranges = []
    for low, high in ranges:
        capitals = max(low, ord("A")) + _TO_LOWER, min(high, ord("Z")) + _TO_LOWER
        folded += [(low, min(high, ord("a") - 1)), capitals, (max(low, ord("z") + 1), high)]
    return [(low, high) for low, high in folded if low <= high]


def _spell(ranges: _Ranges, negated: bool) -> str:
    parts = (_char(low) if low == high else f"{_char(low)}-{_char(high)}" for low, high in ranges)
    return f"[{'^' * negated}{''.join(parts)}]"


def _char(code: int) -> str:
    return f"\\x{code:02x}" if code < 256 else chr(code)
