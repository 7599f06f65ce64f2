"""One parsed file. The daemon joins continued lines before it reads them, and so does this."""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.pieces import Piece, Pieces, parse
from rulels.core.parsing.source_map import SourceMap, rewrite
from rulels.core.text import Source, Span
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.tree import PieceFinding, TreeReader
from rulels.dialects.rsyslog.syntax import reader as syntax
from rulels.dialects.rsyslog.syntax.nodes import Node
from rulels.kit.encoding import refuse_encoding

_CONTINUATION = re.compile(r"\\[ \t\r\f\v]*+(?:\n[ \t\r\f\v]*+|\Z)")
_YAML = re.compile(
    r"(?:[ \t]*+(?:#.*)?\r?\n)*+(?:---|version:[ \t]|(?:global|modules|inputs|templates|rulesets|include):\s)"
)
_LINE_BYTES = 10_239


class File:
    """`origin` tells its statements from those of other files. Offsets into `text` differ from those into the source.

    For the text of an `include(text=...)`, `within` is the include and the span of its string.
    """

    def __init__(
        self, source: Source, origin: Hashable, options: Options, env: Mapping[str, str], previous: File | None = None
    ) -> None:
        self.env = env
        self.source = source
        self.origin = origin
        self.options = options
        self.within: tuple[Statement, Span] | None = None
        self.is_yaml = source.path.suffix in (".yaml", ".yml") or _YAML.match(source.text) is not None
        # Where the source has a backslash that continues a line.
        self._continuations: list[int] = []
        self._map: SourceMap | None = None
        self.text = "" if self.is_yaml else self._join(source.text)
        pieces, tree = (previous.pieces, previous.tree) if previous and previous.options == options else (None, None)
        self.pieces: Pieces[Node] = parse(syntax.RsyslogReader(options), self.text, pieces)
        self.tree: TreeReader = TreeReader(self.pieces, lambda _: origin, options, env, tree)
        self.statements = self.tree.statements

    def _join(self, text: str) -> str:
        if "\n" not in text:
            text = text.replace("\r", "\n")
        removed = [(*found.span(), "") for found in _CONTINUATION.finditer(text)]
        if removed:
            self._continuations = [start for start, _, _ in removed]
            text, self._map = rewrite(text, 0, removed)
        return text

    def original(self, offset: int) -> int:
        """The offset in the source of the character at an offset in `text`."""
        return self._map.offset(offset) if self._map else offset

    def joined(self, offset: int) -> int:
        """The offset in `text` for one in the source."""
        return self._map.index(offset) if self._map else min(len(self.text), offset)

    @cached_property
    def _starts(self) -> dict[Piece[Node], int]:
        return dict(zip(self.pieces.items, self.pieces.starts, strict=True))

    def span(self, piece: Piece[Node], span: Span) -> Span:
        """The place in the source of a span that is relative to a piece."""
        span = span.shift(self._starts[piece])
        return self._map.span(*span) if self._map else span

    def place(self, piece: Piece[Node], finding: Finding) -> Finding:
        return self._placed(finding.shift(self._starts[piece]))

    def _placed(self, finding: Finding) -> Finding:
        return self._map.finding(finding) if self._map else finding

    def at(self, offset: int) -> tuple[Piece[Node], int] | None:
        """The piece at a cursor in the source, and the cursor relative to it. A node's end still belongs to it."""
        offset, pieces = self.joined(offset), self.pieces
        index = pieces.index_at(offset)
        if index < 0:
            return None
        if index and offset == pieces.starts[index] and pieces.items[index].value.span.start > 0:
            index -= 1
        return pieces.items[index], offset - pieces.starts[index]

    def holds(self, piece: Piece[Node]) -> bool:
        return piece in self._starts

    def text_of(self, piece: Piece[Node]) -> str:
        start = self._starts[piece]
        return self.text[start : start + piece.length]

    def comments(self, piece: Piece[Node]) -> list[Span]:
        start = self._starts[piece]
        return syntax.comments(self.text, start, start + piece.length)

    def path_to(self, piece: Piece[Node]) -> list[Statement]:
        """The statements that hold a piece, outermost first. An `if` comes before the branch of its chain."""
        starts, path = self._starts, []
        level: Sequence[Statement] = self.statements
        while (index := bisect_right(level, starts[piece], key=lambda candidate: starts[candidate.piece]) - 1) >= 0:
            statement = level[index]
            if starts[statement.last] < starts[piece]:
                break
            path.append(statement)
            in_branch = statement.branches and starts[statement.branches[0].piece] <= starts[piece]
            level = statement.branches if in_branch else statement.body
        return path

    @cached_property
    def findings(self) -> list[Finding]:
        """All that is wrong with this file by itself, placed in the source."""
        return self.findings_with(self.tree.piece_findings, self.tree.brace_findings.values())

    def findings_with(self, piece_findings: Iterable[PieceFinding], braces: Iterable[Finding] = ()) -> list[Finding]:
        """The same, for any reading of its pieces."""
        if self.is_yaml:
            message = "this is rsyslog's YAML form, which is not checked"
            return [codes.YAML_NOT_CHECKED.at(Span(0, min(1, len(self.source.text))), message)]
        found = [self._placed(finding) for finding in (*self._syntax_findings(), *braces)]
        found += [self.place(piece, finding) for piece, finding in piece_findings]
        return [*refuse_encoding(self.source, "rsyslog"), *found, *self._line_findings()]

    def _syntax_findings(self) -> Iterator[Finding]:
        """Those of the pieces, less what is only the rest of a line that a broken statement left behind."""
        pieces, last_broken = self.pieces, -2
        for index in pieces.flagged:
            piece, start = pieces.items[index], pieces.starts[index]
            remnant = index == last_broken + 1 and "\n" not in self.text[start : start + piece.value.span.start]
            if not remnant or any(finding.code == "too-many-errors" for finding in piece.findings):
                yield from (finding.shift(start) for finding in piece.findings)
            if piece.failed and (remnant or not all(finding.fix and finding.fix.safe for finding in piece.findings)):
                last_broken = index

    def _line_findings(self) -> Iterator[Finding]:
        text = self.source.text
        if "\n" not in text and "\r" in text.rstrip():
            at = text.index("\r")
            message = (
                "the lines of this file end with a carriage return alone, which rsyslog does not take as a line end"
            )
            yield codes.UNSUPPORTED_LINE_ENDING.at(Span(at, at + 1), message, help="save it with LF line ends")
        yield from self._long_lines(text)
        yield from self._half_continued()

    def _long_lines(self, text: str) -> Iterator[Finding]:
        # A line that long covers a multiple of a quarter of the limit, even in characters of four bytes.
        end = 0
        for probe in range(0, len(text), _LINE_BYTES // 4):
            if probe >= end:
                start, end = text.rfind("\n", 0, probe) + 1, text.find("\n", probe) + 1 or len(text)
                if len(text[start:end].rstrip().encode(errors="replace")) > _LINE_BYTES:
                    message = f"rsyslog cuts a line after {_LINE_BYTES:,} bytes, and fails if that is inside a word"
                    yield codes.LINE_TOO_LONG.at(Span(start, start + 1), message, help="break it into several lines")

    def _half_continued(self) -> Iterator[Finding]:
        """After a continued line the daemon inserts a mark of its own, which only reads well between statements."""
        end = -1
        for at in self._continuations:
            joint = self.joined(at)
            if joint <= end:
                continue
            end = self.text.find("\n", joint)
            if end < 0:
                return
            index = self.pieces.index_at(end)
            piece, start = self.pieces.items[index], self.pieces.starts[index]
            inside = piece.value.span.start <= end - start < piece.value.span.end and not piece.failed
            if inside and not any(quiet.touches(end - start) for quiet in _quiet_spans(self, piece)):
                message = "a statement that has a `\\` at the end of one line needs one on each line but its last"
                fix = replace(Span(at, at + 1), "", title="Remove the `\\`")
                yield codes.MIXED_CONTINUATION.at(Span(at, at + 1), message, help="no `\\` is needed here", fix=fix)


def _quiet_spans(file: File, piece: Piece[Node]) -> Iterator[Span]:
    """The strings and block comments of a piece."""
    for found in re.finditer(r"""(?s)#[^\n]*|(/\*.*?\*/|(["'`])(?:(?!\2)[^\\]|\\.)*+\2)""", file.text_of(piece)):
        if found[1]:
            yield Span(found.start(), found.end() - 1)
