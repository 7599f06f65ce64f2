"""What each `@PARSER@` takes. As syslog-ng matches bytes, the texts are octets: one character for each."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

from rulels.dialects.patterndb.data.options import NESTED_QUOTES, NLSTRING_TAKES_LAST_LINE, PLUS_SIGNS
from rulels.kit.matching import to_octets
from rulels.kit.versions import Release

# Where the next part starts, and the start and end of the value. A parser that runs over the end of the text, as some
# do in syslog-ng, gives one more than its length: the match then counts as partial.
Taken = tuple[int, int, int]
Scanner = Callable[[str, int], Taken | None]

_OCTET = r"0*(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])(?![0-9])"
_HOSTNAME = r"[A-Za-z0-9-]++(?:\.[A-Za-z0-9-]++)++\.?"
_LOCAL_PART = r"(?!\.)[A-Za-z0-9!#$%&'*+/=?^_`{|}~.-]*+(?<!\.)"
_HEX_DIGITS = "0123456789abcdefABCDEF"


class RegexTooSlowError(Exception):
    """A `@PCRE@` ran out of time, so what syslog-ng does with the message is not known."""


@lru_cache(maxsize=4096)
def scanner(kind: str, argument: str | None, release: Release) -> Scanner:
    """The function that tries a parser at a place before the end of a text."""
    given = to_octets(argument or "")
    match kind:
        case "ESTRING":
            return partial(_up_to, given) if given else lambda text, at: (len(text) + 1, at, len(text))
        case "ANYSTRING":
            return lambda text, at: (len(text), at, len(text))
        case "QSTRING":
            return _quoted(given, nests=release.at_least(NESTED_QUOTES))
        case "NLSTRING":
            return partial(_line, release.at_least(NLSTRING_TAKES_LAST_LINE))
        case "IPv6":
            return _ipv6
        case "IPvANY":
            ipv4 = scanner("IPv4", None, release)
            return lambda text, at: ipv4(text, at) or _ipv6(text, at)
        case "PCRE":
            return _pcre(given.encode("latin-1"))
        case "SET" | "OPTIONALSET":
            return _by_regex(f"({_one_of(given)}{'+' if kind == 'SET' else '*'})", overruns=True)
        case "EMAIL" if argument is not None:
            return _by_regex(f"{_one_of(given)}*+({_LOCAL_PART}@{_HOSTNAME}){_one_of(given)}*", overruns=True)
    return _by_regex(f"({_expression(kind, argument, release)})", overruns=False)


def address_parts(argument: str | None) -> int:
    """The most pairs that LLADDR takes."""
    digits = re.match("[0-9]{0,9}", "20" if argument is None else argument)
    return int(digits[0] or 0) if digits else 0


def _expression(kind: str, argument: str | None, release: Release) -> str:
    sign = "[-+]" if release.at_least(PLUS_SIGNS) else "-"
    match kind:
        case "STRING":
            return f"[A-Za-z0-9{re.escape(to_octets(argument or ''))}]+"
        case "NUMBER" if release.at_least(PLUS_SIGNS):
            return "[-+]?(?:0[xX][0-9a-fA-F]+|(?!0[xX])[0-9]+)"
        case "NUMBER":
            return "0[xX][0-9a-fA-F]+|(?!0[xX])-?[0-9]+"
        case "FLOAT":
            return rf"(?={sign}|[.0-9]){sign}?[0-9]*(?:\.[0-9]*)?(?:[eE]{sign}?[0-9]*)?"
        case "IPv4":
            return rf"{_OCTET}(?:\.{_OCTET}){{3}}"
        case "HOSTNAME":
            return _HOSTNAME
        case "EMAIL":
            return f"{_LOCAL_PART}@{_HOSTNAME}"
    pairs = 6 if kind == "MACADDR" else address_parts(argument)
    return f"[0-9a-fA-F]{{2}}(?::[0-9a-fA-F]{{2}}){{0,{pairs - 1}}}" if pairs else "(?!)"


def _one_of(characters: str) -> str:
    return f"[{re.escape(characters)}]" if characters else r"[^\x00-\xff]"


def _by_regex(expression: str, *, overruns: bool) -> Scanner:
    match = re.compile(expression).match

    def scan(text: str, at: int) -> Taken | None:
        found = match(text, at)
        if found is None:
            return None
        end = found.end()
        return (end + (end == len(text)), *found.span(1)) if overruns else (end, at, end)

    return scan


def _up_to(stop: str, text: str, at: int) -> Taken | None:
    end = text.find(stop, at)
    return None if end < 0 else (end + len(stop), at, end)


def _line(takes_last: bool, text: str, at: int) -> Taken | None:
    end = text.find("\n", at)
    if end < 0:
        return (len(text), at, len(text)) if takes_last else None
    end -= end > at and text[end - 1] == "\r"
    return end, at, end


def _quoted(quotes: str, *, nests: bool) -> Scanner:
    opening, closing = quotes[:1], quotes[1:2] or quotes[:1]

    def scan(text: str, at: int) -> Taken | None:
        if text[at] != opening:
            return None
        end = text.find(closing, at + 1)
        if nests and opening != closing:
            inner = text.count(opening, at + 1, end) if end >= 0 else 0
            while inner and end >= 0:
                counted, end = end, text.find(closing, end + 1)
                inner += text.count(opening, counted, max(end, counted)) - 1
        return None if end < 0 else (end + 1, at + 1, end)

    return scan


def _pcre(expression: bytes) -> Scanner:
    from rulels.core.regexes import RegexError, pcre

    def scan(text: str, at: int) -> Taken | None:
        try:
            found = pcre(expression).match(text[at:].encode("latin-1"))
        except RegexError as failure:
            raise RegexTooSlowError(str(failure)) from None
        if found is None:
            return None
        # Only the length is used, even where `\K` has moved the start.
        end = at + len(found[0])
        return end, at, end

    return scan


def _ipv6(text: str, at: int) -> Taken | None:
    """Follows syslog-ng's scanner, which takes more than the standard allows and stops in odd places."""
    end, colons, dots, group, base, shortened = at, 0, 0, 0, 16, False
    while end < len(text):
        character = text[end]
        if character in _HEX_DIGITS:
            # A long group overflows 32 bits, and may come out small or negative.
            group = ((0 if group == -1 else group) * base + int(character, 16) + 2**31) % 2**32 - 2**31
        elif character == ":":
            if group > 0xFFFF or (group == -1 and shortened):
                return None
            if colons == 7 or dots == 3:
                break
            if base == 10:
                return None
            colons, shortened, group = colons + 1, shortened or group == -1, -1
        elif character == ".":
            if base == 10 and group > 255:
                return None
            # The first number of a dotted tail has been read as hexadecimal.
            if group > 0x255 or group == -1 or colons == 7 or dots == 3:
                break
            dots, base, group = dots + 1, 10, -1
        else:
            break
        end += 1
    if text.endswith(".", at, end):
        end, dots = end - 1, dots - 1
    elif end - at > 1 and text[end - 1] == ":" != text[end - 2]:
        end, colons = end - 1, colons - 1
    whole = dots == 3 or (dots == 0 and (shortened or colons == 7))
    return (end, at, end) if whole and colons >= 2 and group <= (255 if base == 10 else 0xFFFF) else None
