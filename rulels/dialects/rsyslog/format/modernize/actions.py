"""Old-style actions become `action()` or `stop`, with the settings that were in force as parameters."""

import re
from collections import Counter

from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.format.modernize.parameters import ObjectWriter, Origins
from rulels.dialects.rsyslog.format.modernize.plan import NewObject, Plan, StaysError
from rulels.dialects.rsyslog.model.actions import ActionSettings, action_settings
from rulels.dialects.rsyslog.model.directives import is_for_one_action
from rulels.dialects.rsyslog.model.settings import directive_origin, parameter_origins
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_CONVERTED_MODULES = ("omfile", "omfwd", "ompipe", "omusrmsg", "omrelp", "ommysql", "ompgsql")
# These directives reach `action()` too, and so have no place in each action's parameters.
_DEFAULT_TEMPLATES = {"actionfiledefaulttemplate": "omfile", "actionforwarddefaulttemplate": "omfwd"}
_WRITTEN_FIRST = ("file", "dynafile", "pipe", "users", "target", "server", "port", "protocol", "db", "uid", "pwd")
# Settings that people spell out only to undo an earlier directive.
_DEFAULTS = {
    "action.execonlywhenpreviousissuspended": "off",
    "action.execonlyonceeveryinterval": "0",
    "streamdrivermode": "0",
    "sync": "off",
}


def add_to(plan: Plan) -> None:
    everywhere = [action_settings(plan.model, statement) for statement in plan.order.statements if _acts(statement)]
    spool_files = Counter(settings.get("queue.filename") for settings in everywhere)
    for settings in everywhere:
        statement = settings.statement
        for origins in settings.origins.values():
            for origin in origins:
                if isinstance(origin.statement.node, nodes.Directive):
                    plan.readers[origin.statement].append(statement)
        if plan.is_own(statement) and isinstance(statement.node, nodes.LegacyAction):
            with plan.attempt(statement):
                plan.require_sound(statement, "it")
                if "queue.filename" in settings and spool_files[settings["queue.filename"]] > 1:
                    raise StaysError("another queue has the same file name, which `action()` refuses")
                plan.rewrites[statement] = _rewrite(plan, settings, statement.node)
    for statement, node in plan.directives(*_DEFAULT_TEMPLATES):
        with plan.attempt(statement):
            plan.rewrites[statement] = _default_template(plan, statement, node.key, everywhere)


def _acts(statement: Statement) -> bool:
    node = statement.node
    return isinstance(node, nodes.LegacyAction) or (isinstance(node, nodes.Object) and node.kind == "action")


def _rewrite(plan: Plan, settings: ActionSettings, node: nodes.LegacyAction) -> NewObject | str:
    statement = settings.statement
    if node.form == "discard":
        return _stop(plan, statement)
    _require_known_form(plan, statement, node)
    plan.require_in_sight(before=statement)
    origins = _carried(plan, settings, node)
    action = ObjectWriter(plan, "action", settings.module)
    action.add("type", settings.module)
    action.add_all({key: origins[key] for key in _WRITTEN_FIRST if key in origins})
    action.add_all({key: given for key, given in origins.items() if not key.startswith(("queue.", "action."))})
    action.add_all({key: given for key, given in origins.items() if key.startswith("action.")})
    action.add_all({key: given for key, given in origins.items() if key.startswith("queue.")})
    _add_queue_defaults(plan, settings, action)
    _need_used_up_directives(plan, settings)
    return action.finished()


def _stop(plan: Plan, statement: Statement) -> str:
    if statement not in plan.order.parent and not statement.chained:
        raise StaysError("a lone `~` discards every message, and is more likely pasted by mistake")
    if any(map(is_for_one_action, plan.model.in_force_at.get(statement, ()))):
        raise StaysError("it uses up the directives before it, and `stop` would not")
    return "stop"


