"""`rulels eval`."""

import json
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import click

from rulels import dialects
from rulels.cli.inputs import STDIN, explaining, mention_guesses, named_file, new_workspace
from rulels.cli.options import format_option, workspace_options
from rulels.cli.replay import Replay
from rulels.cli.reports.entries import entry
from rulels.cli.reports.evaluation import result_lines
from rulels.cli.reports.frames import frame
from rulels.cli.terminal import Painter, UsageError, complain
from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.evaluation import Evaluator, Event, EventError
from rulels.core.text import Source
from rulels.core.wording import counted
from rulels.workspace import events, results
from rulels.workspace.workspace import Workspace


class Options(NamedTuple):
    file: str | None
    expr: str | None
    event: str | None
    line: str | None
    events: str | None
    now: str | None
    trace: bool
    format: str
    dialect: str | None
    root: str | None
    search_path: Sequence[str]


@click.command()
@click.argument("file", required=False)
@click.option("--expr", metavar="TEXT", help="Evaluate this expression instead of a file.")
@click.option("--event", metavar="JSON", help="The event, as a JSON object.")
@click.option("--line", metavar="TEXT", help="The event, as a raw log line.")
@click.option("--events", metavar="FILE", help="A file with one event of either kind on each line.")
@click.option("--now", metavar="TIME", help="The daemon's clock, such as 2026-03-05T06:07:08Z.")
@click.option("--trace", is_flag=True, help="Show every step, and with --events every event.")
@format_option("json")
@workspace_options
def command(**given: Any) -> int:
    """Predict what the rules do with a sample event.

    FILE is the rule file, or - for standard input.
    """
    options = Options(**given)
    _require_sense(options)
    try:
        return _evaluate(options)
    except EventError as failure:
        raise UsageError(str(failure)) from None


def _require_sense(options: Options) -> None:
    if (options.file is None) == (options.expr is None):
        raise UsageError("give either a rule file or --expr\nsee `rulels eval --help`")
    if options.expr is not None and not options.dialect:
        raise UsageError("--expr needs --dialect to tell which language it is in")
    if options.expr is None and options.event is None and options.line is None and options.events is None:
        raise UsageError("give a sample event with --line, --event or --events")
    if sum(given is not None for given in (options.event, options.line, options.events)) > 1:
        raise UsageError("give only one of --line, --event and --events")
    if options.file == options.events == STDIN:
        raise UsageError("the rules and the events cannot both come from standard input")


def _evaluate(options: Options) -> int:
    now = events.parse_time(options.now) if options.now is not None else None
    event: Event = (
        events.vetted(options.line)
        if options.line is not None
        else events.parse_json("{}" if options.event is None else options.event)
    )
    workspace = new_workspace(options.root, options.search_path)
    with explaining("standard input" if options.file == STDIN else options.file or "the expression"):
        if options.expr is None:
            path = named_file(workspace, str(options.file))
            document = workspace.open(path, options.dialect)
            dialect_id, evaluator = document.dialect.id, document.analysis.evaluator(now)
            errors = _errors(document.diagnostics())
        else:
            path, dialect_id = Path.cwd() / "<expr>", str(options.dialect)
            errors, evaluator = _expression(workspace, Source(path, options.expr, name=path.name), dialect_id, now)
        code_page = workspace.settings(path).encoding
    mention_guesses(workspace.files.guesses)
    if errors and options.expr is not None and options.format == "text":
        return 1
    status = 0
    if options.events is not None:
        status = Replay(
            dialect_id, evaluator, options.events, trace=options.trace, as_json=options.format == "json"
        ).run(code_page)
    else:
        result = evaluator.run(event, trace=True)
        if options.format == "json":
            print(json.dumps(results.full(dialect_id, evaluator, result)))
        else:
            print(*result_lines(evaluator, result, Painter(sys.stdout), every_step=options.trace), sep="\n")
    if errors and options.expr is None:
        sys.stdout.flush()
        complain(f"the rules have {counted(len(errors), 'error')}, which `rulels check` shows")
    return status or int(bool(errors))


def _expression(
    workspace: Workspace, source: Source, dialect_id: str, now: datetime | None
) -> tuple[list[Diagnostic], Evaluator]:
    """Its diagnostics go to standard error at once, as `rulels check` cannot show them."""
    dialect = dialects.get(dialect_id)
    found, evaluator = dialect.expression(source, workspace.host(dialect, workspace.settings(source.path)), now)
    paint = Painter(sys.stderr)
    sys.stderr.writelines(f"{line}\n" for each in found for line in frame(entry(each), paint))
    return _errors(found), evaluator


def _errors(found: Sequence[Diagnostic]) -> list[Diagnostic]:
    return [
        each for each in found if each.finding.severity is Severity.ERROR and each.finding.code != "error-in-include"
    ]
