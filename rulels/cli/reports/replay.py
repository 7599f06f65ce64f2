"""`rulels eval --events`: a result for each event, or a summary of how many each action or rule took."""

import json
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from rulels.cli.replay import Batch, Logs
from rulels.cli.reports.evaluation import result_lines, timeline_lines, where
from rulels.cli.terminal import Painter, inert_json, padded, plain, width
from rulels.core.evaluation import Evaluator, Event, EventError, Result, Site
from rulels.core.wording import counted, truncated
from rulels.workspace import events, results

_MOST_SAMPLES = 5
_MOST_NOTES = 20
_MOST_IDLE = 20
_WIDEST_LINE = 200
# A pipe that brings more events than this at once is not being followed.
_MOST_FOLLOWED = 50
_FOLLOW_SECONDS = 0.5
# In a tally, the place of the events that nothing took.
_NOTHING = -1
Refuse = Callable[[int, str], None]


def evaluated(
    batch: Batch, run: Callable[[Event], Result], refuse: Refuse
) -> Iterator[tuple[int, Event, Result | str]]:
    """Each event with its result, or with the reason why it has none."""
    for number, event in batch.entries:
        try:
            if isinstance(event, EventError):
                raise event
            yield number, event, run(event)
        except EventError as failure:
            refuse(number, str(failure))
            yield number, "", str(failure)


class _Replay:
    def __init__(self, evaluator: Evaluator, history: Sequence[Event], *, trace: bool) -> None:
        self._evaluator = evaluator
        self._history = history
        self._trace = trace
        self.reset()

    @property
    def remembers(self) -> bool:
        return self._evaluator.remembers

    def reset(self) -> None:
        self._evaluator.reset()
        for _ in results.run_history(self._evaluator, self._history):
            pass

    def _run_traced(self, event: Event) -> Result:
        return self._evaluator.run(event, trace=True)


class JsonReplay(_Replay):
    """Every event gives one line, a bad one too, so that the output can be pasted beside the input."""

    def __init__(self, dialect_id: str, evaluator: Evaluator, history: Sequence[Event], *, trace: bool) -> None:
        super().__init__(evaluator, history, trace=trace)
        self._dialect_id = dialect_id
        self._dumps = _fast_json_writer()

    def run(self, batch: Batch, refuse: Refuse) -> str:
        run = self._run_traced if self._trace else self._evaluator.run
        return inert_json("\n".join([self._line(result) for _, _, result in evaluated(batch, run, refuse)]))

    def collect(self, output: str) -> None:
        print(output, flush=True)

    def _line(self, result: Result | str) -> str:
        """Always ASCII, whatever the output's encoding."""
        if isinstance(result, str):
            data = {"dialect": self._dialect_id, "matched": False, "notes": [result], "error": result}
        elif self._trace:
            data = results.full(self._dialect_id, self._evaluator, result)
        else:
            data = results.brief(self._dialect_id, result)
        try:
            return self._dumps(data).decode("ascii")
        except TypeError, UnicodeDecodeError:
            return json.dumps(data, separators=(",", ":"))


def _fast_json_writer() -> Callable[[Any], bytes]:
    """`orjson` is much faster, but cannot escape or take a surrogate. The editors' copy of rulels comes without it."""
    try:
        import orjson
    except ImportError:
        return lambda data: json.dumps(data, separators=(",", ":")).encode()
    return orjson.dumps


@dataclass
class Tally:
    """Of one batch, or of all. It knows a site by its position among the evaluator's, so it can be pickled."""

    events: int = 0
    taken: Counter[int] = field(default_factory=Counter)
    assumed: Counter[int] = field(default_factory=Counter)
    generated: Counter[int] = field(default_factory=Counter)
    notes: Counter[str] = field(default_factory=Counter)
    samples: list[tuple[str, str]] = field(default_factory=list)
    traces: list[str] = field(default_factory=list)

    def merge(self, later: Tally) -> None:
        """The size of the sum depends on the rules, and not on the number of events."""
        self.events += later.events
        self.taken += later.taken
        self.assumed += later.assumed
        self.generated += later.generated
        self.samples = (self.samples + later.samples)[:_MOST_SAMPLES]
        for note, count in later.notes.items():
            if note in self.notes or len(self.notes) < _MOST_NOTES:
                self.notes[note] += count


