import pytest

from tests.support import Harness

rel = Harness("rel")

CASES = [
    ("not-before-comparison", "not a = b", "not", ["not (a = b)", "(not a) = b", "not a = not b", "not a and b = c"]),
    ("chained-comparison", "1 <= a < 9", "<", ["1 < a and a < 9", "a < b = c < d", "(a < b) < c"]),
    ("constant-test", 'Source = "a" or "b"', '"b"', ["a = 1 or true", "a = 1 or b", "0 or 1"]),
    ("capitalised-boolean", "a = FALSE", "FALSE", ["a = false", "e.True", "def f(True) := { True } f(1)"]),
    ("field-case", "eventid = 1", "eventid", ["EventIDs = 1", "def f(source) := { source } f(1)"]),
    ("field-case", "e.string40", "string40", ["e.String40", "string0"]),
    ("zero-divisor", "a % (0x0)", "(0x0)", ["0 / a", "a * 0", "a / 10", 'a / "2"']),
    ("plus-on-text", 'a + "-" + b', "+", ['a + "1"', "String1 + 1", "a + b", 'a - "x"']),
    ("plus-on-text", "String1 + String2", "+", ["String1 * 1 + String2"]),
    ("z-outside-test", "select(true, Z.Span).N", "Z", ['select(Z.N, "1:00:00").N', "def f(Z) := { Z } f(1)"]),
    ("z-outside-test", "def f() := { Z.N } f()", "Z", ["select_filtered(Z.N = 1)", "e.Z"]),
    ("event-as-value", 'a and previous_lim(Z.N, "1:00:00")', "previous_lim", ['previous_lim(Z.N, "1:00:00").N']),
    ("event-as-value", '(select(Z.N, "1:00:00"))', "select", ['(select(Z.N, "1:00:00"));']),
    ("array-as-text", 'strstr(*, "x")', "*", ['strstr(*[1], "x")', "count(*) > 1"]),
    ("array-as-text", 'striequ("x", e.*)', "e.*", ['striequ("x", e.a)']),
    ("strstr-as-position", "strstr(a, b) != -1", "strstr(a, b) != -1", ["strstr(a, b) = 0", "strstr(a, b) > 0"]),
    ("strstr-as-position", "0 <= strstr(a, b)", "0 <= strstr(a, b)", ["strstr(a, b) = false", "strstr(a, b) = c"]),
    ("malformed-span", 'select(Z.N, "10:00").N', '"10:00"', ['select(Z.N, "100:00:00").N', "select(Z.N, Span).N"]),
    ("malformed-range", 'in_range(a, "1, 9-5")', '"1, 9-5"', ['in_range(a, " 1 - 5,7")', "in_range(a, 5)"]),
    ("unknown-function", "strtsr(a, b)", "strtsr", ["strlen(a)", "def own() := { 1 } own()"]),
    ("unused-function", "def f() := { 1 } f", "f", ["def f() := { 1 } def g(a = f()) := { a } g()"]),
]


@pytest.mark.parametrize(("code", "text", "underlined", "near_misses"), CASES)
def test_warns_beside_near_misses(code, text, underlined, near_misses):
    rel.fires(code, text, on=underlined)
    assert rel.error_lines(text) == []
    for each in near_misses:
        rel.quiet(code, each)


@pytest.mark.parametrize(
    ("code", "text", "mended"),
    [
        ("not-before-comparison", "not a = b and c", "not (a = b) and c"),
        ("capitalised-boolean", "True", "true"),
        ("field-case", "SOURCE", "Source"),
        ("unknown-function", "def Failed() := { 1 } failed()", "def Failed() := { 1 } Failed()"),
    ],
)
def test_a_fix_that_changes_the_meaning_is_only_offered(code, text, mended):
    assert not rel.fires(code, text).fix.safe
    assert rel.fixed(code, text) == mended


def test_a_missing_operand_draws_no_warning():
    assert rel.codes("a > > 3") == ["syntax-error"]


def test_arithmetic_on_constants_is_a_constant_divisor():
    rel.fires("zero-divisor", "a / (2 * 3 - 6)", on="(2 * 3 - 6)")
    assert rel.codes("a / (2 - 1) + a / (b - 0)") == []
