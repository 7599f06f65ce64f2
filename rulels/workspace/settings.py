"""`rulels.toml`: the same settings for the editor and the command line."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from rulels import dialects
from rulels.core.diagnostics import Severity
from rulels.core.formatting import Style
from rulels.core.host import UnreadableError
from rulels.core.tables import Table, TableError
from rulels.core.text import Location, Source, Span
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.workspace import explanations, toml
from rulels.workspace.decoding import code_page_named
from rulels.workspace.files import Files, absolute

FILE_NAMES = ("rulels.toml", "pyproject.toml")
_KEYS = ("files", "exclude", "ignore", "severity", "root", "search-path", "encoding", "env", "vars", "format")
Matcher = Callable[[Path], bool]


class Overrides(NamedTuple):
    """What the command line adds to the file."""

    root: Path | None = None
    search_path: Sequence[Path] = ()
    ignore: frozenset[str] = frozenset()


class Settings(NamedTuple):
    files: Sequence[tuple[Matcher, str]] = ()
    exclude: Matcher | None = None
    ignore: frozenset[str] = frozenset()
    severity: Mapping[str, Severity] = {}
    root: Path | None = None
    search_path: Sequence[Path] = ()
    encoding: str = ""
    env: Mapping[str, str] = {}
    dialects: Mapping[str, Table] = {}
    variables: Mapping[str, Any] = {}
    style: Style = Style()
    # The file that these come from.
    path: Path | None = None


class SettingsFinder:
    """Gives the same `Settings` object for as long as its file does not change."""

    def __init__(self, files: Files, overrides: Overrides) -> None:
        self._files = files
        self._overrides = overrides
        self.defaults = self._override(Settings())
        self._read: dict[Path, tuple[Source, Settings | None]] = {}
        self._by_folder: dict[Path, Settings] = {}

    @property
    def paths(self) -> list[Path]:
        return list(self._read)

    def for_folder(self, folder: Path) -> Settings:
        """From the nearest file upward. Raises `TomlError`."""
        settings, visited = self.defaults, []
        for above in chain([folder], folder.parents):
            found = self._by_folder.get(above) or self._in_folder(above)
            visited.append(above)
            if found is not None:
                settings = found
                break
        if self._files.version is not None:
            self._by_folder.update(dict.fromkeys(visited, settings))
        return settings

    def _in_folder(self, folder: Path) -> Settings | None:
        present = (folder / name for name in FILE_NAMES if self._files.exists(folder / name))
        return next(filter(None, map(self._load, present)), None)

    def _load(self, path: Path) -> Settings | None:
        try:
            source = self._files.read(path)
        except UnreadableError as failure:
            if path.name != FILE_NAMES[0]:
                return None
            where = Location(Source(path, "", name=self._files.name(path)), Span(0, 0))
            raise toml.TomlError(where, f"cannot be read: {failure}") from None
        if path not in self._read or self._read[path][0] is not source:
            settings = read_settings(source)
            self._read[path] = source, settings and self._override(settings)
        return self._read[path][1]

    def _override(self, settings: Settings) -> Settings:
        root, search_path, ignore = self._overrides
        return settings._replace(
            root=root or settings.root,
            search_path=(*search_path, *settings.search_path),
            ignore=ignore | settings.ignore,
        )


def read_settings(source: Source) -> Settings | None:
    """None for a `pyproject.toml` without our table. Raises `TomlError`."""
    if source.path.name == "pyproject.toml" and "rulels" not in source.text:
        return None
    table = Table(toml.load(source))
    try:
        if source.path.name == "pyproject.toml":
            if "rulels" not in table.table("tool").data:
                return None
            table = table.table("tool").table("rulels")
        return _settings(table, source.path.parent)._replace(path=source.path)
    except TableError as failure:
        raise toml.located(source, failure) from None


def _settings(table: Table, folder: Path) -> Settings:
    table.allow(*_KEYS, *dialects.IDS)
    options = {name: table.table(name) for name in dialects.IDS if name in table.data}
    for name, own in options.items():
        dialects.get(name).read_options(own)
    encoding, root = table.get("encoding", ""), table.get("root", "")
    if encoding and not code_page_named(encoding):
        raise table.wrong("encoding", 'must name a one-byte code page, such as "windows-1251" or "latin-1"')
    severity, env = table.table("severity"), table.table("env")
    for code in table.strings("ignore"):
        _require_code(code, table.path("ignore"))
    for code in severity:
        _require_code(code, severity.path(code))
    return Settings(
        files=_file_globs(table.table("files"), folder),
        exclude=_matcher(table, "exclude", table.strings("exclude"), folder) if table.strings("exclude") else None,
        ignore=frozenset(table.strings("ignore")),
        severity={code: Severity(severity.choice(code, list(Severity))) for code in severity},
        root=absolute(folder / root) if root else None,
        search_path=[absolute(folder / name) for name in table.strings("search-path")],
        encoding=encoding and code_page_named(encoding),
        env={name: env.get(name, "") for name in env},
        dialects=options,
        variables=table.table("vars").data,
        style=_style(table.table("format")),
    )


def _style(table: Table) -> Style:
    table.allow("indent", "line-width")
    indent, width = table.data.get("indent"), table.get("line-width", Style().line_width)
    if not 20 <= width <= 1000:
        raise table.wrong("line-width", "must be from 20 to 1000")
    if indent is None or indent == "tab":
        return Style("\t" if indent else "", width)
    if type(indent) is not int or not 1 <= indent <= 16:
        raise table.wrong("indent", 'must be a number of blanks from 1 to 16, or "tab"')
    return Style(" " * indent, width)


def _require_code(code: str, key: str) -> None:
    if complaint := explanations.unknown(code):
        raise TableError(complaint, key)


def _file_globs(table: Table, folder: Path) -> list[tuple[Matcher, str]]:
    """Either way round: `rsyslog = ["conf/*.conf"]` or `"conf/*.conf" = "rsyslog"`."""
    globs = []
    for key, value in table.data.items():
        if key in dialects.IDS:
            globs.append((_matcher(table, key, table.strings(key), folder), key))
        elif value in dialects.IDS:
            globs.append((_matcher(table, key, [key], folder), value))
        else:
            name = value if isinstance(value, str) and not key.isalpha() else key
            tail = did_you_mean(nearest(name, dialects.IDS)) or f"; use {listed(map(quoted, dialects.IDS))}"
            raise table.wrong(key, f"names no dialect{tail}")
    return globs


def _matcher(table: Table, key: str, patterns: Sequence[str], folder: Path) -> Matcher:
    from pathspec import GitIgnoreSpec

    try:
        spec: Any = GitIgnoreSpec.from_lines(pattern.removeprefix("./") for pattern in patterns)
    except ValueError:
        raise table.wrong(key, "holds a pattern that is not a valid glob") from None
    return lambda path: path.is_relative_to(folder) and bool(spec.match_file(path.relative_to(folder).as_posix()))
