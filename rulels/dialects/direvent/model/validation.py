"""What direvent makes of one statement: its place, the number and types of its values, and the errors in them."""

import re
from collections.abc import Callable, Collection

from rulels.core.diagnostics import Code, Finding, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.catalog import Entry
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.model import numbers
from rulels.dialects.direvent.syntax import strings
from rulels.dialects.direvent.syntax.nodes import Form, Statement, Validated, Value
from rulels.kit.regex_findings import regex_findings

_LISTS = ("events", "options", *catalog.OPEN_ENDED)
_MOST_VALUES = {"nothing": 0, "path": 3, "account": 2}
_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*|:.*", re.DOTALL)
# What people write who know other watchers, or English.
_MEANT = {
    "boolean": {"on": "yes", "y": "yes", "off": "no", "n": "no", "f": "no", "null": "no"},
    "events": {"remove": "delete", "move": "MOVED_TO", "rename": "MOVED_TO", "close": "CLOSE_WRITE"},
    "keyword": {
        "exec": "command",
        "run": "command",
        "dir": "path",
        "directory": "path",
        "export": "set",
        "env": "environ",
    },
}
_HINTS = {
    "recursive": "it follows the name of a folder: `path NAME recursive;`",
    "group": "it follows the user: `user NAME GROUP;`",
    "include": "the directive is `#include`, with no `;`",
    "all": "a watcher without an `event` statement takes every event",
}
_MOST_FINDINGS = 50


def read(statement: Statement, block: str, entry: Entry | None, release: Release) -> Validated:
    """As in direvent, the members of a list that come before a faulty one still take effect."""
    if statement.broken:
        return Validated(())
    if entry is None:
        return Validated((), (_unknown_statement(statement, block),))
    keyword = statement.keyword
    what = f"the `{entry.name}` block" if entry.kind == "block" else quoted(entry.name)
    findings = _shape(statement, entry, release) or release.require(entry.since, what, keyword.span)
    if entry.kind == "block" or _failed(findings):
        return Validated((), tuple(findings))
    values = list(statement.strings())
    if entry.kind == "path":
        own = _path(values, release)
        return Validated(() if _failed(own) else tuple(values), (*findings, *own))
    kept, stopped = [], False
    for value in values:
        own = _CHECKS[entry.kind](value, entry, release) if len(findings) < _MOST_FINDINGS else []
        findings += own
        stopped = _failed(own) or (stopped and entry.kind != "options")
        kept += [] if stopped else [value]
    return Validated(() if len(findings) > _MOST_FINDINGS else tuple(kept), tuple(findings))


def _failed(findings: list[Finding]) -> bool:
    return any(finding.severity is Severity.ERROR for finding in findings)


def _unknown(code: Code, value: Value, message: str, known: Collection[str], kind: str) -> Finding:
    """An unknown name, with the nearest known one; or else with all, if they are few."""
    name = value.text.removeprefix("IN_")
    meant = name if name in known else _MEANT.get(kind, {}).get(name.lower())
    guess = meant if meant in known else None if name in _HINTS else nearest(name, known)
    advice = _HINTS.get(name, "") or ("" if guess else f"use {listed(map(quoted, known))}")
    fix = replace(value.span, guess) if guess else None
    return code.at(value.span, message + did_you_mean(guess), help=advice, fix=fix)


def _unknown_statement(statement: Statement, block: str) -> Finding:
    keyword = statement.keyword
    if homes := catalog.KEYWORDS.get(keyword.text):
        places = listed(dict.fromkeys(catalog.place(entry.block) for entry in homes))
        message = f"{quoted(keyword.text)} cannot stand {catalog.place(block)}; it belongs {places}"
        return codes.MISPLACED_STATEMENT.at(keyword.span, message)
    known = dict.fromkeys(entry.name for entry in catalog.ENTRIES if entry.block == block)
    message = f"there is no statement {quoted(keyword.text)} {catalog.place(block)}"
    return _unknown(codes.UNKNOWN_STATEMENT, keyword, message, known, "keyword")


