"""A finding that is tied to statements rather than to offsets, and so outlives edits elsewhere."""

from enum import Enum, auto
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding, Related
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement


class Unless(Enum):
    """Something elsewhere in a configuration that makes a remark untrue. `circumstances` finds which hold."""

    BROKEN = auto()  # There is an error.
    REWRITTEN = auto()  # A module may change a message's properties on its way.
    SLASH_IN_NAME = auto()  # `$programname` may hold a `/`.
    FREE_TAGS = auto()  # An input sets tags of its own, which may be any text.
    BARE_TAGS = auto()  # A tag may come without its colon.
    NO_LEADING_SPACE = auto()  # `$msg` may start without a space.
    RAW_CONTROLS = auto()  # Control characters may arrive unescaped.


# A finding about one node, perhaps with the circumstance that voids it.
Doubt = Finding | tuple[Finding, Unless]


class Remark(NamedTuple):
    """`cause` is another statement to point at, with its label. With `through`, the span runs to that one's end."""

    statement: Statement
    finding: Finding
    unless: tuple[Unless, ...] = ()
    cause: tuple[Statement, str] | None = None
    through: Statement | None = None


def remark_on(statement: Statement, doubt: Doubt) -> Remark:
    return Remark(statement, doubt) if isinstance(doubt, Finding) else Remark(statement, doubt[0], (doubt[1],))


def placed(model: Model, remark: Remark) -> Diagnostic:
    source, finding = model.diagnostic(remark.statement, remark.finding)
    if remark.through:
        finding = finding._replace(span=finding.span.to(model.reach(remark.statement, remark.through).span))
    if remark.cause:
        where = model.location(remark.cause[0])
        finding = finding._replace(related=(Related(where.span, remark.cause[1], where.source),))
    return Diagnostic(source, finding)
