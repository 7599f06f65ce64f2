"""Parses a raw line with the receiving options and the chain of parsers that the configuration asks for."""

from collections.abc import Callable

from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.evaluate.context import Context, Instance
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.receiving.headers import (
    HeaderOptions,
    Parser,
    Rfc3164Options,
    read_priority,
    rfc3164_parser,
    rfc5424_parser,
)
from rulels.dialects.rsyslog.evaluate.receiving.parsers import PARSERS
from rulels.dialects.rsyslog.evaluate.receiving.sanitizer import Sanitizer, sanitizer_options
from rulels.dialects.rsyslog.evaluate.runtime.message import Message
from rulels.dialects.rsyslog.model.configuration import Ruleset

_DEFAULT_PARSERS = ("rsyslog.rfc5424", "rsyslog.rfc3164")
_TITLES = {"rsyslog.rfc5424": "RFC 5424", "rsyslog.rfc3164": "RFC 3164"}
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
        self.context = context
        options = sanitizer_options(context.globals)
        self.sanitizer = Sanitizer(options, escapes_all=context.has(changes.SPACE_LF_ESCAPES_OTHERS))
        self.is_strict = context.has(changes.STRICT_PRIORITY)

    def parser_chain(self, ruleset: Ruleset, header: HeaderOptions) -> Callable[[Message], None]:
        """Fills in a message that has only its `rawmsg`."""
        names = self._parser_names(ruleset)
        chain = [(_TITLES.get(name.lower(), quoted(name)), self._parser(name, header)) for name in names]
        is_simulated = all(parse for _, parse in chain)
        clean, strict = self.sanitizer.clean, self.is_strict

        def parse_message(message: Message) -> None:
            raw = message.rawmsg = clean(message.rawmsg, message.run)
            message.priority, start = read_priority(raw, strict=strict)
            if not start and raw[:1] != b"<":
                message.run.assumes_priority = True
            for title, parse in chain:
                if parse is None:
                    message.run.note(f"parser {title} is not simulated, and is taken to pass the line on")
                elif parse(message, start):
                    message.parser = title
                    return
            if is_simulated:
                message.run.discarded = f"no parser takes it: {listed([title for title, _ in chain], 'and')} declined"
            else:
                message.run.note(
                    "no simulated parser takes this line, so it is read as RFC 3164; the daemon may drop it"
                )
                self._rfc3164(Parameters(), header)(message, start)

        return parse_message

    def _parser_names(self, ruleset: Ruleset) -> list[str]:
        given = self.context.expander.parameters(ruleset.statement.node if ruleset.statement else None)
        if given.get("parser"):
            return given["parser"].split(",")
        return self.context.directive_values(ruleset, "rulesetparser") or list(_DEFAULT_PARSERS)

    def _parser(self, name: str, header: HeaderOptions) -> Parser | None:
        model = self.context.model
        statement = model.defined["parser"].get(name)
        given = self.context.expander.parameters(statement.node if statement else None)
        own = (module for module, about in catalog.modules().items() if about.parser_name == name.lower())
        module = given.get("type", "").lower() or next(own, "")
        if module == "pmrfc5424":
            return rfc5424_parser(header)
        if module == "pmrfc3164":
            return None if given.flag("detect.headerless") else self._rfc3164(given, header)
        if module not in PARSERS:
            return None
        return PARSERS[module](Instance(self.context, statement, given), header)

    def _rfc3164(self, given: Parameters, header: HeaderOptions) -> Parser:
        is_wanted = self.context.globals.flag("parser.parsehostnameandtag", True)
        host_and_tag = is_wanted or not self.context.has(changes.HOSTNAME_AND_TAG_SWITCH_WORKS)
        return rfc3164_parser(Rfc3164Options(*map(given.flag, _RFC3164_FLAGS)), header, host_and_tag=host_and_tag)
