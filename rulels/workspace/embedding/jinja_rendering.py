"""Renders a Jinja template, and keeps track of which part of it wrote each part of the result."""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from jinja2 import FunctionLoader
from jinja2.runtime import Context
from jinja2.utils import missing

from rulels.core.host import UnreadableError
from rulels.core.text import Span
from rulels.workspace.embedding.ansible import role_of, role_variables
from rulels.workspace.embedding.jinja_tags import code_of
from rulels.workspace.embedding.sandbox import UNKNOWN, Sandbox
from rulels.workspace.embedding.tags import Role
from rulels.workspace.embedding.tree import Hole
from rulels.workspace.embedding.units import Unit
from rulels.workspace.embedding.variants import Variant
from rulels.workspace.files import absolute
from rulels.workspace.host import WatchingHost

# Written before each part of the template, with its number, so that the output can be cut up again.
_MARKER = "\ue001{}\ue002"
_ANY_MARKER = re.compile("\ue001(\\d{1,9})\ue002")
_TEXTS = "_rulels_texts"
_OPENING = (Role.IF, Role.LOOP, Role.GROUP, Role.DEFINE)


class RenderError(Exception):
    pass


def render(unit: Unit, written: Path, host: WatchingHost, notes: dict[str, None]) -> Variant:
    """What the template writes. An unknown value stays a hole. Raises `RenderError`."""
    role = role_of(host, written)
    folders = [written.parent, *([role / "templates", role] if role else [])]
    sandbox = Sandbox(FunctionLoader(lambda name: _included(host, folders, name)), trim_blocks=role is not None)
    variables = {"ansible_managed": "# Ansible managed"} | (role_variables(host, role, notes) if role else {})
    sandbox.context_class = _context_class(sandbox, variables | deepcopy(dict(host.settings.variables)))
    parts: list[Span | Hole] = []
    text = "".join(_instrumented(unit, parts))
    sandbox.globals[_TEXTS] = [part.of(unit.source.text) if isinstance(part, Span) else "" for part in parts]
    try:
        output = sandbox.from_string(text).render()
    except Exception as failure:  # A template can make Python raise anything.
        raise RenderError(str(failure) or type(failure).__name__) from None
    notes.update(sandbox.notes)
    return Variant(list(_traced(output, parts, unit.source.text)), [])


def _included(host: WatchingHost, folders: list[Path], name: str) -> str | None:
    for folder in folders:
        try:
            return host.read_in_checkout(absolute(folder / name), folders[-1]).text
        except UnreadableError as failure:
            if not failure.missing:
                raise RenderError(f"cannot include `{name}`: {failure}") from None
    return None


def _context_class(sandbox: Sandbox, variables: Mapping[str, Any]) -> type[Context]:
    """A value may be a template itself, which is rendered when the value is first used."""
    resolved: dict[str, Any] = {}

    def expanded(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: expanded(part) for key, part in value.items()}
        if isinstance(value, list):
            return list(map(expanded, value))
        if not isinstance(value, str) or not re.search(r"\{[{%]", value):
            return value
        if expression := re.fullmatch(r"(?s)\{\{((?:(?!\}\}).)*)\}\}", value.strip()):
            return sandbox.compile_expression(expression[1], undefined_to_none=False)()
        return sandbox.from_string(value).render()

    class Variables(Context):
        def resolve_or_missing(self, key: str) -> Any:
            value = super().resolve_or_missing(key)
            if value is not missing or key not in variables:
                return value
            if key not in resolved:
                # What a value finds if it refers to itself.
                resolved[key] = missing
                resolved[key] = expanded(sandbox.bounded(variables[key]))
            return resolved[key]

    return Variables


def _instrumented(unit: Unit, parts: list[Span | Hole]) -> Iterator[str]:
    """The template with a marker before each text and each tag that writes. Those are added to `parts`."""
    text, position = unit.source.text, 0
    # For each open block, whether its output becomes a value, in which a marker would be in the way.
    captures: list[bool] = []

    def marker(part: Span | Hole) -> str:
        parts.append(part)
        return "" if any(captures) else _MARKER.format(len(parts) - 1)

    def literal(span: Span) -> str:
        return f"{marker(span)}{{{{ {_TEXTS}[{len(parts) - 1}] }}}}" if span.start < span.end else ""

    for tag in unit.template.tags:
        yield literal(Span(position, tag.extent.start))
        position = max(position, tag.extent.end)
        written = tag.span.of(text)
        code, roles = code_of(written), [action.role for action in tag.actions]
        if written.startswith("{#") or code in ("raw", "endraw"):
            continue
        yield marker(Hole(tag.span, Role.LITERAL, ""))
        yield f"{{{{ {code} }}}}" if written.startswith("{{") else f"{{% {code} %}}"
        if roles and roles[0] in _OPENING:
            captures.append(roles[0] is Role.DEFINE or code.startswith("filter"))
        elif roles == [Role.END] and captures:
            captures.pop()
    yield literal(Span(position, len(text)))


def _traced(output: str, parts: list[Span | Hole], text: str) -> Iterator[Span | Hole]:
    pieces = _ANY_MARKER.split(output)
    for number, written in zip(pieces[1::2], pieces[2::2], strict=True):
        part = parts[int(number) % len(parts)]
        if isinstance(part, Span) and written == part.of(text):
            yield part
            continue
        span = part if isinstance(part, Span) else part.span
        for index, piece in enumerate(UNKNOWN.split(written)):
            if piece:
                yield Hole(span, Role.VALUE if index % 2 else Role.LITERAL, piece)
