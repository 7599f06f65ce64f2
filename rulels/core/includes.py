"""Finds the files that a configuration names, and keeps the books while includes are followed."""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from os.path import normpath
from pathlib import Path

from rulels.core import limits
from rulels.core.codes import (
    ERROR_IN_INCLUDE,
    INCLUDE_CYCLE,
    INCLUDE_LIMIT,
    INCLUDE_NOT_VISIBLE,
    MISSING_INCLUDE,
    UNREADABLE_INCLUDE,
)
from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity
from rulels.core.host import Host, UnreadableError
from rulels.core.text import Location, Source, Span
from rulels.core.wording import counted, quoted

# What these hold differs from one machine to the next, and says nothing about a checkout.
_SYSTEM_FOLDERS = ("etc", "usr", "opt", "var", "lib", "run")


def is_glob(name: str) -> bool:
    return any(mark in name for mark in "*?[")


def locate(host: Host, home: Path, name: str) -> Path | None:
    """Where the daemon's path `name` (a glob, perhaps) is for us, or None if it is absolute and its folder is unseen.

    `home` is the main file's folder. This machine's system folders are read only if that is installed in one.
    """
    if not name.startswith("/"):
        return Path(normpath(home / name))
    path = Path("/", posixpath.normpath(name).lstrip("/"))
    if host.root is not None:
        if not path.is_relative_to(host.root):
            path = host.root / path.relative_to("/")
    elif not path.is_relative_to(home):
        if copy := _copy_in_checkout(host, home, path):
            return copy
        if _is_system_path(path) and not _may_read_system(host, home, path):
            return None
    return path if host.is_dir(_fixed_folder(path)) or path.is_relative_to(home) else None


def _copy_in_checkout(host: Host, home: Path, path: Path) -> Path | None:
    parts = path.parts[1:]
    copies = [home.joinpath(*parts[skipped:]) for skipped in range(len(parts) - 1) if not is_glob(parts[skipped])]
    if home.name == "etc" and len(parts) > 1:
        # A checkout of a whole machine.
        copies.append(home.parent.joinpath(*parts))
    for copy in copies:
        if host.is_dir(_fixed_folder(copy)):
            return copy
    # A checkout of /etc itself, or of the one folder that the name points into. A rulebase or a table that is installed
    # among the drop-ins is mostly kept beside the file that names it.
    is_side_file = path.parent.suffix == ".d" and path.suffix != ".conf"
    may_be_beside = parts[:1] == ("etc",) and (len(parts) == 2 or home.name == path.parent.name or is_side_file)
    beside = home / path.name
    return beside if may_be_beside and not is_glob(str(path)) and host.exists(beside) else None


def _is_system_path(path: Path) -> bool:
    return len(path.parts) > 1 and path.parts[1] in _SYSTEM_FOLDERS


