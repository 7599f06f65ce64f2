"""A finding that is tied to statements rather than to offsets, and so outlives edits elsewhere."""

from enum import Enum, auto
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding, Related
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement


class Suppressor(Enum):
    """Something elsewhere in a configuration that makes a finding untrue. `active_suppressors` finds which hold."""

    BROKEN = auto()  # There is an error.
    REWRITTEN = auto()  # A module may change a message's properties on its way.
    SLASH_IN_NAME = auto()  # `$programname` may hold a `/`.
    FREE_TAGS = auto()  # An input sets tags of its own, which may be any text.
    BARE_TAGS = auto()  # A tag may come without its colon.
    NO_LEADING_SPACE = auto()  # `$msg` may start without a space.
    RAW_CONTROLS = auto()  # Control characters may arrive unescaped.


# A finding about one node, perhaps with what would make it untrue.
NodeFinding = Finding | tuple[Finding, Suppressor]


class ConditionalFinding(NamedTuple):
    """`cause` is another statement to point at, with its label. With `through`, the span runs to that one's end."""

    statement: Statement
    finding: Finding
    unless: tuple[Suppressor, ...] = ()
    cause: tuple[Statement, str] | None = None
    through: Statement | None = None


def attached(statement: Statement, found: NodeFinding) -> ConditionalFinding:
    return (
        ConditionalFinding(statement, found)
        if isinstance(found, Finding)
        else ConditionalFinding(statement, found[0], (found[1],))
    )


def placed(model: Model, found: ConditionalFinding) -> Diagnostic:
    source, finding = model.diagnostic(found.statement, found.finding)
    if found.through:
        finding = finding._replace(span=finding.span.to(model.reach(found.statement, found.through).span))
    if found.cause:
        where = model.location(found.cause[0])
        finding = finding._replace(related=(Related(where.span, found.cause[1], where.source),))
    return Diagnostic(source, finding)
