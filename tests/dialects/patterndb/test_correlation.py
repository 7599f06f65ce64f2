from datetime import UTC, datetime

import pytest

from rulels.dialects.patterndb.evaluate import contexts
from tests.dialects.patterndb.documents import action, database, emit, line, one, pdb, replay, rule, ruleset, value

FAIL = "fail @STRING:user@"
BY_USER = 'context-id="$user" context-timeout="60"'
THRESHOLD = one(FAIL, emit("${user}@1 again", """condition='"$(context-length)" >= 3'"""), attributes=BY_USER)
SESSION = database(
    ruleset(
        rule("open @STRING:user@", emit("${user}@1 left open", 'trigger="timeout"'), "open", BY_USER),
        rule("close @STRING:user@", "", "close", BY_USER),
    )
)


def texts(messages):
    return [message["values"].get("MESSAGE", "") for message in messages]


def test_a_threshold_fires_on_the_message_that_reaches_it():
    assert replay(THRESHOLD, line("fail ann"), line("fail bob"), line("fail ann"))["generated"] == []
    header = {"HOST": "web1", "PROGRAM": "app", "PID": "7", "FACILITY": "user", "LEVEL": "notice"}
    values = {"MESSAGE": "ann again", **header, "ISODATE": "2024-03-01T10:00:00+00:00"}
    generated = replay(THRESHOLD, *[line("fail ann")] * 3)["generated"]
    assert generated == [{"rule": "r", "trigger": "match", "values": values, "tags": []}]


@pytest.mark.parametrize(("second", "fires"), [(60, True), (61, False)])
def test_a_context_lasts_until_its_deadline(second, fires):
    assert bool(replay(THRESHOLD, line("fail ann"), line("fail ann"), line("fail ann", second))["generated"]) == fires


def test_a_timeout_is_pending_or_comes_with_any_later_line_unless_another_rule_joins():
    assert texts(replay(SESSION, line("open ann"), line("open bob"), line("close ann"))["pending"]) == ["bob left open"]
    later = replay(SESSION, line("open ann"), line("other", 61, host="db1"))
    assert (texts(later["generated"]), later["pending"], later["matched"]) == (["ann left open"], [], False)


def test_asking_what_is_pending_changes_nothing():
    evaluator = pdb.analyse(SESSION).evaluator(None)
    evaluator.run(line("open ann"))
    assert evaluator.pending().data == evaluator.pending().data != {"pending": []}
    assert len(evaluator.run(line("other", 61)).generated) == 1
    evaluator.reset()
    assert not evaluator.remembers


def test_the_timeline_says_what_joined_and_why_an_action_did_not_fire():
    timeline = replay(THRESHOLD, line("fail ann"), line("fail ann", 5))["timeline"]
    assert [entry["kind"] for entry in timeline] == ["started", "not-fired", "joined", "not-fired", "expired"]
    assert timeline[2]["text"].endswith("as its message 2; it expires after Mar  1 10:01:05")
    assert timeline[3]["text"].endswith("its condition is false, as it compares `2` with `3`")


def test_a_rate_is_counted_for_each_process_by_default():
    limited = one(FAIL, emit("alarm", 'rate="1/60"'))
    assert replay(limited, line("fail a"), line("fail b", 59))["generated"] == []
    assert replay(limited, line("fail a"), line("fail b", 60))["generated"]
    assert replay(limited, line("fail a"), line("fail b", pid=8))["generated"]


def test_actions_are_sites_for_coverage():
    evaluator = pdb.analyse(THRESHOLD).evaluator(None)
    reached = [evaluator.run(line("fail ann")).reached for _ in range(3)]
    assert [site.label for site in evaluator.sites()] == ["rule r", "action 1 of rule r"]
    assert [list(sites) for sites in reached[1:]] == [evaluator.sites()[:1], evaluator.sites()]


def test_a_log_without_years_is_in_the_past():
    now = datetime(2025, 2, 1, tzinfo=UTC)
    result = replay(SESSION, "Dec 31 23:59:00 web1 app: open ann", "Jan  1 00:00:01 web1 app: other", now=now)
    assert (result["generated"][0]["values"]["DATE"], result["notes"]) == ("Dec 31 23:59:00", [])


def test_times_that_the_clock_cannot_follow_are_noted():
    assert "future" in replay(SESSION, line("open ann").replace("2024", "2924"))["notes"][0]
    assert "no time" in replay(SESSION, line("open ann"), "app: close ann")["notes"][0]


def test_a_condition_on_a_priority_that_the_line_lacks_is_noted():
    text = one(FAIL, emit("alarm", 'condition="level(notice)"'))
    assert "no priority" in replay(text, "app: fail ann")["notes"][0]
    assert replay(text, "<13>app: fail ann")["notes"] == []


def test_memory_is_bounded_by_forgetting_the_largest_context(monkeypatch):
    monkeypatch.setattr(contexts, "MOST_MESSAGES", 10)
    result = replay(SESSION, line("open bob"), *[line("open ann")] * 10)
    assert texts(result["pending"]) == ["bob left open"]
    assert "the largest were forgotten" in result["notes"][0]


def test_timeouts_that_restart_their_context_end():
    restart = action('trigger="timeout"', '<create-context context-id="again"><message/></create-context>')
    assert "keep starting" in replay(one(FAIL, restart, attributes=BY_USER), line("fail ann"))["notes"][0]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ('"$n" > "9"', True),
        ('"${n}@1" == "10"', False),
        ('"$unset" == ""', False),
        ('"$unset" eq ""', True),
        ('"$n" === 10', True),
        ('"$n" === "10"', False),
        ('match("0$" template("x$n")) and facility(mail..auth)', True),
    ],
)
def test_comparisons_go_by_type(condition, holds):
    result = replay(one("n=@NUMBER:n@", emit("yes", f"condition='{condition}'")), line("n=10"))
    assert (bool(result["generated"]), result["notes"]) == (holds, [])


def test_a_selected_condition():
    text = one(FAIL, value("x") + emit("alarm", """condition='"$user" eq "ann"'"""))
    assert pdb.evaluate(text, line("fail ann"), select='"$user" eq "ann"')["value"] is True
