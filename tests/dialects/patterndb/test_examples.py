import pytest

from rulels.core import limits
from tests.dialects.patterndb.documents import database, example, one, pdb, rule, ruleset, value
from tests.properties import Session


def test_says_where_matching_stopped():
    text = one("é &amp; @NUMBER:n@ done", example("é &amp; 7 failed"))
    finding = pdb.fires("example-fails", text, on="failed", says="expected `done`, found `failed`")
    assert finding.related[0].span.of(text) == "done"


def test_says_which_rule_took_it_and_why():
    text = database(ruleset(rule("n=@STRING:s@", id="word"), rule("n=@NUMBER:n@", example("n=7"))))
    finding = pdb.fires("example-fails", text, says="the rule `word` takes this message instead")
    assert "`@STRING:s@` comes earlier" in finding.help
    assert finding.related[0].span.of(text) == "n=@STRING:s@"


def test_says_when_the_program_leads_elsewhere():
    text = one("a", example("a", program="ap"))
    pdb.fires("example-fails", text, on="ap", says="this ruleset is for `app`")
    assert pdb.codes(pdb.fixed("example-fails", text)) == []


def test_recognises_a_syslog_header():
    pdb.fires("example-fails", one("up", example("Mar  1 10:00:00 h app: up")), says="syslog header")


@pytest.mark.parametrize(
    ("values", "on", "says"), [({"job": "8"}, "8", "`job` is `7`"), ({"jbo": "7"}, "jbo", "did you mean `job`")]
)
def test_says_which_value_differs(values, on, says):
    text = one("@NUMBER:job@", example("7", **values))
    pdb.fires("wrong-test-value", text, on=on, says=says)
    assert pdb.codes(pdb.fixed("wrong-test-value", text)) == []


@pytest.mark.parametrize("template", ["$ISODATE", "$(uuid)", "$(uppercase $(format-json))", "${n}@1"])
def test_a_value_that_cannot_be_predicted_is_no_error(template):
    inside = value(template) + value("$out", "copy") + example("7", copy="anything")
    assert pdb.codes(one("@NUMBER:n@", inside, attributes='context-id="$n" context-timeout="9"')) == []


def test_types_are_compared_and_validated():
    typed = one("@STRING:s@", value("$s", more=' type="int"') + example("12", out="12"), version=6)
    assert pdb.codes(typed) == []
    pdb.fires("example-fails", typed.replace("12", "ab"), says="not of its type `integer`")
    pdb.fires("wrong-test-value", typed.replace('test_value name="out"', 'test_value name="out" type="string"'))


def test_a_slow_regex_is_given_up(monkeypatch):
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.02)
    assert pdb.codes(one("@PCRE:a:(a|aa)+$@", example("a" * 60 + "!"))) == ["example-too-slow"]


def test_examples_are_given_as_tests_even_where_an_error_explains_the_failure():
    text = database(ruleset(rule("a", example("a") + example("b")), rule("@NUMBR@", example("7"), id="broken")))
    found = [(each.name, each.location.text, bool(each.failure)) for each in pdb.analyse(text).examples()]
    assert found == [("rule r, example 1", "a", False), ("rule r, example 2", "b", True), ("rule broken", "7", True)]


def test_an_edit_in_one_rule_reruns_the_examples_of_another():
    session = Session("patterndb", "rules.pdb")
    seen = []
    for pattern in ("other", "n=7", "n=@STRING@", "other"):
        text = database(ruleset(rule("n=@NUMBER@", example("n=7")), rule(pattern, id="b"), rule("z", id="z")))
        seen.append([each.code for each in session.show(text).findings()])
    assert seen == [[], ["example-fails"], ["ambiguous-example"], []]


def test_a_word_that_differs_is_quoted_whole():
    pdb.fires("example-fails", one("on port 1", example("on prt 1")), on="rt 1", says="`port 1`, found `prt 1`")
