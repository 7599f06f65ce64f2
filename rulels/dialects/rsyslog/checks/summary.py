"""One walk over a top-level statement: the findings that it draws by itself, and what the wider passes ask of it."""

from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

from rulels.dialects.rsyslog.checks import actions, filters, flow, layout, operators, selectors, templates, variables
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, NodeFinding, attached
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import (
    Assignment,
    Call,
    CallIndirect,
    Directive,
    Foreach,
    If,
    LegacyAction,
    LegacyTemplate,
    Object,
    PropertyFilter,
    Selector,
    String,
    expressions,
    ungrouped,
    walk,
)

# In `used`, for a ruleset whose name is computed.
ANY_RULESET = ("ruleset", "")
_PLAIN_FILE_PARAMETERS = frozenset(("type", "file", "dynafile", "template", "name"))


class Summary(NamedTuple):
    """Of one top-level statement, or of all of them.

    - `sequence`: the actions and directives, in the order of loading. `templates`: the definitions.
    - `old_file_actions`, `configured_actions`: the old-style actions that write to a file; and all others, less each
      `action()` that only names a file and a template. `queues`: the rulesets and main queue with queue parameters.
    - `calls`: each `call`, with the statement after it in its block. `unbraced`: see `layout.unbraced`.
    - `used`: the kind and key of every name that is used. `reads`, `writes`: see `variables`.
    """

    findings: list[ConditionalFinding]
    sequence: list[Statement]
    templates: list[Statement]
    old_file_actions: list[Statement]
    configured_actions: list[Statement]
    queues: list[Statement]
    includes: list[Statement]
    calls: list[tuple[Statement, Statement | None]]
    unbraced: list[tuple[Statement, Statement]]
    reads: list[variables.Read]
    used: set[tuple[str, str]]
    writes: set[str]


def _blank() -> Summary:
    return Summary([], [], [], [], [], [], [], [], [], [], set(), set())


def summarise_all(model: Model) -> Summary:
    tops = model.statements
    if model.includes and not model.spliced:
        # A file may be included twice, or inside a block.
        tops = list(dict.fromkeys(chain(tops, *(file.statements for file in model.files.values()))))
    return summarise(tops)


def summarise(tops: Iterable[Statement]) -> Summary:
    parts = [top.summary(_summarise) for top in tops]
    whole = _blank()
    fields: tuple[Any, ...] = whole
    for field, column in zip(fields, zip(*parts, strict=True), strict=False):
        (field.extend if isinstance(field, list) else field.update)(chain.from_iterable(filter(None, column)))
    return whole


def _summarise(top: Statement) -> tuple[tuple[Any, ...], ...]:
    """The fields of a `Summary` as tuples: most are empty, and those then take no memory and no time to merge."""
    summary = _blank()
    if top.surely_disabled:
        # What is switched off for now still accounts for the names that it uses.
        summary.used.update((name.kind, name.key) for inner in top.walk() for name in inner.names if not name.defines)
    else:
        _visit(top, None, top, summary)
        if top.body and not (type(top.node) is Object and top.node.kind == "template"):
            summary.findings.extend(top.summary(flow.read_top)[1])
    fields: tuple[Any, ...] = summary
    return tuple(map(tuple, fields))


def _visit(statement: Statement, following: Statement | None, top: Statement, summary: Summary) -> None:
    for name in statement.names:
        if not name.defines:
            summary.used.add((name.kind, name.key))
    if not statement.error and not statement.surely_disabled:
        if type(statement.node) is Call:
            summary.calls.append((statement, following))
        elif node_findings := _read_node(statement, top, summary):
            summary.findings.extend([attached(statement, found) for found in node_findings])
    if body := statement.body:
        for inner, after in zip(body, (*body[1:], None), strict=True):
            _visit(inner, after, top, summary)
        if len(body) > 1:
            summary.unbraced.extend(layout.unbraced(body))
            summary.findings.extend(variables.check_shapes(body))
        elif statement is top and not top.branches:
            lone = actions.check_lone_action(top.node, body[0].node)
            summary.findings.extend(attached(body[0], finding) for finding in lone)
        if not statement.braced and body[-1].branches:
            summary.unbraced.append((statement, body[-1].branches[-1]))
    for branch in statement.branches:
        _visit(branch, None, top, summary)


def _read_node(statement: Statement, top: Statement, summary: Summary) -> list[NodeFinding]:
    node = statement.node
    if type(node) is Object:
        return _read_object(statement, node, top, summary)
    if type(node) is If or type(node) is Assignment or type(node) is Foreach or type(node) is CallIndirect:
        if type(node) is CallIndirect:
            name = ungrouped(node.ruleset)
            literal = isinstance(name, String) and name.quote != "`"
            summary.used.add(("ruleset", name.value.lower()) if isinstance(name, String) and literal else ANY_RULESET)
        inside = walk(*expressions(node))
        variables.note_script(statement, inside, summary.reads, summary.writes)
        if type(node) is Foreach:
            summary.findings.extend(flow.check_loop(statement))
        return operators.check_script(node, inside)
    if type(node) is LegacyAction:
        summary.sequence.append(statement)
        (summary.old_file_actions if node.module == "omfile" else summary.configured_actions).append(statement)
        is_alone = statement is top and not top.chained
        follows_filter = statement is not top and not top.braced and statement in top.body[:1]
        return list(actions.check_legacy_action(node, is_alone=is_alone, follows_filter=follows_filter))
    if type(node) is Directive:
        summary.sequence.append(statement)
        if node.key == "includeconfig":
            summary.includes.append(statement)
        return list(actions.check_directive(node))
    if type(node) is LegacyTemplate:
        summary.templates.append(statement)
        variables.note_template(statement, top, summary.reads)
        return list(templates.check_parts(node.parts or (), escaped=bool(node.options)))
    if type(node) is Selector:
        return list(selectors.check_selector(node.terms))
    return list(filters.check_filter(node)) if type(node) is PropertyFilter else []


def _read_object(statement: Statement, node: Object, top: Statement, summary: Summary) -> list[NodeFinding]:
    if node.kind == "constant":
        return []
    if node.kind == "property":
        variables.note_template(statement, top, summary.reads)
        return list(templates.check_property(node))
    if node.kind == "template":
        summary.templates.append(statement)
        variables.note_template(statement, top, summary.reads)
        summary.findings.extend(templates.check_entries(statement))
        return list(templates.check_parts(node.parts, escaped=templates.is_escaped(node)))
    if node.kind == "action":
        summary.sequence.append(statement)
        if not node.by_key.keys() <= _PLAIN_FILE_PARAMETERS:
            summary.configured_actions.append(statement)
    elif node.kind == "include":
        summary.includes.append(statement)
    elif node.kind in ("ruleset", "main_queue") and any(key.startswith("queue.") for key in node.by_key):
        summary.queues.append(statement)
    if node.kind != "ruleset" and node.text("type") not in ("omfile", "omfwd", "mmnormalize"):
        # The rarer modules have parameters of their own that name a template, a ruleset or a variable to fill.
        for value in (node.text(key) for key in node.by_key):
            summary.used.update({("template", value), ("ruleset", value.lower() or "?")})
            variables.note_target(value, summary.writes)
    return list(actions.check_object(node))
