"""Rewrites `$` directives, old-style actions and property filters as objects, wherever the meaning surely stays.

Each kind of statement adds its rewrites to a `Plan`, with the other rewrites that they depend on. The plan then drops
those that depend on a statement which stays.
"""

from rulels.core.formatting import Modernization
from rulels.core.text import Source, Span
from rulels.dialects.rsyslog.format.modernize import actions, daemon, filters, inputs, rulesets, templates
from rulels.dialects.rsyslog.format.modernize.edits import edits_for
from rulels.dialects.rsyslog.format.modernize.plan import Plan
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.syntax.nodes import PropertyFilter

# The catalog does not tell what older releases lack.
_OLDEST_RELEASE = "8.24"


def modernize(model: Model, source: Source, span: Span | None) -> Modernization:
    """With a `span`, just the statements on its lines, and those that have to go with them."""
    plan = Plan(model, model.file(source))
    if obstacle := _obstacle(plan):
        for statement in plan.old:
            plan.keep(statement, obstacle)
    else:
        for kind in (templates, filters, actions, inputs, daemon):
            kind.add_to(plan)
        plan.settle_directives()
        plan.settle()
        rulesets.add_to(plan)
        plan.settle()
    lines = _whole_lines(source, span) if span else Span(0, len(source.text))
    asked = [statement for statement in plan.old if _meets(model.location(statement).span, lines)]
    chosen = plan.choose(asked)
    kept = [(model.location(statement).span, plan.kept[statement]) for statement in asked if statement in plan.kept]
    return Modernization(edits_for(plan, chosen), len(chosen), kept)


def _obstacle(plan: Plan) -> str:
    release = plan.model.options.release
    if release.before(_OLDEST_RELEASE):
        return f"{release} may lack the newer form"
    if plan.model.spliced:
        return "a statement of this configuration starts in one file and ends in another"
    if plan.order.is_read_twice(plan.file):
        return "this file is included more than once"
    for statement in plan.old:
        if isinstance(statement.node, PropertyFilter) and plan.model.text_of(statement).endswith('\\"'):
            return (
                f"the value of the filter at {plan.order.place(statement)} ends in `\\`, and so takes in the next quote"
            )
    return ""


def _whole_lines(source: Source, span: Span) -> Span:
    first, last = (source.line_span(source.position(end)[0]) for end in span)
    return Span(first.start, last.end)


def _meets(first: Span, second: Span) -> bool:
    return first.start <= second.end and second.start <= first.end
