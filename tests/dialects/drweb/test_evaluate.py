from datetime import UTC, datetime
from pathlib import Path

import pytest

from rulels.core import limits
from rulels.core.evaluation import EventError
from rulels.core.text import Source
from rulels.workspace.workspace import Workspace
from tests.dialects.drweb.documents import FUNCTIONS, drweb, holds, rule

OLGA = {"request_username": "Olga", "request_ip": "10.20.0.9", "system_time": "9:00"}
POLICY = f"""{FUNCTIONS}[match]
if olga() {{ blockchats = "no" }}
if lunch() {{
  BlockAll = Yes
}} else if office() {{
  BlockChats = Yes
  BlockEmail = On
}} else {{
  BlockDrugs = Yes
}}
"""


def test_the_first_assignment_wins_and_its_rule_is_named():
    result = drweb.evaluate(POLICY, OLGA)
    assert [(each["line"], each["taken"]) for each in result["branches"]] == [(7, True), (8, False), (10, True)]
    assert result["settings"] == {"BlockChats": "no", "BlockEmail": "On"}
    assert result["set_by"] == {"BlockChats": 7, "BlockEmail": 10}
    assert result["targets"] == ["BlockEmail"]
    assert result["outcome"][1]["rows"][0]["value"] == "Yes (no effect: line 7 set it to no first)"
    assert [each["line"] for each in result["skipped"]] == [8, 13]


def test_else_is_no_branch_of_the_result_but_does_match():
    result = drweb.evaluate(POLICY, {})
    assert (len(result["branches"]), result["matched"], result["settings"]) == (3, True, {"BlockDrugs": "Yes"})
    assert result["notes"] == ["the event has no `system_time`, so every comparison of times is false"]


def test_the_trace_has_operands_before_their_condition_and_stops_early():
    trace = drweb.evaluate(rule("olga() || lunch()"), OLGA)["trace"]
    assert [(step["kind"], step["line"], step["value"]) for step in trace] == [
        ("operand", 4, "Olga"),
        ("condition", 4, True),
        ("operand", 7, True),
        ("condition", 7, True),
        ("assignment", 8, "Yes"),
    ]


def test_case_is_ignored_beyond_ascii():
    assert holds('request_username == "Ольга" && request_username ~ "^о[А-Я]+$"', request_username="ОЛЬГА")


@pytest.mark.parametrize("address", ["", None, "::1", "10.20.0", 7])
def test_what_is_not_ipv4_is_undefined(address):
    assert holds('request_ip <<= "" && !(request_ip <<= "0.0.0.0/0")', request_ip=address)


def test_the_end_of_the_day_is_after_every_time():
    assert holds('system_time < "24:00"', system_time="23:59")


def test_a_given_now_stands_in_for_a_missing_time():
    noon = datetime(2026, 1, 1, 12, 45, tzinfo=UTC)
    assert drweb.evaluate(rule("lunch()"), {}, now=noon)["matched"]
    assert not drweb.evaluate(rule("lunch()"), OLGA, now=noon)["matched"]


@pytest.mark.parametrize("event", ["a line", {"system_time": "noon"}, {"request_url": 5}])
def test_a_bad_event_is_refused(event):
    with pytest.raises(EventError):
        drweb.evaluate(POLICY, event)


def test_an_unknown_key_is_noted():
    assert "did you mean `request_username`?" in drweb.evaluate(rule("olga()"), {"user": "olga"})["notes"][0]


def test_what_does_not_load_is_skipped_and_noted():
    text = rule("lunch()") + "if olga() {\n BlockAll = maybe\n BlockEmail = no\n}\n"
    result = drweb.evaluate(text.replace('"12:30"', '"1230"'), OLGA)
    assert (result["branches"], result["settings"]) == ([{"line": 10, "taken": True}], {"BlockEmail": "no"})
    assert [note.split()[0] for note in result["notes"]] == [f"drweb-icapd.ini:{line}" for line in (5, 11, 7)]


@pytest.mark.parametrize(("pattern", "matched"), [("(?i)^ol", True), (r"^\w+$", True), ("(?:olga)", False)])
def test_a_regex_that_posix_leaves_open_is_noted(pattern, matched):
    result = drweb.evaluate(rule(f'request_username ~ "{pattern}"'), OLGA)
    assert (result["matched"], len(result["notes"])) == (matched, 1)


def test_a_regex_that_takes_too_long_is_noted(monkeypatch):
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.01)
    result = drweb.evaluate(rule('request_url ~ "^(a|aa)+$"'), {"request_url": "a" * 200 + "b"})
    assert "taken as no match" in result["notes"][0]


def test_entries_are_trimmed_and_keep_later_comment_signs():
    files = {"users": "  ; ivan\r\n\t olga#1 \r\n".encode("utf-16")}
    assert holds('request_username == file:"users"', files, request_username="OLGA#1")
    assert not holds('request_username == file:"users"', files, request_username="; ivan")


def test_a_list_is_read_again_when_it_changes(tmp_path):
    path, workspace = tmp_path / "drweb-icapd.ini", Workspace()
    path.write_text(rule('request_username == file:"users"'))
    outcomes = []
    for entry in ("ivan", "olga"):
        (tmp_path / "users").write_text(entry)
        outcomes.append(workspace.open(path, "drweb").analysis.evaluator(None).run(OLGA).matched)
    assert outcomes == [False, True]


def test_long_chains_take_no_stack():
    calls = "".join(f"f{n + 1} = {{ f{n}() && f{n}() }}\n" for n in range(3000))
    branches = " else ".join(["if guest() { }"] * 1000 + [f"if {'lunch() || ' * 3000}f3000() {{ BlockAll = No }}"])
    evaluator = drweb.analyse(f"{FUNCTIONS}f0 = {{ olga() }}\n{calls}[match]\n{branches}").evaluator(None)
    assert evaluator.run(OLGA).data["settings"] == {"BlockAll": "No"}


@pytest.mark.parametrize(
    ("selected", "value", "type_name"),
    [("office()", True, "boolean"), ("if lunch() {", False, "boolean"), ("request_ip", "10.20.0.9", "cidr")],
)
def test_a_selection_is_evaluated_alone(selected, value, type_name):
    result = drweb.evaluate(POLICY, OLGA, select=selected)
    assert (result["value"], result["type"]) == (value, type_name)


def test_a_selection_that_is_no_condition_is_refused():
    with pytest.raises(EventError, match="cannot be evaluated as a condition"):
        drweb.evaluate(POLICY, OLGA, select="BlockAll = Yes")


@pytest.mark.parametrize(
    ("text", "codes", "value"),
    [('system_time < "10:00"', [], True), ("olga()", ["undefined-function"], None), ("", ["syntax-error"], None)],
)
def test_a_lone_expression(text, codes, value):
    found, evaluator = drweb.dialect.expression(Source(Path("/expr"), text), drweb.analyse("").host, None)
    assert ([each.finding.code for each in found], evaluator.run(OLGA).data["value"]) == (codes, value)
