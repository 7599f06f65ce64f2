"""The structure of one file: its outline, folds, links, and the extent of a statement."""

from collections.abc import Iterable, Iterator

from rulels.core.assist import Kind, Link, Symbol, TokenType
from rulels.core.includes import locate
from rulels.core.text import Source, Span
from rulels.dialects.rsyslog.ide.navigation.semantic_tokens import tokens_by_piece
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.inference import gathered
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_LONGEST_NAME = 80
_ICONS = {
    "ruleset": Kind.NAMESPACE,
    "template": Kind.STRUCTURE,
    "module": Kind.MODULE,
    "input": Kind.EVENT,
    "action": Kind.FUNCTION,
    "include": Kind.FILE,
}
# The parameters that best say which input or action an object is.
_TELLING = ("name", "file", "dynafile", "target", "port", "socket", "binary", "topic", "server", "load", "id")
_DIRECTIVES = {"ruleset": "ruleset", "modload": "module", "includeconfig": "include"}
_STARTS_INPUT = ("serverrun", "runfilemonitor", "addunixlistensocket")
# The parameters that name a file which is kept with the configuration.
_FILE_KEYS = {
    "include": "file",
    "lookup_table": "file",
    "action": "rulebase",
    "parser": "rulebase",
    "ratelimit": "policy",
}


def symbols(model: Model, source: Source) -> list[Symbol]:
    return _symbols(model, model.file(source).statements)


def _symbols(model: Model, statements: Iterable[Statement]) -> list[Symbol]:
    found = []
    for statement in (branch for first in statements for branch in (first, *first.branches)):
        if entry := _entry(statement.node):
            kind, named, detail = entry
            # A name that is yet to be typed may lie after the statement's last word.
            name = model.location(statement, named if statement.node.span.covers(named) else None)
            text = " ".join(name.text[: _LONGEST_NAME * 4].split())[:_LONGEST_NAME]
            children = () if detail == "template" else _symbols(model, statement.body)
            found.append(Symbol(text or detail, kind, _own_extent(model, statement), name.span, detail, children))
    return found


def _own_extent(model: Model, statement: Statement) -> Span:
    """An `if` ends before its `else`, which is an entry of its own."""
    span = model.extent(statement).span
    return Span(span.start, model.location(statement.branches[0]).span.start) if statement.branches else span


def _entry(node: nodes.Node) -> tuple[Kind, Span, str] | None:
    """The icon of a statement, the part that names it, and a word on what it is."""
    match node:
        case nodes.Object(kind=kind):
            value = next((text for key in _TELLING for text in node.strings(key)), None) or node.string("type")
            detail = f"{node.text('type')} {kind}".strip() if kind in ("input", "action") else kind
            return _ICONS.get(kind, Kind.VALUE), value.inner() if value else node.keyword, detail
        case nodes.LegacyTemplate():
            return Kind.STRUCTURE, node.name.span, "template"
        case nodes.Directive(key=key) if key in _DIRECTIVES or key.endswith(_STARTS_INPUT):
            kind = _DIRECTIVES.get(key, "input")
            return _ICONS[kind], node.value.span if node.value.text else node.span, kind
        case nodes.LegacyAction():
            return Kind.FUNCTION, node.span, f"{node.module} action"
        case nodes.If() | nodes.Selector() | nodes.PropertyFilter() | nodes.Keyword(text="else"):
            return Kind.KEYWORD, node.span, "filter"
        case nodes.Foreach():
            return Kind.KEYWORD, node.span, "loop"
        case nodes.Assignment(variable=nodes.Variable(span=span), keyword="set" | "reset"):
            return Kind.VARIABLE, span, "variable"
    return None


def folds(model: Model, source: Source) -> Iterator[Span]:
    file = model.file(source)
    opened: list[Span] = []
    for start, (piece, tokens) in zip(file.pieces.starts, tokens_by_piece(file, model.host).items(), strict=True):
        node = piece.value
        if comments := [span for span, kind in tokens if kind is TokenType.COMMENT]:
            yield from (
                file.span(piece, run) for run in _comment_runs(file.text_of(piece), comments, is_first=not start)
            )
        if not isinstance(node, nodes.Keyword):
            if file.text.find("\n", start + node.span.start, start + node.span.end) >= 0:
                yield file.span(piece, node.span)
        elif node.text == "{":
            opened.append(file.span(piece, node.span))
        elif node.text == "}" and opened:
            yield opened.pop().to(file.span(piece, node.span))


def _comment_runs(text: str, comments: Iterable[Span], *, is_first: bool) -> list[Span]:
    """Comments on lines that follow one another fold together, unless the first trails a statement."""
    runs: list[Span] = []
    for comment in comments:
        gap = text[runs[-1].end : comment.start] if runs else ""
        if gap.isspace() and gap.count("\n") == 1 and (runs[-1].start > text.find("\n") or is_first):
            runs[-1] = runs[-1].to(comment)
        else:
            runs.append(comment)
    return runs


def links(model: Model, source: Source) -> Iterator[Link]:
    for statement, name in gathered(model.file(source).statements, _file_names_within):
        span = model.location(statement, name.span).span
        if statement in model.includes:
            yield from (Link(span, file.source.path) for file in model.includes[statement] if not file.within)
        elif name.text and "\0" not in name.text:
            path = locate(model.host, model.main.path.parent, name.text)
            if path and model.host.exists(path) and not model.host.is_dir(path):
                yield Link(span, path)


def _file_names_within(statement: Statement) -> list[tuple[Statement, nodes.Word]]:
    node = statement.node
    if isinstance(node, nodes.Directive) and node.key in ("includeconfig", "mmnormalizerulebase"):
        return [(statement, node.value)]
    if isinstance(node, nodes.Object) and (name := node.string(_FILE_KEYS.get(node.kind, ""))):
        return [(statement, nodes.Word(name.inner(), name.value))]
    return gathered((*statement.body, *statement.branches), _file_names_within)


def statement_at(model: Model, source: Source, offset: int) -> Span | None:
    file = model.file(source)
    items = file.pieces.items
    for index in range(max(0, file.pieces.index_at(file.joined(offset))), len(items)):
        statement = _statement_of(file, index)
        if statement and (span := model.extent(statement).span).start >= offset and span.end > span.start:
            return span
    return None


def _statement_of(file: File, index: int) -> Statement | None:
    piece = file.pieces.items[index]
    return next((statement for statement in file.path_to(piece)[-1:] if statement.piece is piece), None)
