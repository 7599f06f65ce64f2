"""Where the pointer is, and what all kinds of hover are built with."""

from collections.abc import Sequence
from typing import NamedTuple

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.core.wording import truncated
from rulels.dialects.rsyslog.data import descriptions
from rulels.dialects.rsyslog.data.descriptions import Description
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inference import Types
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Word
from rulels.kit.versions import Dated

_LONGEST = 100


class Pointer(NamedTuple):
    """`text` is that of one piece, and `at` the character in it that is pointed at."""

    model: Model
    types: Types
    text: str
    at: int

    def on(self, span: Span) -> bool:
        return span.start <= self.at < span.end

    def excerpt(self, span: Span) -> str:
        return one_line(span.of(self.text))

    def place(self, statement: Statement) -> str:
        where = self.model.location(statement)
        return f"{where.source.path.name}:{where.line}"

    def availability(self, entry: Dated) -> list[tuple[str, str]]:
        """The rows that date an entry, and say whether the target version lacks it."""
        release = self.model.options.release
        lacking = str(release) if release.is_named and not release.has(entry) else ""
        return [row for row in (("since", entry.since), ("removed in", entry.until), ("not in", lacking)) if row[1]]


def one_line(text: str) -> str:
    """Blanks within a line stay, since they may be part of a string."""
    return truncated(" ".join(line.strip() for line in text[: _LONGEST * 10].splitlines()), _LONGEST)


def described(span: Span, signature: str, entry: Description, facts: Sequence[tuple[str, str]] = ()) -> Hover:
    rows = [("default", entry.default), ("example", entry.example), *facts, ("newer form", entry.newer_form)]
    return Hover(span, signature, entry.doc, [row for row in rows if row[1]], entry.url)


def word_hover(word: Word, table: str, what: str) -> Hover | None:
    """For a word that one table of descriptions explains; `what` says what kind of word it is."""
    entry = descriptions.table(table).get(word.text.lower())
    return entry and described(word.span, f"{entry.name}: {what}", entry)
