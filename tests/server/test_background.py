"""What the worker process does: long evaluations, tests, and the files that are not open."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest
from lsprotocol import types as lsp

from rulels.server.bounds import bounded

TYPO = 'action(type="omfile" flie="/a")\n'
LINE = "<78>Oct 11 22:14:15 web1 cron[1]: go"
RULES = 'ruleset(name="remote_hosts") {\n  stop\n}\nif $programname == "cron" then /var/log/cron\n*.emerg /a\n'
# Each event takes the most steps that one may.
HEAVY = "".join(f'ruleset(name="r{n}") {{ call r{n + 1}\ncall r{n + 1} }}\n' for n in range(30)) + (
    'ruleset(name="r30") { set $.a = 1; }\ncall r0\n'
)
TESTS = f"""
[[test]]
name = "passes"
line = "{LINE}"
expect.targets = ["/var/log/cron"]

[[test]]
name = "fails"
line = "{LINE}"
expect.matched = false
"""


def evaluate(**argument):
    return {"command": "rulels.evaluate", "arguments": [{"uri": "untitled:a", "line": LINE, **argument}]}


def test_a_long_evaluation_holds_no_other_request_and_can_be_cancelled(wire):
    wire.initialize()
    wire.open("untitled:a", HEAVY)
    wire.request("workspace/executeCommand", {**evaluate(), "command": "rulels.recognize"})
    endless = wire.send("workspace/executeCommand", evaluate(history=[LINE] * 10_000))
    at_top = {"textDocument": {"uri": "untitled:a"}, "position": {"line": 0, "character": 1}}
    hover = wire.send("textDocument/hover", at_top)
    assert wire.response()["id"] == hover
    wire.notify("$/cancelRequest", {"id": endless})
    response = wire.response()
    assert (response["id"], response["error"]["code"]) == (endless, -32800)
    result = wire.request("workspace/executeCommand", evaluate())["result"]
    assert len(json.dumps(result)) < 1_000_000
    assert any("steps" in note for note in result["notes"])


@pytest.mark.skipif(sys.platform != "linux", reason="finds the worker through /proc")
def test_a_worker_that_has_ended_is_started_again(wire):
    wire.initialize()
    wire.open("untitled:a", RULES)
    assert wire.request("workspace/executeCommand", evaluate())["result"]["matched"]
    statuses = [path for path in Path("/proc").glob("[0-9]*/status") if _has_parent(path, wire.process.pid)]
    (worker,) = (int(path.parent.name) for path in statuses)
    os.kill(worker, signal.SIGKILL)
    first, second = (wire.request("workspace/executeCommand", evaluate()) for _ in range(2))
    assert "result" in first or "try again" in first["error"]["message"]
    assert second["result"]["matched"]


def _has_parent(status, parent):
    try:
        return f"PPid:\t{parent}\n" in status.read_text()
    except OSError:
        return False


def test_a_large_result_is_cut_short_and_says_so():
    small = {"matched": True, "trace": [{"path": "a", "value": "x"}], "notes": []}
    assert bounded(small) is small
    large = bounded({"matched": True, "trace": [{"path": "p" * 300, "value": "x" * 9000}] * 5000, "notes": ["own"]})
    assert len(json.dumps(large)) < 600_000
    assert large["trace"][0]["path"] == "p" * 300
    assert large["notes"][0] == "own" and "cut short" in large["notes"][1]


async def test_files_that_are_not_open_are_checked_and_follow_the_disk(start, tmp_path):
    (tmp_path / "a.rsyslog").write_text(TYPO)
    editor = await start(as_folder=True)
    await editor.shows("a.rsyslog", "unknown-parameter")
    editor.open("a.rsyslog", "*.* /a\n")
    await editor.shows("a.rsyslog")
    editor.close("a.rsyslog")
    await editor.shows("a.rsyslog", "unknown-parameter")

    editor.save({"new/b.rsyslog": RULES, "new/b.rsyslog.test.toml": TESTS})
    editor.touched("new")
    await editor.shows("new/b.rsyslog.test.toml", "failing-test")
    (tmp_path / "a.rsyslog").unlink()
    editor.touched("a.rsyslog")
    await editor.shows("a.rsyslog")


async def test_workspace_symbols_come_from_open_and_closed_files(start, tmp_path):
    (tmp_path / "a.rsyslog").write_text(RULES + TYPO)
    editor = await start(as_folder=True, options={"checkClosedFiles": False})
    editor.open("b.rsyslog", RULES.replace("remote_hosts", "rmthosts"))
    found = await editor.client.workspace_symbol_async(lsp.WorkspaceSymbolParams("rmthos"))
    assert [(symbol.name, symbol.location.uri) for symbol in found] == [
        ("rmthosts", editor.uri("b.rsyslog")),
        ("remote_hosts", editor.uri("a.rsyslog")),
    ]
    assert editor.uri("a.rsyslog") not in editor.client.diagnostics


async def test_tests_are_listed_and_run_with_coverage(editor):
    editor.save({"a.rsyslog": RULES, "a.rsyslog.test.toml": TESTS})
    listed = await editor.command("rulels.listTests", "a.rsyslog.test.toml")
    assert listed == [{"name": "passes", "line": 1}, {"name": "fails", "line": 6}]
    ran = await editor.command("rulels.runTests", "a.rsyslog.test.toml", coverage=True)
    assert [test["passed"] for test in ran["tests"]] == [True, False]
    assert {(4, True), (5, False)} <= {(site["line"], site["reached"]) for site in ran["coverage"]}
    (failed,) = (await editor.command("rulels.runTests", "a.rsyslog.test.toml", lines=[6]))["tests"]
    assert (failed["differences"][0]["expected"], failed["differences"][0]["actual"]) == ("false", "true")
