"""Timestamps as the daemon reads and prints them. It checks ranges only, so 31 February and second 60 exist."""

import re
import time
from collections.abc import Callable
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

_MONTHS = b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
_MONTH_NUMBERS = {name.lower(): number for number, name in enumerate(_MONTHS, 1)}
_WEEKDAYS = b"Sun Mon Tue Wed Thu Fri Sat".split()
_DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
# After this many days the calendar repeats.
_DAYS_IN_400_YEARS = 146_097

# A number may have any count of leading zeros, and no digit at all stands for 0.
_DAY_OF_MONTH = rb"0*+(3[01]|[12][0-9]|[1-9])"
_HOUR = rb"0*+(2[0-3]|1[0-9]|[0-9]?)"
_MINUTE = rb"0*+([1-5][0-9]|[0-9]?)"
_CLOCK = _HOUR + b":" + _MINUTE + rb":0*+(60|[1-5][0-9]|[0-9]?)(?:\.(0*+[0-9]{0,9}))?"
_RFC3339 = re.compile(
    rb"0*+(20[0-9]{2}|1?[0-9]{0,3})-0*+(1[0-2]|[1-9])-%sT%s(?:Z|([-+])%s:%s)(?: |\Z)"
    % (_DAY_OF_MONTH, _CLOCK, _HOUR, _MINUTE)
)
_RFC3164 = rb"(?:(19[7-9][0-9]|20[0-9]{2}|2100) )?((?i:%s))  ?%s (?(1)|(?:(197[1-9]|19[89][0-9]|20[0-9]{2}) )?)%s" % (
    b"|".join(_MONTHS),
    _DAY_OF_MONTH,
    _CLOCK,
)
_RFC3164_PLAIN = re.compile(_RFC3164 + rb"():?(?: |\Z)")
_RFC3164_YEAR_LAST = re.compile(_RFC3164 + rb"(?(1)|(?(4)|(?: (20[0-9]{2})(?= |:\Z))?)):?(?: |\Z)")


class Time(NamedTuple):
    """`fraction` is the digits after the point; `sign` is `+`, `-` or `Z`, and `offset` the minutes that follow it."""

    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: int
    fraction: bytes
    sign: bytes
    offset: int

    @property
    def seconds_east(self) -> int:
        return self.offset * (60 if self.sign == b"+" else -60)

    @property
    def day_number(self) -> int:
        return date(self.year or 400, self.month, 1).toordinal() + self.day - 1

    @property
    def weekday(self) -> int:
        """From Sunday, which is 0."""
        return self.day_number % 7

    @property
    def in_range(self) -> bool:
        return 1970 <= self.year <= 2100

    def unix(self) -> int:
        if not self.in_range:
            return 0
        return (self.day_number - _EPOCH) * _DAY + self.hour * 3600 + self.minute * 60 + self.second - self.seconds_east

    def in_utc(self) -> "Time":
        # The daemon takes the fraction for microseconds, however many digits it had.
        return from_unix(self.unix(), b"%06d" % int(self.fraction[-9:] or 0))


