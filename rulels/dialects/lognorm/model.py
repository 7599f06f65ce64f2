"""A rulebase as the library holds it after loading: its rules, types and annotations, through all its includes."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from rulels.core import limits
from rulels.core.codes import NESTING_TOO_DEEP, UNSUPPORTED_ENCODING
from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity, replace
from rulels.core.host import Host, UnreadableError
from rulels.core.includes import Includes, locate
from rulels.core.parsing.pieces import Piece, Pieces, parse
from rulels.core.parsing.source_map import MappedText, SourceMap, assemble
from rulels.core.text import Location, Source, Span
from rulels.core.wording import did_you_mean, one_line, quoted
from rulels.dialects.lognorm import codes, data
from rulels.dialects.lognorm.syntax.nodes import Annotation, Field, Part, Record, Word, fields_in
from rulels.dialects.lognorm.syntax.reader import RecordReader
from rulels.kit.encoding import refuse_encoding
from rulels.kit.spelling import Suggester

_SEARCH_VARIABLE = "LIBLOGNORM_RULEBASES"
_MOST_NEIGHBOURS = 50


class File(NamedTuple):
    """The text of a rulebase. With a `map`, it is made of strings that are written in `source`."""

    source: Source
    pieces: Pieces[Record | None]
    map: SourceMap | None = None

    def report(self, finding: Finding) -> Diagnostic:
        if self.map:
            # A fix would have to be written with the escapes of the other language.
            finding = self.map.finding(finding._replace(fix=None))
        return Diagnostic(self.source, finding)


class Line(NamedTuple):
    """A record at its place in a file. Its methods take spans of the record's text."""

    file: File
    start: int
    record: Record
    piece: Piece[Record | None]

    def locate(self, span: Span) -> Location:
        span = self.record.map.span(*span).shift(self.start)
        return Location(self.file.source, self.file.map.span(*span) if self.file.map else span)

    def report(self, finding: Finding) -> Diagnostic:
        return self.file.report(self.record.map.finding(finding).shift(self.start))

    def reason(self) -> Diagnostic:
        """Why it does not load: nothing is reported after that."""
        return self.file.report(self.piece.findings[-1].shift(self.start))

    def related(self, message: str) -> Related:
        return Related(self.location.span, message, self.file.source)

    @property
    def location(self) -> Location:
        return self.locate(Span(0, len(self.record.text)))


class Rule:
    """A `rule=` line after the lines of its `prefix`, or one form of a type. Compared by identity."""

    __slots__ = ("line", "loads", "prefix", "tags")

    def __init__(self, line: Line, prefix: Sequence[Line], *, loads: bool) -> None:
        self.line = line
        self.prefix = prefix
        self.loads = loads
        self.tags = [tag.text for tag in line.record.tags]

    def parts(self) -> Iterator[tuple[Line, Part]]:
        """As far as they load."""
        for line in (*self.prefix, self.line):
            for part in line.record.parts:
                yield line, part
            if not line.record.loads:
                return

    @property
    def label(self) -> str:
        return one_line(self.line.record.text)


