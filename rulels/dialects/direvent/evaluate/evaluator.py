"""Predicts which handlers an event starts, and with what. Nothing is run, and no folder is looked at."""

import json
import shlex
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Scenario, Site, Step, StepKind, skipped_notes
from rulels.core.regexes import RegexError
from rulels.core.text import Location
from rulels.core.wording import listed, quoted, truncated
from rulels.dialects.direvent.evaluate import environment, scenarios
from rulels.dialects.direvent.evaluate.events import FileEvent, read_event
from rulels.dialects.direvent.evaluate.matching import Matcher, WatcherMatch
from rulels.dialects.direvent.model.configuration import Model, Watcher, overlapping_paths
from rulels.dialects.direvent.syntax.words import Expander, SplitError


class Handler(NamedTuple):
    """A process that direvent starts; or, with a `failure`, one that it gives up on."""

    watcher: Watcher
    arguments: list[str]
    environment: dict[str, str]
    failure: str = ""


class DireventEvaluator(Evaluator):
    def __init__(self, model: Model, watchers: Sequence[Watcher] | None = None) -> None:
        self._model = model
        self._inherited = model.host.env
        self._watchers = [watcher for watcher in (model.watchers if watchers is None else watchers) if watcher.loads]
        self._matcher = Matcher(self._watchers, model.release)
        self._sites = {watcher: Site(_label(watcher), watcher.node.location, takes=True) for watcher in self._watchers}
        self._shared = environment.changes_of(model.top_level("environ"))
        self._user = next((node.values[0].text for node in model.top_level("user")[::-1] if node.values), None)
        self._overlapping = {path.absolute: (path, other) for path, other in overlapping_paths(self._watchers)}
        self._skipped = _load_notes(model)

    def sites(self) -> Sequence[Site]:
        return list(self._sites.values())

    def delivery(self, target: str) -> str:
        return "handled by"

    def scenarios_for(self, site: Site) -> Iterable[Scenario]:
        for watcher, own in self._sites.items():
            if own is site:
                yield from scenarios.around(watcher)

    def scenarios_near(self, edited: Sequence[Location]) -> Iterable[Scenario]:
        for watcher in self._watchers:
            source, span = watcher.node.location
            if any(at.source.path == source.path and at.span.meets(span) for at in edited):
                yield from scenarios.around(watcher)

    def run(self, event: Event, *, trace: bool = False) -> Result:
        file_event = read_event(event, self._model.home)
        notes = list(self._skipped)
        steps: list[Step] = []
        handlers: list[Handler] = []
        for watcher in self._watchers if trace else self._matcher.near(file_event):
            outcome = self._matcher.match(watcher, file_event, notes)
            own = [self._handler(watcher, file_event, outcome.macros, notes)] * outcome.runs if outcome.runs else []
            handlers += own
            steps += _steps(watcher, outcome, own) if trace else ()
        notes += self._overlap_notes(file_event)
        started = [handler for handler in handlers if not handler.failure]
        data = {
            "runs": [handler.arguments for handler in started],
            "handlers": [self._details(handler, file_event) for handler in started],
        }
        return Result(
            bool(started),
            data,
            steps=steps,
            notes=list(dict.fromkeys(notes)),
            reached=[self._sites[watcher] for watcher in dict.fromkeys(handler.watcher for handler in started)],
            targets=[handler.arguments[0] for handler in started],
            extra=(file_event, handlers),
        )

    def _overlap_notes(self, file_event: FileEvent) -> Iterator[str]:
        if pair := self._overlapping.get(file_event.folder):
            names = listed((quoted(path.setting.text) for path in pair), "and")
            yield f"{names} both take this folder; direvent serves only one of them, and which is not predicted"

    def _handler(self, watcher: Watcher, file_event: FileEvent, macros: dict[str, str], notes: list[str]) -> Handler:
        macros = {"file": file_event.name, **macros}
        try:
            arguments, variables = self.start(watcher, watcher.all("command")[-1].text, macros, notes)
        except (SplitError, RegexError) as failure:
            reason = str(failure).replace("this `", "a `")
        else:
            if arguments:
                return Handler(watcher, arguments, variables)
            reason = "its command is empty"
        notes.append(f"the watcher at {_place(watcher.node.keyword)} fires, but starts nothing: {reason}")
        return Handler(watcher, [], {}, reason)

    def _environment(self, watcher: Watcher, macros: dict[str, str]) -> dict[str, str]:
        if self._model.release.up_to_5_2:
            return environment.old_environment(
                self._inherited, macros, [setting.text for setting in watcher.all("environ")]
            )
        own = environment.changes_of([node for node in watcher.node.children if node.name == "environ"])
        return environment.environment(self._inherited, macros, self._shared, own)

    def start(
        self, watcher: Watcher, text: str, macros: dict[str, str], notes: list[str]
    ) -> tuple[list[str], dict[str, str]]:
        """The arguments and the environment for the command `text`. Raises `SplitError` and `RegexError`."""
        old, variables = self._model.release.up_to_5_2, self._environment(watcher, macros)
        if watcher.shell:
            shell = "/bin/sh" if old else variables.get("SHELL", "/bin/sh")
            return [shell, "-c", Expander(macros, keeps=not old).whole(text)], variables
        expander = Expander(macros if old else {**variables, **macros}, keeps=not old)
        arguments = expander.split(text)
        for name in () if old else expander.unset:
            notes.append(
                f"{quoted('$' + name)} is taken to be unset; if the daemon has it, add it to `[env]` in rulels.toml"
            )
        if arguments and "/" not in arguments[0]:
            notes.append(f"{quoted(arguments[0])} starts only if it lies in the event's folder: `PATH` is not searched")
        return arguments, variables

    def _details(self, handler: Handler, file_event: FileEvent) -> dict[str, Any]:
        account = handler.watcher.last("user")
        user, group, *_ = [*(value.text for value in account.node.values), None] if account else [self._user, None]
        where = handler.watcher.node.keyword
        return {
            "path": where.source.name,
            "line": where.line,
            "folder": file_event.folder,
            "user": user,
            "group": group,
            "environment": handler.environment,
        }

    def describe(self, result: Result) -> list[Outcome]:
        file_event, handlers = result.extra
        return [self._outcome(handler, file_event) for handler in handlers] or [self._nearest(file_event)]

    def _outcome(self, handler: Handler, file_event: FileEvent) -> Outcome:
        where = handler.watcher.all("command")[-1].node.location
        if handler.failure:
            return Outcome("a watcher fires, but starts nothing", where, [("because", handler.failure)])
        details = self._details(handler, file_event)
        user = ":".join(filter(None, (details["user"], details["group"]))) or "the user who starts direvent"
        rows = [
            ("arguments", json.dumps(handler.arguments, ensure_ascii=False)),
            ("folder", details["folder"]),
            ("user", user),
        ]
        for index, (name, value) in enumerate(handler.environment.items()):
            rows.append(("" if index else "environment", f"{name}={shlex.quote(value)}"))
        return Outcome(f"starts {handler.arguments[0]}", where, rows)

    def _nearest(self, file_event: FileEvent) -> Outcome:
        if not self._watchers:
            return Outcome("no handler starts: no watcher loads")
        outcomes = {watcher: self._matcher.match(watcher, file_event, []) for watcher in self._watchers}
        nearest = max(outcomes, key=lambda watcher: outcomes[watcher].closeness)
        rows = [(test.name, f"{'yes' if test.passed else 'no'}: {test.reason}") for test in outcomes[nearest].tests]
        return Outcome(f"no handler starts; the nearest is {nearest.label}", nearest.node.keyword, rows)


