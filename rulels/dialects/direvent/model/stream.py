"""Follows the includes, giving the statements of all files in the order in which direvent reads them.

An include is textual, so a block may open in one file and close in another, and a file may supply part of a statement.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from rulels.core import limits
from rulels.core.codes import INCLUDE_LIMIT, MISSING_INCLUDE
from rulels.core.diagnostics import Diagnostic, Finding, Severity
from rulels.core.host import Host
from rulels.core.includes import Includes, is_glob, locate
from rulels.core.parsing.pieces import Piece, Pieces
from rulels.core.parsing.source_map import MappedText, rewrite
from rulels.core.text import Location, Source, Span
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data import DROP_IN
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.model.splices import in_here_documents, read_spliced, statement_end
from rulels.dialects.direvent.syntax.directives import DeclaredLines
from rulels.dialects.direvent.syntax.nodes import Chunk, Include, Mark, Statement
from rulels.dialects.direvent.syntax.reader import pieces_of
from rulels.kit.encoding import refuse_encoding

_STANDARD_FOLDERS = (
    "/usr/share/direvent/{version}/include",
    "/usr/share/direvent/{version}",
    "/usr/share/direvent/include",
)


class Placed(NamedTuple):
    """An item whose spans count from `start` in `source`. Without an item, the place where a file is entered."""

    source: Source
    start: int
    item: Statement | Mark | None


class Stream:
    """`items` of the main file and all that it includes. `gaps` are the indexes at which an unread file belongs."""

    def __init__(self, main: Source, host: Host, release: Release) -> None:
        self.host = host
        self.release = release
        self.home = next((folder.parent for folder in main.path.parents if folder.name == DROP_IN), main.path.parent)
        self.includes = Includes(host, main)
        self.pieces: dict[Source, Pieces[Chunk]] = {}
        self.items: list[Placed] = []
        self.gaps: set[int] = set()
        self.findings: list[Diagnostic] = []
        # Where something unclosed takes the rest of a file, if that is only a warning so far.
        self.cut_off: Location | None = None
        # The files read so far, each with whether an `#include_once` did it.
        self._seen = {self.host.realpath(main.path): False}
        self._globbed: list[deque[Path]] = []
        self._spliced = 0
        self._file(main)

    def pieces_of(self, source: Source) -> Pieces[Chunk]:
        if source not in self.pieces:
            self.pieces[source] = pieces_of(source, self.host, self.release)
        return self.pieces[source]

    def with_declared_lines(self, diagnostics: list[Diagnostic]) -> list[Diagnostic]:
        """Diagnostics stay on the physical line, and mention the one that a `#line` declares."""
        tables = {
            source: DeclaredLines(source, self.pieces_of(source))
            for source in {diagnostic.source for diagnostic in diagnostics}
        }
        return [Diagnostic(source, tables[source].mention(finding)) for source, finding in diagnostics]

    def _report(self, source: Source, finding: Finding) -> None:
        self.findings.append(Diagnostic(source, finding))

    def _file(self, source: Source) -> None:
        self.items.append(Placed(source, 0, None))
        for finding in refuse_encoding(source, "direvent"):
            self._report(source, finding)
        carriage_return, done, has_carriage_returns = None, 0, "\r" in source.text
        for start, piece in self.pieces_of(source):
            chunk = piece.value
            if carriage_return is None and chunk.carriage_return is not None:
                carriage_return = start + chunk.carriage_return
            for comment in chunk.comments if has_carriage_returns else ():
                if endless := _endless_comment(source.text, comment.shift(start)):
                    self._report(source, endless)
            if start < done:
                continue
            if chunk.includes and chunk.items:
                self._splice(source, start, piece)
                continue
            for item in chunk.items:
                self.items.append(Placed(source, start, item))
            for finding in piece.findings:
                self._report(source, finding.shift(start))
            for include in chunk.includes:
                self._include(source, start, include, commented=chunk.comments[0].start != include.span.start)
                done = self._finish_statement(source, include.span.shift(start))
            if chunk.cut_off:
                self.gaps.add(len(self.items))
                self.cut_off = Location(source, Span(start, start + piece.length))
        if carriage_return is not None and not source.encoding.startswith(("utf-16", "utf-32")):
            self._report(source, _carriage_return(source, carriage_return))

    def _include(self, source: Source, start: int, include: Include, *, commented: bool) -> None:
        where = Location(source, include.name_span.shift(start))
        if commented:
            self._in_comment(Location(source, include.span.shift(start)), where, include)
            return
        if self._globbed and self._globbed[-1] and not self.release.from_5_3:
            message = "this file is reached by a glob, so direvent 5.2 reads the glob's other files at this `#include`"
            advice = "move this line to the main file"
            self._report(source, codes.INCLUDE_INSIDE_GLOB.at(include.span.shift(start), message, help=advice))
        paths = deque(self._resolve(where, include))
        globbed = is_glob(include.name or "")
        if self.release.up_to_5_2 and self._globbed:
            # 5.2 has one list of globbed files: any include goes on with it, and another glob replaces it.
            paths += () if globbed else self._globbed[-1]
            self._globbed[-1].clear()
            globbed = True
        self._globbed += [paths] if globbed else []
        while paths:
            with self._enter(where, paths.popleft(), include) as included:
                if included is not None:
                    self._file(included)
        if globbed:
            self._globbed.pop()

    def _in_comment(self, line: Location, where: Location, include: Include) -> None:
        message = "direvent acts on this line although it is inside a `/* */` comment"
        advice = "write `##include` to disable the line"
        before = len(self.includes.findings)
        paths = self._resolve(where, include)
        # For an include that yields nothing, direvent puts in a comment of its own.
        closes = not paths and is_glob(include.name or "")
        for path in paths:
            with self._enter(where, path, include) as included:
                closes = closes or (included is not None and "*/" in included.text)
        if closes:
            message += ", and that ends the comment early"
        if include.name is not None and before == len(self.includes.findings):
            severity = Severity.ERROR if closes else Severity.WARNING
            self._report(line.source, codes.INCLUDE_IN_COMMENT.at(line.span, message, help=advice, severity=severity))

    def _resolve(self, where: Location, include: Include) -> list[Path]:
        """The files that an include names. Without any, the reason is reported."""
        name = include.name
        if name is None:
            self.gaps.add(len(self.items))
            return []
        path = locate(self.host, self.home, name)
        if path is None:
            self.includes.unseen(where, name)
        elif is_glob(name):
            found = [match for match in self.host.glob(path) if not self.host.is_dir(match)]
            if not found:
                self._report(
                    where.source, codes.INCLUDE_MATCHES_NOTHING.at(where.span, f"no file matches {quoted(name)}")
                )
            return found
        elif path := path if name.startswith("/") else self._search(where, name, include.searched):
            if not self.host.is_dir(path):
                return [path]
            message = f"{quoted(name)} is a folder, so nothing is included"
            self._report(where.source, codes.INCLUDE_MATCHES_NOTHING.at(where.span, message))
            return []
        self.gaps.add(len(self.items))
        return []

    def search_folders(self, *, searched: bool) -> list[Path]:
        """Where a relative name is looked for, in order."""
        version = ".".join(map(str, self.release.number[:2])) or "*"
        root = self.host.root or Path("/")
        standard = [root / folder.format(version=version).lstrip("/") for folder in _STANDARD_FOLDERS]
        return [
            *self.host.search_path,
            *([] if searched else [self.home]),
            *(p for folder in standard for p in self.host.glob(folder)),
        ]

    def _search(self, where: Location, name: str, searched: bool) -> Path | None:
        for folder in self.search_folders(searched=searched) if name or not searched else ():
            if (path := locate(self.host, folder, name)) and self.host.exists(path):
                if (
                    not searched
                    and self.host.realpath(folder) != self.host.realpath(self.home)
                    and self.host.exists(self.home / name)
                ):
                    message = f"this reads {quoted(str(path), 200)}: the `-I` folders come before the working directory"
                    self._report(where.source, codes.INCLUDE_SHADOWED.at(where.span, message))
                return path
        if not searched and not self.host.exists(where.source.path.parent / name):
            return locate(self.host, self.home, name)
        if searched:
            reason, advice = (
                "`<name>` is looked for only in the `-I` and standard folders",
                'pass `-I DIR`, or write `"name"`',
            )
        else:
            reason, advice = "a name counts from the main file's folder, not from this file's", ""
        finding = MISSING_INCLUDE.at(where.span, f"cannot include {quoted(name, 200)}: {reason}", help=advice)
        self.includes.findings.append(Diagnostic(where.source, finding))
        return None

    @contextmanager
    def _enter(self, where: Location, path: Path, include: Include) -> Iterator[Source | None]:
        real = self.host.realpath(path)
        if include.once and real in self._seen:
            if not self._seen[real] and not self.release.from_5_3:
                message = "direvent 5.2 reads this file again: `#include_once` remembers only its own files"
                self._report(where.source, codes.INCLUDE_ONCE_REPEATS.at(where.span, message))
            if self._seen[real] or not self.release.up_to_5_2:
                yield None
                return
        self._seen[real] = include.once or self._seen.get(real, False)
        with self.includes.enter(
            where, path, (path.name if is_glob(include.name or "") else include.name) or ""
        ) as included:
            if included is None:
                self.gaps.add(len(self.items))
            yield included

    def _splice(self, source: Source, start: int, piece: Piece[Chunk]) -> None:
        """Parse a statement again with the text that it includes, which is then placed on the `#include`."""
        expanded = self._expanded(source, Span(start, start + piece.length), [(start, piece)])
        unread = len(self.items) in self.gaps
        for finding in piece.findings:
            if finding.code == "malformed-directive":
                self._report(source, finding.shift(start))
        for finding in in_here_documents(piece.value):
            self._report(source, finding.shift(start))
        self._place(source, start, *read_spliced(expanded, self.release, broken=unread))

    def _place(self, source: Source, start: int, items: list[Statement | Mark], findings: list[Finding]) -> None:
        self.items += (Placed(source, start, item) for item in items)
        self.findings += (Diagnostic(source, finding.shift(start)) for finding in findings)

    def _finish_statement(self, source: Source, line: Span) -> int:
        """If the file included at `line` stops inside a statement that `source` completes, read the two parts as one.

        Returns how far `source` has then been read.
        """
        inner, start, last = self.items[-1]
        if inner is source or not isinstance(last, Statement) or not last.broken:
            return 0
        end, begun = statement_end(self.pieces_of(source), line.end), start + last.span.start
        if end is None:
            return 0
        opening = inner.text[begun:].removesuffix("\n")
        expanded = rewrite(source.text[line.start : end], 0, [(0, line.end - line.start, opening)])
        items, findings = read_spliced(expanded, self.release, broken=False)
        if len(items) != 1 or any(finding.severity is Severity.ERROR for finding in findings):
            return 0
        self.items.pop()
        while self.findings and self.findings[-1].source is inner and self.findings[-1].finding.span.start >= begun:
            self.findings.pop()
        self._place(source, line.start, items, findings)
        return end

    def _expanded(self, source: Source, span: Span, pieces: list[tuple[int, Piece[Chunk]]]) -> MappedText:
        """The text at `span` with its includes filled in. Its map counts from the start of `span`."""
        changes = []
        for start, piece in pieces:
            for include in piece.value.includes:
                text = "".join(self._texts(Location(source, include.name_span.shift(start)), include))
                changes.append((*include.span.shift(start - span.start), text.removesuffix("\n")))
        return rewrite(span.of(source.text), 0, changes)

    def _texts(self, where: Location, include: Include) -> Iterator[str]:
        for path in self._resolve(where, include):
            with self._enter(where, path, include) as included:
                if included is None:
                    continue
                self._spliced += len(included.text)
                if self._spliced > limits.FILE_BYTES:
                    self._report(
                        where.source, INCLUDE_LIMIT.at(where.span, "statements include more text than we follow")
                    )
                    return
                yield self._expanded(included, Span(0, len(included.text)), list(self.pieces_of(included))).text


def _endless_comment(text: str, comment: Span) -> Finding | None:
    written = comment.of(text)
    first_line, _, rest = written.partition("\r")
    if written.startswith("/*") or not rest.strip():
        return None
    message = "a carriage return (CR) ends no line for direvent, so the lines after this comment are part of it"
    span = Span(comment.start, comment.start + len(first_line))
    finding = codes.CARRIAGE_RETURN.at(span, message, help="save the file with LF line ends")
    return finding._replace(severity=Severity.WARNING)


def _carriage_return(source: Source, at: int) -> Finding:
    crlf = source.text.startswith("\r\n", at)
    message = "direvent refuses Windows (CRLF) line ends" if crlf else "direvent refuses a carriage return (CR)"
    span = Span(at - 1, at) if at and source.text[at - 1] != "\n" else Span(at, at + 1)
    return codes.CARRIAGE_RETURN.at(span, message, help="save the file with LF line ends")
