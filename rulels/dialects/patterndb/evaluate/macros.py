"""The names that syslog-ng computes from a message, such as `$FACILITY` and `$ISODATE`."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime

from rulels.dialects.patterndb.data.catalog import FACILITIES, SEVERITIES, facility_number, severity_number
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.timestamps import Timestamp, bsd_stamp, read_timestamp
from rulels.kit.versions import Release

USER_NOTICE = 13
_SEVERITY_NAMES = ("SEVERITY", "PRIORITY", "LEVEL")
_PRIORITY_FIELDS = ("PRI", "FACILITY", *_SEVERITY_NAMES)

PRIORITY_MACROS: dict[str, Callable[[int, int], str]] = {
    "PRI": lambda facility, severity: str(facility * 8 + severity),
    "TAG": lambda facility, severity: f"{facility * 8 + severity:02x}",
    "FACILITY": lambda facility, severity: FACILITIES[facility] if facility < 24 else f"{facility:x}",
    "FACILITY_NUM": lambda facility, severity: str(facility),
    **dict.fromkeys(_SEVERITY_NAMES, lambda facility, severity: SEVERITIES[severity]),
    **dict.fromkeys(("SEVERITY_NUM", "LEVEL_NUM"), lambda facility, severity: str(severity)),
}
_TIME_FORMATS = {
    "YEAR": "%Y",
    "YEAR_DAY": "%j",
    "MONTH": "%m",
    "MONTH_ABBREV": "%b",
    "MONTH_NAME": "%B",
    "DAY": "%d",
    "HOUR": "%H",
    "MIN": "%M",
    "SEC": "%S",
    "USEC": "%f",
    "AMPM": "%p",
    "WEEK": "%W",
    "ISOWEEK": "%V",
    "WEEKDAY": "%a",
    "WEEK_DAY_ABBREV": "%a",
    "WEEK_DAY_NAME": "%A",
    "HOUR12": "%I",
}
_TIME_MACROS: dict[str, Callable[[datetime], str]] = {
    **dict.fromkeys(("DATE", "STAMP"), bsd_stamp),
    **dict.fromkeys(("TZ", "TZOFFSET"), lambda time: time.isoformat()[-6:]),
    "FULLDATE": lambda time: f"{time.year} {bsd_stamp(time)}",
    "ISODATE": lambda time: time.isoformat(timespec="seconds"),
    "UNIXTIME": lambda time: str(int(time.timestamp())),
    "MSEC": lambda time: f"{time.microsecond // 1000:03}",
    "WEEK_DAY": lambda time: str(time.isoweekday() % 7 + 1),
}


class Runtime:
    """What the daemon runs with. `env` is None where it is not known, and `now` is `--now`."""

    def __init__(self, release: Release, env: Mapping[str, str] | None = None, now: datetime | None = None) -> None:
        self.release = release
        self.env = env
        self.has_fixed_time = now is not None
        self.now = now or datetime.now(UTC)

    def refresh_time(self) -> None:
        if not self.has_fixed_time:
            self.now = datetime.now(UTC)

    def timestamp(self, message: Message) -> Timestamp | None:
        """A message without a time has that of its arrival, which is known only under `--now`."""
        found = read_timestamp(message.stamp, self.now) if message.stamp else None
        return Timestamp(self.now, True, True) if found is None and self.has_fixed_time else found


def has_priority(message: Message) -> bool:
    return any(name in message.fields for name in _PRIORITY_FIELDS)


def priority(message: Message) -> tuple[int, int]:
    """The facility and the severity. A sample event may give them by name."""
    fields = message.fields
    written = fields.get("PRI", "")
    if written.isascii() and written.isdigit() and len(written) < 10:
        return divmod(int(written) % 1024, 8)
    facility = facility_number(fields.get("FACILITY", ""))
    severity = severity_number(next((fields[name] for name in _SEVERITY_NAMES if name in fields), ""))
    return USER_NOTICE // 8 if facility is None else facility, USER_NOTICE % 8 if severity is None else severity


def expand_macro(name: str, message: Message, runtime: Runtime) -> str | None:
    """None for one that depends on the daemon, or on a time that the message does not have."""
    if name in message.fields:
        return message.fields[name]
    if name in PRIORITY_MACROS:
        return PRIORITY_MACROS[name](*priority(message))
    if name == "MSGHDR":
        return _header(message)
    name = name.removeprefix("S_")
    timestamp = runtime.timestamp(message) if name in _TIME_FORMATS or name in _TIME_MACROS else None
    if timestamp is None:
        return None
    return timestamp.time.strftime(_TIME_FORMATS[name]) if name in _TIME_FORMATS else _TIME_MACROS[name](timestamp.time)


def _header(message: Message) -> str:
    if "PROGRAM" not in message.values and "PID" not in message.values and message.get("LEGACY_MSGHDR"):
        return message.get("LEGACY_MSGHDR")
    program, pid = message.get("PROGRAM"), message.get("PID")
    if not program:
        return ""
    return f"{program}[{pid}]: " if pid else f"{program}: "
