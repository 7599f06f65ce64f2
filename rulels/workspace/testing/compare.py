"""Compares what a test expects with a result."""

import json
from collections.abc import Iterator, Mapping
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
        elif key in dialect.unordered_keys and isinstance(wanted, list):
            yield from _values((key,), key, sorted(wanted, key=str), sorted(result[key], key=str))
        else:
            yield from _values((key,), key, wanted, result.get(key))


def as_list(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else value


def named_value(result: Mapping[str, Any], keys: Any, name: str) -> Any:
    """An exact name wins. Otherwise case is ignored, as most of the daemons ignore it."""
    tables = [result.get(key) or {} for key in keys]
    exact = [table[name] for table in tables if name in table]
    folded = (value for table in tables for each, value in table.items() if each.lower() == name.lower())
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
        places = listed([quoted(each, 200) for each in dict.fromkeys(result["targets"])], "and")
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


def _values(key: tuple[str, ...], label: str, wanted: Any, got: Any, *, partial: bool = False) -> Iterator[Difference]:
    """A table in a list, such as one of `actions`, is `partial`: only the keys that the test gives are compared."""
    if isinstance(wanted, dict) and isinstance(got, dict):
        for name, value in wanted.items():
            if name in got:
                yield from _values(key, f"{label}.{name}" if partial else f"{label}[{_shown(name)}]", value, got[name])
            else:
                yield Difference(key, f"`{label}` has no {quoted(name, 200)}{did_you_mean(nearest(name, got))}")
        for name in () if partial else (each for each in got if each not in wanted and got[each] is not None):
            yield Difference(key, f"`{label}` also has {quoted(name, 200)}, which is not expected")
    elif isinstance(wanted, list) and isinstance(got, list) and any(isinstance(each, dict) for each in (*wanted, *got)):
        if len(wanted) != len(got):
            yield Difference(key, f"`{label}` should have {counted(len(wanted), 'entry', 'entries')}, not {len(got)}")
        for index, pair in enumerate(zip(wanted, got, strict=False)):
            yield from _values(key, f"{label}[{index}]", *pair, partial=True)
    elif not _same(wanted, got):
        yield Difference(key, f"`{label}` differs", (_shown(wanted), _shown(got)))


def _same(wanted: Any, got: Any) -> bool:
    # As JSON, because Python holds True equal to 1.
    return _shown(wanted) == _shown(got)


def _shown(value: Any) -> str:
    return "nothing" if value is None else json.dumps(value, ensure_ascii=False, sort_keys=True, default=str)
