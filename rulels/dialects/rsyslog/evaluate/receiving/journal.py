"""Entries of systemd's journal: as imjournal reads them, and as the syslog lines that they stand for."""

import re
from collections.abc import Mapping

from rulels.core.evaluation import JOURNAL, EventError
from rulels.dialects.rsyslog.evaluate.receiving.headers import read_priority
from rulels.dialects.rsyslog.evaluate.runtime.priorities import INVALID_PRIORITY
from rulels.dialects.rsyslog.evaluate.runtime.times import Time, from_unix, rfc3339, stamp_pattern
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded

type Entry = Mapping[str, bytes]

_LINE = re.compile(
    rb"(?:(?:%s)(?:(?P<_HOSTNAME>[\w.-]++) )?)?" % stamp_pattern(year_last=False)
    + rb"(?P<SYSLOG_IDENTIFIER>[^ :[]++)(?:\[(?P<_PID>[0-9]++)\])?: ?(?P<MESSAGE>.*)",
    re.DOTALL,
)


def read_entry(fields: object) -> Entry:
    """From the value of `@journal` in an event. Raises `EventError`."""
    if not isinstance(fields, dict) or not all(isinstance(value, str | int) for value in fields.values()):
        raise EventError(f'"{JOURNAL}" must hold the fields of a journal entry as text, like {{"MESSAGE": "started"}}')
    return {name: encoded(str(value)).replace(b"\0", b" ") for name, value in fields.items()}


def entry_of_line(raw: bytes) -> Entry:
    """What the journal holds for a program that logged this line."""
    priority, start = read_priority(raw, strict=True)
    found = _LINE.fullmatch(raw, start)
    entry = {name: value for name, value in found.groupdict().items() if value is not None} if found else {}
    entry.setdefault("MESSAGE", raw[start:])
    if "_PID" in entry:
        entry["SYSLOG_PID"] = entry["_PID"]
    if start and priority != INVALID_PRIORITY:
        entry |= {"PRIORITY": b"%d" % (priority & 7), "SYSLOG_FACILITY": b"%d" % (priority >> 3)}
    return entry


def entry_priority(entry: Entry, default: int) -> int:
    facility, severity = _number(entry.get("SYSLOG_FACILITY"), 23), _number(entry.get("PRIORITY"), 7)
    return (default >> 3 if facility is None else facility) * 8 + (default & 7 if severity is None else severity)


def entry_tag(entry: Entry, process_fields: tuple[str, ...], default: bytes) -> bytes:
    program = entry.get("SYSLOG_IDENTIFIER", entry.get("_COMM", default))
    process = next((entry[name] for name in process_fields if name in entry), None)
    return program + b":" if process is None else b"%s[%s]:" % (program, process)


def entry_time(entry: Entry) -> Time | None:
    microseconds = _number(entry.get("__REALTIME_TIMESTAMP"), 10**17)
    return None if microseconds is None else from_unix(microseconds // 10**6, b"%06d" % (microseconds % 10**6))


def syslog_line(entry: Entry, priority: int, time: Time, *, with_host: bool) -> bytes:
    """The line as journald forwards it. A relay adds the host."""
    host = entry["_HOSTNAME"] + b" " if with_host and "_HOSTNAME" in entry else b""
    stamp = rfc3339(time) + b" " if with_host else b""
    tag = entry_tag(entry, ("SYSLOG_PID", "_PID"), b"journal")
    return b"<%d>%s%s%s %s" % (priority, stamp, host, tag, entry.get("MESSAGE", b""))


def _number(text: bytes | None, highest: int) -> int | None:
    return int(text) if text and text.isdigit() and len(text) < 20 and int(text) <= highest else None
