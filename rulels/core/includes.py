"""Finds the files that a configuration names, and keeps the books while includes are followed."""

from collections.abc import Iterator
from contextlib import contextmanager
from os.path import normpath, realpath
from pathlib import Path

from rulels.core import limits
from rulels.core.codes import ERROR_IN_INCLUDE, INCLUDE_CYCLE, INCLUDE_LIMIT, INCLUDE_NOT_VISIBLE
from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity, error, warning
from rulels.core.host import Host, UnreadableError
from rulels.core.text import Location, Source, Span
from rulels.core.wording import counted, quoted


def is_glob(name: str) -> bool:
    return any(mark in name for mark in "*?[")


def locate(host: Host, home: Path, name: str, drop_in: str = "") -> Path | None:
    """Where the daemon's path `name` (a glob, perhaps) is for us, or None if it is absolute and its folder is unseen.

    `home` is the main file's folder. `drop_in`, such as `rsyslog.d`, marks a checkout when it stands there: this
    machine's own `/etc` is then never read.
    """
    if not name.startswith("/"):
        return Path(normpath(home / name))
    path = Path("/", normpath(name).lstrip("/"))
    if host.root is not None:
        if not path.is_relative_to(host.root):
            path = host.root / path.relative_to("/")
    elif not path.is_relative_to(home):
        parts = path.parts[1:]
        for skipped in range(len(parts) - 1):
            if not is_glob(parts[skipped]) and host.is_dir(_fixed_folder(copy := home.joinpath(*parts[skipped:]))):
                return copy
        if parts[:1] == ("etc",):
            beside = home / path.name
            # A checkout of /etc itself, or of the one folder that the name points into.
            if (len(parts) == 2 or home.name == path.parent.name) and not is_glob(name) and host.exists(beside):
                return beside
            if drop_in and not home.is_relative_to("/etc") and host.is_dir(home / drop_in):
                return None
    return path if host.is_dir(_fixed_folder(path)) or path.is_relative_to(home) else None


def _fixed_folder(pattern: Path) -> Path:
    return next((folder for folder in pattern.parents if not is_glob(folder.name) and not _under_glob(folder)), pattern)


def _under_glob(folder: Path) -> bool:
    return "*" in str(folder) or "?" in str(folder)


class Includes:
    """Follows the includes of one configuration. Read `findings`, `sources` and `incomplete` when done."""

    def __init__(self, host: Host, main: Source) -> None:
        self.host = host
        self.sources = {main.path: main}
        self.findings: list[Diagnostic] = []
        # Some file was not read, so a name that nothing seems to define may be defined after all.
        self.incomplete = False
        self.links: list[tuple[Location, Source]] = []
        self._open = [realpath(main.path)]

    def unseen(self, where: Location, name: str) -> None:
        """Record an include for which `locate` gave None."""
        message = f"the folder of {quoted(name, 200)} cannot be seen from here, so what it holds is not checked"
        advice = "pass `--root DIR` (or set `root` in rulels.toml) to say where the daemon's `/` is"
        self._skip(where, INCLUDE_NOT_VISIBLE.at(where.span, message, help=advice))

    @contextmanager
    def enter(self, where: Location, path: Path, name: str, *, optional: bool = False) -> Iterator[Source | None]:
        """The included file for the length of a `with` block, or None with the reason recorded at `where`."""
        source = self._read(where, path, quoted(name, 200), optional)
        if source is None:
            yield None
            return
        self.sources.setdefault(source.path, source)
        self.links.append((where, source))
        self._open.append(realpath(path))
        try:
            yield source
        finally:
            self._open.pop()

    def _read(self, where: Location, path: Path, shown: str, optional: bool) -> Source | None:
        span = where.span
        try:
            source = self.host.read(path)
        except UnreadableError as failure:
            if not (failure.missing and optional):
                report = warning if failure.denied else error
                code = "missing-include" if failure.missing else "unreadable-include"
                self._skip(where, report(code, span, f"cannot include {shown}: {failure}"))
            return None
        if realpath(path) in self._open:
            self.findings.append(Diagnostic(where.source, INCLUDE_CYCLE.at(span, f"{shown} includes itself")))
        elif len(self._open) > limits.INCLUDE_DEPTH:
            self._over_limit(where, f"includes are nested more than {limits.INCLUDE_DEPTH} deep")
        elif len(self.links) >= limits.INCLUDE_COUNT:
            self._over_limit(where, f"more than {limits.INCLUDE_COUNT:,} files are included")
        else:
            return source
        return None

    def _over_limit(self, where: Location, message: str) -> None:
        if not any(each.finding.code == "include-limit" for each in self.findings):
            self._skip(where, INCLUDE_LIMIT.at(where.span, f"{message}, the most we follow"))

    def _skip(self, where: Location, finding: Finding) -> None:
        self.incomplete = True
        self.findings.append(Diagnostic(where.source, finding))

    def include_site_errors(self, diagnostics: list[Diagnostic]) -> list[Diagnostic]:
        """One error on each include line that leads, directly or not, to a file with errors."""
        own: dict[Source, list[Diagnostic]] = {}
        for each in diagnostics if self.links else ():
            if each.finding.severity is Severity.ERROR:
                own.setdefault(each.source, []).append(each)
        below = {source: dict.fromkeys(found) for source, found in own.items()}
        by_line: dict[Location, dict[Diagnostic, None]] = {}
        # A file's own includes come after it in `links`, so going backwards settles the inner ones first.
        for where, source in reversed(self.links):
            if found := below.get(source):
                by_line[where] = found | by_line.get(where, {})
                below.setdefault(where.source, {}).update(found)
        return [Diagnostic(where.source, _echo(where.span, list(found))) for where, found in by_line.items()]


def _echo(span: Span, found: list[Diagnostic]) -> Finding:
    first = found[0]
    place = f"{first.source.path.name}:{first.location.line}"
    message = f"{counted(len(found), 'error')} in what this includes; {place}: {first.finding.message}"
    related = [Related(each.finding.span, each.finding.message, each.source) for each in found[:10]]
    return ERROR_IN_INCLUDE.at(span, message, related=related)
