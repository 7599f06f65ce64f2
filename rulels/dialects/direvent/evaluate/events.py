"""Sample events, and which watchers' `event` statements they satisfy."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from rulels.core.evaluation import Event, EventError
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.model.configuration import absolute

FIELDS = {
    "path": "The file that the event happens to, such as `/srv/upload/a.txt`.",
    "event": "A generic event such as `create`, or a system event in capitals such as `CLOSE_WRITE`.",
    "new_folder": "`true` if the file's subfolder was made after direvent started; it matters up to 5.2.",
}
_LINUX = [name for name, event in catalog.EVENTS.items() if event.family == "linux"]
_GENERIC = [name for name, event in catalog.EVENTS.items() if event.family == "generic"]
_GENERIC_OF = {system: name for name in _GENERIC for system in catalog.EVENTS[name].linux}
_EXAMPLE = '`{"path": "/srv/in/a.txt", "event": "create"}` or the line `create /srv/in/a.txt`'


class FileEvent(NamedTuple):
    """The Linux event `system` on the absolute `path`."""

    path: str
    system: str
    new_folder: bool = False

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def folder(self) -> str:
        return self.path.rpartition("/")[0] or "/"


def read_event(event: Event, home: Path) -> FileEvent:
    """Raises `EventError`. A generic event stands for the first Linux event of its kind."""
    fields = _from_line(event) if isinstance(event, str) else event
    for key in fields:
        if key not in FIELDS:
            tail = did_you_mean(nearest(key, FIELDS)) or f"; write {_EXAMPLE}"
            raise EventError(f"a direvent event has no field {quoted(key)}{tail}")
    path, name, new_folder = fields.get("path"), fields.get("event"), fields.get("new_folder", False)
    if not isinstance(path, str) or not isinstance(name, str) or not path or "\0" in path:
        raise EventError(f"a direvent event needs `path` and `event` as text, as in {_EXAMPLE}")
    if not isinstance(new_folder, bool):
        raise EventError("`new_folder` must be `true` or `false`")
    if name not in _LINUX and name not in _GENERIC:
        names = [*_LINUX, *_GENERIC]
        tail = did_you_mean(nearest(name, names)) or f"; use {listed(map(quoted, names))}"
        raise EventError(f"there is no event {quoted(name)} on Linux{tail}")
    return FileEvent(absolute(path, home), name if name in _LINUX else catalog.EVENTS[name].linux[0], new_folder)


def _from_line(line: str) -> dict[str, object]:
    """`EVENT PATH`, or what `inotifywait -m` prints: `FOLDER/ EVENT,FLAG NAME`."""
    line = line.lstrip().rstrip("\r\n")
    if match := re.fullmatch(r"(\w++)(?:,[A-Z_]++)*+[ \t]++(.+)", line, re.DOTALL):
        return {"event": match[1], "path": match[2]}
    if match := re.search(r"/ ([A-Z_]++)(?:,[A-Z_]++)*+ (?=.)", line):
        return {"event": match[1], "path": line[: match.start() + 1] + line[match.end() :]}
    raise EventError(f"{quoted(line)} is no event; write the event and then the path, as in `create /srv/in/a.txt`")


def generic_of(system: str, release: Release) -> str:
    """The generic name of a Linux event; empty if it has none."""
    return "write" if release.up_to_5_2 and system == "CLOSE_WRITE" else _GENERIC_OF.get(system, "")


def macros_for(wanted: Collection[str], system: str, release: Release) -> dict[str, str] | None:
    """The event's macros for a watcher that names the events `wanted`; None if it does not take this one.

    An empty `system` is the creation of a watched file itself, which direvent reports as a bare `create`.
    """
    generic = generic_of(system, release) if system else "create"
    if wanted:
        by_generic, by_system = generic in wanted, system in wanted
    else:
        by_generic, by_system = bool(generic), bool(system) and (bool(generic) or not release.up_to_5_2)
    if not (by_generic or by_system):
        return None
    if release.up_to_5_2:
        by_generic, by_system = (
            by_generic or (bool(generic) and not any(name in _GENERIC for name in wanted)),
            bool(system),
        )
    macros = {}
    for prefix, name in (("genev", generic if by_generic else ""), ("sysev", system if by_system else "")):
        if name or not release.up_to_5_2:
            macros[f"{prefix}_name"] = name
        if name or not release.up_to_5_2 or prefix == "sysev":
            macros[f"{prefix}_code"] = str(catalog.EVENTS[name].code if name else 0)
    return macros
