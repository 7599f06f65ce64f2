import pytest

from tests.dialects.patterndb.documents import action, competing, database, example, one, pdb, rule, ruleset, value


@pytest.mark.parametrize(
    ("code", "pattern", "on", "near_miss"),
    [
        ("pattern-never-matches", "", "", "a"),
        ("pattern-never-matches", "a @ANYSTRING@ ", " ", "a @ANYSTRING@"),
        ("pattern-never-matches", "@ESTRING:a:@b", "b", "@ESTRING:a::@b"),
        ("pattern-never-matches", "@QSTRING:a:@", "@QSTRING:a:@", "@QSTRING:a:'@"),
        ("pattern-never-matches", "@LLADDR:a:@", "@LLADDR:a:@", "@LLADDR:a@"),
        ("pattern-never-matches", "@STRING:a@ms", "m", "@NUMBER:a@ms"),
        ("pattern-never-matches", "@NLSTRING:a@b", "b", "@NLSTRING:a@&#10;b"),
        ("padded-text", "\n  a\n", "\n  ", "a  b"),
        ("regex-in-pattern", "a .* b", ".*", "a *** b"),
        ("regex-in-pattern", "id \\d+", "\\d+", "C:\\data"),
        ("regex-in-pattern", "@SET::0-9@", "0-9", "@PCRE::[0-9].*@"),
        ("regex-in-pattern", "@ESTRING:a:\\n@", "\\n", "@ESTRING:a:&#10;@"),
        ("repeated-stop", "@ESTRING:a:,@, b", ",", "@ESTRING:a:,@ b"),
        ("optional-at-end", "a@OPTIONALSET::.@", "@OPTIONALSET::.@", "a@OPTIONALSET::.@b"),
        ("ignored-parser-argument", "@NUMBER:a:4@", "4", "@NUMBER:a:@"),
        ("capture-after-message", "@ESTRING:MSG: @@NUMBER:n@", "n", "@NUMBER:n@@ANYSTRING:MSG@"),
        ("split-text", "<![CDATA[a]]>", "<![CDATA[a]]>", "a"),
        ("split-text", "a <!-- b --> c", "<!-- b -->", "a c"),
    ],
)
def test_patterns(code, pattern, on, near_miss):
    pdb.fires(code, one(pattern), on=on)
    assert pdb.codes(one(pattern)) == [code]
    assert pdb.codes(one(near_miss)) == []


def test_an_example_shows_that_an_odd_pattern_is_meant():
    assert pdb.codes(one("@ESTRING:a:,@, .* ", example("x,, .* y"))) == []


@pytest.mark.parametrize(
    ("code", "inside", "on", "near_miss"),
    [
        ("name-needs-braces", value("$src.ip:80"), "$src.ip", value("$n.txt")),
        ("unset-name", value("${src.pi}"), "src.pi", value("${elsewhere:-} ${.json.a} $1 $R_DATE")),
        ("reserved-name", value("x", "DATE") + value("$DATE"), "$DATE", value("x", "DATE")),
        ("repeated-name", value("a") + value("b"), "out", value("a") + value("${out}b")),
        ("repeated-name", "<tag>a</tag><tag>a</tag>", "a", "<tag>a</tag><tag>A</tag>"),
        ("padded-text", "<tag>a </tag>", " ", "<tag>a b</tag>"),
        ("odd-attribute", action('rate="fast"'), "fast", action('trigger="match"')),
        ("unknown-attribute", action('triger="match"'), "triger", action('xmlns:a="b"')),
        ("ignored-condition", action("condition='a eq b || c'"), "|| c", action("condition='a eq b;'")),
        ("newer-than-version", value("1", more=' type="int"'), "type", value("1")),
        ("example-tests-nothing", example("a").replace(' program="app"', ""), "test_message", ""),
    ],
)
def test_rules(code, inside, on, near_miss):
    pattern = "@IPv4:src.ip@ @NUMBER:n@"
    pdb.fires(code, one(pattern, inside), on=on)
    assert pdb.codes(one(pattern, near_miss)) == []


def test_one_pattern_with_several_indents_is_meant():
    assert pdb.codes(one("a", "<pattern> a</pattern><pattern>  a</pattern>")) == []


@pytest.mark.parametrize(
    ("patterns", "hidden"),
    [
        (["a @ANYSTRING@", "a @NUMBER@ b"], ["a @NUMBER@ b"]),
        (["@NUMBER:x@ b", "@NUMBER:y@ b"], ["@NUMBER:y@ b"]),
        (["@NUMBER:x@ @ANYSTRING@", "@NUMBER:y@ @STRING@"], ["@NUMBER:y@ @STRING@"]),
        (["@NUMBER:y@ c", "@NUMBER:x@ b", "@NUMBER:y@ b"], ["@NUMBER:x@ b"]),
        (["a @NUMBER@ b", "a @ANYSTRING@"], []),
        (["a @NUMBER@ b", "a @ANYSTRING@", "a @NUMBER@ c"], []),
        (["@ANYSTRING@", "literal", "literal @NUMBER@"], []),
    ],
)
def test_hidden_patterns_go_by_the_order_of_the_search(patterns, hidden):
    found = pdb.diagnostics(competing(*patterns))
    assert [(each.finding.code, each.location.text) for each in found] == [("hidden-pattern", each) for each in hidden]


@pytest.mark.parametrize(
    ("first", "second", "codes"),
    [
        (["a"], ["a", "b"], ["shared-rules"]),
        (["a", "b"], ["b", "a"], []),
        (["a"], ["b", "a"], ["conflicting-programs"]),
        (["mail"], ["mail/in"], ["hidden-ruleset"]),
        (["ssh"], ["sshd"], ["hidden-ruleset"]),
        (["ssh"], ["xssh"], []),
        (["a"], [""], ["pattern-never-matches"]),
    ],
)
def test_lists_of_programs(first, second, codes):
    text = database(ruleset(rule("x"), programs=first, id="1"), ruleset(rule("y", id="y"), programs=second, id="2"))
    assert pdb.codes(text) == codes


def test_an_example_shows_that_the_shorter_program_is_one_of_its_own():
    shorter = ruleset(rule("x", example("x", program="su")), programs=["su"])
    assert pdb.codes(database(shorter, ruleset(rule("y", id="y"), programs=["sudo"]))) == []


@pytest.mark.parametrize(
    ("code", "slip", "sound"),
    [
        ("regex-in-pattern", "^job done", "2^8 jobs"),
        ("regex-in-pattern", "job (done|failed)", "job (done)"),
        ("optional-at-end", "done@PCRE:how:( twice)?@", "done@PCRE:how:.*@"),
        ("optional-at-end", "done@PCRE::\\s*@", "done@PCRE::ab?@"),
        ("repeated-name", "@NUMBER:n@ of @NUMBER:n@", "@NUMBER@ of @NUMBER@"),
    ],
)
def test_a_slip_beside_its_near_miss(code, slip, sound):
    assert (pdb.codes(one(slip)), pdb.codes(one(sound))) == ([code], [])
