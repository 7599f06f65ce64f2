import pytest
from lsprotocol import types as lsp

TYPO = 'action(type="omfile" file="/Ж😀" tempalte="RSYSLOG_FileFormat")\n'
MAIN = 'template(name="short" type="string" string="%msg%\\n")\ninclude(file="rsyslog.d/*.conf")\n'
USES = 'action(type="omfile" file="/var/log/a" template="short")\n'
PART = "rsyslog.d/a.conf"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
async def test_marks_and_edits_land_right_after_non_ascii_text(start, encoding):
    editor = await start(encoding)
    editor.open("rsyslog.conf", f"# \f \u2028 é\n{TYPO}")
    [found] = await editor.shows("rsyslog.conf", "unknown-parameter")
    assert found.range == editor.range("rsyslog.conf", "tempalte")
    assert found.code_description.href.endswith("/unknown-parameter.md")
    editor.replace("rsyslog.conf", "tempalte", "template")
    await editor.shows("rsyslog.conf")


async def test_each_version_is_published_with_its_number(editor):
    editor.open("notes", "*.* /var/log/a\n", language="rsyslog")
    await editor.shows("notes")
    editor.replace("notes", "/a", "/b")
    assert (await editor.client.wait_for_notification(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)).version == 2


async def test_an_edit_refreshes_the_files_above_and_below(editor):
    editor.save({"rsyslog.conf": MAIN, PART: USES})
    editor.open("rsyslog.conf", MAIN)
    editor.open(PART, USES)
    await editor.shows(PART)
    editor.replace("rsyslog.conf", '"short"', '"brief"')
    await editor.shows(PART, "undefined-template")
    editor.replace(PART, '"short"', '"brief"')
    await editor.shows(PART)
    editor.replace(PART, "template=", "tempalte=")
    await editor.until(
        lambda: "error-in-include" in [each.code for each in editor.client.diagnostics[editor.uri("rsyslog.conf")]]
    )


async def test_a_closed_included_file_is_marked_until_its_main_file_closes(editor):
    editor.save({"rsyslog.conf": MAIN, PART: USES + TYPO})
    editor.open("rsyslog.conf", MAIN)
    [echo] = await editor.shows("rsyslog.conf", "error-in-include")
    assert echo.related_information[0].location.uri == editor.uri(PART)
    await editor.shows(PART, "unknown-parameter")
    editor.close("rsyslog.conf")
    await editor.shows(PART)
    await editor.shows("rsyslog.conf")


async def test_settings_apply_without_a_restart(editor):
    editor.open("rsyslog.conf", TYPO)
    await editor.shows("rsyslog.conf", "unknown-parameter")
    assert lsp.CLIENT_REGISTER_CAPABILITY in editor.client.asked
    for text, codes in (
        ('ignore = ["unknown-parameter"]', []),
        ("igonre = []", ["invalid-settings", "unknown-parameter"]),
    ):
        editor.save({"rulels.toml": text})
        editor.touched("rulels.toml")
        await editor.shows("rsyslog.conf", *codes)
    editor.open("rulels.toml", "igonre = []")
    [found] = await editor.shows("rulels.toml", "invalid-settings")
    assert editor.text_in("rulels.toml", found.range) == "igonre"


async def test_a_byte_order_mark_that_the_editor_hides_is_reported_until_it_is_gone(editor):
    editor.save({"rsyslog.conf": b"\xef\xbb\xbf*.* /var/log/a\n"})
    editor.open("rsyslog.conf", "*.* /var/log/a\n")
    await editor.shows("rsyslog.conf", "byte-order-mark")
    editor.save({"rsyslog.conf": "*.* /var/log/a\n"})
    editor.client.text_document_did_save(lsp.DidSaveTextDocumentParams(editor.id("rsyslog.conf")))
    await editor.shows("rsyslog.conf")


async def test_one_that_the_editor_passes_on_takes_a_column(editor):
    editor.open("rsyslog.conf", f"\ufeff{TYPO}")
    _, typo = await editor.shows("rsyslog.conf", "byte-order-mark", "unknown-parameter")
    assert typo.range == editor.range("rsyslog.conf", "tempalte")
    editor.replace("rsyslog.conf", "tempalte", "template")
    await editor.shows("rsyslog.conf", "byte-order-mark")


async def test_dead_code_is_faded(editor):
    editor.open("rsyslog.conf", "stop\n*.* /var/log/a\n")
    await editor.until(lambda: editor.client.diagnostics.get(editor.uri("rsyslog.conf")))
    assert list(editor.client.diagnostics[editor.uri("rsyslog.conf")][0].tags) == [lsp.DiagnosticTag.Unnecessary]


async def test_a_client_that_pulls_is_asked_to_pull_again_and_gets_no_push(start):
    editor = await start(
        capabilities=lsp.ClientCapabilities(
            workspace=lsp.WorkspaceClientCapabilities(diagnostics=lsp.DiagnosticWorkspaceClientCapabilities(True)),
            text_document=lsp.TextDocumentClientCapabilities(diagnostic=lsp.DiagnosticClientCapabilities()),
        )
    )

    async def pulled():
        report = await editor.client.text_document_diagnostic_async(lsp.DocumentDiagnosticParams(editor.id(PART)))
        return [each.code for each in report.items]

    editor.save({"rsyslog.conf": MAIN, PART: USES})
    editor.open("rsyslog.conf", MAIN)
    editor.open(PART, USES)
    assert await pulled() == []
    editor.replace("rsyslog.conf", '"short"', '"brief"')
    await editor.until(lambda: lsp.WORKSPACE_DIAGNOSTIC_REFRESH in editor.client.asked)
    assert await pulled() == ["undefined-template"]
    assert editor.client.diagnostics == {}


async def test_a_buffer_without_a_file_is_served(editor):
    item = lsp.TextDocumentItem("untitled:Untitled-1", "rel", 1, "a == 1")
    editor.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
    await editor.until(lambda: editor.client.diagnostics.get(item.uri))
