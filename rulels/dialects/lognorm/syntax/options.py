"""What the library makes of a field's type and options."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.lognorm import codes, data
from rulels.dialects.lognorm.data import FieldType, Option
from rulels.dialects.lognorm.syntax.grammar import BLANKS
from rulels.dialects.lognorm.syntax.nodes import Field, Json, Member, Word, fields_in
from rulels.kit.versions import Release

CHARACTER_CLASSES = {"digit": "0-9", "hexdigit": "0-9a-fA-F", "alpha": "a-zA-Z", "alnum": "0-9a-zA-Z"}
# What people write who know other pattern languages.
_MEANT = {"int": "number", "integer": "number", "ip": "ipv4", "hostname": "word", "mac": "mac48", "text": "rest"}
_NEEDS_VERSION_2 = "make `version=2` the very first line of the file"


def unknown_type(written: Word, version: int) -> Finding:
    name, span = written
    if version == 1 and ("{" in name or name.startswith("@") or name in data.TYPES):
        message = f"this is a version 1 rulebase, which has no field type {quoted(name)}"
        return codes.UNKNOWN_FIELD_TYPE.at(span, message, help=_NEEDS_VERSION_2)
    if name == "alternative":
        message = "`alternative` can only be a whole JSON field, or the whole `parser` or `while` of a `repeat`"
        return codes.UNKNOWN_FIELD_TYPE.at(span, message, help="define a type for it, and use that here")
    if name in data.TYPES:
        return codes.UNKNOWN_FIELD_TYPE.at(span, f"only version 1 has the field type {quoted(name)}")
    if name.lstrip(BLANKS) in data.TYPES:
        fix = replace(span, name.lstrip(BLANKS), safe=True)
        return codes.UNKNOWN_FIELD_TYPE.at(span, "no white space may come before a field's type", fix=fix)
    meant = _MEANT.get(name.lower()) or nearest(name, data.types_of(version))
    message = f"there is no field type {quoted(name)}{did_you_mean(meant)}" if name else "this field has no type"
    return codes.UNKNOWN_FIELD_TYPE.at(span, message, fix=replace(span, meant) if meant else None)


def check_options(field: Field, field_type: FieldType, release: Release) -> Iterator[Finding]:
    """For version 2. The findings of `is_fatal` leave a field that cannot be used."""
    for name, option in field_type.options.items():
        if option.required and name not in field.options:
            written = f"`%name:{field.type.text}:{field_type.arguments}%`" if field_type.arguments else f"`{name}`"
            what = "extra data" if name == "extradata" else "an option"
            yield codes.MISSING_OPTION.at(field.type.span, f"`{field.type.text}` needs {what}: {written}")
    for name, member in field.options.items():
        known = field_type.options.get(name)
        if known and release.has(known):
            yield from _check_value(name, known, member.json, field)
        elif known:
            message = release.explain_absence(quoted(name), known) + ", and is ignored"
            yield codes.IGNORED_OPTION.at(member.key_span, message)
        elif name not in data.COMMON_OPTIONS:
            yield _unknown_option(name, member, field, field_type)
    yield from _check_name(field)


def is_fatal(finding: Finding) -> bool:
    """After the other errors in options, the field works as if the option were not there."""
    return finding.code in (codes.MISSING_OPTION.name, codes.CRASHES_LIBRARY.name, codes.INVALID_FIELD.name)


def _unknown_option(name: str, member: Member, field: Field, field_type: FieldType) -> Finding:
    meant = nearest(name, [*field_type.options, *data.COMMON_OPTIONS]) if name != "extradata" else None
    what = "takes no extra data" if name == "extradata" else f"has no option {quoted(name)}"
    fix = replace(member.key_span, f'"{meant}"') if meant else None
    if field_type.strict:
        return codes.UNKNOWN_OPTION.at(member.key_span, f"`{field.type.text}` {what}{did_you_mean(meant)}", fix=fix)
    message = f"{quoted(field.type.text)} {what}, so this is ignored{did_you_mean(meant)}"
    return codes.IGNORED_OPTION.at(member.key_span, message, fix=fix)


def _check_value(name: str, option: Option, json: Json, field: Field) -> Iterator[Finding]:
    text = field.option(name)
    if json.value is None and option.kind == "text":
        yield codes.CRASHES_LIBRARY.at(json.span, f"liblognorm crashes on `null` as the value of `{name}`")
    elif option.choices and (text.lower() if field.type.text == "string" else text) not in option.choices:
        yield codes.INVALID_VALUE.at(
            json.span, f"`{name}` is {listed(map(quoted, option.choices))}, not {quoted(text)}"
        )
    elif option.kind == "character" and len(text.encode(errors="replace")) != 1:
        # A release that is not named may be one that ignores the option.
        severity = Severity.WARNING if name == "extradata" else None
        yield codes.INVALID_VALUE.at(json.span, f"`{name}` must be one ASCII character", severity=severity)
    elif option.kind == "characters":
        yield from _check_permitted(json)


def _check_permitted(json: Json) -> Iterator[Finding]:
    if not isinstance(json.value, str | list):
        yield codes.INVALID_VALUE.at(json.span, "`matching.permitted` is a text or an array")
    for entry in json.value if isinstance(json.value, list) else ():
        if not isinstance(entry.value, dict):
            yield codes.INVALID_VALUE.at(entry.span, 'write `{"chars": "..."}` or `{"class": "..."}` here')
        elif (member := entry.value.get("class")) and str(member.json.value).lower() not in CHARACTER_CLASSES:
            message = f"a character class is {listed(map(quoted, CHARACTER_CLASSES))}"
            yield codes.INVALID_VALUE.at(member.json.span, message)


def _check_name(field: Field) -> Iterator[Finding]:
    kind = field.type.text
    if kind in ("string", "repeat") and field.option("name") == "-":
        message = f"`{kind}` refuses the name `-`, with an error that blames `hexnumber`"
        advice = f'leave the name out: `%{{"type":"{kind}"}}%`'
        yield codes.UNKNOWN_OPTION.at(field.name.span, message, help=advice)
    elif kind == "op-quoted-string" and not field.name.text:
        message = "liblognorm crashes when an `op-quoted-string` without a name matches"
        yield codes.CRASHES_LIBRARY.at(_name_or_type(field), message, help="give the field a name")
    for inner in fields_in([field.separator] if field.separator else []):
        if inner.name.text:
            message = "liblognorm crashes when a field in `while` stores its value"
            yield codes.CRASHES_LIBRARY.at(inner.name.span, message, help="leave the name out")
    items = field.options["parser"].json.value if field.item else None
    if isinstance(items, list) and len(items) > 1:
        for item in items:
            name = item.value.get("name") if isinstance(item.value, dict) else None
            if name and name.json.value == ".":
                yield codes.INVALID_FIELD.at(name.json.span, "in a `repeat`, the name `.` is only for a single field")


def _name_or_type(field: Field) -> Span:
    return field.name.span if field.name.span.end > field.name.span.start else field.type.span
