"""CSV, and its relatives with semicolons or tabs: a row of titles, and then one event in each row."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from rulels.core import limits
from rulels.workspace.logs.streams import LogError
from rulels.workspace.logs.windows import VIEWER_COLUMNS

# PowerShell's line with the type of the rows, Excel's with the separator, and blank lines.
_PREAMBLE = re.compile(r"(?:(?:#TYPE .*|sep=.|[\s,;]*)\r?\n)*+")
_WINDOWS_TITLES = re.compile(r'^(?:.*[,;\t])? ?"?(?:Id|Event ?ID)"?[,;\t]', re.MULTILINE)
_LONGEST_HEADING = 2000
_TITLE = r'"?[^\W\d][\w .@-]*+"?'
_TITLES = re.compile(rf"(?:{_TITLE}[,;\t] *)++(?:{_TITLE})?[,;\t ]*+(?:[\r\n]|\Z)")


def has_titles(head: str) -> bool:
    return bool(_TITLES.match(head, _start_of_titles(head)))


def _start_of_titles(head: str) -> int:
    """Someone may have written a heading above those of Windows."""
    if windows_titles := _WINDOWS_TITLES.search(head, 0, _LONGEST_HEADING):
        return windows_titles.start()
    preamble = _PREAMBLE.match(head)
    return preamble.end() if preamble else 0


def rows(texts: Iterable[str], head: str) -> Iterator[tuple[int, dict[str, str] | str]]:
    """Each row by its titles, with the number of its first line; for a row that does not fit them, the reason."""
    start = _start_of_titles(head)
    skipped, titles_line = head.count("\n", 0, start), head[start:].partition("\n")[0]
    lines = islice(_lines(texts), skipped, None)
    reader = csv.reader(lines, delimiter=max(",;\t", key=titles_line.count), skipinitialspace=True)
    titles: Sequence[str] = ()
    number = skipped + 1
    old_limit = csv.field_size_limit(limits.EVENT_BYTES)
    try:
        for cells in reader:
            if not titles:
                titles = _without_empty_end([title.strip() for title in cells])
            elif any(map(str.strip, cells)):
                yield number, _row(titles, _without_empty_end(cells))
            number = skipped + reader.line_num + 1
    except csv.Error as failure:
        raise LogError(f"the row on line {number:,} is not valid CSV: {failure}") from None
    finally:
        csv.field_size_limit(old_limit)


def _without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _lines(texts: Iterable[str]) -> Iterator[str]:
    rest = ""
    for text in texts:
        *lines, rest = re.split(r"(?<=\n)|(?<=\r)(?=[^\n])", rest + text)
        yield from lines
        if len(rest) > limits.EVENT_BYTES:
            raise csv.Error(f"it is larger than {limits.EVENT_BYTES >> 20} MB")
    yield rest


def _row(titles: Sequence[str], cells: Sequence[str]) -> dict[str, str] | str:
    if len(titles) == 5 and (titles[3] == "Event ID" or (len(cells) == 6 and cells[3].isdigit())):
        titles = (titles[0], *VIEWER_COLUMNS)
    if len(cells) > len(titles):
        return f"the row has {len(cells)} cells, but there are only {len(titles)} titles"
    return {title: cell for title, cell in zip(titles, cells, strict=False) if title and cell}
