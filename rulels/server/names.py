"""Definition, references, highlight and rename, all from a dialect's list of occurrences."""

from collections import defaultdict

from lsprotocol import types as lsp

from rulels.core.assist import Occurrence
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.server.features import View, feature
from rulels.server.protocol import refusal


def _with_sigil(occurrence: Occurrence) -> Span:
    return Span(occurrence.location.span.start - occurrence.sigil, occurrence.location.span.end)


def _named_at(view: View, position: lsp.Position) -> list[Occurrence]:
    """The occurrence under the cursor first, then the others of the same thing."""
    offset = view.positions.offset(position)
    everything = list(dict.fromkeys(view.analysis.occurrences()))
    here = [use for use in everything if use.location.source is view.source and _with_sigil(use).touches(offset)]
    if not here:
        return []
    first = min(here, key=lambda use: (use.location.span.end == offset, len(use.location.text)))
    others = {use.location: use for use in everything if use[:2] == first[:2] and use.location != first.location}
    return [first, *others.values()]


def _in_order(found: list[Occurrence]) -> list[Occurrence]:
    return sorted(found, key=lambda use: (use.location.source.path, use.location.span))


@feature(lsp.TEXT_DOCUMENT_DEFINITION)
def definition(view: View, params: lsp.DefinitionParams) -> list[lsp.Location] | None:
    """On an include, that is the included file."""
    if found := _named_at(view, params.position):
        return [view.session.location(use.location) for use in _in_order(found) if use.defines] or None
    offset, top = view.positions.offset(params.position), lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))
    links = view.analysis.links(view.source)
    return [lsp.Location(view.session.uri(use.target), top) for use in links if use.span.touches(offset)] or None


@feature(lsp.TEXT_DOCUMENT_REFERENCES)
def references(view: View, params: lsp.ReferenceParams) -> list[lsp.Location]:
    found = _in_order(_named_at(view, params.position))
    return [
        view.session.location(use.location) for use in found if params.context.include_declaration or not use.defines
    ]


@feature(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
def highlights(view: View, params: lsp.DocumentHighlightParams) -> list[lsp.DocumentHighlight]:
    kinds = {True: lsp.DocumentHighlightKind.Write, False: lsp.DocumentHighlightKind.Read}
    return [
        lsp.DocumentHighlight(view.positions.range(use.location.span), kinds[use.defines])
        for use in _in_order(_named_at(view, params.position))
        if use.location.source is view.source
    ]


def _renameable(view: View, position: lsp.Position) -> list[Occurrence]:
    found = _named_at(view, position)
    if any(use.fixed for use in found):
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
    for use in _in_order(found):
        where = view.session.location(use.location)
        changes[where.uri].append(lsp.TextEdit(where.range, name))
    return lsp.WorkspaceEdit(changes=dict(changes))


def _clash(view: View, renamed: Occurrence, name: str) -> str | None:
    """A key ends with its name, so the key that the new name would get is the old one with that end replaced."""
    old = renamed.location.text
    scope = renamed.key[: -len(old)] if renamed.key.lower().endswith(old.lower()) else ""
    for use in view.analysis.occurrences():
        same_name = use.key == scope + name or (use.key == scope + name.lower() and use.location.text == name)
        if same_name and use.defines and use.kind == renamed.kind and use.key != renamed.key:
            place = f"{use.location.source.path.name}:{use.location.line}"
            return f"the {use.kind} {quoted(name)} exists already, at {place}"
    return None
