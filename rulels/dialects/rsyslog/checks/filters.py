"""Property filters: `:property, operation, "value"`."""

from collections.abc import Iterator

from rulels.core.diagnostics import Edit, Finding, Fix, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.comparisons import check_anchor, check_property_value
from rulels.dialects.rsyslog.checks.conditions import FILTER_OPERATORS
from rulels.dialects.rsyslog.checks.domains import canonical
from rulels.dialects.rsyslog.checks.findings import NodeFinding
from rulels.dialects.rsyslog.checks.patterns import check_pattern
from rulels.dialects.rsyslog.syntax.nodes import PropertyFilter, String

# The marks that a backslash would have given another meaning. In a basic pattern, `\(` is as often meant as text.
_NEED_IT = {"regex": ".[*^$|+?{<>", "ereregex": ".[*^$|+?{<>()"}


def check_filter(node: PropertyFilter) -> Iterator[NodeFinding]:
    name, operation, value = canonical(node.name.text), node.operation.text.lower(), node.value
    if value is None or operation == "isempty":
        return
    result: NodeFinding | None = _lost_backslash(value, _NEED_IT.get(operation, ""))
    if result is None and operation in _NEED_IT:
        result = finding = check_pattern(value, extended=operation == "ereregex")
        if finding and finding.code == "extended-in-basic-regex":
            result = finding._replace(help="use `ereregex`", fix=replace(node.operation.span, "ereregex"))
        result = result or check_anchor(name, value)
    elif result is None:
        result = check_property_value(name, FILTER_OPERATORS.get(operation, operation), value)
    if result:
        yield result


def _lost_backslash(value: String, marks: str) -> Finding | None:
    places = [value.inner(at, at + 1) for at in range(len(value.value))] if value.source_map else []
    lost = [
        (place, character)
        for place, character in zip(places, value.value, strict=False)
        if place.end - place.start == 2 and (character.isalnum() or character in marks)
    ]
    if not lost:
        return None
    span, character = lost[0]
    written = "\\" + character
    message = f"a filter's value loses its backslashes, so {quoted(written)} is read as {quoted(character)}"
    if not marks:
        advice = "write `\\\\` for a backslash; a tab arrives as `#011`, and a line break as `#012`"
        return codes.LOST_BACKSLASH.at(span, message, help=advice)
    fix = Fix("Double the backslashes", tuple(Edit(Span(place.start, place.start), "\\") for place, _ in lost))
    return codes.LOST_BACKSLASH.at(span, message, help="double the backslash", fix=fix)
