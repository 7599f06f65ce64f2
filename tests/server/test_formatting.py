import pytest
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

NAME = "rsyslog.conf"
UNTIDY = 'if $msg=="Ж😀" then {\nstop\n}\nif $hostname=="a" then stop\n'
OLD = "mail.* @@mail.example.com\nauth.* @@auth.example.com\n"
TABS = lsp.FormattingOptions(tab_size=8, insert_spaces=False)


async def formatted(editor, name=NAME):
    edits = await editor.client.text_document_formatting_async(lsp.DocumentFormattingParams(editor.id(name), TABS))
    return editor.edited(name, edits or [])


async def rewrites(editor, kind):
    params = lsp.CodeActionParams(editor.id(NAME), editor.range(NAME, "mail.*"), lsp.CodeActionContext([], only=[kind]))
    return await editor.client.text_document_code_action_async(params)


async def test_the_style_is_the_projects_and_not_the_editors(editor):
    editor.save({"rulels.toml": "[format]\nindent = 2\n"})
    editor.open(NAME, UNTIDY)
    assert await formatted(editor) == 'if $msg == "Ж😀" then {\n  stop\n}\nif $hostname == "a" then stop\n'


async def test_a_range_changes_only_its_lines(editor):
    editor.open(NAME, UNTIDY)
    params = lsp.DocumentRangeFormattingParams(editor.id(NAME), editor.range(NAME, "$hostname"), TABS)
    edits = await editor.client.text_document_range_formatting_async(params)
    assert editor.edited(NAME, edits) == UNTIDY.replace('=="a"', ' == "a"')


async def test_a_syntax_error_is_given_as_the_reason(editor):
    editor.open(NAME, "stop\nif $msg== then {\n")
    with pytest.raises(JsonRpcException, match="not formatted: line 2"):
        await formatted(editor)


async def test_a_template_is_left_alone(editor):
    text = 'if $msg=="{{ word }}" then {\nstop\n}\n'
    editor.open("rsyslog.conf.j2", text)
    assert await formatted(editor, "rsyslog.conf.j2") == text


@pytest.mark.parametrize(("kind", "left"), [("refactor.rewrite", 1), ("source.modernize.rulels", 0)])
async def test_a_client_that_resolves_actions_is_told_to_and_gets_the_edit(editor, kind, left):
    assert editor.client.answer.capabilities.code_action_provider.resolve_provider
    editor.open(NAME, OLD)
    [action] = await rewrites(editor, kind)
    assert action.edit is None
    # As Neovim sends it back.
    action.data = {key: value for key, value in action.data.items() if value is not None}
    action = await editor.client.code_action_resolve_async(action)
    text = editor.edited(NAME, action.edit.changes[editor.uri(NAME)])
    assert text.startswith('mail.* action(type="omfwd" target="mail.example.com" protocol="tcp")\n')
    assert text.count("@@") == left


async def test_another_client_gets_the_edit_at_once(start):
    kinds = lsp.ClientCodeActionLiteralOptions(lsp.ClientCodeActionKindOptions([]))
    actions = lsp.CodeActionClientCapabilities(code_action_literal_support=kinds)
    editor = await start(
        capabilities=lsp.ClientCapabilities(text_document=lsp.TextDocumentClientCapabilities(code_action=actions))
    )
    editor.open(NAME, OLD)
    [action] = await rewrites(editor, "source.modernize.rulels")
    assert "@@" not in editor.edited(NAME, action.edit.changes[editor.uri(NAME)])
