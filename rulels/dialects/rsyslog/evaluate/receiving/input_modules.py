"""What each input module makes of a line."""

import re
from abc import ABC, abstractmethod

from rulels.core.includes import is_glob
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.receiving import journal
from rulels.dialects.rsyslog.evaluate.receiving.headers import LONGEST_TAG, HeaderOptions, read_priority
from rulels.dialects.rsyslog.evaluate.receiving.parsers import configured_priority
from rulels.dialects.rsyslog.evaluate.receiving.receiver import Receiver
from rulels.dialects.rsyslog.evaluate.runtime.message import LOOPBACK, Message, Origin, Run
from rulels.dialects.rsyslog.evaluate.runtime.priorities import DEFAULT_PRIORITY, priority_properties
from rulels.dialects.rsyslog.evaluate.runtime.times import read_zone, rfc3164, stamp_pattern
from rulels.dialects.rsyslog.evaluate.runtime.trees import Object, object_of
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded, shown
from rulels.dialects.rsyslog.evaluate.runtime.variables import MESSAGE
from rulels.dialects.rsyslog.model.configuration import Ruleset

NETWORK_MODULES = ("imtcp", "imptcp", "imudp", "imrelp", "imdtls", "imgssapi", "imhttp", "imczmq")
_STAND_IN = b"localhost"
_SENDER_NOTE = '`fromhost` comes from DNS; `localhost` stands in unless the event sets "fromhost"'
_NO_HOST_NOTE = (
    "the message names no host, so `hostname` is the sender's name; "
    '`localhost` stands in unless the event sets "fromhost" or "hostname"'
)
_LOCAL_NOTE = 'the host is the machine that rsyslog runs on; `localhost` stands in unless the event sets "$myhostname"'
_STAMP = re.compile(stamp_pattern(year_last=False))
_HOST_AND_TAG = re.compile(rb"([\w.-]++) [^ ]+:(?: |\Z)")
_KERNEL_STAMP = re.compile(rb"\[\s*+[0-9]*+\.[0-9]*+\]")


class InputModule(ABC):
    """One input with its settings. `priority` and `tag` are those of a message that brings none."""

    def __init__(self, receiver: Receiver, module: str, given: Parameters, ruleset: Ruleset) -> None:
        self.receiver = receiver
        self.module = module
        self.given = given
        self.ruleset = ruleset
        self.priority = DEFAULT_PRIORITY
        self.tag = b""
        known_name = receiver.context.behaviour.local_name
        name, note = known_name or _STAND_IN, "" if known_name else _LOCAL_NOTE
        self.origin = Origin(encoded(module), LOOPBACK, name, name, note, note)
        self.is_local = True
        self.configure()

    @abstractmethod
    def configure(self) -> None:
        """Reads the settings."""

    def blank(self, run: Run, text: bytes = b"") -> Message:
        message = Message(text, self.priority, self.origin, run)
        message.syslogtag = self.tag
        return message

    def line_of(self, message: Message) -> bytes:
        """The `rawmsg` for an event that gives only properties."""
        host = message.origin.hostname if message.hostname is None else message.hostname
        header = (priority_properties(message.priority)["pri"], rfc3164(message.reported), host, message.syslogtag)
        return b"<%s>%s %s %s" % header + message.msg

    @abstractmethod
    def receive(self, raw: bytes, run: Run) -> Message: ...

    def receive_entry(self, entry: journal.Entry, run: Run) -> Message:
        priority = journal.entry_priority(entry, DEFAULT_PRIORITY)
        return self.receive(journal.syslog_line(entry, priority, run.clock.now(), with_host=not self.is_local), run)


class NetworkInput(InputModule):
    """It also stands in for a module that is not simulated."""

    def configure(self) -> None:
        given = self.given
        name = given.data("name", self.module)
        if given.flag("name.appendport"):
            name += given.data("port").partition(b",")[0]
        if self.receiver.context.globals.flag("net.enabledns", True):
            self.origin = Origin(name, LOOPBACK, _STAND_IN, _STAND_IN, _SENDER_NOTE, _NO_HOST_NOTE)
        else:
            self.origin = Origin(name, LOOPBACK, LOOPBACK, LOOPBACK)
        if self.module == "imkafka":
            self.origin = Origin(b"imkafka", b"", b"", b"")
        has_host = self.module != "imkafka" or given.flag("parsehostname")
        header = HeaderOptions(has_host, zone=read_zone(given.data("defaulttz")))
        self._parse = self.receiver.parser_chain(self.ruleset, header)
        self._is_simulated = self.module in (*NETWORK_MODULES, "imkafka")
        self.is_local = False

    def receive(self, raw: bytes, run: Run) -> Message:
        message = Message(raw, DEFAULT_PRIORITY, self.origin, run)
        self._parse(message)
        if not self._is_simulated:
            run.note(f"what {quoted(self.module)} makes of a message is not simulated; the line is read as over TCP")
        return message