def _load_notes(model: Model) -> list[str]:
    errors = model.errors()
    notes = skipped_notes(
        (finding.location, finding.finding.message) for finding in errors if finding.finding.code != "depth-conflict"
    )
    if any(finding.finding.code == "depth-conflict" for finding in errors):
        notes.append("watchers disagree on the depth of a path; direvent prints an error and gives all the last one")
    return notes


def _label(watcher: Watcher) -> str:
    program = watcher.all("command")[-1].text.split(maxsplit=1)
    return f"{watcher.label}: {truncated(program[0], 80)}" if program else watcher.label


def _place(where: Location) -> str:
    return f"{where.source.name}:{where.line}"


def _steps(watcher: Watcher, outcome: WatcherMatch, handlers: list[Handler]) -> Iterator[Step]:
    for test in outcome.tests:
        yield Step(StepKind.OPERAND, test.location, test.passed, "boolean", f"{test.name}: {test.reason}")
    failed = listed([test.name for test in outcome.tests if not test.passed], "and")
    yield Step(StepKind.CONDITION, watcher.node.keyword, not failed, "boolean", failed and f"no match: {failed}")
    for handler in handlers:
        where = watcher.all("command")[-1].node.location
        yield Step(StepKind.ACTION, where, handler.arguments, "arguments", handler.failure)
