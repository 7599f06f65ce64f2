"""Reads a test file."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from rulels.core.dialect import Dialect
from rulels.core.evaluation import EventError, Scenario
from rulels.core.tables import Table, TableError
from rulels.core.text import Location, Source, Span
from rulels.workspace import events, toml

SUFFIX = ".test.toml"
CASE_KEYS = {
    "name": "What the test shows.",
    "line": "The sample event, as a raw log line.",
    "event": "The sample event, as a table of fields.",
    "history": "The lines or events that come before the sample, oldest first.",
    "input": "The input by which the events arrive: its name, module, port, tag or file.",
    "now": "The time on the daemon's clock, for results that depend on it.",
    "expect": "The parts of the result that must hold.",
}
COMMON_EXPECTATIONS = {
    "targets": "The event goes to these targets and no others.",
    "dropped": "`true`: nothing takes the event.",
    "unset": "These variables, values or settings are not set.",
    "matched": "An action, rule, watcher or branch fired.",
    "notes": "What could not be predicted; `[]` for nothing.",
}
TRACED_EXPECTATIONS = ("trace", "outcome", "skipped", "timeline", "inputs")


class Case(NamedTuple):
    """`location` is the whole `[[test]]` table."""

    name: str
    location: Location
    scenario: Scenario
    expect: dict[str, Any]


def is_test_file(path: Path) -> bool:
    return path.name.endswith(SUFFIX) and path.name != SUFFIX


def rules_of(test_file: Path) -> Path:
    return test_file.with_name(test_file.name.removesuffix(SUFFIX))


def tests_of(rule_file: Path) -> Path:
    return rule_file.with_name(rule_file.name + SUFFIX)


def read_cases(source: Source, dialect: Dialect) -> list[Case]:
    """Raises `TomlError`: a key that we do not know must never read as a pass."""
    top = Table(toml.load(source))
    try:
        top.allow("test")
        tables = top.data.get("test", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise top.wrong("test", "must be a list of tables: write `[[test]]`")
    except TableError as failure:
        raise toml.located(source, failure) from None
    cases = []
    for number, (data, span) in enumerate(zip(tables, _spans(source.text, len(tables)), strict=True), 1):
        try:
            cases.append(_case(Table(data), number, Location(source, span), dialect))
        except TableError as failure:
            raise toml.located(source, failure, span) from None
    return cases


def _spans(text: str, count: int) -> Sequence[Span]:
    starts = [found.start() for found in re.finditer(r"^[ \t]*\[\[[ \t]*test[ \t]*\]\]", text, re.MULTILINE)]
    if len(starts) != count:
        return [Span(0, len(text))] * count
    return [Span(*pair) for pair in pairwise([*starts, len(text)])]


def _case(table: Table, number: int, location: Location, dialect: Dialect) -> Case:
    table.allow(*CASE_KEYS)
    if ("line" in table.data) == ("event" in table.data):
        raise TableError("a test needs exactly one of `line` and `event`")
    try:
        scenario = events.read_scenario(table.data)
    except EventError as failure:
        raise TableError(str(failure), failure.key) from None
    expect = table.table("expect")
    expect.allow(*COMMON_EXPECTATIONS, *dialect.result_keys, *TRACED_EXPECTATIONS, "dialect")
    expect.strings("targets")
    if expect.strings("unset") and not dialect.named_keys:
        raise expect.wrong("unset", f"has no meaning for {dialect.title}, whose results hold no variables")
    for flag in ("dropped", "matched"):
        expect.get(flag, False)
    for named in dialect.named_keys:
        expect.table(named)
    return Case(table.get("name", f"test {number}"), location, scenario, dict(expect.data))
