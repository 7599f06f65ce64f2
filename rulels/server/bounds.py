"""Keeps an evaluation's answer to a size that an editor can take in at once."""

import json
from itertools import islice
from typing import Any

from rulels.core.wording import truncated

_MOST_BYTES = 512 * 1024
# Ever tighter: the entries of a list or object, and the characters of a text.
_LIMITS = ((1000, 20_000), (500, 500), (100, 200), (30, 100))
_NOTE = "this result is too large for an editor, and is cut short; `rulels eval --format json` prints all of it"


def bounded(result: dict[str, Any]) -> dict[str, Any]:
    shown = result
    for entries, characters in _LIMITS:
        if len(json.dumps(shown)) <= _MOST_BYTES:
            break
        shown = {key: _cut(value, entries, characters) for key, value in shown.items()}
    return result if shown is result else {**shown, "notes": [*shown.get("notes", ()), _NOTE]}


def _cut(value: Any, entries: int, characters: int, key: str = "") -> Any:
    if isinstance(value, str):
        return value if key == "path" else truncated(value, characters)
    if isinstance(value, list | tuple):
        return [_cut(item, entries, characters) for item in value[:entries]]
    if isinstance(value, dict):
        return {name: _cut(item, entries, characters, name) for name, item in islice(value.items(), entries)}
    return value
