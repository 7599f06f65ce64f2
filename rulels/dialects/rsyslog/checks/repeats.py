"""Rules that deliver a message to where an earlier rule already has."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.calls import is_block
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.checks.flow import read_top
from rulels.dialects.rsyslog.checks.logic import ALWAYS, ANY, UNKNOWN, is_single
from rulels.dialects.rsyslog.model.actions import action_settings
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import LegacyAction, Object, Selector

_MODULES = ("omfile", "omfwd")


class _Repeat(NamedTuple):
    rule: Statement
    action: Statement
    earlier: Statement


def check_repeats(model: Model, ruleset: Ruleset) -> Iterator[ConditionalFinding]:
    block = ruleset.statement if is_block(ruleset) else None
    for rule, action, earlier in block.summary(_repeats_in_block) if block else _repeats(ruleset.body):
        if _are_alike(model, earlier, action):
            message = "each message goes here twice: an earlier rule has the same filter and the same action"
            advice = "remove one; a rule gets the messages of all inputs of its ruleset, whichever file it is in"
            finding = codes.REPEATED_RULE.at(rule.node.span, message, help=advice)
            yield ConditionalFinding(rule, finding, cause=(earlier, "the first one"), through=action)


def _repeats_in_block(block: Statement) -> tuple[_Repeat, ...]:
    """Most rulesets name no target twice, and their filters then need no second look."""
    targets = list(filter(None, map(_target, block.walk())))
    return tuple(_repeats(block.body)) if len(set(targets)) < len(targets) else ()


def _repeats(rules: Sequence[Statement]) -> Iterator[_Repeat]:
    """Those with the same filter and target. Whatever may change or stop a message starts the comparison afresh."""
    seen: dict[Hashable, Statement] = {}
    for rule in rules:
        step = rule.summary(read_top)[0]
        for key, action in rule.summary(_deliveries):
            if (earlier := seen.setdefault(key, action)) is not action:
                yield _Repeat(rule, action, earlier)
        if not step.passes:
            return
        if step.changes or step.passes is not ANY:
            seen = {}


def _deliveries(rule: Statement) -> tuple[tuple[Hashable, Statement], ...]:
    """The actions directly under an exactly known filter, keyed by both."""
    step = rule.summary(read_top)[0]
    guard = step.guard or ALWAYS
    is_exact = guard != UNKNOWN if type(rule.node) is Selector else guard is ALWAYS or is_single(guard)
    actions = (rule.body if step.guard else (rule,)) if is_exact and not step.changes else ()
    return tuple(((guard, target), action) for action in actions if (target := _target(action)))


def _target(action: Statement) -> str:
    node = action.node
    if type(node) is LegacyAction and node.module in _MODULES:
        return node.target.text
    if type(node) is Object and node.text("type") in _MODULES:
        return node.text("file") or node.text("dynafile") or node.text("target")
    return ""


def _are_alike(model: Model, earlier: Statement, later: Statement) -> bool:
    first, second = action_settings(model, earlier), action_settings(model, later)
    always_runs = not any(key.startswith("action.execonly") and first[key] not in ("off", "0") for key in first)
    return always_runs and dict(first) == dict(second) and first.are_known(*first) and second.are_known(*second)
