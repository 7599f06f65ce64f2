"""Windows events as Event Viewer, `wevtutil` and PowerShell export them, with the field names that rules use."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from rulels.core.evaluation import EventError

Fields = dict[str, Any]

# Event Viewer translates its column titles, but keeps their order, and gives the description none.
VIEWER_COLUMNS = ("Date and Time", "Source", "Event ID", "Task Category", "Description")
_NAMES = {
    "Id": "EventID",
    "Event ID": "EventID",
    "ProviderName": "Source",
    "Message": "Description",
    "MachineName": "Computer",
    "Task Category": "Category",
    "TimeCreated": "TimeGenerated",
    "Date and Time": "TimeGenerated",
}
_STRING_LISTS = ("Properties", "ReplacementStrings")
_MARKS = ("ProviderName", "TimeCreated", "ReplacementStrings", "EntryType", "InstanceId", "Event ID")
_SPELLINGS = {name.lower(): name for name in (*_NAMES, *_NAMES.values(), *_STRING_LISTS, *_MARKS)}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MILLISECONDS = re.compile(r"/Date\((-?[0-9]{1,15})(?:[-+][0-9]{4})?\)/")
_LOCAL_TIME = re.compile(
    r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})[-/.] ?([0-9]{1,4})\.?[ T]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?\s*([AP]M)?",
    re.IGNORECASE,
)
_NO_STRINGS = "it has no insertion strings, so `String1` and the rest are empty; an export as XML has them"
_NEWEST_FIRST = (
    "its newest event comes first, but each event is history for those below it; "
    "export with `Get-WinEvent -Oldest`, or sort by time first"
)


def is_export(fields: Mapping[str, Any]) -> bool:
    """Whether a JSON object or a row comes from PowerShell or Event Viewer."""
    names = set(map(_usual_spelling, fields))
    return not names.isdisjoint(("Id", "EventID", "Event ID")) and not names.isdisjoint(_MARKS)


def _usual_spelling(name: str) -> str:
    """PowerShell ignores case, so a script may have written a title in any."""
    return _SPELLINGS.get(name.lower(), name)


class WindowsEvents:
    """For one file, whose dates are all written alike."""

    def __init__(self, head: str, notes: dict[str, None]) -> None:
        self._notes = notes
        self._day_first = _tells_day_first(head)
        self._first_time = ""
        self._has_advanced = False

    def from_export(self, given: Mapping[str, Any]) -> Fields:
        given = {_usual_spelling(name): value for name, value in given.items()}
        fields = {_NAMES.get(name, name): value for name, value in given.items() if name not in _STRING_LISTS}
        strings = next((given[name] for name in _STRING_LISTS if isinstance(given.get(name), list)), None)
        if strings is None:
            self._notes[_NO_STRINGS] = None
        values = (value.get("Value") if isinstance(value, dict) else value for value in strings or ())
        return self._completed(fields, ["" if value is None else str(value) for value in values])

    def from_xml(self, text: str) -> Fields:
        from xml.etree import ElementTree

        try:
            root = ElementTree.fromstring(_NOT_IN_XML.sub("\ufffd", text))
        except ElementTree.ParseError as failure:
            raise EventError(f"the event is not valid XML: {str(failure).partition(':')[0]}") from None
        fields: Fields = {}
        for element in root.iterfind("{*}System/*"):
            name = element.tag.rpartition("}")[2]
            if name == "Provider":
                fields["Source"] = element.get("EventSourceName") or element.get("Name", "")
            elif name == "TimeCreated":
                fields["TimeGenerated"] = element.get("SystemTime", "")
            elif element.text:
                fields[name] = element.text
            else:
                fields |= element.attrib
        if (description := root.findtext("{*}RenderingInfo/{*}Message")) is not None:
            fields["Description"] = description
        data = [*root.iterfind("{*}EventData/{*}Data"), *root.iterfind("{*}UserData/*/*")]
        for element in data:
            if (name := element.get("Name") or element.tag.rpartition("}")[2]) != "Data":
                fields.setdefault(name, element.text or "")
        return self._completed(fields, [element.text or "" for element in data])

    def _completed(self, fields: Fields, strings: Iterable[str]) -> Fields:
        if digits := re.fullmatch(r"\s*([0-9]{1,9})(?:\.0+)?\s*", str(fields.get("EventID"))):
            fields["EventID"] = int(digits[1])
        fields |= {f"String{number}": text for number, text in enumerate(strings, 1)}
        for name in ("TimeGenerated", "TimeWritten"):
            if isinstance(fields.get(name), str) and (time := self._time(fields[name])):
                fields[name] = time
                fields.setdefault("_LocalTime", time)
        if "_LocalTime" in fields:
            self._watch_order(str(fields["_LocalTime"]))
        else:
            self._notes["some of its events have no time that we can read, so they lie within every span"] = None
        return fields

    def _watch_order(self, time: str) -> None:
        self._first_time = self._first_time or time
        self._has_advanced |= time > self._first_time
        if time < self._first_time and not self._has_advanced:
            self._notes[_NEWEST_FIRST] = None

    def _time(self, text: str) -> str | None:
        """As `YYYY-MM-DD HH:MM:SS`, on the clock that the file uses."""
        with suppress(ValueError, OverflowError, OSError):
            if stamp := _MILLISECONDS.fullmatch(text):
                return f"{datetime.fromtimestamp(int(stamp[1]) // 1000, UTC):%Y-%m-%d %H:%M:%S}"
            if stamp := _LOCAL_TIME.match(text.strip()):
                hour, half = int(stamp[5]), (stamp[8] or "").upper()
                hour = hour % 12 + 12 * (half == "PM") if half else hour
                year, month, day = self._date(stamp)
                return f"{datetime(year, month, day, hour, int(stamp[6]), int(stamp[7] or 0)):%Y-%m-%d %H:%M:%S}"
        return None

    def _date(self, stamp: re.Match[str]) -> Sequence[int]:
        first, second, last = int(stamp[1]), int(stamp[3]), int(stamp[4])
        if len(stamp[1]) == 4:
            return first, second, last
        if max(first, second) > 12:
            self._day_first = first > 12
        day_first = self._day_first
        if day_first is None:
            day_first = stamp[2] != "/" or not stamp[8]
            if stamp[2] == "/" and first != second:
                order = "day/month/year" if day_first else "month/day/year"
                self._notes[f"its dates do not show their order, and are read as {order}; XML leaves no doubt"] = None
        year = last + 2000 * (last < 100)
        return (year, second, first) if day_first else (year, first, second)


def _tells_day_first(head: str) -> bool | None:
    """From a date that stands as a whole cell, and not inside a description."""
    for first, second in re.findall(r'[,;\t]"?([0-9]{1,2})/([0-9]{1,2})/[0-9]{2,4} [0-9]', head):
        if max(int(first), int(second)) > 12:
            return int(first) > 12
    return None
