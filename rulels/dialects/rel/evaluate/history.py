"""The earlier events that a rule can still see."""

from collections import deque
from collections.abc import Iterable, Sequence

from rulels.dialects.rel.data import values
from rulels.dialects.rel.data.catalog import TIME
from rulels.dialects.rel.data.values import Record
from rulels.dialects.rel.model.rules import Script
from rulels.dialects.rel.syntax import formats, nodes
from rulels.kit.recorder import Recorder

MOST_EVENTS = 10_000
UNLIMITED = float("inf")
_FULL = f"the rule's span of time holds more than {MOST_EVENTS:,} events, the most we keep; the oldest were forgotten"
_BACKWARDS = f"an event's `{TIME}` is before that of the one before it; counts are right only if the oldest comes first"

# Events with their numbers, oldest first.
History = Sequence[tuple[int, Record]]


def longest_span(scripts: Iterable[Script]) -> float | None:
    """How many seconds these texts look back. None if they search no earlier events."""
    spans = [
        _span_of(node)
        for script in scripts
        for part in script.parts
        for node in part.item.walk()
        if isinstance(node, nodes.Call) and node.name.text in nodes.SEARCHES and len(node.children) == 2
    ]
    return max(spans, default=None)


def _span_of(search: nodes.Call) -> float:
    span = search.children[1].unbracketed()
    seconds = formats.span_seconds(values.to_string(span.value)) if isinstance(span, nodes.Literal) else None
    return UNLIMITED if seconds is None else seconds


class Window:
    """Keeps the events of the last `span` seconds, on the events' own clock."""

    def __init__(self, span: float) -> None:
        self._span = span
        self._overflowed = False
        self.events: deque[tuple[int, Record]] = deque()

    def advance(self, now: int | None, run: Recorder) -> None:
        events = self.events
        if now is not None and events:
            if (latest := events[-1][1].time) is not None and now < latest:
                run.note(_BACKWARDS)
            while events and (oldest := events[0][1].time) is not None and now - oldest > self._span:
                events.popleft()
                self._overflowed = False
        if self._overflowed:
            run.note(_FULL)

    def add(self, number: int, event: Record) -> None:
        self.events.append((number, event))
        if len(self.events) > MOST_EVENTS:
            self.events.popleft()
            self._overflowed = True
