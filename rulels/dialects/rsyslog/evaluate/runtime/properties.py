"""The properties of a message and of the system, by name."""

import re
from collections.abc import Callable
from functools import cache

from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Message, Text
from rulels.dialects.rsyslog.evaluate.runtime.priorities import (
    INVALID_PRIORITY,
    PRIORITY_NAMES,
    priority_properties,
)
from rulels.dialects.rsyslog.evaluate.runtime.times import FORMATS, Time, rfc3164, rfc3339
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, json_text, node_text, object_of
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.evaluate.runtime.variables import MESSAGE, Variable, is_variable

ALIASES = {
    "timestamp": "timereported",
    "timereceived": "timegenerated",
    "source": "hostname",
    "syslogpriority": "syslogseverity",
    "syslogpriority-text": "syslogseverity-text",
}
_STORED = """
    msg rawmsg hostname syslogtag programname app-name procid msgid structured-data protocol-version parsesuccess
    timereported
"""
# The properties that a message holds itself, each with the name of its attribute.
ATTRIBUTES = {name: name.replace("-", "_") for name in _STORED.split()}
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
_PROGRAM = re.compile(rb"[ -.0-9;-Z\\-~]*+")
_PROGRAM_WITH_SLASH = re.compile(rb"[ -9;-Z\\-~]*+")


def canonical(name: str) -> str:
    return ALIASES.get(name.lower(), name.lower())


def property_reader(name: bytes, *, keep_case: bool = False) -> Text:
    """Reads a property or a variable, named as in a template: `msg`, `$year`, `$!a`."""
    known = canonical(name.decode("latin-1"))
    if known in catalog.properties() or known in _COMPUTED:
        return _reader(known)
    if is_variable(name):
        get = Variable(name, keep_case=keep_case).get
        return lambda message: node_text(get(message.roots), spaced=message.run.behaviour.spaced_json)
    return lambda message: b"**INVALID PROPERTY NAME**"


@cache
def _reader(name: str) -> Text:
    if name in _AT_FIRST_USE:
        return inline(f"m.{ATTRIBUTES[name]} or {{}}(m)", _AT_FIRST_USE[name])
    if name in ATTRIBUTES:
        return inline(f"m.{ATTRIBUTES[name]}")
    if name in PRIORITY_NAMES:
        return inline("{}[m.priority]", [priority_properties(number)[name] for number in range(INVALID_PRIORITY + 1)])
    if name in _OF_ORIGIN:
        return _OF_ORIGIN[name]
    compute = _computed(name)
    return lambda message: message.given[name] if name in message.given else compute(message)


def _computed(name: str) -> Text:
    if part := _CLOCK_PARTS.get(name):
        return lambda message: part(message.arrival)
    if utc_part := _CLOCK_PARTS.get(name.removesuffix("-utc")):
        return lambda message: utc_part(message.arrival.in_utc())
    return _COMPUTED.get(name) or (lambda message: _stand_in(message, name))


def _stand_in(message: Message, name: str) -> bytes:
    if name == "$myhostname" and message.run.behaviour.local_name:
        return message.run.behaviour.local_name
    value = _STAND_INS.get(name, b"")
    message.run.note(f'only the daemon knows `{name}`; `{value.decode()}` stands in unless the event sets "{name}"')
    return value


def host_name(message: Message) -> bytes:
    if message.hostname is not None:
        return message.hostname
    if message.origin.hostname_note:
        message.run.note(message.origin.hostname_note)
    return message.origin.hostname


def _sender_name(message: Message) -> bytes:
    if message.origin.fromhost_note:
        message.run.note(message.origin.fromhost_note)
    return message.origin.fromhost


def _program_name(message: Message) -> bytes:
    if message.programname is None:
        found = (_PROGRAM_WITH_SLASH if message.run.behaviour.slash_in_program else _PROGRAM).match(message.syslogtag)
        assert found
        message.programname = found[0]
    return message.programname


