"""Ties names to their definitions, in the order of loading, and reports what is undefined or defined twice."""

from collections.abc import Iterable

from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity, error, warning
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import catalog
from rulels.dialects.rsyslog.model import Model
from rulels.dialects.rsyslog.names import Name, first_word
from rulels.dialects.rsyslog.nodes import Directive, LegacyAction, Object, Word
from rulels.dialects.rsyslog.spelling import unknown
from rulels.dialects.rsyslog.statements import Statement

_STATEFUL_OBJECTS = ("action", "input", "global", "main_queue", "ruleset")
_STARTS_INPUT = ("serverrun", "runfilemonitor", "addunixlistensocket", "listenport")
_OUTLIVE_RESET = ("modload", "defaultruleset", "ruleset", "workdirectory", "maxmessagesize")
_UNDEFINED = {
    "template": "undefined-template",
    "ruleset": "undefined-ruleset",
    "lookup table": "undefined-name",
    "parser": "undefined-name",
    "channel": "undefined-name",
    "counter": "undefined-name",
}
# Searching for the nearest name is slow, so thousands of unknown names among thousands of known ones get no advice.
_SUGGESTIONS = 20_000


def linked(statement: Statement) -> bool:
    """Whether `Linker.link` has anything to do with it."""
    node = statement.node
    if isinstance(node, Object) and node.kind in _STATEFUL_OBJECTS:
        return True
    return bool(statement.names) or isinstance(node, Directive | LegacyAction)


