"""Templates that render something else than they seem to."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.checks.patterns import check_pattern
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Field, Object, Part, Pattern, Range, Reference, Text

_FREE_TEXT = ("msg", "rawmsg", "rawmsg-after-pri")
_TIMES = ("timestamp", "timereported", "timegenerated", "timereceived")


def is_escaped(template: Object) -> bool:
    return any(key.startswith("option.json") for key in template.by_key)


def check_parts(parts: Sequence[Part], *, escaped: bool) -> Iterator[Finding]:
    for at, part in enumerate(parts):
        if type(part) is not Reference:
            continue
        if part.extract and (finding := _extraction(part)):
            yield finding
        for option in part.options:
            if option.text.startswith("date-"):
                yield from _date_format(part.name.text, option.span)
        before = parts[at - 1] if at else None
        if not (escaped or part.options or part.extract) and type(before) is Text:
            fix = replace(Span(part.name.span.end, part.name.span.end), ":::json")
            for finding in _unescaped(before.value, part.name.text, part.span, "add the option `json`"):
                yield finding._replace(fix=fix if part.span.end == part.name.span.end + 1 else None)


def _extraction(part: Reference) -> Finding | None:
    cut = part.extract
    if type(cut) is Pattern:
        finding = check_pattern(cut.regex, extended=cut.extended, group=(cut.group, part.span))
        basic = finding and finding.code == "extended-in-basic-regex"
        return finding._replace(help="ask for an extended one with `R,ERE`") if finding and basic else finding
    if type(cut) is Range and cut.first > 1 and not cut.last:
        message = f"without an end, this takes the first {cut.first} bytes, not the rest from there"
        advice = f"`$` stands for the end: {quoted(f'%{part.name.text}:{cut.first}:$%')}"
        return codes.RANGE_WITHOUT_END.at(part.span, message, help=advice)
    if type(cut) is Field and not cut.number:
        return codes.NO_SUCH_FIELD.at(part.span, "fields are counted from 1, so there is no field 0")
    return None


def _date_format(name: str, span: Span) -> Iterator[Finding]:
    if name.lower() not in _TIMES:
        message = f"a date format has no effect on {quoted(name)}"
        yield codes.IGNORED_SETTING.at(span, message, help="it works on `timereported` and `timegenerated`")


def _unescaped(before: str, name: str, span: Span, advice: str) -> Iterator[Finding]:
    if name.lower() in _FREE_TEXT and before.endswith(('":"', '": "', '" : "')):
        message = f"{quoted(name)} goes into a JSON string unescaped, so a quote in a message breaks the JSON"
        yield codes.UNESCAPED_JSON.at(span, message, help=advice)


def check_property(node: Object) -> Iterator[Finding]:
    if pattern := node.string("regex.expression"):
        number = node.string("regex.submatch")
        digit = number and len(number.value) == 1 and number.value in "0123456789"
        group = (int(number.value), number.span) if number and digit else None
        if finding := check_pattern(pattern, extended=node.text("regex.type") == "ERE", group=group):
            basic = finding.code == "extended-in-basic-regex"
            yield finding._replace(help='add `regex.type="ERE"`') if basic else finding
    if "dateformat" in node.by_key and (name := node.string("name")) and name.quote != "`":
        yield from _date_format(name.value, node.by_key["dateformat"].span)


def check_entries(template: Statement) -> Iterator[ConditionalFinding]:
    if not isinstance(template.node, Object) or is_escaped(template.node):
        return
    for before, entry in pairwise(template.body):
        node = entry.node
        if type(before.node) is Object and type(node) is Object and node.by_key.keys() == {"name"}:
            for finding in _unescaped(before.node.text("value"), node.text("name"), node.span, 'add `format="json"`'):
                yield ConditionalFinding(entry, finding)


def ends_line(template: Statement) -> bool | None:
    """Whether what it renders ends with a line break; None if that cannot be told."""
    node = template.node
    if type(node) is Object and template.body:
        last = template.body[-1].node
        if type(last) is not Object or any(key.startswith("option.jsonf") for key in node.by_key):
            return None
        return last.text("value").endswith("\n") if last.kind == "constant" else _may_end_line(last.text("name"))
    parts = getattr(node, "parts", None)
    if not parts or any(option.text.startswith("jsonf") for option in getattr(node, "options", ())):
        return None
    if type(node) is Object and ((text := node.string("string")) is None or text.quote == "`" or is_escaped(node)):
        return None
    return parts[-1].value.endswith("\n") if type(parts[-1]) is Text else _may_end_line(parts[-1].name.text)


def _may_end_line(name: str) -> bool | None:
    """A variable can hold a line break of its own."""
    return None if name.lstrip("$")[:1] in ("!", ".", "/") and "all-json" not in name else False
