import pytest

from rulels.dialects.rel.evaluate import history
from tests.support import Harness

rel = Harness("rel")
THRESHOLD = 'EventID = 4625 and count(select(Z.EventID = 4625 and Z.String1 = String1, "0:01:00")) >= 3'


def failure(time, user="ann"):
    return {"EventID": 4625, "String1": user, "_LocalTime": time}


def evaluator(text, name="rule.rel"):
    return rel.open(text, name=name).analysis.evaluator(None)


def test_each_event_is_history_for_the_later_ones_as_if_it_were_listed():
    log = [failure(0), failure(5, "bob"), failure(30), failure(60), failure(61), failure(200)]
    replay = evaluator(THRESHOLD)
    matches = [replay.run(event).matched for event in log]
    assert matches == [False, False, False, True, True, False]
    assert matches == [
        rel.evaluate(THRESHOLD, event | {"@history": log[:at]})["matched"] for at, event in enumerate(log)
    ]


def test_reset_forgets_and_a_rule_without_a_search_remembers_nothing():
    counting, plain = evaluator('count(select(true, "0:01:00"))'), evaluator("EventID = 1")
    assert [counting.run(failure(time)).data["value"] for time in (1, 2)] == [1, 2] and counting.remembers
    counting.reset()
    plain.run(failure(1))
    assert counting.run(failure(3)).data["value"] == 1 and not plain.remembers


def test_the_pre_filter_keeps_events_out_of_the_history():
    text = '<rule type="REL"><prefilter>String1 = "ann"</prefilter><body>count(select(true, "1:00:00"));</body></rule>'
    replay = evaluator(text, "rule.xml")
    assert [replay.run(failure(1, user)).data["value"] for user in ("ann", "bob", "ann")] == [1, False, 2]


def test_a_history_of_its_own_replaces_the_remembered_one_and_says_so():
    replay = evaluator('count(select(true, "0:01:00"))')
    replay.run(failure(1))
    result = replay.run(failure(2) | {"@history": []})
    assert result.data["value"] == 1 and "of its own" in result.notes[0]


def test_memory_has_a_limit_and_says_when_it_is_passed(monkeypatch):
    monkeypatch.setattr(history, "MOST_EVENTS", 3)
    replay = evaluator('count(select(true, "0:00:02"))')
    assert not any(replay.run(failure(time)).notes for time in range(0, 40, 2))
    *_, last = (replay.run(failure(50)) for _ in range(9))
    assert last.data["value"] == 4 and "forgotten" in last.notes[0]


def test_a_log_that_runs_backwards_gets_a_note():
    replay = evaluator(THRESHOLD)
    replay.run(failure(500))
    assert "oldest comes first" in replay.run(failure(100)).notes[0]


@pytest.mark.parametrize(
    ("text", "name", "matched"),
    [
        ('select(Z.EventID = 4625, "0:05:00");', "rule.rel", True),
        ('select(Z.EventID = 1, "0:05:00");', "rule.rel", False),
        ('select(Z.EventID = 4625, "0:05:00")[3];', "rule.rel", False),
        ('select(Z.EventID = 4625, "0:05:00")', "a.filter.rel", False),
    ],
)
def test_a_rule_that_returns_event_records_matches(text, name, matched):
    assert rel.evaluate(text, failure(1), name=name)["matched"] is matched
