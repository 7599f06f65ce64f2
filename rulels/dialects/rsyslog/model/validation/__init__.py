"""The errors that show in one statement, whatever the rest of the configuration. `loader` finds the others."""

from collections.abc import Iterable, Mapping

from rulels.core.diagnostics import Finding
from rulels.core.parsing.pieces import Piece
from rulels.core.text import Span
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.validation.expressions import check_statement
from rulels.dialects.rsyslog.model.validation.legacy import check_directive, check_filter
from rulels.dialects.rsyslog.model.validation.objects import check_object
from rulels.dialects.rsyslog.model.validation.templates import check_legacy_template
from rulels.dialects.rsyslog.syntax.backticks import expand_variables
from rulels.dialects.rsyslog.syntax.nodes import Directive, Keyword, LegacyTemplate, Node, Object, PropertyFilter

# In a statement that is cut short, what is not there says nothing.
_ABSENCES = ("missing-parameter", "wrong-argument-count", "invalid-template")


def is_enabled(node: Node, env: Mapping[str, str]) -> bool | None:
    """By `config.enabled`. None if that depends on a variable that `env` lacks, or on a file."""
    switch = node.string("config.enabled") if type(node) is Object and "config.enabled" in node.by_key else None
    if switch is None:
        return True
    value = expand_variables(switch, env)
    return None if value is None else value == "on"


def check(piece: Piece[Node], text: str, options: Options) -> list[Finding]:
    """`text` is that of a piece with syntax errors: on their lines nothing else is reported."""
    by_span: dict[Span, Finding] = {}
    for finding in _check(piece.value, options):
        by_span.setdefault(finding.span, finding)
    findings = list(by_span.values())
    if not (piece.failed and findings):
        return findings
    spoilt = [(text.rfind("\n", 0, error.span.start), text.find("\n", error.span.end)) for error in piece.findings[:20]]
    return [
        finding
        for finding in findings
        if finding.code not in _ABSENCES
        and not any(start < finding.span.end and (end < 0 or finding.span.start <= end) for start, end in spoilt)
    ]


def _check(node: Node, options: Options) -> Iterable[Finding]:
    if isinstance(node, Object):
        return check_object(node, options)
    if isinstance(node, Keyword):
        return ()
    if isinstance(node, Directive):
        return check_directive(node, options)
    if isinstance(node, LegacyTemplate):
        return check_legacy_template(node, options)
    if isinstance(node, PropertyFilter):
        return check_filter(node, options)
    return check_statement(node, options)
