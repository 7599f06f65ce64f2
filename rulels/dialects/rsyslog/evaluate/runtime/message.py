"""A message on its way through the rules, and the record of what happens to it."""

from collections.abc import Callable, Mapping
from copy import copy
from enum import Enum, auto
from typing import Any, NamedTuple

from rulels.core.evaluation import Site
from rulels.core.text import Location
from rulels.dialects.rsyslog.evaluate.runtime.times import Clock, Time, read_stamp
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, copied, descendants
from rulels.dialects.rsyslog.evaluate.runtime.variables import GLOBAL, Roots
from rulels.kit.recorder import BYTES_PER_STEP, Recorder
from rulels.kit.versions import Lifetime

LOOPBACK = b"127.0.0.1"
_STEPS_PER_NODE = 4
_NOTHING_GIVEN: Mapping[str, bytes] = {}


class Detail(Enum):
    """How much a compiled form of the rules finds out. Each has all that the one before it has."""

    ROUTE = auto()
    RESULT = auto()
    TRACE = auto()


class Behaviour(NamedTuple):
    """What the version and `global()` change in the way that rules run. `has` takes one of `changes`."""

    has: Callable[[Lifetime], bool]
    keep_case: bool = False
    spaced_json: bool = True
    slash_in_program: bool = False
    merges_into_root: bool = False
    local_name: bytes | None = None
    env: Mapping[str, str] = {}


class Origin(NamedTuple):
    """Where a message comes from. `hostname` serves a message that names no host.

    A name that is only a stand-in has a note, which is left when a rule reads that name.
    """

    inputname: bytes
    fromhost_ip: bytes
    fromhost: bytes
    hostname: bytes
    fromhost_note: str = ""
    hostname_note: str = ""

    def sent_by(self, name: bytes) -> Origin:
        return Origin(self.inputname, self.fromhost_ip, name, name)

    def on_machine(self, name: bytes) -> Origin:
        """With this in place of the stand-ins."""
        fromhost = name if self.fromhost_note else self.fromhost
        return Origin(self.inputname, self.fromhost_ip, fromhost, name if self.hostname_note else self.hostname)


class Output(NamedTuple):
    """What is the same each time that an output action runs. `transport` is how the message leaves."""

    module: str
    site: Site
    path: str
    line: int
    transport: Mapping[str, str]


# An action that ran: its target; its text, if known; the other parameters that templates filled in; and how many
# queues were emptied before. A plain tuple, as a replay makes millions.
type Delivery = tuple[Output, str, bytes | None, dict[str, str] | None, int]


class Run(Recorder):
    """All that happens to one event, in the copies that queued rulesets get as well."""

    __slots__ = (
        "arrival_notes",
        "assumes_priority",
        "behaviour",
        "clock",
        "deliveries",
        "depth",
        "discarded",
        "memory",
        "queued",
        "reached",
        "received",
        "rests_on_priority",
        "script_error",
        "stops",
        "turn",
    )

    def __init__(self, behaviour: Behaviour, clock: Clock, memory: dict[object, Any], trace: bool) -> None:
        Recorder.__init__(self, trace=trace)
        self.behaviour = behaviour
        self.clock = clock
        # What outlasts the event: the `$/` tree, and counters.
        self.memory = memory
        # The message brought no priority; and a condition has read the one that stands in.
        self.assumes_priority = self.rests_on_priority = False
        # The notes that were left before the rules ran.
        self.arrival_notes: tuple[str, ...] = ()
        # Why the input or the parsers dropped the message, if they did.
        self.discarded = ""
        # Under a trace, the message as it was before the rules.
        self.received: Message | None = None
        self.depth = self.turn = self.script_error = 0
        self.reached: list[Site] = []
        self.deliveries: list[Delivery] = []
        self.stops: list[Location] = []
        # For each queued call: the ruleset, its copy of the message, and how many calls led there.
        self.queued: list[tuple[Effect, Message, int]] = []

    def copy(self, node: Node) -> Node:
        sizes = (len(part) if isinstance(part, bytes) else 0 for part in descendants(node))
        self.spend(sum(_STEPS_PER_NODE + size // BYTES_PER_STEP for size in sizes))
        return copied(node)


class Message:
    """Rules read it through `properties`. As in the daemon, what is None is worked out at its first use and then kept.

    `priority` is 199 for a malformed one. `stamp` is the time in the header, as written. `parser` names what read the
    header, and `given` has the properties that only the sample event can tell, such as `uuid`.
    """

    __slots__ = (
        "_arrival",
        "_reported",
        "app_name",
        "given",
        "hostname",
        "msg",
        "msgid",
        "origin",
        "parser",
        "parsesuccess",
        "priority",
        "procid",
        "programname",
        "protocol_version",
        "rawmsg",
        "roots",
        "run",
        "stamp",
        "structured_data",
        "syslogtag",
        "timereported",
    )

    def __init__(self, raw: bytes, priority: int, origin: Origin, run: Run) -> None:
        self.rawmsg = self.msg = raw
        self.priority = priority
        self.origin = origin
        self.run = run
        self.roots: Roots = [None, None, run.memory.get(GLOBAL)]
        self.given = _NOTHING_GIVEN
        self.parser = ""
        self.syslogtag = self.stamp = b""
        self.msgid = self.structured_data = b"-"
        self.protocol_version = b"0"
        self.parsesuccess = b"FAIL"
        self.hostname: bytes | None = None
        self.programname: bytes | None = None
        self.app_name: bytes | None = None
        self.procid: bytes | None = None
        self.timereported: bytes | None = None
        self._arrival: Time | None = None
        self._reported: Time | None = None

    @property
    def arrival(self) -> Time:
        if self._arrival is None:
            self._arrival = self.run.clock.now()
        return self._arrival

    @property
    def reported(self) -> Time:
        if self._reported is None:
            self._reported = read_stamp(self.stamp, self.run.clock.today()) if self.stamp else self.arrival
        return self._reported

    @reported.setter
    def reported(self, time: Time) -> None:
        self._reported = time

    def replace_msg(self, text: bytes) -> None:
        """`msg` is the end of `rawmsg`, not a copy of it; only mmrm1stspace leaves NUL bytes after it."""
        end = len(self.rawmsg) if self.rawmsg.endswith(self.msg) else len(self.rawmsg.rstrip(b"\0"))
        if self.rawmsg.endswith(self.msg, 0, end):
            self.rawmsg = self.rawmsg[: end - len(self.msg)] + text + self.rawmsg[end:]
        self.msg = text

    def duplicate(self) -> Message:
        """The copy that goes into a queue. It shares only the `$/` tree, which is handed over when its turn comes."""
        other = copy(self)
        other._arrival, other.parsesuccess, other.timereported = self.arrival, b"FAIL", None
        other.roots = [*map(self.run.copy, self.roots[:GLOBAL]), None]
        return other


type Text = Callable[[Message], bytes]
type Test = Callable[[Message], object]
# A statement, compiled. It gives a true value when it stops the message.
type Effect = Callable[[Message], object]
