"""CSV, and its relatives with semicolons or tabs: a row of titles, and then one event in each row."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from rulels.core import limits
from rulels.workspace.logs.streams import LogError
from rulels.workspace.logs.windows import VIEWER_COLUMNS

# PowerShell's line with the type of the rows, Excel's with the separator, and blank lines.
_PREAMBLE = re.compile(r"(?:(?:#TYPE .*|sep=.|[\s,;]*)\r?\n)*+")
_TITLE = r'"?[^\W\d][\w .@-]*+"?'
_TITLES = re.compile(rf"(?:{_TITLE}[,;\t] *)++(?:{_TITLE})?[,;\t ]*+(?:[\r\n]|\Z)")


def has_titles(head: str) -> bool:
    return bool(_TITLES.match(_without_preamble(head)))


def _without_preamble(head: str) -> str:
    return _PREAMBLE.sub("", head, count=1)


def rows(texts: Iterable[str], head: str) -> Iterator[tuple[int, dict[str, str] | str]]:
    """Each row by its titles, with the number of its first line; for a row that does not fit them, the reason."""
    titles_line = _without_preamble(head).partition("\n")[0]
    reader = csv.reader(_lines(texts), delimiter=max(",;\t", key=titles_line.count), skipinitialspace=True)
    titles: Sequence[str] = ()
    number = 1
    old_limit = csv.field_size_limit(limits.EVENT_BYTES)
    try:
        for cells in reader:
            if not any(map(str.strip, cells)):
                pass
            elif titles:
                yield number, _row(titles, cells)
            elif not cells[0].startswith(("#TYPE ", "sep=")):
                titles = [title.strip() for title in cells]
            number = reader.line_num + 1
    except csv.Error as failure:
        raise LogError(f"the row on line {number:,} is not valid CSV: {failure}") from None
    finally:
        csv.field_size_limit(old_limit)


def _lines(texts: Iterable[str]) -> Iterator[str]:
    rest = ""
    for text in texts:
        *lines, rest = re.split(r"(?<=\n)|(?<=\r)(?=[^\n])", rest + text)
        yield from lines
        if len(rest) > limits.EVENT_BYTES:
            raise csv.Error(f"it is larger than {limits.EVENT_BYTES >> 20} MB")
    yield rest


def _row(titles: Sequence[str], cells: Sequence[str]) -> dict[str, str] | str:
    if len([title for title in titles if title]) == 5 and len(cells) == 6 and cells[3].isdigit():
        return dict(zip((titles[0], *VIEWER_COLUMNS), cells, strict=True))
    if any(cells[len(titles) :]):
        return f"the row has {len(cells)} cells, but there are only {len(titles)} titles"
    return {title: cell for title, cell in zip(titles, cells, strict=False) if title and cell}
