"""Suggestions for unknown names, on a budget."""

from collections.abc import Callable, Iterable

from rulels.core.wording import nearest

_MOST = 50


class Suggester:
    """Finding the nearest name is slow, and a generated file can hold thousands of slips: only the first get one."""

    def __init__(self) -> None:
        self._left = _MOST

    def nearest(self, name: str, known: Callable[[], Iterable[str]]) -> str | None:
        """`known` is called only while the budget lasts."""
        self._left -= 1
        return nearest(name, known()) if self._left >= 0 else None
