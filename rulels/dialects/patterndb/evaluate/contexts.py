"""The state that correlation keeps between messages: open contexts, their timers, and the rates of actions."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from rulels.core.wording import listed, quoted
from rulels.dialects.patterndb.data.catalog import SCOPE_FIELDS
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.model.actions import Rate
from rulels.dialects.patterndb.model.rules import Rule

# The messages that all open contexts may hold together. A long one counts once for each `_CHARACTERS` of its text.
MOST_MESSAGES = 100_000
_CHARACTERS = 1000
_FEWEST_BUCKETS = 1000


class Key(NamedTuple):
    """`header` has the values of the fields that the scope takes in."""

    scope: str
    id: str
    header: tuple[str, ...]

    @classmethod
    def of(cls, scope: str, id: str, message: Message) -> Key:
        return cls(scope, id, tuple(map(message.get, SCOPE_FIELDS[scope])))

    def fields(self) -> Iterator[tuple[str, str]]:
        return zip(SCOPE_FIELDS[self.scope], self.header, strict=True)

    def __str__(self) -> str:
        parts = [f"{name.lower()} {text}" for name, text in self.fields() if text]
        name = quoted(self.id) if self.id else "the context without a name"
        return f"{name} ({listed(parts, 'and') if parts else 'scope ' + self.scope})"


class Context:
    """`rule` is the last that joined: only its timeout actions run."""

    __slots__ = ("deadline", "key", "messages", "rule", "size")

    def __init__(self, key: Key, rule: Rule) -> None:
        self.key = key
        self.rule = rule
        self.messages: list[Message] = []
        self.deadline = -1
        self.size = 0


class Contexts:
    """A context that `create-context` has replaced can no longer be found by its key, but still expires."""

    def __init__(self) -> None:
        self.by_key: dict[Key, Context] = {}
        # By deadline, in the order in which they got it.
        self._timers: dict[int, dict[Context, None]] = {}
        self._deadlines: list[int] = []
        self._size = 0

    def __bool__(self) -> bool:
        return self._size > 0

    def copy(self) -> Contexts:
        """One in which the contexts can expire while they stay open here."""
        copy = Contexts()
        copy.by_key, copy._deadlines, copy._size = dict(self.by_key), list(self._deadlines), self._size
        copy._timers = {deadline: dict(due) for deadline, due in self._timers.items()}
        return copy

    def start(self, key: Key, rule: Rule) -> Context:
        context = self.by_key[key] = Context(key, rule)
        return context

    def add(self, context: Context, message: Message, deadline: int) -> None:
        size = 1 + len(message.get("MESSAGE")) // _CHARACTERS
        context.messages.append(message)
        context.size += size
        self._size += size
        if deadline != context.deadline:
            self._timers.get(context.deadline, {}).pop(context, None)
            if deadline not in self._timers:
                self._timers[deadline] = {}
                heapq.heappush(self._deadlines, deadline)
            self._timers[deadline][context] = None
            context.deadline = deadline

    def due(self, before: float) -> Iterator[Context]:
        """The contexts whose deadline is earlier, in order. Each is closed when the caller has dealt with it."""
        while self._deadlines and self._deadlines[0] < before:
            deadline = heapq.heappop(self._deadlines)
            for context in self._timers.pop(deadline):
                yield context
                self._size -= context.size
                self.by_key.pop(context.key, None)

    def enforce_limit(self) -> bool:
        """Forget the largest contexts, and of equal ones the oldest, if all hold too much. Returns whether it did."""
        if self._size <= MOST_MESSAGES:
            return False
        contexts = [context for due in self._timers.values() for context in due]
        for context in sorted(contexts, key=lambda context: (-context.size, context.deadline)):
            if self._size <= MOST_MESSAGES * 0.9:
                break
            self._size -= context.size
            del self._timers[context.deadline][context]
            if self.by_key.get(context.key) is context:
                del self.by_key[context.key]
        return True


class _Bucket(NamedTuple):
    credit: int
    filled_at: int
    seconds: int


class RateLimits:
    """A token bucket for each action and each value of its rule's scope."""

    def __init__(self) -> None:
        self._buckets: dict[Key, _Bucket] = {}
        self._prune_at = _FEWEST_BUCKETS

    def copy(self) -> RateLimits:
        copy = RateLimits()
        copy._buckets, copy._prune_at = dict(self._buckets), self._prune_at
        return copy

    def allows(self, key: Key, rate: Rate, now: int) -> bool:
        """Takes one credit if there is any."""
        credit, filled_at, _ = self._buckets.get(key, (rate.messages, now, 0))
        # In 256ths of a second, and what the division leaves over is lost.
        if earned := (now - filled_at) * 256 // max(1, rate.interval):
            credit, filled_at = min(credit + earned, rate.messages), now
        self._buckets[key] = _Bucket(max(0, credit - 1), filled_at, rate.seconds)
        if len(self._buckets) > self._prune_at:
            self._prune(now)
        return credit > 0

    def _prune(self, now: int) -> None:
        """A bucket that has had time to fill up is as good as a new one."""
        self._buckets = {
            key: bucket for key, bucket in self._buckets.items() if now - bucket.filled_at < bucket.seconds
        }
        self._prune_at = max(_FEWEST_BUCKETS, 2 * len(self._buckets))
