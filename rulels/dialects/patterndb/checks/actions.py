"""Warnings about the context and the actions of one rule."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import ALIASES, FIELDS, SCOPE_FIELDS
from rulels.dialects.patterndb.data.options import TYPED_VALUES
from rulels.dialects.patterndb.model.actions import Action, ContextSettings, SourceTemplate
from rulels.dialects.patterndb.model.rules import Rule
from rulels.dialects.patterndb.syntax.nodes import Call, Comparison, Operand, Reference
from rulels.dialects.patterndb.syntax.source import placed

_TEXT_OPERATORS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_EARLIER = re.compile(r"@[0-9]++(?![\w-]|\.\w)")
_NUMBER = r"\s*[-+]?[0-9]+(?:\.[0-9]+)?"


def check_correlation(rule: Rule) -> Iterator[Finding]:
    for source in rule.templates:
        for test in source.template.tests:
            if isinstance(test, Comparison) and (finding := _compared_by_wrong_type(rule, test)):
                yield placed(finding, source.text)
        if rule.correlated or rule.actions:
            yield from _earlier_without_braces(source)
    yield from _idle_attributes(rule)
    if source_of_id := rule.context.source:
        yield from _id_before_values(rule, source_of_id)
        yield from _beyond_context(source_of_id, 1, "the message has not joined its context yet")
    if not rule.correlated:
        yield from _without_context(rule)
    for action in rule.actions:
        if action.loads:
            yield from _not_inherited(rule, action)
            yield from _counts_new_message(rule, action)
            yield from _rate_per_process(rule, action)
            if action.creates:
                yield from _created_context(rule, action, action.creates)


def _creates_context(rule: Rule) -> bool:
    return any(action.creates and action.trigger == "match" for action in rule.actions)


def _idle_attributes(rule: Rule) -> Iterator[Finding]:
    if rule.correlated or rule.broken:
        return
    timeouts = [action for action in rule.actions if action.trigger == "timeout"]
    if not _creates_context(rule):
        for action in timeouts:
            message = "this action never runs: the rule has no `context-id`, so no context of it ever expires"
            yield codes.TIMEOUT_WITHOUT_CONTEXT.at(action.attributes["trigger"].text.span, message)
        if (timeout := rule.given.get("context-timeout")) and not timeouts:
            yield codes.IGNORED_SETTING.at(timeout.name_span, "without a `context-id`, this has no effect")
    if (scope := rule.given.get("context-scope")) and not any(action.rate for action in rule.actions):
        yield codes.IGNORED_SETTING.at(scope.name_span, "without a `context-id` or a `rate`, this has no effect")


def _id_before_values(rule: Rule, source: SourceTemplate) -> Iterator[Finding]:
    for reference in source.template.references:
        name = ALIASES.get(reference.name, reference.name)
        if name in rule.names and name not in rule.captured and name not in FIELDS and not rule.broken:
            message = f"the id is expanded before the rule's values are set, so {quoted(name)} is still empty"
            advice = "build the id from what the pattern captures"
            yield codes.CONTEXT_ID_BEFORE_VALUES.at(source.text.span_of(*reference.span), message, help=advice)


def _without_context(rule: Rule) -> Iterator[Finding]:
    why = "the rule has no `context-id`, and so no earlier message"
    for value in rule.values:
        if value.source:
            yield from _beyond_context(value.source, 1, why)
    for action in rule.actions:
        for value in action.values:
            if value.source:
                yield from _beyond_context(value.source, 2, f"{why}; `@1` is the one that matched")
        if action.condition:
            yield from _beyond_context(action.condition, 1, why)
            for call in action.condition.template.calls:
                if call.name == "context-length":
                    span = action.condition.text.span_of(*call.span)
                    yield codes.REFERENCE_WITHOUT_CONTEXT.at(span, f"this is always 1: {why}")


def _beyond_context(source: SourceTemplate, length: int, why: str) -> Iterator[Finding]:
    """For an `@N` where the context always holds `length` messages."""
    parts: tuple[Reference | Call, ...] = (*source.template.references, *source.template.calls)
    for part in parts:
        if part.back >= length:
            yield codes.REFERENCE_WITHOUT_CONTEXT.at(source.text.span_of(*part.span), f"this is always empty: {why}")


def _earlier_without_braces(source: SourceTemplate) -> Iterator[Finding]:
    for reference in source.template.references:
        if not reference.braced and (suffix := _EARLIER.match(source.text.value, reference.span.end)):
            span = Span(reference.span.start, suffix.end())
            message = f"{quoted(suffix[0])} is plain text here: it picks an earlier message only after `}}` or `)`"
            fix = replace(span, f"${{{reference.name}}}{suffix[0]}")
            yield placed(codes.NAME_NEEDS_BRACES.at(span, message, fix=fix), source.text)


def _scope_fields(rule: Rule) -> set[str]:
    """The fields that a message of its actions gets from the context, whatever it inherits."""
    return set(SCOPE_FIELDS[rule.context.scope]) if rule.correlated else set()


def _not_inherited(rule: Rule, action: Action) -> Iterator[Finding]:
    if action.inherits != "none":
        return
    present = _scope_fields(rule)
    if action.trigger == "timeout" and _creates_context(rule):
        present.update(SCOPE_FIELDS["process"])
    for value in action.values:
        for reference in value.source.template.references if value.source else ():
            name = ALIASES.get(reference.name, reference.name)
            is_lost = (name in rule.names or name in FIELDS) and name not in present
            if value.source and is_lost and not reference.reads_context:
                yield placed(_empty_in_new_message(reference, value.source), value.source.text)
        present.add(value.key)


def _empty_in_new_message(reference: Reference, source: SourceTemplate) -> Finding:
    written = reference.span.of(source.text.value)
    earlier = f"{written.rpartition('}')[0]}}}@1" if reference.braced else f"${{{reference.name}}}@1"
    can_fix = written.startswith("$") and not source.text.value[reference.span.end :][:1].isdigit()
    return codes.NAME_NOT_INHERITED.at(
        reference.span,
        f"{quoted(reference.name)} is empty here: this reads the new message, which inherits nothing",
        help='`${name}@1` reads the message that matched; `inherit-mode="last-message"` copies all its values',
        fix=replace(reference.span, earlier) if can_fix else None,
    )


def _counts_new_message(rule: Rule, action: Action) -> Iterator[Finding]:
    for value in action.values if rule.correlated else ():
        if value.source is None:
            continue
        text, template = value.source
        for call in template.calls:
            if call.back:
                continue
            if call.name in ("sum", "average", "context-values") and action.inherits != "none":
                message = (
                    f"`$({call.name})` sees the latest message twice: the new one, which inherits from it, counts too"
                )
                advice = "compute it in a `<value>` of the rule, and read that here"
                yield codes.COUNTS_GENERATED_MESSAGE.at(text.span_of(*call.span), message, help=advice)
            elif call.name == "context-length" and call in template.parts:
                message = "this is one more than the number of messages that matched, as the new message counts too"
                fix = replace(call.span, "$(- $(context-length) 1)")
                yield placed(
                    codes.COUNTS_GENERATED_MESSAGE.at(call.span, message, fix=fix, severity=Severity.INFO), text
                )


def _rate_per_process(rule: Rule, action: Action) -> Iterator[Finding]:
    if action.rate and "context-scope" not in rule.given:
        message = "each process id gets this rate by itself, as the rule's `context-scope` is `process` by default"
        advice = "give the rule the `context-scope` that should share the rate; it needs no `context-id` for that"
        yield codes.RATE_PER_PROCESS.at(action.attributes["rate"].text.span, message, help=advice)


def _created_context(rule: Rule, action: Action, created: ContextSettings) -> Iterator[Finding]:
    own_timeout = created.attributes.get("context-timeout")
    advice = "set `context-timeout` on the `<rule>`"
    if own_timeout and created.timeout != rule.context.timeout:
        message = f"syslog-ng ignores this, and gives the new context the rule's timeout of {rule.context.timeout} s"
        yield codes.IGNORED_SETTING.at(own_timeout.text.span, message, help=advice)
    elif "context-timeout" not in rule.given and not own_timeout and created.source:
        message = "the new context ends within the second, as the rule has no `context-timeout`"
        yield codes.MISSING_CONTEXT_TIMEOUT.at(created.source.text.span, message, help=advice)
    present = _scope_fields(rule).union(value.key for value in action.values)
    missing = [name for name in SCOPE_FIELDS[created.scope] if name not in present]
    if missing and action.inherits == "none":
        names = listed(map(quoted, missing), "and")
        message = f"no message can join the new context: its {names} come from a message that inherits nothing"
        advice = 'give the `<message>` `inherit-mode="last-message"`'
        yield codes.NAME_NOT_INHERITED.at(created.attributes["context-scope"].text.span, message, help=advice)


def _compared_by_wrong_type(rule: Rule, comparison: Comparison) -> Finding | None:
    operator, sides = comparison.operator, (comparison.left, comparison.right)
    constant = next((side for side in sides if side.constant is not None and not side.type), None)
    if constant is None or operator not in _TEXT_OPERATORS:
        return None
    text = constant.constant or ""
    is_number = re.fullmatch(_NUMBER, text) is not None
    if rule.options.release.before(TYPED_VALUES):
        if is_number:
            return None
        message = f"before syslog-ng 4.0, `{operator}` compares numbers, and all text that starts with none counts as 0"
        fix = replace(comparison.operator_span, _TEXT_OPERATORS[operator])
        return codes.COMPARISON_BY_WRONG_TYPE.at(comparison.operator_span, message, fix=fix)
    if is_number and operator[0] in "<>" and any(_is_captured_text(rule, side) for side in sides):
        message = "both sides are strings, so from syslog-ng 4.0 they compare as text, where `10` is less than `9`"
        fix = replace(constant.span, text, title="Compare with the number")
        return codes.COMPARISON_BY_WRONG_TYPE.at(constant.span, message, fix=fix)
    return None


def _is_captured_text(rule: Rule, operand: Operand) -> bool:
    if operand.type or len(operand.parts) != 1 or not isinstance(part := operand.parts[0], Reference) or part.back:
        return False
    types = {pattern.types.get(part.name) for pattern in rule.patterns}
    return types == {"string"} and all(value.key != part.name for value in rule.values)
