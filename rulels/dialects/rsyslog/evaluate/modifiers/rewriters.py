"""The modifiers that change the text of a message: mmutf8fix, mmrm1stspace and mmtaghostname."""

import re

from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.context import Instance
from rulels.dialects.rsyslog.evaluate.runtime.message import Effect, Message
from rulels.dialects.rsyslog.evaluate.runtime.properties import property_reader

_UNPRINTABLE = re.compile("[^ -~]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def utf8_fixer(instance: Instance) -> Effect:
    given, has = instance.given, instance.behaviour.has
    filler = given.data("replacementsequence") or given.data("replacementchar")[:1] or b" "
    encoding, unwanted = ("ascii", _UNPRINTABLE) if given.get("mode") == "controlcharacters" else ("utf-8", _NOT_UTF8)
    replacement = filler.decode(encoding, "surrogateescape")

    def fixed(data: bytes) -> bytes:
        text = unwanted.sub(lambda _: replacement, data.decode(encoding, "surrogateescape"))
        return text.encode(encoding, "surrogateescape")

    def fix(message: Message) -> None:
        message.run.spend_bytes(len(message.msg + message.syslogtag + message.structured_data) * len(filler))
        message.replace_msg(fixed(message.msg))
        if has(changes.UTF8FIX_FIXES_TAG):
            message.syslogtag = fixed(message.syslogtag)
        if has(changes.UTF8FIX_FIXES_STRUCTURED_DATA):
            message.structured_data = fixed(message.structured_data)

    return fix


def space_remover(instance: Instance) -> Effect:
    def remove(message: Message) -> None:
        if message.msg.startswith(b" "):
            message.replace_msg(message.msg[1:])
            # The text moves up inside `rawmsg`, which keeps its length.
            message.rawmsg += b"\0"

    return remove


def tag_and_host_setter(instance: Instance) -> Effect:
    given, local_name = instance.given, property_reader(b"$myhostname")

    def overwrite(message: Message) -> None:
        if "tag" in given:
            message.syslogtag = given.data("tag")
        if given.flag("forcelocalhostname"):
            message.hostname = local_name(message)

    return overwrite
