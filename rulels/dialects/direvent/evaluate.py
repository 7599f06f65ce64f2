"""Predicts which handlers an event starts, and with what. Nothing is run, and no folder is looked at."""

import json
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rulels.core.evaluation import Evaluator, Event, Outcome, Result, Site, Step, StepKind, skipped_notes
from rulels.core.regexes import RegexError
from rulels.core.text import Location
from rulels.core.wording import listed, quoted
from rulels.dialects.direvent import environment
from rulels.dialects.direvent.events import Happening, read_event
from rulels.dialects.direvent.matching import Matcher, Verdict
from rulels.dialects.direvent.model import Model, Watcher
from rulels.dialects.direvent.pitfalls import rivals
from rulels.dialects.direvent.words import Expander, SplitError


class Handler(NamedTuple):
    """A process that direvent starts; or, with a `failure`, one that it gives up on."""

    watcher: Watcher
    arguments: list[str]
    environment: dict[str, str]
    failure: str = ""


class DireventEvaluator(Evaluator):
    def __init__(self, model: Model, inherited: Mapping[str, str], watchers: Sequence[Watcher] | None = None) -> None:
        self._model = model
        self._inherited = inherited
        self._watchers = [each for each in (model.watchers if watchers is None else watchers) if each.loads]
        self._matcher = Matcher(self._watchers, model.release)
        self._sites = {each: Site(_label(each), each.node.location, takes=True) for each in self._watchers}
        self._shared = environment.changes_of(model.top_level("environ"))
        self._user = next((each.values[0].text for each in model.top_level("user")[::-1] if each.values), None)
        self._rivals = {path.absolute: (path, other) for path, other in rivals(self._watchers)}
        self._skipped = _load_notes(model)

    def sites(self) -> Sequence[Site]:
        return list(self._sites.values())

    def run(self, event: Event, *, trace: bool = False) -> Result:
        happening = read_event(event, self._model.home)
        notes = list(self._skipped)
        steps: list[Step] = []
        handlers: list[Handler] = []
        for watcher in self._watchers if trace else self._matcher.near(happening):
            verdict = self._matcher.judge(watcher, happening, notes)
            own = [self._handler(watcher, happening, verdict.macros, notes)] * verdict.runs if verdict.runs else []
            handlers += own
            steps += _steps(watcher, verdict, own) if trace else ()
        notes += self._rivalry(happening)
        started = [each for each in handlers if not each.failure]
        data = {
            "runs": [each.arguments for each in started],
            "handlers": [self._details(each, happening) for each in started],
        }
        return Result(
            bool(started),
            data,
            steps=steps,
            notes=list(dict.fromkeys(notes)),
            reached=[self._sites[watcher] for watcher in dict.fromkeys(each.watcher for each in started)],
            targets=[each.arguments[0] for each in started],
            extra=(happening, handlers),
        )

    def _rivalry(self, happening: Happening) -> Iterator[str]:
        if pair := self._rivals.get(happening.folder):
            names = listed((quoted(each.setting.text) for each in pair), "and")
            yield f"{names} both take this folder; direvent serves only one of them, and which is not predicted"

    def _handler(self, watcher: Watcher, happening: Happening, macros: dict[str, str], notes: list[str]) -> Handler:
        macros = {"file": happening.name, **macros}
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
        if self._model.release.old:
            return environment.old_environment(self._inherited, macros, [each.text for each in watcher.all("environ")])
        own = environment.changes_of([node for node in watcher.node.children if node.name == "environ"])
        return environment.environment(self._inherited, macros, self._shared, own)

    def start(
        self, watcher: Watcher, text: str, macros: dict[str, str], notes: list[str]
    ) -> tuple[list[str], dict[str, str]]:
        """The arguments and the environment for the command `text`. Raises `SplitError` and `RegexError`."""
        old, variables = self._model.release.old, self._environment(watcher, macros)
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

    def _details(self, handler: Handler, happening: Happening) -> dict[str, Any]:
        account = handler.watcher.last("user")
        user, group, *_ = [*(each.text for each in account.node.values), None] if account else [self._user, None]
        where = handler.watcher.node.keyword
        return {
            "path": where.source.name,
            "line": where.line,
            "folder": happening.folder,
            "user": user,
            "group": group,
            "environment": handler.environment,
        }

    def describe(self, result: Result) -> list[Outcome]:
        happening, handlers = result.extra
        return [self._outcome(each, happening) for each in handlers] or [self._nearest(happening)]

    def _outcome(self, handler: Handler, happening: Happening) -> Outcome:
        where = handler.watcher.all("command")[-1].node.location
        if handler.failure:
            return Outcome("a watcher fires, but starts nothing", where, [("because", handler.failure)])
        details = self._details(handler, happening)
        user = ":".join(filter(None, (details["user"], details["group"]))) or "the user who starts direvent"
        rows = [
            ("arguments", json.dumps(handler.arguments, ensure_ascii=False)),
            ("folder", details["folder"]),
            ("user", user),
        ]
        for index, (name, value) in enumerate(handler.environment.items()):
            rows.append(("" if index else "environment", f"{name}={shlex.quote(value)}"))
        return Outcome(f"starts {handler.arguments[0]}", where, rows)

    def _nearest(self, happening: Happening) -> Outcome:
        if not self._watchers:
            return Outcome("no handler starts: no watcher loads")
        verdicts = {watcher: self._matcher.judge(watcher, happening, []) for watcher in self._watchers}
        nearest = max(verdicts, key=lambda watcher: verdicts[watcher].closeness)
        rows = [(test.name, f"{'yes' if test.passed else 'no'}: {test.reason}") for test in verdicts[nearest].tests]
        return Outcome(f"no handler starts; the nearest is {nearest.label}", nearest.node.keyword, rows)


def _load_notes(model: Model) -> list[str]:
    errors = model.errors()
    notes = skipped_notes(
        (each.location, each.finding.message) for each in errors if each.finding.code != "depth-conflict"
    )
    if any(each.finding.code == "depth-conflict" for each in errors):
        notes.append("watchers disagree on the depth of a path; direvent prints an error and gives all the last one")
    return notes


def _label(watcher: Watcher) -> str:
    program = watcher.all("command")[-1].text.split(maxsplit=1)
    return f"{watcher.label}: {program[0][:80]}" if program else watcher.label


def _place(where: Location) -> str:
    return f"{where.source.name}:{where.line}"


def _steps(watcher: Watcher, verdict: Verdict, handlers: list[Handler]) -> Iterator[Step]:
    for test in verdict.tests:
        yield Step(StepKind.OPERAND, test.location, test.passed, "boolean", f"{test.name}: {test.reason}")
    failed = listed([test.name for test in verdict.tests if not test.passed], "and")
    yield Step(StepKind.CONDITION, watcher.node.keyword, not failed, "boolean", failed and f"no match: {failed}")
    for handler in handlers:
        where = watcher.all("command")[-1].node.location
        yield Step(StepKind.ACTION, where, handler.arguments, "arguments", handler.failure)
