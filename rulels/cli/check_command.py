"""`rulels check`."""

import json
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple, TextIO

import click

from rulels.cli.checking import Checker, Report
from rulels.cli.inputs import STDIN, explaining, mention_guesses, named_file, new_workspace, rule_files
from rulels.cli.options import expand_wildcards, format_option, workspace_options
from rulels.cli.reports import frames, machine
from rulels.cli.terminal import Painter, UsageError, complain, inert_json, plain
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
@click.argument("paths", nargs=-1, callback=expand_wildcards, metavar="[PATH]...")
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
    ignore = [code.strip() for codes in options.ignore for code in codes.split(",")]
    if complaint := next(filter(None, map(explanations.unknown, ignore)), ""):
        raise UsageError(f"--ignore: {complaint}")
    workspace = new_workspace(options.root, options.search_path, ignore)
    problems: list[str] = []
    paths = options.paths or [STDIN if options.stdin_filename else "."]
    names, skipped = rule_files(workspace, paths, options.dialect, problems)
    fixed = _fix(workspace, names, options, problems) if options.fix else 0
    report = Checker(workspace, options.dialect, options.stdin_filename).check_all(names)
    report.skipped.update(skipped)
    report.problems[:0] = problems
    problems = report.problems

    # With `--fix`, standard output is taken by the text that came from standard input.
    if report.files or report.entries or not problems:
        _print(report, options.format, sys.stderr if options.fix and STDIN in names else sys.stdout)
    sys.stdout.flush()
    _mention_omissions(report)
    for problem in dict.fromkeys(problems):
        complain(problem)
    if report.files or not problems:
        print(_summary(report, fixed, offer_fix=not options.fix), file=sys.stderr)
    if problems:
        return 2
    counts = report.counts()
    has_warning = counts[Severity.WARNING] or not report.files
    return int(bool(counts[Severity.ERROR] or (has_warning and options.fail_on == "warning")))


def _fix(workspace: Workspace, names: Sequence[str], options: Options, problems: list[str]) -> int:
    from rulels.cli.fixing import Fixer

    fixer = Fixer(workspace, options.dialect, problems)
    for name in names:
        try:
            with explaining("standard input" if name == STDIN else name):
                fixer.fix(named_file(workspace, name, options.stdin_filename), from_stdin=name == STDIN)
        except UsageError as failure:
            problems.append(str(failure))
    return fixer.count


def _print(report: Report, form: str, out: TextIO) -> None:
    if form == "json":
        print(inert_json(json.dumps(_as_json(report))), file=out)
    elif form == "sarif":
        from rulels.cli.reports.sarif import as_sarif

        print(inert_json(json.dumps(as_sarif(report.entries), indent=2)), file=out)
    elif form == "github":
        out.writelines(f"{machine.as_annotation(entry)}\n" for entry in report.entries)
    else:
        paint = Painter(out)
        out.writelines(f"{line}\n" for entry in report.entries for line in frames.frame(entry, paint))


def _as_json(report: Report) -> dict[str, Any]:
    files = []
    for file in report.files:
        omitted = {"omitted": file.omitted.total()} if file.omitted else {}
        files.append({"path": file.name, "dialect": file.dialect, "form": file.form, **omitted})
    return {
        "diagnostics": [machine.as_json(entry) for entry in report.entries],
        "files": files,
        "skipped": [{"path": name, "reason": reason} for name, reason in report.skipped.items()],
    }


def _mention_omissions(report: Report) -> None:
    mention_guesses(report.guesses)
    for name, reason in report.skipped.items():
        complain(f"{plain(name)} is not checked: {reason}", "note")
    for file in report.files:
        if file.omitted:
            complain(f"{plain(file.name)} has {counted(file.omitted.total(), 'more diagnostic')}", "note")
    if not report.files and not report.problems:
        advice = "`[files]` in rulels.toml can name them; a folder walk skips what `.gitignore` excludes"
        complain(f"no rule files found\n{advice}", "warning")


def _summary(report: Report, fixed: int, *, offer_fix: bool) -> str:
    counts = report.counts()
    numbers = {
        "error": counts[Severity.ERROR],
        "warning": counts[Severity.WARNING],
        "note": counts[Severity.INFO] + counts[Severity.HINT],
    }
    found = listed([counted(number, kind) for kind, number in numbers.items() if number], "and")
    summary = f"Checked {counted(len(report.files), 'file')}"
    summary += f": {found or 'no problems'}." if report.files else "."
    if report.skipped:
        summary += f" Skipped {len(report.skipped):,}."
    if fixed:
        return f"Applied {counted(fixed, 'fix', 'fixes')}. {summary}"
    fixable = sum(entry.fix_is_safe for entry in report.entries)
    return summary + (f" `--fix` mends {fixable:,}." if fixable and offer_fix else "")
