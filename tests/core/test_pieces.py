from hypothesis import given
from hypothesis import strategies as st

from rulels.core import limits
from rulels.core.parsing.pieces import parse
from tests.core.toy import TOY

WORDS = st.sampled_from(["a = 1;", 'b = "x";', "c {", "}", "\n", "\n", " ", '"', "=", ";", "(", "[raw]", "d", "Ж"])
TEXTS = st.lists(WORDS, max_size=40).map("".join)


def shape(pieces):
    return [(start, piece.value, piece.rule) for start, piece in pieces], pieces.findings()


def reported(text):
    return [(each.span.of(text), each.message) for each in parse(TOY, text).findings()]


@given(TEXTS | st.text())
def test_pieces_tile_any_text(text):
    assert "".join(piece.value for _, piece in parse(TOY, text)) == text


@given(TEXTS, st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), WORDS | st.just("")), max_size=6))
def test_a_reparse_equals_a_fresh_parse(text, edits):
    pieces = parse(TOY, text)
    for at, removed, new in edits:
        at %= len(text) + 1
        text = text[:at] + new + text[at + removed :]
        pieces = parse(TOY, text, pieces)
        assert shape(pieces) == shape(parse(TOY, text))


def test_an_edit_redoes_only_the_pieces_near_it():
    lines = [f"a = {number};\n" for number in range(500)]
    before = parse(TOY, "".join(lines))
    lines[250] = "changed = 1;\n"
    after = parse(TOY, "".join(lines), before)
    assert 0 < len(set(after.items) - set(before.items)) < 8


def test_a_quote_far_below_closes_an_open_one():
    text = 'a = "open;\n' + "b = 1;\n" * 50
    closed = parse(TOY, text + '";', parse(TOY, text))
    assert len(closed.items) == 1
    assert closed.findings() == []


def test_points_at_the_furthest_position_that_a_rule_reached():
    assert reported("a = ?;\nb = 1 c;\nd = 2") == [
        ("?", "`?` is not expected here"),
        (" ", "` ` is not expected here"),
        ("", "the end of the file is not expected here"),
    ]


def test_never_names_a_rule_that_has_no_words():
    assert reported("?") == [("?", "`?` is not expected here")]


def test_nesting_beyond_the_stack_is_one_error():
    findings = parse(TOY, "a = " + "(" * 100_000 + ";\nb = 1;").findings()
    assert [each.code for each in findings] == ["nesting-too-deep"]


def test_gives_up_on_a_text_of_nothing_but_errors(monkeypatch):
    monkeypatch.setattr(limits, "SYNTAX_ERRORS", 5)
    almost, hopeless = "?;\n" * 4 + "a = 1;\n" * 9, "?;\n" * 8 + "a = 1;\n" * 9
    fresh = parse(TOY, hopeless)
    assert [each.code for each in fresh.findings()] == ["syntax-error"] * 4 + ["too-many-errors"]
    assert shape(parse(TOY, hopeless, parse(TOY, almost))) == shape(fresh)
    assert shape(parse(TOY, almost, fresh)) == shape(parse(TOY, almost))
