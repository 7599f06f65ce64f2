"""Finds the scalars of a YAML file that hold rules."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from rulels import dialects
from rulels.core.text import Source, Span
from rulels.workspace import forms
from rulels.workspace.embedding.derived import DerivedSource, Segment, written_span
from rulels.workspace.embedding.hints import might_hold_rules
from rulels.workspace.embedding.lexers import read_tags
from rulels.workspace.embedding.tags import Role, TagError
from rulels.workspace.embedding.units import Context, Unit, template_units
from rulels.workspace.forms import Form

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# The keys beside which another one names the file: Ansible's `copy`, cloud-init's `write_files`, Salt's `file.managed`.
_CONTENT_KEYS = ("content", "contents", "block")
_NAME_KEYS = ("dest", "path", "filename", "name")
_SCRIPT_KEYS = re.compile(r"(?:\S*\.)?(?:shell|command|cmd|run|script|msg|description|doc|sh|py|md|txt)")
# What YAML refuses, or takes for a line break where an editor does not.
_ODD_CHARACTER = re.compile("[^\t\n\r\x20-\x7e\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd]")
_ESCAPE = re.compile(r"\\(?:x..|u....|U........|\r?\n[ \t]*+|.)")
_MOST_DEPTH = 200


@dataclass
class _Collection:
    """An open mapping or sequence. `scalars` are a mapping's values so far, by key."""

    is_mapping: bool
    key: str | None = None
    scalars: dict[str, yaml.ScalarEvent] = field(default_factory=dict)
    found: list[tuple[str, yaml.ScalarEvent]] = field(default_factory=list)


def yaml_units(source: Source, context: Context) -> Iterator[Unit]:
    """Raises `TagError` for a file that is no YAML, even without its tags."""
    parsed = source
    try:
        scalars = list(_named_scalars(source.text))
    except yaml.YAMLError:
        parsed = _without_tags(source)
        try:
            scalars = list(_named_scalars(parsed.text))
        except yaml.YAMLError as failure:
            mark = getattr(failure, "problem_mark", None)
            at = min(mark.index, len(parsed.text)) if mark else 0
            raise TagError(written_span(parsed, Span(at, at)), "it is not valid YAML") from None
    is_template = (
        parsed is not source or source.path.suffix == ".sls" or forms.rendered_path(source.path) != source.path
    )
    outer = forms.template_language(source.text)
    is_template |= outer is Form.GO
    context = context._replace(is_ansible=context.is_ansible or not is_template)
    for name, scalar in sorted(scalars, key=lambda found: _span(found[1])):
        if scalar.style != "|" and not ("." in name and " " in scalar.value):
            continue
        path = source.path / (re.sub(r"[^\w./-]++|\.\.", "_", name).strip("./") or "rules")
        if not _may_be_rules(path, scalar) or not (decoded := _decoded(source, parsed, scalar)):
            continue
        text, indent = decoded
        form = outer if is_template and outer is not Form.PLACEHOLDERS else forms.template_language(text.text)
        found = template_units(text, path, form, context._replace(dialect=None), part=is_template)
        yield from (unit._replace(indent=indent) for unit in found)


def _may_be_rules(path: Path, scalar: yaml.ScalarEvent) -> bool:
    if any(dialect.claims(path) for dialect in dialects.every()):
        return True
    is_text = scalar.style == "|" or path.suffix == ".conf"
    return is_text and not _SCRIPT_KEYS.fullmatch(path.name) and might_hold_rules(scalar.value)


def _span(scalar: yaml.ScalarEvent) -> Span:
    return Span(scalar.start_mark.index, scalar.end_mark.index) if scalar.start_mark and scalar.end_mark else Span(0, 0)


def _named_scalars(text: str) -> Iterator[tuple[str, yaml.ScalarEvent]]:
    """Each value, with its key or with the name of the file that it is the content of."""
    stack = [_Collection(is_mapping=False)]
    for event in yaml.parse(_ODD_CHARACTER.sub("?", text), _LOADER):
        top = stack[-1]
        if isinstance(event, yaml.CollectionEndEvent):
            yield from _with_file_names(stack.pop())
        elif isinstance(event, yaml.NodeEvent):
            is_key = top.is_mapping and top.key is None
            if isinstance(event, yaml.ScalarEvent) and not is_key:
                top.found.append((top.key or "", event))
                top.scalars[top.key or ""] = event
            top.key = getattr(event, "value", "") if is_key else None
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append(_Collection(isinstance(event, yaml.MappingStartEvent)))
            if len(stack) > _MOST_DEPTH:
                raise yaml.YAMLError


