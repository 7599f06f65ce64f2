"""Compiles actions. Each is taken to succeed, so none is ever suspended."""

from collections.abc import Callable
from posixpath import normpath

from rulels.core.evaluation import Site, StepKind
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.context import Context, Instance, noting, place, unknown_template
from rulels.dialects.rsyslog.evaluate.modifiers import PARSING, modifier
from rulels.dialects.rsyslog.evaluate.outputs.destinations import Destination
from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Detail, Effect, Message, Output
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.model.settings import module_settings
from rulels.dialects.rsyslog.model.statements import Statement

_BACKUP = "action.execonlywhenpreviousissuspended"
_EVERY_NTH = "action.execonlyeverynthtime"
_INTERVAL = "action.execonlyonceeveryinterval"


class Action:
    def __init__(self, context: Context, statement: Statement, to: Destination, detail: Detail) -> None:
        self._context = context
        self._statement = statement
        self._to = to
        self._detail = detail
        self._location = context.model.location(statement)

    def compile(self) -> Effect:
        return self._limited(self._modifier() if self._to.module.startswith("mm") else self._output())

    def _modifier(self) -> Effect:
        module, location = self._to.module, self._location
        modify = modifier(module, Instance(self._context, self._statement, self._to.given))

        def traced(message: Message) -> None:
            before = message.msg
            modify(message)
            outcome = f": {shown(message.parsesuccess)}" if module in PARSING else ""
            note = "" if message.msg == before else f"`msg` is now {quoted(shown(message.msg), 200)}"
            message.run.step(StepKind.ACTION, location, module + outcome, "action", note)

        return traced if self._detail is Detail.TRACE else modify

    def _output(self) -> Effect:
        to, location = self._to, self._location
        label = f"{to.module} {'?' * to.is_dynamic}{to.target}".strip()
        site = self._context.sites.setdefault(self._statement, Site(label, location, takes=True))
        find_target = self._target_finder() if to.is_dynamic else None
        if self._detail is Detail.ROUTE:
            arrive = inline("m.run.reached.append({})", site)
            return arrive if find_target is None else inline("{}(m) is not None and {}(m)", find_target, arrive)
        output = Output(to.module, site, location.source.name, location.line, to.transport)
        templated = {key: self._text_of(name) for key, name in to.templated.items()}
        render, adds_lf = self._renderer(), to.module == "omfile" and self._adds_line_feed()

        def deliver(message: Message) -> None:
            target = find_target(message) if find_target else to.target
            if target is None:
                return
            run, text = message.run, render(message)
            if text is not None:
                run.spend_bytes(len(text))
                if adds_lf and text[-1:] != b"\n":
                    text += b"\n"
            parameters = {key: fill(message) for key, fill in templated.items()} if templated else None
            run.deliveries.append((output, target, text, parameters, run.turn))
            run.reached.append(site)
            if run.tracing:
                run.step(StepKind.ACTION, location, target or to.module, "action")

        return deliver

    def _renderer(self) -> Callable[[Message], bytes | None]:
        to = self._to
        if not to.template:
            return noting(f"{to.module} at {place(self._location)} names no template, so its text is not known", None)
        template = self._context.templates.get(to.template)
        if template is None:
            return noting(unknown_template(to.template), None)
        return template.written(self._context.behaviour) if to.module in ("omfile", "omfwd") else template.render

    def _adds_line_feed(self) -> bool:
        return self._context.has(changes.OMFILE_ADDS_LF) and self._file_flag("addlf", True)

    def _file_flag(self, key: str, default: bool) -> bool:
        shared = module_settings(self._context.model, "omfile")
        return self._to.given.flag(key, default if shared is None else shared.is_on(key, default))

    def _text_of(self, template_name: str) -> Callable[[Message], str]:
        template = self._context.templates.get(template_name)
        if template is None:
            return noting(unknown_template(template_name), f"?{template_name}")
        return lambda message: shown(template.render(message))

    def _target_finder(self) -> Callable[[Message], str | None]:
        name_target, template = self._text_of(self._to.target), self._context.templates.get(self._to.target)
        is_confined = self._to.module == "omfile" and self._context.has(changes.DYNAFILE_STAYS_IN_FOLDER)
        if template is None or not is_confined or self._file_flag("dynafile.dangerouspermitpathescape", False):
            return name_target
        folder, slash, _ = shown(template.prefix).rpartition("/")
        base, where = _normal(folder or slash), place(self._location)
        bound = "the daemon's working directory" if base == "." else quoted(base)

        def name_file(message: Message) -> str | None:
            name = name_target(message)
            if _is_within(name, base):
                return name
            message.run.note(f"the action at {where} writes nothing, because {quoted(name)} is outside {bound}")
            return None

        return name_file

    def _limited(self, effect: Effect) -> Effect:
        """Adds the conditions that hold an action back: its `action.execOnly...` settings."""
        given = self._to.given
        if given.flag(_BACKUP):
            return self._held_back("runs only while the action before it fails, and every action is taken to succeed")
        if (interval := given.number(_INTERVAL)) > 0:
            effect = self._once_in(interval, effect)
        if (nth := given.number(_EVERY_NTH)) > 1:
            effect = self._every(nth, given.number(f"{_EVERY_NTH}timeout"), effect)
        return effect

    def _held_back(self, reason: str) -> Effect:
        location, note = self._location, f"the action at {place(self._location)} {reason}"

        def skip(message: Message) -> None:
            message.run.note(note)
            message.run.step(StepKind.ACTION, location, "not run", "action", reason)

        return skip

    def _every(self, nth: int, timeout: int, effect: Effect) -> Effect:
        skip, key = self._held_back(f"runs only for one message in {nth:,}"), (self._statement, _EVERY_NTH)

        def count(message: Message) -> object:
            now = message.arrival.unix()
            seen, last = message.run.memory.get(key, (0, now))
            seen = (1 if 0 < timeout < now - last else seen + 1) % nth
            message.run.memory[key] = seen, now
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
