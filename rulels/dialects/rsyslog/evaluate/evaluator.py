"""Runs messages through a whole configuration."""

from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rulels.core import limits
from rulels.core.evaluation import STOP, Event, EventError, Outcome, Result, Scenario, Site
from rulels.core.text import Location
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog.evaluate.engine import Engine, process
from rulels.dialects.rsyslog.evaluate.outcomes import Processed, outcomes
from rulels.dialects.rsyslog.evaluate.receiving.events import Events
from rulels.dialects.rsyslog.evaluate.receiving.inputs import ConfiguredInput
from rulels.dialects.rsyslog.evaluate.runtime.message import Delivery, Detail, Message, Run
from rulels.dialects.rsyslog.evaluate.runtime.properties import property_texts
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.evaluate.runtime.variables import listing
from rulels.dialects.rsyslog.evaluate.script.flow import Flow
from rulels.dialects.rsyslog.evaluate.script.priorities import PriorityUse
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset
from rulels.kit.recorder import HaltError

if TYPE_CHECKING:
    from rulels.dialects.rsyslog.evaluate.scenarios import Scenarios

_NO_VARIABLES = [None, None, None]
_REPEATED = "`$RepeatedMsgReduction` is on and this repeats the message before; the daemon would count it instead"
_MOST_COMPARED_INPUTS = 50
_MOST_NAMED = 3


