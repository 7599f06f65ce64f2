import pytest
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from rulels import dialects
from tests.support import SAMPLES

MAIN = """
    template(name="short" type="string" string="Ж😀 %$!team%\\n")
    template(name="other" type="string" string="%msg%\\n")
    include(file="rsyslog.d/*.conf")
    ruleset(name="remote") {
        action(type="omfile" file="/Ж😀" template="sh‸ort")
    }
"""
PART = 'set $!team = "ops";\n*.* /var/log/a;short\n'


def two_files(editor):
    editor.save({"rsyslog.conf": "", "rsyslog.d/a.conf": PART})
    editor.texts["rsyslog.d/a.conf"] = PART
    return editor.open("rsyslog.conf", MAIN)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
async def test_hover_and_completion_in_half_typed_text(start, encoding):
    editor = await start(encoding)
    at = editor.open("rsyslog.conf", 'if "Ж😀" == $host‸name and strlen(')
    hover = await editor.client.text_document_hover_async(lsp.HoverParams(**at))
    assert "string" in hover.contents.value and editor.text_in("rsyslog.conf", hover.range) == "$hostname"

    at = editor.open("b.rsyslog", 'action(type="omfile" file="/Ж😀" templ‸')
    offered = await editor.client.text_document_completion_async(lsp.CompletionParams(**at))
    [item] = [each for each in offered.items if each.label.startswith("template")]
    assert editor.text_in("b.rsyslog", item.text_edit.range) == "templ"


async def test_a_plain_client_gets_no_markdown_and_no_snippets(start):
    editor = await start(capabilities=lsp.ClientCapabilities())
    at = editor.open("rsyslog.conf", "set $.a = strl‸en($msg);\nset $.b = ")
    hover = await editor.client.text_document_hover_async(lsp.HoverParams(**at))
    assert hover.contents.kind == lsp.MarkupKind.PlainText and "```" not in hover.contents.value
    offered = await editor.client.text_document_completion_async(
        lsp.CompletionParams(editor.id("rsyslog.conf"), lsp.Position(1, 10))
    )
    [item] = [each for each in offered.items if each.label == "substring"]
    assert item.text_edit.new_text.startswith("substring(") and "${" not in item.text_edit.new_text


async def test_items_can_be_filtered_and_a_bracket_opens_no_list(start):
    editor = await start(options={"triggerSuggest": True})

    async def offered(text, trigger=None):
        context = trigger and lsp.CompletionContext(lsp.CompletionTriggerKind.TriggerCharacter, trigger)
        params = lsp.CompletionParams(**editor.open("rsyslog.conf", text, "rsyslog"), context=context)
        return (await editor.client.text_document_completion_async(params)).items

    items = await offered("acti‸")
    assert all(item.filter_text == item.label for item in items)
    assert next(item for item in items if item.label == "action").command.command == "editor.action.triggerSuggest"
    assert not await offered("if 1 then {‸", "{")
    assert not await offered("action(‸", "(")


async def actions_at(editor, name, part, only=None):
    params = lsp.CodeActionParams(editor.id(name), editor.range(name, part), lsp.CodeActionContext([], only=only))
    return {action.title: action for action in await editor.client.text_document_code_action_async(params)}


@pytest.mark.parametrize(
    ("name", "text", "part", "ignored"),
    [
        (
            "rsyslog.conf",
            'if $msg contains "a" then {\r\n\taction(type="omfile"\r\n\t  flie="/a")\r\n}\r\n',
            "flie",
            "{\r\n\t# rulels: ignore[unknown-parameter]\r\n\taction(",
        ),
        (
            "rules.pdb",
            '<patterndb version="5" pub_date="2026-01-01">\n  <surplus/>\n</patterndb>\n',
            "surplus",
            ">\n  <!-- rulels: ignore[unexpected-element] -->\n  <surplus",
        ),
    ],
)
async def test_ignore_this_adds_a_comment_that_covers_the_finding(editor, name, text, part, ignored):
    editor.open(name, text)
    (action,) = (found for title, found in (await actions_at(editor, name, part)).items() if title.startswith("Ignore"))
    edited = editor.edited(name, action.edit.changes[editor.uri(name)])
    assert ignored in edited
    editor.replace(name, text, edited)
    await editor.shows(name)


async def test_a_code_has_a_page_of_its_own(editor):
    page = await editor.command("rulels.explain", "any", code="unknown-parameter")
    assert page["markdown"].startswith("# unknown-parameter\n")
    with pytest.raises(JsonRpcException, match="did you mean `unknown-parameter`"):
        await editor.command("rulels.explain", "any", code="unknown-paramter")


