"""Makes a message of a sample event: a raw line, or an object that may set any property or variable by name."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rulels.core.evaluation import Event, EventError
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.fields import EVENT_FIELDS
from rulels.dialects.rsyslog.evaluate.receiving.headers import DEFAULT_PRIORITY, tag_of
from rulels.dialects.rsyslog.evaluate.receiving.receiver import LOOPBACK, Receiver
from rulels.dialects.rsyslog.evaluate.runtime import times
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_json
from rulels.dialects.rsyslog.evaluate.runtime.message import Message, Run
from rulels.dialects.rsyslog.evaluate.runtime.properties import FACILITIES, SEVERITIES, canonical, priority_properties
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded, shown
from rulels.dialects.rsyslog.evaluate.runtime.variables import GLOBAL, Variable
from rulels.dialects.rsyslog.model.configuration import Ruleset

_RULESET = "@ruleset"
_VARIABLES = ("$!", "$.", "$/")
_PRIORITY_NAMES = priority_properties(DEFAULT_PRIORITY).keys()
_NO_HOST = (
    "the message names no host, so `hostname` is the sender's name; "
    '`localhost` stands in unless the event sets "fromhost" or "hostname"'
)


class Events:
    def __init__(self, context: Context, clock: Callable[[], times.Time]) -> None:
        self._context = context
        self._clock = clock
        self._receiver = Receiver(context)

    def receive(self, event: Event, run: Run) -> tuple[Message, Ruleset]:
        """The message, and the ruleset that it enters. Raises `EventError`."""
        if isinstance(event, str):
            ruleset = self._context.model.default_ruleset
            message = self._receiver.parse(encoded(event), ruleset, run, self._clock())
            message.roots[GLOBAL] = run.memory.get(GLOBAL)
            _name_host(message)
            return message, ruleset
        ruleset = self._ruleset(event.get(_RULESET))
        message = self._message(_properties(event), ruleset, run)
        message.roots[GLOBAL] = run.memory.get(GLOBAL)
        for name, value in event.items():
            if name.startswith(_VARIABLES):
                self._preset(message, name, value)
        return message, ruleset

    def _ruleset(self, name: object) -> Ruleset:
        model = self._context.model
        if name is None:
            return model.default_ruleset
        if not isinstance(name, str):
            raise EventError(f'"{_RULESET}" must be the name of a ruleset')
        if name.lower() not in model.rulesets:
            hint = did_you_mean(nearest(name, [each.name for each in model.rulesets.values()]))
            raise EventError(f"there is no ruleset {quoted(name)}{hint}")
        return model.rulesets[name.lower()]

    def _message(self, given: dict[str, bytes], ruleset: Ruleset, run: Run) -> Message:
        run.given = set(given)
        arrival = _time(given, "timegenerated", self._clock())
        raw = given.pop("rawmsg", None)
        if raw is None:
            message = self._receiver.blank(DEFAULT_PRIORITY, run, arrival)
        else:
            message = self._receiver.parse(raw, ruleset, run, arrival, assumes=not _PRIORITY_NAMES & given.keys())
        message.priority = _priority(given, message.priority)
        message.reported = _time(given, "timereported", message.reported)
        message.update(priority_properties(message.priority), timereported=times.rfc3164(message.reported))
        if given.get("fromhost-ip", LOOPBACK) != LOOPBACK:
            message["fromhost"] = given["fromhost-ip"]
        message.update(given)
        if raw is None or "syslogtag" in given:
            self._complete_tag(message, given)
        _name_host(message)
        if raw is None:
            parts = ("pri", "timereported", "hostname", "syslogtag", "msg")
            message["rawmsg"] = b"<%s>%s %s %s%s" % tuple(message[each] for each in parts)
        return message

    def _complete_tag(self, message: Message, given: Mapping[str, bytes]) -> None:
        """The tag and its parts follow from one another, as far as the event leaves them open."""
        if "syslogtag" not in given and (program := given.get("programname") or given.get("app-name")):
            message["syslogtag"] = tag_of(program, message["procid"]) + b":" * (message["protocol-version"] == b"0")
        self._receiver.split_tag(message)
        message.update(given)

    def _preset(self, message: Message, name: str, value: Any) -> None:
        keep_case = self._context.behaviour.keep_case
        node, _ = read_json(encoded(json.dumps(value, default=str, ensure_ascii=False)) + b" ", keep_case=keep_case)
        if node is None and value is not None:
            raise EventError(f"the value of {quoted(name)} is nested deeper than rsyslog reads JSON")
        Variable(encoded(name), keep_case=keep_case).set(message.roots, node, reset=True)


def _name_host(message: Message) -> None:
    if "hostname" not in message:
        message["hostname"] = message["fromhost"]
        if "fromhost" not in message.run.given and message["fromhost"] != message["fromhost-ip"]:
            message.run.note(_NO_HOST)


def _properties(event: Mapping[str, Any]) -> dict[str, bytes]:
    given = {}
    for key, value in event.items():
        if key == _RULESET or key.startswith(_VARIABLES):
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


def _time(given: dict[str, bytes], name: str, otherwise: times.Time) -> times.Time:
    """Takes the time out of `given`."""
    text = given.pop(name, None)
    if text is None:
        return otherwise
    found = times.read_rfc3339(text) or times.read_rfc3339(text + b"Z") or times.read_rfc3164(text, 0, otherwise)
    if found is None:
        raise EventError(
            f"`{name}` must be a time like 2026-10-11T22:14:15Z or Oct 11 22:14:15, not {quoted(shown(text))}"
        )
    return found[0]


def _priority(given: dict[str, bytes], priority: int) -> int:
    """Takes all that spells the priority out of `given`."""
    if "pri" in given:
        priority = _number_of(given.pop("pri"), "priority", [], 191)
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
    known = {**(aliases or {}), **{each.decode(): number for number, each in enumerate(names)}}
    number = int(text) if text.isdigit() and len(text) < 9 else known.get(shown(text).lower())
    if number is None or number > highest:
        hint = did_you_mean(nearest(shown(text), known)) or f"; its number goes from 0 to {highest}"
        raise EventError(f"{quoted(shown(text))} is not a {what}{hint}")
    return number
