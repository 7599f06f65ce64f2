import pytest

from rulels.core.evaluation import EventError
from rulels.workspace.events import parse_json, parse_time, read_scenario


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{"a": }', "expecting value at character 7"),
        ("[1]", "must be a JSON object"),
        ('{"a": NaN}', "not a finite number"),
        ('{"a": 1e999}', "not a finite number"),
        ('{"a": ' + "1" * 5000 + "}", "too many digits"),
        ('{"a": ' + "[" * 300 + "]" * 300 + "}", "nested more than"),
        ('{"a": ' + "[" * 300_000, "nested more than"),
    ],
    ids=range(7),
)
def test_a_bad_event_says_why(text, reason):
    with pytest.raises(EventError, match=reason):
        parse_json(text)


def test_a_time_is_utc_unless_it_says_otherwise():
    assert parse_time("2026-03-05 06:07") == parse_time("2026-03-05T08:07+02:00")
    with pytest.raises(EventError, match="write it like"):
        parse_time("yesterday")


@pytest.mark.parametrize(
    ("data", "key"),
    [
        ({}, ""),
        ({"line": "a", "event": {}}, ""),
        ({"line": 1}, "line"),
        ({"event": "a"}, "event"),
        ({"line": "a", "history": "b"}, "history"),
        ({"line": "a", "history": [1]}, "history"),
        ({"line": "a", "input": True}, "input"),
        ({"line": "a", "now": "soon"}, "now"),
    ],
)
def test_a_bad_scenario_names_the_key_at_fault(data, key):
    with pytest.raises(EventError) as failure:
        read_scenario(data)
    assert failure.value.key == key


def test_an_input_may_be_named_by_its_port():
    assert read_scenario({"line": "a", "input": 514, "history": ["b", {"c": 1}]})[:3] == ("a", ["b", {"c": 1}], "514")