class SocketInput(InputModule):
    def configure(self) -> None:
        given = self.given
        if given.get("hostname"):
            self.origin = self.origin.sent_by(given.data("hostname"))
        has_host = given.flag("parsehostname", given.get("socket", "").startswith(":"))
        self._parse = self.receiver.parser_chain(
            self.ruleset, HeaderOptions(has_host, given.flag("ignoretimestamp", True))
        )

    def receive(self, raw: bytes, run: Run) -> Message:
        message = self.blank(run, raw)
        if self.given.flag("usespecialparser", True):
            self._parse_locally(message)
        else:
            self._parse(message)
        if self.given.flag("annotate") or self.given.flag("usepidfromsystem"):
            run.note("what imuxsock adds about the sending process (`annotate`, `usePIDFromSystem`) is missing")
        return message

    def _parse_locally(self, message: Message) -> None:
        """A priority, perhaps a time, and a tag up to the first space."""
        raw = self.receiver.sanitizer.clean(message.rawmsg, message.run)
        message.priority, at = read_priority(raw, strict=self.receiver.is_strict)
        # The C library always sends a priority, so a line without one is from a log file.
        message.run.assumes_priority = not raw.startswith(b"<")
        stamp = None if raw.startswith(b" ", at) else _STAMP.match(raw, at)
        tag_start = text_start = stamp.end() if stamp else at
        if stamp and stamp[0].partition(b" ")[0].isdigit():
            # The daemon miscounts the length of a time that starts with the year.
            text_start -= 1
        if stamp and self.given.flag("usesystimestamp", True):
            # The daemon writes its own time over the first 16 bytes, however long the sender's was.
            tag_start = at + 16
            raw = raw[:at] + (rfc3164(message.arrival) + b" " + raw[tag_start:])[: len(raw) - at]
        elif stamp and not self.given.flag("ignoretimestamp", True):
            message.stamp = stamp[0]
        tag = raw[tag_start:].partition(b" ")[0][: min(LONGEST_TAG, len(raw) - text_start)]
        message.rawmsg, message.syslogtag, message.msg = raw, tag, raw[text_start + len(tag) :]
        message.parser = "a line from a local program"
        if stamp and (found := _HOST_AND_TAG.match(raw, stamp.end())):
            message.run.note(f"a local socket expects no host name, so {quoted(shown(found[1]))} is read as the tag")


class LineInput(InputModule):
    """Takes a whole line as `msg`: improg, and impstats and immark, which write their own."""

    def configure(self) -> None:
        tag, priority = {"impstats": ("rsyslogd-pstats:", 46), "immark": ("rsyslogd:", 46)}.get(self.module, ("", 133))
        self.tag = self.given.data("tag", tag)
        self.priority = configured_priority(self.given, ("facility", "severity"), priority)
        if not tag:
            self.origin = self.origin._replace(fromhost=b"", fromhost_ip=b"", fromhost_note="")

    def receive(self, raw: bytes, run: Run) -> Message:
        return self.blank(run, self.receiver.sanitizer.cut(raw, run))

    def line_of(self, message: Message) -> bytes:
        return message.msg

    def receive_entry(self, entry: journal.Entry, run: Run) -> Message:
        return self.receive(entry.get("MESSAGE", b""), run)


