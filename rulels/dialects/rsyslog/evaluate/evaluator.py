"""Runs messages through a whole configuration."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from rulels.core import limits
from rulels.core.evaluation import Event, Outcome, Result, Site
from rulels.dialects.rsyslog.evaluate.engine import Engine
from rulels.dialects.rsyslog.evaluate.outcomes import outcomes
from rulels.dialects.rsyslog.evaluate.runtime.message import Delivery, Message
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.evaluate.runtime.variables import listing
from rulels.dialects.rsyslog.evaluate.script.flow import Flow
from rulels.kit.recorder import HaltError

_NO_VARIABLES = [None, None, None]
_REPEATED = "`$RepeatedMsgReduction` is on and this repeats the message before; the daemon would count it instead"


class RulesEvaluator(Engine):
    @cached_property
    def _plain(self) -> Flow:
        return Flow(self.context, traced=False)

    @cached_property
    def _traced(self) -> Flow:
        return Flow(self.context, traced=True)

    @cached_property
    def _positions(self) -> dict[Site, int]:
        """Every site, in the order of loading."""
        for ruleset in self.context.model.rulesets.values():
            self._plain.ruleset(ruleset)
        sites = self.context.sites
        return {sites[each]: at for each, at in self.context.in_load_order.items() if each in sites}

    def sites(self) -> Sequence[Site]:
        return list(self._positions)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        message, ruleset = self.receive(event)
        run = message.run
        data: dict[str, Any] = {"actions": [], "writes": {}, "variables": {}}
        if self.context.model.directives.get("repeatedmsgreduction") == "on":
            _note_repetition(message)
        run.attempt(self.process, message, (self._traced if trace else self._plain).ruleset(ruleset))
        if run.deliveries:
            self._add_deliveries(data, run.deliveries)
        if message.roots != _NO_VARIABLES:
            run.attempt(_add_variables, data["variables"], message)
        data["properties"] = _texts(message)
        return Result(
            bool(run.deliveries),
            data,
            steps=run.steps,
            notes=[*self.load_notes, *self.context.expander.notes, *run.notes],
            reached=run.reached,
            targets=list({each.target or each.module: None for each in run.deliveries}),
            extra=(run, ruleset),
        )

    def _add_deliveries(self, data: dict[str, Any], deliveries: Sequence[Delivery]) -> None:
        actions, writes, shared = data["actions"], data["writes"], False
        for module, target, raw, site, line, _ in deliveries:
            text = None if raw is None else shown(raw)
            path = site.location.source.name
            actions.append({"module": module, "target": target, "text": text, "path": path, "line": line})
            if module == "omfile" and text is not None:
                shared |= target in writes
                writes[target] = text
        if shared:
            data["writes"] = self._shared_writes(deliveries)

    def _shared_writes(self, deliveries: Sequence[Delivery]) -> dict[str, str]:
        """Each action keeps its text until the rules are through; then they write in the order of their definitions."""
        texts: dict[str, list[bytes]] = {}
        for each in sorted(deliveries, key=lambda each: (each.turn, self._positions.get(each.site, 0))):
            if each.module == "omfile" and each.text is not None:
                texts.setdefault(each.target, []).append(each.text)
        return {target: shown(b"".join(parts)) for target, parts in texts.items()}

    def describe(self, result: Result) -> list[Outcome]:
        return outcomes(self.context, result)


def _add_variables(variables: dict[str, str], message: Message) -> None:
    """An object is printed again for each object around it, so a deep tree needs a bound of its own."""
    room = limits.EVENT_BYTES
    for name, text in listing(message.roots, spaced=message.run.behaviour.spaced_json):
        room -= len(name) + len(text)
        if room < 0:
            raise HaltError(f"the variables are listed only up to {limits.EVENT_BYTES:,} characters")
        variables[name] = text


def _texts(message: Message) -> dict[str, str]:
    try:
        return dict(zip(message, map(bytes.decode, message.values()), strict=True))
    except UnicodeDecodeError:
        return {name: shown(value) for name, value in message.items()}


def _note_repetition(message: Message) -> None:
    identity = [message[each] for each in ("msg", "hostname", "app-name", "procid")]
    if message.run.memory.get(_REPEATED) == identity:
        message.run.note(_REPEATED)
    message.run.memory[_REPEATED] = identity
