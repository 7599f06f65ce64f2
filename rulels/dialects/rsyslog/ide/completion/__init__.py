"""Completion and signature help, which both have to make sense of half-typed text."""

from collections.abc import Iterable

from rulels.core.assist import Completion, Signature
from rulels.core.text import Source
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.ide.completion import legacy, objects, script
from rulels.dialects.rsyslog.ide.completion.cursor import Cursor
from rulels.dialects.rsyslog.ide.completion.statements import statements
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.syntax import nodes


def complete(model: Model, source: Source, offset: int) -> list[Completion]:
    # A letter continues any name, and starts one where there is none yet.
    cursor = Cursor(model, source, offset, "x")
    found: dict[str, Completion] = {}
    if not cursor.in_comment and not cursor.is_after_value:
        for completion in _by_context(cursor):
            found.setdefault(completion.label, completion)
    return list(found.values())


def _by_context(cursor: Cursor) -> Iterable[Completion]:
    match node := cursor.node:
        case nodes.Object():
            return objects.in_object(cursor, node)
        case nodes.Directive():
            return objects.in_directive(cursor, node)
        case nodes.LegacyTemplate():
            return legacy.in_template(cursor, node)
        case nodes.Selector():
            return legacy.in_selector(cursor)
        case nodes.PropertyFilter():
            return legacy.in_filter(cursor, node)
        case nodes.LegacyAction(form="users", template=None) if cursor.text[node.span.start].isalpha():
            return script.after_line_break(cursor) or statements(cursor)
        case nodes.LegacyAction():
            return legacy.in_action(cursor, node)
        case nodes.Keyword() | nodes.Unparsed():
            return ()
    return script.in_statement(cursor, node)


def signature(model: Model, source: Source, offset: int) -> Signature | None:
    # A digit is an operand wherever one may stand, and otherwise continues what is there.
    cursor = Cursor(model, source, offset, "0")
    node = cursor.node
    calls = [
        expression
        for expression in nodes.walk(*nodes.expressions(node))
        if isinstance(expression, nodes.FunctionCall)
        and (not expression.closed or expression.name.span.end < cursor.at < expression.span.end)
    ]
    if calls and (name := calls[-1].name.text) in catalog.functions():
        entry = descriptions.table("functions")[name]
        active = _active(cursor, calls[-1].arguments)
        return Signature(name, descriptions.function_parameters(name), active, entry.gives, entry.doc)
    if isinstance(node, nodes.Reload) and not calls:
        doc = descriptions.table("statements")["reload_lookup_table"].doc
        parameters = ["table: lookup table", "[stub: string]"]
        return Signature("reload_lookup_table", parameters, _active(cursor, node.arguments), doc=doc)
    return None


def _active(cursor: Cursor, arguments: Iterable[nodes.Expression]) -> int:
    return max(0, sum(argument.span.start <= cursor.at for argument in arguments) - 1)
