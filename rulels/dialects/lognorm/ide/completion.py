"""What may be typed at the cursor. It goes by the text before it, as a field that is being typed does not parse."""

import re
from collections.abc import Iterator

from rulels.core.assist import Completion, Kind, file_completions
from rulels.core.includes import is_glob, locate
from rulels.core.text import Source, Span
from rulels.dialects.lognorm import data
from rulels.dialects.lognorm.model import Model
from rulels.dialects.lognorm.syntax.nodes import fields_in
from rulels.dialects.lognorm.syntax.options import CHARACTER_CLASSES
from rulels.dialects.lognorm.syntax.patterns import READINGS

_JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"?|[][{}:,]')
_WORD = r"[\w@.-]"
_ONLY_IN_JSON = ("literal", "repeat", "alternative")


def complete(model: Model, source: Source, offset: int) -> Iterator[Completion]:
    pieces = model.file_of(source).pieces
    index = pieces.index_at(offset)
    start = pieces.starts[index] if index >= 0 else 0
    before = source.text[start:offset]
    if before.startswith("#") and not before.endswith("\n"):
        return iter(())
    span = _word_at(source.text, offset)
    if before.count("%") % 2:
        return _in_field(model, before.rpartition("%")[2], span)
    before = before.rpartition("\n")[2]
    if re.fullmatch("[a-z]*", before):
        return _keywords(model, span, is_whole=source.text.startswith("=", span.end))
    if re.fullmatch(r"rule=[^:%]*|annotate=[^:]*", before):
        return _tags(model, span, source)
    if before.startswith("include=") and "\r" not in before:
        return _files(model, before.removeprefix("include="), offset)
    return iter(())


def _word_at(text: str, offset: int) -> Span:
    before = re.match(f"{_WORD}*", text[max(0, offset - 200) : offset][::-1])
    after = re.match(f"{_WORD}*", text[offset : offset + 200])
    return Span(offset - (before.end() if before else 0), offset + (after.end() if after else 0))


def _keywords(model: Model, span: Span, *, is_whole: bool) -> Iterator[Completion]:
    if span.start == 0 and not is_whole:
        yield Completion("version=2", Kind.KEYWORD, span, doc="Chooses the current syntax. It must be the first line.")
    for name in data.keywords_of(model.version):
        keyword = data.KEYWORDS[name]
        yield Completion(name, Kind.KEYWORD, span, keyword.usage, keyword.doc, "" if is_whole else f"{name}=")


def _tags(model: Model, span: Span, source: Source) -> Iterator[Completion]:
    tags: dict[str, None] = {}
    for line in model.lines:
        record = line.record
        for tag in [record.name] if record.name and record.keyword.text == "annotate" else record.tags:
            where = line.locate(tag.span)
            if "%" not in tag.text and not (where.source is source and where.span.touches(span.start)):
                tags[tag.text] = None
    return (Completion(tag, Kind.VALUE, span, "tag") for tag in tags)


def _files(model: Model, typed: str, offset: int) -> Iterator[Completion]:
    name = typed.rpartition("/")[2]
    folder = typed.removesuffix(name)
    pattern = None if is_glob(folder) or "\0" in folder else locate(model.host, model.home, folder + "*")
    paths = [path for path in model.host.glob(pattern) if path != model.main.path] if pattern else []
    return file_completions(model.host, paths, Span(offset - len(name), offset))


def _in_field(model: Model, typed: str, span: Span) -> Iterator[Completion]:
    """`typed` is the field so far, without its `%`."""
    if model.version == 2 and typed.lstrip().startswith(("{", "[")):
        return _in_json(model, typed, "", span)
    _, colon, rest = typed.partition(":")
    if not colon:
        return _names(model, span) if typed else iter(())
    kind, brace, options = rest.partition("{")
    if brace and model.version == 2 and ":" not in kind:
        return _in_json(model, brace + options, kind.strip(), span)
    return _after_name(model, rest, span)


def _after_name(model: Model, typed: str, span: Span) -> Iterator[Completion]:
    """A type; in version 1 also one that another type wraps."""
    words = typed.split(":")
    while len(words) > 1:
        arguments = data.TYPES[words[0]].arguments.split(":") if words[0] in data.TYPES and model.version == 1 else []
        if words[0] == "interpret" and len(words) == 2:
            return (Completion(reading, Kind.VALUE, span) for reading in READINGS)
        if arguments[-1:] != ["TYPE"] or len(words) <= len(arguments):
            return iter(())
        del words[: len(arguments)]
    return (offer for offer in _types(model, span) if offer.label not in _ONLY_IN_JSON)


def _types(model: Model, span: Span) -> Iterator[Completion]:
    for name in data.types_of(model.version):
        known = data.TYPES[name]
        yield Completion(name, Kind.STRUCTURE, span, known.arguments or known.example, known.doc)
    for name, forms in model.types.items():
        yield Completion(name, Kind.STRUCTURE, span, forms[0].line.record.text.partition(":")[2][:60] if forms else "")


def _names(model: Model, span: Span) -> Iterator[Completion]:
    """Those that other rules set, so that one thing gets one name."""
    fields = (field for line in model.lines if line.record.loads for field in fields_in(line.record.parts))
    types = {field.name.text: field.type.text for field in fields if re.fullmatch(r"\w[\w.-]*", field.name.text)}
    return (Completion(name, Kind.PROPERTY, span, kind) for name, kind in types.items())


def _in_json(model: Model, typed: str, kind: str, span: Span) -> Iterator[Completion]:
    """Only inside a string, where nothing but a name or a fixed word can be meant."""
    # For each open object, its members so far; the last key has no value until one is read.
    objects: list[dict[str, str]] = []
    key, is_value, token = "", False, ""
    for token in _JSON_TOKEN.findall(typed):
        if token == "{":
            objects.append({"type": kind} if kind and not objects else {})
        elif token == "}" and objects:
            objects.pop()
        elif token[0] == '"' and objects and token[1:].endswith('"'):
            key = key if is_value else token[1:-1]
            objects[-1][key] = token[1:-1] if is_value else ""
        is_value = token == ":" or (is_value and token[0] == '"')
    if not objects or not token.startswith('"') or token[1:].endswith('"'):
        return
    members = objects[-1]
    known = data.TYPES.get(members.get("type", ""))
    options = {**(known.options if known else {}), **data.COMMON_OPTIONS}
    if not is_value:
        for name, option in options.items():
            if name not in members and model.release.has(option) and not (kind and name == "name"):
                yield Completion(name, Kind.PROPERTY, span, option.kind, option.doc)
    elif key == "type":
        yield from _types(model, span)
    elif key == "class":
        yield from (Completion(name, Kind.VALUE, span) for name in CHARACTER_CLASSES)
    elif key in options:
        yield from (Completion(choice, Kind.VALUE, span) for choice in options[key].choices)
