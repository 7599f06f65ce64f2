"""Makes up texts that a pattern matches."""

from collections.abc import Iterator, Mapping

from rulels.core.regexes.examples import text_for
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.radix import Branch
from rulels.dialects.patterndb.model.rules import SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Literal, Parser
from rulels.kit.matching import to_octets

# For each parser, a usual value, and then those that tell it from its neighbours.
_VALUES = {
    "NUMBER": ("42", "-7", "0x1F"),
    "FLOAT": ("1.5", "42", "-2e3"),
    "IPv4": ("192.0.2.1",),
    "IPv6": ("2001:db8::1",),
    "IPvANY": ("192.0.2.1", "2001:db8::1"),
    "HOSTNAME": ("host.example.org", "192.0.2.1"),
    "EMAIL": ("ann@example.org",),
    "MACADDR": ("02:00:5e:10:00:01", "02"),
    "LLADDR": ("02:00:5e:10:00:01:02:03", "02:00:5e:10:00:01", "02:00", "02"),
}
_TEXTS = ("text", "42", "two words", "a-b_c.d", "192.0.2.1", "1.5", "")
# What a capture probably holds, by how its name ends.
_BY_NAME = {
    **dict.fromkeys(("user", "username", "account", "login"), "ann"),
    **dict.fromkeys(("ip", "addr", "address", "src", "dst", "client"), "192.0.2.1"),
    **dict.fromkeys(("host", "hostname", "device", "server"), "web1"),
    **dict.fromkeys(("file", "filename", "path"), "/srv/report.txt"),
    **dict.fromkeys(("id", "uid", "count", "size", "bytes", "job", "session"), "42"),
    "port": "50022",
    "method": "password",
    "proto": "tcp",
    "protocol": "tcp",
}


def fitting_text(pattern: SourcePattern, wanted: Mapping[str, str], chosen: Mapping[int, str] | None = None) -> str:
    """`wanted` has values by name, and `chosen` by the index of the part. Each is used if its parser takes it."""
    texts = []
    for index, (part, step) in enumerate(zip(pattern.parsed.parts, pattern.route, strict=False)):
        if isinstance(part, Literal):
            texts.append(part.text)
        elif isinstance(step, Branch):
            preferred = [(chosen or {}).get(index), wanted.get(step.name), _by_name(part)]
            values = [value for value in preferred if value is not None] + values_for(part)
            texts.append(_written(part, next((value for value in values if _takes(part, step, value)), values[-1])))
    return "".join(texts)


def variations(pattern: SourcePattern) -> Iterator[str]:
    """Texts in which one parser at a time takes another kind of value."""
    for index, part in enumerate(pattern.parsed.parts):
        for value in values_for(part) if isinstance(part, Parser) else ():
            yield fitting_text(pattern, {}, {index: value})


def values_for(parser: Parser) -> list[str]:
    argument = parser.argument or ""
    match parser.kind:
        case "SET":
            return [argument[:1], argument]
        case "OPTIONALSET":
            return [argument[:1], argument, ""]
        case "PCRE":
            return [text_for(argument)]
        case "STRING" if argument:
            return [*_TEXTS, f"a{argument}"]
    return list(_VALUES.get(parser.kind, _TEXTS))


def _by_name(parser: Parser) -> str | None:
    name = parser.name.lower()
    return next((value for ending, value in _BY_NAME.items() if name.endswith(ending)), None)


def _written(parser: Parser, value: str) -> str:
    argument = parser.argument or ""
    if parser.kind == "QSTRING":
        return argument[:1] + value + (argument[1:2] or argument[:1])
    return value + argument if parser.kind == "ESTRING" else value


def _takes(parser: Parser, step: Branch, value: str) -> bool:
    octets = to_octets(_written(parser, value))
    try:
        taken = step.scan(octets, 0) if octets else None
    except RegexTooSlowError:
        return False
    return taken[0] >= len(octets) if taken else not octets and parser.kind == "OPTIONALSET"
