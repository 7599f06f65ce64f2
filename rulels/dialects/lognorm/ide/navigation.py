"""Names and where they are used, the outline, folds, links, colours and sample messages."""

import re
from collections.abc import Iterator

from rulels.core.assist import Kind, Link, Occurrence, Sample, Symbol, Token, TokenType
from rulels.core.text import Source, Span
from rulels.core.wording import one_line
from rulels.dialects.lognorm.evaluate.examples import message_for
from rulels.dialects.lognorm.model import Line, Model
from rulels.dialects.lognorm.syntax.nodes import Group, Literal, Record, Word, fields_in, walk

_SYMBOL_KINDS = {"rule": Kind.EVENT, "type": Kind.STRUCTURE, "annotate": Kind.PROPERTY, "include": Kind.FILE}
_NAME_COLOURS = {"type": TokenType.TYPE, "annotate": TokenType.ENUM_MEMBER, "include": TokenType.STRING}
_NAME_RULES = {
    "type": (r'[^\s:%{"\\]+', "the name of a type cannot hold white space, `:`, `%`, `{`, quotes or a backslash"),
    "tag": (r"[A-Za-z0-9_.]+", "`annotate` can only read a tag of letters, digits, `_` and `.`"),
    "field": (r"[A-Za-z0-9_][A-Za-z0-9_.]*", "use letters, digits, `_` and `.`, which `annotate` can read too"),
}


def occurrences(model: Model) -> Iterator[Occurrence]:
    for source in model.sources:
        for line in model.lines_of(source):
            yield from _names(line)


def _names(line: Line) -> Iterator[Occurrence]:
    def user_type(name: Word, *, defines: bool) -> Occurrence:
        return Occurrence("type", name.text, line.locate(Span(name.span.start + 1, name.span.end)), defines, sigil=1)

    record = line.record
    if record.name and record.keyword.text == "type" and record.name.text.startswith("@"):
        yield user_type(record.name, defines=True)
    elif record.name and record.keyword.text == "annotate":
        yield Occurrence("tag", record.name.text, line.locate(record.name.span), defines=True)
    yield from (Occurrence("tag", tag.text, line.locate(tag.span)) for tag in record.tags)
    yield from (Occurrence("field", name.text, line.locate(name.span), defines=True) for name, _ in record.annotations)
    for field in fields_in(record.parts):
        if field.name.text.strip("."):
            yield Occurrence("field", field.name.text, line.locate(field.name.span), defines=True)
        if field.type.text.startswith("@"):
            yield user_type(field.type, defines=False)


def refuse_name(model: Model, kind: str, name: str) -> str | None:
    pattern, reason = _NAME_RULES[kind]
    if kind == "type" and name.startswith("@"):
        return "give the name without its `@`"
    return None if re.fullmatch(pattern, name) else reason


def statement_at(model: Model, source: Source, offset: int) -> Span | None:
    pieces = model.file_of(source).pieces
    for index in range(max(0, pieces.index_at(offset)), len(pieces.items)):
        if pieces.starts[index] >= offset and (line := model.line_at(source, pieces.starts[index])):
            return line.location.span
    return None


def symbols(model: Model, source: Source) -> Iterator[Symbol]:
    for line in model.lines_of(source):
        record = line.record
        keyword = record.keyword.text
        rest = record.text[record.keyword.span.end + 1 :]
        if record.name:
            name, detail = record.name.text, keyword
        elif keyword == "rule":
            name, detail = rest.partition(":")[2] or rest, ", ".join(tag.text for tag in record.tags)
        elif keyword.endswith("prefix") and record.loads:
            name, detail = keyword, rest
        else:
            continue
        name_span = line.locate((record.name or record.keyword).span).span
        kind = _SYMBOL_KINDS.get(keyword, Kind.NAMESPACE)
        yield Symbol(one_line(name) or keyword, kind, line.location.span, name_span, one_line(detail))


def folds(model: Model, source: Source) -> Iterator[Span]:
    yield from (line.location.span for line in model.lines_of(source))
    yield from (Span(*found.span()) for found in re.finditer(r"(?m)^#.*(?:\n#.*)+", source.text))


def links(model: Model, source: Source) -> list[Link]:
    found = (Link(where.span, target.path) for where, target in model.includes.links if where.source is source)
    return list(dict.fromkeys(found))


def tokens(model: Model, source: Source) -> Iterator[Token]:
    for start, piece in model.file_of(source).pieces:
        if piece.value is not None:
            for span, colour in _colours(piece.value):
                if span.end > span.start:
                    yield Token(piece.value.map.span(*span).shift(start), colour)
        elif source.text.startswith("#", start):
            comment = source.text[start : start + piece.length].rstrip("\r\n")
            yield Token(Span(start, start + len(comment)), TokenType.COMMENT)


def _colours(record: Record) -> Iterator[tuple[Span, TokenType]]:
    yield record.keyword.span, TokenType.KEYWORD
    yield from ((tag.span, TokenType.ENUM_MEMBER) for tag in record.tags)
    if record.name:
        yield record.name.span, _NAME_COLOURS[record.keyword.text]
    if record.trailing_comment:
        yield record.trailing_comment, TokenType.COMMENT
    for name, value in record.annotations:
        yield from ((name.span, TokenType.VARIABLE), (value.span, TokenType.STRING))
    for part in walk(record.parts):
        if isinstance(part, Literal):
            yield part.span, TokenType.STRING
        elif isinstance(part, Group):
            yield from [(part.keyword, TokenType.TYPE)] if part.keyword else ()
        else:
            yield from ((part.name.span, TokenType.VARIABLE), (part.type.span, TokenType.TYPE))
            for key, member in part.options.items():
                if key not in ("name", "type"):
                    yield member.key_span, TokenType.PARAMETER


def samples(model: Model, source: Source) -> Iterator[Sample]:
    loaded = [rule for rule in model.rules if rule.loads]
    own = {rule.line.piece: rule for rule in loaded if rule.line.file.source is source}
    first = next(iter(own.values() or loaded), None)
    yield Sample.of_file(message_for(model, first) if first else "an example message")
    for rule in own.values():
        yield Sample(rule.line.location.span, "Evaluate this rule", message_for(model, rule))
