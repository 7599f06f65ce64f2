"""All that makes parsing faster without changing its result, and all use of Parsimonious's internals.

Together these buy a factor of about eight:
- A grammar is read without Parsimonious's parser for grammars, and its terminals are compiled at their first use.
- Only rules that are tried from several places use the packrat cache.
- A grammar's `plain_*` rules take the commonest form of another rule in one regex.
- A line that recurs, such as a brace or a tag, is matched once (`memo_key`).

With `ENABLED` false, none of them is used. The tests compare the two. `shared` saves memory, and is always on.
"""

import ast
import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, cast

from parsimonious.exceptions import BadGrammar
from parsimonious.expressions import (
    Expression,
    Literal,
    Lookahead,
    OneOf,
    OneOrMore,
    Optional,
    Quantifier,
    Sequence,
    ZeroOrMore,
)
from parsimonious.grammar import LazyReference, RuleVisitor, rule_grammar
from parsimonious.nodes import Node, RegexNode

from rulels.core.process import allow_deep_nesting

ENABLED = True
_MOST_SHARED = 4096
# Up to the end of the next line that is not blank, if that is near.
_NEXT_LINE = re.compile(r"\s{0,200}+[^\n]{1,200}+\n")
_GRAMMAR_TOKEN = re.compile(
    r"""\s++ | \#.*+
    | (?P<tilde>~)? (?P<string> r?"(?:[^"\\]++|\\.)*+" | r?'(?:[^'\\]++|\\.)*+' ) (?P<flags>[aimsx]*+)
    | (?P<label>\w++) \s*+ = | (?P<reference>\w++) | (?P<mark>.)""",
    re.VERBOSE,
)
_FLAGS = {"i": re.IGNORECASE, "m": re.MULTILINE, "s": re.DOTALL, "x": re.VERBOSE, "a": re.ASCII}


class _Failure:
    """The part of a `ParseError` that a match fills in. A real one takes as long to make as a short match."""

    pos = -1
    expr = None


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

    def match_core(self, text: str, pos: int, cache: Any, error: _Failure) -> Node | None:  # type: ignore[override]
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


class _GrammarReader:
    """Builds the same expressions as Parsimonious's `Grammar`, whose own parser would take a tenth of a short run."""

    def __init__(self, text: str) -> None:
        self._tokens = deque(token for token in _GRAMMAR_TOKEN.finditer(text) if token.lastgroup)

    def rules(self) -> dict[str, Expression]:
        rules = {}
        while self._tokens:
            name = self._tokens.popleft()["label"]
            rules[name] = self._choice()
            rules[name].name = name
        return {name: rule.resolve_refs(rules) for name, rule in rules.items()}

    def _take(self, mark: str) -> bool:
        return bool(self._tokens and self._tokens[0][0] == mark and self._tokens.popleft())

    def _choice(self) -> Any:
        alternatives = [self._sequence()]
        while self._take("/"):
            alternatives.append(self._sequence())
        return OneOf(*alternatives) if len(alternatives) > 1 else alternatives[0]

    def _sequence(self) -> Any:
        terms = [self._term()]
        while self._tokens and not self._tokens[0]["label"] and self._tokens[0][0] not in ("/", ")"):
            terms.append(self._term())
        return Sequence(*terms) if len(terms) > 1 else terms[0]

    def _term(self) -> Any:
        if self._take("!"):
            return Lookahead(self._term(), negative=True)
        if self._take("&"):
            return Lookahead(self._term())
        atom = self._atom()
        for mark, repeat in (("?", Optional), ("*", ZeroOrMore), ("+", OneOrMore)):
            if self._take(mark):
                return repeat(atom)
        return atom

    def _atom(self) -> Any:
        token = self._tokens.popleft()
        if token["reference"]:
            return LazyReference(token["reference"])
        if token["string"]:
            text = ast.literal_eval(token["string"])
            return _Terminal(text, _flags(token["flags"])) if token["tilde"] else Literal(text)
        group = self._choice() if token[0] == "(" else None
        if group is None or not self._take(")"):
            raise BadGrammar(f"cannot read {token.string[token.start() :][:40]!r}")
        return group


class _StockRules(RuleVisitor):
    def visit_regex(self, node: Node, regex: Any) -> Any:
        """Our grammars are written for `re`, whose `\\w` is not quite that of the `regex` package."""
        _, literal, flags, _ = regex
        terminal: Any = super().visit_regex(node, regex)
        terminal.re = re.compile(literal.literal, _flags(flags.text))
        return terminal


def _grammar_text(path: Path) -> str:
    """Parsimonious's notation, and one thing more: a backslash at the end of a line joins the next, less its indent."""
    return re.sub(r"\\\n *", "", path.read_text(encoding="utf-8"))


def _flags(letters: str) -> int:
    return sum(_FLAGS[letter] for letter in letters)


@cache
def _fast_rules(path: Path) -> dict[str, Expression]:
    allow_deep_nesting()
    rules = _GrammarReader(_grammar_text(path)).rules()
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
    rules: dict[str, Any] = _StockRules().visit(rule_grammar.parse(_grammar_text(path)))[0]
    for name, rule in rules.items():
        if name.startswith("plain_"):
            rule.re = re.compile("(?!)")
    return rules


def match_rule(grammar: Path, rule: str, text: str, start: int = 0) -> tuple[Node | None, int]:
    """Match one rule of a `grammar.peg` at `start`. Returns the match, and the furthest offset where a part failed."""
    expression: Any = (_fast_rules if ENABLED else _stock_rules)(grammar)[rule]
    failure = _Failure()
    node = expression.match_core(text, start, defaultdict(dict), failure)
    return node, max(failure.pos, start)


def shared[**P, T](build: Callable[P, T]) -> Callable[P, T]:
    """For a builder of immutable nodes. Spans count from their piece, so the same small nodes come again and again."""
    return cast(Callable[P, T], lru_cache(maxsize=_MOST_SHARED)(build))


def memo_key(text: str, start: int) -> str | None:
    """The text that decides a self-contained piece at `start`. Where it recurs, the piece is not matched again."""
    line = _NEXT_LINE.match(text, start) if ENABLED else None
    return line[0] if line else None
