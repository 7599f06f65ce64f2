"""Compares what a test expects with a result."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from rulels.core.dialect import Dialect
from rulels.core.wording import counted, did_you_mean, listed, nearest, quoted


class Difference(NamedTuple):
    """`key` is the path under `expect`. `values` holds what was expected and what came, when `message` needs them."""

    key: tuple[str, ...]
    message: str
    values: tuple[str, str] | None = None

    def __str__(self) -> str:
        return self.message + (f": expected {self.values[0]}, got {self.values[1]}" if self.values else "")


def differences(expect: Mapping[str, Any], result: Mapping[str, Any], dialect: Dialect) -> Iterator[Difference]:
    for key, wanted in expect.items():
        if key == "targets":
            yield from _targets(as_list(wanted), result["targets"])
        elif key == "dropped":
            yield from _dropped(wanted, result)
        elif key == "unset":
            for name in as_list(wanted):
                if (value := named_value(result, dialect.named_keys, name)) is not None:
                    yield Difference((key,), f"{quoted(name)} should be unset, but is {_shown(value)}")
        elif key in dialect.named_keys:
            for name, value in wanted.items():
                yield from _named(key, name, value, result)
        else:
            yield from _Comparer(key, dialect).values(key, key, wanted, result.get(key))


def as_list(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else value


def named_value(result: Mapping[str, Any], keys: Iterable[str], name: str) -> Any:
    """An exact name wins. Otherwise case is ignored, as most of the daemons ignore it."""
    tables = [result.get(key) or {} for key in keys]
    exact = [table[name] for table in tables if name in table]
    folded = (value for table in tables for known, value in table.items() if known.lower() == name.lower())
    return exact[0] if exact else next(folded, None)


def _targets(wanted: list[str], got: list[str]) -> Iterator[Difference]:
    for target in dict.fromkeys(wanted):
        if target not in got:
            yield Difference(("targets",), f"should go to {quoted(target, 200)}, but does not")
    for target in dict.fromkeys(got):
        if target not in wanted:
            yield Difference(("targets",), f"goes to {quoted(target, 200)}, but should not")


def _dropped(wanted: bool, result: Mapping[str, Any]) -> Iterator[Difference]:
    if wanted and result["matched"]:
        places = listed([quoted(target, 200) for target in dict.fromkeys(result["targets"])], "and")
        yield Difference(("dropped",), f"should be dropped, but {f'goes to {places}' if places else 'matches'}")
    elif not wanted and not result["matched"]:
        yield Difference(("dropped",), "should not be dropped, but nothing takes it")


def _named(key: str, name: str, wanted: Any, result: Mapping[str, Any]) -> Iterator[Difference]:
    got = named_value(result, [key], name)
    if got is None:
        tail = did_you_mean(nearest(name, result.get(key) or ()))
        yield Difference((key, name), f"{quoted(name)} should be {_shown(wanted)}, but is unset{tail}")
    elif not _same(wanted, got):
        yield Difference((key, name), f"{quoted(name)} differs", (_shown(wanted), _shown(got)))


class _Comparer:
    """For the values under one key of `expect`."""

    def __init__(self, key: str, dialect: Dialect) -> None:
        self._key = (key,)
        self._dialect = dialect

    def values(self, label: str, name: str, wanted: Any, got: Any) -> Iterator[Difference]:
        """`name` is the key that the values stand under, and `label` the whole way to them."""
        if isinstance(wanted, dict) and isinstance(got, dict):
            yield from self._table(label, wanted, got, is_entry=False)
            if name not in self._dialect.named_keys:
                for extra in (key for key, value in got.items() if key not in wanted and value is not None):
                    yield Difference(self._key, f"`{label}` also has {quoted(extra, 200)}, which is not expected")
        elif isinstance(wanted, list) and isinstance(got, list):
            yield from self._list(label, name, wanted, got)
        else:
            yield from self._whole(label, wanted, got)

    def _table(
        self, label: str, wanted: dict[str, Any], got: dict[str, Any], *, is_entry: bool
    ) -> Iterator[Difference]:
        for name, value in wanted.items():
            if name in got:
                inner = f"{label}.{name}" if is_entry else f"{label}[{_shown(name)}]"
                yield from self.values(inner, name, value, got[name])
            else:
                yield Difference(self._key, f"`{label}` has no {quoted(name, 200)}{did_you_mean(nearest(name, got))}")

    def _list(self, label: str, name: str, wanted: list[Any], got: list[Any]) -> Iterator[Difference]:
        """Of a table in a list, such as one of `actions`, only the keys that the test gives are compared."""
        if name in self._dialect.unordered_keys:
            wanted, got = sorted(wanted, key=str), sorted(got, key=str)
        if not any(isinstance(entry, dict) for entry in (*wanted, *got)):
            yield from self._whole(label, wanted, got)
            return
        if len(wanted) != len(got):
            entries = counted(len(wanted), "entry", "entries")
            yield Difference(self._key, f"`{label}` should have {entries}, not {len(got)}")
        for index, (expected, entry) in enumerate(zip(wanted, got, strict=False)):
            if isinstance(expected, dict) and isinstance(entry, dict):
                yield from self._table(f"{label}[{index}]", expected, entry, is_entry=True)
            else:
                yield from self._whole(f"{label}[{index}]", expected, entry)

    def _whole(self, label: str, wanted: Any, got: Any) -> Iterator[Difference]:
        if not _same(wanted, got):
            yield Difference(self._key, f"`{label}` differs", (_shown(wanted), _shown(got)))


def _same(wanted: Any, got: Any) -> bool:
    # As JSON, because Python holds True equal to 1.
    return _shown(wanted) == _shown(got)


def _shown(value: Any) -> str:
    return "nothing" if value is None else json.dumps(value, ensure_ascii=False, sort_keys=True, default=str)
