"""Checks what can be told from one condition alone: the types of its comparisons, and their constants."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Fix, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import COMPARATORS, VARIABLES, Variable, comparators_for
from rulels.dialects.drweb.data.values import BadValueError, read_network, read_time
from rulels.dialects.drweb.syntax.nodes import Comparison, Constant, Expression, Not, Word, walk
from rulels.kit.regex_findings import regex_finding

# Words that give away which variable is meant, where the spelling is not close or is closer to another.
_HINTS = {
    "time": "system_time",
    "hour": "system_time",
    "user": "request_username",
    "login": "request_username",
    "addr": "request_ip",
    "ip": "request_ip",
    "host": "request_url",
    "domain": "request_url",
    "url": "request_url",
}
# By type: what a wrong operator stands for, and whether that is its only reading.
_MEANT = {
    "string": {"=": ("==", True), "===": ("==", True), "is": ("==", True), "eq": ("==", True), "<>": ("!=", True)}
    | {"!==": ("!=", True), "ne": ("!=", True), "=~": ("~", True), "matches": ("~", True), "~=": ("~", False)}
    | {"like": ("~", False), "contains": ("~", False), "in": ("==", False)},
    "cidr": {"<<": ("<<=", True), "in": ("<<=", True), "=": ("<<=", False), "==": ("<<=", False)}
    | {"<=": ("<<=", False), "=<<": ("<<=", True)},
    "time": {"=>": (">=", True), "=<": ("<=", True)},
}
# By type and operator: what to write inside `!( )` instead.
_OPPOSITES = {("string", "!~"): "~", ("string", "!="): "==", ("cidr", "!="): "<<=", ("cidr", "!<<="): "<<="}
# Not `file://`, which is a URL.
_LIST_IN_QUOTES = re.compile(r"file:\s*+(?!//)[\w/.]", re.IGNORECASE)
_NOUNS = {"string": "a string", "cidr": "an address (cidr)", "time": "a time"}


def suggest_variable(name: str) -> str | None:
    hinted = (variable for hint, variable in _HINTS.items() if hint in name.lower())
    return next(hinted, None) or nearest(name, VARIABLES)


def is_typed(comparison: Comparison) -> bool:
    """Whether the variable, the operator and the kind of right side go together."""
    variable, comparator = VARIABLES.get(comparison.variable.key), COMPARATORS.get(comparison.comparator.text)
    return bool(
        variable and comparator and variable.type == comparator.type and (comparator.lists or not comparison.file)
    )


def check_condition(condition: Expression) -> Iterator[Finding]:
    for node in walk(condition):
        if isinstance(node, Comparison):
            yield from _check(node)
        elif isinstance(node, Not) and node.bare and isinstance(node.operand, Comparison):
            yield _bare_negation(node.operand)


def _check(comparison: Comparison) -> Iterator[Finding]:
    variable = VARIABLES.get(comparison.variable.key)
    if variable is None:
        yield _unknown_variable(comparison.variable)
    elif not is_typed(comparison):
        yield _mistyped(comparison, variable)
    elif comparison.file:
        return
    elif comparison.comparator.text in ("~", "==") and _LIST_IN_QUOTES.match(comparison.constant.text):
        yield _quoted_list(comparison)
    elif variable.type == "time":
        yield from _check_time(comparison.constant)
    elif variable.type == "cidr":
        yield from _check_network(comparison.constant)
    elif comparison.comparator.text == "~":
        yield from _check_pattern(comparison.constant)
    elif comparison.variable.key == "request_url":
        yield from _check_url(comparison)


def _unknown_variable(name: Word) -> Finding:
    near = suggest_variable(name.text)
    return codes.UNKNOWN_VARIABLE.at(
        name.span,
        f"there is no variable {quoted(name.text)}{did_you_mean(near)}",
        help=f"the variables are {listed(map(quoted, VARIABLES), 'and')}",
        fix=replace(name.span, near) if near else None,
    )


def _mistyped(comparison: Comparison, variable: Variable) -> Finding:
    comparator, suitable = comparison.comparator, comparators_for(variable)
    if comparison.file and comparator.text in suitable:
        message = f"`{comparator.text}` cannot take a list; only `==`, `~` and `<<=` can"
        return codes.LIST_NOT_ALLOWED.at(comparison.file, message, fix=_negated(comparison, variable))
    lead = "does not suit" if comparator.text in COMPARATORS else "is not an operator for"
    message = f"{quoted(comparator.text)} {lead} `{comparison.variable.key}`, which is {_NOUNS[variable.type]}"
    meant = _MEANT[variable.type].get(comparator.key)
    fix = replace(comparator.span, meant[0], safe=meant[1]) if meant else _negated(comparison, variable)
    return codes.WRONG_OPERATOR.at(comparator.span, f"{message}; use {listed(map(quoted, suitable))}", fix=fix)


def _negated(comparison: Comparison, variable: Variable) -> Fix | None:
    opposite = _OPPOSITES.get((variable.type, comparison.comparator.text))
    if opposite is None:
        return None
    edits = _brackets(comparison.span, "!(").edits
    return Fix(
        f"Write `!(... {opposite} ...)`", (edits[0], *replace(comparison.comparator.span, opposite).edits, edits[1])
    )


def _brackets(span: Span, opening: str) -> Fix:
    before, after = replace(Span(span.start, span.start), opening), replace(Span(span.end, span.end), ")")
    return Fix("Put the comparison in brackets", before.edits + after.edits, safe=True)


def _bare_negation(comparison: Comparison) -> Finding:
    message = (
        "by the manual `!` binds tighter than the comparison after it; brackets make sure that it negates all of it"
    )
    return codes.NEGATED_COMPARISON.at(comparison.span, message, fix=_brackets(comparison.span, "("))


def _check_time(constant: Constant) -> Iterator[Finding]:
    try:
        read_time(constant.text)
    except BadValueError as failure:
        fix = replace(constant.inside, failure.better) if failure.better else None
        yield codes.INVALID_TIME.at(constant.span, f"{_shown(constant)} is not a time: {failure}", fix=fix)


def _shown(constant: Constant) -> str:
    return quoted(constant.text or '""')


def _check_network(constant: Constant) -> Iterator[Finding]:
    if not constant.text:
        return
    try:
        network = read_network(constant.text)
    except BadValueError as failure:
        yield codes.INVALID_NETWORK.at(constant.span, f"{_shown(constant)} is not a network: {failure}")
        return
    if network.address != network.first:
        message = f"the bits beyond the mask are ignored, so this is all of `{network}`"
        yield codes.BITS_BEYOND_MASK.at(constant.span, message, fix=replace(constant.inside, str(network)))


def _check_pattern(constant: Constant) -> Iterator[Finding]:
    from rulels.dialects.drweb.syntax.patterns import check_pattern

    def locate(start: int, end: int) -> Span:
        return constant.place(Span(start, end))

    analysis = check_pattern(constant.text)
    if error := analysis.error:
        malformed = error._replace(message=f"malformed regular expression: {error.message}")
        yield regex_finding(malformed, codes.INVALID_REGEX, locate)
    for warning in analysis.warnings:
        advice = "what the daemon makes of this depends on its regular expression library"
        yield regex_finding(warning, codes.DOUBTFUL_REGEX, locate, help=advice)


def _quoted_list(comparison: Comparison) -> Finding:
    constant = comparison.constant
    name = constant.raw[len("file:") :].lstrip()
    message = f"inside the quotes, `file:` is plain text: no list {quoted(name)} is read"
    return codes.QUOTED_LIST.at(constant.span, message, fix=replace(constant.span, f'file:"{name}"'))


def _check_url(comparison: Comparison) -> Iterator[Finding]:
    text = comparison.constant.text
    # A tunnel is asked for as `host:port`, without a scheme.
    if text and ":" not in text:
        message = f"`request_url` is the whole URL, such as `http://example.com/`, so it never equals {quoted(text)}"
        yield codes.PARTIAL_URL.at(comparison.constant.span, message, help="`~` matches a part of it")
