"""The property replacer: what `%msg:2:5:lowercase%` and `property(...)` make of a value."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rulels.core.regexes import Regex, RegexError, posix
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.runtime.message import Behaviour, Message, Text
from rulels.dialects.rsyslog.evaluate.runtime.properties import canonical, property_reader, short_time
from rulels.dialects.rsyslog.evaluate.runtime.times import FORMATS
from rulels.dialects.rsyslog.evaluate.runtime.trees import SHORT_ESCAPES
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded
from rulels.dialects.rsyslog.evaluate.runtime.variables import is_variable
from rulels.dialects.rsyslog.syntax.nodes import END, Field, Pattern, Range, Reference, String

type Edit = Callable[[bytes], bytes]

_NO_FIELD = b"**FIELD NOT FOUND**"
_BAD_PATTERN = b"**NO MATCH** **BAD REGULAR EXPRESSION**"
_NO_MATCH = {"DFLT": b"**NO MATCH**", "BLANK": b"", "ZERO": b"0"}
_CONTROL = re.compile(rb"[\0-\x1f\x7f]")
_SPACES = re.compile(rb"  +")
_JSON_SPECIAL = re.compile(rb'[\0-\x1f"\\/]')
_JSON_SPECIAL_OR_ESCAPE = re.compile(rb'\\["/\\bfnrtu]|' + _JSON_SPECIAL.pattern)
_UNSAFE_NAMES = {b"": b"_", b".": b"_", b"..": b"_."}

_CASES: dict[str, Edit] = {"lowercase": bytes.lower, "uppercase": bytes.upper}
# In the order in which older releases prefer them; later versions take the last one written.
_CONTROLS: dict[str, Edit] = {
    "drop-cc": lambda text: _CONTROL.sub(b"", text),
    "space-cc": lambda text: _CONTROL.sub(b" ", text),
    "escape-cc": lambda text: _CONTROL.sub(lambda found: b"#%03d" % found[0][0], text),
    "escape-octal-cc": lambda text: _CONTROL.sub(lambda found: b"#%03o" % found[0][0], text),
}
# How each parameter of `property()` is spelt as an option of the string form.
_WORD_OPTIONS = {
    "dateformat": "date-{}",
    "caseconversion": "{}case",
    "controlcharacters": "{}-cc",
    "securepath": "secpath-{}",
    "format": "{}",
}
_FLAG_OPTIONS = {
    "date.inutc": "date-utc",
    "droplastlf": "drop-last-lf",
    "spifno1stsp": "sp-if-no-1st-sp",
    "compressspace": "compressspace",
    "fixedwidth": "fixed-width",
    "position.relativetoend": "pos-end-relative",
    "omitifzero": "omit-if-zero",
}


class Replacement(NamedTuple):
    """One property of a template, in either syntax. `label` is its name in a JSON field."""

    name: bytes
    label: bytes
    part: Field | Pattern | None
    cut: Range
    options: Sequence[str]
    datatype: str = "string"
    on_empty: str = "keep"


def from_reference(reference: Reference, *, fold: bool) -> Replacement:
    """`fold` puts the names of variables in lower case, as the daemon does unless the template is case-sensitive."""
    name, extract = encoded(reference.name.text), reference.extract
    options = [option.text for option in reference.options]
    label = name[2:] if _is_tree(name) and not name.lstrip(b"$").startswith(b"/") else name
    if reference.outname:
        label = encoded(reference.outname.text)
    ends = (extract.first, extract.last) if isinstance(extract, Range | Field) else (0, 0)
    cut = Range(*sorted(ends, reverse="pos-end-relative" in options))
    return _folded(Replacement(name, label, None if isinstance(extract, Range) else extract, cut, options), fold)


def from_parameters(given: Parameters, *, fold: bool) -> Replacement:
    name = given.data("name")
    options = [form.format(given[key]) for key, form in _WORD_OPTIONS.items() if key in given]
    options += [option for key, option in _FLAG_OPTIONS.items() if given.flag(key)]
    part: Field | Pattern | None = None
    if "field.number" in given:
        part = Field(given.number("field.delimiter", 9) % 256, given.number("field.number"))
    elif "regex.expression" in given:
        part = Pattern(
            String(Span(0, 0), given["regex.expression"]),
            given.get("regex.type") == "ERE",
            given.number("regex.submatch"),
            given.get("regex.nomatchmode", "DFLT"),
            given.number("regex.match"),
        )
    cut = Range(given.number("position.from"), given.number("position.to", END if "position.from" in given else 0))
    label = given.data("outname") if "outname" in given else name.removeprefix(b"$!")
    forms = given.get("datatype", "string"), given.get("onempty", "keep")
    return _folded(Replacement(name, label, part, cut, options, *forms), fold)


def _is_tree(name: bytes) -> bool:
    return is_variable(name) and name.lower() not in (b"$!all-json", b"$!all-json-plain")


def _folded(entry: Replacement, fold: bool) -> Replacement:
    return (
        entry._replace(name=entry.name.lower(), label=entry.label.lower()) if fold and _is_tree(entry.name) else entry
    )


def replacer(entry: Replacement, behaviour: Behaviour) -> Text:
    read, part, edits = _reader(entry, behaviour), entry.part, _edits(entry, behaviour)
    if isinstance(part, Pattern):
        try:
            edits.insert(0, _matcher(part))
        except RegexError:
            return lambda message: _BAD_PATTERN
    if not edits and part is None:
        return read

    def replace(message: Message) -> bytes:
        text = read(message)
        if isinstance(part, Field):
            fields = text.split(bytes([part.delimiter]), min(part.number, len(text)))
            if not 0 < part.number <= len(fields):
                return _NO_FIELD
            text = fields[part.number - 1]
        for edit in edits:
            text = edit(text)
        return text

    return replace


def nth_match(pattern: Regex[bytes], text: bytes, skipped: int, group: int, *, moves_on: bool) -> bytes | bool:
    """A group of a match: False without that match, and True if the group took no part in it.

    Each search starts afresh on the rest of the text. After an empty match, only `moves_on` drops a byte.
    """
    found = pattern.search(text) if skipped >= 0 else None
    while found and skipped and (found.end() or moves_on):
        found = pattern.search(text := text[found.end() or 1 :]) if text else None
        skipped -= 1
    if not found:
        return False
    value: bytes | None = found[group] if 0 <= group <= pattern.groups else None
    return True if value is None else value


def _reader(entry: Replacement, behaviour: Behaviour) -> Text:
    name = canonical(entry.name.decode("latin-1"))
    if name not in ("timereported", "timegenerated"):
        return property_reader(entry.name, keep_case=behaviour.keep_case)
    forms = [FORMATS[option[5:]] for option in entry.options if option.startswith("date-") and option[5:] in FORMATS]
    form, reported = forms[-1] if forms else FORMATS["rfc3164"], name == "timereported"
    if "date-utc" in entry.options:
        return lambda message: form((message.reported if reported else message.arrival).in_utc())
    if reported and form in (FORMATS["rfc3164"], FORMATS["rfc3164-buggyday"]):
        return lambda message: short_time(message, form)
    return lambda message: form(message.reported if reported else message.arrival)


def _matcher(part: Pattern) -> Edit:
    pattern = posix(encoded(part.regex.value), extended=part.extended)

    def extract(text: bytes) -> bytes:
        found = nth_match(pattern, text, part.occurrence, part.group, moves_on=False)
        if isinstance(found, bytes):
            return found
        return b"" if found else _NO_MATCH.get(part.no_match, text)

    return extract


def _edits(entry: Replacement, behaviour: Behaviour) -> list[Edit]:
    """What the options do, in the daemon's order and not in the order written."""
    options = entry.options
    edits: list[Edit] = []
    if entry.cut != (0, 0):
        edits.append(_cutter(entry.cut, "pos-end-relative" in options, "fixed-width" in options))
    if "sp-if-no-1st-sp" in options:
        edits.append(lambda text: b"" if text[:1] in (b"", b" ") else b" ")
    edits += [_CASES[option] for option in options if option in _CASES][-1:]
    ranked = reversed(options) if behaviour.has(changes.LAST_CONTROL_OPTION_WINS) else _CONTROLS
    controls = [option for option in ranked if option in _CONTROLS and option in options]
    edits += [_CONTROLS[option] for option in controls[:1]]
    if "secpath-drop" in options or "secpath-replace" in options:
        slash = b"" if "secpath-drop" in options else b"_"
        edits.append(lambda text: _UNSAFE_NAMES.get(safe := text.replace(b"/", slash), safe))
    if "drop-last-lf" in options:
        edits.append(lambda text: text.removesuffix(b"\n"))
    if "compressspace" in options:
        edits.append(lambda text: _SPACES.sub(b" ", text))
    return edits + _quoting(entry, behaviour.has(changes.JSON_NUMBER_IS_TRIMMED))


