"""What evaluating the rules and evaluating one expression share: taking in an event, and running it to its end."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from rulels.core.diagnostics import Severity
from rulels.core.evaluation import Evaluator, Input, skipped_notes
from rulels.core.text import Location
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog.evaluate.context import Context, place
from rulels.dialects.rsyslog.evaluate.receiving.events import Events
from rulels.dialects.rsyslog.evaluate.runtime.message import Effect, Message
from rulels.dialects.rsyslog.evaluate.runtime.times import Clock, from_datetime
from rulels.dialects.rsyslog.evaluate.runtime.variables import GLOBAL
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.backticks import unset_variables
from rulels.dialects.rsyslog.syntax.nodes import Object

_MOST_NOTED = 10


class Engine(Evaluator):
    def __init__(self, model: Model, now: datetime | None) -> None:
        self.context = Context(model)
        self.events = Events(self.context)
        self.clock = Clock(from_datetime(now) if now else None)
        self.memory: dict[object, Any] = {}

    @property
    def remembers(self) -> bool:
        return any(value is not None for value in self.memory.values())

    def reset(self) -> None:
        self.memory = {}

    def inputs(self) -> Sequence[Input]:
        return self.events.inputs.offered

    def choose_input(self, name: str | None) -> None:
        self.events.choose_input(None if name is None else self.events.inputs.find(name))

    @cached_property
    def load_notes(self) -> list[str]:
        """What is missing from every result."""
        model = self.context.model
        notes = skipped_notes(_skipped_parts(self.context))
        unread = [
            f"the rules included at {place(location)} are missing: {reason}" for location, reason in model.not_read
        ]
        unknown = [_switched_off(model, statement) for statement in model.conditionals]
        return notes + unread[:_MOST_NOTED] + unknown[:_MOST_NOTED]


def process(message: Message, rules: Effect) -> None:
    """Runs the rules, and then the rulesets that they queued copies for."""
    run, current = message.run, message
    try:
        rules(message)
        for queued, copy, depth in run.queued:
            copy.roots[GLOBAL], current = current.roots[GLOBAL], copy
            run.depth, run.turn = depth, run.turn + 1
            queued(copy)
    finally:
        run.memory[GLOBAL] = message.roots[GLOBAL] = current.roots[GLOBAL]


def _skipped_parts(context: Context) -> list[tuple[Location, str]]:
    """The errors, without those after which the daemon still runs the statement."""
    model = context.model
    errors = [
        diagnostic
        for diagnostic in model.diagnostics
        if diagnostic.finding.severity is Severity.ERROR and diagnostic.finding.code != "error-in-include"
    ]
    tolerant = [statement for statement in context.in_load_order if statement.error] if errors else []
    running = [model.location(statement) for statement in tolerant if not model.failure(statement)]
    return [
        (error.location, error.finding.message)
        for error in errors
        if not any(source is error.source and span.covers(error.finding.span) for source, span in running[:1000])
    ]


def _switched_off(model: Model, statement: Statement) -> str:
    switch = statement.node.string("config.enabled") if isinstance(statement.node, Object) else None
    names = unset_variables(switch, model.host.env) if switch else []
    cause = (
        f"the `[env]` table of rulels.toml lacks {listed(map(quoted, names), 'and')}" if names else "it reads a file"
    )
    return f"{place(model.location(statement))} is taken as switched off by `config.enabled`, as {cause}"
