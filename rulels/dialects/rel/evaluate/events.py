"""Sample events as REL values, and values as JSON."""

import json
import re
from datetime import date, datetime, time, timedelta
from typing import Any

from rulels.core import limits
from rulels.core.evaluation import Event, EventError
from rulels.dialects.rel.data.catalog import HISTORY, TIME
from rulels.dialects.rel.data.values import NO_EVENT, Record, Value, wrap

_EXAMPLE = '{"EventID": 4625, "Source": "Security"}'
_TIMESTAMP = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-9]{2}")
_SECONDS = re.compile(r"-?[0-9]{1,18}")
_PREVIEW_ITEMS, _PREVIEW_CHARACTERS = 50, 1000


def read_event(event: Event) -> tuple[Record, list[Record] | None]:
    """The event, and the history that it brings, if any. Raises `EventError`."""
    if isinstance(event, str):
        raise EventError(f"REL reads fields, not raw log lines: give the event as a JSON object, such as {_EXAMPLE}")
    history = event.get(HISTORY)
    if history is None:
        return _record(event, 0), None
    if not isinstance(history, list) or not all(isinstance(earlier, dict) for earlier in history):
        raise EventError(f"`{HISTORY}` must be a list of earlier events, oldest first, such as [{_EXAMPLE}]")
    return _record(event, 0), [_record(earlier, 0) for earlier in history]


def _record(data: dict[str, Any], depth: int) -> Record:
    fields = {name: _value(value, depth + 1) for name, value in data.items() if name != HISTORY}
    return Record(fields, _seconds(data.get(TIME)))


def _value(data: object, depth: int) -> Value:
    if depth > limits.NESTING:
        raise EventError(f"the event is nested more than {limits.NESTING} levels deep, the most we read")
    if data is None or isinstance(data, str | bool):
        return data
    if isinstance(data, int):
        return wrap(data)
    if isinstance(data, list):
        return [_value(item, depth + 1) for item in data]
    if isinstance(data, dict):
        return _record(data, depth)
    # A test file is TOML, which has dates.
    return str(data) if isinstance(data, date | time) else json.dumps(data)


def _seconds(stamp: object) -> int | None:
    if isinstance(stamp, int) and not isinstance(stamp, bool):
        return stamp
    text = "" if stamp is None else str(stamp)
    if _SECONDS.fullmatch(text):
        return int(text)
    if not _TIMESTAMP.fullmatch(text):
        return None
    try:
        return (datetime.fromisoformat(text) - datetime(1970, 1, 1)) // timedelta(seconds=1)
    except ValueError:
        return None


class Exporter:
    """Writes values as JSON, up to a size: a few calls can build arrays that share parts and would fill any memory."""

    def __init__(self, items: int, characters: int) -> None:
        self._items = items
        self._characters = characters
        self.cut = False

    def export(self, value: Value, depth: int = 0) -> Any:
        if value is NO_EVENT:
            return None
        if isinstance(value, str):
            kept = value[: self._characters]
            self._characters -= len(kept)
            return value if len(kept) == len(value) else kept + self._ellipsis()
        if not isinstance(value, list | Record):
            return value
        if depth > limits.NESTING:
            return self._ellipsis()
        exported = {}
        for key, inner in enumerate(value) if isinstance(value, list) else value.fields.items():
            self._items -= 1
            if self._items < 0:
                exported["…"] = self._ellipsis()
                break
            exported[str(key)] = self.export(inner, depth + 1)
        return list(exported.values()) if isinstance(value, list) else exported

    def _ellipsis(self) -> str:
        self.cut = True
        return "…"


def preview(value: Value) -> Any:
    """For a step of the trace."""
    return Exporter(_PREVIEW_ITEMS, _PREVIEW_CHARACTERS).export(value)
