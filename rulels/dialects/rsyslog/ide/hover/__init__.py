"""What is under the pointer, with its type. The helpers work within one piece; spans are placed in the source last."""

from rulels.core.assist import Hover
from rulels.core.text import Source
from rulels.dialects.rsyslog.ide.hover import legacy, objects, script, templates
from rulels.dialects.rsyslog.ide.hover.definitions import name_hover
from rulels.dialects.rsyslog.ide.hover.pointer import Pointer
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inference import Types
from rulels.dialects.rsyslog.syntax import nodes


def hover(model: Model, source: Source, offset: int) -> Hover | None:
    file = model.file(source)
    # An editor's cursor may stand just after the word that it asks about.
    for at in (offset, offset - 1):
        if not 0 <= at < len(source.text):
            continue
        joined = file.joined(at)
        index = file.pieces.index_at(joined)
        if index < 0:
            return None
        piece = file.pieces.items[index]
        pointer = Pointer(model, Types(model), file.text_of(piece), joined - file.pieces.starts[index])
        if any(map(pointer.on, file.comments(piece))):
            return None
        names = [name for statement in file.path_to(piece)[-1:] if statement.piece is piece for name in statement.names]
        if not isinstance(piece.value, nodes.Object | nodes.Directive | nodes.LegacyAction):
            # A function counts as a use of its module, but here it is the function that is asked about.
            names = [name for name in names if name.kind != "module"]
        if found := name_hover(pointer, names) or _node_hover(pointer, piece.value):
            return found._replace(span=file.span(piece, found.span))
    return None


def _node_hover(pointer: Pointer, node: nodes.Node) -> Hover | None:
    if not pointer.on(node.span):
        return None
    match node:
        case nodes.Object():
            return templates.reference_hover(pointer, node.parts) or objects.object_hover(pointer, node)
        case nodes.Directive():
            return objects.directive_hover(pointer, node)
        case nodes.LegacyTemplate():
            return templates.legacy_template_hover(pointer, node)
        case nodes.Selector():
            return legacy.selector_hover(pointer, node.span, node.terms)
        case nodes.PropertyFilter():
            return legacy.filter_hover(pointer, node)
        case nodes.LegacyAction():
            return legacy.action_hover(node)
        case nodes.Unparsed():
            return None
    return script.statement_hover(pointer, node)
