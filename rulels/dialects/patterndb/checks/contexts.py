"""Warnings about rules that are meant to meet in one context."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from rulels.core.diagnostics import Related
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import FUNCTIONS
from rulels.dialects.patterndb.model.actions import ContextSettings
from rulels.dialects.patterndb.model.database import Group, RuleFinding
from rulels.dialects.patterndb.model.rules import Rule


def check_contexts(groups: Mapping[Rule, Group]) -> Iterator[RuleFinding]:
    """`groups` has each rule with a context or an action."""
    by_id: dict[str, list[Rule]] = defaultdict(list)
    by_outline: dict[str, list[Rule]] = defaultdict(list)
    for rule in groups:
        if rule.context.source and rule.context.id is not None:
            by_id[_normalised_id(rule.context)].append(rule)
            by_outline[rule.context.outline].append(rule)
    for rules in by_id.values():
        yield from _kept_apart(rules, groups)
    for rules in by_outline.values():
        yield from _missing_timeouts(rules)
    by_scope = {outline: {rule.context.scope: rule for rule in rules} for outline, rules in by_outline.items()}
    for rule in groups:
        for action in rule.actions:
            if action.loads and action.creates:
                yield from _created_scope(rule, action.creates, by_scope.get(action.creates.outline, {}))


def _normalised_id(context: ContextSettings) -> str:
    return "".join(part if isinstance(part, str) else f"${{{part.name}}}" for part in context.id or ())


def _scope_span(context: ContextSettings) -> Span:
    return (context.attributes.get("context-scope") or context.attributes["context-id"]).text.span


def _uses_context(rule: Rule) -> bool:
    """If not, the rule joins its context only for the sake of other rules."""
    templates = [source.template for source in rule.templates]
    return (
        bool(rule.actions)
        or any(reference.reads_context for template in templates for reference in template.references)
        or any(
            FUNCTIONS[call.name].reads_context
            for template in templates
            for call in template.calls
            if call.name in FUNCTIONS
        )
    )


def _kept_apart(rules: list[Rule], groups: Mapping[Rule, Group]) -> Iterator[RuleFinding]:
    """For a rule that has the same id as others, and yet shares a context with none of them."""
    partners: dict[tuple[str, Group | None], list[Rule]] = defaultdict(list)
    for rule in rules:
        scope = rule.context.scope
        partners[scope, groups[rule] if scope in ("process", "program") else None].append(rule)
    users = [rule for rule in rules if _uses_context(rule)]
    reported: set[Rule] = set()
    for rule, *others in partners.values():
        other = next((user for user in users[:2] if user is not rule), None)
        if others or other is None or (other in reported and len(rules) == 2):
            continue
        # Rules for different programs that each use their own context only happen to name it alike.
        if _uses_context(rule) and groups[rule] is not groups[other]:
            continue
        reported.add(rule)
        if rule.context.scope != other.context.scope:
            why = f"its scope is `{other.context.scope}`, and this one's is `{rule.context.scope}`"
        else:
            why = f"it is for another program, and the scope `{rule.context.scope}` keeps programs apart"
        message = f"the rule {quoted(other.id)} has the same `context-id`, but never the same context: {why}"
        related = [Related(_scope_span(other.context), "the other rule")]
        yield RuleFinding(
            rule, codes.CONTEXT_SCOPES_DIFFER.at(_scope_span(rule.context), message, related=related), other
        )


def _missing_timeouts(rules: list[Rule]) -> Iterator[RuleFinding]:
    """A rule that ends a longer context does without a timeout on purpose: it acts on it, or cancels its alarm."""
    is_used = any(map(_uses_context, rules))
    lasts = any(rule.context.timeout for rule in rules)
    has_alarm = any(action.trigger == "timeout" for rule in rules for action in rule.actions)
    for rule in rules:
        if "context-timeout" in rule.given or not is_used:
            continue
        waits = any(action.trigger == "timeout" for action in rule.actions)
        closes = lasts and not waits and (has_alarm or _uses_context(rule))
        if not closes:
            message = "without a `context-timeout`, the context ends within the second of this rule's message"
            advice = 'the last rule that joins sets the timeout; write `context-timeout="0"` if that is meant'
            yield RuleFinding(
                rule, codes.MISSING_CONTEXT_TIMEOUT.at(rule.given["context-id"].name_span, message, help=advice)
            )


def _created_scope(creator: Rule, created: ContextSettings, by_scope: Mapping[str, Rule]) -> Iterator[RuleFinding]:
    """`by_scope` has a rule for each scope under which ids of the same outline are used."""
    is_default = "context-scope" not in created.attributes
    # An id with no fixed text resembles too many others.
    is_distinct = bool(created.outline.strip("*"))
    if created.scope in by_scope and not (is_default and is_distinct):
        return
    other = next((rule for scope, rule in by_scope.items() if scope != created.scope and rule is not creator), None)
    if other:
        default = ", the default of `<create-context>`" if is_default else ""
        message = (
            f"the rule {quoted(other.id)} never joins this context: its scope is `{other.context.scope}`,"
            f" and this one's is `{created.scope}`{default}"
        )
        related = [Related(_scope_span(other.context), "the other rule")]
        yield RuleFinding(
            creator, codes.CONTEXT_SCOPES_DIFFER.at(_scope_span(created), message, related=related), other
        )
