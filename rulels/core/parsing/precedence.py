"""Groups a flat `operand (operator operand)*` list by precedence."""

from collections.abc import Callable, Sequence


def group[E, Op](
    operands: Sequence[E], operators: Sequence[Op], level: Callable[[Op], int], chain: Callable[[list[E], list[Op]], E]
) -> E:
    """Build the expression. A higher `level` binds tighter.

    A run of operators of one level becomes a single `chain(operands, operators)`, to be read from the left, so the
    tree is as deep as the number of levels however long the run is.
    """
    pending: list[tuple[int, list[E], list[Op]]] = []
    current = operands[0]
    for index, operator in enumerate(operators):
        rank = level(operator)
        while pending and pending[-1][0] > rank:
            _, run, between = pending.pop()
            current = chain([*run, current], between)
        if pending and pending[-1][0] == rank:
            pending[-1][1].append(current)
            pending[-1][2].append(operator)
        else:
            pending.append((rank, [current], [operator]))
        current = operands[index + 1]
    for _, run, between in reversed(pending):
        current = chain([*run, current], between)
    return current