def _shape(statement: Statement, entry: Entry, release: Release) -> list[Finding]:
    """Whether a statement has a block, a list and as many values as it should."""
    name, values, head = quoted(entry.name), statement.values, statement.keyword.span
    usage = f"write {quoted(entry.usage)}"
    if statement.opens != (entry.kind == "block"):
        message = f"{name} takes no block" if statement.opens else f"{name} needs a block {catalog.place(entry.block)}"
        return [codes.WRONG_FORM.at(head, message, help=usage)]
    if statement.opens:
        return []
    if entry.kind != "nothing" and not any(True for _ in statement.strings()):
        return [codes.MISSING_VALUE.at(head, f"{name} needs {catalog.TYPES[entry.kind]}", help=usage)]
    lists = [value for value in values if value.form is Form.LIST]
    if lists and (entry.kind not in _LISTS or len(values) > 1):
        takes = (
            "one list, with nothing beside it" if entry.kind in _LISTS else f"{catalog.TYPES[entry.kind]}, not a list"
        )
        return [
            codes.WRONG_FORM.at(
                (values[1] if entry.kind in _LISTS else lists[0]).span,
                f"{name} takes {takes}",
                help=usage,
            )
        ]
    if entry.kind == "options" and not lists:
        return [_options_without_list(values, release)]
    most = _MOST_VALUES.get(entry.kind, 1)
    if entry.kind not in _LISTS and len(values) > most:
        return [_too_many(entry, values, most, release)]
    return []


def _options_without_list(values: tuple[Value, ...], release: Release) -> Finding:
    span = values[0].span.to(values[-1].span)
    known = all(value.text in catalog.WORDS["options"] for value in values)
    fix = replace(span, f"({', '.join(value.text for value in values)})", safe=True) if known else None
    if len(values) > 1:
        return codes.WRONG_FORM.at(span, "options stand in parentheses, with commas between them", fix=fix)
    message = "direvent refuses an option without parentheses and drops it, although its manual allows this"
    return release.refuses(codes.OPTION_WITHOUT_LIST, span, message, fix=fix)


def _too_many(entry: Entry, values: tuple[Value, ...], most: int, release: Release) -> Finding:
    extra = values[most]
    if extra.text in catalog.KEYWORDS and extra.form is Form.WORD and len(values) > most + 1:
        advice = f"a `;` may be missing before {quoted(extra.text)}"
    elif release.from_5_3 and values[most - 1].form is extra.form is Form.QUOTED:
        advice = f"{release} does not join adjacent strings"
    elif entry.kind in ("string", "assignment"):
        advice = 'put text with blanks in double quotes, and write `\\"` for a quote inside them'
    else:
        advice = f"write {quoted(entry.usage)}"
    message = f"{quoted(entry.name)} takes {catalog.TYPES[entry.kind]}"
    return codes.TOO_MANY_VALUES.at(extra.span.to(values[-1].span), message, help=advice)


def _path(values: list[Value], release: Release) -> list[Finding]:
    if len(values) > 1 and values[1].text != "recursive":
        fix = replace(values[1].span, "recursive") if nearest(values[1].text, ["recursive"]) else None
        advice = "" if fix else "write a `path` statement for each name, and put a name with blanks in double quotes"
        message = f"only `recursive` may follow the name in `path`, not {quoted(values[1].text)}"
        return [codes.INVALID_VALUE.at(values[1].span, message, help=advice, fix=fix)]
    return numbers.check_whole(values[2], "depth", "the depth", release) if len(values) > 2 else []


