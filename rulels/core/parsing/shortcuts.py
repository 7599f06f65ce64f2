"""All that makes parsing faster without changing its result, and all use of Parsimonious's internals.

Together these buy a factor of about eight:
- Terminals are compiled at their first use, and only rules that are tried from several places use the packrat cache.
- A grammar's `plain_*` rules take the commonest form of another rule in one regex.
- A line that recurs, such as a brace or a tag, is matched once (`memo_key`).

With `ENABLED` false, none of them is used. The tests compare the two. `shared` saves memory, and is always on.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from parsimonious.exceptions import ParseError
from parsimonious.expressions import Expression, OneOf, Quantifier, Sequence
from parsimonious.grammar import RuleVisitor, rule_grammar
from parsimonious.nodes import Node, RegexNode

from rulels.core.process import allow_deep_nesting

P = ParamSpec("P")
T = TypeVar("T")
ENABLED = True
_MOST_SHARED = 4096
# Up to the end of the next line that is not blank, if that is near.
_NEXT_LINE = re.compile(r"\s{0,200}+[^\n]{1,200}+\n")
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


class _FastRules(RuleVisitor):
    def visit_regex(self, node: Node, regex: Any) -> Any:
        return _Terminal(*_pattern_and_flags(regex))


class _StockRules(RuleVisitor):
    def visit_regex(self, node: Node, regex: Any) -> Any:
        """Our grammars are written for `re`, whose `\\w` is not quite that of the `regex` package."""
        terminal: Any = super().visit_regex(node, regex)
        terminal.re = re.compile(*_pattern_and_flags(regex))
        return terminal


def _parse_grammar(path: Path) -> Node:
    """Parsimonious's notation, and one thing more: a backslash at the end of a line joins the next, less its indent."""
    return rule_grammar.parse(re.sub(r"\\\n *", "", path.read_text(encoding="utf-8")))


def _pattern_and_flags(regex: Any) -> tuple[str, int]:
    _, literal, flags, _ = regex
    return literal.literal, sum(_FLAGS[flag] for flag in flags.text.lower())


@cache
def _fast_rules(path: Path) -> dict[str, Expression]:
    allow_deep_nesting()
    rules: dict[str, Expression]
    rules, _ = _FastRules().visit(_parse_grammar(path))
    parts = [part for rule in rules.values() for part in getattr(rule, "members", ())]
    for part in parts:
        if not part.name:
            parts += getattr(part, "members", ())
    uses = Counter(map(id, parts))
    for part in (*parts, *rules.values()):
        if uses[id(part)] < 2:
            part.__class__ = _UNCACHED.get(type(part), type(part))
    return rules


@cache
def _stock_rules(path: Path) -> dict[str, Expression]:
    allow_deep_nesting()
    rules: dict[str, Any] = _StockRules().visit(_parse_grammar(path))[0]
    for name, rule in rules.items():
        if name.startswith("plain_"):
            rule.re = re.compile("(?!)")
    return rules


def match_rule(grammar: Path, rule: str, text: str, start: int = 0) -> tuple[Node | None, int]:
    """Match one rule of a `grammar.peg` at `start`. Returns the match, and the furthest offset where a part failed."""
    expression: Any = (_fast_rules if ENABLED else _stock_rules)(grammar)[rule]
    failure = ParseError(text)
    node = expression.match_core(text, start, defaultdict(dict), failure)
    return node, max(failure.pos, start)


def shared(build: Callable[P, T]) -> Callable[P, T]:
    """For a builder of immutable nodes. Spans count from their piece, so the same small nodes come again and again."""
    return cast(Callable[P, T], lru_cache(maxsize=_MOST_SHARED)(build))


def memo_key(text: str, start: int) -> str | None:
    """The text that decides a self-contained piece at `start`. Where it recurs, the piece is not matched again."""
    line = _NEXT_LINE.match(text, start) if ENABLED else None
    return line[0] if line else None
