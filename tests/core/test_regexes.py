import subprocess
import sys

import pytest

from rulels.core import limits
from rulels.core.regexes import RegexError, check_pcre, check_posix, pcre, posix
from rulels.core.regexes.effort import harmless_length


@pytest.mark.parametrize(
    ("pattern", "extended", "kind", "underlined"),
    [
        ("x(a|b", True, "unclosed-group", "("),
        (r"x\(a", False, "unclosed-group", r"\("),
        (r"a\)", False, "unmatched-parenthesis", r"\)"),
        ("x[a-z", True, "unclosed-bracket", "["),
        ("[0z-a]", True, "bad-range", "z-a"),
        ("[a-c-e]", True, "bad-range", "-"),
        ("[[:digt:]]", True, "unknown-class", "[:digt:]"),
        ("a{3,1}", True, "backward-interval", "{3,1}"),
        ("a{x}", True, "bad-interval", "{"),
        ("a{" + "9" * 5000 + "}", True, "huge-interval", "{" + "9" * 5000 + "}"),
        ("*a", True, "nothing-to-repeat", "*"),
        ("a**", False, "nothing-to-repeat", "*"),
        ("(?:a)", True, "perl-group", "(?"),
        (r"(a)|\1", True, "back-reference", r"\1"),
        ("a\\", True, "trailing-backslash", "\\"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named_and_placed(pattern, extended, kind, underlined):
    fault = check_posix(pattern, extended=extended).error
    assert (fault.kind, fault.span.of(pattern)) == (kind, underlined)
    with pytest.raises(RegexError) as refusal:
        posix(pattern, extended=extended)
    assert str(refusal.value) == fault.message


@pytest.mark.parametrize(
    ("pattern", "extended", "doubts"),
    [
        (r"id=\d+", True, [(r"\d", "[0-9]")]),
        (r"[\w.]+", True, [(r"\w", "[:alnum:]_")]),
        ("a.*?b", True, [("*?", None)]),
        ("[:digit:]+", True, [("[:digit:]", "[[:digit:]]")]),
        ("[0-9]+", False, [("+", r"\+")]),
        (r"[0-9]\+ c++ \[a\]+ sshd(pam)", False, []),
        (r"\.exe$|[\\w]|(x|)|a)|\w", True, []),
    ],
)
def test_doubtful_forms_load_with_a_remark(pattern, extended, doubts):
    report = check_posix(pattern, extended=extended)
    assert report.error is None
    assert [(each.span.of(pattern), each.replacement) for each in report.warnings] == doubts


def test_gnu_additions_and_groups_are_reported():
    report = check_posix(r"(\w)(b)\1")
    assert ([each.span for each in report.extensions], report.groups) == ([(1, 3), (7, 9)], 2)


def test_posix_takes_the_longest_match_and_pcre_the_first():
    assert posix("a|ab|abc").search("xabcd")[0] == "abc"
    assert posix(b"a|ab").match(b"abc")[0] == b"ab"
    assert posix("b").match("ab") is None
    assert pcre(b"a|ab").match(b"abc")[0] == b"a"


def test_a_dot_takes_a_character_of_text_and_a_byte_of_bytes():
    assert posix("^.$").test("é")
    assert not posix(b"^.$").test("é".encode())
    assert posix("^[а-я]\udc80$").test("ж\udc80")


def test_the_end_anchor_is_not_before_a_last_line_break():
    assert not posix("a$").test("a\n")


def test_compiled_patterns_are_cached():
    assert posix("ab+") is posix("ab+", extended=True)
    assert posix("ab+") is not posix("ab+", ignore_case=True)


@pytest.mark.parametrize(
    "pattern", ["(a{999}){999}", "(){32767}", "(" * 5000 + "a" + ")" * 5000, "a" * 200_000], ids=lambda each: each[:12]
)
def test_what_would_exhaust_the_matcher_is_refused(pattern):
    assert check_posix(pattern).error.kind == "limit"
    assert check_pcre(pattern.encode()).kind == "limit"


def test_a_pile_of_repeats_counts_as_nesting():
    assert check_posix("a" + "*" * 5000).error.kind == "limit"


@pytest.mark.parametrize("method", ["test", "search", "match"])
def test_a_match_that_takes_too_long_raises(method, monkeypatch):
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.01)
    with pytest.raises(RegexError) as failure:
        getattr(posix(r"^(a|aa)+\1$"), method)("a" * 200 + "b")
    assert failure.value.finding.kind == "timeout"


@pytest.mark.parametrize(
    ("pattern", "text", "taken"),
    [
        (rb"\Qa.b\E+", b"a.bbc", b"a.bb"),
        (rb"[\h]\h\x{41}\e", b" \tA\x1b!", b" \tA\x1b"),
        (rb"(?<w>\w)\k<w>(.)\g{-1}", b"aabb", b"aabb"),
        (rb"a(?i)b", b"aB", b"aB"),
        (rb"a(?i)b", b"AB", None),
        (rb"a{,2}b{e}", b"a{,2}b{e}", b"a{,2}b{e}"),
        (rb"(?U)a+b+?", b"abb", b"abb"),
        (rb"(?J)(?<n>a)|(?<n>b)", b"b", b"b"),
        (b"(?x) a + # (\n b", b"aab", b"aab"),
        (rb"a(?#\)+", b"aa", b"aa"),
        (rb"\pL", b"\xe9", b"\xe9"),
        (rb"a\Z", b"a\n", b"a"),
        (rb"a\z", b"a\n", None),
        (rb"\w+", "aé".encode(), b"a"),
        (rb"..(?<=a{2}|b(?=c*))", b"aa", b"aa"),
    ],
)
def test_pcre_syntax(pattern, text, taken):
    found = pcre(pattern).match(text)
    assert (found and found[0]) == taken


@pytest.mark.parametrize(
    "pattern",
    [b"(a", b"a)", b"[a", b"[z-a]", b"*a", b"^*", b"a{3,1}", b"a\\", rb"\x{100}", b"(?<=a+)", rb"\g{-1}", b"[:digit:]"],
)
def test_pcre_faults(pattern):
    fault = check_pcre(pattern)
    assert 0 <= fault.span.start < fault.span.end <= len(pattern)


def test_pcre_reads_a_number_above_its_groups_as_octal():
    assert pcre(rb"a\11\40").match(b"a\t ")
    assert pcre(b"(.)" * 11 + rb"\11").match(b"0123456789xx")


def test_pcre_options_at_the_start_are_never_its_error():
    assert pcre(b"(*NO_JIT)(*LIMIT_MATCH=9)a").match(b"a")
    assert check_pcre(b"(*UTF8)a").kind == "limit"


@pytest.mark.parametrize("pattern", [rb"(a|b\1)+", b"(?n)(a)", b"(?^)a"])
def test_what_pcre_takes_and_we_cannot_match_is_not_its_error(pattern):
    assert check_pcre(pattern).kind == "limit"


@pytest.mark.parametrize(
    "pattern", ["(a+)+b", "(?:a|a){30}b", "(a(?1)?)", r"(a*)\1", "a?" * 30, "(?:a|a)" * 30, ".*" * 6]
)
def test_a_pattern_that_can_take_long_always_has_a_time_limit(pattern):
    assert harmless_length(pattern) == -1


def test_the_more_a_pattern_repeats_the_sooner_it_has_a_time_limit():
    assert [harmless_length(each) for each in ("ab{2}", "a.*b", "a.*b.{1,9}c")] == [2048, 256, 48]
    assert harmless_length("a.*b.{1,9}c", is_anchored=True) == 256


WITHOUT_THE_PACKAGE = r"""
import sys
sys.modules["regex"] = None
from rulels.core.regexes import RegexError, check_pcre, pcre, posix

assert posix("^a[[:digit:]]+$").test("a12") and pcre(rb"\w+").match(b"ab c")[0] == b"ab"
assert [check_pcre(pattern).kind for pattern in (rb"[[:alpha:]]", rb"a\Kb", rb"\p{L}")] == ["limit"] * 3
for attempt in (lambda: posix("(a+)+$").test("a" * 99 + "b"), lambda: posix("a|ab").search("abc")):
    try:
        attempt()
    except RegexError as failure:
        print(failure)
"""


def test_without_the_regex_package_a_match_is_exact_or_refused():
    said = subprocess.run([sys.executable, "-c", WITHOUT_THE_PACKAGE], capture_output=True, text=True, check=False)
    assert said.stdout.count("needs the `regex` package") == 2, said.stderr