class RulesEvaluator(Engine):
    untaken = "dropped"

    def __init__(self, model: Model, now: datetime | None) -> None:
        super().__init__(model, now)
        self._routing = Flow(self.context, Detail.ROUTE)
        self._plain = Flow(self.context, Detail.RESULT)
        self._traced = Flow(self.context, Detail.TRACE)
        self._reduces_repeats = model.directives.get("repeatedmsgreduction") == "on"

    @cached_property
    def _positions(self) -> dict[Site, int]:
        """Every site, in the order of loading. The rules of a rulebase follow the first statement that uses it."""
        context = self.context
        for ruleset in context.model.rulesets.values():
            self._routing.ruleset(ruleset)
        found: dict[Site, int] = {}
        for statement, position in context.in_load_order.items():
            if statement in context.sites:
                found[context.sites[statement]] = position
            elif rulebase := context.rulebase(statement):
                found |= dict.fromkeys(rulebase.sites(), position)
        return found

    def sites(self) -> Sequence[Site]:
        return list(self._positions)

    @cached_property
    def _outputs(self) -> frozenset[Site]:
        own = self._positions.keys() & self.context.sites.values()
        return frozenset(site for site in own if site.takes and site.label != STOP)

    def _processed(
        self, event: Event, flow: Flow, memory: dict[object, Any], by: ConfiguredInput | None = None
    ) -> tuple[Message, Ruleset]:
        run = Run(self.context.behaviour, self.clock, memory, flow is self._traced)
        message, ruleset = self.events.receive(event, run, by)
        if run.tracing:
            run.received = copy(message)
        if run.discarded:
            run.note(f"the message is dropped before any rule sees it: {run.discarded}")
        if run.notes:
            run.arrival_notes = tuple(run.notes)
        if run.discarded:
            return message, ruleset
        if self._reduces_repeats:
            _note_repetition(message)
        run.attempt(process, message, flow.entry(ruleset))
        return message, ruleset

    def route(self, event: Event) -> Result:
        message, ruleset = self._processed(event, self._routing, self.memory)
        run = message.run
        result = Result(not self._outputs.isdisjoint(run.reached), {}, notes=self._notes(event, run))
        result.reached = run.reached
        if run.rests_on_priority:
            result.assumed = self._assumed(run, ruleset)
        return result

    def act(self, event: Event) -> tuple[Result, object]:
        message, ruleset = self._processed(event, self._plain, self.memory)
        run = message.run
        done = [(out.module, out.transport, target, text, filled) for out, target, text, filled, _ in run.deliveries]
        targets = list({target or module: None for module, _, target, _, _ in done})
        variables = _variables(message)
        result = Result(bool(targets), {}, notes=self._notes(event, run), reached=run.reached, targets=targets)
        result.extra = event, message, ruleset
        # What a shared file gets also depends on the order in which its actions are defined.
        return result, (done, variables) if len(done) == len(targets) else None

    def run(self, event: Event, *, trace: bool = False) -> Result:
        other_inputs = self._other_inputs(event) if trace else None
        message, ruleset = self._processed(event, self._traced if trace else self._plain, self.memory)
        run = message.run
        data: dict[str, Any] = {"actions": [], "writes": {}, "variables": {}, "properties": property_texts(message)}
        targets = self._add_deliveries(data, run.deliveries) if run.deliveries else []
        data["variables"] = _variables(message)
        return Result(
            bool(targets),
            data,
            steps=run.steps,
            notes=self._notes(event, run, other_inputs),
            arrival_notes=(*run.arrival_notes, *self._input_assumed),
            reached=run.reached,
            targets=targets,
            assumed=self._assumed(run, ruleset) if run.rests_on_priority else None,
            extra=(event, message, ruleset),
        )

    def _notes(self, event: Event, run: Run, other_inputs: list[str] | None = None) -> list[str]:
        if other_inputs is None:
            other_inputs = self._input_assumed if self._input_assumed and self.events.is_left_open(event) else []
        return [*self.load_notes, *self.context.expander.notes, *run.notes, *other_inputs]

    @cached_property
    def _priority_use(self) -> PriorityUse:
        self.sites()
        return PriorityUse(self.context)

    def _assumed(self, run: Run, ruleset: Ruleset) -> list[Site]:
        dependent = self._priority_use.dependent_sites(ruleset)
        return [site for site in run.reached if site in dependent]

    def _add_deliveries(self, data: dict[str, Any], deliveries: Sequence[Delivery]) -> list[str]:
        """Fills in `actions` and `writes`, and gives the targets."""
        actions, writes, is_shared = data["actions"], data["writes"], False
        targets: dict[str, None] = {}
        for (module, _, path, line, _), target, raw, parameters, _ in deliveries:
            text = None if raw is None else raw.decode("utf-8", "backslashreplace")
            actions.append({"module": module, "target": target, "text": text, "path": path, "line": line})
            if parameters:
                actions[-1]["parameters"] = parameters
            targets[target or module] = None
            if module == "omfile" and text is not None:
                is_shared |= target in writes
                writes[target] = text
        if is_shared:
            data["writes"] = self._shared_writes(deliveries)
        return list(targets)

    def _shared_writes(self, deliveries: Sequence[Delivery]) -> dict[str, str]:
        """Each action keeps its text until the rules are through; then they write in the order of their definitions."""
        writes = [
            (turn, self._positions.get(output.site, 0), target, text)
            for output, target, text, _, turn in deliveries
            if output.module == "omfile" and text is not None
        ]
        texts: dict[str, list[bytes]] = {}
        for _, _, target, text in sorted(writes, key=lambda write: write[:2]):
            texts.setdefault(target, []).append(text)
        return {target: shown(b"".join(parts)) for target, parts in texts.items()}

    @cached_property
    def _input_assumed(self) -> list[str]:
        """The note for runs without a trace, which are too many to try by each input."""
        inputs = self.events.inputs
        unlike = [entry for entry in inputs.alternatives() if not inputs.is_like_default(entry)]
        if not unlike:
            return []
        names = [quoted(inputs.name_of(entry)) for entry in unlike[:_MOST_NAMED]] + ["another"] * (
            len(unlike) > _MOST_NAMED
        )
        return [
            f"events are taken to arrive by {inputs.describe(inputs.default)}; `--input` can choose {listed(names)}"
        ]

    def _other_inputs(self, event: Event) -> list[str]:
        """A note for each input by which the event would end up elsewhere."""
        inputs = self.events.inputs
        others = inputs.alternatives()[:_MOST_COMPARED_INPUTS] if self.events.is_left_open(event) else []
        if not others:
            return []
        own = self.events.input_of(event)
        usual, notes = self._targets_by(event, own), []
        for entry in others:
            targets = usual if entry is own else self._targets_by(event, entry)
            # A host name in the line would spoil its tag at a socket. That is the sample's doing, not the rules'.
            if targets is None or targets == usual or self._targets_by(event, entry.taking_host_names()) == usual:
                continue
            fate = f"go to {listed(targets[:_MOST_NAMED], 'and')}" if targets else "be dropped"
            fate += f" and {len(targets) - _MOST_NAMED:,} more" * (len(targets) > _MOST_NAMED)
            choice = quoted(f"--input {inputs.name_of(entry)}", 200)
            notes.append(f"arriving by {inputs.describe(entry)}, it would {fate}; {choice} shows that")
        if len(notes) > _MOST_NAMED:
            notes[_MOST_NAMED:] = [f"{len(notes) - _MOST_NAMED:,} more inputs would send it elsewhere too"]
        return notes

    def _targets_by(self, event: Event, entry: ConfiguredInput) -> list[str] | None:
        """None if the input would not take it. It leaves nothing behind."""
        memory = {key: deepcopy(value) for key, value in self.memory.items()}
        try:
            run = self._processed(event, self._plain, memory, entry)[0].run
        except EventError:
            return None
        return None if run.discarded else sorted({target or output.module for output, target, *_ in run.deliveries})

    def describe(self, result: Result) -> list[Outcome]:
        event, message, ruleset = result.extra
        processed = Processed(message, ruleset, self.events.input_of(event), self.events.inputs)
        return outcomes(processed, result.data)

    def delivery(self, target: str) -> str:
        return "written to" if target.startswith(("/", ".")) else "sent to"

    def effects(self, result: Result) -> dict[str, Any]:
        message: Message = result.extra[1]
        actions = [
            {
                "module": output.module,
                "target": target,
                "text": text and shown(text),
                **output.transport,
                **(filled or {}),
            }
            for output, target, text, filled, _ in message.run.deliveries
        ]
        actions.sort(key=lambda action: (action["module"], action["target"]))
        writes = self._shared_writes(message.run.deliveries)
        return {"actions": actions, "writes": writes, "variables": _variables(message)}

    @cached_property
    def _scenarios(self) -> Scenarios:
        from rulels.dialects.rsyslog.evaluate.scenarios import Scenarios

        self.sites()
        return Scenarios(self.context, Events(self.context), self.clock)

    def scenarios_for(self, site: Site) -> Iterable[Scenario]:
        return self._scenarios.reaching(site)

    def scenarios_near(self, edited: Sequence[Location]) -> Iterable[Scenario]:
        return self._scenarios.near(edited)


def _variables(message: Message) -> dict[str, str]:
    variables: dict[str, str] = {}
    if message.roots != _NO_VARIABLES:
        message.run.attempt(_add_variables, variables, message)
    return variables


def _add_variables(variables: dict[str, str], message: Message) -> None:
    """An object is printed again for each object around it, so a deep tree needs a bound of its own."""
    room = limits.EVENT_BYTES
    for name, text in listing(message.roots, spaced=message.run.behaviour.spaced_json):
        room -= len(name) + len(text)
        if room < 0:
            raise HaltError(f"the variables are listed only up to {limits.EVENT_BYTES:,} characters")
        variables[name] = text


def _note_repetition(message: Message) -> None:
    identity = (message.msg, message.hostname, message.syslogtag)
    if message.run.memory.get(_REPEATED) == identity:
        message.run.note(_REPEATED)
    message.run.memory[_REPEATED] = identity
