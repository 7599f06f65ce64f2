"""The parser modules other than those for RFC 5424 and RFC 3164.

Those for AIX, Cisco names and Snare only repair `rawmsg`, and always leave the line to the next parser.
"""

import re
from collections.abc import Callable

from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.evaluate.context import Instance
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.receiving.headers import HeaderOptions, Parser
from rulels.dialects.rsyslog.evaluate.receiving.sanitizer import sanitizer_options
from rulels.dialects.rsyslog.evaluate.rulebases import normalizer_of
from rulels.dialects.rsyslog.evaluate.runtime.message import Message
from rulels.dialects.rsyslog.evaluate.runtime.priorities import DEFAULT_PRIORITY, HIGHEST_PRIORITY, INVALID_PRIORITY
from rulels.dialects.rsyslog.evaluate.runtime.times import read_cisco_time, read_zone
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, node_text
from rulels.dialects.rsyslog.evaluate.runtime.values import saturated
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable
from rulels.dialects.rsyslog.syntax.nodes import Object

_LAST_MESSAGE = re.compile(rb" *+last message repeated [0-9]+ times", re.IGNORECASE)
_AIX = re.compile(
    rb" *+(?=.{24}).{16}(?P<words>message forwarded from |from )(?=..)(?:[^ :]*+(?P<colon>:))?", re.I | re.S
)
_CISCO_NAME = re.compile(rb" *+(?=.{34})(?:... .. ..:..:.. |... .. .... ..:..:.. )[^ ]*+ (: )%", re.DOTALL)
_SNARE_TAG = rb"(?i:MSWinEventLog|LinuxKAudit)"
_NORMALIZED_ATTRIBUTES = {
    b"rawmsg": "rawmsg",
    b"syslogtag": "syslogtag",
    b"procid": "procid",
    b"msgid": "msgid",
    b"structured-data": "structured_data",
    b"hostname": "hostname",
    b"source": "hostname",
}


def configured_priority(given: Parameters, keys: tuple[str, str], default: int) -> int:
    """From the parameters that give a facility and a severity, each by name or number."""
    facility, severity = (given.get(key, "").lower() for key in keys)
    facility_number = saturated(facility.encode()) if facility.isdecimal() else catalog.facilities().get(facility)
    severity_number = saturated(severity.encode()) if severity.isdecimal() else catalog.severities().get(severity)
    if facility.isdecimal() and facility_number:
        # The daemon reads a number as the facility's share of the priority: 128 is local0.
        facility_number >>= 3
    priority = (default >> 3 if facility_number is None else facility_number) * 8
    priority += default & 7 if severity_number is None else severity_number & 7
    return priority if priority <= HIGHEST_PRIORITY else INVALID_PRIORITY


def _cisco_ios(instance: Instance, header: HeaderOptions) -> Parser:
    has_origin, is_xr = instance.given.flag("present.origin"), instance.given.flag("present.xr")
    origin, node = rb"((?:(?!: ).){0,511}+). " if has_origin else b"()", rb"[^:]*+:" if is_xr else b""
    before_time = re.compile(rb"[0-9]*+: %s%s[*.]?" % (origin, node), re.DOTALL)
    after_time = re.compile(rb"[^%]*+(%[^: ]{0,509}+).:(?= )" if is_xr else rb"(%[^: ]{0,509}+):(?= )", re.DOTALL)
    zones = {
        given.data("id"): read_zone(given.data("offset"))
        for statement in instance.context.model.statements
        if isinstance(statement.node, Object) and statement.node.kind == "timezone"
        for given in [instance.context.expander.parameters(statement.node)]
    }

    def parse(message: Message, at: int) -> bool:
        raw = message.rawmsg
        opening = before_time.match(raw, at)
        stamp = opening and read_cisco_time(raw, opening.end(), message.arrival)
        if not (opening and stamp):
            return False
        time, zone_name, end = stamp
        zone = header.zone or zones.get(zone_name)
        # The time stays, even if the next parser gets the line.
        message.reported = time.in_zone(zone) if zone else time
        tag = after_time.match(raw, end)
        if tag is None:
            return False
        message.stamp, message.syslogtag, message.msg = raw[opening.end() : end], tag[1] + b":", raw[tag.end() :]
        if has_origin:
            message.hostname = opening[1]
        return True

    return parse


def _parse_last_message(message: Message, at: int) -> bool:
    if not _LAST_MESSAGE.fullmatch(message.rawmsg, at):
        return False
    message.msg, message.syslogtag = message.rawmsg[at:], b""
    return True


