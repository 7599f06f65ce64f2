from pathlib import Path

import pytest

from rulels.dialects.rel import DIALECT
from tests.support import Harness

rel = Harness("rel")


def errors(text, **options):
    found = rel.diagnostics(text, **options)
    return [(each.finding.code, each.location.text) for each in found if each.finding.severity == "error"]


@pytest.mark.parametrize(
    "text",
    [
        "not -7",
        "- -7",
        "x<-7",
        "x--7",
        "-0x7",
        "0x000000007",
        "7.Size",
        "* * *",
        "* - 1",
        "8/*",
        "(*/*) + (*/*)",
        "x.* * 2",
        "x . y [ 0 ] . z",
        "strstr (x, y)",
        "x?y:z",
        "x ?1:-1",
        "NOT and AND or Or",
        "not(x)and(y)",
        '"x"and"y"',
        '"line\none" = x',
        "'say \\\"no\\\"'",
        '"Ж😀\0"',
        "define(x) or default",
        "def\nf\n(\n)\n:=\n{\n1\n}\nf()",
        "def f(x=y=1,z=x?1:2):={z}f()",
        "def f(f) := { f(f) } f(1)",
        "count() + count(1, 2) + substr()",
    ],
)
def test_accepts(text):
    assert errors(text) == []


@pytest.mark.parametrize(
    ("text", "code", "underlined"),
    [
        ("not -x", "repeated-prefix", "-x"),
        ("- -0x7", "repeated-prefix", "-0x7"),
        ("-not x", "repeated-prefix", "not x"),
        ("- 2147483648", "number-out-of-range", "2147483648"),
        ("x -2147483648", "number-out-of-range", "2147483648"),
        ("-2147483649", "number-out-of-range", "-2147483649"),
        pytest.param("9" * 5000, "number-out-of-range", "9" * 5000, id="thousands of digits"),
        ("0X7", "invalid-number", "0X7"),
        ("2e3", "invalid-number", "2e3"),
        ("x > .5", "invalid-number", ".5"),
        ("7_", "invalid-number", "7_"),
        ("x = 7and y", "invalid-number", "7and"),
        ("Größe > 1", "stray-character", "ö"),
        ("x.é", "stray-character", "é"),
        ("x = ٣", "stray-character", "٣"),
        ("x\xa0= 1", "stray-character", "\xa0"),
        ("x\f= 1", "stray-character", "\f"),
        ("x = \ufffc", "stray-character", "\ufffc"),
        ('x = "C:\\temp\\new"', "unknown-escape", "\\t"),
        ('x = "one\\\ntwo"', "unknown-escape", "\\\n"),
        ("# one\n# two\nx", "comment", "# one\n# two"),
        ("x /* never closed\nand y", "comment", "/* never closed"),
        ('x like "y"', "wrong-operator", "like"),
        ("x.not", "reserved-word", "not"),
        ("x.true", "reserved-word", "true"),
        ("def = 1", "reserved-word", "def"),
        ("true(1)", "reserved-word", "true"),
        ("def f(or) := { 1 } f(1)", "reserved-word", "or"),
        ("x. and y", "syntax-error", "."),
        ("((x", "unclosed-bracket", "("),
        ("(x]", "unclosed-bracket", "("),
        ("(x, y)", "syntax-error", ","),
        ("x[1, 2]", "syntax-error", ","),
        ("x and ) y", "syntax-error", "and"),
        ("x } and y", "unmatched-bracket", "}"),
        ("x = 1; and y", "misplaced-semicolon", ";"),
        ('strstr(x, "y and strstr(z, "w")', "unclosed-string", '"y and strstr(z, "w"'),
        ('strstr(x, "y) and\nz = "w"', "unclosed-string", '"y'),
        ('x = y" and\nz = "w"', "unclosed-string", '"'),
        ('strstr(x, "y" and strstr(z, "w")', "unclosed-bracket", "("),
        ("f(x) := { x }\nf(1)", "syntax-error", "f"),
        ("function f(x) := { x }\nf(1)", "syntax-error", "function "),
        ("def (x) := { x }\n1", "syntax-error", "def"),
        ("def f(x y) := { x }\nf(1)", "syntax-error", "x"),
        ("def f(x,) := { x }\nf(1)", "syntax-error", ","),
        ("def f(x := { x }\nf(1)", "syntax-error", "x"),
        ("def f(x=1 := { x }\nf(1)", "syntax-error", "1"),
        ('def f(x "y") := { x }\nf(1)', "syntax-error", "x"),
        ('def f(x="y) := { x }\nf(1)', "unclosed-string", '"y'),
        ("x and\nor y", "syntax-error", "and\nor"),
        ("x := { 1 }", "syntax-error", ":="),
        ('strstr x, "y") and z', "missing-operator", "x"),
        ('strstrx, "y") and z', "syntax-error", ","),
        ("x 1 : 2", "missing-operator", "1"),
        ('x = Domain Admins" and\ny', "unclosed-string", '"'),
        ("def f(x) { x }\nf(1)", "syntax-error", ")"),
        ("def f(x) := { x\ndef g() := { 1 }\nf(g());", "unclosed-bracket", "{"),
        ("def f() := { 1 }\nx\ndef g() := { 1 }\nf()", "misplaced-definition", "x"),
        ("def f(x=1, y) := { x }\nf(1)", "argument-count", "f"),
        ("select(true, '1:00:00', 1, 2)", "argument-count", "1, 2"),
        ("def previous_lim() := { 1 } 1", "duplicate-function", "previous_lim"),
    ],
)
def test_one_mistake_gives_one_error(text, code, underlined):
    assert errors(text) == [(code, underlined)]


