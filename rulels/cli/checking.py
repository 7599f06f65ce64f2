"""Checks a list of files, on all cores when there are enough of them to pay for that."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rulels.cli.inputs import STDIN, explaining, named_file
from rulels.cli.reports.entries import Entry, entry
from rulels.cli.terminal import UsageError
from rulels.cli.workers import parallel_map
from rulels.core.codes import ERROR_IN_INCLUDE
from rulels.core.diagnostics import Diagnostic, Finding, Severity
from rulels.core.text import Source
from rulels.workspace.document import Document
from rulels.workspace.forms import Form
from rulels.workspace.workspace import Workspace

# A file costs about as much as this many bytes of its text, and starting workers about as much as the second figure.
_BYTES_PER_FILE = 2_000
_BYTES_WORTH_WORKERS = 150_000
_BATCHES = 64
_MAINS_KEPT = 8
# Nobody reads more, and printing them would take longer than finding them.
_MOST_PER_FILE = 1000


class FileReport(NamedTuple):
    """`path` has no symbolic links. `omitted` counts the findings that are too many to show."""

    path: Path
    name: str
    dialect: str
    form: Form
    entries: list[Entry]
    omitted: Counter[Severity]
    skip_reason: str


class _Checked(NamedTuple):
    """`files` are the one that was asked for, and then those that it includes."""

    files: Sequence[FileReport] = ()
    is_main: bool = False
    problem: str = ""
    guesses: Sequence[tuple[str, str]] = ()
    # The names of included templates, which are checked by themselves.
    templates: Sequence[str] = ()


class Report(NamedTuple):
    files: list[FileReport]
    entries: list[Entry]
    skipped: dict[str, str]
    problems: list[str]
    guesses: dict[str, str]

    def counts(self) -> Counter[Severity]:
        return sum((file.omitted for file in self.files if file.omitted), Counter(e.severity for e in self.entries))


class Checker:
    def __init__(self, workspace: Workspace, dialect_id: str | None, stdin_name: str | None) -> None:
        self._workspace = workspace
        self._dialect_id = dialect_id
        self._stdin_name = stdin_name
        self._mains: dict[Path, None] = {}

    def check_all(self, names: Sequence[str]) -> Report:
        worth_it = STDIN not in names and sum(map(_weight, names)) > _BYTES_WORTH_WORKERS
        size = 1 + len(names) // _BATCHES
        batches = [names[at : at + size] for at in range(0, len(names), size)]
        results = parallel_map(lambda batch: list(map(self._check, batch)), batches, len(batches) if worth_it else 1)
        done = [checked for batch in results for checked in batch]
        seen = {file.name for checked in done for file in checked.files}
        for checked in done:
            done += [self._check(name) for name in checked.templates if name not in seen]
            seen.update(checked.templates)
        files = _reconciled([checked for checked in done if checked.files])
        return Report(
            [file for file in files if not file.skip_reason],
            _without_stale_include_errors([entry for file in files for entry in file.entries]),
            {file.name: file.skip_reason for file in files if file.skip_reason},
            [checked.problem for checked in done if checked.problem],
            dict(guess for checked in done for guess in checked.guesses),
        )

    def _check(self, name: str) -> _Checked:
        files = self._workspace.files
        try:
            with explaining("standard input" if name == STDIN else name):
                document = self._workspace.open(named_file(self._workspace, name, self._stdin_name), self._dialect_id)
                diagnostics = document.diagnostics()
        except UsageError as failure:
            return _Checked(problem=str(failure))
        is_main = document.source is document.analysis.main
        sources = document.analysis.sources if is_main else [document.source]
        findings: dict[Source, list[Finding]] = {source: [] for source in sources}
        for source, finding in diagnostics:
            findings.setdefault(source, []).append(finding)
        reports = [self._file_report(document, source, found) for source, found in findings.items()]
        self._free_all_but_recent(document.analysis.main.path)
        guesses, files.guesses = list(files.guesses.items()), {}
        templates = [source.name for source in document.configuration.host.templates.values()] if is_main else []
        return _Checked(reports, is_main, guesses=guesses, templates=templates)

    def _file_report(self, document: Document, source: Source, findings: list[Finding]) -> FileReport:
        dialect = document.dialect.id
        inner_id = document.configuration.host.delegated.get(source.path)
        if inner_id and self._workspace.walked_dialect(source.path) is not document.dialect:
            dialect = inner_id
        omitted: Counter[Severity] = Counter()
        if len(findings) > _MOST_PER_FILE:
            worst_first = sorted(findings, key=lambda finding: finding.severity is not Severity.ERROR)
            findings = sorted(worst_first[:_MOST_PER_FILE], key=lambda finding: finding.span)
            omitted.update(finding.severity for finding in worst_first[_MOST_PER_FILE:])
        return FileReport(
            self._workspace.files.disk.realpath(source.path),
            source.name,
            dialect,
            document.form if source is document.source else Form.PLAIN,
            [entry(Diagnostic(source, finding), dialect) for finding in findings],
            omitted,
            next((finding.message for finding in findings if finding.code.endswith("-not-checked")), ""),
        )

    def _free_all_but_recent(self, main: Path) -> None:
        self._mains[main] = self._mains.pop(main, None)
        if len(self._mains) > 2 * _MAINS_KEPT:
            self._mains = dict.fromkeys(list(self._mains)[-_MAINS_KEPT:])
            self._workspace.retain(self._mains)


def _weight(name: str) -> int:
    return _BYTES_PER_FILE + (os.path.getsize(name) if os.path.isfile(name) else 0)


def _reconciled(done: Sequence[_Checked]) -> list[FileReport]:
    """One report for each file. One that others include is left to them, as they know its context.

    Where several main files share it, only what holds under all is kept: it may be meant for just one of them.
    """
    included: set[Path] = set()
    for checked in sorted(done, key=lambda checked: -len(checked.files)):
        if checked.is_main and checked.files[0].path not in included:
            included.update(file.path for file in checked.files[1:])
    reports: dict[Path, FileReport] = {}
    for file in (file for checked in done if checked.files[0].path not in included for file in checked.files):
        if earlier := reports.get(file.path):
            keys = {entry.key for entry in file.entries}
            file = earlier._replace(entries=[entry for entry in earlier.entries if entry.key in keys])
        reports[file.path] = file
    return list(reports.values())


def _without_stale_include_errors(entries: list[Entry]) -> list[Entry]:
    errors = {(entry.place["path"], entry.place["line"]) for entry in entries if entry.severity is Severity.ERROR}

    def holds(entry: Entry) -> bool:
        below = {(place["path"], place["line"]) for place, _ in entry.related}
        return entry.code != ERROR_IN_INCLUDE.name or not below.isdisjoint(errors)

    return list(filter(holds, entries))
