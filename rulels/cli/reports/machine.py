"""Diagnostics as our own JSON, and as GitHub's workflow commands."""

import os
from typing import Any

from rulels.cli.reports.entries import Entry
from rulels.cli.terminal import plain
from rulels.core.diagnostics import Severity

_GITHUB_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning"}


def as_json(entry: Entry) -> dict[str, Any]:
    data: dict[str, Any] = {**entry.place, "severity": entry.severity, "code": entry.code, "message": entry.message}
    if entry.help:
        data["help"] = entry.help
    if entry.related:
        data["related"] = [{**where, "message": message} for where, message in entry.related]
    if entry.edits:
        edits = [{**where, "text": text} for where, text in entry.edits]
        data["fix"] = {"title": entry.fix_title, "safe": entry.fix_is_safe, "edits": edits}
    return data


def as_annotation(entry: Entry) -> str:
    at = entry.place
    fields = {"file": at["path"].replace(os.sep, "/"), "line": at["line"], "endLine": at["end_line"]}
    # GitHub refuses columns on an annotation of several lines.
    if at["line"] == at["end_line"]:
        fields |= {"col": at["column"], "endColumn": at["end_column"]}
    fields["title"] = f"rulels ({entry.code})"
    properties = ",".join(
        f"{key}={_escaped(str(value)).replace(':', '%3A').replace(',', '%2C')}" for key, value in fields.items()
    )
    message = f"{entry.message}\nhelp: {entry.help}" if entry.help else entry.message
    return f"::{_GITHUB_LEVELS.get(entry.severity, 'notice')} {properties}::{_escaped(message)}"


def _escaped(text: str) -> str:
    return plain(text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A"))
