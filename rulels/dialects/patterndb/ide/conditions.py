"""Completion inside an action's `condition`, told from the words before the cursor."""

import re
from collections.abc import Iterable, Iterator

from rulels.core.assist import Completion, Kind
from rulels.core.text import Span
from rulels.core.xml import Text, escape
from rulels.dialects.patterndb.data import catalog
from rulels.dialects.patterndb.ide.names import own_names
from rulels.dialects.patterndb.model.cursor import Cursor

_TOKEN = re.compile(r"""(?s)"(?:[^"\\]|\\.)*+"?|'[^']*+'?|[()]|[^\s,()"']++""")
_OPERATORS = {
    "eq": "The same text.",
    "ne": "Another text.",
    "==": "Equal: as numbers, or from syslog-ng 4.0 by the types of the two sides.",
    "!=": "Not equal: as numbers, or from syslog-ng 4.0 by the types of the two sides.",
    ">=": "At least.",
    ">": "More than.",
    "<=": "At most.",
    "<": "Less than.",
    **dict.fromkeys(("lt", "le", "gt", "ge"), "Compares as text, byte by byte."),
}
_CONNECTIVES = ("and", "or", "not")


def complete_condition(cursor: Cursor, text: Text) -> Iterable[Completion]:
    before = text.value[: cursor.index]
    tokens = _TOKEN.findall(before)
    typed = tokens.pop() if tokens and before.endswith(tokens[-1]) and tokens[-1] not in "()" else ""
    calls = _open_calls(tokens)
    if typed[:1] in ("'", '"'):
        is_open = len(typed) == 1 or typed[-1] != typed[0]
        if not is_open or calls[-1:] != ["value"]:
            return ()
        typed = typed[1:]
    elif before.endswith(")"):
        return ()
    typed = typed.rpartition("..")[2]
    span = text.span_of(cursor.index - len(typed), cursor.index)
    if not span.touches(cursor.offset) or re.search(r"[\r\n]", span.of(cursor.database.document.text)):
        return ()
    if calls and calls[-1]:
        return _in_filter(cursor, calls[-1], tokens, span)
    if not tokens or tokens[-1] in (*_CONNECTIVES, "("):
        return _terms(cursor, text, span)
    if tokens[-1] in _OPERATORS:
        return ()
    if tokens[-1] == ")" or (len(tokens) > 1 and tokens[-2] in _OPERATORS):
        return [Completion(word, Kind.KEYWORD, span) for word in ("and", "or")]
    return [Completion(sign, Kind.OPERATOR, span, doc=doc, snippet=escape(sign)) for sign, doc in _OPERATORS.items()]


def _open_calls(tokens: list[str]) -> list[str]:
    """For each bracket that is still open, the word before it; empty for one that only groups."""
    calls = []
    for previous, token in zip(["", *tokens], tokens, strict=False):
        if token == "(":
            calls.append("" if previous in (*_CONNECTIVES, "(") else previous)
        elif token == ")" and calls:
            calls.pop()
    return calls


def _terms(cursor: Cursor, text: Text, span: Span) -> Iterator[Completion]:
    # The kind of quote that does not enclose the attribute.
    quote = '"' if cursor.database.document.text[text.start - 1] == "'" else "'"
    if cursor.rule and cursor.rule.correlated:
        snippet = f"{quote}\\$(context-length){quote} >= ${{1:3}}"
        yield Completion("context-length", Kind.SNIPPET, span, "a threshold", "At least so many messages.", snippet)
    for name, type in own_names(cursor).items():
        if re.fullmatch(r"[\w.-]+", name):
            yield Completion(name, Kind.VARIABLE, span, type, snippet=f"{quote}\\${{{name}\\}}{quote}")
    for name, filter in catalog.FILTERS.items():
        snippet = (filter.snippet or f"{name}('$1')").replace("'", quote)
        yield Completion(name, Kind.FUNCTION, span, "filter", filter.doc, snippet, deprecated=name == "throttle")
    yield Completion("not", Kind.KEYWORD, span)


def _in_filter(cursor: Cursor, name: str, tokens: list[str], span: Span) -> Iterator[Completion]:
    words = {
        "type": catalog.MATCHERS,
        "flags": catalog.MATCHER_FLAGS,
        "facility": catalog.FACILITIES,
        **dict.fromkeys(("level", "severity", "priority"), catalog.SEVERITIES),
        "value": [*own_names(cursor), *catalog.FIELDS],
    }
    yield from (Completion(word, Kind.VALUE, span) for word in words.get(name, ()) if word == escape(word))
    if name in catalog.FILTERS and tokens[-1] != "(":
        for option in catalog.FILTERS[name].options or ():
            doc = catalog.FILTER_OPTIONS[option]
            yield Completion(option, Kind.PROPERTY, span, doc=doc, snippet=f"{option}($1)", suggests_more=True)
