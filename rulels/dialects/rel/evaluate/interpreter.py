"""Evaluates the expressions of a script for one event."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from rulels.core.evaluation import StepKind
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel.data import values
from rulels.dialects.rel.data.catalog import TIME
from rulels.dialects.rel.data.values import Record, Value, to_boolean, to_number, to_string
from rulels.dialects.rel.evaluate.events import preview
from rulels.dialects.rel.model.inference import is_test
from rulels.dialects.rel.model.rules import Defined, Part
from rulels.dialects.rel.syntax import formats, nodes
from rulels.dialects.rel.syntax.nodes import Call, Expr, Role
from rulels.kit.recorder import HaltError, Recorder

CALL_DEPTH = 64

_PLAIN_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "strstr": lambda text, part: to_string(part) in to_string(text),
    "striequ": lambda a, b: to_string(a).lower() == to_string(b).lower(),
    "count": lambda items: len(values.to_array(items)),
    "array": lambda *items: list(items),
}
SIMULATED = (*_PLAIN_FUNCTIONS, *nodes.SEARCHES, "in_range")


def is_simulated(call: Call) -> bool:
    """Whether we know what this call does, if the text does not define it."""
    name = call.name.text
    return name == "array" or (name in SIMULATED and len(call.children) == (1 if name == "count" else 2))


class Run(Recorder):
    """`reached` holds the branches that were taken."""

    __slots__ = ("reached",)

    def __init__(self, *, trace: bool) -> None:
        super().__init__(trace=trace)
        self.reached: set[Expr] = set()


class Frame(NamedTuple):
    """Where an expression runs: its piece, its function's arguments, and `Z`, which `label` names in the trace."""

    part: Part
    arguments: Mapping[str, Value]
    candidate: Record | None = None
    label: str = ""


