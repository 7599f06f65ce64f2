"""Actions, inputs and queues that load with a setting that cannot work as it is written."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import NodeFinding, Suppressor
from rulels.dialects.rsyslog.checks.logic import EVERY_PRIORITY
from rulels.dialects.rsyslog.checks.operators import property_in
from rulels.dialects.rsyslog.checks.patterns import check_pattern
from rulels.dialects.rsyslog.checks.selectors import priorities
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.names import SWITCH_FOR, first_word
from rulels.dialects.rsyslog.syntax.nodes import (
    Directive,
    If,
    LegacyAction,
    Node,
    Object,
    PropertyFilter,
    Selector,
    String,
    Word,
)
from rulels.dialects.rsyslog.syntax.spelling import unknown

_KEYWORDS = ("stop", "continue", "else", "call", "set", "unset", "foreach")
_OTHER_WORDS = {
    "drop": "stop",
    "discard": "stop",
    "exit": "stop",
    "return": "stop",
    "elif": "else if",
    "elsif": "else if",
}
_NO_KEYWORD = {
    **dict.fromkeys(("endif", "fi", "end", "done"), "a block ends with `}`, and a single statement needs no end"),
    "then": "only `if` takes `then`; a filter is followed directly by its action",
    "break": "a loop cannot be left early",
}


def check_legacy_action(node: LegacyAction, *, is_alone: bool, follows_filter: bool) -> Iterator[NodeFinding]:
    """It `is_alone` at the top level, with no filter or `&` before it.

    Unless it `follows_filter` directly, a `*` may be what is left of a comment or a selector.
    """
    if node.form == "discard":
        yield _discard(node, is_alone)
    elif node.form == "users":
        # The remains of a broken statement are often read as such words.
        yield _users(node, follows_filter), Suppressor.BROKEN
    elif node.form == "file":
        yield from _file_name(String(node.target.span, node.target.text, ""), "write `?Name` here")


def _discard(node: LegacyAction, is_alone: bool) -> NodeFinding:
    span = Span(node.span.start, node.span.start + 1)
    if is_alone:
        message = "this `~` discards every message that gets here, so no later rule or file sees any"
        advice = "vim shows `~` below the end of a file; if it was copied from there, remove it"
        return codes.LONE_DISCARD.at(span, message, help=advice, fix=replace(span, ""))
    fix = replace(span, "stop", safe=span == node.span)
    return codes.DEPRECATED_ACTION.at(span, "`~` is deprecated: write `stop`", fix=fix), Suppressor.NO_STOP


def _users(node: LegacyAction, follows_filter: bool) -> Finding:
    span, word = node.target
    explicit = replace(Span(span.start, span.start), ":omusrmsg:")
    if word == "*":
        message = "`*` as an action is deprecated: write `:omusrmsg:*`"
        return codes.DEPRECATED_ACTION.at(span, message, fix=explicit._replace(safe=follows_filter))
    key = word.lower()
    message = f"{quoted(word)} is read as the name of a user to send messages to"
    if key in _NO_KEYWORD:
        return codes.WORD_AS_USER.at(span, message, help=_NO_KEYWORD[key], fix=replace(span, ""))
    if key in _KEYWORDS:
        advice = f"`{key}` is a statement only where a blank or the end of the line follows it"
        return codes.WORD_AS_USER.at(node.span, message, help=advice, fix=replace(node.span, key))
    if key in catalog.facilities():
        advice = f"a selector needs a severity, as in `{word}.*`"
        return codes.WORD_AS_USER.at(span, message, help=advice, fix=replace(span, word + ".*"))
    if meant := _OTHER_WORDS.get(key) or (nearest(key, _KEYWORDS) if key != "root" else None):
        return codes.WORD_AS_USER.at(span, message + did_you_mean(meant), fix=replace(span, meant))
    advice = f"if that is meant, write {quoted(':omusrmsg:' + word)}; a file's name starts with `/`"
    return codes.WORD_AS_USER.at(span, message, help=advice, fix=explicit)


def _file_name(name: String, use: str) -> Iterator[Finding]:
    if name.quote != "`" and (found := property_in(name.value)):
        message = f"{quoted(found[0])} is not filled in: it becomes part of the file's name as it stands"
        advice = f"put the path in a template, and {use}"
        yield codes.PROPERTY_IN_PLAIN_TEXT.at(name.inner(*found.span()), message, help=advice)


def check_lone_action(owner: Node, node: Node) -> Iterator[Finding]:
    """The only statement that `owner` governs."""
    target = node.target.text if type(node) is LegacyAction else node.text("file") if type(node) is Object else ""
    if target == "/dev/null" and _picks_some(owner):
        message = "writing to /dev/null discards nothing: the rules after this still get the message"
        yield codes.WRITE_TO_NULL.at(node.span, message, help="`stop` discards it", fix=replace(node.span, "stop"))


def _picks_some(owner: Node) -> bool:
    """`*.* /dev/null` only gives a configuration the one action that rsyslog insists on."""
    return priorities(owner.terms) != EVERY_PRIORITY if type(owner) is Selector else type(owner) in (If, PropertyFilter)


def check_directive(node: Directive) -> Iterator[Finding]:
    if node.key in ("inputfilefacility", "inputfileseverity"):
        yield from _priority_name(node.key.removeprefix("inputfile"), first_word(node.value))


def check_object(node: Object) -> Iterator[Finding]:
    module = node.text("type")
    if module == "omfile" and (name := node.string("file")):
        yield from _file_name(name, "name that in `dynaFile`")
    elif node.kind == "action" and module not in ("omfile", "omfwd"):
        for key, switch in SWITCH_FOR.items():
            if switch not in node.by_key and (text := node.string(key)) and (found := property_in(text.value)):
                message = f"{quoted(found[0])} is not filled in: it is sent as it stands"
                advice = f'put this in a template, name that here, and add `{switch}="on"`'
                yield codes.PROPERTY_IN_PLAIN_TEXT.at(text.inner(*found.span()), message, help=advice)
    elif module == "omfwd":
        yield from _forwarding(node)
    elif node.kind == "input":
        for key in ("facility", "severity"):
            if module == "imfile" and (text := node.string(key)) and text.quote != "`":
                yield from _priority_name(key, Word(text.inner(), text.value))
        for key in ("startmsg.regex", "endmsg.regex", "framing.delimiter.regex"):
            if (text := node.string(key)) and (finding := check_pattern(text)):
                yield finding


def _priority_name(kind: str, name: Word) -> Iterator[Finding]:
    known = catalog.facilities() if kind == "facility" else catalog.severities()
    if name.text and name.text.lower() not in known and not name.text.isdigit():
        code = codes.UNKNOWN_FACILITY if kind == "facility" else codes.UNKNOWN_SEVERITY
        finding = unknown(code, name, f"{{}} is not a {kind}, though rsyslog does not say so", known)
        yield finding._replace(severity=Severity.WARNING)


def is_udp(action: Object) -> bool:
    return action.text("type") == "omfwd" and action.text("protocol", "udp").lower() == "udp"


def _forwarding(node: Object) -> Iterator[Finding]:
    for target in node.strings("target"):
        if target.quote == "`":
            continue
        if found := property_in(target.value):
            message = f"{quoted(found[0])} is not filled in: a target is one fixed host"
            yield codes.PROPERTY_IN_PLAIN_TEXT.at(target.inner(*found.span()), message)
        elif re.fullmatch(r"@.*|\w+://.*|[^:]+:[0-9]+", target.value):
            message = "all of this is looked up as a host's name"
            advice = "`target` takes the host alone; the rest goes in `port` and `protocol`"
            yield codes.TARGET_NOT_A_HOST.at(target.span, message, help=advice)
