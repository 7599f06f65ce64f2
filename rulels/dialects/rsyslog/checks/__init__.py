"""Warnings for configurations that load, but do not do what they seem to say.

Whatever one top-level statement shows by itself is worked out once, in its `Summary`. The passes over the whole
configuration read only those, so an edit costs little more than the statement that it touched.
"""

from collections.abc import Iterator
from itertools import chain

from rulels.core.diagnostics import Diagnostic
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks import (
    calls,
    collisions,
    delivery,
    directives,
    flow,
    inputs,
    layout,
    outputs,
    repeats,
    unused,
    variables,
)
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor, placed
from rulels.dialects.rsyslog.checks.routes import Routes
from rulels.dialects.rsyslog.checks.summary import ANY_RULESET, Summary, summarise_all
from rulels.dialects.rsyslog.checks.suppressors import active_suppressors
from rulels.dialects.rsyslog.model.configuration import Model


def check(model: Model) -> list[Diagnostic]:
    return [*model.diagnostics, *_warnings(model)]


def _warnings(model: Model) -> list[Diagnostic]:
    whole = summarise_all(model)
    suppressors = active_suppressors(model, whole)
    routes = Routes(model)
    findings = [*_without_repeats(model, whole.findings), *delivery.check_delivery(routes, whole)]
    # One error can hide a definition or move a statement out of its block, which would mislead all of these.
    if Suppressor.BROKEN not in suppressors:
        findings += _across_statements(routes, whole)
    diagnostics = [
        placed(model, found)
        for found in findings
        if suppressors.isdisjoint(found.unless) and not (found.statement.error or model.failure(found.statement))
    ]
    diagnostics += chain.from_iterable(map(layout.continued_comments, model.files.values()))
    # A directive is one mistake, however many actions it applies to.
    first: dict[object, Diagnostic] = {}
    for diagnostic in diagnostics:
        first.setdefault((diagnostic.location, diagnostic.finding.message), diagnostic)
    return list(first.values())


def _without_repeats(model: Model, findings: list[ConditionalFinding]) -> Iterator[ConditionalFinding]:
    """A screenful of `~` is one mistake, and the `*` of a stray `*/` is part of another."""
    with_lone_discard = set()
    for found in findings:
        statement, code = found.statement, found.finding.code
        if code == codes.LONE_DISCARD.name:
            if statement.origin in with_lone_discard:
                continue
            with_lone_discard.add(statement.origin)
        elif code == codes.DEPRECATED_ACTION.name:
            source, span = model.location(statement)
            if source.text.startswith("*/", span.start) and source.text[span.end + 1 : span.end + 2].strip() == "":
                continue
        yield found


def _across_statements(routes: Routes, whole: Summary) -> Iterator[ConditionalFinding]:
    model = routes.model
    endings = calls.Endings(model)
    yield from layout.check_indentation(model, whole.unbraced)
    for ruleset in model.rulesets.values():
        if not calls.is_block(ruleset):
            yield from flow.check_top_level(ruleset.body, endings.always_stops)
            yield from layout.check_indentation(model, layout.unbraced(ruleset.body))
            yield from variables.check_shapes(ruleset.body)
        yield from repeats.check_repeats(model, ruleset)
    yield from calls.check_calls(model, whole.calls, endings)
    yield from collisions.check_collisions(routes, whole)
    yield from directives.check_directives(model, whole.sequence)
    yield from outputs.check_outputs(model, whole.sequence)
    yield from inputs.check_inputs(routes, whole)
    if model.is_whole:
        if whole.used.isdisjoint((ANY_RULESET, ("ruleset", routes.default))):
            yield from flow.check_last_stop(model.default_ruleset.body)
            yield from flow.check_last_rule(model.default_ruleset.body)
        yield from unused.check_unused(model, whole)
        yield from variables.check_unset(model, whole.reads, whole.writes, whole.used)
