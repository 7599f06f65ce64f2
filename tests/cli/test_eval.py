import gzip
import json
import multiprocessing
import signal
import subprocess
import sys

import pytest

from rulels.cli import replay
from tests.support import write_files

RULES = {
    "rsyslog.conf": 'auth.* /var/log/auth.log\nif $msg contains "disk" then /var/log/disk.log\nmail.* /var/log/mail\n'
}
AUTH = "<38>Oct 11 22:14:15 web1 sshd[7]: Failed password"
OTHER = "<30>Oct 11 22:14:15 web1 app: hello"


def test_text_shows_each_condition_and_then_where_the_message_goes(rulels):
    ran = rulels("eval", "rsyslog.conf", "--line", AUTH, "--now", "2026-10-12", files=RULES)
    conditions, outcome = ran.out.split("\n\n")
    assert [" ".join(line.partition("(")[0].split()) for line in conditions.splitlines()] == [
        "rsyslog.conf:1 auth.* => true",
        'rsyslog.conf:2 $msg contains "disk" => false',
        "rsyslog.conf:3 mail.* => false",
    ]
    assert "/var/log/auth.log" in outcome and "2026-10-11T22:14:15+00:00 web1 sshd[7]: Failed password" in outcome
    assert ran.status == 0


def test_json_has_the_keys_of_every_result(rulels):
    result = rulels(
        "eval", "rsyslog.conf", "--event", json.dumps({"rawmsg": OTHER}), "--format", "json", files=RULES
    ).json
    assert (result["dialect"], result["matched"], result["notes"], result["writes"]) == ("rsyslog", False, [], {})
    place = {"path": "rsyslog.conf", "line": 1, "column": 1, "end_line": 1, "end_column": 7}
    assert result["trace"][0].items() >= (place | {"value": False}).items()
    assert [each["line"] for each in result["skipped"]] == [1, 2, 3]


def test_rules_with_errors_run_as_far_as_they_go(rulels):
    files = {"rsyslog.conf": "mial.* /var/log/mail\nauth.* /var/log/auth.log\n"}
    ran = rulels("eval", "rsyslog.conf", "--line", AUTH, "--format", "json", files=files)
    assert ran.json["targets"] == ["/var/log/auth.log"] and "rsyslog.conf:1" in ran.json["notes"][0]
    assert ran.status == 1 and "1 error" in ran.err


@pytest.mark.parametrize(("dialect", "text", "value"), [("rsyslog", "-1 + 2 * 3", 5), ("rel", "0xFF & 4 = 4", True)])
def test_an_expression_needs_no_file(rulels, dialect, text, value):
    assert rulels("eval", "--dialect", dialect, "--expr", text, "--format", "json").json["value"] == value


def test_a_mistake_in_an_expression_gets_a_frame(rulels):
    ran = rulels("eval", "--dialect", "rel", "--expr", "a == 1")
    assert ran.status == 1 and "<expr>:1:3" in ran.err


def test_the_environment_comes_from_the_settings_alone(rulels, monkeypatch):
    monkeypatch.setenv("SECRET", "leaked")
    expression = 'getenv("SITE") & getenv("SECRET")'
    ran = rulels(
        "eval",
        "--dialect",
        "rsyslog",
        "--expr",
        expression,
        "--format",
        "json",
        files={"rulels.toml": 'env.SITE = "ams"'},
    )
    assert ran.json["value"] == "ams"


def test_each_event_gives_one_line_and_a_bad_one_stops_nothing(rulels):
    log = f'{AUTH}\n\n{{"rawmsg": \n{json.dumps({"rawmsg": OTHER})}\n'
    ran = rulels("eval", "rsyslog.conf", "--events", "-", "--format", "json", files=RULES, stdin=log.encode())
    results = [json.loads(line) for line in ran.out.splitlines()]
    assert [(each["matched"], "error" in each, "trace" in each) for each in results] == [
        (True, False, False),
        (False, True, False),
        (False, False, False),
    ]
    assert ran.status == 2 and ":3: the event is not valid JSON" in ran.err


@pytest.mark.parametrize(
    ("name", "rules", "key"),
    [
        ("a.rel", "N + 1", lambda each: each["value"]),
        ("rsyslog.conf", "set $/n = $/n + 1;", lambda each: int(each["variables"]["$/n"])),
    ],
)
def test_many_events_keep_their_order_and_state_on_all_cores(rulels, monkeypatch, name, rules, key):
    monkeypatch.setattr(replay, "_BYTES_WORTH_A_WORKER", 1)
    log = "".join(f'{{"N": {number}}}\n' if name == "a.rel" else "hello\n" for number in range(5000))
    ran = rulels("eval", name, "--events", "a.log", "--format", "json", files={name: rules, "a.log": log})
    assert [key(json.loads(line)) for line in ran.out.splitlines()] == list(range(1, 5001))


