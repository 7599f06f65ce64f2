"""The properties of a message and of the system, by name."""

from collections.abc import Callable
from functools import cache
from operator import itemgetter

from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.evaluate.runtime.message import Message, Text
from rulels.dialects.rsyslog.evaluate.runtime.times import FORMATS, Time, rfc3164, rfc3339
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, json_text, node_text, object_of
from rulels.dialects.rsyslog.evaluate.runtime.variables import MESSAGE, Variable, is_variable

# As messages spell them, which is not always as selectors do.
FACILITIES = (
    *b"kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock".split(),
    *(b"local%d" % number for number in range(8)),
    b"invld",
)
SEVERITIES = tuple(b"emerg alert crit err warning notice info debug".split())
INVALID_PRIORITY = 199
ALIASES = {
    "timestamp": "timereported",
    "timereceived": "timegenerated",
    "source": "hostname",
    "syslogpriority": "syslogseverity",
    "syslogpriority-text": "syslogseverity-text",
}
_IN_JSONMESG = (
    "msg rawmsg timereported hostname syslogtag inputname fromhost fromhost-ip fromhost-port pri syslogfacility "
    "syslogseverity timegenerated programname protocol-version structured-data app-name procid msgid uuid"
)
_CLOCK_PARTS: dict[str, Callable[[Time], bytes]] = {
    "$now": lambda t: b"%04d-%02d-%02d" % t[:3],
    "$hhour": lambda t: b"%02d" % (t.minute // 30),
    "$qhour": lambda t: b"%02d" % (t.minute // 15),
    "$now-unixtimestamp": FORMATS["unixtimestamp"],
    **{f"${part}": FORMATS[part] for part in ("year", "month", "day", "hour", "minute", "wday")},
}
# What stands in for the properties that only the running daemon knows.
_STAND_INS = {
    "$myhostname": b"localhost",
    "$uptime": b"0",
    "fromhost-port": b"514",
    "uuid": b"0" * 32,
}


def canonical(name: str) -> str:
    return ALIASES.get(name.lower(), name.lower())


@cache
def priority_properties(priority: int) -> dict[str, bytes]:
    facility, severity = divmod(priority, 8)
    valid = priority != INVALID_PRIORITY
    return {
        "pri": b"%d" % priority if valid else b"invld",
        "pri-text": FACILITIES[facility] + b"." + SEVERITIES[severity],
        "syslogfacility": b"%d" % facility if valid else b"invld",
        "syslogfacility-text": FACILITIES[facility],
        "syslogseverity": b"%d" % severity,
        "syslogseverity-text": SEVERITIES[severity],
    }


def property_reader(name: bytes, *, keep_case: bool = False) -> Text:
    """Reads a property or a variable, named as in a template: `msg`, `$year`, `$!a`."""
    known = canonical(name.decode("latin-1"))
    if compute := _computed(known):
        return lambda message: message[known] if known in message else compute(message)
    if is_variable(name):
        get = Variable(name, keep_case=keep_case).get
        return lambda message: node_text(get(message.roots), spaced=message.run.behaviour.spaced_json)
    if known not in catalog.properties():
        return lambda message: b"**INVALID PROPERTY NAME**"
    return _sender_name if known == "fromhost" else itemgetter(known)


def _computed(name: str) -> Text | None:
    if name in _STAND_INS:
        return lambda message: _stand_in(message, name)
    if part := _CLOCK_PARTS.get(name):
        return lambda message: part(message.arrival)
    if utc_part := _CLOCK_PARTS.get(name.removesuffix("-utc")):
        return lambda message: utc_part(message.arrival.in_utc())
    return _COMPUTED.get(name)


def _stand_in(message: Message, name: str) -> bytes:
    if name == "$myhostname" and message.run.behaviour.local_name:
        return message.run.behaviour.local_name
    value = _STAND_INS[name]
    message.run.note(f'only the daemon knows `{name}`; `{value.decode()}` stands in unless the event sets "{name}"')
    return value


def _sender_name(message: Message) -> bytes:
    if "fromhost" not in message.run.given and message["fromhost"] != message["fromhost-ip"]:
        message.run.note('`fromhost` comes from DNS; `localhost` stands in unless the event sets "fromhost"')
    return message["fromhost"]


def _after_priority(message: Message) -> bytes:
    raw = message["rawmsg"]
    return raw[raw.find(b">", 2, 5) + 1 :] if raw.startswith(b"<") else raw


def _all_json(message: Message, gap: bytes) -> bytes:
    root = message.roots[MESSAGE]
    return b"{}" if root is None else json_text(root, gap)


def _whole_message(message: Message) -> bytes:
    behaviour = message.run.behaviour
    members: dict[bytes, Node] = {name.encode(): message.get(name) for name in _IN_JSONMESG.split()}
    members[b"timereported"] = rfc3339(message.reported)
    members[b"timegenerated"] = rfc3339(message.arrival)
    members[b"$!"] = message.roots[MESSAGE]
    if behaviour.old:
        del members[b"fromhost-port"]
    elif "fromhost-port" not in message:
        members[b"fromhost-port"] = _stand_in(message, "fromhost-port")
    return node_text(object_of(members), spaced=behaviour.spaced_json)


_COMPUTED: dict[str, Text] = {
    "timegenerated": lambda message: rfc3164(message.arrival),
    "rawmsg-after-pri": _after_priority,
    "iut": lambda message: b"1",
    "jsonmesg": _whole_message,
    "$bom": lambda message: b"\xef\xbb\xbf",
    "$!all-json": lambda message: _all_json(message, b" "),
    "$!all-json-plain": lambda message: _all_json(message, b""),
}
