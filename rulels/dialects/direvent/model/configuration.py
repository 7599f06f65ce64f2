"""The configuration as direvent holds it after loading: its watchers, and the errors that only a whole block shows."""

from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from posixpath import normpath
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity
from rulels.core.host import Host
from rulels.core.text import Location, Source
from rulels.core.wording import listed, one_line, quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.options import read_options
from rulels.dialects.direvent.model import numbers, validation
from rulels.dialects.direvent.model.stream import Stream
from rulels.dialects.direvent.model.tree import UNKNOWN, Node, Tree
from rulels.dialects.direvent.syntax.nodes import Form, Value
from rulels.dialects.direvent.syntax.reader import missing_semicolon

_REQUIRED = ("path", "command")


class Setting(NamedTuple):
    """A string that takes effect, with its statement."""

    node: Node
    value: Value

    @property
    def text(self) -> str:
        return self.value.text

    @property
    def location(self) -> Location:
        return self.node.at(self.value.span)


class Watched(NamedTuple):
    """A `path` statement. `absolute` is its name without detours; a `depth` of None has no limit."""

    setting: Setting
    absolute: str
    depth: int | None

    def reaches(self, levels: int) -> bool:
        return self.depth is None or levels <= self.depth

    @property
    def extent(self) -> str:
        return "`recursive`" if self.depth is None else f"`recursive {self.depth}`" if self.depth else "no `recursive`"


def absolute(name: str, home: Path) -> str:
    """The daemon's paths are POSIX on every system, so a drive is left out."""
    folder = home.as_posix().removeprefix(home.drive)
    return "/" + normpath(name if name.startswith("/") else f"{folder}/{name}").lstrip("/")


def folders_above(path: str) -> Iterator[tuple[int, str]]:
    """An absolute path itself at 0, the folder that holds it at 1, and so on. No system has paths that are too long."""
    path, levels = path[:4096], 0
    while path:
        yield levels, path
        path, levels = path.rpartition("/")[0] or ("/" if path != "/" else ""), levels + 1


class Watcher:
    """A `watcher` block. One that lacks a path or a command does not load."""

    __slots__ = ("by_name", "node", "paths")

    def __init__(self, node: Node, home: Path) -> None:
        self.node = node
        self.by_name: dict[str, list[Setting]] = {}
        self.paths: list[Watched] = []
        for child in node.children:
            if child.values:
                settings = self.by_name.setdefault(child.name, [])
                settings += [Setting(child, value) for value in child.values]
                if child.name == "path":
                    self.paths.append(_watched(child, home))

    def all(self, name: str) -> list[Setting]:
        """The values of the statements that add up."""
        return self.by_name.get(name, [])

    def last(self, name: str) -> Setting | None:
        """The last value of the statement that wins."""
        return self.by_name[name][-1] if name in self.by_name else None

    @property
    def shell(self) -> bool:
        return any(option.text == "shell" for option in self.all("option"))

    @property
    def loads(self) -> bool:
        return self.node.entry is not None and all(name in self.by_name for name in _REQUIRED)

    @property
    def label(self) -> str:
        tag = next((value.text for value in self.node.statement.strings() if value.text.strip()), "")
        paths = ", ".join(watched.setting.text for watched in self.paths[:3])
        return one_line(f"watcher {tag or paths}", 120)


def _watched(node: Node, home: Path) -> Watched:
    name, *rest = node.values
    depth = numbers.value_of(rest[1].text, "depth") if len(rest) > 1 else -len(rest)
    return Watched(Setting(node, name), absolute(name.text, home), None if depth < 0 else depth)


