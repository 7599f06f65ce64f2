"""The field types that give one text or number. A field takes one length, and gives nothing back."""

import re
from collections.abc import Callable
from datetime import date

from rulels.dialects.lognorm.evaluate.values import Parser, Value
from rulels.dialects.lognorm.syntax.nodes import Field, Real
from rulels.dialects.lognorm.syntax.options import CHARACTER_CLASSES
from rulels.kit.matching import to_octets

_BYTE = r"(?:25[0-5]|2[0-4]\d|[01]\d\d|\d\d?+(?!\d))"
IPV4 = rf"(?:{_BYTE}\.){{3}}{_BYTE}"
_MINUTES = r":[0-5]\d:[0-5]\d"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_REGULAR = {
    "word": r"[^ ]++",
    "alpha": r"[A-Za-z]++",
    "whitespace": r"\s++",
    "rest": r".*+",
    "ipv4": IPV4,
    "mac48": r"[0-9a-fA-F]{2}([:-])(?:[0-9a-fA-F]{2}\1){4}[0-9a-fA-F]{2}",
    "kernel-timestamp": r"\[\d{5,12}\.\d{6}\]",
    "date-iso": r"\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])",
    "time-24hr": rf"(?:[01]\d|2[0-3]){_MINUTES}",
    "time-12hr": rf"(?:0\d|1[0-2]){_MINUTES}",
    "duration": rf"\d\d?{_MINUTES}",
}
_RFC3164 = rf"((?i:{'|'.join(_MONTHS)}))  ?+(\d++) (?:0*+(?!1970)(?:19[7-9]\d|20\d\d) )?+(\d*+):(\d*+):(\d*+):?"
_RFC5424 = r"(\d*+)-(\d++)-(\d++)T(\d*+):(\d*+):(\d*+)(?:\.(\d*+))?+(?:Z|([-+])(\d*+):(\d*+))(?![^ ])"
_HEX_GROUP = re.compile(r"[0-9a-fA-F]{0,4}")
_EPOCH = date(1970, 1, 1).toordinal()


def compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.ASCII | re.DOTALL)


def regular(pattern: str, convert: Callable[[re.Match[str]], Value] | None = None) -> Parser:
    """The parser that takes what a regex matches. It does not match if `convert` gives None."""
    match = compiled(pattern).match

    def plain(text: str, start: int) -> tuple[int, Value] | None:
        found = match(text, start)
        return (found.end(), found[0]) if found else None

    def converted(text: str, start: int) -> tuple[int, Value] | None:
        found = match(text, start)
        value = convert(found) if found and convert else None
        return (found.end(), value) if found and value is not None else None

    return converted if convert else plain


def scalar_parser(field: Field, version: int, year: int) -> Parser | None:
    """None for a type that gives an object or an array."""
    kind, style = field.type.text, field.option("format", "string")
    extra = to_octets(field.option("extradata"))
    if kind in _REGULAR:
        return regular(_REGULAR[kind])
    if kind in ("char-to", "char-sep"):
        ends = re.escape(extra if version == 2 else extra[:1])
        other = f"[^{ends}]" if ends else "."
        return regular(f"{other}++(?=.)" if kind == "char-to" else f"{other}*+")
    if kind in ("number", "hexnumber"):
        return _integer(kind, field.integer("maxval"), as_number=style == "number")
    match kind:
        case "float":
            return regular(r"(?=[-.\d])-?\d*+\.?\d*+", (lambda found: Real(found[0])) if style == "number" else None)
        case "string-to":
            return _string_to(extra)
        case "quoted-string":
            return regular(r'"([^"]*+)"', (lambda found: found[1]) if version == 1 else None)
        case "op-quoted-string":
            return regular(r'"([^"]*+)"|[^ "][^ ]*+', lambda found: found[0] if found[1] is None else found[1])
        case "string":
            return _string(field)
        case "ipv6":
            return _ipv6
        case "date-rfc3164":
            return regular(_RFC3164, lambda found: _classic_time(found, style, year))
        case "date-rfc5424":
            return regular(_RFC5424, lambda found: _iso_time(found, style))
    return None


def _wrapped(digits: str, base: int = 10, bits: int = 64) -> int:
    """As C computes it: digits further left are multiples of 2**64."""
    number: int = (int(digits[-64:] or "0", base) + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)
    return number


def _integer(kind: str, largest: int, *, as_number: bool) -> Parser:
    pattern, base = (r"(\d++)", 10) if kind == "number" else (r"0x([0-9a-fA-F]*+)(?=\s)", 16)

    def convert(found: re.Match[str]) -> Value:
        number = _wrapped(found[1], base)
        if 0 < largest < (number if base == 10 else number % 2**64):
            return None
        return number if as_number else found[0]

    return regular(pattern, convert if largest or as_number else None)


def _string_to(ending: str) -> Parser:
    def parse(text: str, start: int) -> tuple[int, Value] | None:
        end = text.find(ending, start + 1) if len(ending) > 1 else -1
        return (end, text[start:end]) if end >= 0 else None

    return parse


