"""Reads the time of a message."""

import re
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# A time without a zone is read as UTC, but may be local time this far ahead of it.
ZONE_MARGIN = timedelta(hours=14)

_STAMP = re.compile(
    r"""(?x)
    (?: (?P<year>[0-9]{4}) - [ ]?(?P<month>[0-9]{1,2}) - | (?P<month_name>[A-Za-z]{3}) [ ] ) [ ]?(?P<day>[0-9]{1,2})
    (?: [ ] (?P<year_before>[0-9]{4}) )?
    [T ] [ ]?(?P<hour>[0-9]{1,2}) : [ ]?(?P<minute>[0-9]{1,2}) : [ ]?(?P<second>[0-9]{1,2})
    (?:[.,](?P<fraction>[0-9]*))?
    (?: (?P<zone> Z | [-+][0-9]{2}:[0-9]{2} ) | [ ] (?P<year_after>[0-9]{4}) | : )?"""
)


class Timestamp(NamedTuple):
    time: datetime
    has_year: bool
    has_zone: bool


@lru_cache(maxsize=256)
def read_timestamp(stamp: str, now: datetime) -> Timestamp | None:
    """A stamp without a year is in the latest year that does not put it after `now`, as when the log was written."""
    found = _STAMP.fullmatch(stamp)
    if found is None:
        return None
    year = found["year"] or found["year_before"] or found["year_after"]
    try:
        if year:
            time = _time(found, int(year))
        else:
            candidates = (_time(found, year) for year in range(now.year + 1, now.year - 2, -1))
            time = next(candidate for candidate in candidates if candidate <= now + ZONE_MARGIN)
    except ValueError, OverflowError, StopIteration:
        return None
    return Timestamp(time, bool(year), bool(found["zone"]))


def _time(found: re.Match[str], year: int) -> datetime:
    """A field that is out of range carries over into the next, as with `mktime`."""
    month = int(found["month"]) - 1 if found["month"] else MONTHS.index(found["month_name"].title())
    first = datetime(year + month // 12, month % 12 + 1, 1, tzinfo=_zone(found["zone"]))
    return first + timedelta(
        days=int(found["day"]) - 1,
        hours=int(found["hour"]),
        minutes=int(found["minute"]),
        seconds=int(found["second"]),
        microseconds=int((found["fraction"] or "")[:6].ljust(6, "0")),
    )


def _zone(written: str | None) -> timezone:
    if written is None or written == "Z":
        return UTC
    offset = timedelta(hours=int(written[1:3]), minutes=int(written[4:]))
    return timezone(-offset if written[0] == "-" else offset)


def stamp_from_unix_time(seconds: str) -> str:
    """Empty if it is no time."""
    try:
        return datetime.fromtimestamp(float(seconds), UTC).isoformat()
    except ValueError, OverflowError, OSError:
        return ""


def bsd_stamp(time: datetime) -> str:
    return f"{MONTHS[time.month - 1]} {time.day:2} {time:%H:%M:%S}"
