"""Makes a message of a sample event: a raw line, or an object that may set any property or variable by name."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from rulels.core.evaluation import JOURNAL, Event, EventError
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.fields import EVENT_FIELDS, INPUT, RULESET
from rulels.dialects.rsyslog.evaluate.receiving import journal
from rulels.dialects.rsyslog.evaluate.receiving.headers import tag_of
from rulels.dialects.rsyslog.evaluate.receiving.input_modules import InputModule
from rulels.dialects.rsyslog.evaluate.receiving.inputs import ConfiguredInput, Inputs
from rulels.dialects.rsyslog.evaluate.runtime import times
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_json
from rulels.dialects.rsyslog.evaluate.runtime.message import LOOPBACK, Message, Run
from rulels.dialects.rsyslog.evaluate.runtime.priorities import FACILITIES, HIGHEST_PRIORITY, PRIORITY_NAMES, SEVERITIES
from rulels.dialects.rsyslog.evaluate.runtime.properties import ATTRIBUTES, canonical
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded, shown
from rulels.dialects.rsyslog.model.configuration import Ruleset

_VARIABLES = ("$!", "$.", "$/")
_EMPTY = "the message is empty; give a log line, such as `<38>Oct 11 22:14:15 web1 sshd[7]: text`"
_NO_PRIORITY = (
    "the line has no `<PRI>`, so its priority is taken as user.notice (13); `<38>` in front would be auth.info"
)


class Events:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.inputs = Inputs(context)
        self.choose_input(None)

    def choose_input(self, entry: ConfiguredInput | None) -> None:
        self._chosen = entry
        self._for_lines = self.inputs.module_of(entry or self.inputs.default)

    def input_of(self, event: Event) -> ConfiguredInput:
        if not isinstance(event, str) and event.get(INPUT) is not None:
            return self.inputs.find(event[INPUT])
        if self._chosen or isinstance(event, str):
            return self._chosen or self.inputs.default
        if event.get(RULESET) is not None:
            return self.inputs.stand_in
        return self.inputs.for_journal if JOURNAL in event else self.inputs.default

    def is_left_open(self, event: Event) -> bool:
        """Whether nobody has said where the event enters."""
        return self._chosen is None and (isinstance(event, str) or not event.keys() & {INPUT, RULESET})

    def receive(self, event: Event, run: Run, by: ConfiguredInput | None = None) -> tuple[Message, Ruleset]:
        """The message, and the ruleset that it enters. Raises `EventError`."""
        if isinstance(event, str):
            if not event:
                raise EventError(_EMPTY)
            module = self._for_lines if by is None else self.inputs.module_of(by)
            message = module.receive(encoded(event), run)
        else:
            module = self.inputs.module_of(by or self.input_of(event), self._ruleset(event.get(RULESET)))
            message = self._message(event, module, run)
        if run.assumes_priority:
            run.note(_NO_PRIORITY)
        if message.hostname is None and not module.is_local and message.origin.hostname_note:
            run.note(message.origin.hostname_note)
        return message, module.ruleset

    def _ruleset(self, name: object) -> Ruleset | None:
        model = self._context.model
        if name is None:
            return None
        if not isinstance(name, str):
            raise EventError(f'"{RULESET}" must be the name of a ruleset')
        if name.lower() not in model.rulesets:
            hint = did_you_mean(nearest(name, [ruleset.name for ruleset in model.rulesets.values()]))
            raise EventError(f"there is no ruleset {quoted(name)}{hint}")
        return model.rulesets[name.lower()]

    def _message(self, event: Mapping[str, Any], module: InputModule, run: Run) -> Message:
        given = _properties(event)
        entry = journal.read_entry(event[JOURNAL]) if JOURNAL in event else None
        if arrival := _time(given, "timegenerated", run.clock) or (entry and journal.entry_time(entry)):
            run.clock = times.Clock(arrival)
        raw = given.pop("rawmsg", None)
        if raw == b"":
            raise EventError(_EMPTY)
        if entry is not None:
            message = module.receive_entry(entry, run)
        else:
            message = module.blank(run) if raw is None else module.receive(raw, run)
        _override(message, given, is_local=module.is_local)
        if raw is None and entry is None:
            message.rawmsg = module.line_of(message)
        for name, value in event.items():
            if name.startswith(_VARIABLES):
                self._preset(message, name, value)
        return message

    def _preset(self, message: Message, name: str, value: Any) -> None:
        text = encoded(json.dumps(value, default=str, ensure_ascii=False))
        node, _ = read_json(text + b" ", keep_case=self._context.behaviour.keep_case)
        if node is None and value is not None:
            raise EventError(f"the value of {quoted(name)} is nested deeper than rsyslog reads JSON")
        self._context.variable(name).set(message.roots, node, reset=True)


def _override(message: Message, given: dict[str, bytes], *, is_local: bool) -> None:
    if PRIORITY_NAMES & given.keys():
        message.priority, message.run.assumes_priority = _priority(given, message.priority), False
    if reported := _time(given, "timereported", message.run.clock):
        message.reported = reported
    _override_origin(message, given, is_local=is_local)
    if "syslogtag" in given and message.protocol_version == b"0":
        message.procid = None
    for name in ATTRIBUTES.keys() & given.keys():
        setattr(message, ATTRIBUTES[name], given.pop(name))
    # The tag and its parts follow from one another, as far as the event leaves them open.
    if not message.syslogtag and not message.parser and (program := message.programname or message.app_name):
        message.syslogtag = tag_of(program, message.procid or b"-") + b":" * (message.protocol_version == b"0")
    message.given = given


def _override_origin(message: Message, given: dict[str, bytes], *, is_local: bool) -> None:
    origin = message.origin
    if is_local and "$myhostname" in given:
        origin = origin.on_machine(given["$myhostname"])
    address = given.pop("fromhost-ip", origin.fromhost_ip)
    # Without a name for it, the daemon uses the address.
    name = given.pop("fromhost", None if address in (LOOPBACK, origin.fromhost_ip) else address)
    if name is not None:
        origin = origin.sent_by(name)
    message.origin = origin._replace(fromhost_ip=address, inputname=given.pop("inputname", origin.inputname))


def _properties(event: Mapping[str, Any]) -> dict[str, bytes]:
    given = {}
    for key, value in event.items():
        if key in (RULESET, INPUT, JOURNAL) or key.startswith(_VARIABLES):
            continue
        name = _property_name(key)
        if hasattr(value, "isoformat"):
            # A time in a TOML file arrives parsed.
            value = value.isoformat()
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise EventError(f"{quoted(key)} must be text or a whole number")
        given[name] = encoded(str(value))
    return given


def _property_name(key: str) -> str:
    """A key may be spelt as in a template or as in an expression."""
    for name in (key.lower(), key.lower().removeprefix("$")):
        if name in catalog.properties():
            return canonical(name)
    hint = (
        did_you_mean(nearest(key, EVENT_FIELDS)) or '; an event is like {"rawmsg": "<38>Oct 11 22:14:15 web1 su: text"}'
    )
    raise EventError(f"an rsyslog message has no property {quoted(key)}{hint}")


def _time(given: dict[str, bytes], name: str, clock: times.Clock) -> times.Time | None:
    """Takes the time out of `given`."""
    text = given.pop(name, None)
    if text is None:
        return None
    found = times.read_rfc3339(text) or times.read_rfc3339(text + b"Z") or times.read_rfc3164(text, 0, clock.today())
    if found is None:
        raise EventError(
            f"`{name}` must be a time like 2026-10-11T22:14:15Z or Oct 11 22:14:15, not {quoted(shown(text))}"
        )
    return found[0]


def _priority(given: dict[str, bytes], priority: int) -> int:
    """Takes all that spells the priority out of `given`."""
    if "pri" in given:
        priority = _number_of(given.pop("pri"), "priority", [], HIGHEST_PRIORITY)
    facility, severity = divmod(priority, 8)
    if "pri-text" in given:
        given["syslogfacility-text"], _, given["syslogseverity-text"] = given.pop("pri-text").partition(b".")
    for suffix in ("", "-text"):
        if (text := given.pop(f"syslogfacility{suffix}", None)) is not None:
            facility = _number_of(text, "facility", FACILITIES[:-1], 23, catalog.facilities())
        if (text := given.pop(f"syslogseverity{suffix}", None)) is not None:
            severity = _number_of(text, "severity", SEVERITIES, 7, catalog.severities())
    return facility * 8 + severity if facility < 24 else priority


def _number_of(
    text: bytes, what: str, names: Sequence[bytes], highest: int, aliases: Mapping[str, int | None] | None = None
) -> int:
    known = {**(aliases or {}), **{name.decode(): number for number, name in enumerate(names)}}
    number = int(text) if text.isdigit() and len(text) < 9 else known.get(shown(text).lower())
    if number is None or number > highest:
        hint = did_you_mean(nearest(shown(text), known)) or f"; its number goes from 0 to {highest}"
        raise EventError(f"{quoted(shown(text))} is not a {what}{hint}")
    return number
