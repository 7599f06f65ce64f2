"""Takes matched messages through contexts and actions, in the order in which syslog-ng does."""

import math
from copy import copy
from datetime import UTC, datetime, tzinfo

from rulels.core.evaluation import StepKind, TimelineEntry, TimelineKind
from rulels.core.text import Span
from rulels.core.wording import counted, listed, quoted
from rulels.dialects.patterndb.evaluate.contexts import MOST_MESSAGES, Context, Contexts, Key, RateLimits
from rulels.dialects.patterndb.evaluate.macros import USER_NOTICE, Runtime
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.renderer import Decision, Renderer
from rulels.dialects.patterndb.evaluate.report import value_steps
from rulels.dialects.patterndb.evaluate.run import Firing, Run
from rulels.dialects.patterndb.evaluate.timestamps import ZONE_MARGIN, bsd_stamp
from rulels.dialects.patterndb.model.actions import Action, ContextSettings
from rulels.dialects.patterndb.model.loader import Model
from rulels.dialects.patterndb.model.rules import Rule
from rulels.kit.recorder import MOST_TRACED

# How often timeout actions may start a context in one jump of the clock, beyond once for each context that was open.
_MOST_RESTARTS = 1000
_FUTURE = "the event's time is in the future, and syslog-ng's clock never passes the real time"
_NO_TIME = "the event has no time, so it counts as arriving now, long after the events before it"
_TOO_MANY = (
    f"the open contexts hold more than {MOST_MESSAGES:,} messages, the most we keep; the largest were forgotten,"
    " so later results may differ from syslog-ng's"
)
_ENDLESS = f"timeout actions keep starting new contexts; we stop after {_MOST_RESTARTS:,}"


def action_title(rule: Rule, action: Action) -> str:
    kind = "timeout action" if action.trigger == "timeout" else "action"
    return (
        f"{kind} {action.number} of {quoted(rule.id)}" if len(rule.actions) > 1 else f"the {kind} of {quoted(rule.id)}"
    )


