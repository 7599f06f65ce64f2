"""The server against LSP 3.17: its life cycle, what a client declares, and the spellings of a file."""

import os
import sys
from pathlib import Path
from urllib.parse import quote

import pytest

from rulels.server.uris import has_file, path_of
from tests.support import write_files

TYPO = 'action(type="omfile" flie="/a")\n'
MAIN = 'include(file="rsyslog.d/*.conf")\n'
LINE = "<78>Oct 11 22:14:15 web1 cron[1]: go"
TOP = {"line": 0, "character": 0}
ON_TYPO = {"start": {"line": 0, "character": 22}, "end": {"line": 0, "character": 22}}
posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")


def hover(uri):
    return {"textDocument": {"uri": uri}, "position": TOP}


def command(name, **argument):
    return {"command": name, "arguments": [argument]}


def test_requests_out_of_turn_get_the_specified_errors(wire):
    wire.open("untitled:a", TYPO)
    assert wire.request("textDocument/hover", hover("untitled:a"))["error"]["code"] == -32002
    assert "capabilities" in wire.initialize()["result"]
    assert wire.initialize()["error"]["code"] == -32600
    assert wire.request("$/unknown", {})["error"]["code"] == -32601
    assert wire.request("textDocument/hover", {"position": 1})["error"]["code"] == -32602
    assert wire.request("shutdown", None)["result"] is None
    assert wire.request("textDocument/hover", hover("untitled:a"))["error"]["code"] == -32600
    wire.notify("exit", None)
    assert wire.process.wait() == 0
    assert wire.published == []


def test_an_exit_without_a_shutdown_is_a_failure(wire):
    wire.notify("exit", None)
    assert wire.process.wait() == 1


@pytest.mark.parametrize(("body", "code"), [(b"{not json", -32700), (b"[1]", -32600), (b'{"method": 1}', -32600)])
def test_what_is_no_message_is_answered_and_the_server_goes_on(wire, body, code):
    wire.send_bytes(body)
    response = wire.response()
    assert (response["id"], response["error"]["code"]) == (None, code)
    assert "result" in wire.initialize()


def test_a_client_gets_only_what_it_declared(wire):
    wire.initialize()
    wire.open("untitled:a", f"{TYPO}stop\nstop\n")
    assert all(
        set(found) == {"range", "message", "severity", "code", "source"} for found in wire.diagnostics("untitled:a")
    )
    at_typo = {"textDocument": {"uri": "untitled:a"}, "range": ON_TYPO, "context": {"diagnostics": []}}
    assert wire.request("textDocument/codeAction", at_typo)["result"] == []


def test_a_client_without_code_action_literals_gets_commands(wire):
    wire.initialize({"workspace": {"applyEdit": True}})
    wire.open("untitled:a", TYPO)
    at_typo = {"textDocument": {"uri": "untitled:a"}, "range": ON_TYPO, "context": {"diagnostics": []}}
    fix, *_ = wire.request("textDocument/codeAction", at_typo)["result"]
    wire.send("workspace/executeCommand", {"command": fix["command"], "arguments": fix["arguments"]})
    asked = wire.receive(lambda message: message.get("method") == "workspace/applyEdit")
    assert [edit["newText"] for edit in asked["params"]["edit"]["changes"]["untitled:a"]] == ["file"]


@pytest.mark.parametrize("saved", [True, False])
def test_a_test_is_saved_or_refused_when_the_editor_takes_no_edits(wire, tmp_path, saved):
    rules, tests = tmp_path / "rsyslog.conf", tmp_path / "rsyslog.conf.test.toml"
    tests.write_bytes(b"# ours\n")
    wire.initialize()
    wire.open(rules.as_uri(), "*.* /a\n")
    wire.open(tests.as_uri(), "# ours\n" if saved else "# unsaved\n", "toml")
    response = wire.request("workspace/executeCommand", command("rulels.saveTest", uri=rules.as_uri(), line=LINE))
    assert ("result" in response, LINE in tests.read_text()) == (saved, saved)


