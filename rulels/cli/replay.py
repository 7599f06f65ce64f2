"""`rulels eval --events`: streams a file of events through the rules."""

import argparse
import io
import json
import os
import sys
from collections.abc import Iterable, Iterator
from typing import cast

from rulels.cli.inputs import STDIN, mention_guesses
from rulels.cli.reports.evaluation import result_lines
from rulels.cli.reports.replay import Tally
from rulels.cli.terminal import Painter, UsageError, complain, plain
from rulels.core.evaluation import Evaluator, EventError, Result
from rulels.workspace import results
from rulels.workspace.events import EventLines, parse_line
from rulels.workspace.files import unreadable

_MOST_COMPLAINTS = 10
_LINES_PER_UPDATE = 500


class Replay:
    def __init__(self, dialect_id: str, evaluator: Evaluator, options: argparse.Namespace) -> None:
        self._dialect_id = dialect_id
        self._evaluator = evaluator
        self._name: str = options.events
        self._trace: bool = options.trace
        self._as_json: bool = options.format == "json"
        self._bad = 0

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
            (self._write_json if self._as_json else self._write_text)(numbered, live)
        for encoding in sorted(lines.guesses):
            mention_guesses({self._name: encoding})
        if self._bad > _MOST_COMPLAINTS:
            complain(f"{self._bad - _MOST_COMPLAINTS:,} more events could not be used")
        return 2 if self._bad else 0

    def _evaluate(self, number: int, line: str) -> Result | str:
        try:
            return self._evaluator.run(parse_line(line), trace=self._trace)
        except EventError as failure:
            self._bad += 1
            if self._bad <= _MOST_COMPLAINTS:
                complain(f"{self._name}:{number}: {failure}")
            return str(failure)

    def _write_json(self, lines: Iterable[tuple[int, str]], live: bool) -> None:
        """Every event gives one line, a bad one too, so that the output can be pasted beside the input."""
        encode, write, dialect_id = json.JSONEncoder(check_circular=False).encode, sys.stdout.write, self._dialect_id
        for number, line in lines:
            result = self._evaluate(number, line)
            if isinstance(result, str):
                data = {"dialect": dialect_id, "matched": False, "notes": [result], "error": result}
            elif self._trace:
                data = results.full(dialect_id, self._evaluator, result)
            else:
                data = results.brief(dialect_id, result)
            write(encode(data) + "\n")
            if live:
                sys.stdout.flush()

    def _write_text(self, lines: Iterable[tuple[int, str]], live: bool) -> None:
        tally, paint = Tally(), Painter(sys.stdout)
        for number, line in lines:
            result = self._evaluate(number, line)
            if isinstance(result, str):
                continue
            tally.add(number, line, result)
            if self._trace:
                print(paint("blue", f"{number}: {plain(line)}"))
                print(*result_lines(self._evaluator, result, paint, every_step=False), "", sep="\n", flush=live)
        print(*tally.lines(self._evaluator.sites(), paint), sep="\n")


def _with_progress(lines: EventLines, stream: io.BufferedReader) -> Iterator[tuple[int, str]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("Replaying", total=os.fstat(stream.fileno()).st_size)
        for count, numbered in enumerate(lines):
            if count % _LINES_PER_UPDATE == 0:
                progress.update(task, completed=stream.tell())
            yield numbered
