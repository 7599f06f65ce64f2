"""Lookup tables, read from their JSON files."""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from rulels.core.host import UnreadableError
from rulels.core.includes import locate
from rulels.core.regexes import RegexError, posix
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_json
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, Object, node_text
from rulels.dialects.rsyslog.evaluate.runtime.values import JsonString, Value, encoded, to_c_text, to_number
from rulels.dialects.rsyslog.model.configuration import Model


class Table(NamedTuple):
    """`keys` are as the file has them: texts, numbers, or regular expressions if it `has_patterns`."""

    find: Callable[[Value], bytes]
    keys: list[bytes]
    has_patterns: bool = False


class TableError(Exception):
    """The text continues "the table cannot be used: "."""


def load_table(model: Model, file: str) -> Table:
    host = model.host
    path = locate(host, model.main.path.parent, file)
    if path is None:
        raise TableError(f"the folder of {file} cannot be seen; `--root` says where the daemon's `/` is")
    try:
        root, _ = read_json(encoded(host.read(path).text))
    except UnreadableError as failure:
        raise TableError(f"cannot read {file}: {failure}") from None
    rows = root.get(b"table") if isinstance(root, Object) else None
    if not (isinstance(root, Object) and isinstance(rows, list)):
        raise TableError(f'{file} is not a JSON object with a "table" array')
    kind, nomatch = node_text(root.get(b"type")) or b"string", node_text(root.get(b"nomatch"))
    if kind == b"regex":
        pairs = _pairs(rows, b"regex", b"tag")
        return Table(_by_pattern(pairs, nomatch), [pattern for pattern, _ in pairs], has_patterns=True)
    pairs = _pairs(rows, b"index", b"value")
    return Table(_by_index(model, kind, pairs, nomatch), [index for index, _ in pairs])


def _by_index(model: Model, kind: bytes, pairs: list[tuple[bytes, bytes]], nomatch: bytes) -> Callable[[Value], bytes]:
    if kind == b"string":
        by_text = dict(pairs)
        return lambda key: by_text.get(to_c_text(key), nomatch)
    by_number = {to_number(JsonString(key)) % 2**32: value for key, value in pairs}
    if kind == b"array":
        if by_number and max(by_number) - min(by_number) + 1 != len(pairs):
            raise TableError("the indexes of an `array` table must follow one another without a gap")
        return lambda key: by_number.get(to_number(key) % 2**32, nomatch)
    if kind == b"sparseArray":
        starts = sorted(by_number)
        values = [nomatch, *(by_number[start] for start in starts)]
        count_below = bisect_right if model.options.release.has(changes.SPARSE_ARRAY_FULL_RANGE) else _old_bisect
        return lambda key: values[count_below(starts, to_number(key) % 2**32)]
    raise TableError("its type is not `string`, `array`, `sparseArray` or `regex`")


def _old_bisect(starts: list[int], key: int) -> int:
    """In older releases the difference overflows, so an index 2**31 or more below the key seems to be above it."""
    return bisect_right(starts, False, key=lambda start: not 0 <= key - start < 2**31)


def _pairs(rows: list[Node], key: bytes, value: bytes) -> list[tuple[bytes, bytes]]:
    pairs = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Object) or row.get(key) is None or row.get(value) is None:
            raise TableError(f'its row {number} lacks "{key.decode()}" or "{value.decode()}"')
        pairs.append((node_text(row.get(key)), node_text(row.get(value))))
    return pairs


def _by_pattern(pairs: list[tuple[bytes, bytes]], nomatch: bytes) -> Callable[[Value], bytes]:
    try:
        patterns = [(posix(pattern), tag) for pattern, tag in pairs]
    except RegexError as failure:
        raise TableError(str(failure)) from None
    return lambda key: next((tag for pattern, tag in patterns if pattern.test(to_c_text(key))), nomatch)
