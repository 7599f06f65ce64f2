from pathlib import Path

import pytest

from rulels.core import limits
from rulels.core.evaluation import StepKind
from rulels.core.text import Location, Source, Span
from rulels.kit.recorder import MOST_NOTES, MOST_TRACED, HaltError, Recorder, checkpoints

HERE = Location(Source(Path("/rules"), "x"), Span(0, 1))


def spin(recorder):
    while True:
        recorder.spend(7)


def test_the_budget_is_exact():
    recorder = Recorder()
    for _ in range(limits.EVALUATION_STEPS // 1000):
        recorder.spend(1000)
    with pytest.raises(HaltError):
        recorder.spend()


def test_an_endless_run_ends_with_a_note():
    recorder = Recorder()
    assert not recorder.attempt(spin, recorder)
    assert [note.partition(";")[0] for note in recorder.notes] == [
        "evaluation ended early: it took more than 1,000,000 steps"
    ]


def test_a_hook_stops_a_long_run_only_inside_its_block():
    def cancel():
        raise InterruptedError

    recorder = Recorder()
    with checkpoints(cancel), pytest.raises(InterruptedError):
        recorder.attempt(spin, recorder)
    assert recorder.attempt(recorder.spend, 10_000)


@pytest.mark.parametrize(("trace", "kept"), [(True, MOST_TRACED), (False, 0)])
def test_the_trace_is_bounded_and_says_so(trace, kept):
    recorder = Recorder(trace=trace)
    for _ in range(MOST_TRACED + 5):
        recorder.step(StepKind.CONDITION, HERE, True)
    assert (len(recorder.steps), len(recorder.notes)) == (kept, int(trace))


def test_notes_are_kept_once_and_bounded():
    recorder = Recorder()
    for number in [0, 0, *range(MOST_NOTES * 2)]:
        recorder.note(str(number))
    assert list(recorder.notes) == [*map(str, range(MOST_NOTES)), "further notes are left out"]
