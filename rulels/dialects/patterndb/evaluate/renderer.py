"""Expands templates and decides conditions over the messages of a context."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from rulels.core import limits
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.patterndb.data.catalog import ALIASES, FUNCTIONS, MACROS
from rulels.dialects.patterndb.evaluate import filters, functions
from rulels.dialects.patterndb.evaluate.macros import PRIORITY_MACROS, Runtime, expand_macro, has_priority, priority
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.evaluate.run import Run, classify
from rulels.dialects.patterndb.model.actions import Assignment
from rulels.dialects.patterndb.model.database import Database, Entry, Program
from rulels.dialects.patterndb.syntax.nodes import Call, Comparison, Condition, Filter, Parts, Reference

ASSUMED_PRIORITY = "the event has no priority, so a condition took it to be user.notice"
_COMPUTED = MACROS | ALIASES.keys()


class Decision(NamedTuple):
    """A comparison or filter of a condition, its result, and the texts that it looked at."""

    span: Span
    holds: bool
    detail: str


class Renderer:
    """`messages` is the context, oldest first; a plain `$name` reads the last.

    Whatever cannot be predicted gives empty text and a note. That includes all that reads earlier messages
    unless the renderer `knows_context`.
    """

    # Set to a list to have each part of a condition recorded.
    decisions: list[Decision] | None = None
    _in_condition = False

    def __init__(self, run: Run, messages: Sequence[Message], context_id: str = "", knows_context: bool = True) -> None:
        self.run = run
        self.messages = messages
        self.context_id = context_id
        self.knows_context = knows_context

    def _alone(self, message: Message) -> Renderer:
        renderer = Renderer(self.run, (message,), self.context_id)
        renderer._in_condition = self._in_condition
        return renderer

    def assign(self, assignments: Iterable[Assignment]) -> list[str]:
        """Set values on the last message, in order, and return their texts."""
        message, run, texts = self.messages[-1], self.run, []
        for name, parts, type in assignments:
            if parts is None:
                message.unpredicted |= {name}
                continue
            before = run.unpredicted
            texts.append(self.render(parts))
            message.set(name, texts[-1], type or self.type_of(parts), is_predicted=run.unpredicted == before)
        return texts

    def render(self, parts: Parts) -> str:
        text = ""
        for part in parts:
            if isinstance(part, str):
                text += part
            elif part.back:
                text += self._from_earlier(part)
            else:
                text += self._expand(part)
            if len(text) > limits.EVENT_BYTES:
                return self.run.cannot_predict(
                    f"a value grows beyond {limits.EVENT_BYTES:,} characters, and is left empty"
                )
        return text

    def _expand(self, part: Reference | Call) -> str:
        if isinstance(part, Call):
            return self._call(part)
        text = self.value(part.name)
        return text if text or part.name in self.messages[-1].empty_captures else part.default or ""

    def _from_earlier(self, part: Reference | Call) -> str:
        if not self.knows_context:
            return self.run.cannot_predict(f"`@{part.back}` reads an earlier message, and is left empty")
        return self._alone(self.messages[-1 - part.back])._expand(part) if part.back < len(self.messages) else ""

    def value(self, name: str) -> str:
        message = self.messages[-1]
        if name in _COMPUTED:
            return self.value(ALIASES[name]) if name in ALIASES else self._macro(name, message)
        if name in message.unpredicted:
            self.run.cannot_predict(f"{quoted(name)} is made from a value that could not be predicted")
        return message.get(name)

    def _macro(self, name: str, message: Message) -> str:
        if name == "CONTEXT_ID":
            return self.context_id
        if name in PRIORITY_MACROS:
            self._note_assumed_priority()
        text = expand_macro(name, message, self.run.runtime)
        if text is None:
            return self.run.cannot_predict(
                f"`${name}` comes from the daemon and is left empty; give it in the event to use it"
            )
        return text

    def _note_assumed_priority(self) -> None:
        if self._in_condition and not has_priority(self.messages[-1]):
            self.run.note(ASSUMED_PRIORITY)

    def type_of(self, parts: Parts) -> str:
        """The type that a template gives; empty if we do not know."""
        if len(parts) != 1 or isinstance(part := parts[0], str):
            return "string"
        if part.back >= len(self.messages):
            return "string" if self.knows_context else ""
        if isinstance(part, Call):
            return FUNCTIONS[part.name].type if part.name in FUNCTIONS else ""
        message, name = self.messages[-1 - part.back], ALIASES.get(part.name, part.name)
        if name in MACROS:
            return ""
        if part.default is not None and not message.get(name):
            return "string"
        return message.types.get(name, "string") if message.has(name) else "null"

    def _call(self, call: Call) -> str:
        if call.name == "if" and call.condition is not None:
            return self.render(call.arguments[0 if self._holds(call.condition) else 1])
        if call.name in FUNCTIONS and FUNCTIONS[call.name].reads_context:
            if not self.knows_context:
                return self.run.cannot_predict(f"`$({call.name})` reads earlier messages, and is left empty")
            if call.name == "context-length":
                return str(len(self.messages))
            return functions.combine(call.name, self._collect(call))
        arguments = [self.render(argument) for argument in call.arguments]
        env = self.run.runtime.env
        if call.name == "env" and env is not None and all(name in env for name in arguments):
            return " ".join(env[name] for name in arguments)
        result = functions.apply(call.name, arguments, call.options)
        if result is None:
            return self.run.cannot_predict(f"{quoted(f'$({call.name})')} is not simulated and is left empty")
        return result

    def _collect(self, call: Call) -> Iterator[str]:
        """The arguments as each message of the context gives them, if it passes the call's condition."""
        if len(self.messages) > 1:
            self.run.spend(len(self.messages))
        renderers: Iterable[Renderer] = map(self._alone, self.messages)
        if condition := call.condition:
            renderers = (renderer for renderer in renderers if renderer._holds(condition))
        most = functions.leading_integer(call.options.get("max-count", "0"))
        for renderer in islice(renderers, max(most, 1) if most else None):
            yield from map(renderer.render, call.arguments)

    def decide(self, condition: Condition) -> bool:
        """The condition of an action."""
        self._in_condition = True
        return self._holds(condition)

    def _holds(self, condition: Condition) -> bool:
        return any(all(self._is_true(body) != negated for negated, body in terms) for terms in condition.alternatives)

    def _is_true(self, body: Comparison | Filter | Condition) -> bool:
        if isinstance(body, Condition):
            return self._holds(body)
        holds, seen = self._compare(body) if isinstance(body, Comparison) else self._filter(body)
        if self.decisions is not None:
            shown = " with ".join(quoted(text) if text else "empty text" for text in seen)
            verb = "compares" if isinstance(body, Comparison) else "looks at"
            self.decisions.append(Decision(body.span, holds, f"{verb} {shown}" if seen else ""))
        return holds

    def _compare(self, comparison: Comparison) -> tuple[bool, list[str]]:
        left, right = (
            filters.TypedText(self.render(side.parts), side.type or self.type_of(side.parts))
            for side in (comparison.left, comparison.right)
        )
        holds = filters.compare(left, comparison.operator, right, self.run.runtime.release)
        if holds is None:
            self.run.cannot_predict(
                f"`{comparison.operator}` depends on types that are not simulated, so text is compared"
            )
            holds = filters.RELATIONS[comparison.operator](left.text, right.text)
        return holds, [left.text, right.text]

    def _filter(self, filter: Filter) -> tuple[bool, list[str]]:
        message = self.messages[-1]
        if filter.name == "tags":
            return any(tag in message.all_tags for tag in filter.arguments), [",".join(message.all_tags)]
        if filter.numbers is not None:
            self._note_assumed_priority()
            facility, severity = priority(message)
            number, macro = (facility, "FACILITY") if filter.name == "facility" else (severity, "SEVERITY")
            return number in filter.numbers, [PRIORITY_MACROS[macro](facility, severity)]
        if filter.subject is not None:
            text = self.render(filter.subject)
            if (found := filters.search(filter, text)) is not None:
                return found, [text]
        self.run.cannot_predict(f"the filter {quoted(filter.name + '()')} is not simulated here and counts as false")
        return False, []


def classify_alone(database: Database, message: Message, runtime: Runtime) -> tuple[Program, str, Entry | None]:
    """As `classify`, and set the rule's values. What depends on the messages before this one is `unpredicted`."""
    program, octets, entry = classify(database, message)
    if entry and (entry.rule.assignments or entry.rule.correlated):
        renderer = Renderer(Run(runtime), (message,), knows_context=not entry.rule.correlated)
        if entry.rule.context.id is not None:
            renderer.context_id = renderer.render(entry.rule.context.id)
            message.set(".classifier.context_id", renderer.context_id, is_predicted=not renderer.run.unpredicted)
        renderer.assign(entry.rule.assignments)
    return program, octets, entry