def _seconds(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int | None:
    """Since 1970; 0 for a year that the library's table lacks, and None for no time at all."""
    if not (1 <= month <= 12 and 1 <= day <= 31 and hour <= 23 and minute <= 59 and second <= 60):
        return None
    if not 1970 <= year <= 2100:
        return 0
    return (date(year, month, 1).toordinal() - _EPOCH + day - 1) * 86400 + hour * 3600 + minute * 60 + second


def _classic_time(found: re.Match[str], style: str, year: int) -> Value:
    day, hour, minute, second = (_wrapped(digits, bits=32) for digits in found.groups()[1:])
    seconds = _seconds(year, _MONTHS.index(found[1].lower()) + 1, day, hour, minute, second)
    if seconds is None:
        return None
    return {"timestamp-unix": seconds, "timestamp-unix-ms": seconds * 1000}.get(style, found[0])


def _iso_time(found: re.Match[str], style: str) -> Value:
    year, *rest = (_wrapped(digits, bits=32) for digits in found.groups()[:6])
    hours, minutes = (_wrapped(digits or "", bits=32) for digits in (found[9], found[10]))
    seconds = _seconds(year, *rest)
    if seconds is None or hours > 23 or minutes > 59:
        return None
    if 1970 <= year <= 2100:
        seconds += (hours * 3600 + minutes * 60) * (1 if found[8] == "-" else -1)
    milliseconds = int((found[7] or "")[:3].ljust(3, "0"))
    return {"timestamp-unix": seconds, "timestamp-unix-ms": seconds * 1000 + milliseconds}.get(style, found[0])


def _ipv6(text: str, start: int) -> tuple[int, Value] | None:
    """The library counts groups, empty ones too, and so takes too few of them for an address."""
    if start + 2 > len(text) or not (text[start] in "0123456789abcdefABCDEF" or text.startswith("::", start)):
        return None
    at, groups, is_shortened = start, 0, False
    while groups < 9 and at < len(text):
        group = _HEX_GROUP.match(text, at)
        assert group is not None
        at, groups = group.end(), groups + 1
        if at == len(text) or text[at] in " \t\n\r\f\v":
            break
        if text[at] == ".":
            dotted = compiled(IPV4).match(text, group.start()) if group.start() > start else None
            if dotted is None:
                return None
            at, groups = dotted.end(), groups - 1
            break
        doubled = text.startswith("::", at)
        if text[at] != ":" or (doubled and is_shortened):
            return None
        at, is_shortened = at + 1 + doubled, is_shortened or doubled
    if groups > 8 - is_shortened or (text[at - 1] == ":" and text[at - 2] != ":"):
        return None
    return at, text[start:at]


def permitted(field: Field) -> str:
    """The regex for one character that a `string` may hold."""
    member = field.options.get("matching.permitted")
    if member is None:
        return "."
    value = member.json.value
    ranges = [re.escape(to_octets(value))] if isinstance(value, str) else []
    for entry in value if isinstance(value, list) else ():
        for key, (_, json) in entry.value.items() if isinstance(entry.value, dict) else ():
            if key.lower() == "chars":
                ranges.append(re.escape(to_octets(str(json.value))))
            elif key.lower() == "class":
                ranges.append(CHARACTER_CLASSES.get(str(json.value).lower(), ""))
    return f"[{''.join(ranges)}]" if any(ranges) else "(?!)"


def _string(field: Field) -> Parser:
    mode, escapes = field.option("quoting.mode", "auto").lower(), field.option("quoting.escape.mode", "both").lower()
    backslash = mode != "none" and escapes in ("both", "backslash")
    doubling = mode != "none" and escapes in ("both", "double")
    begin, end = (re.escape(to_octets(field.option(f"quoting.char.{side}", '"'))[:1]) for side in ("begin", "end"))
    allowed = permitted(field)
    # An escape is passed over before the library looks at what it escapes, even if that then ends the field.
    escape = r"(?:\\(?=.))?+" if backslash else ""
    doubled = f"{end}(?={end}){allowed}|" if doubling else ""
    in_quotes = rf"{begin}(?P<quoted>(?:{doubled}(?!{end}){escape}{allowed})*+){end}{f'(?!{end})' if doubling else ''}"
    bare = rf"(?=.)(?P<bare>(?:{escape}(?! ){allowed})*+{escape})"
    forms = {"none": bare, "required": in_quotes}.get(mode, f"{in_quotes}|(?!{begin}){bare}")
    follower = "" if field.option("matching.mode").lower() == "lazy" else "(?![^ ])"
    marks = "|".join([r"\\"] * backslash + [f"{end}(?={end})"] * doubling)
    dropped = compiled(f"(?:{marks})(.?)")

    def convert(found: re.Match[str]) -> Value:
        if not found[0]:
            return None
        value = found[found.lastgroup or 0]
        # Outside quotes, the library drops marks only if it met a backslash that escapes something.
        escaped = backslash and found.string.find("\\", found.start(), min(found.end(), len(found.string) - 1)) >= 0
        return dropped.sub(r"\1", value) if marks and (escaped or found.lastgroup == "quoted") else value

    return regular(f"(?:{forms}){follower}", convert)
