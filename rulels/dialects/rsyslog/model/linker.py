"""Ties names to their definitions, in the order of loading, and reports what is undefined or defined twice."""

from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import STARTS_INPUT, DirectiveState
from rulels.dialects.rsyslog.model.names import Name, first_word
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.unresolved import EarlyUse, Unresolved
from rulels.dialects.rsyslog.model.validation.tolerance import is_tolerated
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object

_STATEFUL_OBJECTS = ("action", "input", "global", "main_queue", "ruleset")
_NORMALIZERS = ("mmnormalize", "pmnormalize")
_OUTLIVE_RESET = ("modload", "defaultruleset", "ruleset", "workdirectory", "maxmessagesize")


def linked(statement: Statement) -> bool:
    """Whether `Linker.link` has anything to do with it."""
    node = statement.node
    if isinstance(node, Object) and node.kind in _STATEFUL_OBJECTS:
        return True
    return bool(statement.names or statement.error or statement.conditional) or isinstance(
        node, Directive | LegacyAction
    )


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
        self._early: list[EarlyUse] = []
        # What is defined by an object that may or may not be switched on.
        self._maybe_defined: set[tuple[str, str]] = set()
        self._directives = DirectiveState()
        # A module's default template or ruleset has to exist only once an action or a listener falls back on it.
        self._defaults: dict[tuple[str, str], tuple[Statement, Name]] = {}
        self._given: dict[tuple[str, ...], tuple[Statement, Span]] = {}
        self._broken: list[Statement] = []
        self._queue_type: Statement | None = None

    def report(self, statement: Statement, finding: Finding) -> None:
        self._note_failure(statement, finding)
        self.diagnostics.append(self.model.diagnostic(statement, finding))

    def _note_failure(self, statement: Statement, finding: Finding) -> None:
        if finding.severity is Severity.ERROR and not is_tolerated(statement.node, finding, self.model.options):
            self.model.refused.setdefault(statement, finding)

    def link(self, statement: Statement) -> None:
        node, defined = statement.node, self.model.defined
        if statement.error:
            self._broken.append(statement)
        if statement.conditional:
            self._link_conditional(statement)
            return
        for name in statement.names:
            if name.key in _NORMALIZERS and name.kind == "module" and not name.defines:
                self.model.normalizers.append(statement)
            if name.defines:
                self._define(statement, name)
            elif name.key not in defined[name.kind] and name.key not in self._builtin[name.kind]:
                self._use_unknown(statement, name)
        if type(node) is Object:
            if node.kind in _STATEFUL_OBJECTS:
                self._object(statement, node)
        elif type(node) is LegacyAction:
            self._action(statement, node.module, node.template is not None)
            self._directives.after_old_action(node.module, node.form)
        elif type(node) is Directive and not statement.failure and node.key in catalog.directives():
            self._directive(statement, node, catalog.directives()[node.key])

    def _link_conditional(self, statement: Statement) -> None:
        """It may be one of several alternatives, so it clashes with nothing; but what it uses must exist."""
        self.model.conditionals.append(statement)
        for name in statement.names:
            if name.defines:
                self._maybe_defined.add((name.kind, name.key))
                if name.kind == "module" and name.key in catalog.modules():
                    self._maybe_defined.add(("parser", catalog.modules()[name.key].parser_name))
            elif name.key not in self.model.defined[name.kind] and name.key not in self._builtin[name.kind]:
                self._use_early(statement, name)

    def _use_early(self, statement: Statement, name: Name) -> None:
        if (name.kind, name.key) not in self._maybe_defined:
            self._early.append(EarlyUse(statement, name, after_unseen=self.model.incomplete))

    def _use_unknown(self, statement: Statement, name: Name) -> None:
        node = statement.node
        if isinstance(node, Directive) and (name.kind == "template" or node.key.endswith("bindruleset")):
            if setting := catalog.directives().get(node.key):
                self._defaults[setting.modules[0], name.kind] = (statement, name)
        elif isinstance(node, Object) and node.kind == "module" and name.kind == "template":
            self._defaults[catalog.module_name(node.text("load")), name.kind] = (statement, name)
        else:
            self._use_early(statement, name)

    def _fall_back(self, module: str, kind: str) -> None:
        default = self._defaults.pop((module, kind), None)
        if default and default[1].key not in self.model.defined[kind]:
            self._use_early(*default)

    def _define(self, statement: Statement, name: Name) -> None:
        first = self.model.defined[name.kind].setdefault(name.key, statement)
        about = catalog.modules().get(name.key) if name.kind == "module" else None
        if about:
            self._builtin["parser"].add(about.parser_name)
            if about.kind == "input":
                self.model.input_order.append(statement)
        if name.kind in ("template", "channel", "counter"):
            return
        is_object = isinstance(statement.node, Object)
        if name.kind == "module":
            if not (about and about.builtin) or (is_object and name.key in ("omfile", "omfwd", "ompipe")):
                self._once(("module", name.key), statement, name.span, "the module {} is already loaded")
        elif is_object and name.key in self._builtin[name.kind]:
            self.report(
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
            message = message.replace("{}", quoted(self.model.text_of(statement, span)))
            related = [Related(where, "the first one", source)]
            self.report(statement, codes.DUPLICATE_DEFINITION.at(span, message, help=advice, related=related))

    def _object(self, statement: Statement, node: Object) -> None:
        model = self.model
        if node.kind == "action":
            self._action(statement, node.text("type").lower() if self._defaults else "", "template" in node.by_key)
            self._directives.after_object_action()
        elif node.kind == "input":
            self._add_input(statement)
        elif node.kind == "main_queue":
            self._once(("main_queue",), statement, node.keyword, "there can be only one `main_queue()`")
        elif node.kind == "global":
            model.global_statements.append(statement)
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
        self.model.in_force_at[statement] = self._directives.in_force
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
            model.directives[node.key] = first_word(node.value).text
        self._directives.give(node.key, statement)
        if node.key in STARTS_INPUT:
            self._start_input(statement, node, STARTS_INPUT[node.key])
        elif node.key == "rulesetcreatemainqueue" and first_word(node.value).text == "on":
            model.rulesets_given_a_queue.add(model.directives.get("ruleset", catalog.DEFAULT_RULESET).lower())
        elif node.key == "mainmsgqueuetype":
            self._queue_type = statement
        elif node.key == "defaultruleset" and statement.names:
            model.default_ruleset = model.rulesets.get(statement.names[0].key, model.default_ruleset)

    def _add_input(self, statement: Statement) -> None:
        model = self.model
        model.inputs.append(statement)
        model.input_order.append(statement)
        model.in_force_at[statement] = self._directives.in_force

    def _start_input(self, statement: Statement, node: Directive, module: str) -> None:
        model, in_force = self.model, self._directives.in_force
        self._add_input(statement)
        self._directives.after_input(node.key)
        self._fall_back(module, "ruleset")
        if module == "imfile" and not model.incomplete and not self._broken:
            missing = [f"`${key}`" for key in ("InputFileName", "InputFileTag") if key.lower() not in in_force]
            if missing:
                self.report(
                    statement, codes.MISSING_PARAMETER.at(node.span, f"{listed(missing, 'and')} must come before this")
                )

    def _check_owner(self, statement: Statement, node: Directive, setting: catalog.Setting) -> None:
        loaded = [self.model.modules[owner].node for owner in setting.modules if owner in self.model.modules]
        if not loaded and "core" not in setting.modules and self._builtin["module"].isdisjoint(setting.modules):
            self._use_early(statement, Name("module", setting.modules[0], node.name.span))
        elif loaded and isinstance(module := loaded[0], Object):
            has_template = node.key == "actionfiledefaulttemplate" and "template" in module.by_key
            if setting.legacy_load_only or has_template:
                message = f"{quoted('$' + node.name.text)} is refused after this `module()` for {setting.modules[0]}"
                advice = "give the setting as a parameter of that `module()`"
                self.report(statement, codes.DIRECTIVE_AFTER_MODULE.at(node.name.span, message, help=advice))

    def finish(self) -> None:
        """Judge the uses that came before any definition, now that all definitions are known."""
        self.model.in_force = self._directives.in_force
        if not self.model.incomplete:
            self._check_main_queue()
        # A ruleset may be defined after its use.
        early = [use for use in self._early if ("ruleset", use.name.key) not in self._maybe_defined]
        if early:
            unresolved = Unresolved(self.model, self._builtin, self._broken)
            findings = list(unresolved.judge(early))
            for use, finding in findings:
                self._note_failure(use.statement, finding)
            self.diagnostics += unresolved.once_per_file(findings)

    def _check_main_queue(self) -> None:
        directives = self.model.directives
        on_disk = directives.get("mainmsgqueuetype", "").lower() == "disk"
        if on_disk and "mainmsgqueuefilename" not in directives and self._queue_type and not self._broken:
            finding = codes.MISSING_PARAMETER.at(
                self._queue_type.node.span, "a disk queue needs `$MainMsgQueueFileName`"
            )
            self.report(self._queue_type, finding)
