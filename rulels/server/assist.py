"""Hover, completion and signature help."""

import re
from collections.abc import Iterable

from lsprotocol import types as lsp

from rulels.core.assist import Completion, Kind
from rulels.core.text import Source
from rulels.server import markup
from rulels.server.features import View, feature
from rulels.server.session import Session
from rulels.server.uris import path_of
from rulels.workspace.testing import assist as test_files
from rulels.workspace.testing.cases import rules_of

_ITEM = lsp.CompletionItemKind
_ICONS = {
    Kind.KEYWORD: _ITEM.Keyword,
    Kind.FUNCTION: _ITEM.Function,
    Kind.VARIABLE: _ITEM.Variable,
    Kind.PROPERTY: _ITEM.Property,
    Kind.MODULE: _ITEM.Module,
    Kind.VALUE: _ITEM.Value,
    Kind.OPERATOR: _ITEM.Operator,
    Kind.STRUCTURE: _ITEM.Class,
    Kind.NAMESPACE: _ITEM.Module,
    Kind.EVENT: _ITEM.Value,
    Kind.FILE: _ITEM.File,
    Kind.FOLDER: _ITEM.Folder,
    Kind.SNIPPET: _ITEM.Snippet,
}
# Sending more costs more than a keystroke may; the editor asks again as the user types.
_MOST_ITEMS = 500
_SNIPPET_MARK = re.compile(r"\\([$}\\])|\$\d+|\$\{\d+\}|\$\{\d+\|([^,|]*)[^}]*\}|\$\{\d+:((?:\\.|[^}\\])*)\}")
_SUGGEST = lsp.Command("Suggest", "editor.action.triggerSuggest")
# A client that does not list the icons that it has, has these.
_FIRST_ICONS = range(_ITEM.Text, _ITEM.Reference + 1)


@feature(lsp.TEXT_DOCUMENT_HOVER)
def hover(view: View, params: lsp.HoverParams) -> lsp.Hover | None:
    found = view.analysis.hover(view.source, view.positions.offset(params.position))
    if found is None:
        return None
    formats = view.session.supports("text_document.hover.content_format")
    return lsp.Hover(markup.hover_content(found, view.document.dialect.id, formats), view.positions.range(found.span))


@feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=list('$!.%@<"{(:/')))
def complete(view: View, params: lsp.CompletionParams) -> lsp.CompletionList:
    offset = view.positions.offset(params.position)
    typed = params.context.trigger_character if params.context else None
    # After a bracket, people press Enter, which would accept the first item. But `${` and `$(` open a name.
    if typed in ("{", "(") and not view.source.text.endswith(("${", "$("), 0, offset):
        return lsp.CompletionList(is_incomplete=False, items=[])
    return _completion_list(view.session, view.source, offset, view.analysis.complete(view.source, offset))


def complete_test(session: Session, params: lsp.CompletionParams) -> lsp.CompletionList | None:
    path = path_of(params.text_document.uri)
    if path not in session.buffers or (rules := session.rules(rules_of(path))) is None:
        return None
    source = session.workspace.files.read(path)
    offset = session.positions(source).offset(params.position)
    return _completion_list(session, source, offset, test_files.complete(source, offset, rules.dialect))


def _completion_list(
    session: Session, source: Source, offset: int, offered: Iterable[Completion]
) -> lsp.CompletionList:
    found = list(offered)
    too_many = len(found) > _MOST_ITEMS
    if too_many:
        found = [item for item in found if source.text[item.span.start : offset].lower() in item.label.lower()]
    able = session.supports("text_document.completion.completion_item") or lsp.ClientCompletionItemOptions()
    icons = session.supports("text_document.completion.completion_item_kind.value_set") or _FIRST_ICONS
    ranges = {span: session.positions(source).range(span) for span in {item.span for item in found}}
    items = []
    for rank, completion in enumerate(found[:_MOST_ITEMS]):
        text = completion.snippet if able.snippet_support else _filled(completion.snippet)
        item = lsp.CompletionItem(
            label=completion.label,
            kind=_ICONS[completion.kind] if _ICONS[completion.kind] in icons else _ITEM.File,
            detail=completion.detail or None,
            documentation=markup.documentation(completion.doc, able.documentation_format),
            sort_text=f"{rank:04}",
            # Neovim 0.11 does not filter an item that has a `textEdit` but no `filterText`.
            filter_text=completion.label,
            text_edit=lsp.TextEdit(ranges[completion.span], text or completion.label),
        )
        if completion.snippet and able.snippet_support:
            item.insert_text_format = lsp.InsertTextFormat.Snippet
        if completion.deprecated and able.tag_support:
            item.tags = [lsp.CompletionItemTag.Deprecated]
        if completion.suggests_more and session.client.options.get("triggerSuggest"):
            item.command = _SUGGEST
        items.append(item)
    return lsp.CompletionList(is_incomplete=too_many, items=items)


def _filled(snippet: str) -> str:
    """For a client without snippets: each placeholder as its default text."""
    return _SNIPPET_MARK.sub(lambda found: found[1] or found[2] or _filled(found[3] or ""), snippet)


@feature(lsp.TEXT_DOCUMENT_SIGNATURE_HELP, lsp.SignatureHelpOptions(trigger_characters=["(", ","]))
def signature_help(view: View, params: lsp.SignatureHelpParams) -> lsp.SignatureHelp | None:
    found = view.analysis.signature(view.source, view.positions.offset(params.position))
    if found is None:
        return None
    formats = view.session.supports("text_document.signature_help.signature_information.documentation_format")
    signature = lsp.SignatureInformation(
        label=f"{found.name}({', '.join(found.parameters)})" + (f" -> {found.result}" if found.result else ""),
        documentation=markup.documentation(found.doc, formats),
        parameters=[lsp.ParameterInformation(name) for name in found.parameters],
    )
    return lsp.SignatureHelp([signature], active_signature=0, active_parameter=found.active)