def _cutter(cut: Range, from_end: bool, padded: bool) -> Edit:
    def apply(text: bytes) -> bytes:
        if from_end:
            first, last = max(0, len(text) - cut.first), max(0, len(text) - cut.last)
        else:
            first, last = max(0, cut.first - 1), max(0, cut.last - 1 if cut.last >= 0 else len(text) - 1 + cut.last)
        if first >= len(text):
            return b""
        kept = text[first : last + 1]
        return kept.ljust(min(last, END) + 1 - first) if padded else kept

    return apply


def _quoting(entry: Replacement, trims: bool) -> list[Edit]:
    for option in entry.options:
        if option == "csv":
            return [lambda text: b'"%s"' % text.replace(b'"', b'""')]
        if option in ("json", "jsonr", "jsonf", "jsonfr"):
            escape = _json_escaper(_JSON_SPECIAL_OR_ESCAPE if option.endswith("r") else _JSON_SPECIAL)
            return [_json_field(entry, escape, trims) if option.startswith("jsonf") else escape]
    return []


def _json_escaper(special: re.Pattern[bytes]) -> Edit:
    def escape(found: re.Match[bytes]) -> bytes:
        return found[0] if len(found[0]) == 2 else SHORT_ESCAPES.get(found[0]) or b"\\u%04X" % found[0][0]

    return lambda text: special.sub(escape, text)


def _json_field(entry: Replacement, escape: Edit, trims: bool) -> Edit:
    head, datatype = b'"%s":' % entry.label, entry.datatype

    def field(text: bytes) -> bytes:
        if not text and entry.on_empty == "skip":
            return b""
        if datatype == "number" and trims:
            text = text.strip()
            if text == b"0" and "omit-if-zero" in entry.options:
                return b""
        if not text and entry.on_empty == "null":
            return head + b"null"
        if datatype == "bool":
            return head + (b"false" if text == b"0" else b"true")
        if datatype == "number" or (datatype == "auto" and text.isdigit()):
            return head + (escape(text) or b"0")
        return b'%s"%s"' % (head, escape(text))

    return field