def from_unix(seconds: int, fraction: bytes = b"", sign: bytes = b"+") -> Time:
    days, rest = divmod(seconds, _DAY)
    cycles, day = divmod(days + _EPOCH - 1, _DAYS_IN_400_YEARS)
    at = date.fromordinal(day + 1)
    return Time(at.year + 400 * cycles, at.month, at.day, rest // 3600, rest // 60 % 60, rest % 60, fraction, sign, 0)


def clock(fixed: datetime | None) -> Callable[[], Time]:
    """What tells the time of arrival: the given moment, or the time now in UTC."""
    if fixed is None:
        return _now
    east = int(shift.total_seconds()) // 60 if (shift := fixed.utcoffset()) else 0
    moment = Time(*fixed.timetuple()[:6], b"%06d" % fixed.microsecond, b"-" if east < 0 else b"+", abs(east))
    return lambda: moment


def _now() -> Time:
    seconds, nanoseconds = divmod(time.time_ns(), 10**9)
    return Time._make((*_calendar(seconds), b"%06d" % (nanoseconds // 1000), b"+", 0))


@lru_cache(maxsize=1)
def _calendar(seconds: int) -> tuple[int, ...]:
    return time.gmtime(seconds)[:6]


def read_rfc3339(text: bytes, at: int = 0) -> tuple[Time, int] | None:
    """The time at `at`, and the offset after the space that follows it."""
    found = _RFC3339.match(text, at)
    if found is None:
        return None
    year, month, day, hour, minute, second, fraction, sign, hours, minutes = found.groups(b"")
    numbers = int(year or 0), int(month), int(day), int(hour or 0), int(minute or 0), int(second or 0)
    return Time._make((*numbers, fraction, sign or b"Z", int(hours or 0) * 60 + int(minutes or 0))), found.end()


def read_rfc3164(text: bytes, at: int, now: Time, *, year_last: bool = False) -> tuple[Time, int] | None:
    """Like `read_rfc3339`, for `Oct 11 22:14:15`; the zone, and the year if there is none, are those of `now`."""
    found = (_RFC3164_YEAR_LAST if year_last else _RFC3164_PLAIN).match(text, at)
    if found is None:
        return None
    first, month, day, middle, hour, minute, second, fraction, last = found.groups(b"")
    year = int(first or middle or last or now.year)
    numbers = year, _MONTH_NUMBERS[month.lower()], int(day), int(hour or 0), int(minute or 0), int(second or 0)
    return Time._make((*numbers, fraction, now.sign, now.offset)), found.end()


def rfc3164(t: Time) -> bytes:
    return b"%s %2d %02d:%02d:%02d" % (_MONTHS[t[1] - 1], t[2], t[3], t[4], t[5])


@lru_cache(maxsize=8)
def rfc3339(t: Time) -> bytes:
    """Cached, since most actions of one message ask for it."""
    fraction = b"." + t.fraction[:6] if t.fraction else b""
    zone = b"Z" if t.sign == b"Z" else b"%s%02d:%02d" % (t.sign, t.offset // 60, t.offset % 60)
    return b"%04d-%02d-%02dT%02d:%02d:%02d" % t[:6] + fraction + zone


def _day_of_year(t: Time) -> int:
    """From 0. The daemon applies an eastern offset twice, so the first hours of a day count to the day before."""
    if not t.in_range:
        return 0
    new_year = (date(t.year, 1, 1).toordinal() - _EPOCH) * _DAY - 1
    return max(0, (t.unix() - new_year - t.offset * 60 + (t.sign == b"+")) // _DAY)


def _week(t: Time) -> bytes:
    return b"%02d" % ((_day_of_year(t) + 6) // 7 + (t.weekday < t._replace(month=1, day=1).weekday))


def _iso_week(t: Time, *, of_year: bool) -> bytes:
    if not 1970 <= t.year <= 2099:
        return b"YEAR OUT OF RANGE(1970-2099)"
    year, week = t.year, (11 + _day_of_year(t) - (t.weekday or 7)) // 7
    if week == 0:
        year, week = year - 1, _weeks_in(year - 1)
    elif week > _weeks_in(year):
        year, week = year + 1, 1
    return b"%02d" % (year if of_year else week)


def _weeks_in(year: int) -> int:
    return date(year, 12, 28).isocalendar().week


# By the name of the replacer option, without `date-`.
FORMATS: dict[str, Callable[[Time], bytes]] = {
    "rfc3164": rfc3164,
    "rfc3164-buggyday": lambda t: b"%s %02d %02d:%02d:%02d" % (_MONTHS[t.month - 1], *t[2:6]),
    "rfc3339": rfc3339,
    "mysql": lambda t: b"%04d%02d%02d%02d%02d%02d" % t[:6],
    "pgsql": lambda t: b"%04d-%02d-%02d %02d:%02d:%02d" % t[:6],
    "unixtimestamp": lambda t: b"%d" % (t.unix() % 2**32),
    "subseconds": lambda t: t.fraction[:6] or b"0",
    "wdayname": lambda t: _WEEKDAYS[t.weekday],
    "wday": lambda t: b"%d" % t.weekday,
    "year": lambda t: b"%d" % t.year if 1967 <= t.year <= 2099 else b"YEAR OUT OF RANGE(1967-2099)",
    "month": lambda t: b"%02d" % t.month,
    "day": lambda t: b"%02d" % t.day,
    "hour": lambda t: b"%02d" % t.hour,
    "minute": lambda t: b"%02d" % t.minute,
    "second": lambda t: b"%02d" % t.second,
    "tzoffshour": lambda t: b"%02d" % (t.offset // 60),
    "tzoffsmin": lambda t: b"%02d" % (t.offset % 60),
    "tzoffsdirection": lambda t: b"+" if t.sign == b"+" else b"-",
    "ordinal": lambda t: b"%03d" % (_day_of_year(t) + 1),
    "week": _week,
    "iso-week": lambda t: _iso_week(t, of_year=False),
    "iso-week-year": lambda t: _iso_week(t, of_year=True),
}
