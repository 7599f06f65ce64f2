"""Where each kind of statement may stand."""

from rulels.core.diagnostics import Finding
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import (
    Call,
    CallIndirect,
    Directive,
    Keyword,
    LegacyAction,
    LegacyTemplate,
    Node,
    Object,
    Unparsed,
)

_TEMPLATE_ENTRIES = ("property", "constant")


def is_action(node: Node) -> bool:
    """Whether `&` can join it."""
    if isinstance(node, Object):
        return node.kind == "action"
    if isinstance(node, Keyword):
        return node.text in ("stop", "continue")
    return isinstance(node, LegacyAction | Call | CallIndirect)


def is_include(node: Node) -> bool:
    if isinstance(node, Object):
        return node.kind == "include"
    return isinstance(node, Directive) and node.key == "includeconfig"


def is_invisible(node: Node) -> bool:
    """Whether the daemon's grammar never sees it: most directives are run as they are read."""
    if isinstance(node, Directive):
        return node.key not in ("ruleset", "includeconfig")
    return isinstance(node, LegacyTemplate) or (isinstance(node, Unparsed) and node.span.start == node.span.end)


def check_place(node: Node, parent: str) -> Finding | None:
    """`parent` is `top`, `block`, `ruleset`, `template`, or `unknown` where a mistake leaves that open."""
    if parent == "unknown":
        return None
    kind = node.kind if isinstance(node, Object) else ""
    if parent == "template":
        if kind in _TEMPLATE_ENTRIES or isinstance(node, Directive | LegacyTemplate):
            return None
        if kind and kind not in catalog.object_kinds():
            return None
        span = node.keyword if isinstance(node, Object) else node.span
        return codes.MISPLACED_STATEMENT.at(span, "a list template holds only `property()` and `constant()`")
    if isinstance(node, Object) and kind not in ("action", "include"):
        if kind in _TEMPLATE_ENTRIES:
            message = f'`{kind}()` belongs in the braces of a `template(type="list")`'
            return codes.MISPLACED_STATEMENT.at(node.keyword, message)
        if parent != "top" and kind in catalog.object_kinds():
            message = f"`{kind}()` cannot stand inside a block: move it to the top level"
            return codes.MISPLACED_STATEMENT.at(node.keyword, message)
    if parent != "top" and isinstance(node, Directive) and node.key == "ruleset":
        return codes.MISPLACED_STATEMENT.at(node.name.span, "`$RuleSet` cannot stand inside a block")
    return None


def check_body(statement: Statement) -> Finding | None:
    """Whether a ruleset or template has the braces that it should."""
    node = statement.node
    if not isinstance(node, Object):
        return None
    if node.kind == "ruleset":
        message = "`ruleset()` must be followed by its statements in `{ }`"
        return None if statement.braced else codes.MISSING_STATEMENT.at(node.keyword, message)
    kind = node.string("type")
    if statement.surely_disabled or kind is None or kind.quote == "`":
        return None
    entries = any(not is_invisible(entry.node) for entry in statement.body)
    if kind.value == "list" and not entries:
        message = "a list template needs at least one `property()` or `constant()`, in `{ }`"
        return codes.INVALID_TEMPLATE.at(kind.span, message)
    if kind.value != "list" and entries:
        return codes.INVALID_TEMPLATE.at(kind.span, 'only a template with `type="list"` takes entries in `{ }`')
    return None
