"""What evaluating the rules and evaluating one expression share: taking in an event, and running it to its end."""

from datetime import datetime
from functools import cached_property
from typing import Any

from rulels.core.diagnostics import Severity
from rulels.core.evaluation import Evaluator, Event, skipped_notes
from rulels.core.host import Host
from rulels.dialects.rsyslog.evaluate.context import Context, place
from rulels.dialects.rsyslog.evaluate.receiving.events import Events
from rulels.dialects.rsyslog.evaluate.runtime.message import Effect, Message, Run
from rulels.dialects.rsyslog.evaluate.runtime.times import clock
from rulels.dialects.rsyslog.evaluate.runtime.variables import GLOBAL
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset


class Engine(Evaluator):
    def __init__(self, model: Model, host: Host, now: datetime | None) -> None:
        self.context = Context(model, host)
        self._events = Events(self.context, clock(now))
        self._memory: dict[object, Any] = {}

    @property
    def remembers(self) -> bool:
        return any(each is not None for each in self._memory.values())

    def reset(self) -> None:
        self._memory = {}

    def receive(self, event: Event) -> tuple[Message, Ruleset]:
        return self._events.receive(event, Run(self.context.behaviour, self._memory))

    def process(self, message: Message, rules: Effect) -> None:
        """Runs the rules, and then the rulesets that they queued copies for."""
        run, current = message.run, message
        try:
            rules(message)
            for queued, copy, depth in run.queued:
                copy.roots[GLOBAL], current = current.roots[GLOBAL], copy
                run.depth, run.turn = depth, run.turn + 1
                queued(copy)
        finally:
            self._memory[GLOBAL] = message.roots[GLOBAL] = current.roots[GLOBAL]

    @cached_property
    def load_notes(self) -> list[str]:
        """What is missing from every result."""
        errors, unseen = [], []
        for each in self.context.model.diagnostics:
            if each.finding.code == "include-not-visible":
                unseen.append(f"the rules included at {place(each.location)} are out of sight; `--root` may show them")
            elif each.finding.severity is Severity.ERROR and each.finding.code != "error-in-include":
                errors.append((each.location, each.finding.message))
        return skipped_notes(errors) + unseen
