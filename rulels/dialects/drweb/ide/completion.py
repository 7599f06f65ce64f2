"""What can be typed at the cursor, told from the section and the words before it."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from rulels.core.assist import Completion, Kind, file_completions
from rulels.core.text import Source, Span
from rulels.core.wording import one_line
from rulels.dialects.drweb.data import catalog
from rulels.dialects.drweb.data.catalog import Parameter
from rulels.dialects.drweb.model.configuration import Model, placed
from rulels.dialects.drweb.model.lists import Lists
from rulels.dialects.drweb.syntax.nodes import Role, Section, Word

# How much of the cursor's line is looked at on either side.
_REACH = 300
_PLACEHOLDERS = {"string": '"$1"', "cidr": '"${1:10.0.0.0/8}"', "time": '"${1:9:00}"'}


def complete(model: Model, source: Source, offset: int) -> Iterable[Completion]:
    cursor = _Cursor(model, offset)
    around = cursor.around
    if around and around.role is Role.COMMENT:
        return ()
    if around and around.role is Role.CONSTANT:
        return _paths(cursor, around, model.lists)
    if re.fullmatch(r"[ \t]*\[\w*", cursor.head):
        return _sections(cursor.typed(r"\[\w*", r"\w*\]?"))
    if cursor.section == Section.MIME:
        return _mime(cursor)
    if cursor.section in (Section.NONE, Section.UNKNOWN):
        return _sections(cursor.span) if cursor.starts_line else ()
    return _icapd(cursor) if cursor.section == Section.ICAPD else _rules(cursor)


class _Cursor:
    def __init__(self, model: Model, offset: int) -> None:
        self.model = model
        self.offset = offset
        text, pieces = model.pieces.text, model.pieces
        self.head = re.split(r"[\r\n]", text[max(0, offset - _REACH) : offset])[-1]
        self.tail = re.split(r"[\r\n]", text[offset : offset + _REACH])[0]
        self.span = self.typed(r"\w*", r"\w*")
        self.starts_line = not self.head[: len(self.head) - (offset - self.span.start)].strip()
        # The section is that in which the word being typed began, whatever the parser made of that word.
        index = pieces.index_at(self.span.start - 1)
        self.section = pieces.items[index].next_rule if index >= 0 else Section.NONE
        self.around = next((word for word in islice(self._backwards(offset), 1) if _encloses(word, offset)), None)

    def typed(self, before: str, after: str = "") -> Span:
        """The text around the cursor that these patterns match."""
        left, right = re.search(before + r"\Z", self.head), re.match(after, self.tail)
        return Span(self.offset - (len(left[0]) if left else 0), self.offset + (len(right[0]) if right else 0))

    def _backwards(self, offset: int) -> Iterator[Word]:
        pieces = self.model.pieces
        for index in range(pieces.index_at(offset - 1), -1, -1):
            start = pieces.starts[index]
            words = reversed(pieces.items[index].value.words)
            yield from (placed(word, start) for word in words if start + word.span.start < offset)

    def before(self, offset: int) -> list[Word]:
        """The two words that start before `offset`, nearest first; blank ones where the text has no more."""
        words = (word for word in self._backwards(offset) if word.role is not Role.COMMENT)
        return [*islice(words, 2), *[Word(Role.SECTION, Span(0, 0), "")] * 2][:2]


def _encloses(word: Word, offset: int) -> bool:
    closed = word.role is Role.CONSTANT and len(word.text) > 1 and word.text.endswith('"')
    unquoted = word.role is Role.CONSTANT and not word.text.startswith('"')
    return not unquoted and offset <= word.span.end - closed


def _sections(span: Span) -> Iterator[Completion]:
    return (Completion(f"[{name}]", Kind.NAMESPACE, span, doc=doc) for name, doc in catalog.SECTIONS.items())


def _keyword(name: str, span: Span, snippet: str = "") -> Completion:
    kind = Kind.KEYWORD if name[0].isalpha() else Kind.OPERATOR
    return Completion(name, kind, span, doc=catalog.KEYWORDS[name], snippet=snippet)


def _parameters(cursor: _Cursor, parameters: Iterable[Parameter]) -> Iterator[Completion]:
    for parameter in parameters:
        value = "${1|Yes,No|}" if parameter.type == "switch" else f"${{1:{parameter.default}}}"
        snippet = "" if "=" in cursor.tail else f"{parameter.name} = {value}"
        yield Completion(
            parameter.name, Kind.PROPERTY, cursor.span, catalog.TYPES[parameter.type], parameter.doc, snippet
        )


def _values(cursor: _Cursor, name: Word) -> Iterator[Completion]:
    if parameter := catalog.PARAMETERS.get(name.key):
        values = ("Yes", "No") if parameter.type == "switch" else parameter.values
        yield from (Completion(value, Kind.VALUE, cursor.span, doc=parameter.doc) for value in values)


def _icapd(cursor: _Cursor) -> Iterator[Completion]:
    last, earlier = cursor.before(cursor.span.start)
    if cursor.starts_line:
        yield from _parameters(cursor, catalog.PARAMETERS.values())
        yield _keyword("MimeStart", cursor.span, "MimeStart\n${1:*} ${2:scan} ${3:all}\nMimeEnd")
        yield from _sections(cursor.span)
    elif last.role is Role.EQUALS:
        yield from _values(cursor, earlier)


def _mime(cursor: _Cursor) -> Iterator[Completion]:
    span = cursor.typed(r"\S*", r"[^\s#;]*")
    column = len(cursor.head.split()) - (span.start < cursor.offset)
    if column == 0:
        yield from (Completion(name, Kind.VALUE, span, "MIME type") for name in catalog.MIME_TYPES)
        yield _keyword("MimeEnd", span)
    elif column == 2:
        yield _keyword("all", span)
    elif column in (1, 3):
        yield from (Completion(name, Kind.KEYWORD, span, doc=doc) for name, doc in catalog.MIME_ACTIONS.items())


def _rules(cursor: _Cursor) -> Iterable[Completion]:
    sign = cursor.typed(r"(?:!?[=<>~]+|!|(?<!&)&|(?<!\|)\|)")
    last, _ = cursor.before(sign.start)
    if sign.start < cursor.offset and last.role is Role.VARIABLE:
        return _comparators(last, sign)
    if sign.start < cursor.offset and cursor.head[-1] in "&|":
        return [_keyword("&&", sign), _keyword("||", sign)]
    last, earlier = cursor.before(cursor.span.start)
    if last.role in (Role.CONNECTIVE, Role.OPENER) or last.key == "if":
        return _operands(cursor)
    if last.role is Role.VARIABLE:
        return _comparators(last, cursor.span)
    if last.role is Role.COMPARATOR:
        return _constants(last, cursor.span)
    if last.role in (Role.CONSTANT, Role.CLOSER):
        return [_keyword("&&", cursor.span), _keyword("||", cursor.span)]
    if last.role is Role.EQUALS and not cursor.starts_line:
        return _values(cursor, earlier)
    if last.key == "else":
        return [_keyword("if", cursor.span)]
    return _statements(cursor) if cursor.starts_line or last.role is Role.BRACE else ()


def _statements(cursor: _Cursor) -> Iterator[Completion]:
    span, text = cursor.span, cursor.model.pieces.text
    if cursor.section == Section.DEF:
        yield Completion("name = { }", Kind.SNIPPET, span, "a function", snippet="${1:name} = { $0 }")
    elif any(_inside(branch.block, span.start, text) for branch in cursor.model.branches):
        yield from _parameters(cursor, catalog.OVERRIDABLE.values())
        return
    else:
        yield _keyword("if", span, "if $1\n{\n\t$0\n}")
    yield from _sections(span)


def _inside(block: Span, offset: int, text: str) -> bool:
    if offset <= block.start or block.start == block.end:
        return False
    # A block that is not closed yet goes on over the blank text after its last statement.
    return offset < block.end or (text[block.end - 1] != "}" and not text[block.end : offset].strip())


def _operands(cursor: _Cursor) -> Iterator[Completion]:
    model, span = cursor.model, cursor.span
    for name, variable in catalog.VARIABLES.items():
        yield Completion(name, Kind.VARIABLE, span, variable.type, variable.doc)
    called = cursor.tail[span.end - cursor.offset :].lstrip().startswith("(")
    for function in model.functions.values():
        if not function.span.touches(cursor.offset):
            name, body = function.name.text, one_line(function.body.span.of(model.pieces.text))
            yield Completion(name, Kind.FUNCTION, span, body, snippet="" if called else f"{name}()")


def _comparators(name: Word, span: Span) -> Iterator[Completion]:
    if variable := catalog.VARIABLES.get(name.key):
        for comparator in catalog.comparators_for(variable):
            yield Completion(comparator, Kind.OPERATOR, span, variable.type, catalog.COMPARATORS[comparator].doc)


def _constants(sign: Word, span: Span) -> Iterator[Completion]:
    if comparator := catalog.COMPARATORS.get(sign.text):
        yield Completion('"..."', Kind.SNIPPET, span, comparator.type, snippet=_PLACEHOLDERS[comparator.type])
        if comparator.lists:
            yield _keyword("file:", span, 'file:"$1"')


def _paths(cursor: _Cursor, constant: Word, lists: Lists) -> Iterator[Completion]:
    if cursor.before(constant.span.start)[0].key != "file:":
        return
    typed = cursor.model.pieces.text[constant.span.start + 1 : cursor.offset]
    folder, slash, _ = typed.rpartition("/")
    pattern = lists.path(f"{folder}{slash}*")
    span = cursor.typed(r'[^"/]*', r'[^"/\s]*')
    yield from file_completions(lists.host, lists.host.glob(pattern) if pattern else (), span)