class Correlator:
    """`clock` is in seconds of Unix time, and 0 before the first message."""

    def __init__(self, model: Model, runtime: Runtime) -> None:
        self._model = model
        self._runtime = runtime
        self._contexts = Contexts()
        self._rates = RateLimits()
        self.clock = 0
        # That of the latest message, in which times are shown; None if it had no time.
        self._zone: tzinfo | None = None
        # That of the event in hand.
        self._run = Run(runtime)
        self._restarts = 0

    def advance(self, message: Message, run: Run) -> None:
        """Move the clock to the time of a message, whether or not a rule takes it."""
        self._run = run
        time = max(1, self._arrival(message))
        if time > self.clock:
            self._expire(time)
            self.clock = time

    def _arrival(self, message: Message) -> int:
        runtime = self._runtime
        timestamp = runtime.timestamp(message)
        if timestamp is None:
            if self._zone and self._contexts:
                self._run.note(_NO_TIME)
            self._zone = None
            return int(runtime.now.timestamp())
        time, self._zone = timestamp.time, timestamp.time.tzinfo
        if time > runtime.now:
            runtime.refresh_time()
            may_be_local = not timestamp.has_zone and not runtime.has_fixed_time
            if time > (runtime.now + ZONE_MARGIN if may_be_local else runtime.now):
                self._run.note(_FUTURE)
                time = runtime.now
        return int(time.timestamp())

    def pending(self, run: Run) -> None:
        """Let every context expire, in a copy of the state."""
        future = copy(self)
        future._contexts, future._rates, future._run = self._contexts.copy(), self._rates.copy(), run
        future._expire(math.inf)

    def _expire(self, before: float) -> None:
        self._restarts = -len(self._contexts.by_key)
        for context in self._contexts.due(before):
            self.clock = max(self.clock, context.deadline)
            if self._run.tracing:
                text = f"{context.key} expires with {counted(len(context.messages), 'message')}"
                if not any(action.trigger == "timeout" for action in context.rule.actions):
                    text += f"; its last rule, {quoted(context.rule.id)}, has no timeout action"
                self._record(TimelineKind.EXPIRED, text, context, context.rule, context.rule.head)
            self._run_actions("timeout", context.rule, context.messages, context)

    def process(self, rule: Rule, message: Message, run: Run) -> None:
        """Join the rule's context, set its values and run its actions."""
        self._run, context = run, None
        if rule.context.id is not None:
            context_id = Renderer(run, (message,)).render(rule.context.id)
            message.set(".classifier.context_id", context_id)
            key = Key.of(rule.context.scope, context_id, message)
            context = self._contexts.by_key.get(key) or self._contexts.start(key, rule)
            self._join(context, rule, message, rule.head)
        messages = context.messages if context else [message]
        run.attempt(self._assign, rule, rule, messages, context)
        self._run_actions("match", rule, messages, context)
        if self._contexts.enforce_limit():
            run.note(_TOO_MANY)

    def _assign(self, rule: Rule, setter: Rule | Action, messages: list[Message], context: Context | None) -> None:
        """Set the values of a rule or action on the last message."""
        texts = Renderer(self._run, messages, context.key.id if context else "").assign(setter.assignments)
        for step in value_steps(self._model, rule, setter.values, texts, messages[-1]) if self._run.tracing else ():
            self._run.record(step)

    def _join(self, context: Context, rule: Rule, message: Message, span: Span) -> None:
        context.rule = rule
        self._contexts.add(context, message, self.clock + rule.context.timeout)
        if self._run.tracing:
            number = len(context.messages)
            text = f"starts {context.key}" if number == 1 else f"joins {context.key} as its message {number}"
            until = self._shown(context.deadline)
            text += f"; it expires after {until}" if until else f"; it expires in {rule.context.timeout:,} s"
            kind = TimelineKind.STARTED if number == 1 else TimelineKind.JOINED
            self._record(kind, f"the rule {quoted(rule.id)} {text}", context, rule, span)

    def _run_actions(self, trigger: str, rule: Rule, messages: list[Message], context: Context | None) -> None:
        for action in rule.actions:
            if action.trigger == trigger and action.loads:
                self._run.attempt(self._run_action, rule, action, messages, context)

    def _run_action(self, rule: Rule, action: Action, messages: list[Message], context: Context | None) -> None:
        run = self._run
        obstacle = self._false_condition(rule, action, messages) or self._over_rate(rule, action, messages[-1])
        if obstacle:
            if run.tracing:
                text = f"{action_title(rule, action)} does not fire: {obstacle}"
                self._record(TimelineKind.NOT_FIRED, text, context, rule, action.head)
            return
        message = self._generate(rule, action, messages, context)
        run.firings.append(Firing(rule, action, message))
        if action.creates:
            self._create(rule, action, action.creates, messages, message)
        elif run.tracing:
            text = message.get("MESSAGE")
            run.step(StepKind.ACTION, self._model.locate(rule, action.head), text, "message")
            text = f"{action_title(rule, action)} generates {quoted(text, 100) if text else 'a message without a text'}"
            self._record(TimelineKind.GENERATED, text, context, rule, action.head)

    def _false_condition(self, rule: Rule, action: Action, messages: list[Message]) -> str:
        """Why the condition stops the action; empty if it does not."""
        if action.condition is None or (condition := action.condition.template.condition) is None:
            return ""
        run, text, renderer = self._run, action.condition.text, Renderer(self._run, messages)
        if not run.tracing:
            return "" if renderer.decide(condition) else "its condition is false"
        decisions: list[Decision] = []
        renderer.decisions = decisions
        holds = renderer.decide(condition)
        for span, value, detail in decisions if len(decisions) > 1 else ():
            run.step(StepKind.OPERAND, self._model.locate(rule, text.span_of(*span)), value, note=detail)
        details = listed([decision.detail for decision in decisions[-3:] if decision.detail], "and")
        run.step(StepKind.CONDITION, self._model.locate(rule, text.span), holds, note=details)
        return "" if holds else f"its condition is false{', as it ' + details if details else ''}"

    def _over_rate(self, rule: Rule, action: Action, message: Message) -> str:
        rate = action.rate
        if rate is None:
            return ""
        key = Key.of(rule.context.scope, f"{rule.id}:{action.number}", message)
        if self._rates.allows(key, rate, self.clock):
            return ""
        return f"its rate of {rate.messages:,} in {rate.seconds:,} s is used up"

    def _generate(self, rule: Rule, action: Action, messages: list[Message], context: Context | None) -> Message:
        last = messages[-1]
        message = Message({"PRI": str(USER_NOTICE)}, last.stamp) if action.inherits == "none" else last.copy()
        if action.inherits == "context":
            self._run.spend(len(messages))
            for earlier in reversed(messages[:-1]):
                message.inherit(earlier)
        for name, text in context.key.fields() if context else ():
            if message.get(name) != text:
                message.set(name, text)
        message.tags = sorted({*message.tags, *action.tag_names})
        # While its values are set, the new message is the last of the context.
        messages.append(message)
        try:
            self._assign(rule, action, messages, context)
        finally:
            messages.pop()
        return message

    def _create(
        self, rule: Rule, action: Action, settings: ContextSettings, messages: list[Message], message: Message
    ) -> None:
        """The new context has the timeout of the rule, not its own."""
        self._restarts += action.trigger == "timeout"
        if action.trigger == "timeout" and self._restarts > _MOST_RESTARTS:
            self._run.note(_ENDLESS)
            return
        context_id = Renderer(self._run, messages).render(settings.id or ())
        self._join(self._contexts.start(Key.of(settings.scope, context_id, message), rule), rule, message, action.head)

    def _shown(self, seconds: int) -> str:
        try:
            return bsd_stamp(datetime.fromtimestamp(seconds, UTC).astimezone(self._zone)) if self._zone else ""
        except ValueError, OverflowError, OSError:
            return ""

    def _record(self, kind: TimelineKind, text: str, context: Context | None, rule: Rule, span: Span) -> None:
        if self._run.tracing and len(self._run.timeline) < MOST_TRACED:
            name = str(context.key) if context else ""
            entry = TimelineEntry(kind, text, self._shown(self.clock), name, self._model.locate(rule, span))
            self._run.timeline.append(entry)
