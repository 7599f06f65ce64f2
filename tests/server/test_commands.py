import tomllib

import pytest
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

RULES = 'if "Ж😀" != "" and $programname == "cron" then /var/log/cron\n'
LINE = "<78>Oct 11 22:14:15 web1 cron[1]: go"
TESTS = "rsyslog.conf.test.toml"


async def test_evaluates_the_unsaved_buffer_or_a_selection(editor):
    editor.save({"rsyslog.conf": "stop\n"})
    editor.open("rsyslog.conf", RULES)
    assert (await editor.command("rulels.evaluate", "rsyslog.conf", line=LINE))["targets"] == ["/var/log/cron"]
    selection = editor.range("rsyslog.conf", " $programname ")
    result = await editor.command("rulels.evaluate", "rsyslog.conf", event={"rawmsg": LINE}, range=selection)
    assert (result["value"], result["type"]) == ("cron", "string")


async def test_an_event_may_have_any_key(editor):
    editor.open("a.rel", "jsonrpc + id")
    assert (await editor.command("rulels.evaluate", "a.rel", event={"jsonrpc": 1, "id": 2}))["value"] == 3


async def test_a_bad_request_says_why_and_the_server_goes_on(editor):
    editor.open("rsyslog.conf", RULES)
    editor.open("notes.txt", "hello")
    for name, argument, reason in [
        ("rsyslog.conf", {}, "exactly one of"),
        ("rsyslog.conf", {"event": [1]}, "must be a JSON object"),
        ("rsyslog.conf", {"line": LINE, "range": 3}, "must be an LSP range"),
        ("rsyslog.conf", {"line": LINE, "range": editor.range("rsyslog.conf", "then /var")}, "expression"),
        ("gone.rel", {"event": {}}, "no such file"),
        ("notes.txt", {"event": {}}, "not a rule file"),
    ]:
        with pytest.raises(JsonRpcException, match=reason):
            await editor.command("rulels.evaluate", name, **argument)
    assert (await editor.command("rulels.evaluate", "rsyslog.conf", line=LINE))["matched"]


async def test_a_saved_test_is_offered_as_a_sample_and_marked_when_it_fails(editor):
    editor.save({TESTS: "# ours"})
    editor.open("rsyslog.conf", RULES)
    saved = await editor.command("rulels.saveTest", "rsyslog.conf", line=LINE, name='say "cron"')
    assert saved == {"uri": editor.uri(TESTS), "line": 3}
    text = (editor.folder / TESTS).read_text()
    assert text.startswith("# ours\n") and tomllib.loads(text)["test"][0]["expect"]["targets"] == ["/var/log/cron"]

    first, *others = await editor.command("rulels.samples", "rsyslog.conf")
    assert (first["title"], first["line"], first["origin"]) == ('say "cron"', LINE, "test")
    assert {each["origin"] for each in others} == {"builtin"}

    editor.replace("rsyslog.conf", '"cron"', '"CRON"')
    await editor.until(lambda: editor.client.diagnostics.get(editor.uri(TESTS)))
    found, *others = editor.client.diagnostics[editor.uri(TESTS)]
    assert found.range not in [each.range for each in others]
    assert found.code == "failing-test" and "should go to `/var/log/cron`" in found.message
    assert found.related_information[0].location.uri == editor.uri("rsyslog.conf")


async def test_a_test_is_added_through_the_editor_when_its_file_is_open(editor):
    edits = []

    @editor.client.feature(lsp.WORKSPACE_APPLY_EDIT)
    def apply(params):
        edits.extend(params.edit.changes[editor.uri(TESTS)])
        return lsp.ApplyWorkspaceEditResult(True)

    editor.open("rsyslog.conf", RULES)
    editor.open(TESTS, "# unsaved\n")
    await editor.command("rulels.saveTest", "rsyslog.conf", event={"rawmsg": LINE})
    assert tomllib.loads(editor.edited(TESTS, edits))["test"][0]["event"] == {"rawmsg": LINE}
    assert not (editor.folder / TESTS).exists()


async def test_a_test_file_has_its_keys_checked_and_completed(editor):
    editor.save({"drweb-icapd.ini": ""})
    name = "drweb-icapd.ini.test.toml"
    for text, key in [
        ("[[test]]\nna‸", "name"),
        ('[[test]]\nevent = { request_url = "a,b", req‸', "request_ip"),
        ("[[test]]\n[test.event]\n‸", "system_time"),
        ("[[test]]\nexpect.‸", "settings"),
    ]:
        offered = await editor.client.text_document_completion_async(lsp.CompletionParams(**editor.open(name, text)))
        assert key in [each.label for each in offered.items]
    editor.open(name, "[[test]]\nevent = {}\nexpect.setings = {}\n")
    await editor.until(lambda: "setings" in str(editor.client.diagnostics.get(editor.uri(name))))
    assert editor.client.diagnostics[editor.uri(name)][0].range == editor.range(name, "setings")


async def test_tells_what_the_globs_make_of_a_file(editor):
    editor.save({"rulels.toml": '[files]\nrsyslog = ["conf/*"]'})
    assert [await editor.command("rulels.dialect", name) for name in ("conf/a", "b")] == ["rsyslog", None]
