"""The four tests that an event must pass for a watcher to fire: path, depth, event and name."""

from collections.abc import Sequence
from posixpath import commonpath
from typing import NamedTuple

from rulels.core.regexes import RegexError
from rulels.core.text import Location
from rulels.core.wording import counted, listed
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.evaluate.events import FileEvent, generic_of, macros_for
from rulels.dialects.direvent.model.configuration import Setting, Watched, Watcher, folders_above
from rulels.dialects.direvent.syntax.patterns import read_pattern

_MOST_SHOWN = 5


class Condition(NamedTuple):
    name: str
    passed: bool
    location: Location
    reason: str


class WatcherMatch(NamedTuple):
    """`runs` is how often the handler starts. Of the watchers that do not fire, the greatest `closeness` is shown."""

    tests: list[Condition]
    runs: int
    macros: dict[str, str]
    closeness: tuple[bool, int, int]


class Matcher:
    def __init__(self, watchers: Sequence[Watcher], release: Release) -> None:
        self._release = release
        self._order = {watcher: index for index, watcher in enumerate(watchers)}
        self._by_path: dict[str, list[Watcher]] = {}
        # Watchers that disagree on the depth of a path get an error, and then all have the last one.
        self._depths = {path.setting.text: path.depth for watcher in watchers for path in watcher.paths}
        for watcher in watchers:
            for path in watcher.paths:
                self._by_path.setdefault(path.absolute, []).append(watcher)

    def near(self, file_event: FileEvent) -> list[Watcher]:
        """The watchers of the file or of a folder above it, in order."""
        found = {watcher for _, folder in folders_above(file_event.path) for watcher in self._by_path.get(folder, ())}
        return sorted(found, key=self._order.__getitem__)

    def match(self, watcher: Watcher, file_event: FileEvent, notes: list[str]) -> WatcherMatch:
        # The levels of folders between a path and the file; -1 when the path is the file itself.
        below = {folder: levels - 1 for levels, folder in folders_above(file_event.path)}
        above = [
            path._replace(depth=self._depths[path.setting.text]) for path in watcher.paths if path.absolute in below
        ]
        reaching = [path for path in above if path.reaches(below[path.absolute])]
        path = (reaching or above or watcher.paths)[0]
        levels = below.get(path.absolute)
        event, macros = self._event(watcher, file_event, itself=levels == -1)
        depth = self._depth(path, levels, file_event, notes)
        tests = [_path(watcher, path, levels), depth, event, _name(watcher, file_event.name, notes)]
        passed = sum(test.passed for test in tests)
        # A folder has one watch, so of several spellings that take it only one counts.
        runs = sum(watched.setting.text == path.setting.text for watched in reaching) if passed == len(tests) else 0
        if (
            runs
            and file_event.system == "CLOSE_WRITE"
            and macros.get("genev_name") == "change"
            and watcher.all("event")
        ):
            notes.append(
                "`change` fires only if the file was created or written to before it was closed, as is assumed"
            )
        shared = max(len(commonpath([watched.absolute, file_event.path])) for watched in watcher.paths)
        return WatcherMatch(tests, runs, macros, (bool(above), passed, shared))

    def _depth(self, path: Watched, levels: int | None, file_event: FileEvent, notes: list[str]) -> Condition:
        node = path.setting.node
        where = node.at(node.values[1].span.to(node.values[-1].span)) if len(node.values) > 1 else node.keyword
        if levels is None:
            return Condition("depth", False, where, "the file is not below the path")
        if levels <= 0:
            return Condition("depth", True, where, "the file is in no subfolder")
        reason = f"the file is {counted(levels, 'folder')} down, and the path has {path.extent.replace('`', '')}"
        missed = (
            self._missed(path, levels, file_event, notes) if self._release.up_to_5_2 and path.reaches(levels) else ""
        )
        return Condition("depth", path.reaches(levels) and not missed, where, missed or reason)

    def _missed(self, path: Watched, levels: int, file_event: FileEvent, notes: list[str]) -> str:
        """Why 5.2 has no watch on the event's subfolder. All watchers of a path share its watches."""
        sharing = self._by_path[path.absolute]
        if_new = if_there = ""
        if not any(macros_for(_wanted(watcher), "CREATE", self._release) for watcher in sharing):
            if_new = "direvent 5.2 watches a new subfolder only if the watcher takes create"
        for folder in file_event.folder.split("/")[-levels:]:
            if not any(_name(watcher, folder, notes).passed for watcher in sharing):
                if_there = f"direvent 5.2 skips the existing subfolder {folder}, whose name matches no pattern"
        if bool(if_new) != bool(if_there) and not file_event.new_folder:
            notes.append(
                'the subfolder is taken to exist when direvent starts; with `"new_folder": true` the result differs'
            )
        return if_new if file_event.new_folder else if_there

    def _event(self, watcher: Watcher, file_event: FileEvent, *, itself: bool) -> tuple[Condition, dict[str, str]]:
        events, system = watcher.all("event"), file_event.system
        generic = generic_of(system, self._release)
        hit = next((setting for setting in events if setting.text in (system, generic)), None)
        where = hit.location if hit else _whole(events, watcher)
        if itself and generic == "delete":
            return Condition("event", False, where, "a file that is the path itself is not reported when it goes"), {}
        if itself and generic == "create":
            system = ""
        macros = macros_for(_wanted(watcher), system, self._release)
        happened = (
            f"{system} ({generic})" if system and generic else system or "the creation of the path itself (create)"
        )
        taken = (
            _shown(events) if events else "the events with a generic name" if self._release.up_to_5_2 else "every event"
        )
        return Condition(
            "event", macros is not None, where, f"this is {happened}, and the watcher takes {taken}"
        ), macros or {}


def _wanted(watcher: Watcher) -> set[str]:
    return {setting.text for setting in watcher.all("event")}


def _shown(settings: list[Setting]) -> str:
    return listed([setting.text for setting in settings[:_MOST_SHOWN]] + ["more"] * (len(settings) > _MOST_SHOWN))


def _whole(settings: list[Setting], watcher: Watcher) -> Location:
    return settings[0].node.location if settings else watcher.node.keyword


def _path(watcher: Watcher, path: Watched, levels: int | None) -> Condition:
    if levels is None:
        names = _shown([watched.setting for watched in watcher.paths])
        return Condition("path", False, path.setting.location, f"the file is not in {names}")
    return Condition(
        "path", True, path.setting.location, f"the file is {'in ' if levels >= 0 else ''}{path.setting.text}"
    )


def _name(watcher: Watcher, name: str, notes: list[str]) -> Condition:
    patterns = watcher.all("file")
    for pattern in patterns:
        try:
            if read_pattern(pattern.text).accepts(name):
                return Condition("name", True, pattern.location, f"{name} matches {pattern.text}")
        except RegexError as failure:
            where = pattern.location
            notes.append(f"the pattern at {where.source.name}:{where.line} is taken not to match: {failure}")
    reason = f"{name} does not match {_shown(patterns)}" if patterns else "the watcher takes any name"
    return Condition("name", not patterns, _whole(patterns, watcher), reason)