class Model:
    """`home` is the daemon's working directory. With `strings`, they are the rulebase, and `main` only holds them.

    `annotations` are by tag, in the order in which they are applied. `descents` are by the path as it is written.
    `outer` is a rulebase that includes this one, or from which it is selected, and lends it its types.
    """

    def __init__(
        self,
        main: Source,
        host: Host,
        home: Path,
        strings: Sequence[MappedText] | None = None,
        *,
        includes: Includes | None = None,
        outer: Model | None = None,
    ) -> None:
        self.main = main
        self.host = host
        self.home = home
        self.release = data.read_options(host.options("lognorm"))
        self.version: int = _version(main) if strings is None else outer.version if outer else 2
        self.includes = includes or Includes(host, main)
        self.files: dict[Source, File] = {}
        self.lines: list[Line] = []
        self.rules: list[Rule] = []
        # The rules and the forms of types, in the order of reading.
        self.patterns: list[Rule] = []
        self.types = _types_outside(outer, main, whole=strings is not None) if outer else {}
        self.annotations: dict[str, list[tuple[Line, Annotation]]] = {}
        self.descents: dict[str, Model] = {}
        self.findings: list[Diagnostic] = []
        self.loads = True
        self.lacks_types = False
        # What later entries work out once for the whole model.
        self.memo: dict[str, Any] = {}
        self._prefix: tuple[Line, ...] | None = None
        self._prefix_loads = True
        self._unresolved: list[Diagnostic] = []
        self._suggester = Suggester()
        self._read(self._file(main) if strings is None else self._joined(strings))

    @property
    def sources(self) -> Sequence[Source]:
        return tuple(self.includes.sources.values())

    def file_of(self, source: Source) -> File:
        """For one of `sources`, even one that was refused."""
        found = (model.files[source] for model in self.with_descents() if source in model.files)
        return next(found, None) or self._file(source)

    def lines_of(self, source: Source) -> Iterator[Line]:
        file = self.file_of(source)
        return (Line(file, start, piece.value, piece) for start, piece in file.pieces if piece.value)

    def line_at(self, source: Source, offset: int) -> Line | None:
        file = self.file_of(source)
        index = file.pieces.index_at(offset)
        piece = file.pieces.items[index] if index >= 0 else None
        return Line(file, file.pieces.starts[index], piece.value, piece) if piece and piece.value else None

    def with_descents(self) -> Iterator[Model]:
        yield self
        for inner in self.descents.values():
            yield from inner.with_descents()

    def skipped(self) -> list[Diagnostic]:
        """Why each line that the library leaves out does not load."""
        reasons = [line.reason() for line in self.lines if not line.record.loads and line.piece.findings]
        return [*reasons, *self._unresolved, *filter(_is_error, self.includes.findings)]

    def _file(self, source: Source) -> File:
        reader = RecordReader(self.version, self.release, has_header=True)
        return File(source, self.host.cached(source, f"records-{self.version}", partial(parse, reader, source.text)))

    def _joined(self, strings: Sequence[MappedText]) -> File:
        segments, end = [], 0
        for string in strings:
            end = string.map.offset(len(string.text))
            segments += [*string.segments(), ("\n", Span(end, end))]
        text, source_map = assemble(segments, end)
        return File(self.main, parse(RecordReader(self.version, self.release, has_header=False), text), source_map)

    def _read(self, file: File) -> None:
        self.files[file.source] = file
        if file.map is None and not self._is_readable(file.source):
            return
        self.findings += map(file.report, file.pieces.findings())
        for start, piece in file.pieces:
            if piece.value is not None:
                self._take(Line(file, start, piece.value, piece))

    def _is_readable(self, source: Source) -> bool:
        if not source.text and not source.bom:
            self.loads = False
            finding = codes.EMPTY_RULEBASE.at(Span(0, 0), "liblognorm refuses an empty file", help="write `version=2`")
            self.findings.append(Diagnostic(source, finding))
            return False
        for finding in refuse_encoding(source, "liblognorm"):
            if finding.code == UNSUPPORTED_ENCODING.name:
                self.findings.append(Diagnostic(source, finding))
                return False
            if not source.text.startswith(("version", "#", "\n")):
                message = "this file starts with a byte order mark (BOM), so liblognorm skips its first line"
                self.findings.append(Diagnostic(source, finding._replace(severity=Severity.WARNING, message=message)))
        return True

    def _take(self, line: Line) -> None:
        self.lines.append(line)
        record = line.record
        keyword = record.keyword.text
        if keyword == "type" and record.name:
            # A type may use itself.
            forms = self.types.setdefault(record.name.text, [])
            forms.append(Rule(line, (), loads=self._resolve(line)))
            self.patterns.append(forms[-1])
        elif keyword == "rule":
            self.rules.append(Rule(line, self._prefix or (), loads=self._resolve(line) and self._prefix_loads))
            self.patterns.append(self.rules[-1])
        elif keyword == "prefix":
            self._prefix, self._prefix_loads = (line,), self._resolve(line, is_prefix=True)
        elif keyword == "extendprefix":
            self._extend_prefix(line)
        elif keyword == "annotate" and record.name and record.loads:
            own = [(line, annotation) for annotation in record.annotations]
            earlier = self.annotations.get(record.name.text)
            self.annotations[record.name.text] = own[::-1] if earlier is None else own + earlier
        elif keyword == "include" and record.name and record.loads:
            self._include(line, record.name)

    def _extend_prefix(self, line: Line) -> None:
        if self._prefix is None:
            message = "liblognorm crashes on an `extendprefix` with no `prefix` before it"
            keyword = line.record.keyword.span
            self.findings.append(
                line.report(codes.CRASHES_LIBRARY.at(keyword, message, fix=replace(keyword, "prefix")))
            )
        elif len(self._prefix) > limits.NESTING:
            message = f"a prefix is extended more than {limits.NESTING} times, the most we follow"
            self.findings += [line.report(NESTING_TOO_DEEP.at(line.record.keyword.span, message))] * self._prefix_loads
            self._prefix_loads = False
            return
        self._prefix = (*(self._prefix or ()), line)
        self._prefix_loads &= self._resolve(line, is_prefix=True)

    def _resolve(self, line: Line, *, is_prefix: bool = False) -> bool:
        """Whether a line's pattern loads, given the types so far. It reads the files that `descent` names."""
        record = line.record
        if "@" not in record.text and "descent" not in record.text:
            return record.loads
        for field in fields_in(record.parts):
            if field.type.text == "descent":
                self._descend(line, field.arguments[0])
            elif field.type.text.startswith("@") and field.type.text not in self.types:
                # A prefix is read only with each rule, by when a type may be there.
                if is_prefix and f"\ntype={field.type.text}:" in line.file.pieces.text:
                    continue
                self._unknown_type(line, field)
                return False
        return record.loads

    def _unknown_type(self, line: Line, field: Field) -> None:
        self.lacks_types = True
        name, span = field.type
        if self.includes.incomplete:
            return
        is_later = self._suggester.spend() and f"\ntype={name}:" in line.file.pieces.text
        meant = None if is_later else self._suggester.nearest(name, self.types.keys)
        reason = "is defined only after this use" if is_later else f"is not defined{did_you_mean(meant)}"
        fix = replace(span, meant) if meant else None
        finding = codes.UNKNOWN_FIELD_TYPE.at(span, f"the type {quoted(name)} {reason}", fix=fix)
        self._unresolved.append(line.report(finding))
        self.findings.append(self._unresolved[-1])

    def _locate(self, where: Location, name: str) -> Path | None:
        """The daemon's working directory is rarely known, so a file beside this one will do too."""
        names = [name, *([f"{folder}/{name}"] if (folder := self.host.env.get(_SEARCH_VARIABLE)) else [])]
        places = [(self.home, written) for written in names] + [(where.source.path.parent, name)]
        paths = [locate(self.host, folder, written) for folder, written in places]
        beside = where.source.path.with_name(name.rpartition("/")[2] or "-")
        if paths[0] is None and self.host.root is None and beside != where.source.path:
            paths.append(beside)
        found = next((path for path in paths if path and self.host.exists(path)), paths[0])
        if found is None:
            self.includes.unseen(where, name)
        return found

    def _include(self, line: Line, name: Word) -> None:
        where = line.locate(name.span if name.text else line.record.keyword.span)
        path = self._locate(where, name.text) if "\0" not in name.text else None
        if path is None:
            return
        errors_before = len(self.includes.findings)
        with self.includes.enter(where, path, name.text) as included:
            if included is None:
                self.loads &= not any(map(_is_error, self.includes.findings[errors_before:]))
            elif included.text and _version(included) != self.version:
                self.loads = False
                message = f"{quoted(name.text, 200)} is a version 1 rulebase, which version 2 cannot include"
                finding = codes.VERSION_MISMATCH.at(where.span, message, help="make `version=2` its very first line")
                self.findings.append(Diagnostic(where.source, finding))
            else:
                self._read(self._file(included))

    def _descend(self, line: Line, name: Word) -> None:
        where = line.locate(name.span)
        path = self._locate(where, name.text) if name.text not in self.descents and "\0" not in name.text else None
        if path is None:
            return
        with self.includes.enter(where, path, name.text) as included:
            if included is not None:
                self.descents[name.text] = Model(included, self.host, self.home, includes=self.includes)


