"""`$template` becomes `template()`."""

from rulels.dialects.rsyslog.format.modernize.parameters import ObjectWriter
from rulels.dialects.rsyslog.format.modernize.plan import NewObject, Plan, StaysError
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_QUOTING_OPTIONS = ("sql", "stdsql", "json", "nosql")


def add_to(plan: Plan) -> None:
    for statement in plan.old:
        if isinstance(statement.node, nodes.LegacyTemplate):
            with plan.attempt(statement):
                plan.require_sound(statement, "it")
                plan.require_room_for_object(statement)
                plan.rewrites[statement] = _template(plan, statement, statement.node)


def _template(plan: Plan, statement: Statement, node: nodes.LegacyTemplate) -> NewObject:
    if node.name.text != node.name.text.strip():
        raise StaysError("the blank before its comma is part of its name")
    template = ObjectWriter(plan, "template")
    template.add("name", node.name.text)
    if node.generator:
        template.add("type", "plugin")
        template.add("plugin", node.generator.text)
        return template.finished()
    template.add("type", "string")
    template.add("string", "".join(_part_text(plan, statement, part) for part in node.parts or ()))
    options = [option.text for option in node.options]
    if unknown := [option for option in options if option not in (*_QUOTING_OPTIONS, "casesensitive")]:
        raise StaysError(f"its option `{unknown[0]}` does not mean the same in `template()`")
    quoting = [option for option in options if option in _QUOTING_OPTIONS]
    if quoting and quoting[-1] != "nosql":
        template.add(f"option.{quoting[-1]}", "on")
    if "casesensitive" in options:
        template.add("option.casesensitive", "on")
    return template.finished()


def _part_text(plan: Plan, statement: Statement, part: nodes.Part) -> str:
    if isinstance(part, nodes.Reference):
        # Between percent signs, `$template` has no escapes.
        return plan.model.text_of(statement, part.span)
    if "%" in part.value or "\0" in part.value:
        raise StaysError("a string template has no way to write a plain `%` or a NUL")
    return part.value
