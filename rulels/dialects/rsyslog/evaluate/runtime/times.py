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
_MONTH_AND_DAY = rb"((?i:%s))  ?%s " % (b"|".join(_MONTHS), _DAY_OF_MONTH)
_YEAR_FIRST = rb"(19[7-9][0-9]|20[0-9]{2}|2100) "
_YEAR_BEFORE_CLOCK = rb"(197[1-9]|19[89][0-9]|20[0-9]{2}) "
_YEAR_LAST = rb"(?: (20[0-9]{2})(?= |:\Z))?"
_END = rb":?(?: |\Z)"
_RFC3164 = rb"(?:%s)?%s(?(1)|(?:%s)?)%s" % (_YEAR_FIRST, _MONTH_AND_DAY, _YEAR_BEFORE_CLOCK, _CLOCK)
_RFC3164_PLAIN = re.compile(_RFC3164 + b"()" + _END)
_RFC3164_YEAR_LAST = re.compile(_RFC3164 + rb"(?(1)|(?(4)|%s))" % _YEAR_LAST + _END)
_RFC3164_WITH_ZONE = re.compile(_RFC3164 + rb"()(?: (?=..)(?P<zone>[^: ]{0,15}+))?+" + _END, re.DOTALL)
_ZONE = re.compile(rb"([-+])([0-9]{2}):([0-9]{2})")

# The sign of an offset from UTC, and its minutes.
type Zone = tuple[bytes, int]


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

    def in_zone(self, zone: Zone) -> Time:
        """The same reading of the clock, in another zone."""
        return self._replace(sign=zone[0], offset=zone[1])

    def in_utc(self) -> Time:
        # The daemon takes the fraction for microseconds, however many digits it had.
        return from_unix(self.unix(), b"%06d" % int(self.fraction[-9:] or 0))


def from_unix(seconds: int, fraction: bytes = b"", sign: bytes = b"+") -> Time:
    days, rest = divmod(seconds, _DAY)
    cycles, day = divmod(days + _EPOCH - 1, _DAYS_IN_400_YEARS)
    at = date.fromordinal(day + 1)
    return Time(at.year + 400 * cycles, at.month, at.day, rest // 3600, rest // 60 % 60, rest % 60, fraction, sign, 0)


def from_datetime(moment: datetime) -> Time:
    east = int(shift.total_seconds()) // 60 if (shift := moment.utcoffset()) else 0
    return Time(*moment.timetuple()[:6], b"%06d" % moment.microsecond, b"-" if east < 0 else b"+", abs(east))


class Clock:
    """Tells the time of arrival: a fixed moment, or else the time now in UTC."""

    def __init__(self, fixed: Time | None) -> None:
        self._fixed = fixed

    def now(self) -> Time:
        if self._fixed:
            return self._fixed
        seconds, nanoseconds = divmod(time.time_ns(), 10**9)
        return Time._make((*_whole_second(seconds)[:6], b"%06d" % (nanoseconds // 1000), b"+", 0))

    def today(self) -> Time:
        """Quicker than `now`, for who needs only the date and the zone."""
        return self._fixed or _whole_second(time.time() // _DAY * _DAY)


@lru_cache(maxsize=2)
def _whole_second(seconds: float) -> Time:
    return from_unix(int(seconds))


def stamp_pattern(*, year_last: bool) -> bytes:
    """Matches what `read_stamp` reads, with the space after it. It has no groups."""
    day, clock = _MONTH_AND_DAY, _CLOCK
    forms = (day + clock + _YEAR_LAST * year_last, day + _YEAR_BEFORE_CLOCK + clock, _YEAR_FIRST + day + clock)
    pattern = b"(?> ?(?:%s)%s|%s)" % (b"|".join(forms), _END, _RFC3339.pattern)
    return re.sub(rb"\((?!\?)", b"(?:", pattern)


@lru_cache(maxsize=256)
def read_stamp(stamp: bytes, today: Time) -> Time:
    """The time in a header. Cached, since the lines of a log come many to a second."""
    found = read_rfc3339(stamp) or read_rfc3164(stamp.lstrip(b" "), 0, today, year_last=True)
    return found[0] if found else today


def read_zone(text: bytes) -> Zone | None:
    """From `+02:00`."""
    found = _ZONE.fullmatch(text)
    return (found[1], int(found[2]) * 60 + int(found[3])) if found else None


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
    return None if found is None else (_short_time(found, now), found.end())


def read_cisco_time(text: bytes, at: int, now: Time) -> tuple[Time, bytes, int] | None:
    """Like `read_rfc3164`, where the name of a zone may follow. That name comes second."""
    found = _RFC3164_WITH_ZONE.match(text, at)
    return None if found is None else (_short_time(found, now), found["zone"] or b"", found.end())


def _short_time(found: re.Match[bytes], now: Time) -> Time:
    first, month, day, middle, hour, minute, second, fraction, last = found.groups(b"")[:9]
    year = int(first or middle or last or now.year)
    numbers = year, _MONTH_NUMBERS[month.lower()], int(day), int(hour or 0), int(minute or 0), int(second or 0)
    return Time._make((*numbers, fraction, now.sign, now.offset))


@lru_cache(maxsize=256)
def rfc3164(t: Time) -> bytes:
    return b"%s %2d %02d:%02d:%02d" % (_MONTHS[t[1] - 1], t[2], t[3], t[4], t[5])


@lru_cache(maxsize=256)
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
