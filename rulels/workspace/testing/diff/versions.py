"""The old and the new version of one configuration, with the edits between them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Scenario
from rulels.core.host import UnreadableError
from rulels.core.text import Source
from rulels.workspace import results
from rulels.workspace.document import Document
from rulels.workspace.testing.cases import read_cases, tests_of
from rulels.workspace.testing.diff.edits import Edits
from rulels.workspace.testing.scenarios import CompiledRules
from rulels.workspace.toml import TomlError
from rulels.workspace.workspace import Workspace


class _NoRules(Evaluator):
    """Stands in for the rules of a file that was added or deleted."""

    def run(self, event: Event, *, trace: bool = False) -> Result:
        return Result(False, {})

    def describe(self, result: Result) -> list[Outcome]:
        return [Outcome("there are no rules")]

    def choose_input(self, name: str | None) -> None:
        pass


class Version:
    """Without a `document`, the file does not exist in this version."""

    def __init__(self, workspace: Workspace, document: Document | None, now: datetime) -> None:
        self.document = document
        self._workspace = workspace
        self._now = now
        self._rules = CompiledRules(document, now) if document else None

    def evaluator(self, now: datetime | None = None) -> Evaluator:
        return self._rules.evaluator(now) if self._rules else _NoRules()

    def new_evaluator(self) -> Evaluator:
        """One whose state no scenario disturbs."""
        return self.document.analysis.evaluator(self._now) if self.document else _NoRules()

    def evaluate(self, scenario: Scenario, *, trace: bool = False) -> results.Evaluation:
        return results.evaluate(self.evaluator(scenario.now), scenario, trace=trace)

    @cached_property
    def files(self) -> dict[str, Source]:
        """All that decides a result, by its path from the main file: the rules, side files and settings."""
        if self.document is None:
            return {}
        analysis = self.document.analysis
        # Side files are read only when they are checked or compiled.
        analysis.diagnostics()
        self.evaluator().sites()
        sources = {source.path: source for source in analysis.sources}
        for path in sorted(self._workspace.dependencies_of(self.document).difference(sources)):
            with suppress(UnreadableError):
                sources[path] = self._workspace.files.read(path, self.document.configuration.settings.encoding)
        main = analysis.main.path
        return {"" if path == main else _relative(path, main.parent): source for path, source in sources.items()}

    def samples(self) -> Iterator[Scenario]:
        """Those of the tests of all its files, and the examples inside the rules."""
        if self.document is None:
            return
        for source in self.document.analysis.sources:
            with suppress(UnreadableError, TomlError):
                cases = read_cases(self._workspace.files.read(tests_of(source.path)), self.document.dialect)
                yield from (case.scenario for case in cases)
        yield from (Scenario(example.event, title=example.name) for example in self.document.analysis.examples())


class Versions(NamedTuple):
    old: Version
    new: Version
    edits: Edits

    @classmethod
    def of(cls, old: Version, new: Version) -> Versions:
        before, after = old.files, new.files
        return cls(old, new, Edits((before.get(name), after.get(name)) for name in {**after, **before}))

    @property
    def both(self) -> Sequence[Version]:
        """The new one first."""
        return self.new, self.old

    @property
    def document(self) -> Document:
        """The new version, if there is one."""
        return next(version.document for version in self.both if version.document)


def _relative(path: Path, folder: Path) -> str:
    return os.path.relpath(path, folder) if path.anchor == folder.anchor else str(path)
