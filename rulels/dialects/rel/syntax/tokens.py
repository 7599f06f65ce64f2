"""Steps through the tokens of one piece, and sees to it that one mistake gets one finding."""

from parsimonious.nodes import Node

from rulels.core.diagnostics import Finding
from rulels.core.parsing.pieces import Builder
from rulels.core.parsing.recovery import Recovery
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel.data.catalog import KEYWORDS
from rulels.dialects.rel.data.values import BLANKS
from rulels.dialects.rel.syntax import errors


class Tokens(Recovery):
    """A mistake at the token where another was found is its consequence, so recovery lasts until the next token."""

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder.findings)
        self.builder = builder
        self.span = builder.span
        self.comments: list[Span] = []
        # The last token, to hang "something is missing after this" on, and where the next one starts.
        self.last = Span(0, 0)
        self.next = 0
        self.last_recovery = -1

    def report(self, finding: Finding) -> None:
        """For a mistake inside a token, which no other can have caused."""
        self.findings.append(finding)

    def fatal_error(self, finding: Finding, *, can_resume: bool = True) -> None:
        super().fatal_error(finding, can_resume=can_resume)
        self.last_recovery = self.next

    def keep_recovering(self) -> None:
        """After a faulty token, say nothing about the next one either."""
        self.is_recovering, self.last_recovery = True, self.next

    def move_to(self, offset: int) -> None:
        if offset > self.next:
            self.is_recovering = False
        self.next = offset

    def text(self, span: Span) -> str:
        return span.shift(self.builder.start).of(self.builder.text)

    def advance(self, token: Node, gap: Node) -> Span:
        """Pass over a token, which may be absent, and the blanks after it."""
        start = self.builder.start
        span = Span(token.start - start, token.end - start)
        if token.end > token.start:
            self.last = span
        self.move_to(gap.end - start)
        if gap.end > gap.start and (noise := gap.text.strip(BLANKS)):
            at = gap.start - start + gap.text.index(noise)
            where = Span(at, at + len(noise))
            self.report(errors.noise(noise, where))
            if errors.is_comment(noise):
                self.comments.append(where)
        return span

    def expected(self, what: str) -> None:
        after, found = self.text(self.last), self._next_token()
        if after:
            # With a line break in the gap, either line may be the one at error.
            apart = "\n" in self.text(Span(self.last.end, found.start)) and self.text(found) not in ("", "def")
            where = self.last.to(found) if apart else self.last
            self.fatal_error(errors.syntax(where, f"expected {what} after {quoted(after)}"))
        else:
            self.fatal_error(errors.syntax(found, f"expected {what} before {quoted(self.text(found))}"))

    def _next_token(self) -> Span:
        ahead = self.text(Span(self.next, self.next + 3))
        length = next((len(word) for word in ("and", "or", "def", "==", "!=", "<=", ">=") if ahead.startswith(word)), 1)
        return Span(self.next, self.next + min(length, len(ahead)))

    def neighbours(self, span: Span) -> tuple[str, str]:
        return self.text(Span(max(0, span.start - 1), span.start)), self.text(Span(span.end, span.end + 1))

    def check_name(self, text: str, span: Span, use: str) -> bool:
        if text in KEYWORDS:
            self.report(errors.reserved(text, span, use))
        elif not text.isascii():
            self.report(errors.stray_character(text, span))
        elif text[0].isdigit():
            self.report(errors.syntax(span, f"expected the name of {use}, which cannot start with a digit"))
        else:
            return True
        return False
