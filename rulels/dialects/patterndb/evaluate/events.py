"""Turns a sample event into the fields of a message."""

import re

from rulels.core.evaluation import Event, EventError
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.patterndb.data.catalog import ALIASES

_RFC5424 = re.compile(
    r"(?s)<(?P<PRI>[0-9]{1,3})>1 (?:-|[0-9]{4}-\S++) (?P<HOST>\S++) (?P<PROGRAM>\S++) (?P<PID>\S++) (?P<MSGID>\S++) "
    r'(?:-|(?P<SDATA>(?:\[(?:[^]"]++|"(?:[^"\\]++|\\.)*+")*+\])++))(?: \ufeff?|\Z)(?P<MESSAGE>.*)'
)
# As syslog-ng reads it: a host name is expected only after a time, and the first word left is the program.
_RFC3164 = re.compile(
    r"""(?sx) (?:<(?P<PRI>[0-9]{1,3})>)? [ ]*+
    (?: (?: [A-Z][a-z]{2} [ ] [ 0-9][0-9] [ ] (?:[0-9]{4}[ ])? [0-9]{2}:[0-9]{2}:[0-9]{2} (?:\.[0-9]++)?
          | [0-9]{4}-[0-9]{2}-[0-9]{2} [T ] [0-9]{2}:[0-9]{2}:[0-9]{2} (?:\.[0-9]++)? (?:Z|[-+][0-9]{2}:[0-9]{2})? )
        :? [ ]*+ (?: (?P<HOST> [^ :\[]++ | [0-9a-fA-F]*+ (?::[0-9a-fA-F.]*+){2,7} (?<!:) ) [ ]++ )? )?
    (?P<PROGRAM>[^ :\[]*+) (?: \[ (?P<PID>[^ :\]]*+) \]? )? :? [ ]? (?P<MESSAGE>.*)"""
)


def is_bare(event: Event) -> bool:
    """Whether this is a line with no sign of a header: no priority, time or `program:`."""
    found = _RFC3164.match(event) if isinstance(event, str) else None
    return bool(found and found.start("PROGRAM") == 0 and not found.string.startswith((":", "["), found.end("PROGRAM")))


def fields_of(event: Event) -> dict[str, str]:
    if isinstance(event, str):
        return _from_line(event.rstrip("\r\n"))
    fields = {}
    for name, value in event.items():
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise EventError(f"the field {quoted(name)} of the event has to be text or a number")
        fields[ALIASES.get(name, name)] = str(value)
    for needed in ("MESSAGE", "PROGRAM"):
        slip = None if needed in fields else nearest(needed, fields)
        if slip and slip.upper() == needed:
            raise EventError(f"the event has {quoted(slip)}, but names are case-sensitive{did_you_mean(needed)}")
    if "MESSAGE" not in fields:
        raise EventError('the event needs a `MESSAGE`, as in {"PROGRAM": "sshd", "MESSAGE": "Server listening"}')
    return fields


def _from_line(line: str) -> dict[str, str]:
    if found := _RFC5424.match(line):
        return {name: text for name, text in found.groupdict().items() if name == "MESSAGE" or text not in (None, "-")}
    found = _RFC3164.match(line)
    return found.groupdict("") if found else {"MESSAGE": line}
