"""`rulels test`."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click

from rulels.cli.inputs import explaining, mention_guesses, named_file, new_workspace, recognised, walked
from rulels.cli.options import format_option, workspace_options
from rulels.cli.reports import tests as report
from rulels.cli.terminal import Painter, UsageError, complain
from rulels.core.evaluation import Site
from rulels.core.wording import did_you_mean, nearest
from rulels.workspace import files
from rulels.workspace.testing.cases import SUFFIX, is_test_file, read_cases, rules_of, tests_of
from rulels.workspace.testing.run import Runner, Verdict
from rulels.workspace.workspace import Workspace


class Options(NamedTuple):
    paths: Sequence[str]
    update: bool
    coverage: bool
    format: str
    dialect: str | None
    root: str | None
    search_path: Sequence[str]


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--update", is_flag=True, help="Record the results as the expectations.")
@click.option("--coverage", is_flag=True, help="List the rules and branches that no sample reaches.")
@format_option("json", "junit")
@workspace_options
def command(**given: Any) -> int:
    """Run the samples in *.test.toml files and pattern databases.

    A PATH is a test file, a rule file or a folder (default: .).
    """
    options = Options(**given)
    workspace = new_workspace(options.root, options.search_path)
    problems: list[str] = []
    verdicts: list[Verdict] = []
    runners: list[Runner] = []
    for name in dict.fromkeys(_rule_files(workspace, options, problems)):
        try:
            with explaining(name):
                runner = Runner(workspace.open(named_file(workspace, name), options.dialect))
                own = [*_run_file(workspace, runner, options.update), *runner.examples(cover=options.coverage)]
        except UsageError as failure:
            problems.append(str(failure))
            continue
        verdicts += own
        if own:
            runners.append(runner)
    errors = {
        (each.source.path, each.finding.span, each.finding.code): each for one in runners for each in one.errors()
    }
    outcome = report.TestRun(verdicts, list(errors.values()), _coverage(runners) if options.coverage else None)
    if verdicts:
        _print(outcome, options.format)
    elif not problems:
        problems.append(f"no tests found\nwrite them in NAME{SUFFIX}, beside the rule file NAME")
    sys.stdout.flush()
    mention_guesses(workspace.files.guesses)
    for problem in dict.fromkeys(problems):
        complain(problem)
    return 2 if problems else int(bool(outcome.failed or errors))


def _rule_files(workspace: Workspace, options: Options, problems: list[str]) -> Iterator[str]:
    for given in options.paths or ["."]:
        is_folder = os.path.isdir(given)
        for name in walked(workspace, given, problems) if is_folder else [given]:
            if not is_test_file(Path(name)):
                if not is_folder or recognised(workspace, name, options.dialect):
                    yield name
            elif not os.path.exists(name):
                problems.append(f"cannot read {name}: there is no such file")
            elif os.path.exists(rules := name.removesuffix(SUFFIX)):
                yield rules
            else:
                wanted = rules_of(Path(name))
                beside = [each.name for each in wanted.parent.iterdir() if not is_test_file(each)]
                tail = did_you_mean((found := nearest(wanted.name, beside)) and found + SUFFIX)
                problems.append(f"{name} tests the rule file {rules}, which does not exist{tail}")


def _run_file(workspace: Workspace, runner: Runner, update: bool) -> list[Verdict]:
    name = runner.rules.source.name + SUFFIX
    if not workspace.files.exists(tests_of(runner.rules.source.path)):
        return []
    with explaining(name):
        source = workspace.files.read(named_file(workspace, name), runner.rules.configuration.settings.encoding)
        cases = read_cases(source, runner.rules.dialect)
        if update and runner.errors():
            complain(f"{name} is not updated, as the rules have errors", "warning")
        elif update:
            from rulels.workspace.testing.record import updated

            if (text := updated(source.text, cases, runner)) != source.text:
                try:
                    files.write(source, text)
                except OSError as failure:
                    raise UsageError(f"cannot update {name}: {files.unreadable(failure)}") from None
                complain(f"updated {name}", "note")
                return _run_file(workspace, runner, update=False)
        return [runner.run(case) for case in cases]


def _coverage(runners: Sequence[Runner]) -> report.Coverage:
    """Over all files at once: the tests of a fragment cover lines of its main file too."""

    def key(site: Site) -> object:
        return site.location.source.path, site.location.span, site.takes

    sites = {key(site): site for runner in runners for site in runner.sites()}
    reached = {key(site) for runner in runners for site in runner.reached}
    return report.Coverage(len(sites), [site for each, site in sites.items() if each not in reached])


def _print(outcome: report.TestRun, form: str) -> None:
    if form == "json":
        print(json.dumps(report.as_data(outcome)))
    elif form == "junit":
        print(report.as_junit(outcome))
    else:
        print(*report.as_text(outcome, Painter(sys.stdout)), sep="\n")
