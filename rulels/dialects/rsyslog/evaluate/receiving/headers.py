"""Splits a received line into properties: the priority, then RFC 5424 or RFC 3164."""

import re
from collections.abc import Callable
from typing import NamedTuple

from rulels.dialects.rsyslog.evaluate.runtime.message import Message
from rulels.dialects.rsyslog.evaluate.runtime.priorities import DEFAULT_PRIORITY, HIGHEST_PRIORITY, INVALID_PRIORITY
from rulels.dialects.rsyslog.evaluate.runtime.times import Zone, read_rfc3339, stamp_pattern

# Fills in the message from its `rawmsg`, starting after the priority. False if that is not its format.
type Parser = Callable[[Message, int], bool]

LONGEST_TAG = 511
_PRIORITY = re.compile(rb"<([0-9]{1,3})>")
_LAX_PRIORITY = re.compile(rb"<0*+([0-9]{0,3})>")
_HEADER_5424 = re.compile(rb"([^ ]*+) ?" * 4)
# An element that is never closed takes all but the last byte.
_STRUCTURED_DATA = re.compile(rb"(-|(?=\[)(?:\\\]|(?!\] ).(?=.))*+\]?) ?", re.DOTALL)


class HeaderOptions(NamedTuple):
    """What an input tells the parsers. `zone` is that of a time that names none."""

    has_host: bool = True
    ignores_time: bool = False
    zone: Zone | None = None


class Rfc3164Options(NamedTuple):
    """The parameters of `parser(type="pmrfc3164")`."""

    year_last: bool = False
    colon_ends_tag: bool = False
    at_signs: bool = False
    slashes: bool = False
    brackets: bool = False
    drop_first_space: bool = False


def read_priority(raw: bytes, *, strict: bool) -> tuple[int, int]:
    """The priority, and where the text after it starts."""
    found = (_PRIORITY if strict else _LAX_PRIORITY).match(raw)
    if found and (priority := int(found[1] or 0)) <= HIGHEST_PRIORITY:
        return priority, found.end()
    return INVALID_PRIORITY if raw.startswith(b"<") else DEFAULT_PRIORITY, 0


def tag_of(app: bytes, process: bytes) -> bytes:
    return app if process == b"-" else (b"%s[%s]" % (app, process))[:LONGEST_TAG]


def rfc5424_parser(header: HeaderOptions) -> Parser:
    def parse(message: Message, at: int) -> bool:
        raw = message.rawmsg
        if raw[at : at + 2] != b"1 ":
            return False
        message.protocol_version = b"1"
        at += 2
        if raw.startswith(b"- ", at):
            at += 2
        elif stamp := read_rfc3339(raw, at):
            message.reported = message.arrival if header.ignores_time else stamp[0]
            message.stamp, at = raw[at : stamp[1]], stamp[1]
        else:
            message.msg = raw[at:]
            return True
        fields = _HEADER_5424.match(raw, at)
        assert fields
        message.hostname, app, process, message.msgid = fields.groups()
        message.app_name, message.procid = app or b"-", process
        message.syslogtag = message.syslogtag or tag_of(app or b"-", process)
        data = _STRUCTURED_DATA.match(raw, fields.end())
        # Without structured data, the daemon's buffer still holds the field before it.
        message.structured_data = data[1] if data else fields[4]
        message.msg = raw[(data or fields).end() :]
        return True

    return parse


def rfc3164_parser(options: Rfc3164Options, header: HeaderOptions, *, host_and_tag: bool) -> Parser:
    match = _header_pattern(options, has_host=header.has_host and host_and_tag, has_tag=host_and_tag).match
    is_usual = not (options.colon_ends_tag or options.drop_first_space or header.ignores_time or header.zone)

    def parse(message: Message, at: int) -> bool:
        raw = message.rawmsg
        found = None if message.priority == INVALID_PRIORITY else match(raw, at)
        if found is None:
            message.msg = raw[at:]
        else:
            message.stamp, host, tag, message.msg = found.groups()
            if host:
                message.hostname = host
            if host_and_tag:
                message.syslogtag = tag
        if not is_usual:
            adjust(message, found)
        return True

    def adjust(message: Message, found: re.Match[bytes] | None) -> None:
        if found and host_and_tag and options.colon_ends_tag and not message.syslogtag.endswith(b":"):
            message.syslogtag, message.msg = b"-", message.rawmsg[max(0, found.start(3) - 1) :]
        if options.drop_first_space:
            message.msg = message.msg.removeprefix(b" ")
        if header.ignores_time:
            message.reported = message.arrival
        elif header.zone and message.stamp[:1].isalpha():
            message.reported = message.reported.in_zone(header.zone)

    return parse


def _header_pattern(options: Rfc3164Options, *, has_host: bool, has_tag: bool) -> re.Pattern[bytes]:
    """Its groups are the time, the host, the tag and the text. It fails on JSON, which the daemon leaves whole."""
    letter = rb"[\w.%s%s-]" % (b"@" * options.at_signs, b"/" * options.slashes)
    bracketed = rb"|\[%s{1,509}\](?= )|\[%s{0,510}\Z" % (letter, letter) if options.brackets else b""
    host = rb"(?:(%s{1,511}+(?:(?<=[^\W_])(?= )|\Z)%s) ?)?" % (letter, bracketed) if has_host else b"()"
    tag = rb"([^: ]{0,510}+:?)" if has_tag else b"()"
    stamp = stamp_pattern(year_last=options.year_last)
    return re.compile(rb"(?![ \t]*+[{\[])(%s|)%s%s(.*)" % (stamp, host, tag), re.DOTALL)