def _with_file_names(collection: _Collection) -> Iterator[tuple[str, yaml.ScalarEvent]]:
    if "encoding" in collection.scalars and not collection.scalars["encoding"].value.startswith("text"):
        return
    names = (collection.scalars[key].value for key in _NAME_KEYS if key in collection.scalars)
    file_name = next((name for name in names if "." in name or "/" in name), "")
    for key, scalar in collection.found:
        # A `block` is only a part of the file that it goes into.
        name = f"{file_name}.d/block.conf" if key == "block" else file_name
        yield name if key in _CONTENT_KEYS and file_name else key, scalar


def _without_tags(source: Source) -> DerivedSource:
    """A Helm or Salt template as YAML: all its branches, a word for each value, and no line that is only tags."""
    text = source.text
    segments: list[Segment] = []
    position = 0
    for tag in read_tags(text, forms.template_language(text), lambda mark, name: False):
        segments.append(Segment(text[position : tag.span.start], Span(position, tag.span.start), True))
        writes = any(action.role in (Role.VALUE, Role.LITERAL) for action in tag.actions)
        segments.append(Segment("\0" if writes else "", tag.span, False))
        position = tag.span.end
    segments.append(Segment(text[position:], Span(position, len(text)), True))
    marked = DerivedSource(source, source.path, segments)
    segments, position = [], 0
    for found in re.finditer(r"(?m)^[ \t\0]++(?=\r?$)|\0", marked.text):
        segments.append(Segment(marked.text[position : found.start()], Span(position, found.start()), True))
        is_line = found.start() == 0 or marked.text[found.start() - 1] == "\n"
        alone = is_line and marked.text[found.end() : found.end() + 1] in ("", "\r", "\n")
        segments.append(Segment("" if alone else "x", Span(*found.span()), False))
        position = found.end()
    segments.append(Segment(marked.text[position:], Span(position, len(marked.text)), True))
    return DerivedSource(marked, source.path, segments)


def _decoded(source: Source, parsed: Source, scalar: yaml.ScalarEvent) -> tuple[DerivedSource, str | None] | None:
    """The scalar's value with its tags, and the indentation of a block. None if tags and YAML's escapes mix."""
    span = _span(scalar)
    written = written_span(parsed, span)
    if scalar.style == "|":
        body = span.of(parsed.text).partition("\n")[2]
        first_written, first_read = (re.search(r"(?m)^( *+)\S", text) for text in (body, scalar.value))
        if not first_written or not first_read:
            return None
        indent = first_written[1][len(first_read[1]) :]
        return DerivedSource(source, source.path, list(_block_lines(source.text, written, len(indent)))), indent
    if written.of(source.text) != span.of(parsed.text):
        return None
    return DerivedSource(source, source.path, list(_aligned(source.text, written, scalar))), None


def _block_lines(text: str, span: Span, indent: int) -> Iterator[Segment]:
    start = text.find("\n", *span) + 1
    for line in re.compile(rf"(?m)^ {{0,{indent}}}+([^\r\n]*+)(\r?\n)?").finditer(text, start, span.end):
        yield Segment(line[1], Span(*line.span(1)), True)
        if line[2]:
            yield Segment("\n", Span(*line.span(2)), line[2] == "\n")


def _aligned(text: str, span: Span, scalar: yaml.ScalarEvent) -> Iterator[Segment]:
    """Follow the parser's value of a quoted, plain or folded scalar through its written form."""
    style, value = scalar.style or "", scalar.value
    position = text.find("\n" if style == ">" else style, *span) + len(style)
    index = 0
    while index < len(value) and position < span.end:
        written, wanted = text[position], value[index]
        if style == '"' and (escape := _ESCAPE.match(text, position)):
            if "\n" not in escape[0]:
                yield Segment(wanted, Span(*escape.span()), False)
                index += 1
            position = escape.end()
        elif written == wanted or not (written.isspace() or wanted.isspace()):
            length = 2 if style == written == "'" else 1
            yield Segment(written, Span(position, position + length), length == 1)
            position, index = position + length, index + 1
        elif wanted.isspace():
            yield Segment(wanted, Span(position, position + written.isspace()), False)
            position, index = position + written.isspace(), index + 1
        else:
            position += 1
