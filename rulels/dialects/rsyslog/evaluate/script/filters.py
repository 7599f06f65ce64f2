"""Compiles selectors and property filters."""

from collections.abc import Sequence
from functools import lru_cache

from rulels.core.regexes import RegexError, posix
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.context import Context, noting
from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Test, Text
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded
from rulels.dialects.rsyslog.evaluate.script.comparisons import text_test
from rulels.dialects.rsyslog.syntax.nodes import PropertyFilter, SelectorTerm, String
from rulels.dialects.rsyslog.syntax.selectors import masks, parse_selector

_SYMBOLS = {"isequal": "==", "isempty": "=="}


def selected_priorities(context: Context, terms: Sequence[SelectorTerm]) -> tuple[bool, ...]:
    """For each priority, whether the selector takes it."""
    return _by_priority(tuple(masks(terms, old=not context.has(changes.NEGATION_ALONE_SELECTS))))


@lru_cache(maxsize=512)
def _by_priority(by_facility: tuple[int, ...]) -> tuple[bool, ...]:
    return tuple([bool(mask >> severity & 1) for mask in by_facility for severity in range(8)])


def selector_terms(text: str) -> Sequence[SelectorTerm]:
    """From the argument of `prifilt`."""
    return parse_selector(String(Span(0, 0), text, ""))[0]


def selector_test(context: Context, terms: Sequence[SelectorTerm]) -> Test:
    return inline("{}[m.priority]", selected_priorities(context, terms))


def property_test(node: PropertyFilter, read: Text, where: str) -> Test:
    operation = node.operation.text.lower()
    value = encoded(node.value.value) if node.value and operation != "isempty" else b""
    test = text_test(read, _SYMBOLS.get(operation, operation), value) or _regex_test(read, operation, value, where)
    return inline("not {}(m)", test) if node.negated else test


def _regex_test(read: Text, operation: str, pattern: bytes, where: str) -> Test:
    try:
        matches = posix(pattern, extended=operation == "ereregex").test
    except RegexError as failure:
        return noting(f"the regular expression at {where} matches nothing: {failure}", False)
    return inline("{}({}(m))", matches, read)
