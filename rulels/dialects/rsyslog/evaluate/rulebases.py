"""Matches text against the rulebase of mmnormalize or pmnormalize."""

from collections.abc import Callable

from rulels.dialects.rsyslog.evaluate.context import Instance
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_fields
from rulels.dialects.rsyslog.evaluate.runtime.message import Message
from rulels.dialects.rsyslog.evaluate.runtime.trees import Object

# Gives whether the library reports success, and the fields. After a miss those say how far it got.
type Normalizer = Callable[[Message, bytes], tuple[bool, Object]]

_STEPS_PER_MATCH = 50


def normalizer_of(instance: Instance) -> Normalizer | None:
    """None if the rulebase is out of sight."""
    rulebase, keep_case = instance.context.rulebase(instance.statement), instance.behaviour.keep_case
    if rulebase is None:
        return None

    def normalize(message: Message, text: bytes) -> tuple[bool, Object]:
        run = message.run
        run.spend(_STEPS_PER_MATCH + len(text) // 8)
        found = rulebase.normalize(text, year=run.clock.today().year, trace=run.tracing)
        for step in found.steps:
            run.record(step)
        for note in found.notes:
            run.note(note)
        run.reached += found.reached
        return found.succeeded, read_fields(found.json, keep_case=keep_case)

    return normalize
