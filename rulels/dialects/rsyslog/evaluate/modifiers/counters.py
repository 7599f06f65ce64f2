"""mmsequence and mmcount, whose counters carry over from one event to the next."""

from rulels.dialects.rsyslog.evaluate.context import Instance
from rulels.dialects.rsyslog.evaluate.runtime.message import Effect, Message
from rulels.dialects.rsyslog.evaluate.runtime.properties import app_name
from rulels.dialects.rsyslog.evaluate.runtime.trees import node_text
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable, is_variable

_LARGEST_INT = 2**31 - 1


def sequencer(instance: Instance) -> Effect:
    given, store = instance.given, instance.setter("var", b"$!mmsequence")
    first, end, step = given.number("from"), given.number("to", _LARGEST_INT), given.number("step", 1)
    mode = given.get("mode")
    counter = ("mmsequence", given.get("key", "") if mode == "key" else instance.statement)

    def draw(message: Message) -> None:
        message.run.note(f"mmsequence at {instance.place} draws a random number; {first} stands in")
        store(message, first)

    def count(message: Message) -> None:
        last = message.run.memory.get(counter, end)
        number = message.run.memory[counter] = last + step if first <= last < end - step else first
        store(message, number)

    return draw if mode == "random" else count


def message_counter(instance: Instance) -> Effect:
    given, store = instance.given, instance.setter("", b"$!mmcount")
    application, key, wanted = given.data("appname"), given.data("key"), given.data("value")
    variable = Variable(key, keep_case=instance.behaviour.keep_case) if is_variable(key) else None

    def kind_of(message: Message) -> int | bytes | None:
        """What the message is counted under, if at all."""
        if "key" not in given:
            return message.priority & 7
        node = variable.get(message.roots) if variable else None
        if node is None or ("value" in given and node_text(node) != wanted):
            return None
        return node_text(node)

    def count(message: Message) -> None:
        if app_name(message) == application and (kind := kind_of(message)) is not None:
            memory, counter = message.run.memory, (instance.statement, kind)
            memory[counter] = memory.get(counter, 0) + 1
            store(message, memory[counter])

    return count
