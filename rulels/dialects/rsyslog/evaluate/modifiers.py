"""The message modification modules that are simulated."""

import re
from collections.abc import Callable

from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_json
from rulels.dialects.rsyslog.evaluate.runtime.message import Behaviour, Effect, Message
from rulels.dialects.rsyslog.evaluate.runtime.trees import Object, object_of
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable, is_variable

_NAME = rb'[^="\] ]{0,32}'
_SD_PARAMETER = re.compile(rb' +(%s)="((?:[^"\\]|\\.)*+)"' % _NAME, re.DOTALL)
_SD_ELEMENT = re.compile(rb"\[(%s)((?:%s)*+)\]" % (_NAME, _SD_PARAMETER.pattern), re.DOTALL)


def _store(given: Parameters, key: str, behaviour: Behaviour) -> Callable[[Message, Object], object]:
    """Merges an object into the container that the parameter `key` names."""
    name = given.data(key)
    container = Variable(name if is_variable(name) else b"!", keep_case=behaviour.keep_case)
    return lambda message, found: container.set(message.roots, found, old=behaviour.old)


def _json_parser(given: Parameters, behaviour: Behaviour) -> Effect:
    store, source = _store(given, "container", behaviour), "rawmsg" if given.flag("userawmsg") else "msg"
    cookie, searches = given.data("cookie", "@cee:"), given.get("mode") == "find-json"

    def parse(message: Message) -> None:
        text, found = message[source], None
        message.run.spend_bytes(len(text))
        if searches:
            found = _first_object(message, text, given)
        elif (text := text.lstrip()) and text.startswith(cookie):
            text = text[len(cookie) :]
            node, end = read_json(text, keep_case=behaviour.keep_case)
            found = node if isinstance(node, Object) and end == len(text) else None
        store(message, found or object_of({b"msg": text}))
        message["parsesuccess"] = b"OK" if found else b"FAIL"

    return parse


def _first_object(message: Message, text: bytes, given: Parameters) -> Object | None:
    scanned = text[: given.number("max_scan_bytes", 65_536)]
    for brace in re.finditer(rb"\{", scanned):
        message.run.spend_bytes(len(scanned))
        node, end = read_json(scanned, brace.start(), keep_case=message.run.behaviour.keep_case)
        if isinstance(node, Object):
            return node if given.flag("allow_trailing", True) or not text[end:].strip() else None
    return None


def _field_splitter(given: Parameters, behaviour: Behaviour) -> Effect:
    store, separator = _store(given, "jsonroot", behaviour), given.data("separator")[:1] or b","

    def split(message: Message) -> None:
        fields = message["msg"].split(separator)
        message.run.spend(len(fields))
        numbered = enumerate(fields if fields[-1] else fields[:-1], 1)
        store(message, object_of({b"f%d" % number: field for number, field in numbered}))

    return split


def _structured_data_parser(given: Parameters, behaviour: Behaviour) -> Effect:
    store, lowers = _store(given, "jsonroot", behaviour), given.flag("sd_name.lowercase", True)

    def put(into: Object, name: bytes, value: Object | bytes) -> None:
        name = name.lower() if lowers else name
        into.put(name if behaviour.keep_case else name.lower(), name, value)

    def parse(message: Message) -> None:
        text, at, elements = message["structured-data"], 0, Object()
        while element := _SD_ELEMENT.match(text, at):
            put(elements, element[1], members := Object())
            for name, value in _SD_PARAMETER.findall(element[2]):
                put(members, name, re.sub(rb'\\(["\\\]])', rb"\1", value))
            at = element.end()
        if at == len(text):
            store(message, object_of({b"rfc5424-sd": elements}))

    return parse


def _rewriter(rewrite: Callable[[bytes], bytes]) -> Effect:
    def apply(message: Message) -> None:
        # `msg` is the end of `rawmsg`, not a copy of it.
        before = message["msg"]
        message["msg"] = after = rewrite(before)
        if message["rawmsg"].endswith(before):
            message["rawmsg"] = message["rawmsg"].removesuffix(before) + after

    return apply


def _utf8_fixer(given: Parameters, behaviour: Behaviour) -> Effect:
    filler = given.data("replacementchar")[:1] or b" "
    if given.get("mode") == "controlcharacters":
        return _rewriter(lambda text: re.sub(rb"[^ -~]", lambda _: filler, text))
    stray = dict.fromkeys(range(0xDC80, 0xDD00), filler.decode("utf-8", "surrogateescape"))
    return _rewriter(
        lambda text: text.decode("utf-8", "surrogateescape").translate(stray).encode(errors="surrogateescape")
    )


MODIFIERS: dict[str, Callable[[Parameters, Behaviour], Effect]] = {
    "mmjsonparse": _json_parser,
    "mmfields": _field_splitter,
    "mmpstrucdata": _structured_data_parser,
    "mmutf8fix": _utf8_fixer,
    "mmrm1stspace": lambda given, behaviour: _rewriter(lambda text: text.removeprefix(b" ")),
}
