"""What evaluating rules against an event gives, in terms that need no knowledge of the dialect."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from rulels.core.text import Location

# A JSON object, or a raw line.
Event = dict[str, Any] | str


class EventError(Exception):
    """The event, or the selection to evaluate, cannot be used. The text says why, and what would do."""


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

    A site that `takes` events is an end of the road (an action, a rule, a watcher). The others are branches, and
    their `location` is the text that is passed over when the branch is not taken.
    """

    __slots__ = ("label", "location", "takes")

    def __init__(self, label: str, location: Location, *, takes: bool) -> None:
        self.label = label
        self.location = location
        self.takes = takes


class Outcome(NamedTuple):
    """One thing that happened, for people: "writes to /var/log/auth.log", and rows of (label, verbatim value).

    Rows are shown in fixed width with their values aligned, so a row of blanks and `^` points into the row above.
    """

    title: str
    location: Location | None = None
    rows: Sequence[tuple[str, str]] = ()


class Result:
    """`data` holds the dialect's own JSON keys. `steps` is filled only when a trace was asked for; the rest always.

    `targets` names where the event went (files, hosts, a rule's id, programs), for `expect.targets` in tests.
    `extra` is the dialect's own, for `Evaluator.describe`.
    """

    __slots__ = ("data", "extra", "matched", "notes", "reached", "steps", "targets")

    def __init__(
        self,
        matched: bool,
        data: dict[str, Any],
        *,
        steps: Sequence[Step] = (),
        notes: Sequence[str] = (),
        reached: Sequence[Site] = (),
        targets: Sequence[str] = (),
        extra: Any = None,
    ) -> None:
        self.matched = matched
        self.data = data
        self.steps = steps
        self.notes = notes
        self.reached = reached
        self.targets = targets
        self.extra = extra


class Evaluator(ABC):
    """Rules compiled once, to run many events. It starts nothing, writes nothing and reads no environment."""

    @property
    def remembers(self) -> bool:
        """Whether an event has left something behind that can change the result of a later one."""
        return False

    @abstractmethod
    def run(self, event: Event, *, trace: bool = False) -> Result:
        """Raises `EventError` for an event that does not fit the dialect, and nothing else."""

    @abstractmethod
    def describe(self, result: Result) -> list[Outcome]:
        """The result for people. It has at least one entry, which says so when nothing matched."""

    def sites(self) -> Sequence[Site]:
        """Every site, in the order of the text."""
        return ()

    def reset(self) -> None:  # noqa: B027
        """Forget what earlier events left behind."""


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