@pytest.mark.parametrize("bytes_worth_a_worker", [1, 10**9])
def test_state_that_starts_late_in_a_replay_is_counted_once(rulels, monkeypatch, bytes_worth_a_worker):
    monkeypatch.setattr(replay, "_BYTES_WORTH_A_WORKER", bytes_worth_a_worker)
    rules = 'if $rawmsg == "count" then set $/n = $/n + 1;'
    log = "hello\n" * 2200 + "count\nhello\n" * 3000 + '{"rawmsg": 1'
    ran = rulels(
        "eval", "rsyslog.conf", "--events", "a.log", "--format", "json", files={"rsyslog.conf": rules, "a.log": log}
    )
    counts = [int(json.loads(line)["variables"].get("$/n", 0)) for line in ran.out.splitlines()[:-1]]
    assert counts == [0] * 2200 + [1 + number // 2 for number in range(6000)]
    assert ran.err.count("a.log:8201") == 1
    assert multiprocessing.active_children() == []


def test_the_summary_is_the_same_on_all_cores(rulels, monkeypatch):
    files = RULES | {"a.log": f"{AUTH}\n{OTHER}\nweb1 app: disk\n" * 1500}
    alone = rulels("eval", "rsyslog.conf", "--events", "a.log", files=files).out
    monkeypatch.setattr(replay, "_BYTES_WORTH_A_WORKER", 1)
    assert rulels("eval", "rsyslog.conf", "--events", "a.log").out == alone
    assert alone.count("1,500   33.3%") == 3 and alone.count(OTHER) == 5 and "(1,500 lines)" in alone


def test_each_line_of_a_replay_is_ascii_whatever_the_event_holds(rulels):
    texts = ["plain", "Ж😀\x9b", "\ud800", "\x1b"]
    files = {"a.rel": "Source;\n", "a.log": "\n".join(json.dumps({"Source": text}) for text in texts)}
    out = rulels("eval", "a.rel", "--events", "a.log", "--format", "json", files=files).out
    assert out.isascii() and [json.loads(line)["value"] for line in out.splitlines()] == texts


def test_events_are_traced_when_asked(rulels):
    assert rulels(
        "eval", "rsyslog.conf", "--events", "a.log", "--format", "json", "--trace", files=RULES | {"a.log": AUTH}
    ).json["trace"]


def test_a_replay_ends_with_a_table_and_what_nothing_took(rulels):
    ran = rulels("eval", "rsyslog.conf", "--events", "a.log", files=RULES | {"a.log": f"{AUTH}\n" * 3 + OTHER})
    rows = [line.split() for line in ran.out.splitlines()]
    assert (rows[1][:2], rows[1][-2:]) == (["3", "75.0%"], ["/var/log/auth.log", "rsyslog.conf:1"])
    assert ["1", "25.0%", "(nothing)"] in rows
    assert ran.out.endswith(f"that nothing took:\n  4: {OTHER}\n")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["rsyslog.conf"], "--line, --event or --events"),
        (["--expr", "1"], "needs --dialect"),
        (["rsyslog.conf", "--event", "{a}"], "not valid JSON"),
        (["rsyslog.conf", "--events", "gone.log"], "cannot read gone.log"),
        (["rsyslog.conf", "--line", "a", "--now", "soon"], "is not a time"),
    ],
)
def test_a_usage_error_says_what_to_do(rulels, arguments, complaint):
    ran = rulels("eval", *arguments, files=RULES)
    assert (ran.status, ran.out) == (2, "") and complaint in ran.err


COUNTER = {"rsyslog.conf": "set $/n = $/n + 1;\n"}


def test_a_history_counts_for_one_event_and_for_a_log(rulels):
    files = COUNTER | {"before.log": "a\nb\n", "a.log": "c\n"}
    for sample in (("--line", "c"), ("--events", "a.log")):
        ran = rulels("eval", "rsyslog.conf", "--history", "before.log", *sample, "--format", "json", files=files)
        assert ran.json["variables"]["$/n"] == "3"


def test_nothing_is_evaluated_after_a_broken_history(rulels):
    ran = rulels("eval", "rsyslog.conf", "--history", "a.log", "--line", "c", files=COUNTER | {"a.log": 'a\n{"b\n'})
    assert (ran.status, ran.out) == (2, "") and "a.log:2: " in ran.err


@pytest.mark.parametrize("names", [("--events", "a.log", "--events", "b.gz"), ("--events", "a.log", "b.gz")])
def test_several_logs_are_one_stream(rulels, names):
    ran = rulels(
        "eval",
        "rsyslog.conf",
        *names,
        files=RULES | {"a.log": AUTH, "b.gz": gzip.compress(f"{AUTH}\n{OTHER}".encode())},
    )
    assert ["3", "in", "all"] in [line.split() for line in ran.out.splitlines()]
    assert ran.status == 0 and f"b.gz:2: {OTHER}" in ran.out


def test_a_binary_log_is_refused_by_name_and_the_others_still_run(rulels):
    files = RULES | {"wtmp": bytes(range(256)) * 4, "a.log": AUTH}
    ran = rulels("eval", "rsyslog.conf", "--events", "wtmp", "--events", "a.log", "--format", "json", files=files)
    assert ran.status == 2 and ran.json["matched"] and "cannot read wtmp: it is a binary file" in ran.err


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a signal")
@pytest.mark.parametrize("form", ["text", "json"])
def test_a_followed_log_shows_results_as_they_come_and_ctrl_c_ends_it(tmp_path, form):
    write_files(tmp_path, RULES)
    command = [sys.executable, "-m", "rulels", "eval", tmp_path / "rsyslog.conf", "--events", "-", "--format", form]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        # A test run in the background ignores Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        print(AUTH, file=process.stdin, flush=True)
        assert "Failed password" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert ("1          in all" in process.stdout.read()) == (form == "text")
    assert process.returncode == 130
