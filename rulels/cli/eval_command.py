"""`rulels eval`."""

import argparse
import json
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from rulels import dialects
from rulels.cli.inputs import STDIN, explaining, mention_guesses, named_file, new_workspace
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


def run(options: argparse.Namespace) -> int:
    _require_sense(options)
    try:
        return _evaluate(options)
    except EventError as failure:
        raise UsageError(str(failure)) from None


def _require_sense(options: argparse.Namespace) -> None:
    if (options.file is None) == (options.expr is None):
        raise UsageError("give either a rule file or --expr\nsee `rulels eval --help`")
    if options.expr is not None and not options.dialect:
        raise UsageError("--expr needs --dialect to tell which language it is in")
    if options.expr is None and options.event is None and options.line is None and options.events is None:
        raise UsageError("give a sample event with --line, --event or --events")
    if options.file == options.events == STDIN:
        raise UsageError("the rules and the events cannot both come from standard input")


def _evaluate(options: argparse.Namespace) -> int:
    now = events.parse_time(options.now) if options.now is not None else None
    event: Event = (
        events.vetted(options.line)
        if options.line is not None
        else events.parse_json("{}" if options.event is None else options.event)
    )
    workspace = new_workspace(options)
    with explaining("standard input" if options.file == STDIN else options.file or "the expression"):
        if options.expr is None:
            path = named_file(workspace, options.file)
            document = workspace.open(path, options.dialect)
            dialect_id, evaluator = document.dialect.id, document.analysis.evaluator(now)
            errors = _errors(document.diagnostics())
        else:
            path, dialect_id = Path.cwd() / "<expr>", options.dialect
            errors, evaluator = _expression(workspace, Source(path, options.expr, name=path.name), dialect_id, now)
        code_page = workspace.settings(path).encoding
    mention_guesses(workspace.files.guesses)
    if errors and options.expr is not None and options.format == "text":
        return 1
    status = 0
    if options.events is not None:
        status = Replay(dialect_id, evaluator, options).run(code_page)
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
