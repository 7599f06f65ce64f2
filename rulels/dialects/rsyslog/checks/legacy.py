"""`$` directives and property filters."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, error, replace, warning
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import catalog
from rulels.dialects.rsyslog.checks.common import check_property, too_new
from rulels.dialects.rsyslog.checks.modules import check_load
from rulels.dialects.rsyslog.checks.values import check_value
from rulels.dialects.rsyslog.names import first_word
from rulels.dialects.rsyslog.nodes import Directive, PropertyFilter, Word
from rulels.dialects.rsyslog.options import Options
from rulels.dialects.rsyslog.spelling import unknown

_OTHER_OPERATIONS = {"equals": "isequal", "==": "isequal", "=": "isequal", "matches": "ereregex"}


def check_filter(node: PropertyFilter, options: Options) -> Iterator[Finding]:
    if finding := check_property(node.name, options):
        yield finding
    known = catalog.names("filter_operations")
    span, operation = node.operation
    if known.get(operation.lower()) and options.old:
        yield too_new(span, f"the operation {quoted(operation)}", options)
    elif operation in _OTHER_OPERATIONS:
        meant = _OTHER_OPERATIONS[operation]
        message = f"a property filter writes `{meant}`, not `{operation}`"
        yield error("unknown-operation", span, message, fix=replace(span, meant))
    elif operation.lower() not in known:
        advice = "to ignore case, write the test with `if`" if operation.endswith("_i") else ""
        yield unknown(
            "unknown-operation", node.operation, "{} is not an operation of a property filter", known, help=advice
        )


def check_directive(node: Directive, options: Options) -> Iterator[Finding]:
    setting = catalog.directives().get(node.key)
    name = "$" + node.name.text
    if node.key == "includeconfig":
        yield from _one_word(node, "a file's name")
    elif setting is None:
        if node.key not in options.directives:
            yield _unknown_directive(node)
    elif setting.new and options.old:
        yield too_new(node.name.span, quoted(name), options)
    elif setting.type == "gone":
        yield warning("deprecated", node.name.span, f"{quoted(name)} is no longer supported, and does nothing")
    elif node.key == "modload":
        yield from _one_word(node, "a module's name")
        if node.value.text:
            yield from check_load(first_word(node.value), options)
    elif node.key in _CUSTOM:
        pattern, form = _CUSTOM[node.key]
        if not re.match(pattern, node.value.text, re.IGNORECASE):
            yield error("invalid-value", node.value.span if node.value.text else node.span, f"write `{form}`")
    elif setting.type != "custom":
        word = first_word(node.value)
        value = Word(
            word.span if word.text else node.span,
            word.text if setting.type == "word" else word.text.split("#")[0] or word.text,
        )
        closed = setting._replace(closed=True)
        yield from [finding] if (finding := check_value(name, closed, value, options)) else _nothing_after(node, word)


_CUSTOM = {
    "allowedsender": (r"(?:udp|tcp|gss)[ \t]*(?:,|$)", "$AllowedSender UDP, address, ...` with `UDP`, `TCP` or `GSS"),
    "outchannel": (r"[^,]+,\s*[^,\s]", "$outchannel name,file,size,command"),
    "template": (r"(?!)", '$template name,"text"'),
    "resetconfigvariables": (r"$", "$ResetConfigVariables` alone on its line: it takes no `value"),
}


def _one_word(node: Directive, what: str) -> Iterator[Finding]:
    if not node.value.text:
        yield error("invalid-value", node.span, f"{quoted('$' + node.name.text)} needs {what}")
    elif node.key == "modload":
        yield from _nothing_after(node, first_word(node.value))


def _nothing_after(node: Directive, word: Word) -> Iterator[Finding]:
    if extra := node.value.text[len(word.text) :].lstrip():
        span = Span(node.value.span.end - len(extra), node.value.span.end)
        yield error(
            "extra-text", span, f"{quoted('$' + node.name.text)} takes one word, and {quoted(extra)} is left over"
        )


def _unknown_directive(node: Directive) -> Finding:
    span, name = node.name
    known = catalog.directives()
    head = re.split("[=:]", name)[0]
    if head.lower() in known:
        where = Span(span.start + len(head), span.start + len(head) + 1)
        message = "a directive and its value are separated by a space"
        return error("unknown-directive", where, message, fix=replace(where, " ", safe=True, title="Use a space"))
    if node.value.text.startswith("="):
        return error(
            "unknown-directive",
            span,
            f"there is no directive {quoted('$' + name)}",
            help="to assign, write `set $.name = value;`",
        )
    written = Word(Span(span.start - 1, span.end), "$" + name)
    return unknown(
        "unknown-directive", written, "there is no directive {}", ["$" + each for each in (*known, "includeconfig")]
    )
