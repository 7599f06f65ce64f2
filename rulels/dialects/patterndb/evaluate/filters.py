"""The comparisons and text searches of syslog-ng's filter expressions."""

import operator
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from rulels.dialects.patterndb.data.options import TYPED_VALUES
from rulels.dialects.patterndb.evaluate.functions import leading_integer, number
from rulels.dialects.patterndb.syntax.nodes import Filter
from rulels.dialects.patterndb.syntax.source import to_bytes
from rulels.kit.matching import to_octets
from rulels.kit.versions import Release

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    **dict.fromkeys(("eq", "==", "==="), operator.eq),
    **dict.fromkeys(("ne", "!=", "!=="), operator.ne),
    **dict.fromkeys(("lt", "<"), operator.lt),
    **dict.fromkeys(("le", "<="), operator.le),
    **dict.fromkeys(("gt", ">"), operator.gt),
    **dict.fromkeys(("ge", ">="), operator.ge),
}
_SIMULATED_TYPES = {"string", "integer", "double", "null"}


class TypedText(NamedTuple):
    """`type` is empty if we do not know it, and "null" for a name that is not set."""

    text: str
    type: str


def compare(left: TypedText, sign: str, right: TypedText, release: Release) -> bool | None:
    """None if the result depends on a type that is not simulated."""
    relation, types = RELATIONS[sign], {left.type, right.type}
    if sign.isalpha():
        return relation(to_bytes(left.text), to_bytes(right.text))
    if release.before(TYPED_VALUES):
        return relation(leading_integer(left.text), leading_integer(right.text))
    if types in ({"string"}, {"list"}, {"json"}):
        return relation(to_bytes(left.text), to_bytes(right.text))
    is_strict = len(sign) == 3
    if is_strict and "" in types:
        return None
    if (is_strict and len(types) > 1) or ("null" in types and relation in (operator.eq, operator.ne)):
        return relation(left.type, right.type)
    numbers = [0 if side.type == "null" else number(side.text) for side in (left, right)]
    if None not in numbers:
        return relation(*numbers)
    # What is not a number differs from everything.
    return relation is operator.ne if types <= _SIMULATED_TYPES else None


def search(filter: Filter, text: str) -> bool | None:
    """Whether the filter's pattern is found in `text`; None if we cannot tell."""
    pattern, ignores_case = filter.arguments[0], bool(filter.flags & {"ignore-case", "icase"})
    if filter.matcher == "glob":
        return fnmatchcase(to_octets(text), to_octets(pattern).replace("[", "[[]"))
    if filter.matcher == "string":
        if ignores_case:
            pattern, text = pattern.lower(), text.lower()
        if "substring" in filter.flags:
            return pattern in text
        return text.startswith(pattern) if "prefix" in filter.flags else pattern == text
    from rulels.core.regexes import RegexError, pcre

    try:
        return pcre(b"(?i)" * ignores_case + to_bytes(pattern)).test(to_bytes(text))
    except RegexError:
        return None
