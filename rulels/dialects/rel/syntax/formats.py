"""The two small languages inside strings: time spans, and lists of ranges."""

import re
from functools import lru_cache

from rulels.dialects.rel.data.values import BLANKS

_SPAN = r"([0-9]{1,100}):([0-9]{1,100}):([0-9]{1,100})"
_RANGE = r"([0-9]{1,100})(?:-([0-9]{1,100}))?"
_NO_BLANKS = str.maketrans("", "", BLANKS)


def span_seconds(text: str) -> int | None:
    found = re.fullmatch(_SPAN, text)
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3]) if found else None


def range_bounds(item: str) -> tuple[int, int] | None:
    """The ends of `N` or `LOW-HIGH`; None if it is malformed."""
    found = re.fullmatch(_RANGE, item.translate(_NO_BLANKS))
    return (int(found[1]), int(found[2] or found[1])) if found else None


@lru_cache(maxsize=64)
def ranges(text: str) -> list[tuple[int, int]]:
    return [bounds for item in text.split(",") if (bounds := range_bounds(item))]
