"""Turns a sample event into a message."""

from collections.abc import Mapping
from typing import Any

from rulels.core.evaluation import JOURNAL, Event, EventError
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.patterndb.data.catalog import ALIASES
from rulels.dialects.patterndb.evaluate.functions import leading_integer
from rulels.dialects.patterndb.evaluate.header import HeaderParser
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.timestamps import stamp_from_unix_time
from rulels.kit.recorder import Recorder

_FROM_JOURNAL = {"_HOSTNAME": "HOST", "_PID": "PID"}
# The defaults of the `systemd-journal()` source: local0 and notice.
_JOURNAL_FACILITY, _JOURNAL_SEVERITY = "16", "5"


def read_event(event: Event, headers: HeaderParser, recorder: Recorder) -> Message:
    """Raises `EventError`."""
    if isinstance(event, str):
        return headers.parse(event.rstrip("\r\n"), recorder)
    if isinstance(event.get(JOURNAL), dict):
        return _from_journal(_as_text(event[JOURNAL]))
    fields = {ALIASES.get(name, name): text for name, text in _as_text(event).items()}
    for needed in ("MESSAGE", "PROGRAM"):
        misspelt = None if needed in fields else nearest(needed, fields)
        if misspelt and misspelt.upper() == needed:
            raise EventError(f"the event has {quoted(misspelt)}, but names are case-sensitive{did_you_mean(needed)}")
    if "MESSAGE" not in fields:
        raise EventError('the event needs a `MESSAGE`, as in {"PROGRAM": "sshd", "MESSAGE": "Server listening"}')
    unix_time = stamp_from_unix_time(fields["UNIXTIME"]) if "UNIXTIME" in fields else ""
    return Message(fields, fields.get("ISODATE") or unix_time or fields.get("DATE", ""))


def _as_text(event: Mapping[str, Any]) -> dict[str, str]:
    for name, value in event.items():
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise EventError(f"the field {quoted(name)} of the event has to be text or a number")
    return {name: str(value) for name, value in event.items()}


def _from_journal(entry: dict[str, str]) -> Message:
    """As syslog-ng's `systemd-journal()` source does."""
    fields = {f".journald.{name}": text for name, text in entry.items()}
    fields.update((ours, entry[theirs]) for theirs, ours in _FROM_JOURNAL.items() if theirs in entry)
    fields["MESSAGE"] = entry.get("MESSAGE", "")
    fields["PROGRAM"] = entry.get("SYSLOG_IDENTIFIER") or entry.get("_COMM", "")
    facility = leading_integer(entry.get("SYSLOG_FACILITY", _JOURNAL_FACILITY))
    fields["PRI"] = str(facility * 8 + leading_integer(entry.get("PRIORITY", _JOURNAL_SEVERITY)))
    return Message(fields, stamp_from_unix_time(entry.get("__REALTIME_TIMESTAMP", "") + "e-6"))
