"""Semantic tokens. Those of a piece are worked out once, and only moved when the text before it changes."""

import re
from collections.abc import Iterable, Iterator

from rulels.core.assist import Token, TokenType
from rulels.core.host import Host
from rulels.core.parsing.pieces import Piece
from rulels.core.text import Source, Span
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.names import parameter_kind
from rulels.dialects.rsyslog.syntax import nodes

type _SpanAndType = tuple[Span, TokenType]
type _ByPiece = dict[Piece[nodes.Node], list[_SpanAndType]]

_KEYWORD_OR_COMMENT = re.compile(r"/\*.*?(?:\*/|$)|#.*?(?:\n|$)|([A-Za-z_]+|=)", re.DOTALL)
_NAMES = {"template": TokenType.TYPE, "ruleset": TokenType.FUNCTION, "module": TokenType.NAMESPACE}


def tokens_by_piece(file: File, host: Host) -> _ByPiece:
    """In the order of the pieces, with spans relative to each."""

    def update(before: _ByPiece | None) -> _ByPiece:
        known = before or {}
        return {piece: known[piece] if piece in known else _piece_tokens(file, piece) for piece in file.pieces.items}

    return host.cached(file.source, "tokens", update)


def tokens(model: Model, source: Source) -> list[Token]:
    file = model.file(source)
    by_piece = tokens_by_piece(file, model.host)
    if len(file.text) != len(source.text):
        return [Token(file.span(piece, span), kind) for piece, found in by_piece.items() for span, kind in found]
    return [
        Token(Span(start + first, start + last), kind)
        for start, found in zip(file.pieces.starts, by_piece.values(), strict=True)
        for (first, last), kind in found
    ]


def _piece_tokens(file: File, piece: Piece[nodes.Node]) -> list[_SpanAndType]:
    """Of two tokens with one span the later stands."""
    found = dict(_node_tokens(piece.value, file.text_of(piece)))
    found.update(dict.fromkeys(file.comments(piece), TokenType.COMMENT))
    return [(span, kind) for span, kind in found.items() if span.end > span.start]


def _node_tokens(node: nodes.Node, text: str) -> Iterator[_SpanAndType]:
    match node:
        case nodes.Object():
            yield from _object_tokens(node)
        case nodes.Directive():
            yield node.span.to(node.name.span), TokenType.MACRO
            yield node.value.span, _directive_value_type(node)
        case nodes.LegacyTemplate():
            yield from _legacy_template_tokens(node, text)
        case nodes.Selector():
            for term in node.terms:
                yield from ((facility.span, TokenType.TYPE) for facility in term.facilities)
                marks = term.severity.span.start - term.negated - term.exact
                yield Span(marks, term.severity.span.start), TokenType.OPERATOR
                yield term.severity.span, TokenType.ENUM_MEMBER
        case nodes.PropertyFilter():
            yield node.name.span, TokenType.PROPERTY
            yield node.operation.span, TokenType.KEYWORD
            if node.value:
                yield node.value.span, TokenType.REGEXP if "regex" in node.operation.text.lower() else TokenType.STRING
        case nodes.LegacyAction():
            yield Span(node.span.start, node.target.span.start), TokenType.OPERATOR
            yield node.target.span, TokenType.TYPE if node.form == "dynamic" else TokenType.STRING
            if node.template:
                yield node.template.span, TokenType.TYPE
        case nodes.Keyword(span, word) if word not in ("{", "}"):
            yield span, TokenType.OPERATOR if word == "&" else TokenType.KEYWORD
        case nodes.Call():
            yield Span(node.span.start, node.span.start + len("call")), TokenType.KEYWORD
            yield node.ruleset.span, _NAMES["ruleset"]
        case nodes.If() | nodes.Foreach() | nodes.Assignment() | nodes.CallIndirect() | nodes.Reload():
            yield from _script_tokens(node, text)


