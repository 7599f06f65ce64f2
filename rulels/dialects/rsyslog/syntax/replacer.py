"""The text of a template: constants, and the property replacer's `%name:from:to:options%`."""

import re

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.children import named_children, regex_match
from rulels.core.parsing.source_map import assemble
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.syntax.context import match
from rulels.dialects.rsyslog.syntax.nodes import END, Field, Part, Pattern, Range, Reference, String, Text, Word
from rulels.dialects.rsyslog.syntax.strings import byte

_REGEX_MODE = r"R(?:,(BRE|ERE)(?:,([0-9])?(?:,(DFLT|BLANK|FIELD|ZERO|(?=,))(?:,([0-9])?)?)?)?)?"
_FIELD_MODE = r"F(?:,([0-9]+)(\+?)(?:,([0-9]*))?)?"


def parse_template(text: String) -> tuple[tuple[Part, ...], list[Finding]]:
    """The parts of a `string=` value, and what is wrong with their form. Names are checked elsewhere."""
    parts, findings, _ = _parse(text, "template_text")
    return parts, findings


def parse_legacy_template(text: String) -> tuple[tuple[Part, ...], list[Finding], int]:
    """The same for all that follows the opening quote of a `$template`; also where in it the parts end."""
    return _parse(text, "legacy_template_text")


def _parse(text: String, rule: str) -> tuple[tuple[Part, ...], list[Finding], int]:
    tree = match(rule, text.value)
    parts: list[Part] = []
    findings: list[Finding] = []
    for child in named_children(tree):
        found = regex_match(child)
        if child.expr.name == "reference":
            parts.append(_reference(found, text, findings))
        elif rule == "template_text" or "\\" not in found[0]:
            parts.append(Text(text.inner(*found.span()), found[0]))
        else:
            parts.append(Text(text.inner(*found.span()), re.sub(r"\\([0-9]+|.?)", _legacy_escape, found[0])))
    return tuple(parts), findings[:1], tree.end


def _legacy_escape(found: re.Match[str]) -> str:
    if found[1].isascii() and found[1].isdigit():
        return byte(min(_number(found[1]), 255))
    return {"n": "\n", "r": "\r"}.get(found[1], found[1])


def _number(text: str) -> int:
    """The leading digits, as the daemon reads them."""
    digits = text[: len(text) - len(text.lstrip("0123456789"))]
    return min(int(digits.lstrip("0")[:11] or 0), 2**31 - 1)


def _reference(found: re.Match[str], text: String, findings: list[Finding]) -> Reference:
    span, name = text.inner(*found.span()), Word(text.inner(*found.span("name")), found["name"])
    closed = bool(found["close"])
    if found["first"] is None and found["mode"] is None:
        return Reference(span, name, closed=closed)
    options = []
    at = found.start("options")
    for option in found["options"].removesuffix(",").split(",") if found["options"] else ():
        options.append(Word(text.inner(at, at + len(option)), option.lower()))
        at += len(option) + 1
    outname = None if found["outname"] is None else Word(text.inner(*found.span("outname")), found["outname"])
    return Reference(span, name, _extraction(found, text, findings), tuple(options), outname, closed)


def _extraction(found: re.Match[str], text: String, findings: list[Finding]) -> Range | Field | Pattern | None:
    if found["mode"] is not None:
        return _pattern(found, text, findings)
    first, last = found["first"], found["last"] or ""
    if first.startswith("R") and (last or found["last"] is None):
        where = text.inner(found.start("first"), max(found.end("first"), found.end("last")))
        findings.append(codes.INVALID_EXTRACTION.at(where, "this regular expression must end with `--end`"))
        return None
    if first.startswith("F"):
        return _field(found, text, findings)
    for group in ("first", "last"):
        if (found[group] or "").split(",")[0].lower() in catalog.words("replacer_options"):
            where = text.inner(*found.span(group))
            colons = "::" if group == "first" else ":"
            fix = None if last and group == "first" else replace(Span(where.start, where.start), colons)
            message = f"{quoted(found[group])} is ignored here, where a position belongs"
            advice = f"options follow the third colon: {quoted('%' + found['name'] + ':::' + found[group] + '%')}"
            findings.append(codes.MISPLACED_OPTION.at(where, message, help=advice, fix=fix))
    cut = Range(_number(first), END if last.startswith("$") else _number(last))
    return cut if any(cut) else None


def _pattern(found: re.Match[str], text: String, findings: list[Finding]) -> Pattern:
    start, end = found.span("regex")
    regex = String(text.inner(start, end), found["regex"], "")
    if text.source_map:
        characters = [(text.value[at], text.inner(at, at + 1)) for at in range(start, end)]
        regex = regex._replace(source_map=assemble(characters, regex.span.end).map)
    mode = re.fullmatch(_REGEX_MODE, found["mode"])
    if mode is None:
        advice = (
            "write `R,type,group,no-match,occurrence`, as in `R,ERE,1,BLANK,0`; the type is `BRE` or `ERE`, "
            f"and no-match is {listed(map(quoted, catalog.REGEX_NO_MATCH))}"
        )
        message = f"{quoted(found['mode'])} is not a valid way to extract by a regular expression"
        findings.append(codes.INVALID_EXTRACTION.at(text.inner(*found.span("mode")), message, help=advice))
        return Pattern(regex)
    return Pattern(regex, mode[1] == "ERE", int(mode[2] or 0), mode[3] or "DFLT", int(mode[4] or 0))


def _field(found: re.Match[str], text: String, findings: list[Finding]) -> Field | None:
    mode = re.fullmatch(_FIELD_MODE, found["first"])
    if mode is None or _number(mode[1] or "") > 255 or (found["last"] is None and mode[3] is None):
        advice = "write the delimiter's decimal code, then the field's number: `F,44:2` is the second between commas"
        message = f"{quoted(found['first'])} is not a valid way to extract a field"
        findings.append(codes.INVALID_EXTRACTION.at(text.inner(*found.span("first")), message, help=advice))
        return None
    if mode[2]:
        message = "rsyslog as it is usually built has no `+` after a field's delimiter"
        findings.append(codes.INVALID_EXTRACTION.at(text.inner(*found.span("first")), message))
    number, _, last = (found["last"] or "").partition(",")
    return Field(_number(mode[1] or "9"), _number(number), bool(mode[2]), _number(mode[3] or ""), _number(last))
