"""Records the run of one event through the rules: its trace, its notes, and the steps that it may still take."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from rulels.core import limits
from rulels.core.evaluation import Step, StepKind
from rulels.core.regexes import RegexError
from rulels.core.text import Location

MOST_TRACED = 10_000
MOST_NOTES = 100
# Text costs one step for this many bytes, which bounds memory as well as time.
BYTES_PER_STEP = 64
_STEPS_PER_CHECKPOINT = 500

_checkpoint: ContextVar[Callable[[], object] | None] = ContextVar("checkpoint", default=None)


@contextmanager
def checkpoints(hook: Callable[[], object]) -> Iterator[None]:
    """Inside this block, a long run calls `hook` every few hundred steps. What it raises passes to the caller."""
    token = _checkpoint.set(hook)
    try:
        yield
    finally:
        _checkpoint.reset(token)


def checkpoint() -> None:
    """For long work that has no recorder, such as compiling rules or making up events."""
    if hook := _checkpoint.get():
        hook()


class HaltError(Exception):
    """The evaluation of this event cannot go on. The text continues "evaluation ended early: "."""


class Recorder:
    """A dialect may subclass it to keep the rest of a run's state. `tracing` turns false once the trace is full."""

    __slots__ = ("_allowance", "_reserve", "notes", "steps", "tracing")

    def __init__(self, *, trace: bool = False) -> None:
        self.tracing = trace
        self.steps: list[Step] = []
        # A set that keeps its order.
        self.notes: dict[str, None] = {}
        # The budget is in two parts: the steps until the next checkpoint, and those after it.
        self._allowance = _STEPS_PER_CHECKPOINT
        self._reserve = limits.EVALUATION_STEPS - _STEPS_PER_CHECKPOINT

    def note(self, text: str) -> None:
        """Tell what could not be predicted. A note is kept once, however often it is given."""
        has_room = len(self.notes) < MOST_NOTES or text in self.notes
        self.notes[text if has_room else "further notes are left out"] = None

    def step(self, kind: StepKind, location: Location, value: Any, type_name: str = "boolean", note: str = "") -> None:
        if self.tracing:
            self.record(Step(kind, location, value, type_name, note))

    def record(self, step: Step) -> None:
        if not self.tracing:
            return
        if len(self.steps) < MOST_TRACED:
            self.steps.append(step)
        else:
            self.tracing = False
            self.notes[f"the trace shows only the first {MOST_TRACED:,} steps"] = None

    def spend(self, steps: int = 1) -> None:
        """Raises `HaltError` once the event has taken more than `limits.EVALUATION_STEPS`."""
        self._allowance -= steps
        if self._allowance < 0:
            self._renew_allowance()

    def spend_bytes(self, count: int) -> None:
        if count > BYTES_PER_STEP:
            self.spend(count // BYTES_PER_STEP)

    def _renew_allowance(self) -> None:
        left = self._reserve + self._allowance
        if left < 0:
            raise HaltError(
                f"it took more than {limits.EVALUATION_STEPS:,} steps; the rules may loop, or build ever larger values"
            )
        self._allowance = min(left, _STEPS_PER_CHECKPOINT)
        self._reserve = left - self._allowance
        checkpoint()

    def attempt(self, work: Callable[..., object], *arguments: object) -> bool:
        """Do the work as far as the limits allow. If that is not to its end, leave a note and return false."""
        try:
            work(*arguments)
        except (HaltError, RegexError) as failure:
            reason = str(failure)
        except RecursionError:
            reason = "calls or values are nested too deep; it may be an endless loop"
        else:
            return True
        self.notes[f"evaluation ended early: {reason}"] = None
        return False
