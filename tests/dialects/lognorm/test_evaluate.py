import json
from pathlib import Path

import pytest

from rulels.core.evaluation import EventError
from rulels.core.parsing.source_map import rewrite
from rulels.core.rulebase import load_rulebase
from rulels.core.text import Source
from tests.support import SAMPLES, Harness

lognorm = Harness("lognorm")
SAMPLE = (SAMPLES / "lognorm" / "rules.rulebase").read_text()
FAILED = "sshd[7]: Failed password for ann from 192.0.2.7 port 22 ssh2"


def test_a_match_gives_values_tags_and_a_capture_for_each_field():
    result = lognorm.evaluate(SAMPLE, FAILED)
    assert result["tags"] == ["login", "failed"]
    assert result["values"] == {
        "pid": "7",
        "user": "ann",
        "source": "192.0.2.7",
        "port": "22",
        "category": "authentication",
        "outcome": "failure",
        "severity": "medium",
    }
    assert [(step["line"], step["value"]) for step in result["trace"][:3]] == [(8, "7"), (10, "ann"), (10, "192.0.2.7")]


def test_types_and_repeats_give_objects_and_arrays():
    assert lognorm.evaluate(SAMPLE, {"msg": "open ports: 22, 80 443"})["values"] == {"ports": ["22", "80", "443"]}
    values = lognorm.evaluate(SAMPLE, "deny tcp 192.0.2.1/1 -> 192.0.2.2/80 (né)")["values"]
    assert (values["to"], values["reason"]) == ({"ip": "192.0.2.2", "port": 80}, "né")


def test_a_miss_names_the_nearest_rule_and_where_it_stops():
    result = lognorm.evaluate(SAMPLE, FAILED.replace("port", "prt"))
    assert result["values"]["unparsed-data"] == " prt 22 ssh2"
    nearest = result["nearest"][0]
    assert (nearest["line"], nearest["reason"]) == (10, "expected `port `, found `prt 22 ssh2`")


def test_the_nearest_rule_is_found_among_many():
    rules = "".join(f"rule=:%t:number% event {n} by %u:ipv4%\n" for n in range(500))
    assert lognorm.evaluate("version=2\n" + rules, "1 event 321 by ann")["nearest"][0]["line"] == 323


@pytest.mark.parametrize(
    "text",
    [
        "version=2\ntype=@a:%x:@a%\nrule=:%y:@a%\n",
        'version=2\nrule=:%{"type":"repeat","parser":{"type":"rest"},"while":{"type":"rest"}}%\n',
        "rule=:%a:recursive%\n",
    ],
)
def test_endless_rules_stop_with_a_note(text, monkeypatch):
    monkeypatch.setattr("rulels.core.limits.EVALUATION_STEPS", 20_000)
    result = lognorm.evaluate(text, "x")
    assert not result["matched"] and "ended early" in result["notes"][0]


def test_the_release_decides_how_pairs_are_read():
    text, line = "version=2\nrule=:%.:name-value-list%\n", 'a="x y" b=2'
    unnamed = lognorm.evaluate(text, line)
    assert not unnamed["matched"] and "2.0.7" in unnamed["notes"][0]
    revised = lognorm.evaluate(text, line, settings='[lognorm]\nversion = "2.0.7"')
    assert (revised["values"], revised["notes"]) == ({"a": "x y", "b": "2"}, [])
    assert lognorm.evaluate(text.replace("list", 'list{"separator":","}'), "a=1 2,b=3")["values"]["a"] == "1 2"


def test_version_1_has_types_of_its_own():
    text = "rule=:%sizes:tokenized:,:suffixed:,:kb,mb:interpret:int:number% %peer:descent:peer.rb%!\n"
    result = lognorm.evaluate(text, "1kb,20mb 192.0.2.1!", files={"peer.rb": "rule=:%ip:ipv4%%tail:rest%\n"})
    sizes = [{"value": 1, "suffix": "kb"}, {"value": 20, "suffix": "mb"}]
    assert result["values"] == {"sizes": sizes, "peer": {"ip": "192.0.2.1"}}


def test_a_line_that_does_not_load_is_named_and_the_rest_runs():
    result = lognorm.evaluate("version=2\nrule=:%a:wrod%\nrule=t:x\n", "x")
    assert result["tags"] == ["t"] and "rules.rulebase:2 does not load" in result["notes"][0]


def test_a_selected_part_of_a_pattern_is_matched_alone():
    assert lognorm.evaluate(SAMPLE, "::1 port", select="%source:@address% port")["value"] == {"source": "::1"}
    with pytest.raises(EventError, match="not a whole pattern"):
        lognorm.evaluate(SAMPLE, "x", select="%user:wo")


def test_an_event_is_a_line_or_has_only_msg():
    with pytest.raises(EventError, match="no field `message`"):
        lognorm.evaluate(SAMPLE, {"message": "x"})


def test_made_up_messages_reach_every_rule_and_form():
    evaluator = lognorm.analyse(SAMPLE).evaluator(None)
    assert len(evaluator.sites()) == 8
    for site in evaluator.sites():
        assert any(site in evaluator.run(made.event).reached for made in evaluator.scenarios_for(site)), site.label


def test_another_language_gets_fields_and_findings_at_its_own_places():
    host = lognorm.analyse("version=2\n").host
    outer = Source(Path("/no/such/rsyslog.conf"), r'rule=["rule=:\"%a:number%", "rule=:%b:wrod%"]')
    strings = [rewrite(outer.text[7:25], 7, [(6, 8, '"')]), rewrite(outer.text[29:43], 29, [])]
    rulebase = load_rulebase(host, outer, Path("/no/such"), strings)
    assert [found.location.text for found in rulebase.diagnostics()] == ["wrod"]
    assert rulebase.fields().members["a"].location.text == "a"
    assert json.loads(rulebase.normalize(b'"12', year=2024).json) == {"a": "12"}


def test_fields_are_typed_through_user_types():
    members = lognorm.analyse(SAMPLE).rulebase(Path("/"), None).fields().members
    assert (members["source"].type, members["to"].members["port"].type) == ("string", "number")
    assert (members["ports"].type, members["outcome"].type) == ("array", "string")
