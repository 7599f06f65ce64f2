"""Reads a TOML table with the types and keys that we expect, and says exactly what is wrong otherwise."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from rulels.core.wording import did_you_mean, listed, nearest, quoted

_KINDS: dict[type, str] = {str: "a string in quotes", int: "a whole number", bool: "`true` or `false`", dict: "a table"}


class TableError(Exception):
    """A key or value that cannot be used. `key` is the dotted path to it."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class Table:
    def __init__(self, data: Mapping[str, Any] | None = None, name: str = "") -> None:
        self.data = data or {}
        self.name = name

    def __iter__(self) -> Iterator[str]:
        return iter(self.data)

    def path(self, key: str) -> str:
        return f"{self.name}.{key}" if self.name else key

    def wrong(self, key: str, why: str) -> TableError:
        """The error to raise for a value: `why` continues a sentence that starts with the key."""
        return TableError(f"{quoted(self.path(key))} {why}", self.path(key))

    def allow(self, *keys: str) -> None:
        """Refuse every other key."""
        for key in self.data:
            if key not in keys:
                tail = did_you_mean(nearest(key, keys)) or f"; the keys here are {listed(map(quoted, keys), 'and')}"
                raise TableError(f"unknown key {quoted(self.path(key))}{tail}", self.path(key))

    def get[V](self, key: str, default: V) -> V:
        """A string, number or Boolean of the same type as `default`."""
        value: V = self.data.get(key, default)
        if type(value) is not type(default):
            raise self.wrong(key, f"must be {_KINDS[type(default)]}")
        return value

    def choice(self, key: str, choices: Collection[str], default: str = "") -> str:
        value = self.get(key, default)
        if key in self.data and value not in choices:
            raise self.wrong(key, f"must be {listed(map(quoted, choices))}, not {quoted(value)}")
        return value

    def strings(self, key: str) -> list[str]:
        """A list of strings; one string stands for a list of one."""
        value = self.data.get(key, [])
        values = [value] if isinstance(value, str) else value
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise self.wrong(key, "must be a list of strings")
        return values

    def table(self, key: str) -> Table:
        empty: dict[str, Any] = {}
        return Table(self.get(key, empty), self.path(key))

    def version(self, key: str, example: str) -> tuple[int, ...] | None:
        """A release number such as `"8.2302"`, as its numbers."""
        value = self.data.get(key)
        if value is None:
            return None
        parts = value.split(".") if isinstance(value, str) else [""]
        if not all(part.isascii() and part.isdigit() and len(part) < 10 for part in parts):
            raise self.wrong(key, f'must be a release number in quotes, such as "{example}"')
        return tuple(map(int, parts))
