"""A message on its way through the rules, and the record of that journey."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, TypeAlias

from rulels.core.evaluation import Site
from rulels.core.text import Location
from rulels.dialects.rsyslog.evaluate.runtime.times import Time
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, copied, descendants
from rulels.dialects.rsyslog.evaluate.runtime.variables import GLOBAL, Roots
from rulels.kit.recorder import BYTES_PER_STEP, Recorder

_STEPS_PER_NODE = 4


class Behaviour(NamedTuple):
    """What the version and `global()` change in the way that rules run. `old` is 8.2302 and before."""

    old: bool = False
    keep_case: bool = False
    spaced_json: bool = True
    local_name: bytes | None = None
    env: Mapping[str, str] = {}


class Delivery(NamedTuple):
    """An action that ran. `text` is None if it is not known. `turn` counts the queues that were emptied before."""

    module: str
    target: str
    text: bytes | None
    site: Site
    line: int
    turn: int


class Run(Recorder):
    """All that happens to one event, in the copies that queued rulesets get as well."""

    __slots__ = (
        "behaviour",
        "deliveries",
        "depth",
        "given",
        "memory",
        "queued",
        "reached",
        "script_error",
        "stops",
        "turn",
    )

    def __init__(self, behaviour: Behaviour, memory: dict[object, Any]) -> None:
        super().__init__(trace=True)
        self.behaviour = behaviour
        # What outlasts the event: the `$/` tree, and the counters of actions.
        self.memory = memory
        # The properties that the event set by name.
        self.given: Collection[str] = ()
        self.depth = self.turn = 0
        self.script_error = 0
        self.reached: list[Site] = []
        self.deliveries: list[Delivery] = []
        self.stops: list[Location] = []
        # For each queued call: the ruleset, its copy of the message, and how many calls led there.
        self.queued: list[tuple[Effect, Message, int]] = []

    def copy(self, node: Node) -> Node:
        sizes = (len(each) if isinstance(each, bytes) else 0 for each in descendants(node))
        self.spend(sum(_STEPS_PER_NODE + size // BYTES_PER_STEP for size in sizes))
        return copied(node)


class Message(dict[str, bytes]):
    """The stored properties by name. `priority` is 199 for a malformed one."""

    __slots__ = ("arrival", "priority", "reported", "roots", "run")

    arrival: Time
    priority: int
    reported: Time
    roots: Roots
    run: Run

    def duplicate(self) -> "Message":
        """The copy that goes into a queue. It shares only the `$/` tree, which is handed over when its turn comes."""
        other = Message(self, parsesuccess=b"FAIL")
        other.arrival, other.priority, other.reported, other.run = self.arrival, self.priority, self.reported, self.run
        other.roots = [*map(self.run.copy, self.roots[:GLOBAL]), None]
        return other


Text: TypeAlias = Callable[[Message], bytes]
Test: TypeAlias = Callable[[Message], object]
# A statement, compiled. It gives a true value when it stops the message.
Effect: TypeAlias = Callable[[Message], object]
