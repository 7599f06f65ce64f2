"""The names that a template at the cursor can read."""

from rulels.dialects.patterndb.data.catalog import FUNCTIONS
from rulels.dialects.patterndb.model.actions import Value
from rulels.dialects.patterndb.model.cursor import Cursor
from rulels.dialects.patterndb.syntax.nodes import Call, Reference


def own_names(cursor: Cursor) -> dict[str, str]:
    """Those that the program pattern, the rule and the action set, with their types where they are known."""
    patterns = [pattern for owner in (cursor.ruleset, cursor.rule) if owner for pattern in owner.patterns]
    names = {name: type for pattern in patterns for name, type in pattern.types.items()}
    for owner in (cursor.rule, cursor.action):
        for value in owner.values if owner else ():
            names[value.name.value] = value.type or _type_of(value, names)
    return names


def _type_of(value: Value, names: dict[str, str]) -> str:
    match value.parts:
        case (Reference() as reference,):
            return names.get(reference.name, "")
        case (Call() as call,):
            return FUNCTIONS[call.name].type if call.name in FUNCTIONS else ""
    return "string"


def context_names(cursor: Cursor) -> dict[str, str]:
    """Those that other rules of the same context set, each with the id of the first such rule."""
    rule = cursor.rule
    if rule is None or rule.context.id is None:
        return {}
    partners = [
        other
        for other in cursor.database.starts
        if other is not rule and other.context.id is not None and other.context.outline == rule.context.outline
    ]
    return {name: other.id for other in reversed(partners) for name in sorted(other.names)}
