"""What evaluating rules against an event gives, in terms that need no knowledge of the dialect."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

from rulels.core.text import Location

# A JSON object, or a raw line.
Event = dict[str, Any] | str
# An entry of systemd's journal is the event `{JOURNAL: fields}`, with the journal's own names and every value as text.
JOURNAL = "@journal"
# The label of a site that discards events.
STOP = "stop"
_PLACE_KEYS = frozenset({"path", "line", "column", "end_line", "end_column"})


class EventError(Exception):
    """The event, or the selection to evaluate, cannot be used. The text says why, and what would do.

    `key` names the part of a scenario that is wrong, where that is known.
    """

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class StepKind(StrEnum):
    CONDITION = "condition"
    OPERAND = "operand"
    ASSIGNMENT = "assignment"
    PATTERN = "pattern"
    ACTION = "action"


class Step(NamedTuple):
    """One entry of the trace. `value` is JSON, and for a condition a Boolean. A condition follows its operands."""

    kind: StepKind
    location: Location
    value: Any
    type: str
    note: str = ""


class Site:
    """A place that an event can reach, for coverage, the replay table and dimming. Compared by identity.

    A site that `takes` events acts on them (an action, a rule, a watcher). The others are branches, and
    their `location` is the text that is passed over when the branch is not taken. `extent` is all the text that
    an edit of this rule or branch may lie in, its own conditions included.
    """

    __slots__ = ("extent", "label", "location", "takes")

    def __init__(self, label: str, location: Location, *, takes: bool, extent: Location | None = None) -> None:
        self.label = label
        self.location = location
        self.extent = extent or location
        self.takes = takes


class Outcome(NamedTuple):
    """One thing that happened, for people: "writes to /var/log/auth.log", and rows of (label, verbatim value).

    Rows are shown in fixed width with their values aligned, so a row of blanks and `^` points into the row above.
    """

    title: str
    location: Location | None = None
    rows: Sequence[tuple[str, str]] = ()


class Input(NamedTuple):
    """A way by which events arrive. `name` chooses it and no other; `label` is for people: "imudp, port 514"."""

    name: str
    label: str
    location: Location


class Scenario(NamedTuple):
    """An event, and all else that decides its result. `history` runs first, oldest first, from a clean state.

    `title` says what a made-up one shows, and names its test: "sshd with `Failed password`".
    """

    event: Event
    history: Sequence[Event] = ()
    input: str | None = None
    now: datetime | None = None
    title: str = ""


class TimelineKind(StrEnum):
    STARTED = "started"
    JOINED = "joined"
    EXPIRED = "expired"
    GENERATED = "generated"
    NOT_FIRED = "not-fired"


class TimelineEntry(NamedTuple):
    """Something that happened to the state that events share, such as a correlation context.

    `text` is a whole clause: "joins `ann` as its message 3; it expires at 10:00:30". `time` is on the events' clock,
    as people read it, and `context` is the same for all entries about one context. Either may be empty.
    """

    kind: TimelineKind
    text: str
    time: str = ""
    context: str = ""
    location: Location | None = None


class Result:
    """`data` holds the dialect's own JSON keys. `steps` and `timeline` are filled only when a trace was asked for.

    `targets` names where the event went (files, hosts, a rule's id, programs), for `expect.targets` in tests.
    `generated` has the site of the action for each message that was generated; these sites are in `reached` too.
    `assumed` is None unless the event has no priority and a condition read the one that stands in. Then it holds the
    sites of `reached` that another priority might have missed, and `notes` says so in the same words for every event.
    `arrival_notes` are those of `notes` that tell how the event was taken in, and nothing about the rules.
    `extra` is the dialect's own, for `Evaluator.describe`.
    """

    __slots__ = (
        "arrival_notes",
        "assumed",
        "data",
        "extra",
        "generated",
        "matched",
        "notes",
        "reached",
        "steps",
        "targets",
        "timeline",
    )

    def __init__(
        self,
        matched: bool,
        data: dict[str, Any],
        *,
        steps: Sequence[Step] = (),
        notes: Sequence[str] = (),
        arrival_notes: Sequence[str] = (),
        reached: Sequence[Site] = (),
        targets: Sequence[str] = (),
        generated: Sequence[Site] = (),
        timeline: Sequence[TimelineEntry] = (),
        assumed: Sequence[Site] | None = None,
        extra: Any = None,
    ) -> None:
        self.matched = matched
        self.data = data
        self.steps = steps
        self.notes = notes
        self.arrival_notes = arrival_notes
        self.reached = reached
        self.targets = targets
        self.generated = generated
        self.timeline = timeline
        self.assumed = assumed
        self.extra = extra


class Evaluator(ABC):
    """Rules compiled once, to run many events. It starts nothing, writes nothing and reads no environment.

    Each event is history for those that run after it, until `reset`. There is no other way to give a history.
    """

    # What an event is that nothing takes, as in "now unmatched".
    untaken: ClassVar[str] = "unmatched"

    @abstractmethod
    def run(self, event: Event, *, trace: bool = False) -> Result:
        """Raises `EventError` for an event that does not fit the dialect, and nothing else."""

    def route(self, event: Event) -> Result:
        """As `run`, with the same effect on later events, but `data`, `targets` and `extra` may be left empty."""
        return self.run(event)

    def act(self, event: Event) -> tuple[Result, object]:
        """As `run`, but `data` may be left empty where `effects` does without it.

        The second value, unless it is None, is equal for two rule files only if their `effects` are.
        """
        return self.run(event), None

    @abstractmethod
    def describe(self, result: Result) -> list[Outcome]:
        """The result for people. That of an event has at least one entry, which says so when nothing matched."""

    def delivery(self, target: str) -> str:
        """The words between "the events were" and this target."""
        return "matched by"

    def effects(self, result: Result) -> dict[str, Any]:
        """The keys of `data` that say what was done, in a form that is equal for two rule files of the same meaning.

        So it holds no place in the rules, nothing that only explains, and no order that makes no difference.
        """
        return {key: without_places(value) for key, value in result.data.items()}

    def sites(self) -> Sequence[Site]:
        """Every site, in the order of the text."""
        return ()

    @property
    def remembers(self) -> bool:
        """Whether an event has left something behind that can change the result of a later one."""
        return False

    def pending(self) -> Result | None:
        """What happens if no event follows, with `pending` in its `data`. It is traced, and changes no state.

        None for a dialect in which nothing ever waits.
        """
        return None

    def reset(self) -> None:  # noqa: B027
        """Forget what earlier events left behind. The chosen input stays."""

    def inputs(self) -> Sequence[Input]:
        """In the order of the text."""
        return ()

    def choose_input(self, name: str | None) -> None:
        """Later events arrive by this input, unless they name their own; None is the default. Raises `EventError`."""
        if name is not None:
            raise EventError("these rules have no inputs to choose from")

    def scenarios_for(self, site: Site) -> Iterable[Scenario]:
        """A few made-up events that should reach the site, likeliest first. The caller runs them to be sure.

        They look like real logs, and are the same in every run.
        """
        return ()

    def scenarios_near(self, edited: Sequence[Location]) -> Iterable[Scenario]:
        """Made-up events that an edit of these places may affect, likeliest first. The caller stops when it has enough.

        They lie on both sides of each comparison there, and also reach an edited rule together with each other rule.
        A place is whole lines, or empty where the other version has more. It may be a whole file, or a side file.
        """
        return ()


def without_places(value: Any) -> Any:
    """A list of JSON objects without the keys that point into the rules. Any other value is returned as it is."""
    if not isinstance(value, list) or not value or not isinstance(value[0], dict) or "line" not in value[0]:
        return value
    return [{key: part for key, part in entry.items() if key not in _PLACE_KEYS} for entry in value]


class Example(NamedTuple):
    """A test that the rule file carries itself. `failure` is empty when it passes."""

    name: str
    location: Location
    event: Event
    failure: str = ""


def skipped_notes(errors: Iterable[tuple[Location, str]], most: int = 10) -> list[str]:
    """The notes for the parts that do not load, from the place and message of each error."""
    found = list(errors)
    notes = [f"{at.source.name}:{at.line} does not load and is skipped: {message}" for at, message in found[:most]]
    if len(found) > most:
        notes.append(f"{len(found) - most:,} more parts do not load and are skipped; `rulels check` lists them")
    return notes
