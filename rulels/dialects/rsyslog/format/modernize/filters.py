"""Property filters become `if`, where the two agree on every message."""

import re

from rulels.core.regexes import check_posix
from rulels.dialects.rsyslog.format.modernize.parameters import string_literal
from rulels.dialects.rsyslog.format.modernize.plan import Plan, StaysError
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

# `==` looks these up in the selectors' tables, which also know other spellings. The usual ones mean the same.
_USUAL_NAMES = {
    "syslogseverity-text": "emerg|alert|crit|err|warning|notice|info|debug",
    "syslogpriority-text": "emerg|alert|crit|err|warning|notice|info|debug",
    "syslogfacility-text": "kern|user|mail|daemon|auth|syslog|lpr|news|uucp|cron|authpriv|ftp|local[0-7]",
}
# A basic regex that means the same as an extended one: anchors only at its ends, and no mark that differs.
_SAME_IN_BOTH_SYNTAXES = re.compile(
    r"\^?+(?!\*)(?:\\[.*\[\]\\^$]|\[\^?\]?(?:\[:\w+:\]|[^\]\[])*+\]|[^\\+?|(){}^$\[])*+\$?"
)


def add_to(plan: Plan) -> None:
    for statement in plan.old:
        if isinstance(statement.node, nodes.PropertyFilter):
            with plan.attempt(statement):
                plan.require_sound(statement, "it")
                _refuse_dangling_else(plan, statement)
                plan.rewrites[statement] = f"if {_condition(statement.node)} then"


def _refuse_dangling_else(plan: Plan, statement: Statement) -> None:
    parent = plan.order.parent.get(statement)
    while parent and not parent.braced:
        if isinstance(parent.node, nodes.If):
            raise StaysError("as an `if` it could take the `else` of the `if` around it")
        parent = plan.order.parent.get(parent)


def _condition(node: nodes.PropertyFilter) -> str:
    name, operation = node.name.text.lower(), node.operation.text.lower()
    value = "" if operation == "isempty" or not node.value else node.value.value
    if not value and operation not in ("isempty", "isequal"):
        raise StaysError("an empty value does not mean the same in `if`")
    literal = string_literal(value, in_expression=True)
    if operation in ("isequal", "isempty"):
        if not re.fullmatch(_USUAL_NAMES.get(name, "(?s).*"), value):
            raise StaysError("`if` compares this property by number, and the filter by name")
        return f"${name} {'!=' if node.negated else '=='} {literal}"
    if operation in ("regex", "ereregex"):
        if operation == "regex" and not _SAME_IN_BOTH_SYNTAXES.fullmatch(value):
            raise StaysError("its regex is a basic one, and `re_match` would read it as an extended one")
        if check_posix(value, extended=True).error:
            raise StaysError("its regex is not valid, which `re_match` would refuse")
        return f"{'not ' if node.negated else ''}re_match(${name}, {literal})"
    test = f"${name} {operation} {literal}"
    return f"not ({test})" if node.negated else test
