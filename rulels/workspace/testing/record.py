"""Writes results into a test file as its expectations, keeping its comments and layout."""

import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from difflib import SequenceMatcher
from itertools import groupby
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from rulels.core.diagnostics import Edit
from rulels.core.dialect import Dialect
from rulels.core.evaluation import EventError, Scenario
from rulels.core.text import Span
from rulels.workspace import fixes, results
from rulels.workspace.testing.cases import Case
from rulels.workspace.testing.comments import comments, restored
from rulels.workspace.testing.compare import as_list, differences, named_value
from rulels.workspace.testing.run import Runner

# A result that is the same at all of these later times does not depend on the clock.
_LATER = (timedelta(days=400, hours=1, minutes=1, seconds=1), timedelta(days=185, hours=12, minutes=30, seconds=30))
_WIDEST_LIST = 100
# What a test is to expect, and the time to pin if that depends on the clock.
_Recording = tuple[dict[str, Any], datetime | None]


def updated(text: str, cases: Sequence[Case], runner: Runner) -> str:
    """The test file with each failing expectation set to today's result. Passing tests are left as they are."""
    edits = []
    for span, together in groupby(cases, key=lambda case: case.location.span):
        changes = {
            index: _recording(runner, case.scenario, case.expect)
            for index, case in enumerate(together)
            if runner.run(case).differences
        }
        if changes:
            old = _without_closing_comments(span.of(text))
            plain = old.replace("\r\n", "\n")
            new = restored(plain, _rewritten(plain, changes).rstrip("\n") + "\n")
            edits.append(Edit(Span(span.start, span.start + len(old)), _like(text, new)))
    return fixes.apply(text, edits)


def _without_closing_comments(table: str) -> str:
    """The comments at the end of a table belong to the next one, and what is added must go above them."""
    end = len(table.rstrip(" \t\r\n"))
    for comment in reversed(list(comments(table))):
        if comment.end() >= end:
            end = len(table[: comment.start()].rstrip(" \t\r\n"))
    return table[: table.find("\n", end) + 1 or len(table)]


def _rewritten(text: str, changes: Mapping[int, _Recording]) -> str:
    """Edited in place if that reads back right. A layout that cannot take the change is laid out anew."""
    old, wanted = tomllib.loads(text)["test"], tomllib.loads(text)["test"]
    for index, (expect, now) in changes.items():
        wanted[index] = {**wanted[index], "expect": expect}
        if now:
            wanted[index].setdefault("now", now)
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        document: Any = tomlkit.parse(text if text.endswith("\n") else text + "\n")
        for index in changes:
            _merge(document["test"][index], (), old[index], wanted[index])
        if tomllib.loads(edited := tomlkit.dumps(document))["test"] == wanted:
            return edited
    return "\n".join(map(_laid_out, wanted))


def appended(text: str, name: str, scenario: Scenario, runner: Runner) -> str:
    """What to add at the end of a test file for a new test. Raises `EventError`."""
    if (stored := _without_nulls(results.scenario_as_json(scenario._replace(now=None)))) is None:
        raise EventError("TOML has no `null`, so an event with one in a list cannot be saved")
    expect, now = _recording(runner, scenario, {})
    test = {"name": name, **stored, **({"now": now} if now else {}), "expect": expect}
    gap = "" if not text or text.isspace() else "\n" if text.endswith("\n") else "\n\n"
    return _like(text, gap + _laid_out(test))


def _laid_out(test: Mapping[str, Any]) -> str:
    pairs = [((key,), value) for key, value in test.items() if key != "expect"]
    lines = ["[[test]]\n"]
    for path, value in (*pairs, *_leaves(("expect",), test.get("expect", {}))):
        item = _item(value)
        if isinstance(value, list) and len(item.as_string()) > _WIDEST_LIST:
            item.multiline(True)
        lines.append(f"{tomlkit.key(path).as_string()} = {item.as_string()}\n")
    return "".join(lines)


def _recording(runner: Runner, scenario: Scenario, old: Mapping[str, Any]) -> _Recording:
    dialect, time = runner.document.dialect, scenario.now or runner.now or _start_of_run()
    expect = _refreshed(dialect, runner.result_for(scenario._replace(now=time), old)[1], old)
    later = (runner.result_for(scenario._replace(now=time + delay), expect)[1] for delay in _LATER)
    is_pinned = scenario.now or any(any(differences(expect, result, dialect)) for result in later)
    return expect, time if is_pinned else None


