"""Suggestions for unknown names, on a budget."""

from collections.abc import Callable, Iterable

from rulels.core.wording import nearest

_BUDGET = 50


class Suggester:
    """Finding the nearest name is slow, and a generated file can hold thousands of typos: only the first get one."""

    def __init__(self) -> None:
        self._left = _BUDGET

    def spend(self) -> bool:
        """Whether one more search fits the budget, for a caller that has its own way to search."""
        self._left -= 1
        return self._left >= 0

    def nearest(self, name: str, known: Callable[[], Iterable[str]]) -> str | None:
        """`known` is called only while the budget lasts."""
        return nearest(name, known()) if self.spend() else None
