"""Writes results into a test file as its expectations, keeping its comments and layout."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from rulels.core.diagnostics import Edit
from rulels.core.evaluation import Event, EventError
from rulels.core.text import Span
from rulels.workspace import fixes
from rulels.workspace.testing.cases import Case
from rulels.workspace.testing.compare import as_list, differences, named_value
from rulels.workspace.testing.run import Runner

_CLOSES_STRING = r"'{3}|\"{3}"
_STRING_OR_COMMENT = r"""(?s)'{3}.*?'{3,5}|"{3}(?:\\.|.)*?"{3,5}|'[^'\n]*'|"(?:\\.|[^"\n])*"|(#[^\n]*)"""
_LONG_AFTER = timedelta(days=400, hours=1, minutes=1, seconds=1)


def updated(text: str, cases: Sequence[Case], runner: Runner) -> str:
    """The test file with each failing expectation set to today's result. Passing tests are left as they are."""
    edits = []
    for span, together in groupby(cases, key=lambda case: case.location.span):
        # The comments at the end of a table belong to the next one, and what is added must go above them.
        lines = span.of(text).splitlines(keepends=True)
        while not lines[-1].strip() or (
            lines[-1].lstrip().startswith("#") and not re.search(_CLOSES_STRING, lines[-1])
        ):
            lines.pop()
        old = "".join(lines)
        changes = {
            index: _expectations(runner, case.event, case.now, case.expect)
            for index, case in enumerate(together)
            if runner.run(case).differences
        }
        if changes:
            new = _rewritten(old.replace("\r\n", "\n"), changes).rstrip("\n") + "\n"
            edits.append(Edit(Span(span.start, span.start + len(old)), _like(text, new)))
    return fixes.apply(text, edits)


def _rewritten(text: str, changes: Mapping[int, tuple[dict[str, Any], datetime | None]]) -> str:
    """Edited in place if that reads back right. A layout that cannot take the change is laid out anew."""
    old, wanted = tomllib.loads(text)["test"], tomllib.loads(text)["test"]
    for index, (expect, now) in changes.items():
        wanted[index] = {**wanted[index], "expect": expect} | ({"now": now} if now and "now" not in old[index] else {})
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        document: Any = tomlkit.parse(text if text.endswith("\n") else text + "\n")
        for index in changes:
            _merge(document["test"][index], (), old[index], wanted[index])
        if tomllib.loads(edited := tomlkit.dumps(document))["test"] == wanted:
            return edited
    comments = [found[1] + "\n" for found in re.finditer(_STRING_OR_COMMENT, text) if found[1]]
    return "".join(comments) + "\n".join(map(_laid_out, wanted))


def appended(text: str, name: str, event: Event, runner: Runner) -> str:
    """What to add at the end of a test file for a new test. Raises `EventError`."""
    if (stored := _without_nulls(event)) is None:
        raise EventError("TOML has no `null`, so an event with one in a list cannot be saved")
    expect, now = _expectations(runner, event, None, {})
    test = {"name": name, "line" if isinstance(event, str) else "event": stored, **({"now": now} if now else {})}
    gap = "" if not text.strip() else "\n" if text.endswith("\n") else "\n\n"
    return _like(text, gap + _laid_out(test | {"expect": expect}))


def _laid_out(test: Mapping[str, Any]) -> str:
    pairs = [((key,), value) for key, value in test.items() if key != "expect"] + _leaves(
        ("expect",), test.get("expect", {})
    )
    return "[[test]]\n" + "".join(
        f"{tomlkit.key(path).as_string()} = {_item(value).as_string()}\n" for path, value in pairs
    )


def _expectations(
    runner: Runner, event: Event, now: datetime | None, old: Mapping[str, Any]
) -> tuple[dict[str, Any], datetime | None]:
    """What to expect, and the time to pin if that depends on the clock: it would fail another day otherwise."""
    time = now or datetime.now(UTC).replace(microsecond=0)
    expect = _refreshed(runner, runner.evaluate(event, time)[1], old)
    later = runner.evaluate(event, time + _LONG_AFTER)[1]
    return expect, time if any(differences(expect, later, runner.rules.dialect)) else None


