"""Follows messages through the statements, to find those that none can reach."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from rulels.core.diagnostics import Finding, Severity
from rulels.core.wording import counted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.conditions import condition_of
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor
from rulels.dialects.rsyslog.checks.logic import (
    ANY,
    NONE,
    UNKNOWN,
    Cases,
    Condition,
    both,
    either,
    is_single,
    stable_part,
)
from rulels.dialects.rsyslog.checks.reachability import Reachability
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.validation.placement import is_include
from rulels.dialects.rsyslog.syntax.nodes import (
    Call,
    Directive,
    Foreach,
    FunctionCall,
    If,
    Keyword,
    LegacyAction,
    LegacyTemplate,
    Node,
    Object,
    PropertyFilter,
    Selector,
    Unparsed,
    walk,
)

_ASSUMES = (Suppressor.BROKEN, Suppressor.REWRITTEN)


class Step(NamedTuple):
    """What a statement does to the flow. `passes` are the messages that go on after it; `guard` is its filter.

    It `changes` if it may set variables. It is `misread` if it holds a bare word, often a keyword gone wrong.
    """

    passes: Cases = ANY
    guard: Condition | None = None
    changes: bool = False
    misread: bool = False


_PLAIN, _CHANGES, _STOPS, _MISREAD = Step(), Step(changes=True), Step(NONE), Step(misread=True)


def is_stop(node: Node) -> bool:
    if type(node) is Keyword:
        return node.text == "stop"
    return type(node) is LegacyAction and node.form == "discard"


def runs(statement: Statement) -> bool:
    """Whether it does anything to a message."""
    return not statement.disabled and type(statement.node) not in (Directive, LegacyTemplate, Unparsed)


def read_top(top: Statement) -> tuple[Step, tuple[ConditionalFinding, ...]]:
    """For `Statement.summary`. The step of a `ruleset()` is that of its body."""
    findings: list[ConditionalFinding] = []
    is_ruleset = type(top.node) is Object and top.node.kind == "ruleset"
    step = _block(top.body, ANY, findings) if is_ruleset else _step(top, ANY, findings)
    return step, tuple(findings)


def check_top_level(
    statements: Sequence[Statement], always_stops: Callable[[str], bool]
) -> Iterator[ConditionalFinding]:
    """For the statements of a ruleset that has no braces, which may come from many files."""
    reachability, misread = Reachability(), False
    for at, statement in enumerate(statements):
        step = statement.summary(read_top)[0]
        if step is _CHANGES and type(statement.node) is Call and always_stops(statement.node.ruleset.text):
            step = _STOPS
        if step is not _PLAIN and not (misread and step is _STOPS):
            if found := _account(statement, step, reachability):
                yield found
            if reachability.is_exhausted:
                yield from _unreachable_files(statements[at + 1 :], statement, step)
                return
        misread = step.misread


def _unreachable_files(rest: Sequence[Statement], cause: Statement, step: Step) -> Iterator[ConditionalFinding]:
    """One `stop` is one mistake, so the files after the first are only faded. A further `stop` or `~` is no loss."""

    def is_loss(rule: Statement) -> bool:
        return runs(rule) and not (is_stop(rule.node) and LegacyAction in (type(cause.node), type(rule.node)))

    rules = filter(is_loss, rest)
    for at, (_, group) in enumerate(groupby(rules, lambda rule: rule.origin)):
        first, *others = group
        found = _unreachable(first, len(others), first, cause, step)
        yield found._replace(finding=found.finding._replace(severity=Severity.HINT)) if at else found


def check_last_stop(statements: Sequence[Statement]) -> Iterator[ConditionalFinding]:
    """Filters that only discard, at the end of a ruleset that nothing calls: all that they could prevent is done."""
    late = None
    for statement in filter(runs, reversed(statements)):
        if statement.branches or len(statement.body) != 1 or not is_stop(statement.body[0].node):
            if late and not is_stop(statement.node):
                message = "this discards nothing: the rules above it have already handled the message, and none follows"
                finding = codes.STOP_TOO_LATE.at(late.node.span, message, help="move it above those rules")
                yield ConditionalFinding(late, finding, cause=(statement, "this runs first"))
            return
        if statement.summary(read_top)[0].passes:
            late = statement


def check_last_rule(statements: Sequence[Statement]) -> Iterator[ConditionalFinding]:
    """A filter that writes and then stops, below a rule for all facilities: it was meant to keep messages from that."""
    last = next(filter(runs, reversed(statements)), None)
    if last is None or type(last.node) is Selector or last.branches or len(last.body) < 2:
        return
    if is_stop(last.body[-1].node) and (earlier := next(filter(_logs_all_facilities, statements), None)):
        message = "this keeps the message out of no file: the rules above have already handled it, and none follows"
        stop = last.body[-1]
        finding = codes.STOP_TOO_LATE.at(stop.node.span, message, help="move the rule up", severity=Severity.INFO)
        yield ConditionalFinding(stop, finding, cause=(earlier, "this runs first"))


def _logs_all_facilities(statement: Statement) -> bool:
    node = statement.node
    if type(node) is not Selector or not node.terms or not statement.body:
        return False
    first, action = node.terms[0], statement.body[0].node
    is_general = first.severity.text in ("*", "debug", "info") and not (first.negated or first.exact)
    takes_all = is_general and [facility.text for facility in first.facilities] == ["*"]
    return takes_all and type(action) is LegacyAction and action.module == "omfile"


def _account(statement: Statement, step: Step, reachability: Reachability) -> ConditionalFinding | None:
    cause = reachability.shadowed_by(step.guard) if step.guard else None
    if step.changes:
        reachability.forget_variables()
    if step.passes is not ANY:
        reachability.record(statement, step.passes)
    if cause is None:
        return None
    message = "this never matches: every message that it would take is stopped earlier"
    advice = "move it above the rule that stops them"
    finding = codes.SHADOWED_RULE.at(statement.node.span, message, help=advice, faded=True)
    return ConditionalFinding(statement, finding, _ASSUMES, (cause, "they are stopped here"))


def _unreachable(first: Statement, others: int, through: Statement, cause: Statement, step: Step) -> ConditionalFinding:
    subject = f"this and the {counted(others, 'statement')} after it never run" if others else "this never runs"
    advice = "move it above the `stop`, or put the `stop` under a narrower filter"
    finding = codes.UNREACHABLE.at(
        first.node.span, f"{subject}: every message is stopped earlier", help=advice, faded=True
    )
    unless = _ASSUMES if step.passes else (Suppressor.BROKEN,)
    return ConditionalFinding(first, finding, unless, (cause, "no message gets past this"), through)


def _block(statements: Sequence[Statement], context: Cases, findings: list[ConditionalFinding]) -> Step:
    if len(statements) == 1:
        step = _step(statements[0], context, findings)
        return step._replace(guard=None) if step.guard else step
    reachability: Reachability | None = None
    passes, changes, misread = ANY, False, False
    for at, statement in enumerate(statements):
        step = _step(statement, context, findings)
        if misread and step is _STOPS:
            continue
        misread = step.misread
        if step.changes:
            changes, context, passes = True, stable_part(context), stable_part(passes)
        if reachability is None and step.passes is ANY:
            continue
        if step is _STOPS and at == len(statements) - 1:
            return Step(NONE, None, changes)
        reachability, passes = reachability or Reachability(), both(passes, step.passes)
        if found := _account(statement, step, reachability):
            findings.append(found)
        if reachability.is_exhausted or not passes:
            if rest := list(filter(runs, statements[at + 1 :])):
                findings.append(_unreachable(rest[0], len(rest) - 1, rest[-1], statement, step))
            return Step(NONE, None, changes)
    return Step(passes, None, changes, misread)


def _step(statement: Statement, context: Cases, findings: list[ConditionalFinding]) -> Step:
    node = statement.node
    if statement.error or statement.disabled:
        return _CHANGES
    if type(node) is If or type(node) is Selector or type(node) is PropertyFilter:
        return _choice(statement, context, findings)
    if is_stop(node):
        return _STOPS
    if type(node) is Object or type(node) is LegacyAction:
        if type(node) is LegacyAction and node.form == "users":
            return _MISREAD
        module = node.text("type") if isinstance(node, Object) else node.module
        return _PLAIN if module.startswith("om") else _CHANGES
    if type(node) is Foreach:
        _block(statement.body, stable_part(context), findings)
    return _PLAIN if type(node) in (Keyword, Directive, LegacyTemplate) and not is_include(node) else _CHANGES


def _choice(statement: Statement, context: Cases, findings: list[ConditionalFinding]) -> Step:
    """A filter, or an `if` with its `else` branches."""
    left, passes, guard = ANY, NONE, None
    changes = stops = misread = False
    seen: set[Condition] = set()
    for branch in (statement, *statement.branches):
        of_condition: list[Finding] = []
        condition = UNKNOWN if branch.error else condition_of(branch.node, of_condition)
        if of_condition:
            findings += [ConditionalFinding(branch, finding) for finding in of_condition]
        single = is_single(condition)
        if not single and _parses_json(branch.node):
            condition, changes, context, left = UNKNOWN, True, stable_part(context), stable_part(left)
        taken = NONE if seen and condition in seen else both(left, condition.yes)
        inside = both(context, taken)
        if not inside and condition.yes:
            findings.append(_dead_branch(branch, statement, by_siblings=not taken))
        body = _block(branch.body, inside or ANY, findings)
        changes, stops, misread = changes or body.changes, stops or body.passes is not ANY, body.misread
        if stops or statement.branches:
            passes = either(passes, both(stable_part(taken) if body.changes else taken, body.passes))
        guard, left = guard or condition, both(left, condition.no)
        if single and statement.branches:
            seen.add(condition)
    return Step(either(passes, left) if stops else ANY, guard, changes, misread)


def _parses_json(node: Node) -> bool:
    return type(node) is If and any(
        type(expression) is FunctionCall and expression.name.text == "parse_json" for expression in walk(node.condition)
    )


def _dead_branch(branch: Statement, head: Statement, *, by_siblings: bool) -> ConditionalFinding:
    if by_siblings:
        message = "this branch never runs: the branches before it take every message that it would"
        advice = "put the narrower test first" if type(branch.node) is If else ""
    else:
        message, advice = "this never runs: no message that passes the conditions around it can get here", ""
    finding = codes.UNREACHABLE_BRANCH.at(branch.node.span, message, help=advice, faded=True)
    cause = (head, "the chain starts here") if by_siblings else None
    return ConditionalFinding(branch, finding, (Suppressor.BROKEN,) if by_siblings else _ASSUMES, cause)


def check_loop(loop: Statement) -> Iterator[ConditionalFinding]:
    """A `continue` that has statements after it in the loop, which it seems to skip."""
    pending = [(loop, False)]
    while pending:
        owner, followed = pending.pop()
        body = list(filter(runs, owner.body))
        pending += [(branch, followed) for branch in owner.branches]
        pending += [(inner, followed or inner is not body[-1]) for inner in body if type(inner.node) is not Foreach]
        if followed and type(owner.node) is Keyword and owner.node.text == "continue":
            message = "`continue` does nothing, even in a loop: the statements after it still run"
            advice = "put them under `else`, or under the opposite condition"
            yield ConditionalFinding(owner, codes.CONTINUE_IN_LOOP.at(owner.node.span, message, help=advice))
