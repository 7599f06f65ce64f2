"""What the builders of one piece share: the grammar, spans, and the rule of one error for one mistake."""

import re
from pathlib import Path

import parsimonious.nodes

from rulels.core import limits
from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, Fix
from rulels.core.parsing.recovery import Recovery
from rulels.core.parsing.shortcuts import match_rule, shared
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.syntax.nodes import Word

GRAMMAR = Path(__file__).parent.parent / "grammar.peg"
# A match of a rule. `Node` is taken here for what the builders make of one.
type Tree = parsimonious.nodes.Node
_NEXT = r"[ \t]*+(\w{1,40}|[^\r\n]?)"
shared_span = shared(Span)


@shared
def _word(start: int, text: str) -> Word:
    return Word(Span(start, start + len(text)), text)


def match(rule: str, text: str, start: int = 0) -> Tree:
    """Match a rule that cannot fail."""
    tree, _ = match_rule(GRAMMAR, rule, text, start)
    assert tree is not None
    return tree


def is_empty(tree: Tree) -> bool:
    return tree.start == tree.end


class Context(Recovery):
    """Offsets given to its methods count from the start of `text`; the spans that they make count from `start`."""

    __slots__ = ("depth", "in_condition", "options", "start", "text", "unbounded_lookahead")

    def __init__(self, text: str, start: int, findings: list[Finding], options: Options) -> None:
        super().__init__(findings)
        self.text = text
        self.start = start
        self.options = options
        self.depth = 0
        self.in_condition = self.unbounded_lookahead = False

    def span(self, start: int, end: int) -> Span:
        return shared_span(start - self.start, end - self.start)

    def word(self, found: re.Match[str], group: str | int = 0) -> Word:
        return _word(found.start(group) - self.start, found[group] or "")

    def fatal_error(self, finding: Finding, *, can_resume: bool = True) -> None:
        """What the earlier mistakes of the statement meant is now a guess too."""
        self.withdraw_safe_fixes()
        super().fatal_error(finding, can_resume=can_resume)

    def withdraw_safe_fixes(self, first: int = 0, code: str = "") -> None:
        """Keep `--fix` from applying the fixes of `findings[first:]`, or of those among them with this code."""
        for at in range(first, len(self.findings)) if not self.is_recovering else ():
            finding = self.findings[at]
            if finding.fix and code in ("", finding.code):
                self.findings[at] = finding._replace(fix=finding.fix._replace(safe=False))

    def descend(self) -> None:
        """Enter a bracket. The caller takes 1 from `depth` when it leaves."""
        self.depth += 1
        if self.depth > limits.NESTING:
            # The parser's driver turns this into its one message about nesting.
            raise RecursionError

    def expected(self, what: str, at: int, *, help: str = "", fix: Fix | None = None) -> None:
        """Report that `what` should follow `at`, on the token found there or else on the end of the line."""
        found = re.compile(_NEXT).match(self.text, at)
        if found and found[1]:
            span, message = self.word(found, 1).span, f"expected {what}, found {quoted(found[1])}"
        else:
            span, message = self.span(max(self.start, at - 1), at), f"expected {what} after this"
        self.fatal_error(SYNTAX_ERROR.at(span, message, help=help, fix=fix))

    def starts_line(self, at: int) -> bool:
        while at and self.text[at - 1] in " \t":
            at -= 1
        return not at or self.text[at - 1] == "\n"
