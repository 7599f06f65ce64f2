"""The modifiers that set variables from the text of a message: mmjsonparse, mmfields, mmpstrucdata and mmnormalize."""

import re

from rulels.dialects.rsyslog.evaluate.context import Instance, noting
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.rulebases import normalizer_of
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_json
from rulels.dialects.rsyslog.evaluate.runtime.message import Effect, Message
from rulels.dialects.rsyslog.evaluate.runtime.properties import property_reader
from rulels.dialects.rsyslog.evaluate.runtime.trees import Object, object_of

_NAME = rb'[^="\] ]{0,32}'
_SD_PARAMETER = re.compile(rb' +(%s)="((?:[^"\\]|\\.)*+)"' % _NAME, re.DOTALL)
_SD_ELEMENT = re.compile(rb"\[(%s)((?:%s)*+)\]" % (_NAME, _SD_PARAMETER.pattern), re.DOTALL)


def json_parser(instance: Instance) -> Effect:
    given, store = instance.given, instance.setter("container")
    cookie, searches, is_raw = given.data("cookie", "@cee:"), given.get("mode") == "find-json", given.flag("userawmsg")

    def parse(message: Message) -> None:
        text, found = message.rawmsg if is_raw else message.msg, None
        message.run.spend_bytes(len(text))
        if searches:
            found = _first_object(message, text, given)
        elif (text := text.lstrip()) and text.startswith(cookie):
            text = text[len(cookie) :]
            node, end = read_json(text, keep_case=instance.behaviour.keep_case)
            found = node if isinstance(node, Object) and end == len(text) else None
        store(message, found or object_of({b"msg": text}))
        message.parsesuccess = b"OK" if found else b"FAIL"

    return parse


def _first_object(message: Message, text: bytes, given: Parameters) -> Object | None:
    scanned = text[: given.number("max_scan_bytes", 65_536)]
    for brace in re.finditer(rb"\{", scanned):
        message.run.spend_bytes(len(scanned))
        node, end = read_json(scanned, brace.start(), keep_case=message.run.behaviour.keep_case)
        if isinstance(node, Object):
            return node if given.flag("allow_trailing", True) or not text[end:].strip() else None
    return None


def field_splitter(instance: Instance) -> Effect:
    store, separator = instance.setter("jsonroot"), instance.given.data("separator")[:1] or b","

    def split(message: Message) -> None:
        fields = message.msg.split(separator)
        message.run.spend(len(fields))
        numbered = enumerate(fields if fields[-1] else fields[:-1], 1)
        store(message, object_of({b"f%d" % number: field for number, field in numbered}))

    return split


def structured_data_parser(instance: Instance) -> Effect:
    store, lowers = instance.setter("jsonroot"), instance.given.flag("sd_name.lowercase", True)

    def put(into: Object, name: bytes, value: Object | bytes) -> None:
        name = name.lower() if lowers else name
        into.put(name if instance.behaviour.keep_case else name.lower(), name, value)

    def parse(message: Message) -> None:
        text, at, elements = message.structured_data, 0, Object()
        while element := _SD_ELEMENT.match(text, at):
            put(elements, element[1], members := Object())
            for name, value in _SD_PARAMETER.findall(element[2]):
                put(members, name, re.sub(rb'\\(["\\\]])', rb"\1", value))
            at = element.end()
        if at == len(text):
            store(message, object_of({b"rfc5424-sd": elements}))

    return parse


def normalizer(instance: Instance) -> Effect:
    given, store, normalize = instance.given, instance.setter("path"), normalizer_of(instance)
    if normalize is None:
        return noting(f"the rulebase of mmnormalize at {instance.place} is out of sight, so it sets no field", None)
    subject = b"rawmsg" if given.flag("userawmsg") else given.data("variable", "msg")
    read = property_reader(subject, keep_case=instance.behaviour.keep_case)

    def parse(message: Message) -> None:
        succeeded, fields = normalize(message, read(message))
        message.parsesuccess = b"OK" if succeeded else b"FAIL"
        store(message, fields)

    return parse
