"""Streams the files of `--events` through a job, on all cores for as long as the events do not depend on each other."""

import io
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, Protocol, cast

import click

from rulels.cli.inputs import STDIN, mention_guesses
from rulels.cli.options import expand_wildcards
from rulels.cli.terminal import UsageError, complain
from rulels.cli.workers import parallel_map
from rulels.core.evaluation import Evaluator, Event, EventError
from rulels.core.wording import listed
from rulels.workspace.files import unreadable
from rulels.workspace.logs import FORMATS, Entries, Log, LogError

_MOST_COMPLAINTS = 10
_BYTES_WORTH_A_WORKER = 250_000
_BATCH_EVENTS = 1000


def log_options[F: Callable[..., Any]](command: F) -> F:
    """`--events`, and the options that say how its events arrive."""
    options = (
        click.option(
            "--events",
            metavar="FILE",
            multiple=True,
            callback=expand_wildcards,
            help="A log, or - for standard input. May be repeated.",
        ),
        click.option("--events-format", type=click.Choice(FORMATS), help="The form of the logs (default: detected)."),
        click.option(
            "--input", metavar="NAME", help="The input that events arrive by: name, module, port, tag or file."
        ),
        click.option("--now", metavar="TIME", help="The daemon's clock, such as 2026-03-05T06:07:08Z."),
    )
    for option in reversed(options):
        command = option(command)
    return command


class Batch(NamedTuple):
    """Events that follow one another in the log `name`."""

    name: str
    entries: Entries


class Job[T](Protocol):
    @property
    def remembers(self) -> bool:
        """As `Evaluator.remembers`."""

    def reset(self) -> None: ...

    def run(self, batch: Batch, refuse: Callable[[int, str], None]) -> T:
        """May run in another process. `refuse` takes the line of an event that cannot be used, and the reason."""

    def collect(self, output: T) -> None:
        """Called in this process, in the order of the log."""


class _Done[T](NamedTuple):
    output: T
    complaints: list[str]
    remembers: bool


class Logs:
    """Logs in the order given. A bad event or file is reported and the rest still run; `status` is then 2."""

    def __init__(
        self, names: Sequence[str], form: str | None, new_evaluator: Callable[[], Evaluator], code_page: str
    ) -> None:
        self.names = names
        self.is_live = any(map(_is_live, names))
        self.has_read_any = False
        self.was_interrupted = False
        self._new_log = partial(Log, new_evaluator=new_evaluator, form=form, code_page=code_page)
        self._bad_events = 0
        self._has_bad_files = False
        for name in names:
            _require_readable(name)

    @property
    def status(self) -> int:
        return 130 if self.was_interrupted else 2 if self._bad_events or self._has_bad_files else 0

    def replay[T](self, job: Job[T], *, may_draw: bool = True) -> None:
        """Ctrl-C ends it early. `may_draw` is false where a progress bar would get between the results."""
        size = sum(map(_size, self.names))
        try:
            with _progress(None if self.is_live else size, wanted=may_draw and sys.stderr.isatty()) as advance:
                self._run(job, self._batches(advance), 0 if self.is_live else size // _BYTES_WORTH_A_WORKER)
        except KeyboardInterrupt:
            self.was_interrupted = True
        if not self.has_read_any and not self.status:
            complain(f"there are no events in {listed(map(shown_name, self.names))}", "note")
        if self._bad_events > _MOST_COMPLAINTS:
            complain(f"{self._bad_events - _MOST_COMPLAINTS:,} more events could not be used")

    def all_events(self) -> list[Event]:
        """For a history, which is of no use unless it is whole."""
        found = []
        for name, entries in self._batches(lambda done: None):
            for line, event in entries:
                if isinstance(event, EventError):
                    raise UsageError(f"{name}:{line}: {event}")
                found.append(event)
        if self._has_bad_files:
            raise UsageError("nothing is evaluated without the history")
        return found

    def _batches(self, advance: Callable[[int], None]) -> Iterator[Batch]:
        done = 0
        for name in self.names:
            with _opened(name) as stream:
                log, mentioned = self._new_log(stream), set[str]()
                try:
                    for entries in log.batches():
                        self.has_read_any = True
                        _mention_assumptions(name, log, mentioned)
                        for start in range(0, len(entries), _BATCH_EVENTS):
                            yield Batch(name, entries[start : start + _BATCH_EVENTS])
                        advance(done + (0 if log.is_live else stream.tell()))
                except LogError as failure:
                    self._has_bad_files = True
                    complain(f"cannot read {shown_name(name)}: {failure}")
            done += _size(name)

    def _run[T](self, job: Job[T], batches: Iterator[Batch], most_workers: int) -> None:
        """Events are independent until one leaves something behind. From its batch on, they run again in order."""
        uncollected: deque[Batch] = deque()

        def noted(batch: Batch) -> Batch:
            uncollected.append(batch)
            return batch

        def work(batch: Batch) -> _Done[T]:
            complaints: list[str] = []
            output = job.run(batch, lambda line, reason: complaints.append(f"{batch.name}:{line}: {reason}"))
            return _Done(output, complaints, job.remembers)

        if most_workers > 1 and not job.remembers:
            results = parallel_map(work, map(noted, batches), most_workers, lambda done: not done.remembers)
            with closing(results):
                for done in results:
                    uncollected.popleft()
                    self._collect(job, done)
            job.reset()
        for batch in chain(uncollected, batches):
            self._collect(job, work(batch))

    def _collect[T](self, job: Job[T], done: _Done[T]) -> None:
        job.collect(done.output)
        for complaint in done.complaints:
            self._bad_events += 1
            if self._bad_events <= _MOST_COMPLAINTS:
                complain(complaint)


def shown_name(name: str) -> str:
    return "standard input" if name == STDIN else name


def _mention_assumptions(name: str, log: Log, mentioned: set[str]) -> None:
    """As soon as they are made, as a live log has no end."""
    for note in (note for note in log.notes if note not in mentioned):
        complain(f"{shown_name(name)}: {note}", "note")
    for encoding in sorted(log.guesses - mentioned):
        mention_guesses({shown_name(name): encoding})
    mentioned.update(log.notes, log.guesses)


def _require_readable(name: str) -> None:
    """Before any work is done. A pipe is not opened twice."""
    if not _is_live(name):
        with _opened(name):
            pass


def _is_live(name: str) -> bool:
    if name == STDIN:
        return not (sys.stdin and sys.stdin.seekable())
    return os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)


def _size(name: str) -> int:
    with suppress(OSError, ValueError, AttributeError):
        return os.stat(sys.stdin.fileno() if name == STDIN else name).st_size
    return 0


@contextmanager
def _opened(name: str) -> Iterator[io.BufferedReader]:
    if name == STDIN:
        yield cast("io.BufferedReader", sys.stdin.buffer) if sys.stdin else io.BufferedReader(io.BytesIO())
        return
    try:
        stream = open(name, "rb")  # noqa: SIM115
    except (OSError, ValueError) as failure:
        raise UsageError(f"cannot read {name}: {unreadable(failure)}") from None
    with stream:
        yield stream


@contextmanager
def _progress(total: int | None, *, wanted: bool) -> Iterator[Callable[[int], None]]:
    if not wanted or total is None:
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # Drawn by hand, as a thread that draws would not go well with forking workers.
    with Progress(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("Replaying", total=total)
        yield lambda done: progress.update(task, completed=done, refresh=True)
