"""What `journalctl` prints. Forms with all fields give journal entries, and the short forms give syslog lines."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from rulels.core import limits
from rulels.core.evaluation import JOURNAL, Event
from rulels.workspace.logs.framing import Record
from rulels.workspace.logs.streams import Decoder, LogError

BANNER = re.compile(r"-- (?:Boot [0-9a-f]{32}|Reboot|No entries|(?:Logs begin|Journal begins) at .*) --$|-- cursor: s=")
_DAY = r"(?P<day>[0-9]{4}-[0-9]{2}-[0-9]{2})"
_CLOCK = r"(?P<clock>[0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?)"
_SENDER = r"(?= \S+ [^\s:]+: )"
_ISO = re.compile(rf"{_DAY}T{_CLOCK}(?P<zone>[-+][0-9]{{4}}){_SENDER}")
_FULL = re.compile(rf"\w{{2,3}} {_DAY} {_CLOCK} (?P<zone>[A-Z]{{2,5}}|[-+][0-9]{{2,4}})(?= \S+ [^\s:]+: | \[s=)")
_UNIX = re.compile(rf"(?P<seconds>[0-9]{{9,10}}\.[0-9]{{6}}){_SENDER}")
_MONOTONIC = re.compile(rf"\[ *[0-9]+\.[0-9]{{6}}(?: [< ] *[0-9.]* *[>* ]*)?\]{_SENDER}")
_SURE_SENDER = re.compile(r" \S+ (?:kernel|[^\s:\[]+\[[0-9]+\]): ")
_VERBOSE_FIELD = re.compile(r" {4}([A-Z_][A-Z0-9_]*)=(.*)", re.DOTALL)
# For a form that tells only the time since the boot.
_STAND_IN_TIME = "Jan  1 00:00:00"


def is_entry(fields: Mapping[str, Any]) -> bool:
    return "__CURSOR" in fields or "__REALTIME_TIMESTAMP" in fields


def from_json(fields: Mapping[str, Any]) -> Event:
    return {JOURNAL: {name: _text(value) for name, value in fields.items() if value is not None}}


def _text(value: object) -> str:
    """A field that is not printable is a list of bytes, and one that occurs twice is a list of its values."""
    if not isinstance(value, list):
        return "" if value is None else str(value)
    if all(isinstance(byte, int) and 0 <= byte < 256 for byte in value):
        return bytes(value).decode("utf-8", "surrogateescape")
    return _text(value[0])


def is_export(head: bytes) -> bool:
    return head.startswith((b"__CURSOR=", b"__REALTIME_TIMESTAMP="))


def export_entries(chunks: Iterable[bytes], decoder: Decoder) -> Iterator[list[tuple[int, Event]]]:
    """`-o export`: lines of `NAME=value`, or a name and then a value with its length. A blank line ends an entry."""
    buffer, line, first_line, size = b"", 1, 1, 0
    fields: dict[str, str] = {}
    for chunk in chunks:
        buffer += chunk
        entries: list[tuple[int, Event]] = []
        at = 0
        while field := _export_field(buffer, at):
            name, value, end = field
            line += buffer.count(b"\n", at, end)
            size, at = size + end - at, end
            if name:
                fields.setdefault(decoder.decode(name), decoder.decode(value))
            else:
                entries += [(first_line, {JOURNAL: fields})] if fields else []
                fields, first_line, size = {}, line, 0
        yield entries
        buffer = buffer[at:]
        if size + len(buffer) > limits.EVENT_BYTES:
            raise LogError(f"the entry on line {first_line:,} is larger than {limits.EVENT_BYTES >> 20} MB")
    if buffer:
        raise LogError(f"it ends in the middle of the entry on line {first_line:,}")
    if fields:
        yield [(first_line, {JOURNAL: fields})]


def _export_field(buffer: bytes, at: int) -> tuple[bytes, bytes, int] | None:
    """Its name, its value and where the next starts, if all of it has arrived."""
    end = buffer.find(b"\n", at)
    if end < 0:
        return None
    name, equals, value = buffer[at:end].partition(b"=")
    if equals or not name:
        return name, value, end + 1
    start = end + 9
    end = start + int.from_bytes(buffer[end + 1 : start], "little")
    return (name, buffer[start:end], end + 1) if end < len(buffer) else None


def is_text_form(head: str) -> bool:
    """Whether lines need `TextReader`. Other programs' lines start with such times too, but name no process."""
    lines = head.split("\n", 50)[:50]
    if BANNER.match(lines[0].rstrip()) or _FULL.match(lines[0]):
        return True
    stamps = (form.match(line) for form in (_ISO, _UNIX, _MONOTONIC) if form.match(lines[0]) for line in lines)
    return any(stamp and _SURE_SENDER.match(stamp.string, stamp.end()) for stamp in stamps)


