import pytest

from rulels.core.assist import TokenType
from tests.dialects.patterndb.documents import action, database, example, one, pdb, rule, ruleset, value


def test_a_parser_shows_its_type_and_what_it_captures():
    hover = pdb.hover(one("&lt;@NUM‸BER:n@", example("&lt;7") + example("&lt;0x1f")))
    assert hover.signature == "@NUMBER:name@: integer"
    assert hover.facts == [("stored as", "n"), ("in example 1", "7"), ("in example 2", "0x1f")]


def test_a_name_shows_its_value_in_the_example():
    hover = pdb.hover(one("@FLOAT:a.b@", value("${a‸.b}") + example("1.5")))
    assert (hover.signature, hover.facts) == ("${a.b}: double", [("in an example", "1.5")])


@pytest.mark.parametrize(
    ("inside", "signature"),
    [
        ("<ta‸gs></tags>", "<tags>"),
        (action('tri‸gger="match"'), '<action trigger="…">'),
        (value("$(sub‸str a 1)"), "$(substr text start [length]): string"),
    ],
)
def test_other_hovers(inside, signature):
    assert pdb.hover(one("a", inside)).signature == signature


def test_parsers_complete_with_their_arguments():
    assert pdb.complete(one("a @ES‸"))["ESTRING"].snippet == "ESTRING:${1:name}:${2: }@"
    assert pdb.complete(one("@NUMBER@@‸"))["NUMBER"].snippet == "NUMBER:${1:name}@"
    assert pdb.complete(one("@NU‸M:n@"))["NUMBER"].snippet == ""
    assert pdb.complete(one("@NUMBER@‸")) == pdb.complete(one("a@@‸")) == {}


@pytest.mark.parametrize(
    ("inside", "offers"),
    [
        ("<examples>\n<‸\n</examples>", ["example"]),
        ("<tags><‸</tags>", ["tag"]),
        ("<tag>a</‸", ["tag"]),
        (action('rate="1" ‸'), ["trigger", "condition"]),
        ("<actions>\n<action tr‸\n</actions>", ["trigger", "condition", "rate"]),
        (action('trigger="‸"'), ["match", "timeout"]),
        (example("a", program="‸"), ["app"]),
    ],
)
def test_what_is_valid_here(inside, offers):
    assert list(pdb.complete(one("a", inside))) == offers


def test_a_whole_rule_is_a_snippet():
    assert '<test_message program="app">' in pdb.complete(database(ruleset("<ru‸\n")))["rule"].snippet


@pytest.mark.parametrize(
    ("inside", "snippet"),
    [
        (value("${‸"), "a.b\\}"),
        (value("${a‸}"), ""),
        (value("$(echo $‸)"), "{a.b\\}"),
        (example("7", **{"‸": ""}), ""),
    ],
)
def test_captured_names_come_first(inside, snippet):
    label, first = next(iter(pdb.complete(one("@NUMBER:a.b@", inside)).items()))
    assert (label, first.detail, first.snippet) == ("a.b", "integer", snippet)


@pytest.mark.parametrize(
    ("text", "name", "active"), [(one("@ESTRING:a:‸"), "ESTRING", 1), (one("a", value("$(substr a 1 ‸)")), "substr", 2)]
)
def test_signatures(text, name, active):
    document, offset = pdb.at_cursor(text)
    found = document.analysis.signature(document.source, offset)
    assert (found.name, found.active) == (name, active)


def test_a_captured_name_is_one_thing_within_its_rule():
    first = rule("&lt;@NUMBER:job@", value("$(echo '${job}') $HOST") + example("&lt;7", job="7"))
    found = list(pdb.analyse(database(ruleset(first, rule("b @NUMBER:job@", id="b")))).occurrences())
    same = [each for each in found if each.key == found[0].key]
    assert [(each.location.text, each.defines) for each in same] == [("job", True), ("job", False), ("job", False)]
    assert [each.location.text for each in found if each.fixed] == ["HOST"]


def test_a_rename_that_would_need_braces_is_refused():
    for template, refused in (("$n", True), ("${n}", False)):
        analysis = pdb.analyse(one("@NUMBER:n@", value(template)))
        kind = next(iter(analysis.occurrences())).kind
        assert bool(analysis.refuse_name(kind, "a.b")) is refused
        assert analysis.refuse_name(kind, "a:b")


def test_outline_colours_and_samples():
    made_up = rule("from @IPv4:ip@ as @QSTRING:who:()@", id="b")
    document = pdb.open(database(ruleset(rule("@NUMBER:n@", example("7")), made_up)))
    analysis, source = document.analysis, document.source
    [symbol] = analysis.symbols(source)
    assert (symbol.name, [each.name for each in symbol.children]) == ("app", ["r", "b"])
    assert ("NUMBER", TokenType.FUNCTION) in [(span.of(source.text), type) for span, type in analysis.tokens(source)]
    evaluator = analysis.evaluator(None)
    assert [evaluator.run(each.event).data["rule"] for each in analysis.samples(source)] == ["r", "r", "b"]
    assert [site.label for site in evaluator.sites()] == ["rule r", "rule b"]


def test_hover_on_a_parser_that_is_not_closed_yet():
    text = one("a @NUMBER:n@ @ESTR‸ING:user")
    assert pdb.hover(text[: text.index("</pattern></rule>")]).signature.startswith("@ESTRING:")
    assert pdb.hover(one("a@@NUM‸BER")) is None


def test_a_made_up_sample_fits_a_regex():
    document = pdb.open(one("queue @PCRE:id:[0-9A-F]{6,}@ sent"))
    sample = next(iter(document.analysis.samples(document.source)))
    assert document.analysis.evaluator(None).run(sample.event).matched