def _refreshed(runner: Runner, result: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, Any]:
    dialect = runner.rules.dialect
    if not any(value != {} for value in old.values()):
        recorded = {key: _without_nulls(result[key]) for key in ("matched", "targets", *dialect.recorded_keys)}
        kept = {key: value for key, value in recorded.items() if value is not None and value != {}}
        return {key: value for key, value in kept.items() if key != ("matched" if result["targets"] else "targets")}
    failing = {each.key[0] for each in differences(old, result, dialect)}
    new, gone = dict(old), []
    for key in (each for each in old if each in failing):
        if key == "dropped":
            new[key] = not result["matched"]
        elif key == "unset":
            new[key] = [name for name in as_list(old[key]) if named_value(result, dialect.named_keys, name) is None]
            for name in (each for each in as_list(old[key]) if each not in new[key]):
                home = next(each for each in dialect.named_keys if named_value(result, [each], name) is not None)
                new[home] = {**new.get(home, {}), name: named_value(result, [home], name)}
        elif key in dialect.named_keys:
            values = {name: named_value(result, [key], name) for name in new[key]}
            new[key] = _without_nulls(values)
            gone += [name for name, value in values.items() if value is None]
        else:
            new[key] = _without_nulls(_narrowed(result.get(key), old[key]))
            if new[key] is None:
                new["matched"] = result["matched"]
    emptied = ("unset", *dialect.named_keys)
    if gone:
        new["unset"] = [*as_list(new.get("unset", [])), *gone]
    return {key: value for key, value in new.items() if value is not None and (value or key not in emptied)}


def _narrowed(value: Any, old: Any) -> Any:
    """A list of tables keeps to the keys that the test cared about."""
    if not isinstance(value, list) or not isinstance(old, list):
        return value
    keys = {key for each in old if isinstance(each, dict) for key in each}
    return [
        {key: each[key] for key in each if key in keys} or each if isinstance(each, dict) else each for each in value
    ]


def _without_nulls(value: Any) -> Any:
    """A table drops its nulls. A list that holds one has no TOML form, and gives None."""
    if isinstance(value, dict):
        kept = {key: _without_nulls(each) for key, each in value.items() if each is not None}
        return None if None in kept.values() else kept
    if isinstance(value, list):
        items = [_without_nulls(each) for each in value]
        return None if None in items else items
    return value


def _merge(test: Any, path: tuple[str, ...], old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    """Change only the values that differ, so that the comments beside the others stay."""
    table: Any = test
    for key in path:
        table = table.get(key) if table is not None else None
    for key, value in new.items():
        if isinstance(value, dict) and value and isinstance(old.get(key), dict) and old[key]:
            _merge(test, (*path, key), old[key], value)
        elif key in old and repr(old[key]) != repr(value):
            if isinstance(table[key], tomlkit.items.AoT):
                raise TOMLKitError("replacing `[[tables]]` would drop the comments between them")
            table[key] = _item(value)
        elif key not in old:
            for leaf, each in _leaves((*path, key), value):
                _add(test, leaf, each)
    for key in old.keys() - new.keys():
        del table[key]


def _add(table: Any, path: Sequence[str], value: Any) -> None:
    """Into the table that the file already has for it, or else as a dotted key."""
    while len(path) > 1 and isinstance(inner := table.get(path[0]), MutableMapping):
        if not isinstance(inner, tomlkit.items.AbstractTable) or getattr(inner, "is_super_table", bool)():
            break
        table, path = inner, path[1:]
    if isinstance(table, tomlkit.items.InlineTable):
        for key in reversed(path[1:]):
            value = {key: value}
        path = path[:1]
    table.append(tomlkit.key(path if len(path) > 1 else path[0]), _item(value))


def _leaves(path: tuple[str, ...], value: Any) -> list[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict) and value and len(path) < 3:
        return [leaf for key, each in value.items() for leaf in _leaves((*path, key), each)]
    return [(path, value)]


def _item(value: Any) -> Any:
    """Tables and lists on one line, as they stand after `key = `."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _item(each) for key, each in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    return tomlkit.item(value)


def _like(original: str, text: str) -> str:
    return text.replace("\n", "\r\n") if "\r\n" in original else text
