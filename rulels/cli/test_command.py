"""`rulels test`."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import click

from rulels.cli.inputs import explaining, mention_guesses, named_file, new_workspace, recognised, walked
from rulels.cli.options import expand_wildcards, format_option, workspace_options
from rulels.cli.reports import tests as report
from rulels.cli.reports.evaluation import where
from rulels.cli.terminal import Painter, UsageError, complain, inert_json, inert_xml
from rulels.core.evaluation import EventError
from rulels.core.text import Source
from rulels.core.wording import counted, did_you_mean, nearest
from rulels.workspace import writing
from rulels.workspace.decoding import Decoded
from rulels.workspace.files import unreadable
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.testing.cases import SUFFIX, is_test_file, read_cases, rules_of, tests_of
from rulels.workspace.testing.run import CaseResult, Runner, coverage
from rulels.workspace.workspace import Workspace

_NO_TESTS = f"no tests found\nwrite them in NAME{SUFFIX}, beside the rule file NAME, or run `rulels test --generate`"
_MOST_UNREACHED = 50


class Options(NamedTuple):
    paths: Sequence[str]
    update: bool
    generate: bool
    coverage: bool
    allow_no_tests: bool
    format: str
    dialect: str | None
    root: str | None
    search_path: Sequence[str]


@click.command()
@click.argument("paths", nargs=-1, callback=expand_wildcards, metavar="[PATH]...")
@click.option("--update", is_flag=True, help="Record the results as the expectations.")
@click.option("--generate", is_flag=True, help="Add a test for each rule and branch that no test reaches.")
@click.option("--coverage", is_flag=True, help="List the rules and branches that no sample reaches.")
@click.option("--allow-no-tests", is_flag=True, help="Exit with 0 if there are no tests yet.")
@format_option("json", "junit")
@workspace_options
def command(**given: Any) -> int:
    """Run the samples in *.test.toml files and pattern databases.

    A PATH is a test file, a rule file or a folder (default: .).
    """
    options = Options(**given)
    session = _Session(new_workspace(options.root, options.search_path), options)
    session.run_all()
    if options.generate:
        session.generate_all()
    run = session.outcome()
    if run.results or options.format != "text":
        _print(run, options.format)
    sys.stdout.flush()
    mention_guesses(session.workspace.files.guesses)
    for file in run.unusable:
        complain(file.message)
    if not run.results and not run.unusable:
        complain(_NO_TESTS, "note")
    return 2 if run.unusable else int(bool(run.failed or run.errors))


class _Suite(NamedTuple):
    """The tests of the rule file `name`."""

    name: str
    runner: Runner
    results: list[CaseResult]


class _Session:
    def __init__(self, workspace: Workspace, options: Options) -> None:
        self.workspace = workspace
        self._options = options
        self._suites: list[_Suite] = []
        self._unusable: list[report.Unusable] = []

    @contextmanager
    def _noting_failure(self, name: str) -> Iterator[None]:
        try:
            with explaining(name):
                yield
        except (UsageError, EventError) as failure:
            self._unusable.append(report.Unusable(name, str(failure)))

    def run_all(self) -> None:
        for name in dict.fromkeys(self._rule_files()):
            has_tests = os.path.exists(name + SUFFIX)
            with self._noting_failure(name + SUFFIX if has_tests else name), explaining(name):
                runner = Runner(self.workspace.open(named_file(self.workspace, name), self._options.dialect))
                if has_tests and self._options.update:
                    self._update(runner)
                self._suites.append(_Suite(name, runner, self._run(runner)))

    def _rule_files(self) -> Iterator[str]:
        for given in self._options.paths or ["."]:
            is_folder, unlisted = os.path.isdir(given), list[str]()
            for name in walked(self.workspace, given, unlisted) if is_folder else [given]:
                with self._noting_failure(name):
                    if is_test_file(Path(name)):
                        rules = _tested_file(name)
                        yield from [rules] if not is_folder or self._is_in_dialect(rules) else []
                    elif not is_folder or recognised(self.workspace, name, self._options.dialect):
                        yield name
            self._unusable += [report.Unusable(given, message) for message in unlisted]

    def _is_in_dialect(self, name: str) -> bool:
        """A file with tests that tells no dialect by itself is taken to be in that of `--dialect`."""
        try:
            return self._options.dialect in (None, self.workspace.open(self.workspace.files.named(name)).dialect.id)
        except UnrecognisedError:
            return True

    def _test_file(self, runner: Runner) -> Source:
        """Empty if there is none yet."""
        document = runner.document
        path, name = tests_of(document.source.path), document.source.name + SUFFIX
        if not self.workspace.files.exists(path):
            return Source(path, "", name=name)
        with explaining(name):
            return self.workspace.files.read(named_file(self.workspace, name), document.configuration.settings.encoding)

    def _run(self, runner: Runner) -> list[CaseResult]:
        examples = runner.examples(cover=self._options.coverage or self._options.generate)
        return [*runner.run_file(self._test_file(runner)), *examples]

    def _update(self, runner: Runner) -> None:
        from rulels.workspace.testing.record import updated

        source = self._test_file(runner)
        cases = read_cases(source, runner.document.dialect)
        if runner.errors():
            complain(f"{source.name} is not updated, as the rules have errors", "warning")
        elif (text := updated(source.text, cases, runner)) != source.text:
            self._write(source, text)
            complain(f"updated {source.name}", "note")

    def generate_all(self) -> None:
        """A fragment gets tests of its own only if its main file gets none."""
        paths = {suite.runner.document.source.path for suite in self._suites}
        for suite in self._suites:
            document = suite.runner.document
            if document.source is document.analysis.main or document.analysis.main.path not in paths:
                with self._noting_failure(suite.name + SUFFIX):
                    self._generate(suite)

    def _generate(self, suite: _Suite) -> None:
        from rulels.workspace.testing.generate import generate

        source = self._test_file(suite.runner)
        if suite.runner.errors():
            raise UsageError(f"no tests are generated for {suite.name}, as it has errors, which `rulels check` shows")
        reached = {key for other in self._suites for result in other.results for key in result.reached}
        generated = generate(source.text, suite.runner.document, reached, (result.name for result in suite.results))
        if generated.added:
            # Refuses a file that added tables would break.
            read_cases(Source(source.path, generated.text, name=source.name), suite.runner.document.dialect)
            self._write(source, generated.text)
            complain(f"added {counted(generated.added, 'test')} to {source.name}", "note")
            suite.results[:] = self._run(suite.runner)
        if missed := generated.unreached:
            lines = [f"{where(site.location)}: {site.label}" for site in missed[:_MOST_UNREACHED]]
            lines += ["and more, which `rulels test --coverage` lists"] * (len(missed) > _MOST_UNREACHED)
            complain("\n".join(["no made-up event reaches these, so they have no test:", *lines]), "note")

    def _write(self, source: Source, text: str) -> None:
        try:
            writing.write(source, text)
        except OSError as failure:
            raise UsageError(f"cannot write {source.name}: {unreadable(failure)}") from None
        self.workspace.files.put(source.path, Decoded(text, source.encoding, source.bom))

    def outcome(self) -> report.TestRun:
        runners = [suite.runner for suite in self._suites if suite.results]
        results = [result for suite in self._suites for result in suite.results]
        errors = {
            (error.source.path, error.finding.span, error.finding.code): error
            for runner in runners
            for error in runner.errors()
        }
        unusable = list(dict.fromkeys(self._unusable))
        if not results and not unusable and not self._options.allow_no_tests:
            unusable.append(report.Unusable(".", _NO_TESTS))
        covered = coverage(runners, results) if self._options.coverage else None
        return report.TestRun(results, list(errors.values()), unusable, covered)


def _tested_file(name: str) -> str:
    if not os.path.exists(name):
        raise UsageError(f"cannot read {name}: there is no such file")
    if os.path.exists(rules := name.removesuffix(SUFFIX)):
        return rules
    wanted = rules_of(Path(name))
    meant = nearest(wanted.name, [path.name for path in wanted.parent.iterdir() if not is_test_file(path)])
    raise UsageError(
        f"{name} tests the rule file {rules}, which does not exist{did_you_mean(meant and meant + SUFFIX)}"
    )


def _print(run: report.TestRun, form: str) -> None:
    if form == "json":
        print(inert_json(json.dumps(report.as_data(run))))
    elif form == "junit":
        print(inert_xml(report.as_junit(run)))
    else:
        print(*report.as_text(run, Painter(sys.stdout)), sep="\n")
