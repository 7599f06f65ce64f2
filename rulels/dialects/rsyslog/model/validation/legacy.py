"""`$` directives and property filters."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.validation.common import check_property, check_version
from rulels.dialects.rsyslog.model.validation.modules import check_load
from rulels.dialects.rsyslog.model.validation.values import check_range, check_value
from rulels.dialects.rsyslog.syntax.nodes import Directive, PropertyFilter, Word
from rulels.dialects.rsyslog.syntax.spelling import unknown

_NEED_A_VALUE = {"includeconfig": "a file's name", "modload": "a module's name", "workdirectory": "a folder"}
_LEAST = {"maxmessagesize": 128, "mainmsgqueueworkerthreads": 1, "dynafilecachesize": 1}
_OTHER_OPERATIONS = {"equals": "isequal", "==": "isequal", "=": "isequal", "matches": "ereregex"}


def check_filter(node: PropertyFilter, options: Options) -> Iterator[Finding]:
    if finding := check_property(node.name, options):
        yield finding
    known = catalog.words("filter_operations")
    span, operation = node.operation
    if operation.lower() in known:
        if finding := check_version(known[operation.lower()], span, f"the operation {quoted(operation)}", options):
            yield finding
    elif operation in _OTHER_OPERATIONS:
        meant = _OTHER_OPERATIONS[operation]
        message = f"a property filter writes `{meant}`, not `{operation}`"
        yield codes.UNKNOWN_OPERATION.at(span, message, fix=replace(span, meant))
    else:
        advice = "to ignore case, write the test with `if`" if operation.endswith("_i") else ""
        yield unknown(
            codes.UNKNOWN_OPERATION, node.operation, "{} is not an operation of a property filter", known, help=advice
        )


def check_directive(node: Directive, options: Options) -> Iterator[Finding]:
    setting = catalog.directives().get(node.key)
    name = quoted("$" + node.name.text)
    if node.key in _NEED_A_VALUE and not node.value.text:
        yield codes.INVALID_VALUE.at(node.span, f"{name} needs {_NEED_A_VALUE[node.key]}")
    elif setting is None:
        if node.key not in options.directives and node.key != "includeconfig":
            yield _unknown_directive(node)
    elif finding := check_version(setting, node.name.span, name, options):
        yield finding
    elif setting.type == "gone":
        yield codes.DEPRECATED.at(node.name.span, f"{name} is no longer supported, and does nothing")
    elif node.key == "allowedsender":
        if not re.match(r"(?i)(?:udp|tcp|gss)[ \t]*(?:,|$)", node.value.text):
            yield codes.INVALID_VALUE.at(
                first_word(node.value).span, f"{name} takes `UDP`, `TCP` or `GSS`, then a comma"
            )
    elif node.key == "modload":
        yield from check_load(first_word(node.value), options)
        yield from _nothing_after(node, first_word(node.value))
    elif node.key == "resetconfigvariables":
        yield from _nothing_after(node, Word(node.value.span, ""))
    elif setting.type != "custom":
        yield from _check_word(node, setting, options)


def _check_word(node: Directive, setting: catalog.Setting, options: Options) -> Iterator[Finding]:
    word = first_word(node.value)
    # A number ends by itself, so a comment may touch it.
    text = word.text if setting.type in ("word", "binary", "char") else word.text.partition("#")[0]
    value = Word(word.span if text else node.span, text)
    name = "$" + node.name.text
    finding = check_value(name, setting._replace(closed=True), value, options)
    if finding := finding or check_range(name, value, _LEAST.get(node.key), None):
        yield finding
    elif setting.type == "int" and text.isdigit() and (len(text) > 12 or int(text) > 2**31):
        yield codes.INVALID_VALUE.at(word.span, f"this number is above {2**31:,}, the most that a directive takes")
    elif node.key == "workdirectory" and len(text) > 2 and text[0] == text[-1] == '"':
        message = "the quotes would be part of the folder's name: a directive takes none"
        yield codes.INVALID_VALUE.at(word.span, message, fix=replace(word.span, text[1:-1], safe=True))
    else:
        yield from _nothing_after(node, word)


def _nothing_after(node: Directive, word: Word) -> Iterator[Finding]:
    if extra := node.value.text[len(word.text) :].lstrip():
        span = Span(node.value.span.end - len(extra), node.value.span.end)
        takes = "one word" if word.text else "no value"
        yield codes.EXTRA_TEXT.at(
            span, f"{quoted('$' + node.name.text)} takes {takes}, and {quoted(extra)} is left over"
        )


def _unknown_directive(node: Directive) -> Finding:
    span, name = node.name
    known = catalog.directives()
    head = re.split("[=:]", name)[0]
    if head.lower() in known:
        where = Span(span.start + len(head), span.start + len(head) + 1)
        message = "a directive and its value are separated by a space"
        return codes.UNKNOWN_DIRECTIVE.at(where, message, fix=replace(where, " ", safe=True, title="Use a space"))
    if node.value.text.startswith("="):
        return codes.UNKNOWN_DIRECTIVE.at(
            span,
            f"there is no directive {quoted('$' + name)}",
            help="to assign, write `set $.name = value;`",
        )
    written = Word(Span(span.start - 1, span.end), "$" + name)
    names = ["$" + directive for directive in (*known, "includeconfig")]
    return unknown(codes.UNKNOWN_DIRECTIVE, written, "there is no directive {}", names, spell=_usual_spelling)


def _usual_spelling(name: str) -> str:
    from rulels.dialects.rsyslog.data import descriptions

    described = descriptions.directives().get(name[1:])
    return "$" + described.name if described else name
