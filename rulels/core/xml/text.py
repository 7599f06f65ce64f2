"""Character data: decoded, with the way back to the source."""

import re
from typing import Literal, NamedTuple

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Code, Finding, Severity, replace
from rulels.core.parsing.source_map import SourceMap, rewrite
from rulels.core.text import Span
from rulels.core.wording import quoted

MALFORMED_XML = Code("malformed-xml", Severity.WARNING)
Place = Literal["text", "attribute", "cdata"]
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
# GLib reads the number with `strtoul`, which also takes blanks, a `+` and a `0x` before the digits.
_NUMBER = r"#(?:x\s*+\+?(?:0[xX])?0*([0-9a-fA-F]{1,8})|\s*+\+?0*([0-9]{1,8}))"
_STANDARD_NUMBER = r"&#(?:x[0-9a-fA-F]++|[0-9]++);"
_REFERENCE = r"&(?:#x?\s{0,40}+\+?\w{0,200}+|\w{0,40}+);"
_AMPERSAND = rf"{_REFERENCE}|(?:(?!{_REFERENCE})&)++"
_SPECIAL = {
    "text": _AMPERSAND + r"|<+/?|\]\]>|\r\n?|[\x00-\x08\x0b\x0c\x0e-\x1f]",
    "attribute": _AMPERSAND + r"|<|\r\n?|[\x00-\x1f]",
    "cdata": r"\r\n?",
}
# Findings for one run of text: a pasted log can hold thousands.
_MOST_FINDINGS = 20


class Text(NamedTuple):
    """`value` is what the stretch from `start` to `end` stands for.

    `map` counts from `start`. A value without one is written as it is, or else stands for the stretch as a whole.
    """

    value: str
    start: int
    end: int
    map: SourceMap | None = None

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)

    @property
    def blank(self) -> bool:
        return not self.value.strip(" \t\r\n\f")

    def shift(self, by: int) -> Text:
        return Text(self.value, self.start + by, self.end + by, self.map)

    def offset(self, index: int) -> int:
        """Where the character at `index` of the value starts in the source."""
        if isinstance(self.map, SourceMap):
            return self.start + self.map.offset(index)
        return self.start + index if index < len(self.value) else self.end

    def span_of(self, start: int, end: int) -> Span:
        """The source of `value[start:end]`."""
        return Span(self.offset(start), self.offset(end))

    def index_at(self, offset: int) -> int:
        """The index into the value of the character at a source offset."""
        if isinstance(self.map, SourceMap):
            return self.map.index(offset - self.start)
        return max(0, min(len(self.value) - (offset < self.end), offset - self.start))


def escape(value: str, *, attribute: bool = False) -> str:
    """`value` as it has to be written in XML."""
    written = value.replace("&", "&amp;").replace("<", "&lt;").replace("\r", "&#13;")
    return written.replace('"', "&quot;").replace("'", "&apos;") if attribute else written


def tolerated(span: Span, message: str) -> Finding:
    """For a form that standard XML refuses and GLib's reader lets pass."""
    return MALFORMED_XML.at(span, message)


def decode(raw: str, start: int, place: Place, findings: list[Finding]) -> Text:
    """Resolve references and line ends in `raw`, which is at `start`. What is faulty stays as it is written."""
    changes = []
    most = len(findings) + _MOST_FINDINGS
    for found in re.finditer(_SPECIAL[place], raw):
        meaning, span = _meaning(found[0], place), Span(*found.span())
        if len(findings) < most and (finding := _check(found[0], meaning, span.shift(start), place, raw)):
            findings.append(finding)
        if meaning is not None:
            changes.append((*span, meaning))
    if not changes:
        return Text(raw, start, start + len(raw))
    decoded = rewrite(raw, 0, changes)
    return Text(decoded.text, start, start + len(raw), decoded.map)


def _meaning(written: str, place: Place) -> str | None:
    if written[0] in "\r\n\t":
        return " " if place == "attribute" else "\n"
    if number := re.fullmatch(f"&{_NUMBER};", written):
        code = int(number[1], 16) if number[1] else int(number[2])
        return chr(code) if 0 < code < 0xD800 or 0xE000 <= code <= 0xFFFD or 0x10000 <= code <= 0x10FFFF else None
    return _ENTITIES.get(written[1:-1])


def _check(written: str, meaning: str | None, span: Span, place: Place, raw: str) -> Finding | None:
    character = meaning or written
    if character < " " and character not in "\t\r\n":
        return tolerated(span, f"standard XML does not allow the control character U+{ord(character):04X}")
    if meaning is not None:
        return _odd_number(written, meaning, span) if written.startswith("&#") else None
    if written == "]]>":
        return tolerated(span, "standard XML does not allow `]]>` in text; write `]]&gt;`")
    if written[0] == "<":
        return _less_than(written, span, place, raw)
    if not written.strip("&"):
        return SYNTAX_ERROR.at(span, "a plain `&` has to be written `&amp;`", fix=replace(span, escape(written)))
    if written[1] == "#":
        return SYNTAX_ERROR.at(span, f"{quoted(written)} is not the number of a character")
    return _unknown_entity(written, span)


def _odd_number(written: str, meaning: str, span: Span) -> Finding | None:
    if re.fullmatch(_STANDARD_NUMBER, written):
        return None
    finding = tolerated(span, "standard XML allows only digits in the number of a character")
    return finding._replace(fix=replace(span, f"&#{ord(meaning)};", safe=True))


def _less_than(written: str, span: Span, place: Place, raw: str) -> Finding:
    if place == "attribute":
        finding = tolerated(span, "standard XML does not allow `<` in an attribute; write `&lt;`")
        # With a `>` too, the value may have lost its closing quote and run on over other tags.
        return finding._replace(fix=replace(span, "&lt;", safe=">" not in raw))
    if written == "<" * 7:
        return SYNTAX_ERROR.at(span, "this is the marker of a merge conflict that was not resolved")
    if written == "</":
        return SYNTAX_ERROR.at(span, "expected the name of an element after `</`")
    message = "this `<` opens no tag; a plain `<` has to be written `&lt;`"
    return SYNTAX_ERROR.at(span, message, fix=replace(span, escape(written)))


def _unknown_entity(written: str, span: Span) -> Finding:
    from html.entities import name2codepoint

    code = name2codepoint.get(written[1:-1])
    return SYNTAX_ERROR.at(
        span,
        f"unknown entity {quoted(written)}",
        help="only `&lt;`, `&gt;`, `&amp;`, `&quot;`, `&apos;` and numbers such as `&#160;` are known",
        fix=replace(span, f"&#{code};" if code else escape(written)),
    )