async def test_signature_help(editor):
    at = editor.open("rsyslog.conf", "set $.a = substring($msg, ‸")
    found = await editor.client.text_document_signature_help_async(lsp.SignatureHelpParams(**at))
    assert found.signatures[0].label.startswith("substring(") and found.active_parameter == 1


async def test_quick_fix_and_fix_all(editor):
    editor.open("rsyslog.conf", 'if $msg == "Ж😀" && $hostname = "a" then stop\n')

    async def fixed(only):
        context = lsp.CodeActionContext([], only=only)
        params = lsp.CodeActionParams(editor.id("rsyslog.conf"), editor.range("rsyslog.conf", "&&"), context)
        action, *_ = await editor.client.text_document_code_action_async(params)
        return editor.edited("rsyslog.conf", action.edit.changes[editor.uri("rsyslog.conf")])

    assert await fixed(None) == 'if $msg == "Ж😀" and $hostname = "a" then stop\n'
    assert await fixed([lsp.CodeActionKind.SourceFixAll]) == 'if $msg == "Ж😀" and $hostname == "a" then stop\n'


async def test_names_are_followed_across_includes(editor):
    at, client = two_files(editor), editor.client
    [definition] = await client.text_document_definition_async(lsp.DefinitionParams(**at))
    assert definition.range == editor.range("rsyslog.conf", "short")
    uses = await client.text_document_references_async(lsp.ReferenceParams(lsp.ReferenceContext(False), **at))
    assert [each.uri for each in uses] == [editor.uri("rsyslog.conf"), editor.uri("rsyslog.d/a.conf")]
    marks = await client.text_document_document_highlight_async(lsp.DocumentHighlightParams(**at))
    assert [each.kind for each in marks] == [lsp.DocumentHighlightKind.Write, lsp.DocumentHighlightKind.Read]
    [link] = await client.text_document_document_link_async(lsp.DocumentLinkParams(at["text_document"]))
    assert link.target == editor.uri("rsyslog.d/a.conf")


async def test_rename_changes_every_file_and_refuses_a_bad_name(editor):
    at = two_files(editor)
    assert (
        editor.text_in(
            "rsyslog.conf", await editor.client.text_document_prepare_rename_async(lsp.PrepareRenameParams(**at))
        )
        == "short"
    )
    edit = await editor.client.text_document_rename_async(lsp.RenameParams(**at, new_name="brief"))
    for name, text in editor.texts.items():
        assert editor.edited(name, edit.changes[editor.uri(name)]) == text.replace("short", "brief")
    for name, reason in (("other", "exists already"), ('a"b', "name")):
        with pytest.raises(JsonRpcException, match=reason):
            await editor.client.text_document_rename_async(lsp.RenameParams(**at, new_name=name))


async def test_outline_folds_and_colours(editor):
    document, client = two_files(editor)["text_document"], editor.client
    symbols = await client.text_document_document_symbol_async(lsp.DocumentSymbolParams(document))
    assert {"short", "other", "remote"} <= {each.name for each in symbols}
    folds = await client.text_document_folding_range_async(lsp.FoldingRangeParams(document))
    assert [(each.start_line, each.end_line) for each in folds] == [(3, 4)]
    data = (await client.text_document_semantic_tokens_full_async(lsp.SemanticTokensParams(document))).data
    line, column, coloured = 0, 0, []
    for down, right, length in zip(data[::5], data[1::5], data[2::5], strict=True):
        line, column = line + down, right + (0 if down else column)
        coloured.append(
            editor.text_in("rsyslog.conf", lsp.Range(lsp.Position(line, column), lsp.Position(line, column + length)))
        )
    assert '"Ж😀 ' in coloured and any("$!team" in each and "Ж" not in each for each in coloured)


async def test_every_lens_of_every_sample_evaluates(editor):
    evaluated = set()
    for path in sorted(each for each in SAMPLES.rglob("*") if each.is_file()):
        document = lsp.TextDocumentIdentifier(path.as_uri())
        for lens in await editor.client.text_document_code_lens_async(lsp.CodeLensParams(document)) or ():
            params = lsp.ExecuteCommandParams(lens.command.command, lens.command.arguments)
            result = await editor.client.workspace_execute_command_async(params)
            assert lens.command.title.startswith("Evaluate") and result["outcome"]
            evaluated.add(result["dialect"])
    assert evaluated == set(dialects.IDS)


async def test_a_variable_is_renamed_from_its_sigil_with_or_without_one(editor):
    at = editor.open("rsyslog.conf", "set $.n = 1;\nset $!a = ‸$.n;\n")
    for name in ("count", "$.count"):
        edit = await editor.client.text_document_rename_async(lsp.RenameParams(**at, new_name=name))
        assert editor.edited("rsyslog.conf", *edit.changes.values()) == "set $.count = 1;\nset $!a = $.count;\n"
