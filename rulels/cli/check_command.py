"""`rulels check`."""

import json
import os
import sys
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, TextIO

import click

from rulels.cli.checking import Checker
from rulels.cli.inputs import STDIN, explaining, mention_guesses, named_file, new_workspace, recognised, walked
from rulels.cli.options import format_option, workspace_options
from rulels.cli.reports import frames, machine
from rulels.cli.reports.entries import Entry
from rulels.cli.terminal import Painter, UsageError, complain
from rulels.core.diagnostics import Severity
from rulels.core.wording import counted, listed
from rulels.workspace import explanations
from rulels.workspace.workspace import Workspace


class Options(NamedTuple):
    paths: Sequence[str]
    fail_on: str
    ignore: Sequence[str]
    fix: bool
    stdin_filename: str | None
    format: str
    dialect: str | None
    root: str | None
    search_path: Sequence[str]


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@format_option("json", "sarif", "github")
@click.option("--fail-on", type=click.Choice(["error", "warning"]), default="error", help="What gives exit status 1.")
@click.option("--ignore", metavar="CODE", multiple=True, help="Do not report this code.")
@click.option("--fix", is_flag=True, help="Apply the fixes that have one possible reading.")
@click.option("--stdin-filename", metavar="NAME", help="The file that standard input stands for.")
@workspace_options
def command(**given: Any) -> int:
    """Report the mistakes in rule files.

    A PATH is a file, a folder, or - for standard input (default: .).
    """
    options = Options(**given)
    ignore = [code.strip() for each in options.ignore for code in each.split(",")]
    if complaint := next(filter(None, map(explanations.unknown, ignore)), ""):
        raise UsageError(f"--ignore: {complaint}")
    workspace = new_workspace(options.root, options.search_path, ignore)
    problems: list[str] = []
    names = _names(workspace, options, problems)
    fixed = _fix(workspace, names, options, problems) if options.fix else 0
    checked = Checker(workspace, options.dialect, options.stdin_filename).check_all(names)
    entries = list(
        {(*each.place.values(), each.code, each.message): each for one in checked for each in one.entries}.values()
    )
    problems += [each.problem for each in checked if each.problem]

    # With `--fix`, standard output is taken by the text that came from standard input.
    if entries or not problems:
        _report(entries, options.format, sys.stderr if options.fix and STDIN in names else sys.stdout)
    sys.stdout.flush()
    mention_guesses(dict(guess for each in checked for guess in each.guesses))
    for problem in dict.fromkeys(problems):
        complain(problem)
    if not names and not problems:
        complain("no rule files found; `[files]` in rulels.toml can name them", "warning")
    elif options.format == "text" and (entries or fixed or (sys.stderr.isatty() and not problems)):
        print(_summary(entries, len(names), fixed, offer_fix=not options.fix), file=sys.stderr)
    failing = (Severity.ERROR, Severity(options.fail_on))
    return 2 if problems else int(any(each.severity in failing for each in entries))


def _names(workspace: Workspace, options: Options, problems: list[str]) -> list[str]:
    names = []
    for given in options.paths or [STDIN if options.stdin_filename else "."]:
        if given != STDIN and os.path.isdir(given):
            names += [
                each for each in walked(workspace, given, problems) if recognised(workspace, each, options.dialect)
            ]
            workspace.retain(())
        else:
            names.append(given)
            workspace.files.named(given)
    return list(dict.fromkeys(names))


def _fix(workspace: Workspace, names: Sequence[str], options: Options, problems: list[str]) -> int:
    from rulels.cli.fixing import fix

    count = 0
    for name in names:
        try:
            with explaining("standard input" if name == STDIN else name):
                path = named_file(workspace, name, options.stdin_filename)
                count += fix(workspace, path, options.dialect, from_stdin=name == STDIN)
        except UsageError as failure:
            problems.append(str(failure))
    return count


def _report(entries: Sequence[Entry], form: str, out: TextIO) -> None:
    if form == "json":
        print(json.dumps({"diagnostics": [machine.as_json(each) for each in entries]}), file=out)
    elif form == "sarif":
        from rulels.cli.reports.sarif import as_sarif

        print(json.dumps(as_sarif(entries), indent=2), file=out)
    elif form == "github":
        out.writelines(f"{machine.as_annotation(each)}\n" for each in entries)
    else:
        paint = Painter(out)
        out.writelines(f"{line}\n" for each in entries for line in frames.frame(each, paint))


def _summary(entries: Sequence[Entry], files: int, fixed: int, *, offer_fix: bool) -> str:
    counts = Counter(each.severity.value if each.severity in ("error", "warning") else "note" for each in entries)
    found = listed([counted(counts[kind], kind) for kind in ("error", "warning", "note") if counts[kind]], "and")
    summary = f"Checked {counted(files, 'file')}: {found or 'no problems'}."
    if fixed:
        return f"Applied {counted(fixed, 'fix', 'fixes')}. {summary}"
    fixable = sum(each.fix_is_safe for each in entries)
    return summary + (f" `--fix` mends {fixable:,}." if fixable and offer_fix else "")