class FileInput(LineInput):
    def configure(self) -> None:
        super().configure()
        self._parse = self.receiver.parser_chain(self.ruleset, HeaderOptions(has_host=False))

    def receive(self, raw: bytes, run: Run) -> Message:
        raw = self._joined(raw.removesuffix(b"\n"), run)
        if self.given.flag("addceetag"):
            # The daemon counts the end of the C string as part of the text.
            raw = b"@cee:%s\0" % raw
        message = super().receive(raw, run)
        # The manual has it off without a wildcard, but the daemon adds it unless it is told not to.
        if self.given.flag("addmetadata", True):
            message.roots[MESSAGE] = object_of({b"metadata": self._metadata(run)})
        if raw and self.given.flag("needparse"):
            self._parse(message)
        return message

    def _joined(self, raw: bytes, run: Run) -> bytes:
        given = self.given
        if raw.find(b"\n") < 0:
            return raw
        by_pattern = "startmsg.regex" in given or "endmsg.regex" in given
        if not (by_pattern or given.number("readmode")):
            run.note("imfile makes a message of each line of this text; only the first is evaluated")
            return raw.partition(b"\n")[0]
        run.note("these lines are taken as one message; where imfile would split them is not simulated")
        escape = given.data("escapelf.replacement", "\\n" if by_pattern else "#012")
        return raw.replace(b"\n", escape) if given.flag("escapelf", True) else raw

    def _metadata(self, run: Run) -> Object:
        file = self.given.get("file", "")
        if is_glob(file) and self.receiver.context.mentions("metadata"):
            run.note(f"{quoted(file)} stands in for `$!metadata!filename`; choose the input by a file that it matches")
        fields = {b"filename": encoded(file), b"fileoffset": b"0"}
        if self.receiver.context.has(changes.IMFILE_LINE_NUMBER):
            fields[b"line_number"] = b"1"
        return object_of({**fields})


class KernelInput(InputModule):
    def configure(self) -> None:
        given = self.given
        self.tag, self.priority = b"kernel:", 6
        reads_stamp = given.flag("parsekerneltimestamp") or self.receiver.context.has(changes.KERNEL_STAMP_IS_DROPPED)
        self._drops_stamp = reads_stamp and not given.flag("keepkerneltimestamp")

    def receive(self, raw: bytes, run: Run) -> Message:
        priority, at = read_priority(raw, strict=True)
        if not at:
            return self._message(raw, self.priority, run)
        stamp = _KERNEL_STAMP.match(raw, at) if self._drops_stamp else None
        if stamp and self.given.flag("parsekerneltimestamp"):
            run.note("the kernel's time counts from the start of the machine; the time of arrival stands in")
        return self._message(raw[stamp.end() if stamp else at :], priority, run)

    def receive_entry(self, entry: journal.Entry, run: Run) -> Message:
        return self._message(entry.get("MESSAGE", b""), journal.entry_priority(entry, self.priority), run)

    def _message(self, text: bytes, priority: int, run: Run) -> Message:
        message = self.blank(run, self.receiver.sanitizer.cut(text, run))
        message.priority = priority
        if priority >> 3 and not self.given.flag("permitnonkernelfacility"):
            run.discarded = "imklog takes only the facility `kern`, unless `permitNonKernelFacility` is on"
        return message


class JournalInput(InputModule):
    def configure(self) -> None:
        given = self.given
        self.priority = configured_priority(given, ("defaultfacility", "defaultseverity"), DEFAULT_PRIORITY)
        source = "system" if given.flag("usepidfromsystem") else given.get("usepid", "both")
        self._process_fields = {"system": ("_PID",), "syslog": ("SYSLOG_PID",)}.get(source, ("SYSLOG_PID", "_PID"))

    def receive(self, raw: bytes, run: Run) -> Message:
        entry = journal.entry_of_line(raw)
        run.assumes_priority = "PRIORITY" not in entry and self.priority == DEFAULT_PRIORITY
        if self.receiver.context.mentions("$!"):
            run.note('the line gives only some fields of a journal entry; the event can set others, like "$!_COMM"')
        message = self.receive_entry(entry, run)
        message.parser = "a journal entry"
        return message

    def receive_entry(self, entry: journal.Entry, run: Run) -> Message:
        text = entry.get("MESSAGE", b"")
        message = self.blank(run, text and self.receiver.sanitizer.clean(text, run))
        message.priority = journal.entry_priority(entry, self.priority)
        message.syslogtag = journal.entry_tag(entry, self._process_fields, self.given.data("defaulttag", "journal"))
        if "_HOSTNAME" in entry and message.origin.hostname_note:
            message.origin = message.origin.sent_by(entry["_HOSTNAME"])
        fields = message.roots[MESSAGE] = Object()
        for name, value in entry.items():
            # Those with two underscores are added by journalctl.
            if not name.startswith("__"):
                spelling = encoded(name)
                fields.put(spelling if run.behaviour.keep_case else spelling.lower(), spelling, value)
        return message


MODULES: dict[str, type[InputModule]] = {
    "imuxsock": SocketInput,
    "imfile": FileInput,
    "improg": LineInput,
    "impstats": LineInput,
    "immark": LineInput,
    "imklog": KernelInput,
    "imjournal": JournalInput,
}
