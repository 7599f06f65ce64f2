"""Whether a value suits the type of its parameter or directive."""

import re

from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.wording import did_you_mean, listed, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.data.catalog import Setting
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.validation.common import check_version
from rulels.dialects.rsyslog.syntax.nodes import Word
from rulels.dialects.rsyslog.syntax.spelling import suggest

# For each type: what it is in the user's words, the form of a parameter's value, and that of a directive's.
_NUMBER = r"-?[0-9][0-9.,]*[kmgtpeKMGTPE]?"
_TYPES = {
    "binary": ("`on` or `off`", "on|off", "on|off"),
    "int": ("a whole number", "-?[0-9]+|-", _NUMBER),
    "nonneg_int": ("a whole number, 0 or more", "[0-9]+|-0*", _NUMBER),
    "positive_int": ("a whole number, 1 or more", "0*[1-9][0-9]*", _NUMBER),
    "size": ("a size such as `4096`, `64k` or `1g`", "[0-9]*[kmgtpeKMGTPE]?", _NUMBER),
    "mode": ("an octal mode that starts with 0, such as `0644`", "0[0-7]{3}(?:[0-7]|..+)?", "0[0-7]{3}"),
    "word": ("one word, without spaces", r"\S*", r"\S*"),
    "char": ("exactly one character", "[\0-\x7f\udc80-\udcff]", "[!-~]"),
}
_SWITCHES = {"on": "on", "yes": "on", "true": "on", "1": "on", "off": "off", "no": "off", "false": "off", "0": "off"}


def check_value(name: str, setting: Setting, value: Word, options: Options) -> Finding | None:
    """`name` is as the user wrote it, and starts with `$` for a directive."""
    kind = setting.type_in(options.release)
    if kind in _TYPES:
        words, *forms = _TYPES[kind]
        if not re.fullmatch(forms[name[0] == "$"], value.text, re.ASCII):
            message = f"{quoted(name)} takes {words}" + (f", not {quoted(value.text)}" if value.text else "")
            meant = _repaired(kind, value.text)
            fix = replace(value.span, meant, safe=kind != "size") if meant else None
            return codes.INVALID_VALUE.at(value.span, message, fix=fix)
    if kind == "queue_type":
        types = catalog.words("queue_types")
        setting = setting._replace(choices=tuple(types), choice_dates=types, any_case=True, closed=True)
    dates = setting.choice_dates.get(value.text) or setting.choice_dates.get(value.text.lower())
    if dates and (finding := check_version(dates, value.span, f"the value {quoted(value.text)}", options)):
        return finding
    return _check_choice(name, setting, value) if setting.choices else None


def amount(text: str) -> int | None:
    """The value of a whole number or a size."""
    found = re.fullmatch(r"(-?[0-9]{1,18})([kmgtpeKMGTPE]?)", text)
    if found is None:
        return None
    unit = found[2]
    scale: int = (1024 if unit.islower() else 1000) ** ("kmgtpe".index(unit.lower()) + 1) if unit else 1
    return int(found[1]) * scale


def check_range(name: str, value: Word, least: int | None, most: int | None) -> Finding | None:
    number = amount(value.text)
    if number is None or ((least is None or number >= least) and (most is None or number <= most)):
        return None
    words = f"{least} or more" if most is None else f"at most {most}" if least is None else f"{least} to {most}"
    return codes.INVALID_VALUE.at(value.span, f"{quoted(name)} takes {words}")


def _repaired(kind: str, text: str) -> str | None:
    if kind == "binary":
        return _SWITCHES.get(text.strip("\"' ").lower())
    if kind == "mode" and re.fullmatch("[0-7]{3}", text):
        return "0" + text
    size = re.fullmatch(r"([0-9]+) ?([kmgt])i?b", text.lower()) if kind == "size" else None
    return size[1] + size[2] if size else None


def _check_choice(name: str, setting: Setting, value: Word) -> Finding | None:
    choices = setting.choices
    if value.text in choices or (setting.any_case and value.text.lower() in map(str.lower, choices)):
        return None
    meant = suggest(value.text.removeprefix("date-"), (*choices,)) if value.text else None
    meant = value.text[5:] if value.text[5:] in choices else meant
    fix = replace(value.span, meant, safe=meant.lower() == value.text.lower()) if meant else None
    message = f"{quoted(value.text)} is not a value of {quoted(name)}{did_you_mean(meant)}"
    advice = f"it takes {listed(map(quoted, choices))}"
    severity = None if setting.closed else Severity.WARNING
    return codes.INVALID_VALUE.at(value.span, message, help=advice, fix=fix, severity=severity)
