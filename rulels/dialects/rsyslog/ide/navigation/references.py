"""Every definition and use of a name, for definition, references and rename.

Each level of a variable is a name of its own, so renaming `$!user` also changes `$!user!id`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rulels.core.assist import Occurrence
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inference import Types, gathered, named_variable, steps, writes
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Variable

# What can be written in every place where such a name may stand, the old syntax included.
_PLAIN = (r"[A-Za-z0-9_][A-Za-z0-9_.-]*", "has only letters, digits, `_`, `.` and `-`")
_ALLOWED = {
    "ruleset": (
        r"[A-Za-z][A-Za-z0-9_.-]+",
        "starts with a letter and goes on with one or more letters, digits, `_`, `.` or `-`, or `call` cannot take it",
    ),
    "variable": (
        r"[A-Za-z0-9_@][A-Za-z0-9_@.-]*",
        "has only letters, digits, `_`, `@`, `.` and `-`; leave out the `$!`, `$.` or `$/` and the levels above it",
    ),
}


class _Mention(NamedTuple):
    statement: Statement
    kind: str
    key: str
    span: Span
    defines: bool
    sigil: int = 0


def occurrences(model: Model) -> Iterator[Occurrence]:
    """A name that the configuration does not itself give, such as a module's or a parsed field's, is fixed."""
    types = Types(model)
    for file in model.files.values():
        for statement, kind, key, span, defines, sigil in gathered(file.statements, _mentions_within):
            if kind == "variable":
                key = types.key(key)
                is_ours = key in types.variables
            else:
                is_ours = kind != "module" and (defines or key in model.defined[kind])
            # The text of an `include(text=...)` has no place of its own to edit.
            fixed = not is_ours or bool(file.within) or (kind, key) == ("ruleset", catalog.DEFAULT_RULESET.lower())
            yield Occurrence(kind, key, model.location(statement, span), defines, fixed, sigil)


def _mentions_within(statement: Statement) -> list[_Mention]:
    node = statement.node
    found = [_Mention(statement, name.kind, name.key, name.span, name.defines) for name in statement.names]
    if isinstance(node, nodes.CallIndirect) and isinstance(text := node.ruleset, nodes.String) and text.quote != "`":
        found.append(_Mention(statement, "ruleset", text.value.lower(), text.inner(), False))
    written = {write.variable for write in writes(node)}
    for variable in sorted(written.union(_variables(node))):
        # Counting from the end steps over the backslash of `"\$!a"`.
        start = variable.span.end - len(variable.name)
        found += [
            _Mention(
                statement, "variable", path, Span(first, last).shift(start), variable in written, 0 if level else first
            )
            for level, (path, first, last) in enumerate(steps(variable.name))
        ]
    return found + gathered((*statement.body, *statement.branches), _mentions_within)


def _variables(node: nodes.Node) -> Iterator[Variable]:
    found: list[Variable | None] = [
        expression
        for expression in nodes.walk(*nodes.expressions(node))
        if isinstance(expression, Variable) and expression.is_json
    ]
    if isinstance(node, nodes.Assignment) and node.variable and node.variable.is_json:
        found.append(node.variable)
    if isinstance(node, nodes.Object | nodes.LegacyTemplate):
        names = [part.name for part in node.parts or () if isinstance(part, nodes.Reference)]
        found += [named_variable(nodes.String(name.span, name.text, "")) for name in names]
    if isinstance(node, nodes.Object):
        found += [
            named_variable(text)
            for key in node.by_key
            for text in node.strings(key)
            if (node.kind, key) == ("property", "name")
            or (text.value[:1] == "$" and node.kind != "constant" and key != "string")
        ]
    return (
        variable
        for variable in found
        if variable and f"${variable.name.lower().removeprefix('$')}" not in catalog.properties()
    )


def refuse_name(model: Model, kind: str, name: str) -> str | None:
    pattern, rule = _ALLOWED.get(kind, _PLAIN)
    if not re.fullmatch(pattern, name):
        return f"{quoted(name)} will not do: the name of a {kind} {rule}"
    if kind in ("template", "ruleset") and name.upper().startswith("RSYSLOG_"):
        return "names that start with `RSYSLOG_` are kept for the daemon's own use"
    return None
