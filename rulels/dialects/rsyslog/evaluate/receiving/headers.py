"""Splits a received line into properties: the priority, then RFC 5424 or RFC 3164."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from rulels.dialects.rsyslog.evaluate.runtime.message import Message
from rulels.dialects.rsyslog.evaluate.runtime.properties import INVALID_PRIORITY
from rulels.dialects.rsyslog.evaluate.runtime.times import read_rfc3164, read_rfc3339

# Fills in the message from its raw text, starting after the priority. False if that is not its format.
Parser: TypeAlias = Callable[[Message, bytes, int], bool]

DEFAULT_PRIORITY = 13
HIGHEST_PRIORITY = 191
_LONGEST_TAG = 511
_PRIORITY = re.compile(rb"<([0-9]{1,3})>")
_OLD_PRIORITY = re.compile(rb"<0*+([0-9]{0,3})>")
_BODY_ONLY = re.compile(rb"[ \t]*+[{\[]")
_HEADER_5424 = re.compile(rb"([^ ]*+) ?" * 4)
# An element that is never closed takes all but the last byte.
_STRUCTURED_DATA = re.compile(rb"(-|(?=\[)(?:\\\]|(?!\] ).(?=.))*+\]?) ?", re.DOTALL)
_TAG_PARTS = re.compile(rb"([ -.0-9;-Z\\-~]*+)(?:[^[]*+\[([^]]*+)\])?")
_TAG_PARTS_WITH_SLASH = re.compile(_TAG_PARTS.pattern.replace(b" -.0-9", b" -9"))


class Rfc3164Options(NamedTuple):
    """The parameters of `parser(type="pmrfc3164")`."""

    year_last: bool = False
    colon_ends_tag: bool = False
    at_signs: bool = False
    slashes: bool = False
    brackets: bool = False
    drop_first_space: bool = False


def read_priority(raw: bytes, *, old: bool) -> tuple[int, int]:
    """The priority, and where the text after it starts."""
    found = (_OLD_PRIORITY if old else _PRIORITY).match(raw)
    if found and (priority := int(found[1] or 0)) <= HIGHEST_PRIORITY:
        return priority, found.end()
    return INVALID_PRIORITY if raw.startswith(b"<") else DEFAULT_PRIORITY, 0


def tag_parts(tag: bytes, *, slash: bool) -> tuple[bytes, ...]:
    """The program's name and the process id, which is `-` if the tag has none."""
    found = (_TAG_PARTS_WITH_SLASH if slash else _TAG_PARTS).match(tag)
    assert found
    return found.groups(b"-")


def tag_of(app: bytes, process: bytes) -> bytes:
    return app if process == b"-" else (b"%s[%s]" % (app, process))[:_LONGEST_TAG]


def parse_rfc5424(message: Message, raw: bytes, at: int) -> bool:
    if not raw.startswith(b"1 ", at):
        return False
    message["protocol-version"] = b"1"
    at += 2
    if raw.startswith(b"- ", at):
        at += 2
    elif stamp := read_rfc3339(raw, at):
        message.reported, at = stamp
    else:
        message["msg"] = raw[at:]
        return True
    header = _HEADER_5424.match(raw, at)
    assert header
    message["hostname"], app, process, message["msgid"] = header.groups()
    message["app-name"], message["procid"] = app or b"-", process
    message["syslogtag"] = tag_of(app or b"-", process)
    data = _STRUCTURED_DATA.match(raw, header.end())
    # Without structured data, the daemon's buffer still holds the field before it.
    message["structured-data"] = data[1] if data else header[4]
    message["msg"] = raw[(data or header).end() :]
    return True


def rfc3164_parser(options: Rfc3164Options, *, host_and_tag: bool) -> Parser:
    header = _header_pattern(options).match

    def parse(message: Message, raw: bytes, at: int) -> bool:
        if message.priority != INVALID_PRIORITY and not _BODY_ONLY.match(raw, at):
            at = _read_time(message, raw, at, options.year_last)
            if host_and_tag and (found := header(raw, at)):
                host, tag = found.groups()
                if host:
                    message["hostname"] = host
                at = found.end()
                if options.colon_ends_tag and not tag.endswith(b":"):
                    at, tag = max(0, found.start(2) - 1), b"-"
                message["syslogtag"] = tag
        message["msg"] = raw[at:].removeprefix(b" ") if options.drop_first_space else raw[at:]
        return True

    return parse


def _header_pattern(options: Rfc3164Options) -> re.Pattern[bytes]:
    letter = rb"[\w.%s%s-]" % (b"@" * options.at_signs, b"/" * options.slashes)
    bracketed = rb"|\[%s{1,509}\](?= )|\[%s{0,510}\Z" % (letter, letter) if options.brackets else b""
    return re.compile(rb"(?:(%s{1,511}+(?:(?<=[^\W_])(?= )|\Z)%s) ?)?([^: ]{0,510}+:?)" % (letter, bracketed))


def _read_time(message: Message, raw: bytes, at: int, year_last: bool) -> int:
    start = at + 1 if raw.startswith(b" ", at) else at
    stamp = read_rfc3164(raw, start, message.arrival, year_last=year_last) or read_rfc3339(raw, at)
    if stamp:
        message.reported, at = stamp
    return at
