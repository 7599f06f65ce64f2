"""`$RuleSet` and the rules that follow it become `ruleset() { }`."""

from rulels.dialects.rsyslog.data.catalog import DEFAULT_RULESET
from rulels.dialects.rsyslog.format.modernize.plan import NewObject, NewRuleset, Plan, StaysError
from rulels.dialects.rsyslog.model.settings import directive_origin
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.validation.placement import is_include
from rulels.dialects.rsyslog.syntax import nodes

# These apply to the current ruleset, which a `ruleset()` never is.
_OF_CURRENT_RULESET = ("rulesetparser", "rulesetcreatemainqueue")


def add_to(plan: Plan) -> None:
    """After all other rewrites are settled, since the objects that they make cannot stand inside a ruleset."""
    switches = plan.order.directives.get("ruleset", [])
    open_switches: list[Statement] = []
    for index, statement in enumerate(switches):
        is_default = _key(statement) == DEFAULT_RULESET.lower()
        if plan.is_own(statement):
            with plan.attempt(statement):
                plan.require_room_for_object(statement)
                if is_default:
                    _remove_switch_back(plan, statement, switches[index - 1] if index else None, open_switches)
                else:
                    following = switches[index + 1] if index + 1 < len(switches) else None
                    plan.rewrites[statement] = _ruleset(plan, statement, following)
        open_switches = [] if is_default else [*open_switches, statement]


def _key(switch: Statement) -> str:
    return directive_origin(switch).text.lower()


def _remove_switch_back(plan: Plan, statement: Statement, last: Statement | None, others: list[Statement]) -> None:
    if cause := plan.order.blind_spot(after=last, before=statement):
        raise StaysError(f"another ruleset may have been left open by {cause}")
    plan.rewrites[statement] = ""
    plan.need(statement, *others)


def _ruleset(plan: Plan, switch: Statement, following: Statement | None) -> NewRuleset:
    order, name = plan.order, directive_origin(switch).text
    times_opened = sum(_key(other) == name.lower() for other in order.directives["ruleset"])
    if times_opened > 1 or plan.model.defined["ruleset"].get(name.lower()) is not switch:
        raise StaysError("its ruleset is opened more than once, and `ruleset()` can be given only once")
    if cause := order.blind_spot(after=switch, before=following):
        raise StaysError(f"its ruleset may go on in {cause}")
    stretch = order.statements[order.position[switch] + 1 : order.position[following] if following else None]
    is_left_open = plan.file.source is not plan.model.main and not (following and plan.is_own(following))
    if is_left_open or any(is_include(statement.node) for statement in stretch):
        raise StaysError("its ruleset goes on in another file")
    top = [statement for statement in stretch if statement not in order.parent]
    indexes = [index for index, statement in enumerate(top) if _is_rule(statement.node)]
    first, end = (indexes[0], indexes[-1] + 1) if indexes else (0, 0)
    for statement in stretch:
        node = statement.node
        is_early = indexes and order.position[statement] < order.position[top[end - 1]]
        if isinstance(node, nodes.Directive) and (
            node.key in _OF_CURRENT_RULESET or (is_early and node.key == "defaultruleset")
        ):
            raise StaysError(f"{plan.describe(statement)} needs it to be the current ruleset")
    for statement in top[first:end]:
        if _declared_kind(plan, statement) not in ("", "template"):
            raise StaysError(f"{plan.describe(statement)} stands between its rules, and cannot go inside `ruleset()`")
    return NewRuleset(name, top[first:end])


def _is_rule(node: nodes.Node) -> bool:
    if isinstance(node, nodes.Object):
        return node.kind == "action"
    return not isinstance(node, nodes.Directive | nodes.LegacyTemplate)


def _declared_kind(plan: Plan, statement: Statement) -> str:
    """The kind of top-level object that the statement is, or becomes."""
    new = plan.rewrites.get(statement) or statement.node
    return new.kind if isinstance(new, NewObject | nodes.Object) and new.kind != "action" else ""
