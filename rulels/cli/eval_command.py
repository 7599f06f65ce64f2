"""`rulels eval`."""

import json
import sys
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

from rulels import dialects
from rulels.cli.inputs import STDIN, explaining, mention_guesses, named_file, new_workspace
from rulels.cli.options import expand_wildcards, format_option, workspace_options
from rulels.cli.replay import Logs, log_options
from rulels.cli.reports.entries import entry
from rulels.cli.reports.evaluation import result_lines
from rulels.cli.reports.frames import frame
from rulels.cli.reports.replay import JsonReplay, SummaryReplay
from rulels.cli.terminal import Painter, UsageError, complain, inert_json
from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import Evaluator, Event, EventError, Scenario
from rulels.core.text import Source
from rulels.core.wording import counted
from rulels.workspace import events, results
from rulels.workspace.results import errors_among
from rulels.workspace.workspace import Workspace


class Options(NamedTuple):
    file: str | None
    expr: str | None
    event: str | None
    line: str | None
    events: Sequence[str]
    events_format: str | None
    history: str | None
    input: str | None
    now: str | None
    trace: bool
    format: str
    dialect: str | None
    root: str | None
    search_path: Sequence[str]


class _Rules(NamedTuple):
    """A rule file, or the text of `--expr`."""

    dialect_id: str
    new_evaluator: Callable[[], Evaluator]
    errors: Sequence[Diagnostic]
    code_page: str


@click.command()
@click.argument("file", required=False)
@click.argument("more_events", nargs=-1, callback=expand_wildcards, metavar="")
@click.option("--expr", metavar="TEXT", help="Evaluate this expression instead of a file.")
@click.option("--event", metavar="JSON", help="The event, as a JSON object.")
@click.option("--line", metavar="TEXT", help="The event, as a raw log line.")
@log_options
@click.option("--history", metavar="FILE", help="A log of the events that come first, oldest first.")
@click.option("--trace", is_flag=True, help="Show every step, and with --events every event.")
@format_option("json")
@workspace_options
def command(more_events: Sequence[str], **given: Any) -> int:
    """Predict what the rules do with a sample event.

    FILE is the rule file, or - for standard input.
    """
    options = Options(**given)
    if more_events and not options.events:
        raise UsageError(f"give one rule file, not also {more_events[0]}\nsee `rulels eval --help`")
    # What the shell makes of `--events auth.log*`.
    options = options._replace(events=(*options.events, *more_events))
    _require_sense(options)
    try:
        return _evaluate(options)
    except EventError as failure:
        raise UsageError(str(failure)) from None


def _require_sense(options: Options) -> None:
    samples = [options.event is not None, options.line is not None, bool(options.events)].count(True)
    if (options.file is None) == (options.expr is None):
        raise UsageError("give either a rule file or --expr\nsee `rulels eval --help`")
    if options.expr is not None and not options.dialect:
        raise UsageError("--expr needs --dialect to tell which language it is in")
    if options.expr is None and not samples:
        raise UsageError("give a sample event with --line, --event or --events")
    if samples > 1:
        raise UsageError("give only one of --line, --event and --events")
    if [options.file, options.history, *options.events].count(STDIN) > 1:
        raise UsageError("only one of the rules, the history and the events can come from standard input")


def _evaluate(options: Options) -> int:
    now = events.parse_time(options.now) if options.now is not None else None
    event = events.parse_json("{}" if options.event is None else options.event)
    workspace = new_workspace(options.root, options.search_path)
    with explaining("standard input" if options.file == STDIN else options.file or "the expression"):
        rules = _file(workspace, options, now) if options.expr is None else _expression(workspace, options, now)
    mention_guesses(workspace.files.guesses)
    if rules.errors and options.expr is not None and options.format == "text":
        return 1
    history, status = _history(rules, options), 0
    if options.events:
        status = _replay(rules, history, options)
    else:
        sample = event if options.line is None else events.vetted(options.line)
        _show(rules, Scenario(sample, history, options.input, now), options)
    if rules.errors and options.expr is None:
        sys.stdout.flush()
        complain(f"the rules have {counted(len(rules.errors), 'error')}, which `rulels check` shows")
    return status or int(bool(rules.errors))


def _file(workspace: Workspace, options: Options, now: datetime | None) -> _Rules:
    path = named_file(workspace, str(options.file))
    document = workspace.open(path, options.dialect)
    errors, code_page = errors_among(document.diagnostics()), workspace.settings(path).encoding
    return _Rules(document.dialect.id, partial(document.analysis.evaluator, now), errors, code_page)


def _expression(workspace: Workspace, options: Options, now: datetime | None) -> _Rules:
    """Its diagnostics go to standard error at once, as `rulels check` cannot show them."""
    dialect, source = (
        dialects.get(str(options.dialect)),
        Source(Path.cwd() / "<expr>", str(options.expr), name="<expr>"),
    )
    settings = workspace.settings(source.path)
    compiled = partial(dialect.expression, source, workspace.host(dialect, settings), now)
    found, paint = compiled()[0], Painter(sys.stderr)
    sys.stderr.writelines(f"{line}\n" for diagnostic in found for line in frame(entry(diagnostic), paint))
    return _Rules(dialect.id, lambda: compiled()[1], errors_among(found), settings.encoding)


def _history(rules: _Rules, options: Options) -> list[Event]:
    if options.history is None:
        return []
    return Logs([options.history], options.events_format, rules.new_evaluator, rules.code_page).all_events()


def _show(rules: _Rules, scenario: Scenario, options: Options) -> None:
    evaluator = rules.new_evaluator()
    evaluation = results.evaluate(evaluator, scenario)
    if options.format == "json":
        print(inert_json(json.dumps(results.as_json(rules.dialect_id, evaluator, evaluation))))
    else:
        print(*result_lines(evaluator, evaluation, Painter(sys.stdout), every_step=options.trace), sep="\n")


def _replay(rules: _Rules, history: Sequence[Event], options: Options) -> int:
    logs = Logs(options.events, options.events_format, rules.new_evaluator, rules.code_page)
    evaluator = rules.new_evaluator()
    evaluator.choose_input(options.input)
    if options.format == "json":
        logs.replay(
            JsonReplay(rules.dialect_id, evaluator, history, trace=options.trace), may_draw=not sys.stdout.isatty()
        )
        return logs.status
    replay = SummaryReplay(evaluator, history, logs, trace=options.trace)
    logs.replay(replay, may_draw=not (options.trace and sys.stdout.isatty()))
    for line in replay.summary() if logs.has_read_any or not logs.status else ():
        print(line)
    return logs.status
