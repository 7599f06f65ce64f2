"""Warnings for configurations that load, but do not do what they seem to say.

Whatever one top-level statement shows by itself is worked out once, in its `Summary`. The passes over the whole
configuration read only those, so an edit costs little more than the statement that it touched.
"""

from collections.abc import Iterator
from itertools import chain

from rulels.core.diagnostics import Diagnostic
from rulels.dialects.rsyslog.checks import calls, collisions, directives, flow, layout, outputs, unused, variables
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor, placed
from rulels.dialects.rsyslog.checks.summary import Summary, summarise_all
from rulels.dialects.rsyslog.checks.suppressors import active_suppressors
from rulels.dialects.rsyslog.model.configuration import Model


def find_warnings(model: Model) -> list[Diagnostic]:
    whole = summarise_all(model)
    suppressors = active_suppressors(model, whole)
    findings = whole.findings
    # One error can hide a definition or move a statement out of its block, which would mislead all of these.
    if Suppressor.BROKEN not in suppressors:
        findings = [*findings, *_across_statements(model, whole)]
    found = [
        placed(model, found)
        for found in findings
        if suppressors.isdisjoint(found.unless) and not (found.statement.error or model.failure(found.statement))
    ]
    found += chain.from_iterable(map(layout.continued_comments, model.files.values()))
    return list(dict.fromkeys(found))


def _across_statements(model: Model, whole: Summary) -> Iterator[ConditionalFinding]:
    endings = calls.Endings(model)
    yield from layout.check_indentation(model, whole.unbraced)
    for ruleset in model.rulesets.values():
        if not calls.is_block(ruleset):
            yield from flow.check_top_level(ruleset.body, endings.always_stops)
            yield from layout.check_indentation(model, layout.unbraced(ruleset.body))
            yield from variables.check_shapes(ruleset.body)
    yield from calls.check_calls(model, whole.calls, endings)
    yield from collisions.check_collisions(model, whole)
    yield from directives.check_directives(model, whole.sequence)
    yield from outputs.check_outputs(model, whole.sequence)
    if model.is_whole:
        yield from unused.check_unused(model, whole)
        yield from variables.check_unset(model, whole.reads, whole.writes, whole.used)
