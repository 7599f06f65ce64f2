from rulels.core import limits
from rulels.core.parsing.blocks import nest
from rulels.core.parsing.pieces import parse
from tests.core.toy import TOY
from tests.support import dedent


def nested(text):
    """The names in their blocks, and the code and line of each error."""
    text = dedent(text)
    top, findings = nest(parse(TOY, text), lambda value: len(value) - 1 if value[-1] in "{}" else None)

    def names(blocks):
        shown = [each for each in blocks if each.piece.value.strip()]
        return [
            each.piece.value[0] if each.children is None else {each.piece.value[0]: names(each.children)}
            for each in shown
        ]

    return names(top), [(each.code, text.count("\n", 0, each.span.start) + 1) for each in findings]


def test_balanced_braces_nest_whatever_the_indentation():
    assert nested("a {\nb {\n    }\nc = 1;\n  }\nd = 1;") == ([{"a": [{"b": []}, "c"]}, "d"], [])


def test_indentation_finds_the_inner_block_that_is_left_open():
    assert nested("a {\n  b {\n    c = 1;\n}\nd {\n}") == ([{"a": [{"b": ["c"]}]}, {"d": []}], [("unclosed-block", 2)])


def test_an_open_block_ends_at_the_next_one_that_is_no_deeper():
    assert nested("a {\n  b = 1;\nc {\n  d = 1;\n}") == ([{"a": ["b"]}, {"c": ["d"]}], [("unclosed-block", 1)])


def test_indentation_finds_the_brace_that_is_one_too_many():
    assert nested("a {\n  b = 1;\n  }\n  c = 1;\n}") == ([{"a": ["b", "c"]}], [("unmatched-brace", 3)])


def test_a_missing_and_a_surplus_brace_are_two_errors():
    assert nested("}\na {\n  b = 1;")[1] == [("unmatched-brace", 1), ("unclosed-block", 2)]


def test_nesting_has_a_limit():
    assert nested("a {" * limits.NESTING + "}" * limits.NESTING)[1] == []
    assert nested("a {" * 5000 + "}" * 5000)[1] == [("nesting-too-deep", 1)]
