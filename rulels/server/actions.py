"""What edits a file: quick fixes, "ignore this", fix all, modernizing and formatting."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from rulels.core.codes import BYTE_ORDER_MARK, UNSUPPORTED_ENCODING
from rulels.core.diagnostics import Edit, Finding, Fix
from rulels.core.formatting import FormatError, Modernization
from rulels.core.text import Source, Span, common_ends
from rulels.core.wording import counted
from rulels.server.diagnostics import converted
from rulels.server.features import View, feature
from rulels.server.protocol import refusal
from rulels.server.session import Session
from rulels.server.uris import path_of
from rulels.workspace import fixes, formatting
from rulels.workspace.codes import UNUSED_IGNORE

APPLY_EDIT = "rulels.applyEdit"
_QUICK_FIX = lsp.CodeActionKind.QuickFix.value
_REWRITE = lsp.CodeActionKind.RefactorRewrite.value
_FIX_ALL = "source.fixAll.rulels"
_MODERNIZE = "source.modernize.rulels"
_KINDS = (_QUICK_FIX, _REWRITE, _FIX_ALL, _MODERNIZE)
# No comment in the file can cover these.
_NOT_IGNORABLE = (UNUSED_IGNORE.name, BYTE_ORDER_MARK.name, UNSUPPORTED_ENCODING.name)
_MOST_LINES_UP = 50
_MOST_FINDINGS = 20


@feature(lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions(_KINDS, resolve_provider=True))
def code_actions(view: View, params: lsp.CodeActionParams) -> list[lsp.CodeAction] | list[lsp.Command]:
    only = [getattr(kind, "value", kind) for kind in params.context.only or (_QUICK_FIX, _REWRITE)]

    def is_wanted(kind: str) -> bool:
        return any(f"{kind}.".startswith(f"{prefix}.") for prefix in only)

    asked = view.positions.span(params.range)
    actions = list(_quick_fixes(view, asked)) if is_wanted(_QUICK_FIX) else []
    if is_wanted(_FIX_ALL):
        actions += _fix_all(view, _FIX_ALL)
    rewrites = list(_modernize(view, asked)) if is_wanted(_REWRITE) else []
    if is_wanted(_MODERNIZE) or (rewrites and not params.context.only):
        rewrites += _modernize(view, None)
    actions += rewrites
    if view.session.supports("text_document.code_action.code_action_literal_support"):
        return actions
    if view.session.supports("workspace.apply_edit"):
        return [lsp.Command(action.title, APPLY_EDIT, arguments=[action.edit]) for action in actions]
    return []


def _action(view: View, title: str, kind: str, edits: Iterable[Edit]) -> lsp.CodeAction:
    return lsp.CodeAction(title=title, kind=kind, edit=_workspace_edit(view, edits))


def _workspace_edit(view: View, edits: Iterable[Edit]) -> lsp.WorkspaceEdit:
    return lsp.WorkspaceEdit(changes={view.session.uri(view.source.path): view.text_edits(edits)})


def _quick_fixes(view: View, asked: Span) -> Iterator[lsp.CodeAction]:
    everything = view.document.findings()
    here = [finding for finding in everything if finding.span.start <= asked.end and asked.start <= finding.span.end]
    for finding in here:
        if finding.fix:
            yield _quick_fix(view, finding, finding.fix)
    if any(finding.fix and finding.fix.safe for finding in here):
        yield from _fix_all(view, _QUICK_FIX, at_least=2)
    ignores = {_ignore_comment(view, finding): finding for finding in here[:_MOST_FINDINGS]}
    yield from (_quick_fix(view, finding, fix) for fix, finding in ignores.items() if fix)


def _quick_fix(view: View, finding: Finding, fix: Fix) -> lsp.CodeAction:
    action = _action(view, fix.title, _QUICK_FIX, fixes.edits_of(fix, view.source))
    action.diagnostics = [converted(view.session, view.source, finding)]
    if view.session.supports("text_document.code_action.is_preferred_support"):
        action.is_preferred = fix.safe
    return action


def _fix_all(view: View, kind: str, at_least: int = 1) -> Iterator[lsp.CodeAction]:
    edits, count = fixes.safe_edits(view.source, view.document.findings())
    if count >= at_least:
        yield _action(view, "Apply all safe rulels fixes", kind, edits)


def _ignore_comment(view: View, finding: Finding) -> Fix | None:
    """A comment on a line of its own, above the innermost statement that opens a line and holds the finding."""
    source = view.source
    comment = view.document.dialect.comment(f"rulels: ignore[{finding.code}]", source.text)
    # In YAML, a new line can change the meaning of the scalar that holds the rules.
    if comment is None or finding.code in _NOT_IGNORABLE or view.document.form == "yaml":
        return None
    last = source.position(finding.span.start)[0]
    for number in range(last, max(-1, last - _MOST_LINES_UP), -1):
        line = source.line_span(number)
        start = line.end - len(line.of(source.text).lstrip())
        statement = view.analysis.statement_at(source, start)
        continues = source.text.endswith(("\\\n", "\\\r\n"), 0, line.start)
        if statement and statement.start == start and statement.touches(finding.span.start) and not continues:
            edit = Edit(Span(line.start, line.start), f"{source.text[line.start : start]}{comment}\n")
            return Fix(f"Ignore {finding.code} here", (edit,))
    return None


def _modernize(view: View, span: Span | None) -> Iterator[lsp.CodeAction]:
    """Editors ask at each move of the cursor, so the edit is left to `resolve_action` where they allow that."""
    found = view.analysis.modernize(view.source, span) if view.document.form == "plain" else None
    if not found or not found.edits:
        return
    title = f"Modernize this{'' if span else ' file'} ({counted(found.converted, 'old statement')})"
    action = lsp.CodeAction(title=title, kind=_REWRITE if span else _MODERNIZE)
    if "edit" in (view.session.supports("text_document.code_action.resolve_support.properties") or ()):
        action.data = {"uri": view.session.uri(view.source.path), "span": span}
        yield action
    else:
        with suppress(FormatError):
            action.edit = _modernizing_edit(view, found)
            yield action


def resolve_action(session: Session, action: lsp.CodeAction) -> lsp.CodeAction:
    data = action.data
    if isinstance(data, dict) and (document := session.rules(path_of(data["uri"]))):
        # Neovim drops a key whose value is null.
        found = document.analysis.modernize(document.source, Span(*data["span"]) if data.get("span") else None)
        try:
            action.edit = found and _modernizing_edit(View(session, document), found)
        except FormatError as failure:
            raise _refusal(document.source, "modernized", failure) from None
    return action


def _modernizing_edit(view: View, modernization: Modernization) -> lsp.WorkspaceEdit:
    """It replaces whole lines, from the first that changes to the last."""
    source = view.source
    text = formatting.modernized(view.session.workspace, view.document, modernization)
    head, tail = common_ends(source.text, text)
    # Out to the ends of the lines, so that no edit starts or ends between a CR and its LF.
    start = source.line_span(source.position(head)[0]).start
    end = source.line_span(source.position(len(source.text) - tail)[0] + 1).start
    edit = Edit(Span(start, end), text[start : len(text) - len(source.text) + end])
    return _workspace_edit(view, [edit])


@feature(lsp.TEXT_DOCUMENT_FORMATTING)
def format_document(view: View, params: object) -> list[lsp.TextEdit]:
    """The style is that of `rulels.toml` and not the editor's, so that `rulels format --check` agrees."""
    return view.text_edits(_format(view, None))


@feature(lsp.TEXT_DOCUMENT_RANGE_FORMATTING)
def format_range(view: View, params: lsp.DocumentRangeFormattingParams) -> list[lsp.TextEdit]:
    return view.text_edits(_format(view, view.positions.span(params.range)))


def _format(view: View, span: Span | None) -> Iterable[Edit]:
    try:
        return formatting.format_edits(view.session.workspace, view.document, span)
    except FormatError as failure:
        raise _refusal(view.source, "formatted", failure) from None


def _refusal(source: Source, done: str, failure: FormatError) -> JsonRpcException:
    where = f"line {source.line_number(failure.span.start)}: " if failure.span else ""
    return refusal(f"this file is not {done}: {where}{failure}")
