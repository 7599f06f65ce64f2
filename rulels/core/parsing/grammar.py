"""Loads a `grammar.peg`, which is in Parsimonious's notation."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

from parsimonious.exceptions import ParseError
from parsimonious.expressions import Expression, OneOf, Quantifier, Sequence
from parsimonious.grammar import RuleVisitor, rule_grammar
from parsimonious.nodes import Node, RegexNode

from rulels.core.process import allow_deep_nesting

_FLAGS = {"i": re.IGNORECASE, "m": re.MULTILINE, "s": re.DOTALL, "x": re.VERBOSE, "a": re.ASCII}


class _Token(RegexNode):
    """A terminal's match, made in one step."""

    __slots__ = ()

    def __init__(self, expr: Expression, found: re.Match[str]) -> None:
        self.expr, self.match, self.full_text, self.children = expr, found, found.string, ()
        self.start, self.end = found.span()


class _Terminal(Expression):
    """A `~"regex"` terminal, on the standard `re` and compiled at its first use.

    Parsimonious's own compiles every terminal up front with the `regex` package, which is slower to compile and match.
    """

    __slots__ = ("_compiled", "_flags", "_pattern")

    def __init__(self, pattern: str, flags: int) -> None:
        super().__init__()
        self._pattern, self._flags = pattern, flags
        self._compiled: re.Pattern[str] | None = None
        self.identity_tuple = (f"{flags}:{pattern}",)

    def match_core(self, text: str, pos: int, cache: Any, error: ParseError) -> Node | None:  # type: ignore[override]
        """Running a regex again is cheaper than the packrat cache, so a terminal goes without."""
        compiled = self._compiled
        if compiled is None:
            compiled = self._compiled = re.compile(self._pattern, self._flags)
        found = compiled.match(text, pos)
        if found is None:
            if pos > error.pos:
                error.pos = pos
            return None
        return _Token(self, found)

    def _as_rhs(self) -> str:
        return f"~{self._pattern!r}"


# The packrat cache pays only for a rule that is tried from several places. All else goes without it.
_UNCACHED: dict[type, type] = {
    kind: type(kind.__name__, (kind,), {"match_core": vars(kind)["_uncached_match"]})
    for kind in (Sequence, OneOf, Quantifier)
}


class _Rules(RuleVisitor):
    def visit_regex(self, node: Node, regex: Any) -> Any:
        _, literal, flags, _ = regex
        return _Terminal(literal.literal, sum(_FLAGS[flag] for flag in flags.text.lower()))


@cache
def load_grammar(path: Path) -> dict[str, Expression]:
    """The rules of a grammar file, by name."""
    allow_deep_nesting()
    rules: dict[str, Expression]
    rules, _ = _Rules().visit(rule_grammar.parse(path.read_text(encoding="utf-8")))
    parts = [each for rule in rules.values() for each in getattr(rule, "members", ())]
    for part in parts:
        if not part.name:
            parts += getattr(part, "members", ())
    uses = Counter(map(id, parts))
    for part in (*parts, *rules.values()):
        if uses[id(part)] < 2:
            part.__class__ = _UNCACHED.get(type(part), type(part))
    return rules
