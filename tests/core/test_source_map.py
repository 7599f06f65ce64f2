from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.parsing.source_map import SourceMap, assemble, rewrite
from rulels.core.text import Span

WRITTEN = '"a\\tb\\\ncd"'
TEXT, MAP = rewrite(WRITTEN[1:-1], 1, [(1, 3, "\t"), (4, 6, "")])


def test_a_stretch_maps_to_where_it_was_written():
    assert TEXT == "a\tbcd"
    assert [MAP.span(at, at + 1).of(WRITTEN) for at in range(5)] == ["a", "\\t", "b", "c", "d"]
    assert MAP.span(1, 4).of(WRITTEN) == "\\tb\\\nc"


def test_the_end_and_beyond_is_at_the_closing_quote():
    assert MAP.span(5, 5) == MAP.span(7, 9) == Span(9, 9)
    assert assemble([], 4).map.span(0, 1) == SourceMap.copied(4, 0).span(0, 1) == Span(4, 4)


def test_an_offset_maps_back_to_its_character_or_the_next():
    assert [MAP.index(offset) for offset in range(11)] == [0, 0, 1, 1, 2, 3, 3, 3, 4, 5, 5]


def test_a_finding_moves_with_its_fix():
    moved = MAP.shift(10).finding(Finding(Severity.ERROR, "x", Span(1, 2), "", fix=replace(Span(3, 5), "")))
    assert (moved.span, moved.fix.edits[0].span) == (Span(12, 14), Span(17, 19))
