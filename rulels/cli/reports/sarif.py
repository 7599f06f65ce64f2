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
    dialects_by_code: dict[str, set[str]] = {}
    for entry in entries:
        dialects_by_code.setdefault(entry.code, set()).add(entry.dialect)
    indexes = {code: index for index, code in enumerate(sorted(dialects_by_code))}
    rules = [_rule(code, dialects_by_code[code]) for code in indexes]
    driver = {"name": "rulels", "version": __version__, "rules": rules}
    results = [_result(entry, indexes[entry.code]) for entry in entries]
    return {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}],
    }


def _rule(code: str, dialect_ids: set[str]) -> dict[str, Any]:
    """In the words of the dialects that reported the code."""
    known = explanations.explain(code)
    found = [explanation for explanation in known if not explanation.shared and explanation.dialect in dialect_ids]
    for shared in (explanation for explanation in known if explanation.shared and not found):
        examples_fit = shared.dialect in dialect_ids
        found.append(shared if examples_fit else shared._replace(avoid="", prefer="", settings="", files={}))
    # One dialect may pass on the findings of another, whose files it names.
    found = found or known
    if not found:
        return {"id": code}
    return {
        "id": code,
        "shortDescription": _message(" ".join(dict.fromkeys(explanation.summary for explanation in found))),
        "fullDescription": _message("\n\n".join(explanation.why for explanation in found)),
        "help": {**_message(manual.as_text(found)), "markdown": _braces_doubled(manual.as_markdown(found))},
        "defaultConfiguration": {"level": _LEVELS[found[0].severity]},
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
    return {"text": _braces_doubled(text.replace("](", "\\]("))}


def _braces_doubled(text: str) -> str:
    """A single brace would open a placeholder for an argument (section 3.11.5)."""
    return text.replace("{", "{{").replace("}", "}}")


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
