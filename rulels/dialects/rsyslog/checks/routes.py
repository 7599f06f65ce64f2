"""Which rulesets the messages of each input can get to, and which actions they meet on the way."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from rulels.dialects.rsyslog.checks.conditions import condition_of
from rulels.dialects.rsyslog.checks.flow import is_stop
from rulels.dialects.rsyslog.checks.logic import Cases, both
from rulels.dialects.rsyslog.checks.summary import ANY_RULESET, Summary, summarise
from rulels.dialects.rsyslog.model.actions import queued_rulesets
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inputs import InputSettings, inputs
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Call, CallIndirect, LegacyAction, Object

_MOST_NESTED_CALLS = 20


class Routes:
    """Rulesets are known by their keys. All is worked out on demand, as most configurations ask for little of it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.default = model.default_ruleset.name.lower()
        self._summaries: dict[str, Summary] = {}

    @cached_property
    def inputs(self) -> list[InputSettings]:
        """An input whose file is included twice counts once."""
        return list({settings.statement: settings for settings in inputs(self.model)}.values())

    @cached_property
    def entries(self) -> set[str]:
        """Where messages start. The daemon's own go to the default ruleset."""
        return {self.default} | {settings.ruleset_key(self.model) for settings in self.inputs}

    def summary(self, key: str) -> Summary:
        """Of all that a ruleset holds, with what is included inside its blocks."""
        if key not in self._summaries:
            ruleset = self.model.rulesets.get(key)
            tops = list(ruleset.body) if ruleset else []
            if ruleset and ruleset.statement and ruleset.statement.braced:
                tops[: len(ruleset.statement.body)] = [ruleset.statement]
            self._summaries[key] = self._with_includes(tops)
        return self._summaries[key]

    def _with_includes(self, tops: list[Statement]) -> Summary:
        seen = dict.fromkeys(tops)
        while True:
            summary = summarise(seen)
            more = [top for include in summary.includes for top in self.model.included(include) if top not in seen]
            if not more:
                return summary
            seen.update(dict.fromkeys(more))

    def reached_from(self, entry: str, *, not_into: frozenset[str] = frozenset()) -> set[str]:
        """The ruleset itself, and those that it may call, directly or not."""
        reached, pending = set(), [entry]
        while pending:
            key = pending.pop()
            if key not in reached and key not in not_into and key in self.model.rulesets:
                reached.add(key)
                used = self.summary(key).used
                pending += self.model.rulesets if ANY_RULESET in used else [n for kind, n in used if kind == "ruleset"]
        return reached

    @cached_property
    def by_entry(self) -> dict[str, set[str]]:
        return {entry: self.reached_from(entry) for entry in self.entries}

    @cached_property
    def on_main_queue(self) -> set[Statement]:
        """The actions and directives that no ruleset's own queue keeps apart from all other messages."""
        queued = frozenset(queued_rulesets(self.model))
        keys = {key for entry in self.entries for key in self.reached_from(entry, not_into=queued)}
        return {statement for key in keys for statement in self.summary(key).sequence}


class Journey:
    """Follows the `messages` of one input. `actions` has each that they may meet, and whether they surely do."""

    def __init__(self, model: Model, messages: Cases, ruleset: str) -> None:
        self._model = model
        self._messages = messages
        self._entered: set[str] = set()
        self._may_have_stopped = self._have_stopped = False
        self.actions = list(self._enter(ruleset, sure=True, depth=0))

    def _enter(self, key: str, *, sure: bool, depth: int) -> Iterator[tuple[Statement, bool]]:
        if key not in self._model.rulesets or depth > _MOST_NESTED_CALLS:
            self._may_have_stopped = True
        elif key not in self._entered:
            self._entered.add(key)
            yield from self._run(self._model.rulesets[key].body, sure=sure, depth=depth)

    def _run(self, statements: Sequence[Statement], *, sure: bool, depth: int) -> Iterator[tuple[Statement, bool]]:
        for statement in statements:
            node = statement.node
            if self._have_stopped:
                return
            if statement.disabled:
                continue
            if is_stop(node) or type(node) is CallIndirect:
                self._may_have_stopped, self._have_stopped = True, sure and is_stop(node)
            elif type(node) is Call:
                yield from self._enter(node.ruleset.text.lower(), sure=sure, depth=depth + 1)
            elif type(node) is LegacyAction or (type(node) is Object and node.kind == "action"):
                yield statement, sure and not self._may_have_stopped
            elif statement.body:
                yield from self._choose(statement, sure=sure, depth=depth)
            else:
                yield from self._run(self._model.included(statement), sure=sure, depth=depth)

    def _choose(self, statement: Statement, *, sure: bool, depth: int) -> Iterator[tuple[Statement, bool]]:
        for branch in (statement, *statement.branches):
            condition = condition_of(branch.node, [])
            may_pass, may_fail = both(self._messages, condition.yes), both(self._messages, condition.no)
            if may_pass:
                sure = sure and not may_fail
                yield from self._run(branch.body, sure=sure, depth=depth)
            if not may_fail:
                return
