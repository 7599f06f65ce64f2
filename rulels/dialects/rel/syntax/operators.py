"""Groups a flat run of operands and operators by level, and pairs each `?` with its `:`."""

from rulels.core.parsing.precedence import group
from rulels.dialects.rel.syntax.nodes import LEVELS, Chain, Conditional, Expr, Word


def _level(operator: Word) -> int:
    return LEVELS.get(operator.text, LEVELS["and"])


class OperatorRun:
    """The flat operands and operators of one expression, on their way to a tree."""

    def __init__(self, operand: Expr, in_call: bool) -> None:
        self.in_call = in_call
        # After a mistake among the operators, a `?` or `:` without its partner is no news.
        self.has_error = False
        self.operands = [operand]
        self.operators: list[Word] = []
        # The parts so far of the innermost conditional, and of each outer one with the `?` that waits for its `:`.
        self.parts: list[Expr] = []
        self.waiting: list[tuple[list[Expr], Word]] = []

    def question(self, mark: Word) -> None:
        self.waiting.append((self._extended(), mark))
        self.parts = []

    def _extended(self) -> list[Expr]:
        self.parts.append(group(self.operands, self.operators, _level, Chain))
        self.operands, self.operators = [], []
        return self.parts

    def colon(self) -> None:
        value = self.finish()
        self.parts, _ = self.waiting.pop()
        self.parts.append(value)

    def finish(self) -> Expr:
        parts = self._extended()
        return Conditional(parts) if len(parts) > 1 else parts[0]