class TextReader:
    """The short forms and `-o verbose`, in which an entry goes on in indented lines."""

    def __init__(self, notes: dict[str, None]) -> None:
        self._notes = notes

    def entries(self, batches: Iterable[list[Record]], *, live: bool) -> Iterator[list[tuple[int, Event]]]:
        """From a pipe, an entry is taken to be whole when nothing more has arrived, unless it is a verbose one."""
        number, size = 0, 0
        lines: list[str] = []
        for batch in batches:
            done = []
            for line_number, line in batch:
                if lines and line.startswith("    "):
                    size += len(line)
                    lines += [line] if size <= limits.EVENT_BYTES else []
                    continue
                done += [(number, self._event(lines))] if lines else []
                number, size, lines = line_number, 0, [] if BANNER.match(line) else [line]
            if live and lines and " [s=" not in lines[0]:
                done.append((number, self._event(lines)))
                lines = []
            yield done
        if lines:
            yield [(number, self._event(lines))]

    def _event(self, lines: list[str]) -> Event:
        stamp, rest = self._split_time(lines[0])
        if rest.startswith(" [s="):
            return _verbose_entry(stamp, lines[1:])
        # Further lines are indented as far as the message starts on the first.
        indent = lines[0].find(": ") + 2
        more = (line[indent:] if line[:indent].isspace() else line.lstrip() for line in lines[1:])
        return "\n".join([stamp + rest, *more])

    def _split_time(self, line: str) -> tuple[str, str]:
        """The time as a syslog line has it, and the rest of the line."""
        if stamp := _ISO.match(line) or _FULL.match(line):
            return f"{stamp['day']}T{stamp['clock']}{self._offset(stamp['zone'])}", line[stamp.end() :]
        if stamp := _UNIX.match(line):
            return datetime.fromtimestamp(float(stamp["seconds"]), UTC).isoformat(), line[stamp.end() :]
        if stamp := _MONOTONIC.match(line):
            self._notes[f"its times count from the boot, so `{_STAND_IN_TIME}` stands in for them"] = None
            return _STAND_IN_TIME, line[stamp.end() :]
        return "", line

    def _offset(self, zone: str) -> str:
        if zone[0] in "+-":
            return f"{zone[:3]}:{zone[3:]:0<2}"
        if zone not in ("UTC", "GMT"):
            self._notes[f"its times in {zone} are taken as UTC; `journalctl -o json` keeps the zone"] = None
        return "+00:00"


def _verbose_entry(stamp: str, lines: list[str]) -> Event:
    fields: dict[str, str] = {}
    name = ""
    for line in lines:
        if field := _VERBOSE_FIELD.match(line):
            name = field[1]
            fields[name] = field[2]
        elif name:
            fields[name] += "\n" + line[len(name) + 5 :]
    with suppress(ValueError):
        fields["__REALTIME_TIMESTAMP"] = str(round(datetime.fromisoformat(stamp).timestamp() * 1_000_000))
    return {JOURNAL: fields}
