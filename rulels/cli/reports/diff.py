"""The outcome of `rulels diff`, as text or as Markdown."""

import re
from collections.abc import Iterable, Iterator

from rulels.cli.reports.evaluation import scenario_rows, where
from rulels.cli.terminal import Painter, plain
from rulels.core.wording import counted, truncated
from rulels.workspace.testing.diff.report import Change, Report, Unreached

_WIDEST_LINE = 400
_UNREACHED = "No event reached these edited rules, so nothing is known about them:"
# GitHub takes a comment of up to 65,536 characters.
_MARKDOWN_ROOM = 45_000
_MOST_LISTED = 25


def as_text(report: Report, paint: Painter) -> Iterator[str]:
    yield paint("bold", report.summary)
    digits = max((len(f"{change.events:,}") for change in report.changes), default=0)
    for change in report.changes:
        title = paint("red" if change.is_loss else "bold", plain(change.title()))
        yield from ("", f"{change.events:>{digits},}  {title}")
        yield from (" " * (digits + 2) + line for line in _change_lines(change, report))
    if report.unreached:
        yield from ("", paint("yellow", _UNREACHED))
        yield from (f"  {line}" for line in _first_few(list(map(_unreached_line, report.unreached))))
    yield ""
    yield from (f"{paint('yellow', 'note:')} {plain(note)}" for note in report.notes)
    yield plain(report.tried())


def _change_lines(change: Change, report: Report) -> Iterator[str]:
    if len({other.path for other in report.changes}) > 1:
        yield plain(f"in {change.path}")
    rows = list(scenario_rows(change.sample))
    for label, text in rows:
        yield plain(truncated(f"{label}: {text}" if len(rows) > 1 else text, _WIDEST_LINE))
    if change.needs_log:
        yield plain(f"this is {change.origin}, and differs only after the lines before it")
    if change.cause:
        yield plain(str(change.cause))
    for name, old, new in change.details:
        yield plain(truncated(name, _WIDEST_LINE))
        yield from (
            f"  {label} {plain(truncated(text, _WIDEST_LINE)) or 'unset'}"
            for label, text in (("was:", old), ("now:", new))
        )


def _unreached_line(rule: Unreached) -> str:
    return f"{where(rule.location)}{' of the old version' * rule.is_old}: {plain(rule.label)}"


def as_markdown(report: Report) -> Iterator[str]:
    """All of the users' text stands in code, where it can make no markup, link or mention."""
    yield f"### {report.summary}"
    room = _MARKDOWN_ROOM
    for number, change in enumerate(report.changes):
        lines = ["", f"**{change.events:,}** {change.title(_code)}", *_block(_change_lines(change, report))]
        if (room := room - sum(map(len, lines))) < 0:
            yield from ("", f"And {counted(len(report.changes) - number, 'more change')}, which `rulels diff` shows.")
            break
        yield from lines
    if report.unreached:
        yield from ("", _UNREACHED, *_block(_first_few(list(map(_unreached_line, report.unreached)))))
    if report.notes:
        yield from ("", "Notes:", *_block(_first_few(list(map(plain, report.notes)))))
    yield from ("", report.tried(_code))


def _first_few(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - _MOST_LISTED:,} more"] if len(lines) > _MOST_LISTED else []
    return [*(truncated(line, _WIDEST_LINE) for line in lines[:_MOST_LISTED]), *more]


def _fence(text: str, shortest: int) -> str:
    return "`" * max([shortest, *(len(run) + 1 for run in re.findall("`+", text))])


def _code(text: str) -> str:
    shown = plain(truncated(text, _WIDEST_LINE))
    fence, blank = _fence(shown, 1), " " * ("`" in shown or not shown)
    return f"{fence}{blank}{shown}{blank}{fence}"


def _block(lines: Iterable[str]) -> list[str]:
    content = list(lines)
    fence = _fence("\n".join(content), 3)
    return ["", f"{fence}text", *content, fence]
