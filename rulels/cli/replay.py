"""`rulels eval --events`: streams a file of events through the rules."""

import io
import json
import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain
from typing import Any, NamedTuple, cast

import orjson

from rulels.cli.inputs import STDIN, mention_guesses
from rulels.cli.reports.evaluation import result_lines
from rulels.cli.reports.replay import Tally
from rulels.cli.terminal import Painter, UsageError, complain, plain
from rulels.cli.workers import parallel_map
from rulels.core.evaluation import Evaluator, EventError, Result
from rulels.workspace import results
from rulels.workspace.events import EventLines, parse_line
from rulels.workspace.files import unreadable

_MOST_COMPLAINTS = 10
_LINES_PER_UPDATE = 2000
_BATCH_BYTES = 50_000
_BYTES_WORTH_A_WORKER = 250_000
Lines = Iterable[tuple[int, str]]


class _Output(NamedTuple):
    """What came of one batch."""

    text: str
    refused: Lines
    tally: Tally
    remembers: bool


class Replay:
    def __init__(self, dialect_id: str, evaluator: Evaluator, name: str, *, trace: bool, as_json: bool) -> None:
        self._dialect_id = dialect_id
        self._evaluator = evaluator
        self._name = name
        self._trace = trace
        self._as_json = as_json
        self._bad = 0
        self._paint, self._tally = Painter(sys.stdout), Tally()
        takers = () if self._as_json else (each for each in evaluator.sites() if each.takes)
        self._takers = {site: at for at, site in enumerate(takers)}

    def run(self, code_page: str) -> int:
        """A bad event is reported and the rest still run; the exit status is then 2."""
        try:
            stream = cast("io.BufferedReader", sys.stdin.buffer) if self._name == STDIN else open(self._name, "rb")  # noqa: SIM115
        except (OSError, ValueError) as failure:
            raise UsageError(f"cannot read {self._name}: {unreadable(failure)}") from None
        with stream:
            lines = EventLines(stream, code_page)
            live = not stream.seekable()
            wants_bar = (
                not live and sys.stderr.isatty() and not (sys.stdout.isatty() and (self._as_json or self._trace))
            )
            numbered = _with_progress(lines, stream) if wants_bar else lines
            if live:
                self._write_in_order(_batches(numbered, 0))
            else:
                self._write_on_all_cores(_batches(numbered, _BATCH_BYTES), _size(stream) // _BYTES_WORTH_A_WORKER)
        if not self._as_json:
            print(*self._tally.lines(self._takers, self._paint), sep="\n")
        for encoding in sorted(lines.guesses):
            mention_guesses({self._name: encoding})
        if self._bad > _MOST_COMPLAINTS:
            complain(f"{self._bad - _MOST_COMPLAINTS:,} more events could not be used")
        return 2 if self._bad else 0

    def _evaluate(self, line: str) -> Result | str:
        try:
            return self._evaluator.run(parse_line(line), trace=self._trace)
        except EventError as failure:
            return str(failure)

    def _refuse(self, number: int, reason: str) -> None:
        self._bad += 1
        if self._bad <= _MOST_COMPLAINTS:
            complain(f"{self._name}:{number}: {reason}")

    def _write_on_all_cores(self, batches: Iterator[Lines], most_workers: int) -> None:
        """Events are independent until one leaves something behind. From its batch on, they run again in order."""
        unwritten: deque[Lines] = deque()

        def noted(batch: Lines) -> Lines:
            unwritten.append(batch)
            return batch

        done = parallel_map(self._run_batch, map(noted, batches), most_workers, lambda output: not output.remembers)
        with closing(done):
            for output in done:
                unwritten.popleft()
                self._write(output)
        self._evaluator.reset()
        self._write_in_order(chain(unwritten, batches))

    def _write_in_order(self, batches: Iterable[Lines]) -> None:
        for batch in batches:
            self._write(self._run_batch(batch))

    def _write(self, output: _Output) -> None:
        if output.text:
            print(output.text, flush=True)
        self._tally.merge(output.tally)
        for number, reason in output.refused:
            self._refuse(number, reason)

    def _run_batch(self, lines: Lines) -> _Output:
        shown, refused, tally = [], [], Tally()
        for number, line in lines:
            result = self._evaluate(line)
            if isinstance(result, str):
                refused.append((number, result))
            if self._as_json:
                shown.append(_json_line(self._data(result)))
            elif not isinstance(result, str):
                tally.add(number, line, result, self._takers)
                if self._trace:
                    steps = result_lines(self._evaluator, result, self._paint, every_step=False)
                    shown += (self._paint("blue", f"{number}: {plain(line)}"), *steps, "")
        return _Output("\n".join(shown), refused, tally, self._evaluator.remembers)

    def _data(self, result: Result | str) -> dict[str, Any]:
        """Every event gives one line, a bad one too, so that the output can be pasted beside the input."""
        if isinstance(result, str):
            return {"dialect": self._dialect_id, "matched": False, "notes": [result], "error": result}
        if self._trace:
            return results.full(self._dialect_id, self._evaluator, result)
        return results.brief(self._dialect_id, result)


def _json_line(data: dict[str, Any]) -> str:
    """Always ASCII, whatever the output's encoding. `orjson` is much faster, but cannot escape or take a surrogate."""
    try:
        return orjson.dumps(data).decode("ascii")
    except (TypeError, UnicodeDecodeError):
        return json.dumps(data, separators=(",", ":"))


def _size(stream: io.BufferedReader) -> int:
    here = stream.tell()
    size = stream.seek(0, os.SEEK_END)
    stream.seek(here)
    return size


def _batches(lines: Lines, size: int) -> Iterator[Lines]:
    batch, length = [], 0
    for numbered in lines:
        batch.append(numbered)
        # A short line can still have a long result.
        length += max(len(numbered[1]), 100)
        if length > size:
            yield batch
            batch, length = [], 0
    if batch:
        yield batch


def _with_progress(lines: EventLines, stream: io.BufferedReader) -> Iterator[tuple[int, str]]:
    from rich.console import Console
    from rich.progress import Progress

    # Drawn by hand, as a thread that draws would not go well with forking workers.
    with Progress(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("Replaying", total=_size(stream))
        for count, numbered in enumerate(lines):
            if count % _LINES_PER_UPDATE == 0:
                progress.update(task, completed=stream.tell(), refresh=True)
            yield numbered
