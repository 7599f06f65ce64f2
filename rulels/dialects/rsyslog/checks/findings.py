"""A finding that is tied to statements rather than to offsets, and so outlives edits elsewhere."""

from enum import Enum, auto
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding, Related
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.model.actions import ActionSettings
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import directive_for
from rulels.dialects.rsyslog.model.inputs import InputSettings
from rulels.dialects.rsyslog.model.settings import Origin, Settings
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Object


class Suppressor(Enum):
    """Something elsewhere in a configuration that makes a finding untrue. `active_suppressors` finds which hold."""

    BROKEN = auto()  # There is an error.
    PART_UNSEEN = auto()  # Some of the configuration is out of sight, or has an error.
    TLS_BY_DEFAULT = auto()  # A TLS driver needs no mode.
    NO_STOP = auto()  # The target release is older than `stop`.
    SAFE_SUBSTRING = auto()  # The target release survives a negative start.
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
    if isinstance(found, Finding):
        return ConditionalFinding(statement, found)
    finding, unless = found
    return ConditionalFinding(statement, finding, (unless,))


def about(origin: Origin, finding: Finding, user: Settings | None = None, *unless: Suppressor) -> ConditionalFinding:
    """A finding where a setting is written. If that is not in its `user`, it also points there."""
    elsewhere = user is not None and user.statement is not origin.statement
    cause = (user.statement, "it applies to this") if user is not None and elsewhere else None
    return ConditionalFinding(origin.statement, finding, unless, cause)


def spelling(origin: Origin) -> str:
    return quoted(origin.name.text)


def written_as(settings: Settings, parameter: str, value: str = "") -> str:
    """How to give this action or input a setting, in the syntax that it is written in."""
    from rulels.dialects.rsyslog.data import descriptions

    key, kind = parameter.lower(), "action" if isinstance(settings, ActionSettings) else "input"
    if isinstance(settings, InputSettings) and settings.is_implicit:
        key, kind = "syssock." + key if settings.module == "imuxsock" else key, "module"
    directive = directive_for(kind, settings.module, key) or directive_for("module", settings.module, key)
    if directive and not isinstance(settings.statement.node, Object):
        return quoted(f"${descriptions.directives()[directive].name} {value}".rstrip())
    name = descriptions.parameter(kind, settings.module, key).name or key
    return quoted(f'{name}="{value}"' if value else name)


def placed(model: Model, found: ConditionalFinding) -> Diagnostic:
    source, finding = model.diagnostic(found.statement, found.finding)
    if found.through:
        finding = finding._replace(span=finding.span.to(model.reach(found.statement, found.through).span))
    if found.cause:
        where = model.location(found.cause[0])
        finding = finding._replace(related=(Related(where.span, found.cause[1], where.source),))
    return Diagnostic(source, finding)
