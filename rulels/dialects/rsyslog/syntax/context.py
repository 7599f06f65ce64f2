"""What the builders of one piece share: the grammar, spans, and the rule of one error for one mistake."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any, TypeAlias

from parsimonious.exceptions import ParseError

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Fix
from rulels.core.parsing.grammar import load_grammar
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.syntax.nodes import Word

GRAMMAR = Path(__file__).parent.parent / "grammar.peg"
# A Parsimonious node. What its children are, and whether it has a regex `match`, depends on the rule.
Tree: TypeAlias = Any
_NEXT = r"[ \t]*+(\w{1,40}|[^\r\n]?)"


def match(rule: str, text: str, start: int = 0) -> Tree:
    """Match a rule that cannot fail."""
    rules: dict[str, Any] = load_grammar(GRAMMAR)
    return rules[rule].match_core(text, start, defaultdict(dict), ParseError(text))


class Context:
    """Offsets given to its methods count from the start of `text`; the spans that they make count from `start`."""

    __slots__ = ("depth", "findings", "lost", "options", "start", "text", "unbounded_lookahead")

    def __init__(self, text: str, start: int, findings: list[Finding], options: Options) -> None:
        self.text = text
        self.start = start
        self.findings = findings
        self.options = options
        self.depth = 0
        self.lost = self.unbounded_lookahead = False

    def span(self, start: int, end: int) -> Span:
        return Span(start - self.start, end - self.start)

    def word(self, found: re.Match[str], group: str | int = 0) -> Word:
        start, end = found.span(group)
        return Word(Span(start - self.start, end - self.start), found[group])

    def slip(self, finding: Finding) -> None:
        """Report a mistake after which it is still clear what the rest of the statement means."""
        if not self.lost:
            self.findings.append(finding)

    def fault(self, finding: Finding) -> None:
        """Report a mistake that makes the rest of the statement a guess, about which nothing more is said."""
        self.slip(finding)
        self.lost = True

    def expected(self, what: str, at: int, *, help: str = "", fix: Fix | None = None) -> None:
        """Report that `what` should follow `at`, on the token found there or else on the end of the line."""
        found = re.compile(_NEXT).match(self.text, at)
        if found and found[1]:
            span, message = self.word(found, 1).span, f"expected {what}, found {quoted(found[1])}"
        else:
            span, message = self.span(max(self.start, at - 1), at), f"expected {what} after this"
        self.fault(SYNTAX_ERROR.at(span, message, help=help, fix=fix))

    def starts_line(self, at: int) -> bool:
        while at and self.text[at - 1] in " \t":
            at -= 1
        return not at or self.text[at - 1] == "\n"
