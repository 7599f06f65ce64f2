"""Ties names to their definitions, in the order of loading, and reports what is undefined or defined twice."""

import re
from functools import cached_property

from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity, error, replace, warning
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.names import Name, first_word
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, LegacyTemplate, Object, Unparsed, Word
from rulels.dialects.rsyslog.syntax.spelling import unknown

_STATEFUL_OBJECTS = ("action", "input", "global", "main_queue", "ruleset")
_STARTS_INPUT = ("serverrun", "runfilemonitor", "addunixlistensocket")
_OUTLIVE_RESET = ("modload", "defaultruleset", "ruleset", "workdirectory", "maxmessagesize")
_UNDEFINED = {"template": "undefined-template", "ruleset": "undefined-ruleset"}
# Searching for the nearest name is slow, so thousands of unknown names among thousands of known ones get no advice.
_SUGGESTIONS = 20_000


def linked(statement: Statement) -> bool:
    """Whether `Linker.link` has anything to do with it."""
    node = statement.node
    if isinstance(node, Object) and node.kind in _STATEFUL_OBJECTS:
        return True
    return bool(statement.names or statement.error) or isinstance(node, Directive | LegacyAction)


class Linker:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.diagnostics: list[Diagnostic] = []
        builtin = {name: about for name, about in catalog.modules().items() if about.builtin}
        # What exists without a definition.
        self._builtin: dict[str, set[str]] = {kind: set() for kind in model.defined}
        self._builtin["module"] |= builtin.keys()
        self._builtin["template"] |= catalog.templates().keys()
        self._builtin["ruleset"].add(catalog.DEFAULT_RULESET.lower())
        self._builtin["parser"] |= {about.parser_name for about in builtin.values()}
        # Uses of what was not defined at the time.
        self._early: list[tuple[Statement, Name]] = []
        # A module's default template or ruleset has to exist only once an action or a listener falls back on it.
        self._defaults: dict[tuple[str, str], tuple[Statement, Name]] = {}
        self._given: dict[tuple[str, ...], tuple[Statement, Span]] = {}
        self._broken: list[Statement] = []
        self._queue_type: Statement | None = None
        self._compared = 0

    def refuse(self, statement: Statement, finding: Finding) -> None:
        if finding.severity is Severity.ERROR:
            self.model.refused.setdefault(statement, finding)
        self.diagnostics.append(self.model.diagnostic(statement, finding))

    def link(self, statement: Statement) -> None:
        node, defined = statement.node, self.model.defined
        if statement.error:
            self._broken.append(statement)
        for name in statement.names:
            if name.defines:
                self._define(statement, name)
            elif name.key not in defined[name.kind] and name.key not in self._builtin[name.kind]:
                self._use_unknown(statement, name)
        if type(node) is Object:
            if node.kind in _STATEFUL_OBJECTS:
                self._object(statement, node)
        elif type(node) is LegacyAction:
            self._action(statement, node.module, node.template is not None)
        elif type(node) is Directive and not statement.error and node.key in catalog.directives():
            self._directive(statement, node, catalog.directives()[node.key])

    def _use_unknown(self, statement: Statement, name: Name) -> None:
        node = statement.node
        if isinstance(node, Directive) and (name.kind == "template" or node.key.endswith("bindruleset")):
            if setting := catalog.directives().get(node.key):
                self._defaults[setting.modules[0], name.kind] = (statement, name)
        elif isinstance(node, Object) and node.kind == "module" and name.kind == "template":
            self._defaults[catalog.module_name(node.text("load")), name.kind] = (statement, name)
        else:
            self._early.append((statement, name))

    def _fall_back(self, module: str, kind: str) -> None:
        default = self._defaults.pop((module, kind), None)
        if default and default[1].key not in self.model.defined[kind]:
            self._early.append(default)

    def _define(self, statement: Statement, name: Name) -> None:
        first = self.model.defined[name.kind].setdefault(name.key, statement)
        about = catalog.modules().get(name.key) if name.kind == "module" else None
        if about:
            self._builtin["parser"].add(about.parser_name)
        if name.kind in ("template", "channel", "counter"):
            return
        is_object = isinstance(statement.node, Object)
        if name.kind == "module":
            if not (about and about.builtin) or (is_object and name.key in ("omfile", "omfwd", "ompipe")):
                self._once(("module", name.key), statement, name.span, "the module {} is already loaded")
        elif is_object and name.key in self._builtin[name.kind]:
            self.refuse(
                statement, codes.DUPLICATE_DEFINITION.at(name.span, f"this is the name of a built-in {name.kind}")
            )
        elif is_object or first is statement:
            self._once(
                (name.kind, name.key), statement, name.span, f"there is already a {name.kind} {{}}", strict=is_object
            )

    def _once(
        self, key: tuple[str, ...], statement: Statement, span: Span, message: str, *, strict: bool = True
    ) -> None:
        """Refuse the second statement with this key. `message` may have `{}` for the text at `span`."""
        if key not in self._given:
            self._given[key] = (statement, span)
        elif strict:
            source, where = self.model.location(*self._given[key])
            advice = "this file is included more than once" if self._given[key][0] is statement else ""
            message = message.replace("{}", quoted(self._text(statement, span)))
            related = [Related(where, "the first one", source)]
            self.refuse(statement, codes.DUPLICATE_DEFINITION.at(span, message, help=advice, related=related))

    def _text(self, statement: Statement, span: Span | None = None) -> str:
        return (span or statement.node.span).of(self.model.files[statement.origin].text_of(statement.piece))

    def _object(self, statement: Statement, node: Object) -> None:
        model = self.model
        if node.kind == "action":
            self._action(statement, node.text("type").lower() if self._defaults else "", "template" in node.by_key)
        elif node.kind == "input":
            model.inputs.append(statement)
            model.directives_at[statement] = model.directives
        elif node.kind == "main_queue":
            self._once(("main_queue",), statement, node.keyword, "there can be only one `main_queue()`")
        elif node.kind == "global":
            for key, parameter in node.by_key.items():
                model.globals.setdefault(key, parameter)
                if key in catalog.own_parameters("global"):
                    self._once(
                        ("global", key), statement, parameter.name.span, "{} is already set by an earlier `global()`"
                    )
        if "queue.filename" in node.by_key and (name := node.string("queue.filename")) and name.quote != "`":
            files = ("queue", node.text("queue.spooldirectory"), name.value)
            self._once(files, statement, name.inner(), "another queue already keeps its files under {}")

    def _action(self, statement: Statement, module: str, has_template: bool) -> None:
        self.model.directives_at[statement] = self.model.directives
        if self._defaults and not has_template:
            self._fall_back(module, "template")

    def _directive(self, statement: Statement, node: Directive, setting: catalog.Setting) -> None:
        model = self.model
        self._check_owner(statement, node, setting)
        for name in statement.names:
            # This one replaces an earlier default that nothing used.
            if self._defaults.get((setting.modules[0], name.kind), (statement,))[0] is not statement:
                del self._defaults[setting.modules[0], name.kind]
        if node.key == "resetconfigvariables":
            model.directives = {key: value for key, value in model.directives.items() if key in _OUTLIVE_RESET}
            self._defaults = {key: use for key, use in self._defaults.items() if isinstance(use[0].node, Object)}
        else:
            model.directives = {**model.directives, node.key: first_word(node.value).text}
        if node.key.endswith(_STARTS_INPUT):
            self._start_input(statement, node, setting.modules[0])
        elif node.key == "mainmsgqueuetype":
            self._queue_type = statement
        elif node.key == "defaultruleset" and statement.names:
            model.default_ruleset = model.rulesets.get(statement.names[0].key, model.default_ruleset)

    def _start_input(self, statement: Statement, node: Directive, module: str) -> None:
        model = self.model
        model.inputs.append(statement)
        model.directives_at[statement] = model.directives
        self._fall_back(module, "ruleset")
        if module == "imfile" and not model.incomplete and not self._broken:
            missing = [
                f"`${each}`" for each in ("InputFileName", "InputFileTag") if each.lower() not in model.directives
            ]
            if missing:
                self.refuse(
                    statement, codes.MISSING_PARAMETER.at(node.span, f"{listed(missing, 'and')} must come before this")
                )

    def _check_owner(self, statement: Statement, node: Directive, setting: catalog.Setting) -> None:
        loaded = [self.model.modules[each].node for each in setting.modules if each in self.model.modules]
        if not loaded and "core" not in setting.modules and self._builtin["module"].isdisjoint(setting.modules):
            self._early.append((statement, Name("module", setting.modules[0], node.name.span)))
        elif loaded and isinstance(module := loaded[0], Object):
            has_template = node.key == "actionfiledefaulttemplate" and "template" in module.by_key
            if setting.legacy_load_only or has_template:
                message = f"{quoted('$' + node.name.text)} is refused after this `module()` for {setting.modules[0]}"
                advice = "give the setting as a parameter of that `module()`"
                self.refuse(statement, codes.DIRECTIVE_AFTER_MODULE.at(node.name.span, message, help=advice))

    def finish(self) -> None:
        """Judge the uses that came before any definition, now that all definitions are known."""
        if self.model.incomplete:
            return
        self._check_main_queue()
        for statement, name in self._early:
            later = self.model.defined[name.kind].get(name.key)
            if later and name.kind == "ruleset" and not _sets_default(statement):
                continue
            if statement.piece.failed or (statement.error and name.kind == "module"):
                continue
            if later:
                self.refuse(statement, self._too_early(statement, name, later))
            elif name.key.lower() in self._meant:
                continue
            elif name.kind == "module":
                self._not_loaded(statement, name)
            else:
                self.refuse(statement, self._undefined(statement, name))

    def _check_main_queue(self) -> None:
        directives = self.model.directives
        on_disk = directives.get("mainmsgqueuetype", "").lower() == "disk"
        if on_disk and "mainmsgqueuefilename" not in directives and self._queue_type and not self._broken:
            finding = codes.MISSING_PARAMETER.at(
                self._queue_type.node.span, "a disk queue needs `$MainMsgQueueFileName`"
            )
            self.refuse(self._queue_type, finding)

    @cached_property
    def _meant(self) -> set[str]:
        """The names that broken declarations may have been meant to define: their uses are no further mistakes."""
        words: list[str] = []
        for statement in self._broken:
            node, fix = statement.node, statement.error and statement.error.fix
            declares = isinstance(node, Object) and node.kind not in ("action", "input", "property", "constant")
            if declares or isinstance(node, Directive | LegacyTemplate | Unparsed):
                words += (self._text(statement), fix.edits[0].text if fix else "")
        return set(re.findall(r"[\w.-]+", " ".join(words).lower()))

    def _too_early(self, statement: Statement, name: Name, later: Statement) -> Finding:
        source, span = self.model.location(later, later.names[-1].span)
        verb = "loaded" if name.kind == "module" else "defined"
        message = f"the {name.kind} {quoted(name.key)} is {verb} only later; it must come before its use"
        report = warning if _sets_default(statement) else error
        return report("used-before-definition", name.span, message, related=[Related(span, f"{verb} here", source)])

    def _not_loaded(self, statement: Statement, name: Name) -> None:
        line = f'module(load="{name.key}")'
        message = f"the module {quoted(name.key)} is not loaded"
        self.refuse(statement, codes.MODULE_NOT_LOADED.at(name.span, message, help=f"put {quoted(line)} before this"))
        source, finding = self.diagnostics[-1]
        if name.key in catalog.modules():
            fix = replace(Span(0, 0), line + "\n", title=f"Load {name.key}")
            self.diagnostics[-1] = Diagnostic(source, finding._replace(fix=fix))

    def _undefined(self, statement: Statement, name: Name) -> Finding:
        written = self._text(statement, name.span)
        word = Word(name.span, written if written.lower() == name.key.lower() else name.key)
        advice = ""
        if name.kind == "template" and ("%" in name.key or "/" in name.key):
            advice = "this takes the name of a template; define one with this text, and name it here"
        code = _UNDEFINED.get(name.kind, "undefined-name")
        finding = unknown(code, word, f"there is no {name.kind} {{}}", self._known(name.kind), help=advice)
        return finding._replace(severity=Severity.WARNING) if _sets_default(statement) else finding

    def _known(self, kind: str) -> list[str]:
        self._compared += len(self.model.defined[kind]) + 20
        if self._compared > _SUGGESTIONS:
            return []
        if kind == "ruleset":
            return [each.name for each in self.model.rulesets.values()]
        return [*self.model.defined[kind], *sorted(each for each in self._builtin[kind] if each[:1].strip())]


def _sets_default(statement: Statement) -> bool:
    """`$DefaultRuleset` of an unknown name is ignored without a word."""
    return isinstance(statement.node, Directive) and statement.node.key == "defaultruleset"