def _require_known_form(plan: Plan, statement: Statement, node: nodes.LegacyAction) -> None:
    if node.form == "channel":
        raise StaysError("an output channel is not converted automatically")
    if node.module not in _CONVERTED_MODULES:
        raise StaysError(f"an old-style action of {node.module} is not converted automatically")
    if node.form == "users" and node.target.text != "*":
        raise StaysError("a bare word is taken as a user's name, and may be a typo: write `:omusrmsg:` before it")
    rest = plan.model.text_of(statement)[node.target.span.end - node.span.start :]
    has_port = re.search(r":[0-9]+$", node.target.text)
    if re.search(r"\s", node.target.text) or (node.module == "omfwd" and rest[:1].isspace() and not has_port):
        raise StaysError("the blank after its target becomes part of the target")
    is_address = re.fullmatch(r"(?:\[[^\]]+\]|[^:\[\]#]+)(?::[0-9]+)?", node.target.text)
    if node.module in ("omfwd", "omrelp") and not is_address:
        raise StaysError("its target is not a plain `host` or `host:port`")
    if node.module in ("ommysql", "ompgsql"):
        has_directives = any("mysql" in key for key in plan.order.directives)
        if node.target.text.count(",") != 3 or has_directives:
            raise StaysError("only a plain `server,database,user,password` is converted")


def _carried(plan: Plan, settings: ActionSettings, node: nodes.LegacyAction) -> Origins:
    """The settings that have to be written out."""
    origins = {key: given for key, given in settings.origins.items() if _DEFAULTS.get(key) != settings[key]}
    if not node.template:
        origins.pop("template", None)
    if node.form != "dynamic":
        origins.pop("dynafilecachesize", None)
    for key in ("fileowner", "filegroup", "dirowner", "dirgroup"):
        if key in origins and f"{key}num" in origins:
            raise StaysError("an owner is given both by name and by number")
    for key in parameter_origins(plan.model, plan.model.modules.get(settings.module)):
        if key not in ("load", "template", *origins):
            raise StaysError(f"`action()` would take `{key}` from the `module()` for {settings.module}")
    return origins


def _add_queue_defaults(plan: Plan, settings: ActionSettings, action: ObjectWriter) -> None:
    """The two syntaxes have different defaults."""
    release = plan.model.options.release
    if not settings.has_queue:
        if any(key.startswith("queue.") and key != "queue.type" for key in settings):
            raise StaysError("its queue settings do nothing without `$ActionQueueType`, and `action()` refuses them")
        return
    if settings.queue_type == "disk" and not settings.spools_to_disk:
        raise StaysError("its disk queue has no file name, which `action()` refuses")
    if any(key.startswith("default.action.queue.") for key in plan.model.globals):
        action.add("queue.timeoutactioncompletion", "1000")
        action.add("queue.timeoutworkerthreadshutdown", "60000")
    action.add("queue.timeoutenqueue", "50")
    action.add("queue.timeoutshutdown", "0")
    if not release.has(changes.OLD_ACTION_BATCH_IS_128):
        action.add("queue.dequeuebatchsize", "16")
    if not release.has(changes.OLD_DISCARD_MARK_FOLLOWS_SIZE) and "queue.discardseverity" in settings:
        action.add("queue.discardmark", "980")


def _need_used_up_directives(plan: Plan, settings: ActionSettings) -> None:
    """A directive that is for one action must go with it, or it would be left for the next."""
    for key, directives in plan.model.in_force_at.get(settings.statement, {}).items():
        is_peer = key == "actionsendstreamdriverpermittedpeer" and settings.protocol == "tcp"
        if is_for_one_action(key) or (is_peer and settings.module == "omfwd"):
            for directive in directives:
                plan.need(settings.statement, *plan.order.with_overridden(directive))


def _default_template(plan: Plan, statement: Statement, key: str, actions: list[ActionSettings]) -> NewObject:
    """`module()` can say it only once, and before all the module's actions."""
    module, order = _DEFAULT_TEMPLATES[key], plan.order
    plan.require_room_for_object(statement)
    plan.require_in_sight()
    if len(order.directives[key]) > 1:
        raise StaysError("it is given more than once, and `module()` can give one default only")
    if module in plan.model.modules:
        raise StaysError(f"{module} is already loaded by name")
    for settings in actions:
        if settings.module == module and order.position[settings.statement] < order.position[statement]:
            raise StaysError(f"{plan.describe(settings.statement)} comes before it")
    loader = ObjectWriter(plan, "module", module)
    loader.add("load", f"builtin:{module}")
    loader.add("template", directive_origin(statement).text)
    return loader.finished()
