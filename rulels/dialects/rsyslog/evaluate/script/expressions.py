"""Compiles expressions to closures, folding constants exactly where the daemon does, since that can change a value."""

from collections.abc import Callable, Sequence

from rulels.core.evaluation import Step, StepKind
from rulels.core.text import Location, Span
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Message, Test
from rulels.dialects.rsyslog.evaluate.runtime.properties import property_reader
from rulels.dialects.rsyslog.evaluate.runtime.values import ARITHMETIC, Value, encoded, fold, signed, to_number
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable
from rulels.dialects.rsyslog.evaluate.script.calls import call
from rulels.dialects.rsyslog.evaluate.script.code import Code, constant, presented, yes_or_no
from rulels.dialects.rsyslog.evaluate.script.comparisons import operation, priority_comparison, tail
from rulels.dialects.rsyslog.syntax import nodes

# A longer chain of `and` and `or` is a loop, so that it takes no stack.
_LONGEST_INLINED = 8


class Expressions:
    """For the expressions of one statement. With `locate`, which places a span, they also record their steps."""

    def __init__(self, context: Context, locate: Callable[[Span], Location] | None) -> None:
        self._context = context
        self._locate = locate

    def condition(self, node: nodes.Expression) -> Test:
        """As `if` sees it. The caller records the step for the whole; one is added if it is more than yes or no."""
        node = nodes.ungrouped(node)
        code = self.bare(node)
        return (code if code.test else self.traced(code, node.span)).as_test(
            32 if self._context.has(changes.CONDITION_HAS_32_BITS) else 8
        )

    def operand(self, node: nodes.Expression, optimised: bool = True) -> Code:
        node = nodes.ungrouped(node)
        code = self.bare(node, optimised)
        return code if isinstance(node, nodes.String | nodes.Number | nodes.Array) else self.traced(code, node.span)

    def bare(self, node: nodes.Expression, optimised: bool = True) -> Code:
        """With no step of its own. The daemon's optimiser stays out of arguments and of what follows a minus sign."""
        node = nodes.ungrouped(node)
        match node:
            case nodes.Variable():
                return self._variable(node)
            case nodes.String():
                return constant(self._literal(node))
            case nodes.Number():
                return constant(node.value)
            case nodes.Array():
                items = tuple(map(self._literal, node.items)) or (b"",)
                return Code(lambda message: items[0], array=items, is_text=True)
            case nodes.FunctionCall():
                return self._call(node)
            case nodes.Prefix():
                return self._prefix(node, optimised)
            case nodes.Chain():
                return (self._logic if node.operators[0].text in ("and", "or") else self._chain)(node, optimised)
        return constant(b"")

    def traced(self, code: Code, span: Span) -> Code:
        if self._locate is None:
            return code
        location, compute, is_test = self._locate(span), code.value, code.test is not None

        def value(message: Message) -> Value:
            result = compute(message)
            shown, kind = (bool(result), "boolean") if is_test else presented(result)
            message.run.record(Step(StepKind.OPERAND, location, shown, kind))
            return result

        return code._replace(value=value, test=value if is_test else None)

    def _literal(self, node: nodes.String) -> bytes:
        return encoded(self._context.expander.text(node)).partition(b"\0")[0]

    def _variable(self, node: nodes.Variable) -> Code:
        name, keep_case = encoded(node.name), self._context.behaviour.keep_case
        if not node.is_json:
            return Code(property_reader(name[1:]), is_text=True)
        get = Variable(name, keep_case=keep_case).get

        def read(message: Message) -> Value:
            found = get(message.roots)
            if found is None:
                return b""
            if type(found) is bytes:
                message.run.spend_bytes(len(found))
                return found
            return found if isinstance(found, int) else message.run.copy(found)

        return Code(read)

    def _call(self, node: nodes.FunctionCall) -> Code:
        name = node.name.text
        if name.lower() != "exists":
            return call(self._context, name, [self.operand(argument, optimised=False) for argument in node.arguments])
        subject = node.arguments[0] if node.arguments else None
        if not (isinstance(subject, nodes.Variable) and subject.is_json):
            return yes_or_no(lambda message: False)
        get = Variable(encoded(subject.name), keep_case=self._context.behaviour.keep_case).get
        return yes_or_no(lambda message: get(message.roots) is not None)

    def _prefix(self, node: nodes.Prefix, optimised: bool) -> Code:
        negations = [operator.text == "not" for operator in reversed(node.operators)]
        inner = self.operand(node.operand, optimised and all(negations))
        if negations == [True]:
            return yes_or_no(inline("not {}(m)", inner.as_test()))

        def value(message: Message) -> int:
            number = to_number(inner.value(message))
            for is_not in negations:
                number = int(not number) if is_not else signed(-number)
            return number

        return Code(value, value if negations[-1] else None)

    def _logic(self, node: nodes.Chain, optimised: bool) -> Code:
        first, *others = (self.operand(operand, optimised).as_test() for operand in node.operands)
        rest = [(operator.text == "and", test) for operator, test in zip(node.operators, others, strict=True)]
        if len(rest) <= _LONGEST_INLINED:
            for is_and, test in rest:
                first = inline("{}(m) and {}(m)" if is_and else "{}(m) or {}(m)", first, test)
            return yes_or_no(first)

        def holds(message: Message) -> object:
            result = first(message)
            for is_and, test in rest:
                if is_and if result else not is_and:
                    result = test(message)
            return result

        return yes_or_no(holds)

    def _chain(self, node: nodes.Chain, optimised: bool) -> Code:
        by_address = not self._context.has(changes.NUMBER_VARIABLES_COMPARE)
        left, *operands = (self.operand(operand, optimised) for operand in node.operands)
        pairs = list(zip((operator.text for operator in node.operators), operands, strict=True))
        left, done = (
            _folded(left, pairs, self._context.has(changes.LITERAL_COMPARISONS_FOLD)) if optimised else (left, 0)
        )
        if done == len(pairs):
            return left
        special = self._on_priority(node, left, pairs[0][1]) if optimised else None
        head = special or operation(left, *pairs[done], by_address=by_address, optimised=optimised)
        tails = [tail(symbol, right, by_address=by_address, optimised=optimised) for symbol, right in pairs[done + 1 :]]
        if not tails:
            return head

        def value(message: Message) -> Value:
            result = head.value(message)
            for apply in tails:
                result = apply(message, result)
            return result

        last = pairs[-1][0]
        return Code(value, None if last == "&" or last in ARITHMETIC else value, is_text=last == "&")

    def _on_priority(self, node: nodes.Chain, left: Code, right: Code) -> Code | None:
        subject = nodes.ungrouped(node.operands[0])
        if not isinstance(subject, nodes.Variable):
            return None
        code = priority_comparison(subject.name, node.operators[0].text, right.literal)
        if code is None or self._locate is None:
            return code
        holds = code.as_test()
        # The property is read only so that the trace shows it.
        return yes_or_no(lambda message: left.value(message) is not None and holds(message))


def _folded(left: Code, pairs: Sequence[tuple[str, Code]], folds_comparisons: bool) -> tuple[Code, int]:
    """What the literals that open a chain fold to, and how many operators that used up."""
    for done, (symbol, right) in enumerate(pairs):
        both = left.literal is not None and right.literal is not None
        result = fold(symbol, left.literal, right.literal, folds_comparisons=folds_comparisons) if both else None
        if not isinstance(result, bytes | int):
            return left, done
        left = constant(result)
    return left, len(pairs)
