import pytest

from rulels import dialects
from tests.dialects.patterndb.documents import OLD, action, competing, database, example, one, pdb, rule, ruleset, value
from tests.support import SAMPLES

SAMPLE = SAMPLES / "patterndb" / "logins.pdb"


def test_the_sample_is_clean():
    assert pdb.codes(SAMPLE.read_bytes()) == []


def test_five_planted_mistakes_give_five_errors():
    text = SAMPLE.read_text(encoding="utf-8")
    planted = {"login</tag>": "login</tga>", ">ann<": ">anne<", 'scope="host"': 'scope="hots"', "@FLOAT": "@FLAOT"}
    planted["from ${src.ip}<"] = "from ${src.ip<"
    lines = sorted(text[: text.index(old)].count("\n") + 1 for old in planted)
    for old, new in planted.items():
        text = text.replace(old, new)
    assert pdb.error_lines(text) == lines


@pytest.mark.parametrize(
    ("pattern", "code", "on", "says"),
    [
        ("a &lt; @NUMBR:n@", "unknown-parser", "NUMBR", "`NUMBER`"),
        ("@n:NUMBER@", "unknown-parser", "n:NUMBER", "before the name"),
        ("@NUMBER;n@", "unknown-parser", "NUMBER;n", "`:`"),
        ("@:n@", "unknown-parser", "@:n@", "no type"),
        ("root&#64;host", "unescaped-at", "&#64;", "`@@`"),
        ("a@b.org to c@d.org @NUMBER@", "unescaped-at", "@", "`@@`"),
        ("@PCRE:to:a@b@", "unescaped-at", "@", "\\x40"),
        ("x @NUMBER:n y", "unclosed-parser", "@NUMBER:n y", "never closed"),
        ("@NUMBER:a@STRING:b@", "unclosed-parser", "@", "both"),
        ("@ESTRING:who@", "missing-parser-argument", "@ESTRING:who@", "@ESTRING:who:stop@"),
        ("@NLSTRING:n:@", "unexpected-parser-argument", ":", ""),
        ("@PCRE:n:é(a@", "invalid-regex", None, ""),
    ],
)
def test_a_broken_pattern_is_one_error_even_with_an_example(pattern, code, on, says):
    text = one(pattern, example("anything"))
    pdb.fires(code, text, on=on, says=says)
    assert pdb.codes(text) == [code]


@pytest.mark.parametrize(
    ("inside", "code", "on"),
    [
        ("<tgas><tag>a</tag></tgas>", "unexpected-element", "tgas"),
        ("<example></example>", "unexpected-element", "example"),
        ("<description>a <b>c</b></description>", "unexpected-element", "b"),
        ("<tags> a, b </tags>", "unexpected-text", "a, b"),
        ('<value nmae="a">b</value>', "missing-attribute", "nmae"),
        (action('trigger="MATCH"'), "invalid-attribute", "MATCH"),
        (action(inside=""), "empty-action", "action"),
        (action(inside="<create-context/>"), "missing-attribute", "create-context"),
        (action("condition='\"a\" = 1'"), "invalid-condition", "="),
        (action("condition='level(eror)'"), "invalid-condition", "eror"),
        (value("&lt;${a"), "invalid-template", "${"),
        (value("$(echo '${PID:x}')"), "invalid-template", ":"),
        (value("$(binary 0x41 0 255 256)"), "invalid-template", "binary"),
        (value("$(if a b)"), "invalid-template", "if"),
        (value("$(echo $(shout a))"), "unknown-function", "shout"),
        (value("$(echo " * 300 + ")" * 300), "nesting-too-deep", "$"),
        (example("a", n="<!-- -->"), "split-test-value", "<!-- -->"),
    ],
)
def test_what_the_loader_refuses(inside, code, on):
    pdb.fires(code, one("a", inside), on=on)
    assert pdb.codes(one("a", inside)) == [code]


@pytest.mark.parametrize(
    "inside",
    [
        "<values><tag>a</tag></values><url>b</url>",
        '<examples><example>a remark<test_message program="app">a</test_message></example></examples>',
        value("$(format_json --scope nv-pairs) retried(twice) 5$ $$"),
        action('condition=\'filter(f_own) or in-list("/etc/a.list" value("HOST"))\''),
        action(inside='<message inherit-properties="true"/>'),
        value("$(echo " * 190 + ")" * 190),
    ],
)
def test_what_the_loader_takes(inside):
    assert pdb.codes(one("a", inside)) == []


