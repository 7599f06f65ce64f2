"""`$ModLoad` with its directives becomes `module()` and `input()`."""

from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.format.modernize.parameters import ObjectWriter
from rulels.dialects.rsyslog.format.modernize.plan import NewObject, Plan, StaysError
from rulels.dialects.rsyslog.model.directives import STARTS_INPUT, equivalents
from rulels.dialects.rsyslog.model.inputs import inputs
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.settings import directive_origins, module_settings, parameter_origins
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_WRITTEN_FIRST = ("file", "tag", "socket", "address", "port")


def add_to(plan: Plan) -> None:
    for key, module in STARTS_INPUT.items():
        for starter in plan.order.directives.get(key, ()):
            origins = directive_origins(plan.model.in_force_at.get(starter, {}), "input", module)
            for directive in {origin.statement for given in origins.values() for origin in given} - {starter}:
                plan.readers[directive].append(starter)
            if plan.is_own(starter):
                with plan.attempt(starter):
                    plan.rewrites[starter] = _input(plan, starter, module)
    for statement, node in plan.directives("modload"):
        with plan.attempt(statement):
            plan.rewrites[statement] = _module(plan, statement, first_word(node.value).text)
    for module, loader in plan.model.modules.items():
        for directive in _module_directives(plan, module):
            if plan.is_own(directive):
                _fold_into_module(plan, directive, loader)


def _needs_old_loading(module: str) -> list[str]:
    """The directives that become parameters of `module()`, or that it makes the daemon refuse."""
    found = []
    for key, setting in catalog.directives().items():
        is_parameter = key in equivalents() and equivalents()[key].kind == "module"
        if module in setting.modules and (setting.legacy_load_only or is_parameter):
            found.append(key)
    return found


def _module_directives(plan: Plan, module: str) -> list[Statement]:
    return [directive for key in _needs_old_loading(module) for directive in plan.order.directives.get(key, ())]


def _fold_into_module(plan: Plan, directive: Statement, loader: Statement) -> None:
    assert isinstance(directive.node, nodes.Directive)
    key = directive.node.key
    if key in equivalents() and equivalents()[key].kind == "input":
        return
    with plan.attempt(directive):
        if key not in equivalents() and key != "omitlocallogging":
            raise StaysError("it is not converted automatically")
        if directive not in plan.model.in_force.get(key, ()):
            raise StaysError("a later line undoes it, which may be a mistake")
        if isinstance(loader.node, nodes.Object):
            raise StaysError(f"its module is loaded by {plan.describe(loader)}")
        plan.rewrites[directive] = ""
        plan.readers[directive].append(loader)
        plan.need(directive, loader)


def _module(plan: Plan, statement: Statement, written: str) -> NewObject:
    name = catalog.module_name(written)
    known, settings = catalog.modules().get(name), module_settings(plan.model, name)
    if known is None or known.builtin:
        raise StaysError("it loads a module that is built in" if known else "its module is not one that rulels knows")
    if settings is None or settings.statement is not statement:
        raise StaysError("its module is loaded twice")
    plan.require_room_for_object(statement)
    has_refused = any(catalog.directives()[key].legacy_load_only for key in _needs_old_loading(name))
    if has_refused and (cause := plan.order.blind_spot(after=statement)):
        raise StaysError(f"`module()` makes the daemon refuse some directives, which may be in {cause}")
    directives = _module_directives(plan, name)
    if name == "imtcp" and directives:
        _need_all_listeners(plan, statement, directives)
    if name == "imuxsock" and {"systemlogparsetrusted", "addunixlistensocket"} <= plan.order.directives.keys():
        raise StaysError("`$SystemLogParseTrusted` also reaches the other sockets")
    plan.need(statement, *directives)
    module = ObjectWriter(plan, "module", name)
    module.add("load", name if written == "MySQL" else written)
    if name == "imfile":
        # Loaded the old way it polls; loaded the new way it uses inotify.
        module.add("mode", "polling")
    module.add_all(settings.origins)
    return module.finished()


def _need_all_listeners(plan: Plan, loader: Statement, directives: list[Statement]) -> None:
    """An old-style TCP listener takes the directives as they are at its line, and `input()` takes the module's."""
    listeners = [settings.statement for settings in inputs(plan.model) if settings.module == "imtcp"]
    position = plan.order.position
    if listeners and max(map(position.__getitem__, directives)) > position[listeners[0]]:
        raise StaysError("some of its directives come after a listener, and `module()` would give them to all")
    plan.need(loader, *listeners)


def _input(plan: Plan, starter: Statement, module: str) -> NewObject:
    model, release = plan.model, plan.model.options.release
    loader = model.modules.get(module)
    if "input" not in catalog.modules()[module].objects or module == "imdiag":
        raise StaysError(f"{module} has no `input()`")
    plan.require_sound(starter, "it")
    plan.require_room_for_object(starter)
    # No directive of a module can come before the module is loaded.
    plan.require_in_sight(after=loader, before=starter)
    origins = directive_origins(model.in_force_at.get(starter, {}), "input", module)
    _require_same_module_settings(plan, starter, module, has_ruleset="ruleset" in origins)
    if release.has(changes.IMFILE_NAMES_STATE_FILES):
        origins.pop("statefile", None)
    elif "statefile" in origins:
        raise StaysError("`input()` complains of a state file's name, which this release still reads")
    new = ObjectWriter(plan, "input", module)
    new.add("type", module)
    new.add_all({key: origins[key] for key in _WRITTEN_FIRST if key in origins})
    new.add_all(origins)
    if module == "imfile":
        _add_imfile_defaults(plan, new, {key: given[0].text for key, given in origins.items()})
    for key, directives in model.in_force_at.get(starter, {}).items():
        if key == "inputunixlistensockethostname" or (module == "imfile" and _is_for_one_file(key)):
            plan.need(starter, *plan.order.with_overridden(directives[0]))
    return new.finished()


def _is_for_one_file(key: str) -> bool:
    return key.startswith("inputfile") and key != "inputfilebindruleset"


def _require_same_module_settings(plan: Plan, starter: Statement, module: str, *, has_ruleset: bool) -> None:
    loader = plan.model.modules.get(module)
    if module == "imtcp" and loader:
        if len(parameter_origins(plan.model, loader)) > 1:
            raise StaysError("`input()` would take settings from the `module()` for imtcp that this listener ignores")
        if _module_directives(plan, module):
            plan.need(starter, loader)
        elif isinstance(loader.node, nodes.Directive):
            plan.require_in_sight(after=loader)
    elif module == "imrelp" and not has_ruleset and "inputrelpserverbindruleset" in plan.order.directives:
        raise StaysError("a later `$InputRELPServerBindRuleset` also reaches it")
    elif module == "imuxsock" and "systemlogparsetrusted" in plan.order.directives:
        raise StaysError("`$SystemLogParseTrusted` also reaches it")


def _add_imfile_defaults(plan: Plan, new: ObjectWriter, given: dict[str, str]) -> None:
    """Those that differ from the defaults of `input()`, and matter to this file."""
    settings = module_settings(plan.model, "imfile")
    polls = settings and (isinstance(settings.statement.node, nodes.Directive) or settings.get("mode") == "polling")
    if polls:
        new.add("maxlinesatonce", "10240")
    if given.get("readmode", "0") != "0":
        new.add("escapelf", "off")
    new.add("addmetadata", "off")
    new.add("deletestateonfiledelete", "off")
