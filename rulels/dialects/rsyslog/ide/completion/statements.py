"""What can start a statement, which depends on what encloses it."""

from collections.abc import Iterable, Iterator, Sequence

from rulels.core.assist import Completion, Kind
from rulels.core.parsing.pieces import Piece
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.ide.completion import candidates
from rulels.dialects.rsyslog.ide.completion.cursor import Cursor, offer
from rulels.dialects.rsyslog.syntax import nodes

_NO_STATEMENTS = ("then", "in", "do", "&", "else")
_CHAINABLE = ("action", "stop", "continue", "call", "call_indirect")
_TEMPLATE_ENTRIES = ("property", "constant")
_IN_BLOCKS = ("action", "include")


def statements(cursor: Cursor) -> Iterable[Completion]:
    span = cursor.word(r"\w")
    found = _statements(cursor, span)
    if cursor.before and isinstance(cursor.before.value, nodes.Selector | nodes.PropertyFilter):
        # The word may be a user's name, as in `*.emerg root`, which editors would match loosely.
        typed = cursor.source.text[span.start : cursor.offset].lower()
        return [completion for completion in found if completion.label.startswith(typed)]
    return found


def _statements(cursor: Cursor, span: Span) -> Iterator[Completion]:
    pieces, previous = cursor.file.pieces.items, cursor.file.pieces.index_at(cursor.start - 1)
    enclosing = _enclosing_head(pieces, previous)
    if isinstance(enclosing, nodes.Object) and enclosing.kind == "template":
        yield from (_item(cursor, "objects", kind, span) for kind in _TEMPLATE_ENTRIES)
        return
    before = cursor.before.value if cursor.before else None
    chained = _is_keyword(before, "&")
    words = [("statements", word) for word in descriptions.table("statements") if word not in _NO_STATEMENTS]
    if _may_be_else(pieces, previous):
        words.append(("statements", "else"))
    words += [
        ("objects", kind)
        for kind in descriptions.table("objects")
        if (kind in _IN_BLOCKS or not (enclosing or _awaits_body(before) or kind in _TEMPLATE_ENTRIES))
        and cursor.has(catalog.words("object_kinds")[kind])
    ]
    words.sort(key=lambda entry: descriptions.usage_rank("statements", entry[1]))
    for table, word in words:
        if (word in _CHAINABLE or not chained) and (word == "if" or not cursor.model.options.abnf):
            yield _item(cursor, table, word, span)
    if not cursor.line[: len(cursor.line) - (cursor.offset - span.start)].strip():
        yield from candidates.priorities("facilities", span)
    if not cursor.model.options.abnf:
        for entry in descriptions.table("snippets").values():
            kind = entry.name.partition(" ")[0]
            if ("objects", kind) in words and (kind == "action" or not chained):
                yield offer(entry, Kind.SNIPPET, span)


def _item(cursor: Cursor, table: str, word: str, span: Span) -> Completion:
    item = offer(descriptions.table(table)[word], Kind.KEYWORD if table == "statements" else Kind.STRUCTURE, span)
    return item._replace(snippet="", suggests_more=False) if cursor.is_followed_by(span, "(") else item


def _awaits_body(before: nodes.Node | None) -> bool:
    if isinstance(before, nodes.Keyword):
        return before.text in ("else", "&", "{")
    return isinstance(before, nodes.If | nodes.Foreach | nodes.Selector | nodes.PropertyFilter)


def _is_keyword(node: nodes.Node | None, word: str) -> bool:
    return type(node) is nodes.Keyword and node.text == word


def _enclosing_head(pieces: Sequence[Piece[nodes.Node]], index: int) -> nodes.Node | None:
    """What opens the block that is open after piece `index`. Braces are counted, as the block may not be closed yet."""
    depth = 0
    for at in range(index, 0, -1):
        if type(node := pieces[at].value) is nodes.Keyword:
            depth += (node.text == "}") - (node.text == "{")
            if depth < 0:
                return pieces[at - 1].value
    return None


def _may_be_else(pieces: Sequence[Piece[nodes.Node]], index: int) -> bool:
    """Whether piece `index` ends what a `then` governs."""
    if index < 1 or _awaits_body(pieces[index].value):
        return False
    if _is_keyword(pieces[index].value, "}"):
        return isinstance(_enclosing_head(pieces, index - 1), nodes.If)
    while index > 2 and _is_keyword(pieces[index - 1].value, "&"):
        index -= 2
    return isinstance(pieces[index - 1].value, nodes.If)