class _Follower:
    """Shows results while a pipe stays open, as under `tail -f`. One that ends or floods gets only a summary."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lines: list[str] = []
        self._timer: threading.Timer | None = None
        self._has_shown = False

    def show_soon(self, lines: Sequence[str]) -> None:
        with self._lock:
            self._lines = [*self._lines, *lines] if lines else []
            if lines and self._timer is None:
                self._timer = threading.Timer(_FOLLOW_SECONDS, self._show)
                self._timer.daemon = True
                self._timer.start()

    def _show(self) -> None:
        with self._lock, suppress(OSError):
            lines, self._lines, self._timer = self._lines, [], None
            if lines:
                self._has_shown = True
                print(*lines, sep="\n", flush=True)

    def stop(self) -> bool:
        """Whether anything was shown."""
        if self._has_shown:
            self._show()
        with self._lock:
            self._lines = []
        return self._has_shown


class SummaryReplay(_Replay):
    def __init__(self, evaluator: Evaluator, history: Sequence[Event], logs: Logs, *, trace: bool) -> None:
        super().__init__(evaluator, history, trace=trace)
        self._names_files = len(logs.names) > 1
        self._follower = _Follower() if logs.is_live and not trace else None
        self._paint = Painter(sys.stdout)
        self._sites = evaluator.sites()
        self._positions = {site: at for at, site in enumerate(self._sites)}
        self._total = Tally()

    def run(self, batch: Batch, refuse: Refuse) -> Tally:
        # Most events share their route with many others, so each route is counted first and taken apart once.
        tally = Tally()
        routes: dict[tuple[Any, ...], int] = {}
        is_followed = self._follower and len(batch.entries) <= _MOST_FOLLOWED
        prefix = f"{batch.name}:" * self._names_files
        for number, event, result in evaluated(
            batch, self._run_traced if self._trace else self._evaluator.route, refuse
        ):
            if isinstance(result, str):
                continue
            assumed = None if result.assumed is None else tuple(result.assumed)
            route = result.matched, tuple(result.reached), tuple(result.generated), assumed, tuple(result.notes)
            routes[route] = routes.get(route, 0) + 1
            if (
                not result.matched
                and len(tally.samples) < _MOST_SAMPLES
                and not self._takers(result.reached, result.generated)
            ):
                tally.samples.append((f"{prefix}{number}", truncated(events.as_text(event), _WIDEST_LINE)))
            if self._trace:
                tally.traces += self._traced(f"{prefix}{number}", event, result)
            elif is_followed:
                tally.traces += self._followed(f"{prefix}{number}", event, result)
        for route, count in routes.items():
            self._count(tally, count, *route)
        return tally

    def _takers(self, reached: Iterable[Site], generated: Sequence[Site]) -> set[int]:
        """An action that generates a message, perhaps for an earlier event, has not taken this one."""
        return {self._positions[site] for site in reached if site.takes and site not in generated}

    def _count(
        self,
        tally: Tally,
        count: int,
        matched: bool,
        reached: Sequence[Site],
        generated: Sequence[Site],
        assumed: Sequence[Site] | None,
        notes: Sequence[str],
    ) -> None:
        takers = self._takers(reached, generated) or (set() if matched else {_NOTHING})
        tally.events += count
        tally.taken.update(dict.fromkeys(takers, count))
        if assumed is not None:
            tally.assumed.update(dict.fromkeys(takers & {_NOTHING, *self._takers(assumed, ())}, count))
        for site in generated:
            tally.generated[self._positions[site]] += count
        tally.notes.update(dict.fromkeys(notes, count))

    def _traced(self, place: str, event: Event, result: Result) -> list[str]:
        steps = result_lines(self._evaluator, results.Evaluation(result), self._paint, every_step=False)
        _, *timeline = timeline_lines([results.Moment(0, event, result.timeline)], self._paint)
        return [self._paint("blue", plain(f"{place}: {events.as_text(event)}")), *steps, *timeline, ""]

    def _followed(self, place: str, event: Event, result: Result) -> list[str]:
        takers = [plain(site.label) for site in dict.fromkeys(result.reached) if site.takes]
        line = plain(truncated(events.as_text(event), _WIDEST_LINE))
        return [f"{self._paint('dim', plain(place) + ':')} {line}", f"  => {', '.join(takers) or '(nothing)'}"]

    def collect(self, output: Tally) -> None:
        if self._follower:
            self._follower.show_soon(output.traces)
        elif output.traces:
            print(*output.traces, sep="\n", flush=True)
        self._total.merge(output)

    def summary(self) -> Iterator[str]:
        if self._follower and self._follower.stop():
            yield ""
        total, paint, pending = self._total, self._paint, self._evaluator.pending()
        if self._trace and pending and pending.timeline:
            yield from (*timeline_lines([results.Moment(None, None, pending.timeline)], paint), "")
        for note, count in total.notes.items():
            yield f"{paint('yellow', 'note:')} {plain(note)} ({counted(count, 'line')})"
        for note in pending.notes if pending else ():
            if note not in total.notes:
                yield f"{paint('yellow', 'note:')} {plain(note)}"
        at_the_end = Counter(self._positions[site] for site in pending.generated) if pending else Counter[int]()
        yield from self._taken_table(total.generated + at_the_end)
        yield from self._generated_table(at_the_end)
        if total.samples:
            some = total.taken[_NOTHING] > _MOST_SAMPLES
            yield from ("", paint("bold", f"{'Some lines' if some else 'The lines'} that nothing took:"))
            yield from (f"  {paint('dim', plain(place) + ':')} {plain(line)}" for place, line in total.samples)

    def _taken_table(self, generating: Counter[int]) -> Iterator[str]:
        total, paint = self._total, self._paint
        takers = [at for at, site in enumerate(self._sites) if site.takes and at not in generating]
        ranked = sorted(takers, key=lambda at: -total.taken[at])
        idle = sum(not total.taken[at] for at in ranked)
        shown = ranked if idle <= _MOST_IDLE else ranked[:-idle]
        rows = [(total.taken[at], self._label(at), where(self._sites[at].location)) for at in shown]
        if idle > _MOST_IDLE:
            rows.append((0, f"({idle:,} others)", ""))
        rows.append((total.taken[_NOTHING], self._label(_NOTHING), ""))
        digits, cells = max(5, len(f"{total.events:,}")), max(8, *(width(label) for _, label, _ in rows))
        yield paint("bold", f"{'lines':>{digits}}  {'share':>6}  {padded('taken by', cells)}  at")
        for count, label, place in rows:
            share = count / max(1, total.events)
            yield f"{count:>{digits},}  {share:>6.1%}  {padded(label, cells)}  {paint('dim', place)}".rstrip()
        yield paint("bold", f"{total.events:>{digits},}  {'':>6}  in all")
        if total.assumed:
            yield "* rests on the assumed priority"

    def _label(self, at: int) -> str:
        label = "(nothing)" if at == _NOTHING else plain(self._sites[at].label)
        assumed, taken = self._total.assumed[at], self._total.taken[at]
        return label if not assumed else f"{label} *" if assumed == taken else f"{label} * ({assumed:,} of them)"

    def _generated_table(self, at_the_end: Counter[int]) -> Iterator[str]:
        if not (counts := self._total.generated + at_the_end):
            return
        cells = max(12, *(width(plain(self._sites[at].label)) for at in counts))
        yield from ("", self._paint("bold", f"messages  pending  {padded('generated by', cells)}  at"))
        for at, count in counts.most_common():
            label, place = padded(plain(self._sites[at].label), cells), where(self._sites[at].location)
            yield f"{count:>8,}  {at_the_end[at]:>7,}  {label}  {self._paint('dim', place)}"
        if at_the_end:
            yield "The pending ones are among the messages; they come when the open contexts time out."
