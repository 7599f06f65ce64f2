"""A test file in an editor: its failures as findings, and its keys as completions."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from rulels.core.assist import Completion, Kind
from rulels.core.diagnostics import Finding, Related
from rulels.core.dialect import Dialect
from rulels.core.text import Source, Span
from rulels.core.wording import quoted
from rulels.workspace import codes
from rulels.workspace.testing.cases import CASE_KEYS, COMMON_EXPECTATIONS
from rulels.workspace.testing.run import CaseResult, Runner
from rulels.workspace.toml import TomlError, find_key

_KEY = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_TOKEN = re.compile(rf"{_KEY}|\S")
_HEADER = re.compile(r"^[ \t]*\[\[?[ \t]*([\w. \t-]+?)[ \t]*\]", re.MULTILINE)
_BEING_TYPED = re.compile(r'"?[\w@-]*\Z')
_NEW_TEST = '[[test]]\nname = "$1"\nline = "$2"\nexpect.targets = [$3]'


def findings_by_test(source: Source, runner: Runner) -> Iterator[list[Finding]]:
    """Each test runs only when its findings are asked for."""
    try:
        yield from map(failures, runner.run_file(source))
    except TomlError as failure:
        yield [codes.INVALID_TEST.at(failure.location.span, failure.message)]


def failures(result: CaseResult) -> list[Finding]:
    """One for each key of `expect` that does not hold, at that key."""
    source, span = result.location
    related = [
        Related(step.location.span, f"this is {str(step.value).lower()}", step.location.source)
        for step in result.deciding
        if isinstance(step.value, bool)
    ]
    found = []
    for key, differences in groupby(result.differences, lambda difference: difference.key[:1]):
        at = find_key(source, ".".join(("test", "expect", *key)), span)
        message = f"{quoted(result.name)}: {'; '.join(map(str, differences))}"
        found.append(codes.FAILING_TEST.at(at, message, related=related))
    return found


def complete(source: Source, offset: int, dialect: Dialect) -> Iterator[Completion]:
    before = source.text[source.line_span(source.position(offset)[0]).start : offset][-2000:]
    typed = _BEING_TYPED.search(before)
    word = typed[0] if typed else ""
    if word.startswith('"') and before.count('"') % 2 == 0:
        word = word[1:]
    span = Span(offset - len(word), offset)
    headers = _HEADER.findall(source.text, 0, offset)
    table = [key.strip() for key in headers[-1].split(".")] if headers else []
    path = _key_path(before[: len(before) - len(word)])
    if path == []:
        yield Completion("[[test]]", Kind.SNIPPET, span, doc="A new test.", snippet=_NEW_TEST)
    for key, doc in _keys_under([*table, *path], dialect).items() if path is not None else ():
        yield Completion(key if re.fullmatch(r"[\w-]+", key) else f'"{key}"', Kind.PROPERTY, span, doc=doc)


def _key_path(line: str) -> list[str] | None:
    """The dotted keys and inline tables that lead to the cursor, or None where no key can stand."""
    tables: list[list[str]] = [[]]
    last = ""
    for last in _TOKEN.findall(line):
        if last == "#":
            return None
        if last == "{":
            tables.append([])
        elif last == "}" and len(tables) > 1:
            tables.pop()
        elif last == "," and "[" not in tables[-1]:
            tables[-1] = []
        elif last not in (".", "="):
            tables[-1].append(last.strip("\"'"))
    return [key for table in tables for key in table] if last in ("", ".", "{", ",") else None


def _keys_under(path: list[str], dialect: Dialect) -> Mapping[str, str]:
    if path == ["test"]:
        return CASE_KEYS
    if path == ["test", "event"]:
        return dialect.event_fields()
    if path == ["test", "expect"]:
        return COMMON_EXPECTATIONS | {key: f"`{key}` of the result." for key in dialect.result_keys}
    return {}
