"""Steps through the tokens of one piece, and sees to it that one slip gets one finding."""

from parsimonious.nodes import Node

from rulels.core.diagnostics import Finding
from rulels.core.parsing.pieces import Builder
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel import slips
from rulels.dialects.rel.nodes import KEYWORDS
from rulels.dialects.rel.values import BLANKS


class Tokens:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.span = builder.span
        self.comments: list[Span] = []
        # The last token, to hang "something is missing after this" on, and where the next one starts.
        self.last = Span(0, 0)
        self.next = 0
        # A slip at or before this offset is only a consequence of the one already reported.
        self.explained = -1

    def report(self, finding: Finding) -> None:
        self.builder.findings.append(finding)

    def recover(self, finding: Finding) -> None:
        """Report a slip at the next token, unless another was found there."""
        if self.next > self.explained:
            self.report(finding)
        self.explain()

    def explain(self) -> None:
        self.explained = self.next

    def text(self, span: Span) -> str:
        return span.shift(self.builder.start).of(self.builder.text)

    def advance(self, token: Node, gap: Node) -> Span:
        """Pass over a token, which may be absent, and the blanks after it."""
        start = self.builder.start
        span = Span(token.start - start, token.end - start)
        if token.end > token.start:
            self.last = span
        self.next = gap.end - start
        if gap.end > gap.start and (noise := gap.text.strip(BLANKS)):
            at = gap.start - start + gap.text.index(noise)
            where = Span(at, at + len(noise))
            self.report(slips.noise(noise, where))
            if slips.is_comment(noise):
                self.comments.append(where)
        return span

    def expected(self, what: str) -> None:
        after, found = self.text(self.last), self._next_token()
        if after:
            # With a line break in the gap, either line may be the one at fault.
            apart = "\n" in self.text(Span(self.last.end, found.start)) and self.text(found) not in ("", "def")
            where = self.last.to(found) if apart else self.last
            self.recover(slips.syntax(where, f"expected {what} after {quoted(after)}"))
        else:
            self.recover(slips.syntax(found, f"expected {what} before {quoted(self.text(found))}"))

    def _next_token(self) -> Span:
        ahead = self.text(Span(self.next, self.next + 3))
        length = next((len(word) for word in ("and", "or", "def", "==", "!=", "<=", ">=") if ahead.startswith(word)), 1)
        return Span(self.next, self.next + min(length, len(ahead)))

    def neighbours(self, span: Span) -> tuple[str, str]:
        return self.text(Span(max(0, span.start - 1), span.start)), self.text(Span(span.end, span.end + 1))

    def check_name(self, text: str, span: Span, use: str) -> bool:
        if text in KEYWORDS:
            self.report(slips.reserved(text, span, use))
        elif not text.isascii():
            self.report(slips.stray_character(text, span))
        elif text[0].isdigit():
            self.report(slips.syntax(span, f"expected the name of {use}, which cannot start with a digit"))
        else:
            return True
        return False
