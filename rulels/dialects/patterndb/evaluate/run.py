"""The run of one event, and the first step of it: finding the rule that takes the message."""

from typing import NamedTuple

from rulels.core.evaluation import TimelineEntry
from rulels.dialects.patterndb.evaluate.macros import Runtime
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.model.actions import Action
from rulels.dialects.patterndb.model.database import Database, Entry, Program
from rulels.dialects.patterndb.model.rules import Rule
from rulels.kit.matching import to_octets
from rulels.kit.recorder import Recorder


class Firing(NamedTuple):
    """An action that ran, and the message that it made. That of a `create-context` is not emitted."""

    rule: Rule
    action: Action
    message: Message


class Run(Recorder):
    """`unpredicted` counts the texts that were left empty because we cannot know them."""

    __slots__ = ("firings", "runtime", "timeline", "unpredicted")

    def __init__(self, runtime: Runtime, trace: bool = False) -> None:
        super().__init__(trace=trace)
        self.runtime = runtime
        self.unpredicted = 0
        self.firings: list[Firing] = []
        self.timeline: list[TimelineEntry] = []

    def cannot_predict(self, why: str) -> str:
        """Returns the empty text that stands in."""
        self.note(why)
        self.unpredicted += 1
        return ""


def classify(database: Database, message: Message) -> tuple[Program, str, Entry | None]:
    """Match a message and store its captures. Returns its program, its text as octets, and the pattern that takes it.

    Raises `RegexTooSlowError`.
    """
    fields = message.fields
    name = fields.get("PROGRAM", "")
    program, captures = database.program(name)
    if captures:
        message.capture(captures, "PROGRAM", to_octets(name))
    text = message.get("MESSAGE") if captures else fields["MESSAGE"]
    octets = to_octets(text.partition("\0")[0] if "\0" in text else text)
    found = program.group.index.tree.find(octets)
    if found is None:
        fields[".classifier.class"] = "unknown"
        return program, octets, None
    entry, captures = found
    rule = entry.rule
    fields[".classifier.class"], fields[".classifier.rule_id"] = rule.class_name, rule.id
    message.types, message.tags, message.class_tag = entry.pattern.types, rule.tag_names, rule.class_tag
    message.capture(captures, "MESSAGE", octets)
    return program, octets, entry
