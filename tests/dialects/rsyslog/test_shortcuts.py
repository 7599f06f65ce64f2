"""The `plain_*` rules and the recall of lines that recur only save time, so a text must read the same without them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulels.core.parsing import shortcuts
from rulels.core.parsing.pieces import parse
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.syntax.reader import RsyslogReader

OPERANDS = ["$msg", "$!a!b", "$.n[0]", "$!", '"a b"', '""', '"a\\n"', '"$"', "0", "12", "012", "1.5", "0x1F", "f(1)"]
OPERATORS = ["and", "or", "contains", "contains_i", "startswith", "==", "!=", "<=", "<", "&", "+", "*", "=", "AND", ""]
GAPS = st.sampled_from([" ", " ", " ", "", "\n", "\t", " /**/ "])
LINKS = st.tuples(GAPS, st.sampled_from(OPERATORS), GAPS, st.sampled_from(OPERANDS)).map("".join)
FORMS = ["if {} then stop", "if ({})then stop", "set $.a = {};", "set $.a = field({}, 1, 2) ;", "set $.a={}\nstop"]
PARAMETERS = ['file="/a"', 'File="a b"', 'a.b="\\n"', 'a="\\t"', 'a=""', 'string="%msg%"', "a=1", 'a = "b"']
LINES = [
    *[
        "{",
        "}",
        "} else {",
        "stop",
        "& stop",
        "&",
        " mail.* /a",
        "mail.* stop",
        "/* a",
        "*/",
        '"',
        ")",
        ";",
        "then",
        "",
    ],
    *['if $a == "b" then {', "if $a", "if f", "(1) then", "set $.a = 1;", "set $.a = 1", '& "a";', 'set $.a = "b;'],
    *['action(type="a")', 'action(type="a"', 'action(type = "a" b="c)', "foreach ($.a in $!b) do", "call", "own"],
]


def read(text):
    return [(start, piece.value, piece.findings) for start, piece in parse(RsyslogReader(Options()), text)]


def assert_same_without_shortcuts(text):
    quick = read(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shortcuts, "ENABLED", False)
        assert quick == read(text)


@given(st.sampled_from(FORMS), st.sampled_from(OPERANDS), st.lists(LINKS, max_size=4))
def test_expressions(form, first, links):
    assert_same_without_shortcuts(form.format(first + "".join(links)))


@given(st.sampled_from(["action", "template"]), st.lists(st.tuples(GAPS, st.sampled_from(PARAMETERS)), max_size=4))
def test_objects(kind, parameters):
    assert_same_without_shortcuts(f"{kind}({''.join(map(''.join, parameters))})\nstop")


@given(st.lists(st.sampled_from(LINES), min_size=1, max_size=5), st.data())
def test_lines_that_recur(few, data):
    lines = data.draw(st.lists(st.tuples(st.sampled_from(few), st.sampled_from(["\n", "\n", " "])), max_size=16))
    assert_same_without_shortcuts("".join(map("".join, lines)))


def test_a_line_that_recurs_is_matched_once():
    _, second, third, *_ = parse(RsyslogReader(Options()), "set $.a = 1;\n" * 3).items
    assert second is not third and second.value is third.value
