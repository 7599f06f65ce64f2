"""Hover, completion, signature help and quick fixes."""

import re
from collections.abc import Iterable

from lsprotocol import types as lsp

from rulels.core.assist import Completion, Kind
from rulels.core.diagnostics import Edit
from rulels.core.text import Source
from rulels.server import markup
from rulels.server.diagnostics import converted
from rulels.server.features import View, feature
from rulels.server.session import Session
from rulels.workspace import fixes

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
_FIX_ALL = "source.fixAll.rulels"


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
    return completion_list(view.session, view.source, offset, view.analysis.complete(view.source, offset))


def completion_list(session: Session, source: Source, offset: int, offered: Iterable[Completion]) -> lsp.CompletionList:
    found = list(offered)
    too_many = len(found) > _MOST_ITEMS
    if too_many:
        found = [each for each in found if source.text[each.span.start : offset].lower() in each.label.lower()]
    snippets = session.supports("text_document.completion.completion_item.snippet_support")
    formats = session.supports("text_document.completion.completion_item.documentation_format")
    ranges = {span: session.positions(source).range(span) for span in {each.span for each in found}}
    items = [
        lsp.CompletionItem(
            label=each.label,
            kind=_ICONS[each.kind],
            detail=each.detail or None,
            documentation=markup.documentation(each.doc, formats),
            tags=[lsp.CompletionItemTag.Deprecated] if each.deprecated else None,
            sort_text=f"{index:04}",
            insert_text_format=lsp.InsertTextFormat.Snippet if each.snippet and snippets else None,
            text_edit=lsp.TextEdit(
                ranges[each.span], (each.snippet if snippets else _filled(each.snippet)) or each.label
            ),
        )
        for index, each in enumerate(found[:_MOST_ITEMS])
    ]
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
        parameters=[lsp.ParameterInformation(each) for each in found.parameters],
    )
    return lsp.SignatureHelp([signature], active_signature=0, active_parameter=found.active)


@feature(lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions([lsp.CodeActionKind.QuickFix, _FIX_ALL]))
def code_actions(view: View, params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    def wanted(kind: str) -> bool:
        return any(
            f"{kind}.".startswith(f"{getattr(each, 'value', each)}.") for each in params.context.only or ["quickfix"]
        )

    def edit(edits: Iterable[Edit]) -> lsp.WorkspaceEdit:
        changes = [lsp.TextEdit(view.positions.range(span), text) for span, text in edits]
        return lsp.WorkspaceEdit(changes={params.text_document.uri: changes})

    findings, asked = view.document.findings(), view.positions.span(params.range)
    actions = [
        lsp.CodeAction(
            title=each.fix.title,
            kind=lsp.CodeActionKind.QuickFix,
            diagnostics=[converted(view.session, view.source, each)],
            is_preferred=each.fix.safe,
            edit=edit(fixes.edits_of(each.fix, view.source)),
        )
        for each in (findings if wanted("quickfix") else ())
        if each.fix and each.span.start <= asked.end and asked.start <= each.span.end
    ]
    if wanted(_FIX_ALL) and (edits := fixes.safe_edits(view.source, findings)[0]):
        actions.append(lsp.CodeAction(title="Apply all safe rulels fixes", kind=_FIX_ALL, edit=edit(edits)))
    return actions