def _start_of_run() -> datetime:
    """The same for a while, as the rules are compiled anew for each time."""
    return datetime.now(UTC).replace(minute=0, second=0, microsecond=0)


def _first_recording(dialect: Dialect, result: Mapping[str, Any]) -> dict[str, Any]:
    keys = ("targets" if result["targets"] else "matched", *dialect.recorded_keys)
    recorded = {key: _without_nulls(result.get(key)) for key in keys}
    return {key: value for key, value in recorded.items() if value not in (None, {}, [])}


def _refreshed(dialect: Dialect, result: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, Any]:
    if all(value == {} for value in old.values()):
        return _first_recording(dialect, result)
    failing = {difference.key[0] for difference in differences(old, result, dialect)}
    new = dict(old)
    now_unset: list[str] = []
    for key in filter(failing.__contains__, old):
        if key == "dropped":
            new[key] = not result["matched"]
        elif key == "unset":
            _move_names_that_are_set(new, dialect, result)
        elif key in dialect.named_keys:
            values = {name: named_value(result, [key], name) for name in new[key]}
            new[key] = _without_nulls(values)
            now_unset += [name for name, value in values.items() if value is None]
        else:
            new[key] = _without_nulls(_narrowed(result.get(key), old[key], dialect))
            if new[key] is None:
                new["matched"] = result["matched"]
    if now_unset:
        new["unset"] = [*as_list(new.get("unset", [])), *now_unset]
    needs_entries = ("unset", *dialect.named_keys)
    return {key: value for key, value in new.items() if value is not None and (value or key not in needs_entries)}


def _move_names_that_are_set(expect: dict[str, Any], dialect: Dialect, result: Mapping[str, Any]) -> None:
    """From `unset` to the table that has their values."""
    names, expect["unset"] = as_list(expect["unset"]), []
    for name in names:
        home = next((key for key in dialect.named_keys if named_value(result, [key], name) is not None), None)
        if home:
            expect[home] = {**expect.get(home, {}), name: named_value(result, [home], name)}
        else:
            expect["unset"].append(name)


def _narrowed(value: Any, old: Any, dialect: Dialect) -> Any:
    """A list of tables keeps to the keys that the test cared about, and to the names that it gave inside them."""
    if not isinstance(value, list) or not isinstance(old, list):
        return value
    tables = [entry for entry in old if isinstance(entry, dict)]
    return [_narrowed_table(entry, tables, dialect) if isinstance(entry, dict) else entry for entry in value]


def _narrowed_table(table: dict[str, Any], old: Sequence[Any], dialect: Dialect) -> dict[str, Any]:
    narrowed = {}
    for key, value in table.items():
        if expected := [entry[key] for entry in old if isinstance(entry, dict) and key in entry]:
            is_named = key in dialect.named_keys and isinstance(value, dict)
            narrowed[key] = _narrowed_table(value, expected, dialect) if is_named else value
    return narrowed or table


def _without_nulls(value: Any) -> Any:
    """A table drops its nulls. A list that holds one has no TOML form, and gives None."""
    if isinstance(value, dict):
        kept = {key: _without_nulls(part) for key, part in value.items() if part is not None}
        return None if None in kept.values() else kept
    if isinstance(value, list):
        items = [_without_nulls(part) for part in value]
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
            if isinstance(value, list) and isinstance(old[key], list) and "\n" in table[key].as_string():
                _merge_list(table[key], old[key], value)
            else:
                table[key] = _item(value)
        elif key not in old:
            for leaf, part in _leaves((*path, key), value):
                _add(test, leaf, part)
    for key in old.keys() - new.keys():
        del table[key]


def _merge_list(array: Any, old: Sequence[Any], new: Sequence[Any]) -> None:
    """The entries that stay keep their lines."""
    opcodes = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new))).get_opcodes()
    for tag, first, last, start, end in reversed(opcodes):
        if tag != "equal":
            for value in reversed(new[start:end]):
                array.insert(last, _item(value))
            for index in reversed(range(first, last)):
                del array[index]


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
        return [leaf for key, part in value.items() for leaf in _leaves((*path, key), part)]
    return [(path, value)]


def _item(value: Any) -> Any:
    """Tables and lists on one line, as they stand after `key = `."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _item(part) for key, part in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    return tomlkit.item(value)


def _like(original: str, text: str) -> str:
    return text.replace("\n", "\r\n") if "\r\n" in original else text