def test_a_misspelt_element_is_still_checked_and_fixed_at_both_ends():
    text = one("a", "<patern>@NUMBR@</patern>")
    assert pdb.codes(text) == ["unexpected-element", "unknown-parser"]
    assert pdb.fixed("unexpected-element", text) == one("a", "<pattern>@NUMBR@</pattern>")


def test_rules_outside_their_wrapper_are_one_mistake():
    assert pdb.codes(competing("a", "b").replace("<rules>", "").replace("</rules>", "")) == ["unexpected-element"]


@pytest.mark.parametrize(
    ("old", "new"), [("<rule ", "rule "), ("<rule ", "< "), ("</rule>", "/rule>"), ("</rule>", "")]
)
def test_a_spoilt_tag_is_one_error(old, new):
    assert pdb.codes(competing("a", "b").replace(old, new, 1)) == ["syntax-error"]


def test_each_of_a_repeated_attribute_is_checked():
    pdb.fires("invalid-attribute", one("a", action('trigger="x" trigger="match"')), on="x")


def test_a_duplicate_points_at_its_twin():
    text = database(ruleset(rule("t=@FLOAT:t@"), id="x"), ruleset(rule("t=@DOUBLE:t@", example("t=1"), id="again")))
    finding = pdb.fires("duplicate-pattern", text, on="t=@DOUBLE:t@", says="`r`")
    assert finding.related[0].span.of(text) == "t=@FLOAT:t@"
    assert pdb.codes(text) == ["duplicate-pattern"]
    pdb.quiet("duplicate-pattern", database(ruleset(rule("a")), ruleset(rule("a", id="b"), programs=["other"])))


def test_the_release_decides_what_loads():
    for text in (one("a", version=6), one("a", value("retried(twice)")), one("@NUMBER@", example("+4"))):
        assert pdb.error_lines(text) == []
        assert len(pdb.error_lines(text, settings=OLD)) == 1


def test_functions_of_the_configuration_can_be_declared():
    assert pdb.codes(one("a", value("$(own-one)")), settings='[patterndb]\nfunctions = ["own_one"]\n') == []


@pytest.mark.parametrize(
    ("saved", "codes"),
    [
        (one("café").encode("latin-1"), ["unsupported-encoding"]),
        (one("a", "<!-- café -->").encode("latin-1"), []),
        (one("a").encode("utf-16"), ["unsupported-encoding"]),
        (one("@NUMBR@").encode("utf-8-sig"), ["byte-order-mark", "unknown-parser"]),
        (one("a\nb", example("a\nb")).replace("\n", "\r\n").encode(), []),
    ],
)
def test_files_as_they_are_saved(saved, codes):
    assert pdb.codes(saved) == codes


@pytest.mark.parametrize(
    ("name", "text", "ours"),
    [
        ("a.xml", '<?xml version="1.0"?>\n<!-- c -->\n<patterndb version="5">', True),
        ("a.pdb", '<ruleset name="a">', True),
        ("patterndb.xml", "<patterndb>\n <created>2020-01-01</created>", False),
        ("pom.xml", "<project><patterndb/></project>", False),
        ("pmd.xml", '<ruleset name="a">', False),
        ("1abc.pdb", "HEADER    HYDROLASE", False),
    ],
)
def test_recognition(tmp_path, name, text, ours):
    assert dialects.get("patterndb").confirms(tmp_path / name, text) is ours


def test_an_ignore_comment_covers_the_next_element():
    assert pdb.codes(database(ruleset("<!-- rulels: ignore[regex-in-pattern] -->\n", rule("a .* b")))) == []


@pytest.mark.parametrize("written", ["&# 65;", "&#+65;", "&#x0x41;", "&#x +0X41;"])
def test_an_odd_character_number_loads(written):
    assert pdb.codes(one(written, example("A"))) == ["malformed-xml"]
    assert pdb.fixed("malformed-xml", one(written)) == one("&#65;")


@pytest.mark.parametrize("written", ["&#X41;", "&#-65;", "&#65 ;", "&#+ 65;", "&#x0x;", "a && b"])
def test_a_faulty_reference_is_one_error(written):
    assert pdb.codes(one(written)) == ["syntax-error"]


@pytest.mark.parametrize("inside", ["<tagg>a</tag>", "<tagss>\n<tag>a</tag>\n</tags>"])
def test_a_misspelt_start_tag_is_one_error(inside):
    assert pdb.codes(one("a", inside)) == ["unexpected-element"]
    assert pdb.codes(pdb.fixed("unexpected-element", one("a", inside))) == []