class Linker:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.diagnostics: list[Diagnostic] = []
        builtin = {name: about for name, about in catalog.modules().items() if about.builtin}
        self._builtin = {
            "module": set(builtin),
            "template": set(catalog.templates()),
            "ruleset": {catalog.DEFAULT_RULESET.lower()},
            "parser": {about.parser_name for about in builtin.values()},
        }
        # Uses of what was not defined at the time.
        self._early: list[tuple[Statement, Name]] = []
        # A default template has to exist only once an action falls back on it: by output module, until then.
        self._defaults: dict[str, tuple[Statement, Name]] = {}
        self._given: dict[tuple[str, ...], tuple[Statement, Span]] = {}
        self._compared = 0

    def refuse(self, statement: Statement, finding: Finding) -> None:
        if finding.severity is Severity.ERROR:
            self.model.refused.setdefault(statement, finding)
        self.diagnostics.append(self.model.diagnostic(statement, finding))

    def link(self, statement: Statement) -> None:
        node, defined = statement.node, self.model.defined
        if isinstance(node, Directive):
            self._directive(statement, node)
            return
        for name in statement.names:
            if name.defines:
                self._define(statement, name)
            elif name.key not in defined[name.kind] and name.key not in self._builtin.get(name.kind, ()):
                self._early.append((statement, name))
        if isinstance(node, Object):
            if node.kind in _STATEFUL_OBJECTS:
                self._object(statement, node)
        elif isinstance(node, LegacyAction):
            self._action(statement, node.module, node.template is not None)

    def _use(self, statement: Statement, name: Name) -> None:
        if name.key not in self.model.defined[name.kind] and name.key not in self._builtin.get(name.kind, ()):
            self._early.append((statement, name))

    def _define(self, statement: Statement, name: Name) -> None:
        table = self.model.defined[name.kind]
        first = table.get(name.key)
        if first is None:
            table[name.key] = statement
            if name.kind == "module" and (about := catalog.modules().get(name.key)):
                self._builtin["parser"].add(about.parser_name)
        elif name.kind == "module" and name.key not in self._builtin["module"]:
            self._twice(
                statement, name.span, f"the module {quoted(name.key)} is already loaded", first, first.names[-1].span
            )
        elif name.kind in ("ruleset", "lookup table") and isinstance(statement.node, Object):
            self._twice(
                statement, name.span, f"there is already a {name.kind} {quoted(name.key)}", first, first.names[-1].span
            )

    def _twice(self, statement: Statement, span: Span, message: str, first: Statement, first_span: Span) -> None:
        source, where = self.model.location(first, first_span)
        advice = "this file is included more than once" if first is statement else ""
        related = [Related(where, "the first one", source)]
        self.refuse(statement, error("duplicate-definition", span, message, help=advice, related=related))

    def _once(self, key: tuple[str, ...], statement: Statement, span: Span, message: str) -> None:
        if key in self._given:
            self._twice(statement, span, message, *self._given[key])
        else:
            self._given[key] = (statement, span)

    def _object(self, statement: Statement, node: Object) -> None:
        model = self.model
        if node.kind == "action":
            self._action(statement, node.text("type") if self._defaults else "", "template" in node.by_key)
        elif node.kind == "input":
            model.inputs.append(statement)
            model.directives_at[statement] = model.directives
        elif node.kind == "main_queue":
            self._once(("main_queue",), statement, node.keyword, "there can be only one `main_queue()`")
        elif node.kind == "global":
            for key, parameter in node.by_key.items():
                model.globals.setdefault(key, parameter)
                if key in catalog.own_parameters("global"):
                    message = f"{quoted(parameter.name.text)} is already set by an earlier `global()`"
                    self._once(("global", key), statement, parameter.name.span, message)
        if "queue.filename" in node.by_key and (name := node.string("queue.filename")) and name.quote != "`":
            key = ("queue", node.text("queue.spooldirectory"), name.value)
            self._once(
                key, statement, name.inner(), f"another queue already keeps its files under {quoted(name.value)}"
            )

    def _action(self, statement: Statement, module: str, has_template: bool) -> None:
        self.model.directives_at[statement] = self.model.directives
        if not has_template and (default := self._defaults.pop(module, None)):
            self._use(*default)

    def _directive(self, statement: Statement, node: Directive) -> None:
        model, setting = self.model, catalog.directives().get(node.key)
        for name in statement.names:
            if name.defines:
                self._define(statement, name)
            elif name.kind == "template" and setting:
                self._defaults[setting.modules[0]] = (statement, name)
            else:
                self._use(statement, name)
        if setting is None or statement.error:
            return
        self._check_owner(statement, node, setting)
        if node.key == "resetconfigvariables":
            model.directives = {key: value for key, value in model.directives.items() if key in _OUTLIVE_RESET}
            self._defaults.clear()
        else:
            model.directives = {**model.directives, node.key: first_word(node.value).text}
        if node.key.endswith(_STARTS_INPUT):
            model.inputs.append(statement)
            model.directives_at[statement] = model.directives
        elif node.key == "defaultruleset" and statement.names:
            model.default_ruleset = model.rulesets.get(statement.names[0].key, model.default_ruleset)

    def _check_owner(self, statement: Statement, node: Directive, setting: catalog.Setting) -> None:
        loaded = [self.model.modules[each] for each in setting.modules if each in self.model.modules]
        if not loaded and "core" not in setting.modules and self._builtin["module"].isdisjoint(setting.modules):
            self._early.append((statement, Name("module", setting.modules[0], node.name.span)))
        elif setting.legacy_load_only and loaded and all(isinstance(each.node, Object) for each in loaded):
            message = f"{quoted('$' + node.name.text)} is refused once `module()` has loaded {listed(setting.modules)}"
            advice = "give the setting as a parameter of that `module()`"
            self.refuse(statement, error("directive-after-module", node.name.span, message, help=advice))

    def finish(self) -> None:
        """Judge the uses that came before any definition, now that all definitions are known."""
        for statement, name in self._early:
            later = self.model.defined[name.kind].get(name.key)
            if later and name.kind == "ruleset" and not _sets_default(statement):
                continue
            if statement.piece.failed or (statement.error and name.kind == "module"):
                continue
            if later and not self.model.incomplete:
                self.refuse(statement, self._too_early(statement, name, later))
            elif not self.model.incomplete:
                self.refuse(statement, self._undefined(statement, name))

    def _too_early(self, statement: Statement, name: Name, later: Statement) -> Finding:
        source, span = self.model.location(later, later.names[-1].span)
        verb = "loaded" if name.kind == "module" else "defined"
        message = f"the {name.kind} {quoted(name.key)} is {verb} only later; it must come before its use"
        report = warning if _sets_default(statement) else error
        return report("used-before-definition", name.span, message, related=[Related(span, f"{verb} here", source)])

    def _undefined(self, statement: Statement, name: Name) -> Finding:
        if name.kind == "module":
            advice = f'put `module(load="{name.key}")` before this'
            return error("module-not-loaded", name.span, f"the module {quoted(name.key)} is not loaded", help=advice)
        written = Word(name.span, self._spelling(statement, name))
        advice = ""
        if name.kind == "template" and ("%" in name.key or "/" in name.key):
            advice = "this takes the name of a template; define one with this text, and name it here"
        finding = unknown(
            _UNDEFINED[name.kind], written, f"there is no {name.kind} {{}}", list(self._known(name.kind)), help=advice
        )
        return finding._replace(severity=Severity.WARNING) if _sets_default(statement) else finding

    def _spelling(self, statement: Statement, name: Name) -> str:
        written = name.span.of(self.model.files[statement.origin].text_of(statement.piece))
        return written if written.lower() == name.key.lower() else name.key

    def _known(self, kind: str) -> Iterable[str]:
        self._compared += len(self.model.defined[kind]) + 20
        if self._compared > _SUGGESTIONS:
            return ()
        if kind == "ruleset":
            return (each.name for each in self.model.rulesets.values())
        return (*self.model.defined[kind], *sorted(each for each in self._builtin.get(kind, ()) if each[:1].strip()))


def _sets_default(statement: Statement) -> bool:
    """`$DefaultRuleset` of an unknown name is ignored without a word."""
    return isinstance(statement.node, Directive) and statement.node.key == "defaultruleset"