class Model:
    def __init__(self, main: Source, host: Host) -> None:
        self.host = host
        self.release = read_options(host.options("direvent"))
        self.stream = stream = Stream(main, host, self.release)
        self.sources = tuple(stream.includes.sources.values())
        self._nodes: dict[Source, list[Node]] = {}
        self.home = stream.home
        self.tree = Tree(stream)
        self.findings = [*stream.findings, *stream.includes.findings, *self.tree.findings]
        for node in self.tree.nodes:
            self._read(node)
        self.watchers = [Watcher(node, self.home) for node in self.tree.top if node.inner == "watcher"]
        for node in self.tree.nodes:
            if node.inner != UNKNOWN and node.entry is not None:
                self.findings += self._check_block(node)
        self.findings += _depth_conflicts(self.watchers)

    def _read(self, node: Node) -> None:
        if node.block == UNKNOWN:
            return
        validated = node.statement.validated
        if (result := validated.get(node.block)) is None:
            result = validated[node.block] = validation.read(node.statement, node.block, node.entry, self.release)
        node.values = result.values
        if result.findings:
            self.findings += map(node.report, result.findings)

    def _check_block(self, node: Node) -> Iterator[Diagnostic]:
        lacking = []
        # A statement that is not understood may be the very one that seems to lack.
        if not node.incomplete and not node.statement.broken and all(map(_is_understood, node.children)):
            names = {child.name for child in node.children}
            lacking = [name for name in _REQUIRED if name not in names] if node.inner == "watcher" else []
            if not node.children and not lacking:
                message = "direvent 5.2 refuses a block with nothing in it"
                yield node.report(self.release.refuses(codes.EMPTY_BLOCK, node.statement.keyword.span, message))
        for child in node.children:
            if child.entry is not None and child.entry.kind in catalog.OPEN_ENDED and len(child.statement.values) > 2:
                yield from map(child.report, _swallowed(child, lacking))
        if lacking:
            message = f"this watcher has no {listed(map(quoted, lacking), 'and no')}, so it does not load"
            yield node.report(codes.INCOMPLETE_WATCHER.at(node.statement.keyword.span, message))

    def nodes(self, source: Source) -> list[Node]:
        """The statements of one file in order, once each even if it is included twice."""
        if source not in self._nodes:
            found = {node.location.span.start: node for node in self.tree.nodes if node.source is source}
            self._nodes[source] = [found[start] for start in sorted(found)]
        return self._nodes[source]

    def node_before(self, source: Source, offset: int) -> Node | None:
        """The last statement that starts at or before `offset`."""
        nodes = self.nodes(source)
        index = bisect_right(nodes, offset, key=lambda node: node.location.span.start)
        return nodes[index - 1] if index else None

    def top_level(self, name: str) -> list[Node]:
        return [node for node in self.tree.top if node.name == name]

    def errors(self) -> list[Diagnostic]:
        return list(dict.fromkeys(finding for finding in self.findings if finding.finding.severity is Severity.ERROR))


def _is_understood(node: Node) -> bool:
    return (node.entry is not None and not node.statement.broken) or node.name in ("timeout", "option", "event")


def _swallowed(node: Node, lacking: list[str]) -> Iterator[Finding]:
    """Statements that a missing `;` has made values of one that takes any words. They are taken out of `lacking`."""
    values = node.statement.values
    for before, value, _ in zip(values, values[1:], values[2:], strict=False):
        between = node.source.text[node.start + before.span.end : node.start + value.span.start]
        if value.form is Form.WORD and "\n" in between and catalog.lookup(node.block, value.text, opens=False):
            found = missing_semicolon(
                node.statement.keyword, before.span, f", so {quoted(value.text)} is one of its values"
            )
            if value.text in lacking:
                lacking.remove(value.text)
                yield found
            else:
                yield found._replace(severity=Severity.WARNING, fix=found.fix and found.fix._replace(safe=False))


def overlapping_paths(watchers: list[Watcher]) -> Iterator[tuple[Watched, Watched]]:
    """Each path with another that takes the same folder. The system keeps one watch for a folder, so one is lost."""
    paths = [path for watcher in watchers for path in watcher.paths]
    first: dict[str, Watched] = {}
    recursive: dict[str, Watched] = {}
    for path in paths:
        first.setdefault(path.absolute, path)
        if path.depth != 0:
            recursive.setdefault(path.absolute, path)
    for path in paths:
        if first[path.absolute].setting.text != path.setting.text:
            yield path, first[path.absolute]
        elif recursive:
            above = ((levels, recursive.get(folder)) for levels, folder in folders_above(path.absolute) if levels)
            if outer := next((watched for levels, watched in above if watched and watched.reaches(levels)), None):
                yield path, outer


def _depth_conflicts(watchers: list[Watcher]) -> Iterator[Diagnostic]:
    first: dict[str, Watched] = {}
    for path in (path for watcher in watchers for path in watcher.paths):
        earlier = first.setdefault(path.setting.text, path)
        if earlier.depth != path.depth:
            message = f"{quoted(path.setting.text)} has {path.extent} here, but {earlier.extent} before"
            where, other = path.setting.location, earlier.setting.location
            related = [Related(other.span, "the earlier `path`", other.source)]
            advice = "all watchers of one path must have the same depth"
            yield Diagnostic(where.source, codes.DEPTH_CONFLICT.at(where.span, message, help=advice, related=related))