def _may_read_system(host: Host, home: Path, path: Path) -> bool:
    """Build servers keep checkouts under `/var` and `/opt` too: there, only the checkout itself is read."""
    if not _is_system_path(home):
        return False
    if home.parts[1] == "etc":
        return True
    checkout = next((folder for folder in (home, *home.parents) if host.exists(folder / ".git")), None)
    return checkout is None or path.is_relative_to(checkout)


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
        # The includes that were not read, each with the reason.
        self.not_read: list[tuple[Location, str]] = []
        self._unseen_names: set[str] = set()
        self.links: list[tuple[Location, Source]] = []
        self._open = [host.realpath(main.path)]

    @property
    def incomplete(self) -> bool:
        """Some file was not read, so a name that nothing seems to define may be defined after all."""
        return bool(self.not_read)

    def unseen(self, where: Location, name: str, *, optional: bool = False, is_guess: bool = False) -> None:
        """Record an include for which `locate` gave None.

        A glob may well bring in nothing, and so is only a note, as is a name whose folder `is_guess`. One that its
        author has marked `optional` is named only by an evaluation.
        """
        message = f"the folder of {quoted(name, 200)} cannot be seen from here, so what it holds is not checked"
        advice = "pass `--root DIR` (or set `root` in rulels.toml) to say where the daemon's `/` is"
        severity = Severity.INFO if is_guess or is_glob(name) else Severity.WARNING
        self.not_read.append((where, message))
        if not optional and name not in self._unseen_names:
            self._unseen_names.add(name)
            self.report(where, INCLUDE_NOT_VISIBLE.at(where.span, message, help=advice, severity=severity))

    @contextmanager
    def enter(self, where: Location, path: Path, name: str, *, optional: bool = False) -> Iterator[Source | None]:
        """The included file for the length of a `with` block, or None with the reason recorded at `where`."""
        source = self._read(where, path, quoted(name, 200), optional)
        if source is None:
            yield None
            return
        self.sources.setdefault(source.path, source)
        self.links.append((where, source))
        self._open.append(self.host.realpath(path))
        try:
            yield source
        finally:
            self._open.pop()

    def read_side_file(self, where: Location, path: Path, name: str) -> Source | None:
        """A file in another language, which defines no names. Put it in `links` to have its errors shown at `where`."""
        try:
            return self.host.read(path)
        except UnreadableError as failure:
            if not failure.template:
                self.report(where, _unreadable(where.span, f"cannot read {quoted(name, 200)}", failure))
            return None

    def _read(self, where: Location, path: Path, shown: str, optional: bool) -> Source | None:
        span = where.span
        try:
            source = self.host.read(path)
        except UnreadableError as failure:
            finding = _unreadable(span, f"cannot include {shown}", failure)
            if failure.template:
                # It is checked by itself, but what it will define cannot be known here.
                self.not_read.append((where, finding.message))
            elif not (failure.missing and optional):
                self._skip(where, finding)
            return None
        if self.host.realpath(path) in self._open:
            self.report(where, INCLUDE_CYCLE.at(span, f"{shown} includes itself"))
        elif len(self._open) > limits.INCLUDE_DEPTH:
            self._over_limit(where, f"includes are nested more than {limits.INCLUDE_DEPTH} deep")
        elif len(self.links) >= limits.INCLUDE_COUNT:
            self._over_limit(where, f"more than {limits.INCLUDE_COUNT:,} files are included")
        else:
            return source
        return None

    def _over_limit(self, where: Location, message: str) -> None:
        if not any(diagnostic.finding.code == "include-limit" for diagnostic in self.findings):
            self._skip(where, INCLUDE_LIMIT.at(where.span, f"{message}, the most we follow"))

    def _skip(self, where: Location, finding: Finding) -> None:
        self.not_read.append((where, finding.message))
        self.report(where, finding)

    def report(self, where: Location, finding: Finding) -> None:
        self.findings.append(Diagnostic(where.source, finding))

    def include_site_errors(self, diagnostics: list[Diagnostic]) -> list[Diagnostic]:
        """One error on each include line that leads, directly or not, to a file with errors."""
        own: dict[Source, list[Diagnostic]] = {}
        for diagnostic in diagnostics if self.links else ():
            if diagnostic.finding.severity is Severity.ERROR:
                own.setdefault(diagnostic.source, []).append(diagnostic)
        below = {source: dict.fromkeys(found) for source, found in own.items()}
        by_line: dict[Location, dict[Diagnostic, None]] = {}
        # A file's own includes come after it in `links`, so going backwards settles the inner ones first.
        for where, source in reversed(self.links):
            if found := below.get(source):
                by_line[where] = found | by_line.get(where, {})
                below.setdefault(where.source, {}).update(found)
        return [Diagnostic(where.source, _site_error(where.span, list(found))) for where, found in by_line.items()]


def _unreadable(span: Span, what: str, failure: UnreadableError) -> Finding:
    code = MISSING_INCLUDE if failure.missing else UNREADABLE_INCLUDE
    return code.at(span, f"{what}: {failure}", severity=Severity.WARNING if failure.denied else None)


def _site_error(span: Span, found: list[Diagnostic]) -> Finding:
    first = found[0]
    place = f"{first.source.path.name}:{first.location.line}"
    message = f"{counted(len(found), 'error')} in what this includes; {place}: {first.finding.message}"
    related = [Related(error.finding.span, error.finding.message, error.source) for error in found[:10]]
    return ERROR_IN_INCLUDE.at(span, message, related=related)
