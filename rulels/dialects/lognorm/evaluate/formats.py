"""The field types that read a whole format, such as JSON or CEF, into an object."""

import re
from functools import partial

from rulels.dialects.lognorm import data
from rulels.dialects.lognorm.evaluate.parsers import IPV4, compiled, regular
from rulels.dialects.lognorm.evaluate.values import Object, Parser, Value, from_json
from rulels.dialects.lognorm.syntax import strings
from rulels.dialects.lognorm.syntax.grammar import match
from rulels.dialects.lognorm.syntax.nodes import Field
from rulels.kit.matching import to_octets

# The types that read their text otherwise from `data.REVISED` on.
REVISED_TYPES = ("name-value-list", "cef")
_CISCO = (
    rf"(?:(?={IPV4})|(?P<interface>[^\s:]++):)(?P<ip>{IPV4})/(?P<port>\d++)"
    rf"(?: \((?P<ip2>{IPV4}).(?P<port2>\d++)\))?+(?: ?\((?=\S.)(?P<user>[^\s)]*+)\))?+"
)
_IPTABLES_PAIR = r"([A-Z]++)(?:=(\S*+))?+(?: |\Z)"
_CEF_HEADER = r"(?=.{17})CEF:0\|" + r"((?:[^|\\]++|\\[|\\])*+)\|" * 6
_CEF_ESCAPES = {"n": "\n", "r": "\r"}


def format_parser(field: Field, *, revised: bool) -> Parser:
    match field.type.text:
        case "json":
            return _json
        case "cee-syslog":
            return _cee
        case "cisco-interface-spec":
            return regular(_CISCO, _groups)
        case "v2-iptables":
            return regular(f"(?:{_IPTABLES_PAIR}){{2,}}+\\Z", _iptables)
        case "checkpoint-lea":
            return _checkpoint(to_octets(field.option("terminator")))
        case "cef":
            return partial(_cef, revised=revised)
    return _revised_pairs(field) if revised else _pairs()


def _groups(found: re.Match[str]) -> Value:
    return Object((name, text) for name, text in found.groupdict().items() if text is not None)


def _iptables(found: re.Match[str]) -> Value:
    return Object({pair[1]: pair[2] for pair in compiled(_IPTABLES_PAIR).finditer(found[0])}.items())


def _json(octets: str, start: int) -> tuple[int, Value] | None:
    if not octets.startswith("{", start):
        return None
    text = octets[start:].encode("latin-1").decode(errors="surrogateescape")
    try:
        node = match("value", text)
        if node is None or text.startswith("/", node.end):
            return None
        return start + len(to_octets(node.text)), from_json(strings.build_json(node))
    except strings.TooDeepError, RecursionError:
        return None


def _cee(text: str, start: int) -> tuple[int, Value] | None:
    """Anywhere but at the start of the message, the library miscounts its length and runs past the end."""
    opening = compiled(r"@cee:\s*+").match(text) if start == 0 else None
    found = _json(text, opening.end()) if opening else None
    return found if found and found[0] == len(text) else None


def _pairs() -> Parser:
    pair = compiled(r"([\w.-]++)=(\S*+)\s*+")
    return regular(f"(?:{pair.pattern})*+\\Z", lambda found: Object(dict(pair.findall(found[0])).items()))


def _revised_pairs(field: Field) -> Parser:
    """It takes as many pairs as there are, even none."""
    separator = re.escape(to_octets(field.option("separator", field.option("extradata")))[:1]) or r"\s"
    assignator = re.escape(to_octets(field.option("assignator"))[:1])
    name = f"([^{assignator}]++){assignator}" if assignator else r"([\w.-]++)="
    value = rf"""(?:"((?:[^"\\]|\\.)*+)"|'((?:[^'\\]|\\.)*+)'|(?!["'])((?:[^{separator}\\]|\\.?)*+))"""
    pair = compiled(f"{name}{value}([{separator}]*+)")

    def parse(text: str, at: int) -> tuple[int, Value]:
        members: dict[str, Value] = {}
        while found := pair.match(text, at):
            members[found[1]], at = found[2] or found[3] or found[4] or "", found.end()
            if not found[5]:
                break
        return at, Object(members.items())

    return parse


def _checkpoint(terminator: str) -> Parser:
    ends = f"[{re.escape(terminator)}]" if terminator else "(?!)"
    pair = compiled(f" *+(?!{ends})([^:]*+): *+([^;]*+);")
    whole = compiled(f"(?:(?:{pair.pattern})++ *+(?={ends}|\\Z)| *+(?={ends})|\\Z)")

    def parse(text: str, start: int) -> tuple[int, Value] | None:
        found = whole.match(text, start)
        if found is None:
            return None
        return found.end(), Object(dict(pair.findall(found[0])).items()) or None

    return parse


def _cef(text: str, start: int, *, revised: bool) -> tuple[int, Value] | None:
    header = compiled(_CEF_HEADER).match(text, start)
    if header is None:
        return None
    rest = text[header.end() :]
    extensions = _cef_extensions(rest.lstrip(" ") if revised else rest[1:], revised=revised)
    if extensions is None:
        return None
    values: list[Value] = [*(re.sub(r"\\(.)", r"\1", written) for written in header.groups()), extensions]
    return len(text), Object(zip(data.TYPES["cef"].members, values, strict=True))


def _cef_extensions(text: str, *, revised: bool) -> Object | None:
    """A value runs up to the word before the next `=`."""
    escapes = r"[=\\rn/]" if revised else r"[=\\rn]"
    pair = compiled(rf" *+([\w.]*+)={'' if revised else '(?=.)'}((?:[^=\\]++|\\(?:{escapes}|\Z))*+)(=|\Z)")
    members: dict[str, Value] = {}
    at = 0
    while at < len(text):
        found = pair.match(text, at)
        if found is None:
            return None
        value = found[2]
        if found[3]:
            # The library takes no escape for the start of a word.
            words = list(re.finditer(r" (?: |\\.)*+(?=[^\\])", value))
            value = value[: words[-1].end() - 1] if words else value
        members[found[1]] = re.sub(r"\\(.?)", lambda escape: _CEF_ESCAPES.get(escape[1], escape[1]), value)
        at = found.start(2) + len(value) + 1
    return Object(members.items())
