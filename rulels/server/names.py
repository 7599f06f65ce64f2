"""Definition, references, highlight and rename, all from a dialect's list of occurrences."""

from collections import defaultdict

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from rulels.core.assist import Occurrence
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.server.features import View, feature


def refusal(message: str) -> JsonRpcException:
    """An error whose message is for the user."""
    return JsonRpcException(message, lsp.LSPErrorCodes.RequestFailed.value)


def _with_sigil(occurrence: Occurrence) -> Span:
    return Span(occurrence.location.span.start - occurrence.sigil, occurrence.location.span.end)


def _named_at(view: View, position: lsp.Position) -> list[Occurrence]:
    """The occurrence under the cursor first, then the others of the same thing."""
    offset = view.positions.offset(position)
    everything = list(dict.fromkeys(view.analysis.occurrences()))
    here = [each for each in everything if each.location.source is view.source and _with_sigil(each).touches(offset)]
    if not here:
        return []
    first = min(here, key=lambda each: (each.location.span.end == offset, len(each.location.text)))
    others = {each.location: each for each in everything if each[:2] == first[:2] and each.location != first.location}
    return [first, *others.values()]


def _in_order(found: list[Occurrence]) -> list[Occurrence]:
    return sorted(found, key=lambda each: (each.location.source.path, each.location.span))


@feature(lsp.TEXT_DOCUMENT_DEFINITION)
def definition(view: View, params: lsp.DefinitionParams) -> list[lsp.Location] | None:
    """On an include, that is the included file."""
    if found := _named_at(view, params.position):
        return [view.session.location(each.location) for each in _in_order(found) if each.defines] or None
    offset, top = view.positions.offset(params.position), lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))
    links = view.analysis.links(view.source)
    return [lsp.Location(view.session.uri(each.target), top) for each in links if each.span.touches(offset)] or None


@feature(lsp.TEXT_DOCUMENT_REFERENCES)
def references(view: View, params: lsp.ReferenceParams) -> list[lsp.Location]:
    found = _in_order(_named_at(view, params.position))
    return [
        view.session.location(each.location) for each in found if params.context.include_declaration or not each.defines
    ]


@feature(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
def highlights(view: View, params: lsp.DocumentHighlightParams) -> list[lsp.DocumentHighlight]:
    kinds = {True: lsp.DocumentHighlightKind.Write, False: lsp.DocumentHighlightKind.Read}
    return [
        lsp.DocumentHighlight(view.positions.range(each.location.span), kinds[each.defines])
        for each in _in_order(_named_at(view, params.position))
        if each.location.source is view.source
    ]


def _renameable(view: View, position: lsp.Position) -> list[Occurrence]:
    found = _named_at(view, position)
    if any(each.fixed for each in found):
        raise refusal(f"the {found[0].kind} {quoted(found[0].location.text)} cannot be renamed")
    return found


@feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
def prepare_rename(view: View, params: lsp.PrepareRenameParams) -> lsp.Range | None:
    found = _renameable(view, params.position)
    return view.positions.range(found[0].location.span) if found else None


@feature(lsp.TEXT_DOCUMENT_RENAME)
def rename(view: View, params: lsp.RenameParams) -> lsp.WorkspaceEdit | None:
    found = _renameable(view, params.position)
    if not found:
        return None
    name = params.new_name.removeprefix(_with_sigil(found[0]).of(view.source.text)[: found[0].sigil])
    if reason := view.analysis.refuse_name(found[0].kind, name) or _clash(view, found[0], name):
        raise refusal(reason)
    changes = defaultdict(list)
    for each in _in_order(found):
        where = view.session.location(each.location)
        changes[where.uri].append(lsp.TextEdit(where.range, name))
    return lsp.WorkspaceEdit(changes=dict(changes))


def _clash(view: View, renamed: Occurrence, name: str) -> str | None:
    """A key ends with its name, so the key that the new name would get is the old one with that end replaced."""
    old = renamed.location.text
    scope = renamed.key[: -len(old)] if renamed.key.lower().endswith(old.lower()) else ""
    for each in view.analysis.occurrences():
        same_name = each.key == scope + name or (each.key == scope + name.lower() and each.location.text == name)
        if same_name and each.defines and each.kind == renamed.kind and each.key != renamed.key:
            place = f"{each.location.source.path.name}:{each.location.line}"
            return f"the {each.kind} {quoted(name)} exists already, at {place}"
    return None
