"""Splits a syslog line as syslog-ng does for a source that takes both RFC 5424 and RFC 3164, like `pdbtool match`."""

import re

from rulels.dialects.patterndb.data.options import (
    BAD_PRIORITY_IS_TEXT,
    LENIENT_STRUCTURED_DATA,
    OCTET_COUNT_IS_SKIPPED,
    UNPADDED_DAYS,
)
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.kit.recorder import Recorder
from rulels.kit.versions import Release

_MONTH = "(?=[A-Z])(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_TWO = "[ 0-9][0-9]"
_CLOCK = f"{_TWO}:{_TWO}:{_TWO}"
_FRACTION = "(?:[.,][0-9]*+)?+"
_ISO_STAMP = f"[0-9]{{4}}-{_TWO}-{_TWO}[T ]{_CLOCK}{_FRACTION}(?:Z|[-+][0-9]{{2}}:[0-9]{{2}}(?![0-9]))?+"
# A colon is part of a host name only while that looks like an IPv6 address.
_HOST = r"(?=[^ ]{0,255}+[ ])(?:[0-9a-fA-F]{0,4}+:){0,7}+[^ :\[]*+"
_PRIORITY = r"(?:<(?P<priority>[0-9]{0,9}+)(?:>|\Z)|(?!<))"
_VERSION_1 = r"0*+1(?![^ ])"

_RFC3164 = rf"""(?sx)
    {_PRIORITY} (?!{_VERSION_1})
    (?: (?P<sequence>[0-9]*+) : (?=[ ]) )?+ [ ]*+ (?P<synced>[*.])?+                        # Cisco
    (?: (?P<stamp>
            {_MONTH} [ ] {_TWO} [ ] {_CLOCK} [ ] [0-9]{{4}} (?=\s)                          # Linksys
          | {_MONTH} [ ] (?:{_TWO} SHORT_DAY) [ ] {_CLOCK} {_FRACTION}
          | {_MONTH} [ ] {_TWO} [ ] [0-9]{{4}} [ ] {_CLOCK} (?=[: ]) :?+                    # Cisco PIX and ASA
          | {_ISO_STAMP} )
        :?+ [ ]*+
        (?: Message[ ]forwarded[ ]from[ ] (?P<forwarder>[^:]*+) [ :]*+                      # AIX
          | (?! last[ ]message[ ]repeated. ) (?P<host>{_HOST}) [ ]++ )?+ )?+
    (?: (?(host) (?!) | (?(stamp) (?= last[ ]message[ ]repeated. ) | (?!) ) )
      | (?P<tag> (?P<program>[^ :\[]*+) (?: \[ (?: (?P<pid>[^ :\]]*+) (?!\Z) \]?+ | .*+ ) )?+ :?+ [ ]?+ ) )
    (?P<message>.*)"""

_VERSION = re.compile(rf"{_PRIORITY}{_VERSION_1}")
_RFC5424 = re.compile(
    rf"[ ](?:-|(?P<stamp>{_ISO_STAMP}))[ ](?P<HOST>{_HOST})[ ]"
    r"(?P<PROGRAM>[^ ]*+)[ ](?P<PID>[^ ]*+)[ ](?P<MSGID>[^ ]*+)[ ]"
)
_LONGEST_FIELDS = {"HOST": 255, "PROGRAM": 48, "PID": 128, "MSGID": 32}
# ASCII but for the space, `"`, `=` and `]`. A class that excluded the rest of Unicode would be slow to compile.
_SD_NAME = r"[\x00-\x1f!#-<>-\\^-\x7f]++"
_SD_PARAMETER = re.compile(rf'(?s) ({_SD_NAME})=(?:"((?:[^"\\\]]++|\\.)*+)"|(?!")([^ \]]*+))')
_SD_ELEMENT = re.compile(rf"(?s)\[({_SD_NAME})((?:{_SD_PARAMETER.pattern[4:]})*+)\]")
_OCTET_COUNT = re.compile("[0-9]{1,10}+(?= )")
_NO_HEADER = re.compile(r"(?![<*. ])[^ :\[]*+(?: |\Z)")

