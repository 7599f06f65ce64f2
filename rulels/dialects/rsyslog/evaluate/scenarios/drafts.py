"""A made-up event while it is being shaped, and the log line that it becomes."""

import json
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from rulels.core.evaluation import Event, Scenario
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.evaluate.fields import INPUT, RULESET
from rulels.dialects.rsyslog.evaluate.runtime.properties import priority_texts

USUAL = {
    "hostname": "web1",
    "programname": "app",
    "procid": "712",
    "msgid": "-",
    "structured-data": "-",
    "fromhost": "relay1",
    "fromhost-ip": "192.0.2.10",
}
# In the path of a JSON field, this stands for an element of an array.
ELEMENT = "[]"
_LEAD, _TAIL = "task 42", "in 35 ms"
_OF_RFC5424 = ("msgid", "structured-data", "protocol-version")
_WITHOUT_HEADER = ("imfile", "improg")
_WITHOUT_HOST = ("imuxsock", "imkafka")


class Wording(NamedTuple):
    """The text of `msg`: `exact`, or else `start`, `words` and `end`, among everyday words unless it `is_bare`."""

    exact: str | None = None
    start: str = ""
    words: tuple[str, ...] = ()
    end: str = ""
    is_bare: bool = False

    def text(self, space: str) -> str:
        if self.exact is not None:
            return self.exact
        lead, tail = ("", "") if self.is_bare else (_LEAD, _TAIL)
        words = self.words or ("-" if self.is_bare else "finished",)
        return _joined(self.start or space + lead, *words, self.end or tail)

    def without(self, text: str) -> Wording:
        def kept(part: str) -> bool:
            return text.lower() not in part.lower()

        if self.exact is not None:
            return Wording(is_bare=self.is_bare)
        start, end = (part if kept(part) else "" for part in (self.start, self.end))
        return Wording(None, start, tuple(filter(kept, self.words)), end, self.is_bare or not kept(Wording().text(" ")))


def _joined(*parts: str) -> str:
    text = ""
    for part in filter(None, parts):
        text += part if not text or text.endswith(" ") or part.startswith(" ") else f" {part}"
    return text


class Entrance(NamedTuple):
    """Where the event enters: by the input of this name and module, into this ruleset, or else by the default."""

    module: str = "imtcp"
    input: str = ""
    ruleset: str = ""


