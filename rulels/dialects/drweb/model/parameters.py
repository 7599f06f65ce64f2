"""Checks one `Name = value` line or one MIME rule."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, replace
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import MIME_ACTIONS, OVERRIDABLE, PARAMETERS, Parameter
from rulels.dialects.drweb.data.values import read_level, read_size
from rulels.dialects.drweb.syntax.nodes import MimeRule, Setting, Word

SWITCHES = {"yes": "Yes", "no": "No", "on": "Yes", "off": "No", "true": "Yes", "false": "No"}
_SIZE = "digits and an optional `b`, `k`, `m` or `g`, such as `10m`"
# The real section has many parameters that we do not know, so only a very close name is taken for a typo.
_SURELY_A_TYPO = 0.86


def check_global(setting: Setting) -> Iterator[Finding]:
    parameter = PARAMETERS.get(setting.name.key)
    findings = list(_check_value(setting, parameter) if parameter else _check_unknown(setting.name))
    yield from findings or _check_quotes(setting.value)


def check_override(setting: Setting) -> Iterator[Finding]:
    name = setting.name
    if parameter := OVERRIDABLE.get(name.key):
        yield from _check_value(setting, parameter)
    elif name.key in PARAMETERS:
        message = f"a rule cannot set {quoted(name.text)}, only the `Block...` parameters"
        yield codes.NOT_OVERRIDABLE.at(name.span, message, help="set it in `[Icapd]`")
    else:
        names = [parameter.name for parameter in OVERRIDABLE.values()]
        # Without the prefix that they share, or every `Block...` would look like a typo for some other.
        near = nearest(name.key.removeprefix("block"), [known.removeprefix("Block") for known in names])
        near = f"Block{near}" if near else _surely_meant(name, names)
        message = f"a rule cannot set {quoted(name.text)}{did_you_mean(near)}"
        advice = "" if near else f"it can set {listed(map(quoted, names), 'and')}"
        yield codes.NOT_OVERRIDABLE.at(name.span, message, help=advice, fix=replace(name.span, near) if near else None)


def _surely_meant(name: Word, names: list[str]) -> str | None:
    from difflib import SequenceMatcher

    near = nearest(name.text, names)
    return near if near and SequenceMatcher(None, name.key, near.lower()).ratio() >= _SURELY_A_TYPO else None


def _check_unknown(name: Word) -> Iterator[Finding]:
    if near := _surely_meant(name, [parameter.name for parameter in PARAMETERS.values()]):
        message = f"{quoted(name.text)} is not a parameter that we know{did_you_mean(near)}"
        yield codes.UNKNOWN_PARAMETER.at(name.span, message, fix=replace(name.span, near))


def _check_value(setting: Setting, parameter: Parameter) -> Iterator[Finding]:
    text, span = setting.text, setting.value.span
    if parameter.type == "switch":
        yield from _check_switch(setting, parameter)
    elif parameter.type == "level" and read_level(text) is None:
        yield _invalid(setting, parameter, "a whole number from -1 to 63")
    elif parameter.type == "size" and read_size(text) is None:
        yield _invalid(setting, parameter, _SIZE)
    elif parameter.type == "priority" and text.capitalize() not in parameter.values:
        message = f"the manual lists only {listed(map(quoted, parameter.values), 'and')} for `{parameter.name}`"
        yield codes.UNDOCUMENTED_VALUE.at(span if text else setting.name.span, message)


def _check_switch(setting: Setting, parameter: Parameter) -> Iterator[Finding]:
    text, span = setting.text, setting.value.span
    meant = SWITCHES.get(text.lower())
    if meant is None and re.search(r"\s\w+\s*=", text):
        yield codes.INVALID_VALUE.at(span, "each assignment needs a line of its own")
    elif meant is None:
        near = SWITCHES.get(text.lower().strip("'“”\", ")) or nearest(text, ("Yes", "No"))
        yield _invalid(setting, parameter, "`Yes` or `No`")._replace(fix=replace(span, near) if near else None)
    elif meant != text.capitalize():
        message = f"{quoted(text)} belongs to version 11; version 6 documents only `Yes` and `No`"
        yield codes.UNDOCUMENTED_VALUE.at(span, message, fix=replace(span, meant))


def _invalid(setting: Setting, parameter: Parameter, wanted: str) -> Finding:
    if not setting.value.text:
        return codes.INVALID_VALUE.at(setting.name.span, f"`{parameter.name}` needs a value: {wanted}")
    return codes.INVALID_VALUE.at(
        setting.value.span, f"`{parameter.name}` takes {wanted}, not {quoted(setting.value.text)}"
    )


def _check_quotes(value: Word) -> Iterator[Finding]:
    outside = re.sub(r'"(?:\\.|[^"\\])*+(?:(")|\\?\Z)', lambda found: "x" if found[1] else '"', value.text)
    if '"' in outside:
        yield codes.UNQUOTED_VALUE.at(value.span, 'this value opens a `"` and never closes it')
    elif any(len(item.split()) > 1 for item in outside.split(",")):
        fix = (
            None if re.search('[",]', value.text) else replace(value.span, f'"{value.text}"', title="Put it in quotes")
        )
        yield codes.UNQUOTED_VALUE.at(value.span, "a value that holds spaces must be in double quotes", fix=fix)


def check_mime_rule(rule: MimeRule) -> Iterator[Finding]:
    """Its first fault, if it has any."""
    words = rule.words
    actions = listed(map(quoted, MIME_ACTIONS))
    for_all = len(words) > 2 and words[2].key == "all"
    for index, wanted in enumerate((actions, "a size or `all`", f"{actions} for larger content"), 1):
        if index == len(words):
            if not for_all:
                yield codes.MALFORMED_MIME_RULE.at(words[-1].span, f"expected {wanted} after {quoted(words[-1].text)}")
            return
        word = words[index]
        if not (for_all or read_size(word.text) is not None if index == 2 else word.key in MIME_ACTIONS):
            near = nearest(word.text, ["all"] if index == 2 else MIME_ACTIONS)
            fix = replace(word.span, near) if near else None
            yield codes.MALFORMED_MIME_RULE.at(word.span, f"expected {wanted}, found {quoted(word.text)}", fix=fix)
            return
    if len(words) > 4:
        yield codes.MALFORMED_MIME_RULE.at(words[4].span.to(words[-1].span), "a MIME rule ends after its second action")
