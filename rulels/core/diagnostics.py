"""What a check reports. Messages are plain text in which `backticks` mark code."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from rulels.core.text import Location, Source, Span


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFO = "info"
    HINT = "hint"


class Edit(NamedTuple):
    span: Span
    text: str


class Fix(NamedTuple):
    """Edits in the file of the finding. `safe` ones keep the meaning or have one reading, and `--fix` applies them."""

    title: str
    edits: tuple[Edit, ...]
    safe: bool = False


class Related(NamedTuple):
    """Another place that explains a finding. Without `source`, it is in the same file and frame of offsets."""

    span: Span
    message: str
    source: Source | None = None


class Finding(NamedTuple):
    """A problem at a span, which is relative to a piece until it is shifted. `faded` marks code that never runs."""

    severity: Severity
    code: str
    span: Span
    message: str
    help: str = ""
    fix: Fix | None = None
    related: tuple[Related, ...] = ()
    faded: bool = False

    def shift(self, by: int) -> Finding:
        fix = self.fix and self.fix._replace(edits=tuple(Edit(span.shift(by), text) for span, text in self.fix.edits))
        related = tuple(note if note.source else note._replace(span=note.span.shift(by)) for note in self.related)
        return self._replace(span=self.span.shift(by), fix=fix, related=related)


class Diagnostic(NamedTuple):
    """A finding, placed in its file."""

    source: Source
    finding: Finding

    @property
    def location(self) -> Location:
        return Location(self.source, self.finding.span)


class Code(NamedTuple):
    """A kind of mistake, registered once in a `codes.py`.

    An error is what the real program refuses or prints an error for. A warning loads, but is deprecated or almost
    surely not what was meant.
    """

    name: str
    severity: Severity

    def at(
        self,
        span: Span,
        message: str,
        *,
        help: str = "",
        fix: Fix | None = None,
        related: Iterable[Related] = (),
        faded: bool = False,
        severity: Severity | None = None,
    ) -> Finding:
        """`severity` is for the few places where the program treats the same mistake more or less strictly."""
        return Finding(severity or self.severity, self.name, span, message, help, fix, tuple(related), faded)


def replace(span: Span, text: str, *, safe: bool = False, title: str = "") -> Fix:
    """The fix that puts `text` in place of `span`; an empty span inserts and an empty text removes."""
    if not title:
        title = "Remove it" if not text else f"{'Insert' if span.start == span.end else 'Change to'} `{text}`"
    return Fix(title, (Edit(span, text),), safe)
