"""The directives of the daemon as a whole become `global()`, `main_queue()` and `include()`."""

from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.format.modernize.parameters import ObjectWriter
from rulels.dialects.rsyslog.format.modernize.plan import NewObject, Plan, StaysError
from rulels.dialects.rsyslog.model.directives import equivalents
from rulels.dialects.rsyslog.model.settings import directive_origin, directive_origins
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

# What the main queue has without `main_queue()`, where that differs from what it has with one.
_MAIN_QUEUE_DEFAULTS = {
    "queue.size": "100000",
    "queue.highwatermark": "80000",
    "queue.lowwatermark": "20000",
    "queue.workerthreads": "2",
    "queue.workerthreadminimummessages": "40000",
    "queue.dequeuebatchsize": "256",
    "queue.maxfilesize": "1m",
}
# Two directives that set the same thing.
_SAME_SETTING = {
    "privdroptouser": "privdroptouserid",
    "privdroptouserid": "privdroptouser",
    "privdroptogroup": "privdroptogroupid",
    "privdroptogroupid": "privdroptogroup",
}


def add_to(plan: Plan) -> None:
    for statement, node in plan.directives(*_keys_of("global")):
        with plan.attempt(statement):
            plan.rewrites[statement] = _global(plan, statement, node.key)
    for statement, _ in plan.directives("includeconfig"):
        with plan.attempt(statement):
            plan.rewrites[statement] = _include(plan, statement)
    _add_main_queue(plan)


def _keys_of(kind: str) -> list[str]:
    return [key for key, equivalent in equivalents().items() if equivalent.kind == kind]


def _global(plan: Plan, statement: Statement, key: str) -> NewObject:
    parameter = equivalents()[key].parameter
    plan.require_room_for_object(statement)
    if cause := plan.order.blind_spot():
        raise StaysError(f"`global()` can set it only once, and it may also be set in {cause}")
    is_repeated = len(plan.order.directives[key]) > 1 or _SAME_SETTING.get(key) in plan.order.directives
    if is_repeated or parameter in plan.model.globals:
        raise StaysError("it is set more than once, and `global()` can set it only once")
    new = ObjectWriter(plan, "global")
    new.add(parameter, directive_origin(statement).text)
    return new.finished()


def _include(plan: Plan, statement: Statement) -> NewObject:
    release, dates = plan.model.options.release, catalog.words("object_kinds")["include"]
    if not release.has(dates):
        raise StaysError(release.explain_absence("`include()`", dates))
    plan.require_room_for_object(statement, in_block=True)
    new = ObjectWriter(plan, "include")
    new.add("file", directive_origin(statement).text)
    return new.finished()


def _add_main_queue(plan: Plan) -> None:
    """The first of the directives becomes the object, and all go together."""
    own = [statement for statement, _ in plan.directives(*_keys_of("main_queue"))]
    if not own:
        return
    first, *rest = own
    with plan.attempt(first):
        plan.rewrites[first] = _main_queue(plan, first)
        plan.need(first, *(other for key in _keys_of("main_queue") for other in plan.order.directives.get(key, ())))
    for statement in rest:
        with plan.attempt(statement):
            plan.rewrites[statement] = ""
            plan.readers[statement].append(first)
            plan.need(statement, first)


def _main_queue(plan: Plan, first: Statement) -> NewObject:
    model = plan.model
    plan.require_room_for_object(first)
    plan.require_in_sight()
    if "rulesetcreatemainqueue" in plan.order.directives:
        raise StaysError("it also reaches the queue that `$RulesetCreateMainQueue` makes")
    if any(isinstance(other.node, nodes.Object) and other.node.kind == "main_queue" for other in model.statements):
        raise StaysError("there already is a `main_queue()`, which overrules it")
    if any(key.startswith("default.ruleset.queue.") for key in model.globals):
        raise StaysError("`main_queue()` would take its time-outs from `global()`")
    origins = directive_origins(model.in_force, "main_queue", "")
    if "queue.type" in origins and origins["queue.type"][0].text.lower() == "direct":
        raise StaysError("a direct main queue does not work alike in the two syntaxes")
    queue = ObjectWriter(plan, "main_queue")
    queue.add_all(origins)
    for key, text in _MAIN_QUEUE_DEFAULTS.items():
        queue.add(key, text)
    if "queue.discardseverity" in origins and not model.options.release.has(changes.OLD_DISCARD_MARK_FOLLOWS_SIZE):
        queue.add("queue.discardmark", "98000")
    return queue.finished()
