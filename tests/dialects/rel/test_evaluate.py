import pytest

from rulels.core.evaluation import EventError
from tests.support import Harness

rel = Harness("rel")
PEOPLE = {"People": [{"Name": "ann"}, [{"Name": "bob"}, 7]], "One": {"Name": "cy", "Tags": [[3], 4], "No": None}}
TIMED = {
    "N": 9,
    "_LocalTime": "2031-01-01T00:00:30",
    "@history": [
        {"N": 1, "_LocalTime": "2030-12-31 23:59:29"},
        {"N": 2, "_LocalTime": "2030-12-31 23:59:30"},
        {"N": 3},
    ],
}


@pytest.mark.parametrize(
    ("text", "event", "value", "kind"),
    [
        ("People.Name", PEOPLE, ["ann", ["bob", None]], "array"),
        ("People.*", PEOPLE, [["ann"], [["bob"], None]], "array"),
        ("People[5]", PEOPLE, None, "empty"),
        ("People[5].*", PEOPLE, [], "array"),
        ("array(People[-1])", PEOPLE, [None], "array"),
        ("One.*", PEOPLE, ["cy", "3"], "array"),
        ("Blank", {"Blank": {}}, {}, "event"),
        ("N", {"N": 2**32 + 5}, 5, "number"),
        ("N", {"N": 2.5}, "2.5", "string"),
        ("N + 0", {"N": "1" + "0" * 5000 + "7"}, 7, "number"),
        ("-2147483648 / -1", {}, -(2**31), "number"),
        ('striequ("ÉTÉ", "été")', {}, True, "Boolean"),
        ('in_range(7, "x, 9-1, 6 - 8")', {}, True, "Boolean"),
        ('in_range(-1, "0-4294967295")', {}, False, "Boolean"),
        ("def count(a) := { 7 } count(1)", {}, 7, "number"),
        ("def f(a = b, b = a + 1) := { b } f()", {"b": 4}, 5, "number"),
        ('select(true, "0:01:00").N', TIMED, [2, 3, 9], "array"),
        ('select(true, "soon").N', TIMED, [1, 2, 3, 9], "array"),
        ('previous_lim(Z.N < 3, "0:01:00").N', TIMED, 2, "number"),
        ('previous_lim(Z.N = 1, "0:01:00")', TIMED, None, "empty"),
        ('select(Z.N > previous_lim(Z.N = 2, "1:00:00").N and Z.N < N, "1:00:00").N', TIMED, [3], "array"),
        ('def f() := { Z.N } select(f(), "1:00:00")', TIMED, [], "array"),
        ('def f(Z) := { select(Z.N = 2, "1:00:00").N } f(0)', TIMED, [2], "array"),
        ('select(true, "0:00:01")', {"N": 1, "@history": []}, [{"N": 1}], "array"),
        ('count(select(true, "0:00:05"))', {"_LocalTime": 2**31, "@history": [{"_LocalTime": 2**31 - 6}]}, 1, "number"),
    ],
)
def test_values(text, event, value, kind):
    result = rel.evaluate(text, event)
    assert (result["value"], result["type"]) == (value, kind)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("strlen(Source)", "unknown function `strlen`"),
        ("count(1, 2)", "unknown function `count`"),
        ("Colour = 1", "unknown field `Colour`"),
        ('select(true, "1h")', "sets no limit"),
        ("a ==", "does not load"),
        ("def f() := { 1 + } f()", "does not load"),
    ],
)
def test_says_what_it_could_not_predict(text, says):
    assert any(says in note for note in rel.evaluate(text, {})["notes"])


def test_a_side_that_cannot_matter_is_not_evaluated():
    assert rel.evaluate("(false and a()) or (true ? String1 = '' : b()) or c()", {})["notes"] == []


def test_a_broken_definition_does_not_stop_the_rest():
    assert rel.evaluate("def f() := { 1 + }\ndef g() := { 4 }\nf() + g()", {})["value"] == 4


def test_calls_nest_64_deep():
    text = "def f(n) := { n = 1 ? 1 : 1 + f(n - 1) } f(N)"
    assert rel.evaluate(text, {"N": 64})["value"] == 64
    stopped = rel.evaluate(text, {"N": 65})
    assert stopped["value"] is None and "more than 64 nested calls" in stopped["notes"][-1]
    assert "nested calls" in rel.evaluate("def f(a = f()) := { a } f()", {})["notes"][-1]


