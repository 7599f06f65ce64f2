"""Reads a sample event, and what else a test or a request says about it."""

import json
import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from typing import Any, NoReturn

from rulels.core import limits
from rulels.core.evaluation import Event, EventError, Scenario
from rulels.core.wording import quoted

_JSON_OBJECT = re.compile(r'[ \t]*\{\s*["}]')
_TOO_LARGE = f"the event is larger than {limits.EVENT_BYTES >> 20} MB, the most we read"
_TOO_DEEP = f"the event is nested more than {limits.NESTING} levels deep, the most we read"


def parse_json(text: str) -> dict[str, Any]:
    if len(text) > limits.EVENT_BYTES:
        raise EventError(_TOO_LARGE)
    try:
        event = _DECODER.decode(text.removeprefix("\ufeff"))
    except json.JSONDecodeError as failure:
        reason = failure.msg[0].lower() + failure.msg[1:].removesuffix(" at")
        raise EventError(f"the event is not valid JSON: {reason} at character {failure.pos + 1}") from None
    except RecursionError:
        raise EventError(_TOO_DEEP) from None
    except ValueError:
        raise EventError("the event holds a number with too many digits") from None
    if not isinstance(event, dict):
        raise EventError('the event must be a JSON object, such as {"name": "value"}')
    if text.count("{") + text.count("[") > limits.NESTING:
        _require_shallow(event)
    return event


def _refuse_number(text: str) -> NoReturn:
    raise EventError(f"the event is not valid JSON: {quoted(text)} is not a finite number")


def _finite(text: str) -> float:
    return number if abs(number := float(text)) != float("inf") else _refuse_number(text)


_DECODER = json.JSONDecoder(parse_constant=_refuse_number, parse_float=_finite)


def _require_shallow(event: dict[str, Any]) -> None:
    level: list[Any] = [event]
    for _ in range(limits.NESTING):
        contents = (container.values() if isinstance(container, dict) else container for container in level)
        level = [value for values in contents for value in values if isinstance(value, dict | list)]
        if not level:
            return
    raise EventError(_TOO_DEEP)


def vetted(event: Event) -> Event:
    """An event that came already parsed, within the limits and made of JSON alone (a TOML date becomes its text)."""
    if isinstance(event, str):
        if len(event) > limits.EVENT_BYTES:
            raise EventError(_TOO_LARGE)
        return event
    _require_shallow(event)
    return parse_json(json.dumps(event, default=str, ensure_ascii=False))


def opens_json_object(line: str) -> bool:
    return bool(_JSON_OBJECT.match(line))


def as_text(event: Event) -> str:
    """As a person would give it on the command line."""
    return event if isinstance(event, str) else json.dumps(event, ensure_ascii=False)


def parse_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise EventError(f"{quoted(text)} is not a time; write it like 2026-03-05T06:07:08Z") from None
    if not 1970 <= time.year < 9999:
        raise EventError(f"{quoted(text)} is outside the years 1970 to 9998")
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def read_scenario(data: Mapping[str, Any]) -> Scenario:
    """From the keys `line` or `event`, `history`, `input` and `now` of a test or a request. Raises `EventError`."""
    given = {key: value for key in _SCENARIO_READERS if (value := data.get(key)) is not None}
    if ("line" in given) == ("event" in given):
        raise EventError("give exactly one of `line` (a string) and `event` (its fields)")
    parts = {}
    for key, value in given.items():
        try:
            parts["event" if key == "line" else key] = _SCENARIO_READERS[key](value)
        except EventError as failure:
            raise EventError(str(failure), key) from None
    return Scenario(**parts)


def _read_line(value: object) -> Event:
    if not isinstance(value, str):
        raise EventError("`line` must be a string")
    return vetted(value)


def _read_fields(value: object) -> Event:
    if not isinstance(value, dict):
        raise EventError("`event` must be a JSON object, or a table in a test")
    return vetted(value)


def _read_history(value: object) -> list[Event]:
    if not isinstance(value, list) or not all(isinstance(event, str | dict) for event in value):
        raise EventError("`history` must be a list of lines or events, oldest first")
    return [vetted(event) for event in value]


def _read_input(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise EventError("`input` must be an input's name, module, port, tag or file")
    return str(value)


def _read_now(value: object) -> datetime | None:
    return None if value == "" else parse_time(value.isoformat() if isinstance(value, date) else str(value))


_SCENARIO_READERS: dict[str, Callable[[object], Any]] = {
    "line": _read_line,
    "event": _read_fields,
    "history": _read_history,
    "input": _read_input,
    "now": _read_now,
}
