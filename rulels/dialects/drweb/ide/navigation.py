"""The outline, folds, links, colours and the uses of each name."""

import re
from bisect import bisect_left
from collections.abc import Iterator

from rulels.core.assist import Kind, Link, Occurrence, Symbol, Token, TokenType
from rulels.core.text import Location, Source, Span
from rulels.core.wording import one_line, quoted
from rulels.dialects.drweb.data.catalog import PARAMETERS, VARIABLES
from rulels.dialects.drweb.model.configuration import Assignment, Model, Part, Rule, placed
from rulels.dialects.drweb.syntax.nodes import MimeMarker, Role, Section, Setting

_COLOURS = {
    Role.COMMENT: TokenType.COMMENT,
    Role.SECTION: TokenType.NAMESPACE,
    Role.KEYWORD: TokenType.KEYWORD,
    Role.PARAMETER: TokenType.PROPERTY,
    Role.EQUALS: TokenType.OPERATOR,
    Role.VALUE: TokenType.STRING,
    Role.MIME_TYPE: TokenType.TYPE,
    Role.MIME_WORD: TokenType.ENUM_MEMBER,
    Role.DEFINITION: TokenType.FUNCTION,
    Role.CONNECTIVE: TokenType.OPERATOR,
    Role.CALL: TokenType.FUNCTION,
    Role.VARIABLE: TokenType.VARIABLE,
    Role.COMPARATOR: TokenType.OPERATOR,
    Role.CONSTANT: TokenType.STRING,
}


def statement_at(model: Model, source: Source, offset: int) -> Span | None:
    pieces = model.pieces
    for index in range(bisect_left(pieces.starts, offset), len(pieces.items)):
        start, piece = pieces.starts[index], pieces.items[index]
        if piece.value.statement is not None or piece.failed:
            first = bisect_left(model.branches, start, key=lambda branch: branch.span.start)
            branch = model.branches[first] if first < len(model.branches) else None
            return branch.span if branch and branch.span.start == start else Span(start, start + piece.length)
    return None


def tokens(model: Model, source: Source) -> Iterator[Token]:
    before = ""
    for word in model.words():
        colour = _COLOURS.get(word.role)
        if word.role is Role.CONSTANT and before == "~":
            colour = TokenType.REGEXP
        elif word.role in (Role.VALUE, Role.MIME_WORD) and re.fullmatch(r"-?[0-9]++[kmg]?b?", word.key):
            colour = TokenType.NUMBER
        elif word.role is Role.VALUE and word.key in ("yes", "no"):
            colour = TokenType.ENUM_MEMBER
        if colour:
            yield Token(word.span, colour)
        before = word.text


def occurrences(model: Model) -> Iterator[Occurrence]:
    for word in model.words():
        where = Location(model.source, word.span)
        if word.role in (Role.DEFINITION, Role.CALL):
            yield Occurrence("function", word.key, where, defines=word.role is Role.DEFINITION)
        elif word.role is Role.VARIABLE and word.key in VARIABLES:
            yield Occurrence("variable", word.key, where, fixed=True)
        elif word.role is Role.PARAMETER:
            yield Occurrence("parameter", word.key, where, fixed=True)


def refuse_name(model: Model, kind: str, name: str) -> str | None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        return "a function's name is made of letters, digits and `_`, and does not start with a digit"
    return f"{quoted(name)} is a keyword" if name.lower() in ("if", "else") else None


def symbols(model: Model, source: Source) -> Iterator[Symbol]:
    text = model.pieces.text
    members = [
        Symbol(name.text, Kind.FUNCTION, span, name.span, one_line(body.span.of(text)))
        for name, span, body in model.definitions
    ]
    members += [symbol for rule in model.rules for symbol in _rule_symbols(text, rule)]
    members += [_setting_symbol(setting) for setting in _global_settings(model)]
    members.sort(key=lambda symbol: symbol.span)
    starts = [symbol.span.start for symbol in members]
    for part in model.parts:
        inside = members[bisect_left(starts, part.span.start) : bisect_left(starts, part.span.end)]
        if part.name is None:
            yield from inside
        else:
            yield Symbol(f"[{part.name.text}]", Kind.NAMESPACE, part.span, part.name.span, children=inside)


def _global_settings(model: Model) -> Iterator[Assignment]:
    for start, piece in model.pieces:
        if isinstance(piece.value.statement, Setting) and piece.rule == Section.ICAPD:
            yield Assignment(piece.value.statement, start, sound=True)


def _setting_symbol(assignment: Assignment) -> Symbol:
    name = placed(assignment.setting.name, assignment.base)
    return Symbol(name.text or "=", Kind.PROPERTY, assignment.span, name.span, assignment.setting.text)


def _rule_symbols(text: str, rule: Rule) -> Iterator[Symbol]:
    for branch in rule.branches:
        children: list[Symbol] = []
        for member in branch.body:
            children += _rule_symbols(text, member) if isinstance(member, Rule) else [_setting_symbol(member)]
        yield Symbol(branch.title(text), Kind.EVENT, branch.span, branch.keyword, children=children)


def folds(model: Model, source: Source) -> Iterator[Span]:
    yield from (function.span for function in model.definitions)
    yield from (branch.span for branch in model.branches)
    for part in model.parts:
        if part.name:
            yield part.span
        yield from _mime_folds(part)
    for start, piece in model.pieces:
        comments = piece.value.words
        if piece.value.statement is None and len(comments) > 2:
            yield comments[0].span.to(comments[-1].span).shift(start)


def _mime_folds(part: Part) -> Iterator[Span]:
    opened = None
    for start, piece in part.pieces:
        if isinstance(marker := piece.value.statement, MimeMarker):
            if opened is not None and not marker.opens:
                yield Span(opened, start + piece.length)
            opened = start if marker.opens else None


def links(model: Model, source: Source) -> Iterator[Link]:
    lists, host = model.lists, model.lists.host
    named = [
        (comparison.constant.inside.shift(condition.base), comparison.constant.text)
        for condition in model.conditions
        for comparison in condition.facts.lists
    ]
    for setting, base, _ in _global_settings(model):
        if (parameter := PARAMETERS.get(setting.name.key)) and parameter.type == "hosts":
            named.append((setting.value.span.shift(base), setting.text))
    for span, name in named:
        if (path := lists.path(name)) and host.exists(path) and not host.is_dir(path):
            yield Link(span, path)
