"""Diagnostics as text: a code frame with a caret and a help line."""

from collections.abc import Iterator

from rulels.cli.reports.entries import Entry
from rulels.cli.terminal import Painter, plain, width
from rulels.core.diagnostics import Severity

_COLOURS = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.INFO: "cyan", Severity.HINT: "cyan"}


def frame(entry: Entry, paint: Painter) -> Iterator[str]:
    colour, at = _COLOURS[entry.severity], entry.place
    before, marked, after = (part.replace("\t", "    ") for part in entry.excerpt)
    indent = width(plain(before))
    carets = "^" * max(1, width(plain(before + marked)) - indent)
    number = str(at["line"])
    margin = " " * len(number)
    yield paint(colour, f"{entry.severity}[{entry.code}]") + paint("bold", f": {plain(entry.message)}")
    yield f"{margin}{paint('blue', '-->')} {plain(at['path'])}:{at['line']}:{at['column']}"
    yield f"{paint('blue', number + ' |')} {plain(before + marked + after)}".rstrip()
    yield f"{margin} {paint('blue', '|')} {' ' * indent}{paint(colour, carets)}"
    related = [(where, message) for where, message in entry.related if not entry.message.endswith(f": {message}")]
    footers = [("note", f"{where['path']}:{where['line']}: {message}") for where, message in related]
    if advice := entry.help or entry.fix_title[:1].lower() + entry.fix_title[1:]:
        footers.append(("help", advice))
    for label, text in footers:
        yield f"{margin} {paint('blue', '=')} {paint('bold', label)}: {plain(text)}"
    yield ""