_MALFORMED = "syslog-ng cannot read this header, and hands the rules a message of its own that quotes the line"


class HeaderParser:
    def __init__(self, release: Release) -> None:
        short_day = "|[0-9]" if release.at_least(UNPADDED_DAYS) else ""
        self._rfc3164 = re.compile(_RFC3164.replace("SHORT_DAY", short_day)).match
        self._release = release
        self._skips_count = release.at_least(OCTET_COUNT_IS_SKIPPED)

    def is_bare(self, line: str) -> bool:
        """Whether a line has no sign of a header: no priority, time or `program:`."""
        return _NO_HEADER.match(line) is not None and not self.parse(line, Recorder()).stamp

    def parse(self, line: str, recorder: Recorder) -> Message:
        count = _OCTET_COUNT.match(line) if self._skips_count and line[:1].isdigit() else None
        start = count.end() if count else 0
        if found := self._rfc3164(line, start):
            return _from_rfc3164(found)
        if version := _VERSION.match(line, start):
            message = self._parse_rfc5424(line, version)
        else:
            message = Message({"MESSAGE": line}) if self._release.at_least(BAD_PRIORITY_IS_TEXT) else None
        if message is None:
            recorder.note(_MALFORMED)
            return Message({"PROGRAM": "syslog-ng", "PRI": "43", "MESSAGE": f"Error processing log message: {line}"})
        return message

    def _parse_rfc5424(self, line: str, version: re.Match[str]) -> Message | None:
        header = _RFC5424.match(line, version.end())
        if header is None:
            return None
        fields = {name: header[name][:longest] for name, longest in _LONGEST_FIELDS.items() if header[name] != "-"}
        if version["priority"] is not None:
            fields["PRI"] = version["priority"] or "0"
        is_lenient = self._release.at_least(LENIENT_STRUCTURED_DATA)
        end = _read_structured_data(line, header.end(), fields, is_lenient)
        if end == header.end() and not is_lenient:
            return None
        if line[end : end + 1] not in ("", " "):
            return None
        fields["MESSAGE"] = line[end + 1 :].removeprefix("\ufeff")
        return Message(fields, header["stamp"] or "")


def _from_rfc3164(found: re.Match[str]) -> Message:
    priority, sequence, synced, stamp, forwarder, host, tag, program, pid, text = found.groups()
    fields = {"MESSAGE": text}
    if priority is not None:
        fields["PRI"] = priority or "0"
    if host or forwarder:
        fields["HOST"] = host or forwarder
    if tag is not None:
        fields["PROGRAM"], fields["LEGACY_MSGHDR"] = program, tag
    if pid is not None:
        fields["PID"] = pid
    if sequence is not None:
        fields[".SDATA.meta.sequenceId"] = sequence
    if synced:
        fields[".SDATA.timeQuality.isSynced"] = "0" if synced == "*" else "1"
    return Message(fields, stamp or "")


def _read_structured_data(line: str, start: int, fields: dict[str, str], is_lenient: bool) -> int:
    """Adds the `.SDATA` names to `fields`, and returns where the last whole element ends."""
    if line.startswith("-", start):
        return start + 1
    end = start
    while element := _SD_ELEMENT.match(line, end):
        parameters = _SD_PARAMETER.findall(element[2])
        if not is_lenient and any(bare for _, _, bare in parameters):
            break
        end, prefix = element.end(), f".SDATA.{element[1]}"
        if not element[2]:
            fields[prefix] = ""
        for name, quoted, bare in parameters:
            fields[f"{prefix}.{name}"] = bare or re.sub(r'\\(["\]\\])', r"\1", quoted)
    if end > start:
        fields["SDATA"] = line[start:end]
    return end
