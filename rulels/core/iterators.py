"""What `itertools` lacks."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice


def round_robin[T](streams: Iterable[Iterable[T]]) -> Iterator[T]:
    """The first of each, then the second of each, and so on. No item is made before it is asked for."""
    waiting = deque(map(iter, streams))
    while waiting:
        stream = waiting.popleft()
        for item in islice(stream, 1):
            waiting.append(stream)
            yield item
