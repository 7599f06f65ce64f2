from pathlib import Path

import pytest

from rulels.core.text import Source
from rulels.core.wording import listed, nearest, quoted


def test_lines_break_where_editors_break_them():
    source = Source(Path("/a"), "a\r\nb\rc\nd\fe\u2028f")
    assert [source.line_span(line).of(source.text) for line in range(5)] == ["a", "b", "c", "d\fe\u2028f", ""]
    assert source.position(source.text.index("f")) == (3, 4)


@pytest.mark.parametrize(
    ("typed", "meant"), [("flie", "file"), ("FILE", "file"), ("templat", "template"), ("zzz", None)]
)
def test_nearest(typed, meant):
    assert nearest(typed, ["file", "template", "flush"]) == meant


def test_quoted_text_stays_one_short_piece_of_code():
    assert quoted("a`b\nc") == "`` a`b\\nc ``"
    assert quoted("x" * 1000, 3) == "`xxx…`"


def test_listed():
    assert [listed(words) for words in ("a", "ab", "abc")] == ["a", "a or b", "a, b or c"]
