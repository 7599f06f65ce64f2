"""Makes up events: one that fires a watcher, and others on both sides of each of its tests."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, product

from rulels.core import regexes
from rulels.core.assist import Sample
from rulels.core.evaluation import Scenario
from rulels.core.regexes.examples import LETTERS, text_for
from rulels.core.text import Source
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.model.configuration import Model, Watcher
from rulels.dialects.direvent.syntax.patterns import Pattern, glob_parts, read_pattern

_NAMES = ("example.txt", "example", "EXAMPLE.TXT", "1", ".example", "x_y-z.1")
_ONLY_IN_FOLDERS = ("CREATE", "MOVED_TO", "delete", "DELETE", "MOVED_FROM")
_LONGEST = 255
_MOST_PATTERNS = 20
_MOST_LEVELS = 20


def samples(model: Model, source: Source) -> Iterator[Sample]:
    loaded = [watcher for watcher in model.watchers if watcher.loads]
    own = {watcher.node.location.span: watcher for watcher in loaded if watcher.node.source is source}
    first = next(chain(own.values(), loaded), None)
    yield Sample.of_file(_event(first) if first else {"path": "/srv/example.txt", "event": "create"})
    for span, watcher in own.items():
        yield Sample(span, "Evaluate this watcher", _event(watcher))


def around(watcher: Watcher) -> Iterator[Scenario]:
    """The first should fire it. Each of the others differs from that one in its folder, its name or its event."""
    first = _event(watcher)
    folder, _, name = first["path"].rpartition("/")
    paths = [first["path"]]
    for watched in watcher.paths[:_MOST_PATTERNS]:
        top, depth = watched.setting.text.rstrip("/"), min(watched.depth or 0, _MOST_LEVELS)
        paths += [f"{top}/{'folder/' * levels}{name}" for levels in sorted({0, 1, 2, depth, depth + 1})]
        paths.append(watched.setting.text)
    patterns = [read_pattern(setting.text) for setting in watcher.all("file")[:_MOST_PATTERNS]]
    for guess in (guess for pattern in patterns for guess in _guesses(pattern)):
        paths += [
            f"{folder}/{file_name}"
            for file_name in (guess, guess.swapcase(), f"{guess}.1", f"old-{guess}", f".{guess}")
        ]
    paths += [f"{folder}/{file_name}" for file_name in _NAMES]
    events = [name for name, event in catalog.EVENTS.items() if event.family != "bsd"]
    for path, event in chain(product(dict.fromkeys(paths), [first["event"]]), product([first["path"]], events)):
        yield Scenario({"path": path, "event": event}, title=f"{event} {path}")


def _event(watcher: Watcher) -> dict[str, str]:
    path = watcher.paths[0].setting.text
    names = [setting.text for setting in watcher.all("event") if catalog.EVENTS[setting.text].family != "bsd"]
    patterns = tuple(pattern.text for pattern in watcher.all("file")[:_MOST_PATTERNS])
    event = names[0] if names else "create"
    looks_like_file = watcher.paths[0].depth == 0 and re.search(r"\w\.[a-z]{2,5}\Z", path)
    if looks_like_file and not patterns and event not in _ONLY_IN_FOLDERS:
        return {"path": path, "event": event}
    return {"path": f"{path.rstrip('/')}/{_name(patterns)}", "event": event}


@lru_cache(maxsize=4096)
def _name(texts: tuple[str, ...]) -> str:
    patterns = [read_pattern(text) for text in texts]
    try:
        for name in chain((name for pattern in patterns if not pattern.negated for name in _guesses(pattern)), _NAMES):
            fits = name.strip(".") and "/" not in name and "\0" not in name
            if fits and any(pattern.accepts(name) for pattern in patterns):
                return name
    except regexes.RegexError:
        pass
    return _NAMES[0]


def _guesses(pattern: Pattern) -> Iterator[str]:
    if len(pattern.body) > _LONGEST:
        return
    if pattern.flags is None:
        yield "".join(map(_glob_example, glob_parts(pattern.body))) if pattern.is_glob else pattern.body
        return
    name = text_for(_as_extended(pattern.body) if "b" in pattern.flags else pattern.body)
    yield from [f"example{name}", name] if name.startswith(".") else [name]


def _glob_example(part: str) -> str:
    if part[0] == "[" and len(part) > 1:
        return next(filter(Pattern(False, part, 0).accepts, LETTERS), part[1])
    return {"*": "example", "?": "a"}.get(part[0], part[-1])


def _as_extended(basic: str) -> str:
    """In basic syntax the marks for groups, counts and alternatives have their backslash the other way round."""
    return re.sub(r"\[\^?+\]?+[^\]]*+\]|\\?.", lambda part: _swapped(part[0]), basic)


def _swapped(part: str) -> str:
    return part if part[-1] not in "(){}|+?" else part[1:] or f"\\{part}"
