"""Diagnostics as SARIF 2.1.0."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rulels import __version__
from rulels.cli.reports.entries import Entry
from rulels.workspace import explanations, manual
from rulels.workspace.results import Place

_LEVELS = {"error": "error", "warning": "warning", "info": "note", "hint": "note"}


def as_sarif(entries: Sequence[Entry]) -> dict[str, Any]:
    indexes = {code: index for index, code in enumerate(sorted({each.code for each in entries}))}
    driver = {"name": "rulels", "version": __version__, "rules": [_rule(code) for code in indexes]}
    results = [_result(each, indexes[each.code]) for each in entries]
    return {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}],
    }


def _rule(code: str) -> dict[str, Any]:
    found = explanations.explain(code)
    if not found:
        return {"id": code}
    first = found[0]
    return {
        "id": code,
        "shortDescription": {"text": first.summary},
        "fullDescription": {"text": first.why},
        "help": {"text": manual.as_text(found), "markdown": manual.as_markdown(found)},
        "defaultConfiguration": {"level": _LEVELS[first.severity]},
    }


def _result(entry: Entry, rule_index: int) -> dict[str, Any]:
    result = {
        "ruleId": entry.code,
        "ruleIndex": rule_index,
        "level": _LEVELS[entry.severity],
        "message": _message(f"{entry.message}\nhelp: {entry.help}" if entry.help else entry.message),
        "locations": [_location(entry.place)],
    }
    if entry.related:
        result["relatedLocations"] = [
            {"id": number, **_location(where), "message": _message(text)}
            for number, (where, text) in enumerate(entry.related)
        ]
    if entry.edits:
        replacements = [{"deletedRegion": _region(at), "insertedContent": {"text": text}} for at, text in entry.edits]
        change = {"artifactLocation": _artifact(entry.place), "replacements": replacements}
        result["fixes"] = [{"description": _message(entry.fix_title), "artifactChanges": [change]}]
    return result


def _message(text: str) -> dict[str, str]:
    """SARIF reads `[text](target)` in a plain message as a link, which users' text must not become."""
    return {"text": text.replace("](", "\\](")}


def _location(at: Place) -> dict[str, Any]:
    return {"physicalLocation": {"artifactLocation": _artifact(at), "region": _region(at)}}


def _artifact(at: Place) -> dict[str, str]:
    path = Path(at["path"])
    return {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))}


def _region(at: Place) -> dict[str, int]:
    return {
        "startLine": at["line"],
        "startColumn": at["column"],
        "endLine": at["end_line"],
        "endColumn": at["end_column"],
    }