def app_name(message: Message) -> bytes:
    if message.app_name is None:
        is_rfc3164 = message.protocol_version == b"0"
        message.app_name = (message.programname or _program_name(message) or b"-") if is_rfc3164 else b""
    return message.app_name


def _process_id(message: Message) -> bytes:
    if message.procid is None:
        process, closed, _ = message.syslogtag.partition(b"[")[2].partition(b"]")
        if not closed or message.protocol_version != b"0":
            return b"-"
        message.procid = process
    return message.procid


def short_time(message: Message, form: Callable[[Time], bytes] = rfc3164) -> bytes:
    """The daemon keeps the first RFC 3164 form that is asked for, whether or not it pads the day with 0."""
    if message.timereported is None:
        message.timereported = form(message.reported)
    return message.timereported


def _after_priority(message: Message) -> bytes:
    raw = message.rawmsg
    return raw[raw.find(b">", 2, 5) + 1 :] if raw.startswith(b"<") else raw


def _all_json(message: Message, gap: bytes) -> bytes:
    root = message.roots[MESSAGE]
    return b"{}" if root is None else json_text(root, gap)


def _whole_message(message: Message) -> bytes:
    behaviour = message.run.behaviour
    special: dict[str, Node] = {
        "timereported": rfc3339(message.reported),
        "timegenerated": rfc3339(message.arrival),
        "uuid": message.given.get("uuid"),
        "fromhost": message.origin.fromhost,
    }
    names = [
        name for name in _IN_JSONMESG.split() if name != "fromhost-port" or behaviour.has(changes.JSONMESG_HAS_PORT)
    ]
    members = {name.encode(): special[name] if name in special else _reader(name)(message) for name in names}
    return node_text(object_of({**members, b"$!": message.roots[MESSAGE]}), spaced=behaviour.spaced_json)


def property_texts(message: Message) -> dict[str, str]:
    """For the result. It leaves no note."""
    origin = message.origin
    values = (
        message.msg,
        message.rawmsg,
        origin.hostname if message.hostname is None else message.hostname,
        message.syslogtag,
        message.programname or _program_name(message),
        app_name(message),
        _process_id(message),
        message.msgid,
        message.structured_data,
        message.protocol_version,
        message.parsesuccess,
        message.timereported or rfc3164(message.reported),
        origin.fromhost,
        origin.fromhost_ip,
        origin.inputname,
    )
    try:
        texts = dict(zip(_LISTED, map(bytes.decode, values), strict=True))
    except UnicodeDecodeError:
        texts = dict(zip(_LISTED, map(shown, values), strict=True))
    texts.update(priority_texts(message.priority))
    if message.given:
        texts.update({name: shown(value) for name, value in message.given.items()})
    return texts


@cache
def priority_texts(priority: int) -> dict[str, str]:
    return {name: value.decode() for name, value in priority_properties(priority).items()}


_LISTED = (*ATTRIBUTES, "fromhost", "fromhost-ip", "inputname")
_AT_FIRST_USE: dict[str, Text] = {
    "hostname": host_name,
    "programname": _program_name,
    "app-name": app_name,
    "procid": _process_id,
    "timereported": short_time,
}
_OF_ORIGIN: dict[str, Text] = {
    "inputname": inline("m.origin.inputname"),
    "fromhost-ip": inline("m.origin.fromhost_ip"),
    "fromhost": _sender_name,
}
_COMPUTED: dict[str, Text] = {
    "timegenerated": lambda message: rfc3164(message.arrival),
    "rawmsg-after-pri": _after_priority,
    "iut": lambda message: b"1",
    "jsonmesg": _whole_message,
    "$bom": lambda message: b"\xef\xbb\xbf",
    "$!all-json": lambda message: _all_json(message, b" "),
    "$!all-json-plain": lambda message: _all_json(message, b""),
}
