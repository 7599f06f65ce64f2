"""The filters and tests that Ansible adds to Jinja, as far as they are common and touch nothing outside."""

import base64
import json
import operator
import posixpath
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import regex
import yaml

_REGEX_SECONDS = 0.5
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "=": "eq", "!=": "ne", "<>": "ne"}


def _bool(value: Any) -> bool:
    return str(value).lower() in ("yes", "on", "1", "true", "1.0")


def _ternary(value: Any, if_true: Any, if_false: Any, if_none: Any = None) -> Any:
    if value is None and if_none is not None:
        return if_none
    return if_true if value else if_false


def _comment(text: Any, style: str = "plain", **options: Any) -> str:
    if style == "xml":
        return f"<!--\n{text}\n-->"
    return "".join(f"# {line}\n" for line in str(text).splitlines()).join(("#\n", "#"))


def _pattern(pattern: str, ignorecase: bool, multiline: bool) -> regex.Pattern[str]:
    # The `regex` package writes out each counted repeat, and a time-out does not cover that.
    if re.search(r"\{\d{4}|\{\d{2,}(?:,\d*)?\}.*\)\{\d{2}", pattern):
        raise ValueError("a regex repeats too often")
    return regex.compile(pattern, regex.IGNORECASE * ignorecase | regex.MULTILINE * multiline)


def _regex_replace(
    value: Any, pattern: str = "", replacement: str = "", ignorecase: bool = False, multiline: bool = False
) -> str:
    return _pattern(pattern, ignorecase, multiline).sub(replacement, str(value), timeout=_REGEX_SECONDS)


def _regex_search(value: Any, pattern: str, *groups: str, ignorecase: bool = False, multiline: bool = False) -> Any:
    found = _pattern(pattern, ignorecase, multiline).search(str(value), timeout=_REGEX_SECONDS)
    return found and ([found.expand(group) for group in groups] or found[0])


def _regex_findall(value: Any, pattern: str, multiline: bool = False, ignorecase: bool = False) -> list[Any]:
    return _pattern(pattern, ignorecase, multiline).findall(str(value), timeout=_REGEX_SECONDS)


def _regex_test(method: str) -> Callable[..., bool]:
    def test(value: Any, pattern: str, ignorecase: bool = False, multiline: bool = False) -> bool:
        return bool(getattr(_pattern(pattern, ignorecase, multiline), method)(str(value), timeout=_REGEX_SECONDS))

    return test


def _combine(*mappings: Any, recursive: bool = False) -> dict[Any, Any]:
    combined: dict[Any, Any] = {}
    for mapping in _flatten(mappings, 1):
        for key, value in mapping.items():
            merges = recursive and isinstance(value, Mapping) and isinstance(combined.get(key), Mapping)
            combined[key] = _combine(combined[key], value, recursive=True) if merges else value
    return combined


def _flatten(values: Iterable[Any], levels: int = -1) -> Iterator[Any]:
    for value in values:
        if isinstance(value, list | tuple) and levels:
            yield from _flatten(value, levels - 1)
        elif value is not None:
            yield value


def _unique(values: Iterable[Any]) -> Iterator[Any]:
    seen: list[Any] = []
    for value in values:
        if value not in seen:
            seen.append(value)
            yield value


def _version(value: Any, other: Any, comparison: str = "eq", **options: Any) -> bool:
    name = _COMPARISONS.get(comparison, comparison)
    if name not in _COMPARISONS.values():
        raise ValueError(f"`{comparison}` is no comparison")
    left, right = ([int(number) for number in re.findall(r"\d{1,9}", str(text))] for text in (value, other))
    return bool(getattr(operator, name)(left, right))


FILTERS: dict[str, Callable[..., Any]] = {
    "b64decode": lambda text: base64.b64decode(text).decode(),
    "b64encode": lambda text: base64.b64encode(str(text).encode()).decode(),
    "basename": posixpath.basename,
    "bool": _bool,
    "combine": _combine,
    "comment": _comment,
    "dict2items": lambda mapping: [{"key": key, "value": value} for key, value in mapping.items()],
    "difference": lambda values, others: _unique(value for value in values if value not in others),
    "dirname": posixpath.dirname,
    "flatten": _flatten,
    "from_json": json.loads,
    "intersect": lambda values, others: _unique(value for value in values if value in others),
    "items2dict": lambda items, key_name="key", value_name="value": {i[key_name]: i[value_name] for i in items},
    "mandatory": lambda value, message="": value,
    "quote": lambda text: shlex.quote(str(text)),
    "regex_escape": lambda text: re.escape(str(text)),
    "regex_findall": _regex_findall,
    "regex_replace": _regex_replace,
    "regex_search": _regex_search,
    "split": lambda text, separator=None, most=-1: str(text).split(separator, most),
    "splitext": posixpath.splitext,
    "ternary": _ternary,
    "to_json": lambda value: json.dumps(value),
    "to_nice_json": lambda value, indent=4: json.dumps(value, indent=indent, sort_keys=True),
    "to_yaml": lambda value: yaml.safe_dump(value, default_flow_style=None),
    "type_debug": lambda value: type(value).__name__,
    "union": lambda values, others: _unique([*values, *others]),
    "zip": lambda *lists: zip(*lists, strict=False),
}
TESTS: dict[str, Callable[..., Any]] = {
    "contains": operator.contains,
    "falsy": operator.not_,
    "match": _regex_test("match"),
    "regex": _regex_test("search"),
    "search": _regex_test("search"),
    "truthy": bool,
    "version": _version,
    "version_compare": _version,
}