def _repair_aix(message: Message, at: int) -> bool:
    if found := _AIX.match(message.rawmsg, at):
        if found["colon"]:
            _splice(message, found.span("colon"), b"")
        _splice(message, found.span("words"), b"")
    return False


def _repair_cisco_name(message: Message, at: int) -> bool:
    if found := _CISCO_NAME.match(message.rawmsg, at):
        _splice(message, found.span(1), b"")
    return False


def _snare(instance: Instance, header: HeaderOptions) -> Parser:
    options = sanitizer_options(Parameters({**instance.context.globals, **instance.given}))
    escaped = b"\\t" if options.c_style else options.prefix + b"011"
    tab = escaped if options.escape_controls and options.escape_tab else b"\t"
    host = re.compile(rb"[^ \t%s]*+(%s)" % (re.escape(tab[:1]), re.escape(tab)))
    tag = re.compile(rb"%s(%s)" % (_SNARE_TAG, re.escape(tab)))
    syslog_header = re.compile(rb".{16}[^ ]*+ ?", re.DOTALL)

    def repair(message: Message, at: int) -> bool:
        raw = message.rawmsg
        if len(raw) - at < 30:
            return False
        bare_host = host.match(raw, at)
        before = bare_host or syslog_header.match(raw, at)
        if before and (found := tag.match(raw, before.end())):
            _splice(message, found.span(1), b" ")
            if bare_host:
                _splice(message, bare_host.span(1), b" ")
        return False

    return repair


def _splice(message: Message, span: tuple[int, int], text: bytes) -> None:
    message.rawmsg = message.rawmsg[: span[0]] + text + message.rawmsg[span[1] :]


def _null(instance: Instance, header: HeaderOptions) -> Parser:
    given = instance.given
    # The module multiplies the facility by 8 a second time.
    facility, severity = divmod(configured_priority(given, ("syslogfacility", "syslogseverity"), DEFAULT_PRIORITY), 8)
    if "syslogfacility" in given:
        facility *= 8
    priority = facility * 8 + severity if facility < 24 else INVALID_PRIORITY

    def parse(message: Message, at: int) -> bool:
        message.msg, message.priority, message.run.assumes_priority = message.rawmsg, priority, False
        if "tag" in given:
            message.syslogtag = given.data("tag")
        return True

    return parse


def _normalizing(instance: Instance, header: HeaderOptions) -> Parser | None:
    normalize, takes_a_miss = (
        normalizer_of(instance),
        not instance.behaviour.has(changes.PMNORMALIZE_MISS_FALLS_THROUGH),
    )
    if normalize is None:
        return None

    def parse(message: Message, at: int) -> bool:
        message.msg = message.rawmsg
        succeeded, fields = normalize(message, message.rawmsg)
        for name, value in fields.members.values() if succeeded else ():
            if value is not None:
                _set_property(message, name, value)
        return succeeded or takes_a_miss

    return parse


def _set_property(message: Message, name: bytes, value: Node) -> None:
    """A field of any other name is lost."""
    text = node_text(value)
    if name in _NORMALIZED_ATTRIBUTES:
        setattr(message, _NORMALIZED_ATTRIBUTES[name], text)
    elif name == b"msg":
        message.replace_msg(text)
    elif name == b"fromhost":
        message.origin = message.origin.sent_by(text)
    elif name == b"fromhost-ip":
        message.origin = message.origin._replace(fromhost_ip=text)
    elif name == b"$!":
        Variable(name).set(message.roots, value)
    elif name in (b"pri", b"syslogfacility", b"syslogseverity"):
        message.priority = _with_number(message.priority, name, saturated(text))
        message.run.assumes_priority = False


def _with_number(priority: int, name: bytes, number: int) -> int:
    if name == b"pri":
        return number if 0 <= number <= HIGHEST_PRIORITY else INVALID_PRIORITY
    if name == b"syslogfacility":
        return number * 8 + priority % 8 if 0 <= number <= 24 else priority
    return priority - priority % 8 + number if 0 <= number <= 7 else priority


# Each gives None if what it needs is out of sight.
PARSERS: dict[str, Callable[[Instance, HeaderOptions], Parser | None]] = {
    "pmaixforwardedfrom": lambda instance, header: _repair_aix,
    "pmciscoios": _cisco_ios,
    "pmcisconames": lambda instance, header: _repair_cisco_name,
    "pmlastmsg": lambda instance, header: _parse_last_message,
    "pmnormalize": _normalizing,
    "pmnull": _null,
    "pmsnare": _snare,
}
