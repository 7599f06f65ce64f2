"""The outline, folds, links, colours and names of a configuration."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator

from rulels.core.assist import Kind, Link, Occurrence, Symbol, Token, TokenType
from rulels.core.text import Source, Span
from rulels.core.wording import one_line
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.model.configuration import Model, Watcher
from rulels.dialects.direvent.model.tree import Node
from rulels.dialects.direvent.syntax import words
from rulels.dialects.direvent.syntax.nodes import HERE_DOCUMENTS, Chunk, Form, Statement, Value

# The statements whose strings are read a second time, for quotes and macros.
EXPANDING = ("command", "environ", "set", "eval")
_NAMING = {
    "set": r"()(\w++)=",
    "environ": r"(-?)(\w++)(?:\+?=|\Z)",
    "keep": r"()(\w++)(?:=|\Z)",
    "unset": r"()(\w++)(?:=|\Z)",
}
_ENUMERATED = ("event", "option", "facility", "foreground", "print-priority")


def references(value: Value) -> Iterator[tuple[words.Reference, Span]]:
    """The `$names` in a string, each with where its name is written. Quotes may be half typed, so do not count."""
    if "$" in value.text and value.map:
        for reference in words.references(
            [words.Word(value.text, [Span(0, len(value.text))], quoted=True, literal=False)]
        ):
            start = value.text.index(reference.name, reference.span.start)
            yield reference, value.written(start, start + len(reference.name))


def occurrences(model: Model) -> Iterator[Occurrence]:
    for source in model.sources:
        for node in model.nodes(source):
            for value in node.statement.strings() if node.entry else ():
                yield from _names(node, value)


def _names(node: Node, value: Value) -> Iterator[Occurrence]:
    if node.name == "path" and value is node.statement.values[0]:
        yield Occurrence("path", value.text.rstrip("/"), node.at(value.span), defines=True, fixed=True)
    if node.name in _NAMING and value.map and (match := re.match(_NAMING[node.name], value.text)):
        defines = node.name in ("set", "environ") and match[0].endswith("=") and not match[1]
        yield Occurrence("variable", match[2], node.at(value.written(*match.span(2))), defines)
    for reference, name in references(value) if node.name in EXPANDING else ():
        if reference.name in catalog.MACROS:
            yield Occurrence("macro", reference.name, node.at(name), fixed=True)
        else:
            fixed = reference.name.startswith("DIREVENT_")
            yield Occurrence("variable", reference.name, node.at(name), reference.operator.endswith("="), fixed)


def refuse_name(model: Model, kind: str, name: str) -> str | None:
    if name in catalog.MACROS:
        return f"`{name}` is one of direvent's macros"
    if not (name.isascii() and name.isidentifier()):
        return "a variable's name takes letters, digits and `_`, and no digit first"
    return None


def statement_at(model: Model, source: Source, offset: int) -> Span | None:
    """An `#include` counts as one."""
    nodes, pieces = model.nodes(source), model.stream.pieces_of(source)
    index = bisect_right(nodes, offset - 1, key=lambda node: node.location.span.start)
    span = nodes[index].location.span if index < len(nodes) else None
    end = span.start if span else len(source.text)
    for at in range(max(0, pieces.index_at(offset)), pieces.index_at(end) + 1):
        for include in pieces.items[at].value.includes:
            line = include.span.shift(pieces.starts[at])
            if offset <= line.start < end:
                return line
    return span


def symbols(model: Model, source: Source) -> list[Symbol]:
    watchers = {watcher.node: watcher for watcher in model.watchers}
    nodes = [node for node in model.nodes(source) if node.entry is not None]
    inner = {child for node in nodes for child in node.children}
    return [_symbol(node, watchers.get(node)) for node in nodes if node not in inner]


def _symbol(node: Node, watcher: Watcher | None = None) -> Symbol:
    span = node.location.span
    children = [
        _symbol(child)
        for child in node.children
        if child.entry is not None and child.source is node.source and span.covers(child.location.span)
    ]
    shown = [setting.value for setting in watcher.all("event")] if watcher else node.statement.strings()
    detail = one_line(" ".join(value.text for value in shown), 80)
    kind = Kind.EVENT if watcher else Kind.STRUCTURE if node.statement.opens else Kind.PROPERTY
    return Symbol(watcher.label if watcher else node.name, kind, span, node.keyword.span, detail, children)


def folds(model: Model, source: Source) -> Iterator[Span]:
    for node in model.nodes(source):
        if node.statement.opens:
            yield node.location.span
        yield from (
            node.at(value.span).span for value in node.statement.values if value.form in (Form.LIST, *HERE_DOCUMENTS)
        )
    run: Span | None = None
    for start, piece in model.stream.pieces_of(source):
        for comment in (comment.shift(start) for comment in piece.value.comments if not piece.value.includes):
            if run and source.text[run.end : comment.start].strip(" \t\r") == "\n":
                run = run.to(comment)
            else:
                yield from filter(None, [run])
                run = comment
    yield from filter(None, [run])


def links(model: Model, source: Source) -> list[Link]:
    """Those of includes that name one file."""
    found = {(where.span, target.path): None for where, target in model.stream.includes.links if where.source is source}
    counts = Counter(span for span, _ in found)
    return [Link(span, target) for span, target in found if counts[span] == 1]


def tokens(model: Model, source: Source) -> Iterator[Token]:
    for start, piece in model.stream.pieces_of(source):
        if piece.memo is None:
            piece.memo = list(_piece_tokens(piece.value))
        for span, kind in piece.memo:
            yield Token(span.shift(start), kind)


def _piece_tokens(chunk: Chunk) -> Iterator[Token]:
    directives = {include.span.start: include.span for include in chunk.includes}
    directives |= {mark.span.start: mark.span for mark in chunk.line_marks}
    yield from (Token(span, TokenType.COMMENT) for span in chunk.comments if span.start not in directives)
    yield from (Token(span, TokenType.MACRO) for span in directives.values())
    yield from (Token(include.name_span, TokenType.STRING) for include in chunk.includes if include.name is not None)
    for item in chunk.items:
        if isinstance(item, Statement):
            yield Token(item.keyword.span, TokenType.KEYWORD if item.opens else TokenType.PROPERTY)
            for index, value in enumerate(item.strings()):
                yield Token(value.span, _value_type(item.keyword.text, index, value))
                for reference, name in references(value) if item.keyword.text in EXPANDING else ():
                    span = value.written(*reference.span)
                    yield Token(span.to(name) if reference.operator else span, TokenType.VARIABLE)


def _value_type(keyword: str, index: int, value: Value) -> TokenType:
    if keyword == "file" and value.text.startswith(("/", "!/")):
        return TokenType.REGEXP
    if value.form is not Form.WORD:
        return TokenType.STRING
    if keyword in _ENUMERATED:
        return TokenType.ENUM_MEMBER
    if (keyword, index) == ("path", 1):
        return TokenType.KEYWORD
    return TokenType.NUMBER if re.fullmatch(r"-?[0-9][0-9.]*+", value.text) else TokenType.STRING