@pytest.mark.parametrize(
    "text",
    [
        "def f(n) := { n ? f(n - 1) + f(n - 1) : 1 } f(60)",
        'select(select(select(true, "1:00:00"), "1:00:00"), "1:00:00")',
        "def f(a, n) := { n ? f(array(a, a), n - 1) : a } f(1, 60).N",
    ],
)
def test_runaway_work_ends_with_a_note(text, monkeypatch):
    monkeypatch.setattr("rulels.core.limits.EVALUATION_STEPS", 5000)
    result = rel.evaluate(text, {"@history": [{}] * 500})
    assert result["value"] is None and "more than 5,000 steps" in result["notes"][-1]


def test_a_huge_value_is_cut_short(monkeypatch):
    monkeypatch.setattr("rulels.core.limits.EVALUATION_STEPS", 5000)
    evaluator = rel.analyse("def f(a, n) := { n ? f(array(a, a), n - 1) : a } f(1, 60)").evaluator(None)
    result = evaluator.run({})
    assert result.matched and result.notes == ["the value is too large to show whole"]


def steps(text, result):
    return [
        (each["kind"], text[each["column"] - 1 : each["end_column"] - 1], each["value"]) for each in result["trace"]
    ]


def test_the_trace_shows_each_condition_after_its_operands():
    text = 'N > 1 and strstr(Source, "c") and (N - 2 or Locked)'
    assert steps(text, rel.evaluate(text, {"N": 2, "Source": "Sec", "Locked": False})) == [
        ("operand", "N", 2),
        ("condition", "N > 1", True),
        ("operand", "Source", "Sec"),
        ("condition", 'strstr(Source, "c")', True),
        ("operand", "N", 2),
        ("operand", "N - 2", 0),
        ("condition", "N - 2", False),
        ("condition", "Locked", False),
        ("condition", "N - 2 or Locked", False),
        ("condition", text, False),
    ]


def test_the_trace_tells_the_candidates_apart():
    trace = rel.evaluate('select(Z.N = 2, "0:01:00")', TIMED)["trace"]
    notes = [each["note"] for each in trace if each["kind"] == "condition" and "note" in each]
    assert notes == ["`Z` is earlier event 2", "`Z` is earlier event 3", "`Z` is the current event"]


def test_sites_tell_what_an_event_reached():
    evaluator = rel.analyse("def f() := { 1 }\nA ? f() : B or other(C and D)").evaluator(None)
    labels = ["function f", "the rule matches", "f()", "B or other(C and D)", "other(C and D)"]
    assert [site.label for site in evaluator.sites()] == labels
    assert {site.label for site in evaluator.run({"A": 1}).reached} == set(labels[:3])
    assert {site.label for site in evaluator.run({}).reached} == set(labels[3:])


@pytest.mark.parametrize(
    ("select", "event", "value"),
    [
        ("2 + 3", {}, 5),
        ("Scale(4) ", {}, 40),
        ("n * by", {"n": 3}, 30),
        ("n * by", {"n": 3, "by": 2}, 6),
        ("Z.N = 1", {"N": 1}, True),
    ],
)
def test_a_selection_is_evaluated_alone(select, event, value):
    text = 'def Scale(n, by=10) := { n * by }\n1 + 2 + 3 + Scale(4) + count(select(Z.N = 1, "1:00:00"));'
    assert rel.evaluate(text, event, select=select)["value"] == value


@pytest.mark.parametrize(("text", "value", "errors"), [("def f() := { 2 } f() * N;", 6, 0), ("N +", None, 1)])
def test_an_expression_from_the_command_line(text, value, errors):
    document = rel.open(text)
    found, evaluator = rel.dialect.expression(document.source, document.analysis.host, None)
    assert (evaluator.run({"N": 3}).data["value"], len(found)) == (value, errors)


def test_half_an_expression_is_refused():
    with pytest.raises(EventError, match="not one whole expression"):
        rel.evaluate("1 + 2", {}, select="1 +")


@pytest.mark.parametrize(("event", "says"), [("a raw line", "JSON object"), ({"@history": [1]}, "list of earlier")])
def test_a_bad_event_says_what_would_do(event, says):
    with pytest.raises(EventError, match=says):
        rel.evaluate("1", event)