class Draft(NamedTuple):
    """`properties` are those of the header and the sender. `fields`, by their paths, make the text JSON after `cookie`.

    `given` is put into the event as it is. `repeats` is how often the same event has come before.
    """

    entrance: Entrance = Entrance()
    priority: int = 14
    wording: Wording = Wording()
    properties: Mapping[str, str] = {}
    fields: Mapping[tuple[str, ...], Any] = {}
    cookie: str | None = None
    given: Mapping[str, Any] = {}
    stamp: str = ""
    now: datetime | None = None
    repeats: int = 0

    def value(self, name: str) -> str:
        if name != "syslogtag" or name in self.properties:
            return self.properties.get(name, USUAL.get(name, ""))
        process = self.value("procid")
        return self.value("programname") + ("" if process == "-" else f"[{process}]") + ":"

    def with_property(self, name: str, value: str) -> Draft:
        conflicting = ("syslogtag",) if name in ("programname", "procid") else ()
        kept = {other: text for other, text in self.properties.items() if other not in conflicting}
        return self._replace(properties={**kept, name: value})

    def event(self) -> Event:
        line, entrance = self._line(), self.entrance
        keys = {name: self.properties[name] for name in ("fromhost", "fromhost-ip") if name in self.properties}
        keys |= {key: name for key, name in ((INPUT, entrance.input), (RULESET, entrance.ruleset)) if name}
        return {"rawmsg": line, **keys, **self.given} if keys or self.given else line

    def scenario(self) -> Scenario:
        event = self.event()
        return Scenario(event, [event] * self.repeats, now=self.now, title=self._title())

    def _text(self, space: str) -> str:
        if self.cookie is None:
            return self.wording.text(space)
        fields = {("message",): self.wording.text("").strip(), **self.fields}
        return space + self.cookie + json.dumps(_nested(fields), ensure_ascii=False)

    def _line(self) -> str:
        module, priority = self.entrance.module, f"<{self.priority}>"
        if module in _WITHOUT_HEADER:
            return self._text("") or " "
        if module == "imklog":
            return priority + self._text("")
        text, host = self._text(" "), "" if module in _WITHOUT_HOST else self.value("hostname") + " "
        # Only RFC 5424 has a text that starts with no space.
        is_tight = text[:1] not in ("", " ") and "syslogtag" not in self.properties
        if host and module != "imjournal" and (is_tight or self.properties.keys() & _OF_RFC5424):
            parts = " ".join(self.value(name) or "-" for name in ("programname", "procid", "msgid", "structured-data"))
            return f"{priority}1 {self.stamp or '2026-10-11T22:14:15.003Z'} {host}{parts} {self._text('')}"
        return f"{priority}{self.stamp or 'Oct 11 22:14:15'} {host}{self.value('syslogtag')}{text}"

    def _title(self) -> str:
        entrance, wording = self.entrance, self.wording
        if entrance.module in _WITHOUT_HEADER:
            title = "a line"
        else:
            program = "kernel" if entrance.module == "imklog" else re.split(r"[\[:]", self.value("syslogtag"))[0]
            title = f"{program or 'a message'} at {priority_texts(self.priority)['pri-text']}"
        if sender := next(filter(None, map(self.properties.get, ("hostname", "fromhost", "fromhost-ip"))), ""):
            title += f" from {sender}"
        if text := (wording.exact or _joined(wording.start, *wording.words, wording.end)).strip():
            title += f" with {quoted(text, 40)}"
        return title + f" by {entrance.input}" * bool(entrance.input)


def _nested(fields: Mapping[tuple[str, ...], Any]) -> Any:
    """The JSON value that has these fields. An empty path is the value itself."""
    groups: dict[str, dict[tuple[str, ...], Any]] = {}
    for path, value in fields.items():
        if path:
            groups.setdefault(path[0], {})[path[1:]] = value
    if not groups:
        return fields[()]
    members = {name: _nested(below) for name, below in groups.items()}
    return [members[ELEMENT]] if ELEMENT in members else members


def _varied() -> list[dict[str, Any]]:
    texts = (
        " Failed password for root from 192.0.2.7 port 4242 ssh2",
        ' user=Ann,id=7;path=/srv/a b/../c|said "it\'s  ok" \\n café [x] {y}: 100%\ttab\x7f\r ',
        " " + " ".join(f"{word}{number}," for number, word in enumerate(["alpha", "Bravo", "c3:x", "d/e", "f.g"] * 12)),
        "12 apples",
        " from 2001:db8:a:b:c:d:e:f and ::ffff:198.51.100.77\nsecond line\n",
        "",
        "..",
    )
    headers = (
        {
            "msgid": "ID47",
            "structured-data": '[origin@32473 ip="192.0.2.1" Note="a \\"b\\""]',
            "hostname": "DB2.example.org",
        },
        {"syslogtag": "postfix/submission/smtpd-with-a-long-name[4242]:", "fromhost-ip": "198.51.100.23"},
        {"programname": "CRON", "procid": "-"},
    )
    stamps = ("2026-03-05T06:07:08.123456+02:00", "2027-01-01T00:30:59-07:30", "2024-12-30T23:59:01Z")
    fields = {("level",): "error", ("user", "name"): "Ann", ("count",): 3, ("tags", ELEMENT): "a/b", ("ok",): True}
    return [
        *({"wording": Wording(text)} for text in texts),
        *({"properties": header, "stamp": stamp} for header, stamp in zip(headers, stamps, strict=True)),
        *({"priority": priority} for priority in (0, 19, 86, 191)),
        *({"cookie": cookie, "fields": fields} for cookie in ("@cee:", "")),
        {"repeats": 1},
        {"repeats": 2},
    ]


# Changes that between them bring out what templates, functions and modifiers do.
VARIED = _varied()
