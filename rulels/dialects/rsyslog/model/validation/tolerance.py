"""The errors after which the daemon still sets a statement up, as if the faulty part were not there."""

from rulels.core.diagnostics import Finding
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.validation.objects import lacks_a_parameter
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyTemplate, Node, Object, Parameter

_ALWAYS = (codes.UNKNOWN_PARAMETER.name, codes.DUPLICATE_PARAMETER.name, codes.UNKNOWN_OPTION.name)
_ABOUT_A_VALUE = tuple(
    code.name
    for code in (
        codes.INVALID_VALUE,
        codes.MISSING_PARAMETER,
        codes.DUPLICATE_DEFINITION,
        codes.UNDEFINED_NAME,
        codes.USED_BEFORE_DEFINITION,
    )
)
# mmanon corrects these to the nearest value that it can use.
_CORRECTED = ("ipv4.bits", "ipv6.bits", "embeddedipv4.bits")


def is_tolerated(node: Node, error: Finding, options: Options) -> bool:
    if isinstance(node, Directive | LegacyTemplate):
        return error.code in (codes.EXTRA_TEXT.name, codes.CONFLICTING_PARAMETERS.name, *_ALWAYS)
    if not isinstance(node, Object):
        return False
    parameter = _parameter_at(node, error)
    if parameter is None:
        return False
    if error.code in _ALWAYS:
        return not lacks_a_parameter(node, options)
    if parameter.key.startswith("queue.") or (node.kind, parameter.key) == ("ruleset", "parser"):
        # A quote or a bracket out of place is an error of the grammar, which nothing survives.
        return error.code in _ABOUT_A_VALUE
    if error.code == codes.CONFLICTING_PARAMETERS.name:
        return parameter.key == "string" or (parameter.key in ("file", "dynafile") and node.text("type") == "omfile")
    return error.code == codes.INVALID_VALUE.name and parameter.key in _CORRECTED and node.text(parameter.key).isdigit()


def _parameter_at(node: Object, error: Finding) -> Parameter | None:
    return next((parameter for parameter in node.parameters if parameter.span.covers(error.span)), None)
