"""The priority of a message, and the properties that follow from it."""

from functools import cache

# As messages spell them, which is not always as selectors do.
FACILITIES = (
    *b"kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock".split(),
    *(b"local%d" % number for number in range(8)),
    b"invld",
)
SEVERITIES = tuple(b"emerg alert crit err warning notice info debug".split())
DEFAULT_PRIORITY = 13
HIGHEST_PRIORITY = 191
INVALID_PRIORITY = 199


@cache
def priority_properties(priority: int) -> dict[str, bytes]:
    facility, severity = divmod(priority, 8)
    valid = priority <= HIGHEST_PRIORITY
    return {
        "pri": b"%d" % priority if valid else b"invld",
        "pri-text": FACILITIES[facility] + b"." + SEVERITIES[severity],
        "syslogfacility": b"%d" % facility if valid else b"invld",
        "syslogfacility-text": FACILITIES[facility],
        "syslogseverity": b"%d" % severity,
        "syslogseverity-text": SEVERITIES[severity],
    }


PRIORITY_NAMES = frozenset(priority_properties(DEFAULT_PRIORITY))