def _is_error(diagnostic: Diagnostic) -> bool:
    return diagnostic.finding.severity is Severity.ERROR


def _version(source: Source) -> int:
    return 2 if source.text.startswith(data.VERSION_LINE) and not source.bom else 1


def load(source: Source, host: Host) -> Model:
    """A rulebase by itself. If it uses types that it lacks, it gets those of a neighbour that includes it."""
    home = source.path.parent
    model = Model(source, host, home)
    for neighbour in _neighbours(source, host) if model.lacks_types else ():
        outer = Model(neighbour, host, neighbour.path.parent)
        if source in outer.files:
            return Model(source, host, home, outer=outer)
    return model


def _neighbours(source: Source, host: Host) -> Iterator[Source]:
    """The rulebases in this file's folder and the one above that mention its name."""
    folders = source.path.parents[:2]
    paths = [path for folder in folders for suffix in ("rulebase", "rb") for path in host.glob(folder / f"*.{suffix}")]
    for path in paths[:_MOST_NEIGHBOURS]:
        try:
            neighbour = host.read(path)
        except UnreadableError:
            continue
        if path != source.path and source.path.name in neighbour.text:
            yield neighbour


def _types_outside(outer: Model, source: Source, *, whole: bool) -> dict[str, list[Rule]]:
    """The types that `outer` has when it comes to `source`, or all of them."""
    earlier = {line.piece for line in takewhile(lambda line: whole or line.file.source is not source, outer.lines)}
    types = {name: [form for form in forms if form.line.piece in earlier] for name, forms in outer.types.items()}
    return {name: forms for name, forms in types.items() if forms}