class Interpreter:
    """`history` is asked for only when the text searches it, and gives the earlier events with their numbers."""

    def __init__(
        self,
        run: Run,
        event: Record,
        history: Callable[[], Sequence[tuple[int, Record]]],
        *,
        quiet: bool = False,
    ) -> None:
        self._run = run
        self._event = event
        self._history = history
        self._quiet = quiet
        self._reached = set() if quiet else run.reached
        self._depth = 0

    def value(self, node: Expr, frame: Frame) -> Value:
        run = self._run
        run.spend()
        result = _RULES[type(node)](self, node, frame)
        if type(result) is str:
            run.spend_bytes(len(result))
        if run.tracing and not self._quiet and not isinstance(node, nodes.Literal | nodes.Group):
            self._record(StepKind.CONDITION if is_test(node) else StepKind.OPERAND, node.span, frame, result)
        return result

    def test(self, node: Expr, frame: Frame) -> bool:
        return self.as_condition(node, frame, self.value(node, frame))

    def as_condition(self, node: Expr, frame: Frame, result: Value, matches: bool = False) -> bool:
        """Read the value of `node` as a Boolean, true anyway if it `matches`, and trace it as a condition."""
        truth, inner = matches or to_boolean(result), node.unbracketed()
        if self._run.tracing and not self._quiet and not is_test(inner):
            if isinstance(result, bool) and not isinstance(inner, nodes.Literal) and self._run.steps:
                self._run.steps.pop()
            self._record(StepKind.CONDITION, inner.span, frame, truth)
        return truth

    def _record(self, kind: StepKind, span: Span, frame: Frame, result: Value) -> None:
        self._run.step(kind, frame.part.locate(span), preview(result), values.type_name(result), frame.label)

    def _literal(self, node: nodes.Literal, frame: Frame) -> Value:
        return node.value

    def _group(self, node: Expr, frame: Frame) -> Value:
        return self.value(node.children[0], frame)

    def _inserted(self, node: Expr, frame: Frame) -> Value:
        where = frame.part.locate(node.span)
        self._run.note(f"the result relies on {quoted(where.text)}, whose value is not REL and counts as empty")
        return None

    def _name(self, node: nodes.Name, frame: Frame) -> Value:
        if node.role is Role.CANDIDATE:
            return frame.candidate
        # In a selection from a function, its parameters were read as fields.
        if node.text in frame.arguments:
            return frame.arguments[node.text]
        return self._field(self._event, node.text, frame)

    def _field(self, event: Record, name: str, frame: Frame) -> Value:
        fields = event.fields
        if name == nodes.ALL_FIELDS:
            self._run.spend(len(fields))
            return [to_string(value) for value in fields.values() if value is not None]
        if name not in fields and event is not values.NO_EVENT and frame.part.script.catalog.field(name) is None:
            self._run.note(f"the unknown field {quoted(name)} is not in the sample, so it counts as empty")
        return fields.get(name)

    def _prefix(self, node: nodes.Prefix, frame: Frame) -> Value:
        operand = self.value(node.children[0], frame)
        return not to_boolean(operand) if node.operator.text == "not" else values.wrap(-to_number(operand))

    def _chain(self, node: nodes.Chain, frame: Frame) -> Value:
        if node.operators[0].text in nodes.LOGICAL:
            decisive = node.operators[0].text == "or"
            for operand in node.children:
                self._reached.add(operand)
                if self.as_condition(operand, frame, self.value(operand, frame)) is decisive:
                    return decisive
            return not decisive
        result = self.value(node.children[0], frame)
        for operator, operand in zip(node.operators, islice(node.children, 1, None), strict=True):
            result = values.apply(operator.text, result, self.value(operand, frame))
        return result

    def _conditional(self, node: Expr, frame: Frame) -> Value:
        parts, chosen = node.children, node.children[-1]
        for at in range(0, len(parts) - 1, 2):
            if self.test(parts[at], frame):
                chosen = parts[at + 1]
                break
        self._reached.add(chosen)
        return self.value(chosen, frame)

    def _access(self, node: Expr, frame: Frame) -> Value:
        result = self.value(node.children[0], frame)
        for step in islice(node.children, 1, None):
            if isinstance(step, nodes.Member):
                result = self._member(result, step.text, frame)
            else:
                result = values.element(result, to_number(self.value(step.children[0], frame)))
        return result

    def _member(self, owner: Value, name: str, frame: Frame) -> Value:
        self._run.spend(1)
        if isinstance(owner, list):
            return [self._member(item, name, frame) for item in owner]
        return self._field(owner, name, frame) if isinstance(owner, Record) else None

    def _call(self, call: Call, frame: Frame) -> Value:
        name = call.name.text
        if defined := frame.part.script.functions.get(name):
            return self._invoke(defined, call, frame)
        if not is_simulated(call):
            function = frame.part.script.catalog.functions.get(name)
            if function is None or function.standing != "documented":
                self._run.note(f"the result relies on the unknown function {quoted(name)}, which counts as empty")
            return None
        if name in nodes.SEARCHES:
            return self._search(call, frame)
        arguments = [self.value(argument, frame) for argument in call.children]
        if name == "in_range":
            return self._in_range(to_number(arguments[0]), to_string(arguments[1]))
        return _PLAIN_FUNCTIONS[name](*arguments)

    def _in_range(self, number: int, text: str) -> bool:
        self._run.spend(text.count(","))
        return any(low <= number <= high for low, high in formats.ranges(text))

    def _invoke(self, defined: Defined, call: Call, frame: Frame) -> Value:
        part, definition = defined
        if part.piece.failed or not definition.required <= len(call.children) <= len(definition.parameters):
            return None
        given = [self.value(argument, frame) for argument in call.children]
        self._depth += 1
        if self._depth > CALL_DEPTH:
            raise HaltError(f"{quoted(call.name.text)} was reached through more than {CALL_DEPTH} nested calls")
        arguments: dict[str, Value] = {}
        inner = Frame(part, arguments, None, frame.label)
        for at, (name, default) in enumerate(definition.parameters):
            arguments[name.text] = self.value(default, inner) if default and at >= len(given) else given[at]
        self._reached.add(definition.body)
        result = self.value(definition.body, inner)
        self._depth -= 1
        return result

    def _search(self, call: Call, frame: Frame) -> Value:
        test, span = call.children
        text = to_string(self.value(span, frame))
        limit, now = formats.span_seconds(text), self._event.time
        if limit is None:
            self._run.note(f"{quoted(text)} is not a span of time, so it sets no limit")
        history, only_latest = self._history(), call.name.text == "previous_lim"
        found: list[Value] = []
        for number, candidate in reversed(history) if only_latest else (*history, (0, self._event)):
            self._run.spend(1)
            if candidate.time is None or now is None:
                self._note_time(self._event if now is None else candidate)
            elif limit is not None and now - candidate.time > limit:
                continue
            label = f"`Z` is earlier event {number}" if number else "`Z` is the current event"
            if self.test(test, Frame(frame.part, frame.arguments, candidate, label)):
                if only_latest:
                    return candidate
                found.append(candidate)
        return None if only_latest else found

    def _note_time(self, event: Record) -> None:
        if event.fields.get(TIME) is not None:
            self._run.note(f"a `{TIME}` is neither whole seconds nor `YYYY-MM-DD HH:MM:SS`, so no span applies to it")


_RULES: dict[type, Callable[[Interpreter, Any, Frame], Value]] = {
    nodes.Literal: Interpreter._literal,
    nodes.Group: Interpreter._group,
    nodes.Inserted: Interpreter._inserted,
    nodes.Name: Interpreter._name,
    nodes.Prefix: Interpreter._prefix,
    nodes.Chain: Interpreter._chain,
    nodes.Conditional: Interpreter._conditional,
    nodes.Access: Interpreter._access,
    Call: Interpreter._call,
}
