"""What may be typed at the cursor: statements, their fixed words, macros and the names of included files."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from rulels.core.assist import Completion, Kind, Signature, file_completions
from rulels.core.includes import is_glob, locate
from rulels.core.text import Source, Span
from rulels.dialects.direvent.checks.commands import assigned_names
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.ide.navigation import EXPANDING
from rulels.dialects.direvent.model.configuration import Model
from rulels.dialects.direvent.model.tree import Node
from rulels.dialects.direvent.syntax.nodes import Form

_LOOK = 300
_PARAMETERS = {"path": ("NAME", "recursive", "DEPTH"), "account": ("NAME", "GROUP")}


def complete(model: Model, source: Source, offset: int) -> Iterator[Completion]:
    before = re.split(r"[\r\n]", source.text[max(0, offset - _LOOK) : offset])[-1]
    after = re.split(r"[\r\n]", source.text[offset : offset + _LOOK])[0]
    if include := re.fullmatch(r"""[ \t]*+#include(?:_once)?[ \t]++(["'<]?)([^"'<>]*+)""", before):
        return _files(model, include[2], offset, searched=include[1] == "<")
    if directive := re.fullmatch(r"[ \t]*+(#[a-z_]++)", before):
        span = Span(offset - len(directive[1]), offset)
        return (Completion(name, Kind.KEYWORD, span, snippet=f'{name} "$1"') for name in ("#include", "#include_once"))
    if _in_comment(model, source, offset):
        return iter(())
    node = _statement_around(model, source, offset)
    if node is not None and node.name in EXPANDING and re.search(r"\$\{?\w*+\Z", before):
        return _macros(model, _word_at(r"\w", before, after, offset))
    span = _word_at(r"[\w-]", before, after, offset)
    if node is not None and not (node.statement.broken and _starts_line(node, before, span)):
        return _values(node, offset - node.start, span, model.release)
    contexts = model.tree.contexts.get(source) or [(0, catalog.TOP)]
    block = contexts[max(0, bisect_right(contexts, span.start, key=lambda context: context[0]) - 1)][1]
    return _keywords(block, span, model.release, bare=bool(after[span.end - offset :].strip(" \t}")))


def _word_at(letter: str, before: str, after: str, offset: int) -> Span:
    back, forth = (len(re.findall(f"^{letter}*", text)[0]) for text in (before[::-1], after))
    return Span(offset - back, offset + forth)


def _in_comment(model: Model, source: Source, offset: int) -> bool:
    pieces = model.stream.pieces_of(source)
    if (index := pieces.index_at(offset - 1)) < 0:
        return False
    spans = (span.shift(pieces.starts[index]) for span in pieces.items[index].value.comments)
    return any(start < offset <= end - source.text.endswith("*/", start + 2, end) for start, end in spans)


def _statement_around(model: Model, source: Source, offset: int) -> Node | None:
    """The statement among whose values the cursor is."""
    node = model.node_before(source, offset)
    if node is None or offset <= node.keyword.span.end:
        return None
    end = node.start + node.statement.span.end
    return node if offset < end or source.text[end - 1] not in ";{" else None


def _starts_line(node: Node, before: str, word: Span) -> bool:
    """Whether the word opens a line after a statement that merely lacks its `;`."""
    inside = any(
        value.span.start < word.start - node.start
        and value.form is not Form.WORD
        and word.start - node.start <= value.span.end
        for value in node.statement.values
    )
    unclosed = node.source.text.count("(", node.start, word.start) > node.source.text.count(")", node.start, word.start)
    return bool(re.fullmatch(r"[ \t]*+[\w-]*+", before)) and not inside and not unclosed


def _keywords(block: str, span: Span, release: Release, *, bare: bool) -> Iterator[Completion]:
    """With `bare`, the statement goes on after the cursor, so only its name is put in."""
    entries = {
        entry.name: entry for entry in catalog.ENTRIES[::-1] if entry.block == block and not release.before(entry.since)
    }
    for entry in reversed(entries.values()):
        snippet = "" if bare else f"{entry.name}{' ' if entry.form else ''}{entry.snippet}"
        yield Completion(
            entry.name, Kind.KEYWORD if entry.kind == "block" else Kind.PROPERTY, span, entry.usage, entry.doc, snippet
        )


def _index(node: Node, at: int) -> int:
    """Which of a statement's values the cursor is in or about to start."""
    return sum(value.span.end < at for value in node.statement.strings())


def _values(node: Node, at: int, span: Span, release: Release) -> Iterator[Completion]:
    kind, index = node.entry.kind if node.entry else "", _index(node, at)
    used = {value.text for value in node.statement.strings() if not value.span.touches(at)}
    if kind == "events":
        for event in catalog.EVENTS.values():
            if event.family != "bsd" and event.name not in used and not release.before(event.since):
                detail = "generic event" if event.family == "generic" else "Linux event"
                yield Completion(event.name, Kind.EVENT, span, detail, event.doc)
    elif kind == "path" and index == 1:
        yield Completion("recursive", Kind.KEYWORD, span, "recursive [DEPTH]", "Watches subfolders too.")
    elif kind == "options" or index == 0:
        needs_list = kind == "options" and not any(value.form is Form.LIST for value in node.statement.values)
        for word in catalog.WORDS.get(kind, {}).values():
            if word.name not in used and not release.before(word.since):
                yield Completion(word.name, Kind.VALUE, span, "", word.doc, f"({word.name}$0)" if needs_list else "")


def _macros(model: Model, span: Span) -> Iterator[Completion]:
    for macro in catalog.MACROS.values():
        yield Completion(macro.name, Kind.VARIABLE, span, "macro", macro.doc)
    for macro in catalog.MACROS.values():
        yield Completion(catalog.variable_of(macro.name), Kind.VARIABLE, span, "environment variable", macro.doc)
    names = assigned_names(node for node in model.tree.nodes if node.name == "environ")
    for name in dict.fromkeys([*names, *model.host.env]):
        if name.isidentifier():
            yield Completion(name, Kind.VARIABLE, span, "environment variable")


def _files(model: Model, typed: str, offset: int, *, searched: bool) -> Iterator[Completion]:
    host, stream = model.host, model.stream
    name = typed.rpartition("/")[2]
    pattern, span = typed.removesuffix(name) + "*", Span(offset - len(name), offset)
    if is_glob(pattern[:-1]):
        return
    folders = [stream.home] if typed.startswith("/") else stream.search_folders(searched=searched)
    located = filter(None, (locate(host, folder, pattern) for folder in folders))
    found = {
        path.name: path
        for pattern_path in located
        for path in host.glob(pattern_path)
        if path.name != model.sources[0].path.name
    }
    yield from file_completions(host, found.values(), span)


def signature(model: Model, source: Source, offset: int) -> Signature | None:
    """For the statements whose values differ by position."""
    node = _statement_around(model, source, offset)
    if node is None or node.entry is None or node.entry.kind not in _PARAMETERS:
        return None
    parameters = _PARAMETERS[node.entry.kind]
    return Signature(
        node.name, parameters, min(_index(node, offset - node.start), len(parameters) - 1), doc=node.entry.doc
    )