def test_an_unclosed_body_is_reported_after_another_slip():
    assert errors("def f() := { x y, z)") == [("unclosed-bracket", "{")]


def test_five_mistakes_in_one_expression():
    text = 'a == 1 and b = 1.5 and strstr(c "x") and d = "C:\\dir" and (e or )'
    assert [underlined for _, underlined in errors(text)] == ["==", "1.5", '"x"', "\\d", "or"]


def test_five_mistakes_across_definitions():
    text = """
    def a(x) := { x = "open }
    def b(x) = { x }
    def c(x) := { (x + 1 }
    def d(x) := { x && 1 }
    a(1) and b(1) and c(1) and d();
    """
    assert rel.error_lines(text) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("text", "code", "mended"),
    [
        ("a==1", "wrong-operator", "a=1"),
        ("a&&b", "wrong-operator", "a and b"),
        ("a || b", "wrong-operator", "a or b"),
        ("a Or b", "wrong-operator", "a or b"),
        ("a <> b", "wrong-operator", "a != b"),
        ("a and!b", "wrong-operator", "a and not b"),
        ("NOT a", "wrong-operator", "not a"),
        ("not not a.b", "repeated-prefix", "not (not a.b)"),
        ("a = “b”", "curly-quotes", 'a = "b"'),
        ("0XFF", "invalid-number", "0xFF"),
        ("def f() = { 1 } f()", "syntax-error", "def f() := { 1 } f()"),
        ("a;and b", "misplaced-semicolon", "a and b"),
        ("a;;", "misplaced-semicolon", "a;"),
    ],
)
def test_safe_fixes(text, code, mended):
    assert rel.fires(code, text).fix.safe
    assert rel.fixed(code, text) == mended
    assert errors(mended) == []


@pytest.mark.parametrize(
    ("text", "code", "mended"),
    [
        ('"a\\b\\c"', "unknown-escape", '"a\\\\b\\\\c"'),
        ("a => 1", "wrong-operator", "a >= 1"),
        ("[1, 2]", "syntax-error", "array(1, 2)"),
        ("4294967295", "number-out-of-range", "0xFFFFFFFF"),
    ],
)
def test_guessed_fixes_are_only_offered(text, code, mended):
    assert not rel.fires(code, text).fix.safe
    assert rel.fixed(code, text) == mended


def test_a_filter_takes_no_semicolon():
    assert rel.fixed("semicolon-in-filter", "a;\n", name="Noise.Filter.REL") == "a\n"
    assert errors("a;", name="filter.rel") == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_any_saved_form_is_read(encoding):
    assert errors('a = "é"\r\nand b == 1'.encode(encoding)) == [("wrong-operator", "==")]


@pytest.mark.parametrize(
    ("opener", "closer"),
    [
        ("(", ")"),
        ("array(", ")"),
        ("a[", "]"),
        ("1 ? ", " : 0"),
        ("0 or 1 and 1 = 1 < 1 | 1 ^ 1 & 1 << 1 + 1 * -(", ")[0]"),
    ],
)
def test_nesting_works_up_to_the_limit(opener, closer):
    text = opener * 200 + "1" + closer * 200
    assert errors(text) == []
    assert not any("stopped" in note for note in rel.evaluate(text, {})["notes"])
    assert rel.hover(opener * 200 + "‸1" + closer * 200).signature == "1: number"
    for depth in (201, 3000):
        assert [code for code, _ in errors(opener * depth + "1" + closer * depth)] == ["nesting-too-deep"]


def test_chains_have_no_limit():
    assert rel.evaluate(" or ".join(f"N = {n}" for n in range(3000)), {"N": 2999})["value"] is True
    assert rel.evaluate("".join(f"N = {n} ? {-n} : " for n in range(1000)) + "1", {"N": 999})["value"] == -999
    assert rel.evaluate("N" + "[0]" * 3000, {"N": 4})["value"] == 4


def test_any_one_bracket_lost_among_nested_calls_is_one_error():
    text = 'count(select(strstr(Z.a, "x") and in_range(Z.b, "1-5") and (Z.c or c), "1:00:00")) > 3'
    for at in (at for at, mark in enumerate(text) if mark in "()"):
        spoilt = f"{text[:at]} {text[at + 1 :]}"
        assert len(rel.error_lines(spoilt)) == 1, spoilt
        assert "event-as-value" not in rel.codes(spoilt), spoilt


def test_a_lost_bracket_is_put_on_the_call_that_lacks_it():
    text = 'count(\n  select(\n    strstr(Z.a, "x",\n    "1:00:00")) > 3\nand striequ(a)'
    assert rel.error_lines(text) == [3, 5]


def test_a_bracket_too_many_explains_one_short_call():
    assert rel.codes('count(select(strstr(Z.a), "x"), "1:00:00")) > 3') == ["unmatched-bracket"]


@pytest.mark.parametrize("text", ['%% by rebar\n{release, {"app", "1"}, []}.', "XH3\nH 9 areas 4 global symbols\n"])
def test_another_programs_rel_file_is_not_claimed(text):
    assert not DIALECT.confirms(Path("app.rel"), text)
