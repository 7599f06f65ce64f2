"""What a word means, and the type and extent of what it stands for."""

from contextlib import suppress

from rulels.core.assist import Hover
from rulels.core.text import Source, Span
from rulels.core.wording import counted, listed, quoted
from rulels.dialects.drweb.data import catalog
from rulels.dialects.drweb.data.values import (
    BadValueError,
    read_level,
    read_network,
    read_size,
    read_time,
    show_address,
)
from rulels.dialects.drweb.model.comparisons import is_typed
from rulels.dialects.drweb.model.configuration import Model
from rulels.dialects.drweb.model.lists import Lists
from rulels.dialects.drweb.syntax.nodes import Comparison, Parsed, Role, Section, Setting, Word, walk

_LONGEST_BODY = 2000
_CATEGORIES = (
    "A site can be in several categories, and stays blocked while any one of them is on. `BlockAll = No` does not lift"
    " the other blocks, and no rule can open a host that is on a black list. A rule that allows something should test"
    " the client as well as the URL."
)
_NOUNS = {"==": ("entry", "entries"), "~": ("regular expression", ""), "<<=": ("network", "")}


def hover(model: Model, source: Source, offset: int) -> Hover | None:
    pieces = model.pieces
    # At the edge between two words, the one that starts here comes first.
    for at in (offset, offset - 1) if pieces.items else ():
        index = max(0, pieces.index_at(at))
        start, parsed = pieces.starts[index], pieces.items[index].value
        for word in parsed.words:
            if word.span.start <= at - start < word.span.end and (found := _describe(model, parsed, word)):
                return found._replace(span=found.span.shift(start))
    return None


def _describe(model: Model, parsed: Parsed, word: Word) -> Hover | None:
    role = word.role
    if role in (Role.CALL, Role.DEFINITION):
        return _function(model, word)
    if role is Role.VARIABLE:
        return _variable(word) or _function(model, word)
    if role is Role.COMPARATOR and (comparator := catalog.COMPARATORS.get(word.text)):
        right = '"..." or file:"..."' if comparator.lists else '"..."'
        return Hover(word.span, f"{comparator.type} {word.text} {right}: boolean", comparator.doc)
    if isinstance(parsed.statement, Setting) and role in (Role.PARAMETER, Role.VALUE):
        return _setting(model, parsed.statement, word.span)
    if role is Role.CONSTANT or word.key == "file:":
        for expression in walk(parsed.condition) if parsed.condition else ():
            if isinstance(expression, Comparison) and (expression.file or expression.constant.span).covers(word.span):
                return _list(model.lists, expression, expression.file) if expression.file else _constant(expression)
    return _mime(word) or _fixed_word(word)


def _fixed_word(word: Word) -> Hover | None:
    if word.role is Role.SECTION:
        key = "icapd" if word.key == "icap" else word.key
        return next(
            (Hover(word.span, f"[{name}]", doc) for name, doc in catalog.SECTIONS.items() if name.lower() == key), None
        )
    if word.role in (Role.KEYWORD, Role.CONNECTIVE, Role.MIME_WORD):
        return next(
            (Hover(word.span, name, doc) for name, doc in catalog.KEYWORDS.items() if name.lower() == word.key), None
        )
    return None


def _variable(word: Word) -> Hover | None:
    variable = catalog.VARIABLES.get(word.key)
    if variable is None:
        return None
    comparators = listed(map(quoted, catalog.comparators_for(variable)))
    return Hover(word.span, f"{word.key}: {variable.type}", f"{variable.doc} Compare it with {comparators}.")


def _function(model: Model, word: Word) -> Hover | None:
    function = model.functions.get(word.key)
    if function is None:
        return None
    body = function.body.span.of(model.pieces.text)
    shown = "\n".join(line.strip() for line in body[:_LONGEST_BODY].splitlines()) + "…" * (len(body) > _LONGEST_BODY)
    return Hover(word.span, f"{function.name.text}(): boolean", facts=[("holds when", shown)])


def _constant(comparison: Comparison) -> Hover | None:
    span, text, comparator = comparison.constant.span, comparison.constant.text, comparison.comparator.text
    if not is_typed(comparison):
        return None
    if comparator in ("==", "!=", "~"):
        return Hover(span, "regular expression" if comparator == "~" else "string", catalog.COMPARATORS[comparator].doc)
    if comparator == "<<=" and not text:
        return Hover(span, '"": cidr', "The undefined value: it holds only a client whose address is undefined too.")
    with suppress(BadValueError):
        if comparator != "<<=":
            return Hover(span, f"{text}: time", f"{counted(read_time(text), 'minute')} after midnight.")
        network = read_network(text)
        extent = f"{show_address(network.first)} to {show_address(network.last)}"
        size = counted(network.last - network.first + 1, "address", "addresses")
        return Hover(span, f"{network}: cidr", facts=[("range", extent), ("size", size)])
    return None


def _list(lists: Lists, comparison: Comparison, span: Span) -> Hover:
    found, doc = lists.get(comparison.constant.text), catalog.KEYWORDS["file:"]
    if isinstance(found, str):
        return Hover(span, "list: empty", doc, [("not read", found)])
    comparator = comparison.comparator.text
    entries = found.loaded(comparator).entries
    facts = [("file", found.source.name)]
    if entries:
        facts.append(("starts with", ", ".join(entry.text[:60] for entry in entries[:3])))
    return Hover(span, f"list: {counted(len(entries), *_NOUNS.get(comparator, _NOUNS['==']))}", doc, facts)


def _setting(model: Model, setting: Setting, span: Span) -> Hover | None:
    parameter = catalog.PARAMETERS.get(setting.name.key)
    if parameter is None:
        return None
    facts = [("default", parameter.default)] if parameter.default else []
    if parameter.type == "level" and (level := read_level(setting.text)) is not None:
        flags = [name for bit, name in enumerate(catalog.LOG_FLAGS) if level >> bit & 1]
        facts.append(("logs", "nothing" if level < 0 else listed(["errors", "viruses", *flags], "and")))
    elif parameter.type == "size" and (size := read_size(setting.text)):
        facts.append(("size", counted(size, "byte")))
    elif parameter.blocks:
        facts += [("in [Icapd]", value) for value in _global_values(model, setting.name.key)[-1:]]
    doc = f"{parameter.doc} {_CATEGORIES}" if parameter.blocks else parameter.doc
    return Hover(span, f"{parameter.name}: {catalog.TYPES[parameter.type]}", doc, facts)


def _global_values(model: Model, key: str) -> list[str]:
    statements = (piece.value.statement for piece in model.pieces.items if piece.rule == Section.ICAPD)
    return [setting.text for setting in statements if isinstance(setting, Setting) and setting.name.key == key]


def _mime(word: Word) -> Hover | None:
    if word.role is Role.MIME_TYPE:
        return Hover(
            word.span, "MIME type", "`*`, a family such as `video`, or one type. The closest matching rule applies."
        )
    if word.role is not Role.MIME_WORD:
        return None
    if (size := read_size(word.text)) is not None:
        doc = "The first action is for content up to this size inclusive, and the second for larger content."
        return Hover(word.span, f"{word.text}: size", doc, [("size", counted(size, "byte"))])
    action = catalog.MIME_ACTIONS.get(word.key)
    return Hover(word.span, f"{word.key}: action", action) if action else None
