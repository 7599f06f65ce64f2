"""Completion in RainerScript statements: operands, operators, and strings that name something."""

from collections.abc import Iterable, Iterator

from rulels.core.assist import Completion, Kind
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog, changes, descriptions
from rulels.dialects.rsyslog.ide.completion import candidates
from rulels.dialects.rsyslog.ide.completion.cursor import Cursor, literal, offer
from rulels.dialects.rsyslog.ide.completion.legacy import in_selector
from rulels.dialects.rsyslog.ide.completion.statements import statements
from rulels.dialects.rsyslog.ide.positions import find_at
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Expression

_OPERAND = r"[\w$!./@-]"
_SINCE_ABNF = ("contains_i", "startswith_i", "&")
_ARGUMENT_NAMES = {
    "template": "template",
    "lookup table": "lookup table",
    "dyn_stats": "counter",
    "percentile_stats": "counter",
}


def in_statement(cursor: Cursor, node: nodes.Node) -> Iterable[Completion]:
    if isinstance(node, nodes.Call):
        return candidates.defined(cursor, "ruleset", cursor.word(r"[\w.-]"))
    if isinstance(node, nodes.Assignment | nodes.Foreach):
        if node.variable is None or cursor.on(node.variable.span):
            return candidates.variables(cursor, cursor.word(_OPERAND))
        between = cursor.text[node.variable.span.end : cursor.at].lower()
        if isinstance(node, nodes.Foreach) and "in" not in between.split()[:1]:
            return [_keyword("in", cursor.word(r"\w"))]
        if isinstance(node, nodes.Assignment) and "=" not in between:
            return ()
    parent, leaf = _leaf(cursor, node)
    match leaf:
        case nodes.String():
            return _in_string(cursor, leaf, parent or node)
        case nodes.Array(_, items):
            return _in_string(cursor, items[-1], parent or node) if items and cursor.on(items[-1].span) else ()
        case nodes.Variable():
            return _values(
                cursor,
                Span(cursor.offset - min(cursor.at - leaf.span.start, len(cursor.line)), cursor.word(_OPERAND).end),
            )
        case nodes.Missing(_, text) if not text[:1].isdigit():
            span = cursor.word(r"\w")
            quoted = (item._replace(label=f'"{item.label}"') for item in _compared_values(parent, span))
            return [*quoted, *_operands(cursor, span)]
        case nodes.Missing() | nodes.Number():
            return ()
    return _operators(cursor, node)


def after_line_break(cursor: Cursor) -> list[Completion]:
    """A bare word on a new line reads as a statement, but it may as well go on with an unfinished expression."""
    before = cursor.before
    if before is None or not before.failed or not (roots := nodes.expressions(before.value)):
        return []
    if before.value.span.end > roots[-1].span.end and not isinstance(before.value, nodes.Reload):
        return []
    *_, last = nodes.walk(*roots)
    if isinstance(last, nodes.Missing) and not last.text:
        return list(_operands(cursor, cursor.word(r"\w")))
    return [*_operators(cursor, before.value), *statements(cursor)]


def _leaf(cursor: Cursor, node: nodes.Node) -> tuple[Expression | None, Expression | None]:
    """The innermost expression at the cursor, after the one that holds it."""
    parent = leaf = None
    choices = nodes.expressions(node)
    while inner := find_at(choices, cursor.at):
        parent, leaf, choices = leaf, inner, nodes.children(inner)
    return parent, leaf


def _keyword(word: str, span: Span) -> Completion:
    return offer(descriptions.table("statements")[word], Kind.KEYWORD, span)


def _operators(cursor: Cursor, node: nodes.Node) -> Iterator[Completion]:
    span = cursor.word(r"\w")
    if isinstance(node, nodes.Foreach):
        yield _keyword("do", span)
        return
    # A condition seldom ends with a bare property.
    operands = nodes.walk(*nodes.expressions(node))
    awaits_operator = bool(operands) and isinstance(operands[-1], nodes.Variable)
    if isinstance(node, nodes.If) and not awaits_operator:
        yield _keyword("then", span)
    for word, entry in descriptions.table("operators").items():
        dates = changes.RAINERSCRIPT if word in _SINCE_ABNF else catalog.words("operators").get(word)
        if word not in ("not", "<>") and cursor.has(dates):
            yield offer(entry, Kind.OPERATOR, span)
    if isinstance(node, nodes.If) and awaits_operator:
        yield _keyword("then", span)


def _values(cursor: Cursor, span: Span) -> Iterator[Completion]:
    yield from (item for item in candidates.properties(cursor, span, "$") if not item.label.startswith("$!"))
    if not cursor.model.options.abnf:
        yield from candidates.variables(cursor, span)


def _operands(cursor: Cursor, span: Span) -> Iterator[Completion]:
    yield from _values(cursor, span)
    known = catalog.functions()
    entries = descriptions.table("functions").values()
    for entry in sorted(entries, key=lambda item: not candidates.is_loaded(cursor, known[item.name].module or "core")):
        function = known[entry.name]
        if cursor.has(function):
            needs = f" Needs the module `{function.module}`." if function.module else ""
            snippet = "" if cursor.is_followed_by(span, "(") else _call_snippet(entry.name)
            detail = descriptions.function_signature(entry.name)
            yield Completion(entry.name, Kind.FUNCTION, span, detail, entry.doc + needs, snippet)
    for name in sorted(cursor.model.options.functions):
        yield Completion(name, Kind.FUNCTION, span, "declared in rulels.toml", snippet=f"{literal(name)}($0)")
    yield offer(descriptions.table("operators")["not"], Kind.OPERATOR, span)


def _call_snippet(name: str) -> str:
    function = catalog.functions()[name]
    holes = []
    for index, parameter in enumerate(descriptions.table("functions")[name].takes[: function.least]):
        hole = f"${{{index + 1}:{parameter.partition(':')[0]}}}"
        holes.append(f'"{hole}"' if index == function.literal else hole)
    return f"{name}({', '.join(holes)})"


def _compared_values(comparison: Expression | nodes.Node | None, span: Span) -> Iterable[Completion]:
    match comparison:
        case nodes.Chain(_, (nodes.Variable(_, name), _), (operator,)) if operator.text in ("==", "!="):
            return candidates.property_values(name[1:], span)
    return ()


def _in_string(cursor: Cursor, string: nodes.String, parent: Expression | nodes.Node) -> Iterable[Completion]:
    span = cursor.word(r"[^\s\"']")
    if string.quote == "`":
        return ()
    if isinstance(parent, nodes.CallIndirect):
        return candidates.defined(cursor, "ruleset", span)
    if isinstance(parent, nodes.Reload):
        return candidates.defined(cursor, "lookup table", span) if string is parent.arguments[0] else ()
    if not isinstance(parent, nodes.FunctionCall):
        return _compared_values(parent, span)
    index = sum(argument.span.start <= cursor.at for argument in parent.arguments) - 1
    wanted = descriptions.argument_type(parent.name.text, index)
    if wanted == "selector":
        return in_selector(cursor)
    if wanted in _ARGUMENT_NAMES:
        return candidates.defined(cursor, _ARGUMENT_NAMES[wanted], span)
    if wanted == "variable name":
        escape = "\\" if string.quote == '"' else ""
        return [item._replace(label=escape + item.label) for item in candidates.variables(cursor, span)]
    values = descriptions.table("functions")[parent.name.text].values if wanted and index else ()
    return [Completion(value, Kind.VALUE, span) for value in values]