def test_a_test_that_the_editor_does_not_add_is_no_success(wire, tmp_path):
    rules = (tmp_path / "rsyslog.conf").as_uri()
    wire.initialize({"workspace": {"applyEdit": True}})
    wire.open(rules, "*.* /a\n")
    wire.open(f"{rules}.test.toml", "", "toml")
    wire.send("workspace/executeCommand", command("rulels.saveTest", uri=rules, line=LINE))
    asked = wire.receive(lambda message: message.get("method") == "workspace/applyEdit")
    wire.send_bytes(b'{"id": "%b", "result": {"applied": false, "failureReason": "read-only"}}' % asked["id"].encode())
    assert "read-only" in wire.response()["error"]["message"]


@pytest.mark.parametrize("folder", ["ops@site", "логи", "conf (copy)", pytest.param("caf\udce9", marks=posix_only)])
@pytest.mark.parametrize("host", ["", "localhost"])
def test_an_included_file_keeps_its_errors_when_it_is_opened_under_another_spelling(wire, tmp_path, folder, host):
    if sys.platform == "darwin" and not folder.isprintable():
        pytest.skip("macOS has no such names")
    write_files(tmp_path / folder, {"rsyslog.conf": MAIN.encode(), "rsyslog.d/a.conf": TYPO.encode()})
    main, part = tmp_path / folder / "rsyslog.conf", tmp_path / folder / "rsyslog.d" / "a.conf"
    escaped = quote(part.as_posix().lstrip("/"), safe="/@():", errors="surrogateescape")
    spelling = f"file://{host}/{escaped.replace('%D0', '%d0').replace('%E9', '%e9')}"
    wire.initialize(rootPath=str(main.parent))
    wire.open(main.as_uri(), MAIN)
    assert wire.diagnostics(part.as_uri())
    wire.open(spelling, TYPO)
    assert wire.diagnostics(spelling)
    for _ in range(3):
        wire.request("textDocument/documentSymbol", {"textDocument": {"uri": spelling}})
    assert [params for params in wire.published if path_of(params["uri"]) == part][-1]["diagnostics"]


@posix_only
def test_an_include_through_a_symbolic_link_reads_the_open_target(wire, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": MAIN, "available/a.conf": "stop\n"})
    (tmp_path / "rsyslog.d").mkdir()
    (tmp_path / "rsyslog.d/a.conf").symlink_to("../available/a.conf")
    main, target = (tmp_path / "rsyslog.conf").as_uri(), (tmp_path / "available/a.conf").as_uri()
    wire.initialize()
    wire.open(target, TYPO)
    wire.open(main, MAIN)
    assert [found["code"] for found in wire.diagnostics(main)] == ["error-in-include"]
    wire.request("textDocument/documentSymbol", {"textDocument": {"uri": main}})
    assert {params["uri"] for params in wire.published} == {main, target}


def test_a_drop_in_that_is_not_saved_yet_belongs_to_its_main_file(wire, tmp_path):
    main = f'template(name="short" type="string" string="%msg%\\n")\n{MAIN}*.* /var/log/all\n'
    write_files(tmp_path, {"rsyslog.conf": main, "rsyslog.d/old.conf": ""})
    uri = (tmp_path / "rsyslog.d/new.conf").as_uri()
    wire.initialize()
    wire.open(uri, 'action(type="omfile" file="/a" template="other")\n')
    assert [found["code"] for found in wire.diagnostics(uri)] == ["undefined-template"]


def test_a_buffer_without_a_file_goes_by_the_editors_name_for_it(wire):
    wire.initialize()
    wire.open("untitled:Untitled-1", f"{TYPO}*.* /b\n")
    asked = command("rulels.evaluate", uri="untitled:Untitled-1", line=LINE)
    result = wire.request("workspace/executeCommand", asked)["result"]
    assert result["notes"][0].startswith("Untitled-1:1 ")


@pytest.mark.skipif(os.name != "nt", reason="drives are Windows's")
def test_a_drive_has_one_spelling():
    spellings = ("file:///c%3A/a/b.rel", "file:///C:/a/b.rel", "file://localhost/c:/a/b.rel", "file:/c:/a/b.rel")
    assert {str(path_of(uri)) for uri in spellings} == {r"C:\a\b.rel"}
    assert path_of("file://server/share/b.rel") == Path(r"\\server\share\b.rel")


@pytest.mark.parametrize("uri", ["untitled:a", "git:/a/rsyslog.conf?HEAD", "file:", "file://", "file:///a%00b"])
def test_any_other_uri_has_no_file(uri):
    assert not has_file(path_of(uri))