def _script_tokens(node: nodes.Node, text: str) -> Iterator[_SpanAndType]:
    """The nodes do not record keywords: they are the words between the expressions."""
    roots = nodes.expressions(node)
    if isinstance(node, nodes.Assignment | nodes.Foreach) and node.variable:
        roots = (node.variable, *roots)
    edges = [node.span.start, *(edge for root in roots for edge in root.span), node.span.end]
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        for found in _KEYWORD_OR_COMMENT.finditer(text, start, end):
            if found[1] == "=" or (found[1] or "").lower() in descriptions.table("statements"):
                yield Span(*found.span()), TokenType.OPERATOR if found[1] == "=" else TokenType.KEYWORD
    yield from _expression_tokens(roots)


def _expression_tokens(roots: Iterable[nodes.Expression]) -> Iterator[_SpanAndType]:
    patterns: set[Span] = set()
    for expression in nodes.walk(*roots):
        match expression:
            case nodes.String(span):
                yield span, TokenType.REGEXP if span in patterns else TokenType.STRING
            case nodes.Number(span):
                yield span, TokenType.NUMBER
            case nodes.Variable(span):
                yield span, TokenType.VARIABLE if expression.is_json else TokenType.PROPERTY
            case nodes.Array(_, items):
                yield from ((item.span, TokenType.STRING) for item in items)
            case nodes.FunctionCall(_, name, arguments):
                yield name.span, TokenType.FUNCTION
                if name.text.startswith(("re_", "pcre_")):
                    patterns.update(pattern.span for pattern in arguments[1:2])
            case nodes.Chain(operators=operators) | nodes.Prefix(operators=operators):
                for operator in operators:
                    yield operator.span, TokenType.KEYWORD if operator.text[:1].isalpha() else TokenType.OPERATOR


def _object_tokens(node: nodes.Object) -> Iterator[_SpanAndType]:
    yield node.keyword, TokenType.KEYWORD
    for parameter in node.parameters:
        yield parameter.name.span, TokenType.PARAMETER
        value, key = parameter.value, parameter.key
        for text in value.items if isinstance(value, nodes.Array) else filter(None, [value]):
            yield (
                text.span,
                TokenType.REGEXP if key.endswith(".regex") or key == "regex.expression" else TokenType.STRING,
            )
            if key == catalog.MODULE_KEY.get(node.kind):
                yield text.inner(), TokenType.NAMESPACE
            elif (node.kind, key) == ("property", "name"):
                yield text.inner(), _value_type(text.value)
            elif kind := _NAMES.get(node.kind if key == "name" else parameter_kind(node.kind, key)):
                yield text.inner(), kind
    yield from _part_tokens(node.parts)


def _legacy_template_tokens(node: nodes.LegacyTemplate, text: str) -> Iterator[_SpanAndType]:
    yield Span(node.span.start, node.span.start + len("$template")), TokenType.MACRO
    yield node.name.span, TokenType.TYPE
    if (opening := text.find('"', node.name.span.end, node.span.end)) >= 0:
        closing = text.find('"', node.parts[-1].span.end if node.parts else opening + 1, node.span.end)
        yield Span(opening, closing + 1 or node.span.end), TokenType.STRING
    yield from _part_tokens(node.parts or ())
    yield from ((option.span, TokenType.ENUM_MEMBER) for option in node.options)


def _part_tokens(parts: Iterable[nodes.Part]) -> Iterator[_SpanAndType]:
    for part in parts:
        if isinstance(part, nodes.Reference):
            yield part.span, TokenType.MACRO
            yield part.name.span, _value_type(part.name.text)
            yield from ((option.span, TokenType.ENUM_MEMBER) for option in part.options)
            if isinstance(part.extract, nodes.Pattern):
                yield part.extract.regex.span, TokenType.REGEXP


def _value_type(name: str) -> TokenType:
    return TokenType.VARIABLE if name.removeprefix("$")[:1] in ("!", ".", "/") else TokenType.PROPERTY


def _directive_value_type(node: nodes.Directive) -> TokenType:
    if node.value.text.isdigit():
        return TokenType.NUMBER
    named = (kind for name, kind in _NAMES.items() if node.key.endswith(name.replace("module", "modload")))
    return next(named, TokenType.STRING)
