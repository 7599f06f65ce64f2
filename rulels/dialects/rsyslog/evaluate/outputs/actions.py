"""Compiles actions. Each is taken to succeed, so none is ever suspended."""

from collections.abc import Callable
from posixpath import normpath

from rulels.core.evaluation import Step, StepKind
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.evaluate.context import Context, noting, place, unknown_template
from rulels.dialects.rsyslog.evaluate.modifiers import MODIFIERS
from rulels.dialects.rsyslog.evaluate.outputs.destinations import Destination
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.runtime.message import Delivery, Effect, Message
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import LegacyAction

_BACKUP = "execonlywhenpreviousissuspended"
_EVERY_NTH = "execonlyeverynthtime"
_INTERVAL = "execonlyonceeveryinterval"


class Action:
    def __init__(self, context: Context, statement: Statement, to: Destination, *, traced: bool) -> None:
        self._context = context
        self._statement = statement
        self._to = to
        self._traced = traced
        self._location = context.model.location(statement)

    def compile(self) -> Effect:
        return self._limited(self._modifier() if self._to.module.startswith("mm") else self._output())

    def _modifier(self) -> Effect:
        module, location = self._to.module, self._location
        if module in MODIFIERS:
            modify = MODIFIERS[module](self._to.given, self._context.behaviour)
        else:
            modify = noting(f"{module} at {place(location)} is not simulated, so what it would change is missing", None)

        def traced(message: Message) -> None:
            modify(message)
            outcome = f": {shown(message['parsesuccess'])}" if module == "mmjsonparse" else ""
            message.run.record(Step(StepKind.ACTION, location, module + outcome, "action"))

        return traced if self._traced else modify

    def _output(self) -> Effect:
        to, location, traced = self._to, self._location, self._traced
        label = f"{to.module} {'?' * to.dynamic}{to.target}".strip()
        site, line = self._context.site(self._statement, label, location, takes=True), location.line
        module, fixed_target = to.module, to.target
        find_target, render = self._file_namer() if to.dynamic else None, self._renderer()
        adds_lf = module == "omfile" and not self._context.old and self._file_flag("addlf", True)

        def deliver(message: Message) -> None:
            target = find_target(message) if find_target else fixed_target
            if target is None:
                return
            run, text = message.run, render(message)
            if text is not None:
                run.spend_bytes(len(text))
                if adds_lf and text[-1:] != b"\n":
                    text += b"\n"
            run.deliveries.append(Delivery(module, target, text, site, line, run.turn))
            run.reached.append(site)
            if traced:
                run.record(Step(StepKind.ACTION, location, target or module, "action"))

        return deliver

    def _renderer(self) -> Callable[[Message], bytes | None]:
        to = self._to
        if not to.template:
            return noting(f"{to.module} at {place(self._location)} names no template, so its text is not known", None)
        template = self._context.templates.get(to.template)
        if template is None:
            return noting(unknown_template(to.template), None)
        return template.written(old=self._context.old and to.module in ("omfile", "omfwd"))

    def _file_flag(self, key: str, default: bool) -> bool:
        return self._to.given.flag(key, self._context.module_parameters("omfile").flag(key, default))

    def _file_namer(self) -> Callable[[Message], str | None]:
        template = self._context.templates.get(self._to.target)
        if template is None:
            return noting(unknown_template(self._to.target), f"?{self._to.target}")
        render, where = template.render, place(self._location)
        if self._context.old or self._file_flag("dynafile.dangerouspermitpathescape", False):
            return lambda message: shown(render(message))
        folder, slash, _ = shown(template.prefix).rpartition("/")
        base = _normal(folder or slash)
        bound = "the daemon's working directory" if base == "." else quoted(base)

        def name_file(message: Message) -> str | None:
            name = shown(render(message))
            if _is_within(name, base):
                return name
            message.run.note(f"the action at {where} writes nothing, because {quoted(name)} is outside {bound}")
            return None

        return name_file

    def _limited(self, effect: Effect) -> Effect:
        """Adds the conditions that hold an action back: its `action.execOnly...` settings."""
        limits = self._limits()
        if limits.flag(_BACKUP):
            return self._held_back("runs only while the action before it fails, and every action is taken to succeed")
        if (interval := limits.number(_INTERVAL)) > 0:
            effect = self._once_in(interval, effect)
        if (nth := limits.number(_EVERY_NTH)) > 1:
            effect = self._every(nth, effect)
        return effect

    def _limits(self) -> Parameters:
        keys = (_BACKUP, _EVERY_NTH, _INTERVAL)
        if not isinstance(self._statement.node, LegacyAction):
            return Parameters(
                {key: self._to.given[f"action.{key}"] for key in keys if f"action.{key}" in self._to.given}
            )
        directives = self._context.model.directives_at.get(self._statement, {})
        found = Parameters({key: directives[f"action{key}"] for key in keys if f"action{key}" in directives})
        if _EVERY_NTH in found and self._statement not in self._context.first_actions_after(f"action{_EVERY_NTH}"):
            del found[_EVERY_NTH]
        return found

    def _held_back(self, reason: str) -> Effect:
        location, note = self._location, f"the action at {place(self._location)} {reason}"

        def skip(message: Message) -> None:
            message.run.note(note)
            if self._traced:
                message.run.record(Step(StepKind.ACTION, location, "not run", "action", reason))

        return skip

    def _every(self, nth: int, effect: Effect) -> Effect:
        skip, key = self._held_back(f"runs only for one message in {nth:,}"), (self._statement, _EVERY_NTH)

        def count(message: Message) -> object:
            memory = message.run.memory
            memory[key] = seen = (memory.get(key, 0) + 1) % nth
            return skip(message) if seen else effect(message)

        return count

    def _once_in(self, seconds: int, effect: Effect) -> Effect:
        skip, key = self._held_back(f"ran less than {seconds:,} s before this arrived"), (self._statement, _INTERVAL)

        def wait(message: Message) -> object:
            memory, now = message.run.memory, message.arrival.unix()
            if now < memory.get(key, now):
                return skip(message)
            memory[key] = now + seconds
            return effect(message)

        return wait


def _normal(path: str) -> str:
    # POSIX lets two opening slashes stand; the daemon does not.
    return normpath(path).replace("//", "/")


def _is_within(name: str, base: str) -> bool:
    path = _normal(name) + "/"
    return not path.startswith(("/", "../")) if base == "." else path.startswith(base.rstrip("/") + "/")
