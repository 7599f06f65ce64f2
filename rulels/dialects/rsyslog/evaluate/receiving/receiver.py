"""Makes a message of a raw line, with the receiving options and the parsers that the configuration asks for."""

from collections.abc import Mapping

from rulels.core.evaluation import EventError
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.receiving.headers import (
    Parser,
    Rfc3164Options,
    parse_rfc5424,
    read_priority,
    rfc3164_parser,
    tag_parts,
)
from rulels.dialects.rsyslog.evaluate.receiving.sanitizer import Reception, Sanitizer
from rulels.dialects.rsyslog.evaluate.runtime.message import Message, Run
from rulels.dialects.rsyslog.evaluate.runtime.properties import priority_properties
from rulels.dialects.rsyslog.evaluate.runtime.times import Time, rfc3164
from rulels.dialects.rsyslog.model.configuration import Ruleset
from rulels.dialects.rsyslog.model.validation.values import amount

LOOPBACK = b"127.0.0.1"
_DEFAULT_PARSERS = ("rsyslog.rfc5424", "rsyslog.rfc3164")
_SMALLEST_LIMIT = 128
_NO_PRIORITY = (
    "the line has no `<PRI>`, so its priority is taken as user.notice (13); `<38>` in front would be auth.info"
)
# Each is also a `$` directive, without the `parser.`.
_RECEPTION_FLAGS = {
    "drop_trailing_lf": "parser.droptrailinglfonreception",
    "drop_trailing_cr": "parser.droptrailingcronreception",
    "escape_controls": "parser.escapecontrolcharactersonreceive",
    "escape_tab": "parser.escapecontrolcharactertab",
    "escape_8_bit": "parser.escape8bitcharactersonreceive",
    "c_style": "parser.escapecontrolcharacterscstyle",
    "space_lf": "parser.spacelfonreceive",
    "host_and_tag": "parser.parsehostnameandtag",
    "slash_in_program": "parser.permitslashinprogramname",
    "dns": "net.enabledns",
}
_RFC3164_FLAGS = (
    "detect.yearaftertimestamp",
    "force.tagendingbycolon",
    "permit.atsignsinhostname",
    "permit.slashesinhostname",
    "permit.squarebracketsinhostname",
    "remove.msgfirstspace",
)


class Receiver:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.options = _reception(context.globals, context.model.directives)
        self._clean = Sanitizer(self.options, old=context.old).clean
        self._chains: dict[str, list[Parser]] = {}
        self._blanks: dict[int, dict[str, bytes]] = {}

    def blank(self, priority: int, run: Run, arrival: Time) -> Message:
        """A message in which nothing is parsed yet. It has no `hostname`."""
        if priority not in self._blanks:
            self._blanks[priority] = {
                **dict.fromkeys(("msg", "rawmsg", "syslogtag", "programname", "app-name", "timereported"), b""),
                **dict.fromkeys(("procid", "msgid", "structured-data"), b"-"),
                **priority_properties(priority),
                "protocol-version": b"0",
                "fromhost": b"localhost" if self.options.dns else LOOPBACK,
                "fromhost-ip": LOOPBACK,
                "inputname": b"imtcp",
                "parsesuccess": b"FAIL",
            }
        message = Message(self._blanks[priority])
        message.priority, message.run, message.roots = priority, run, [None, None, None]
        message.arrival = message.reported = arrival
        return message

    def parse(self, raw: bytes, ruleset: Ruleset, run: Run, arrival: Time, *, assumes: bool = True) -> Message:
        """Leaves `hostname` out if the line names none. With `assumes`, a note tells of a missing priority."""
        if not raw:
            raise EventError("the message is empty; give a log line, such as `<38>Oct 11 22:14:15 web1 sshd[7]: text`")
        if len(raw) > self.options.most_bytes:
            raw = raw[: self.options.most_bytes]
            run.note(f"the message is cut at {len(raw):,} bytes; `global(maxMessageSize=...)` sets the limit")
        raw = self._clean(raw)
        priority, start = read_priority(raw, old=self._context.old)
        if assumes and not start and not raw.startswith(b"<"):
            run.note(_NO_PRIORITY)
        message = self.blank(priority, run, arrival)
        message["rawmsg"] = raw
        for parse in self._chains.get(ruleset.name) or self._chain(ruleset):
            if parse(message, raw, start):
                break
        else:
            run.note("no simulated parser takes this line, so it is read as RFC 3164; the daemon may drop it")
            self._rfc3164(Parameters())(message, raw, start)
        message["timereported"] = rfc3164(message.reported)
        self.split_tag(message)
        return message

    def split_tag(self, message: Message) -> None:
        program, process = tag_parts(message["syslogtag"], slash=self.options.slash_in_program)
        message["programname"] = program
        if message["protocol-version"] == b"0":
            message["app-name"], message["procid"] = program or b"-", process

    def _chain(self, ruleset: Ruleset) -> list[Parser]:
        listed = self._context.expander.parameters(ruleset.statement.node if ruleset.statement else None).get("parser")
        names = (
            listed.split(",")
            if listed
            else self._context.directive_values(ruleset, "rulesetparser") or _DEFAULT_PARSERS
        )
        return self._chains.setdefault(ruleset.name, [self._parser(name) for name in names])

    def _parser(self, name: str) -> Parser:
        statement = self._context.model.defined["parser"].get(name.lower())
        given = self._context.expander.parameters(statement.node if statement else None)
        module = given.get("type", name.replace("rsyslog.", "pm")).lower()
        if module == "pmrfc5424":
            return parse_rfc5424
        if module == "pmrfc3164" and not given.flag("detect.headerless"):
            return self._rfc3164(given)

        def declines(message: Message, raw: bytes, at: int) -> bool:
            message.run.note(f"parser {quoted(name)} is not simulated, and is taken to pass the line on")
            return False

        return declines

    def _rfc3164(self, given: Parameters) -> Parser:
        # 8.2302 takes its copy of `parser.parseHostnameAndTag` before the configuration is in force.
        options = Rfc3164Options(*map(given.flag, _RFC3164_FLAGS))
        return rfc3164_parser(options, host_and_tag=self.options.host_and_tag or self._context.old)


def _reception(settings: Parameters, directives: Mapping[str, str]) -> Reception:
    given = Parameters({**directives, **{key.removeprefix("parser."): value for key, value in settings.items()}})
    usual = Reception()
    flags = {
        name: given.flag(key.removeprefix("parser."), getattr(usual, name)) for name, key in _RECEPTION_FLAGS.items()
    }
    prefix = given.data("controlcharacterescapeprefix")[:1] or usual.prefix
    size = max(_SMALLEST_LIMIT, amount(given.get("maxmessagesize", "")) or usual.most_bytes)
    return Reception(prefix=prefix, most_bytes=size, **flags)
