"""Reads a sample event into the values of the four variables."""

from datetime import datetime
from typing import NamedTuple

from rulels.core.evaluation import Event, EventError
from rulels.core.wording import did_you_mean, quoted
from rulels.dialects.drweb.data.catalog import VARIABLES
from rulels.dialects.drweb.data.values import BadValueError, read_address, read_time, show_time
from rulels.dialects.drweb.model.comparisons import suggest_variable

_EXAMPLE = '{"request_ip": "10.0.0.7", "system_time": "14:05"}'


class Request(NamedTuple):
    """`texts` has every variable, empty if it is undefined."""

    texts: dict[str, str]
    address: int | None
    minutes: int | None
    notes: list[str]


def read_event(event: Event, now: datetime | None) -> Request:
    """`now` stands in for a missing time. Raises `EventError`."""
    if isinstance(event, str):
        raise EventError(f"a Dr.Web event is a JSON object, not a line: for example `{_EXAMPLE}`")
    texts = dict.fromkeys(VARIABLES, "")
    notes: list[str] = []
    for key, value in event.items():
        name = key.lower()
        if name not in texts:
            notes.append(
                f"the event's {quoted(key)} is not a variable and is ignored{did_you_mean(suggest_variable(key))}"
            )
        elif isinstance(value, str):
            texts[name] = value
        elif value is not None and name == "request_ip":
            texts[name] = str(value)
        elif value is not None:
            raise EventError(f'`{name}` must be a string, such as `"{VARIABLES[name].example}"`')
    address = read_address(texts["request_ip"])
    if address is None and texts["request_ip"]:
        notes.append(f"{quoted(texts['request_ip'])} is not an IPv4 address, so `request_ip` is undefined")
        texts["request_ip"] = ""
    if now and not texts["system_time"]:
        texts["system_time"] = show_time(now.hour * 60 + now.minute)
    return Request(texts, address, _minutes(texts["system_time"]), notes)


def _minutes(text: str) -> int | None:
    try:
        return read_time(text) if text else None
    except BadValueError as failure:
        raise EventError(f"the event's `system_time`, {quoted(text)}, is not a time: {failure}") from None
