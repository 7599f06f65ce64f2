"""Compiles selectors and property filters."""

from collections.abc import Sequence

from rulels.core.regexes import RegexError, posix
from rulels.dialects.rsyslog.evaluate.context import noting
from rulels.dialects.rsyslog.evaluate.runtime.message import Test, Text
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded
from rulels.dialects.rsyslog.evaluate.script.comparisons import text_test
from rulels.dialects.rsyslog.syntax.nodes import PropertyFilter, SelectorTerm
from rulels.dialects.rsyslog.syntax.selectors import masks

_SYMBOLS = {"isequal": "==", "isempty": "=="}


def selector_test(terms: Sequence[SelectorTerm], *, old: bool) -> Test:
    by_facility = masks(terms, old=old)
    taken = bytes([mask >> severity & 1 for mask in by_facility for severity in range(8)])
    return lambda message: taken[message.priority]


def property_test(node: PropertyFilter, read: Text, where: str) -> Test:
    operation = node.operation.text.lower()
    value = encoded(node.value.value) if node.value and operation != "isempty" else b""
    test = text_test(read, _SYMBOLS.get(operation, operation), value) or _regex_test(read, operation, value, where)
    return (lambda message: not test(message)) if node.negated else test


def _regex_test(read: Text, operation: str, pattern: bytes, where: str) -> Test:
    try:
        matches = posix(pattern, extended=operation == "ereregex").test
    except RegexError as failure:
        return noting(f"the regular expression at {where} matches nothing: {failure}", False)
    return lambda message: matches(read(message))