def _word(value: Value, entry: Entry, release: Release) -> list[Finding]:
    known = catalog.WORDS[entry.kind]
    if value.text in known:
        return release.require(known[value.text].since, f"the option {quoted(value.text)}", value.span)
    noun = {"boolean": "a Boolean", "options": "an option", "facility": "a facility that direvent knows"}[entry.kind]
    return [_unknown(codes.INVALID_VALUE, value, f"{quoted(value.text)} is not {noun}", known, entry.kind)]


def _event(value: Value, entry: Entry, release: Release) -> list[Finding]:
    event = catalog.EVENTS.get(value.text)
    if event is None:
        # Of names that differ only in case, the later one is suggested.
        families = ("linux", "generic")
        known = [known.name for family in families for known in catalog.EVENTS.values() if known.family == family]
        return [_unknown(codes.UNKNOWN_EVENT, value, f"there is no event {quoted(value.text)}", known, entry.kind)]
    if event.family == "bsd":
        generic = next((known.name for known in catalog.EVENTS.values() if event.name in known.bsd), None)
        message = f"{quoted(event.name)} exists only on BSD and macOS; on Linux direvent refuses it"
        return [codes.BSD_EVENT.at(value.span, message, fix=replace(value.span, generic) if generic else None)]
    return release.require(event.since, f"the event {quoted(event.name)}", value.span)


def _pattern(value: Value, entry: Entry, release: Release) -> list[Finding]:
    findings = release.require("5.0", "`!` before a pattern", value.written(0, 1)) if value.text[:1] == "!" else []
    return findings or (_regex(value) if value.text.startswith(("/", "!/")) else [])


def _regex(value: Value) -> list[Finding]:
    from rulels.dialects.direvent.syntax.patterns import read_pattern

    pattern = read_pattern(value.text)
    start = pattern.start
    advice = "patterns see only a file's base name; folders belong in `path`"
    if not pattern.closed:
        message = "a pattern that starts with `/` is a regular expression, and this one has no closing `/`"
        return [codes.INVALID_REGEX.at(value.span, message, help=advice)]
    if flags := (pattern.flags or "").lstrip("bi"):
        message = f"the regular expression ends at its second `/`, and only `i` and `b` may follow, not {quoted(flags)}"
        span = value.written(len(value.text) - len(flags), len(value.text))
        return [codes.INVALID_REGEX.at(span, message, help=advice if len(flags) > 2 else "")]

    def locate(first: int, last: int) -> Span:
        return value.written(start + first, start + last)

    def escape(text: str) -> str | None:
        return strings.spell(text, value) if value.map and value.form is not Form.WORD else None

    return regex_findings(
        pattern.analyse(), locate, escape, invalid=codes.INVALID_REGEX, misleading=codes.MISLEADING_REGEX
    )


def _assignment(value: Value, entry: Entry, release: Release) -> list[Finding]:
    name, equals, _ = value.text.partition("=")
    if entry.kind == "changes":
        name = name.removesuffix("+")
        if not equals or name[:1] in ("", "-") or release.up_to_5_2:
            return []
    if _VARIABLE.fullmatch(name):
        return []
    severity = None if entry.kind == "assignment" or release.from_5_3 else Severity.WARNING
    message = f"{quoted(name)} cannot name a variable: that takes letters, digits and `_`, and no digit first"
    return [codes.INVALID_VARIABLE_NAME.at(value.written(0, len(name)), message, severity=severity)]


def _whole(value: Value, entry: Entry, release: Release) -> list[Finding]:
    return numbers.check_whole(value, entry.kind, quoted(entry.name), release)


_CHECKS: dict[str, Callable[[Value, Entry, Release], list[Finding]]] = {
    **dict.fromkeys(("string", "account", "names", "nothing"), lambda value, entry, release: []),
    **dict.fromkeys(("boolean", "facility", "options"), _word),
    **dict.fromkeys(("integer", "unsigned", "size"), _whole),
    **dict.fromkeys(("assignment", "changes"), _assignment),
    "duration": lambda value, entry, release: numbers.check_duration(value),
    "events": _event,
    "patterns": _pattern,
}
