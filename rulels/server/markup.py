"""Prose as Markdown in which users' text stays text, or as plain text for a client without Markdown."""

import re

from lsprotocol import types as lsp

from rulels.core.assist import Hover

_CODE_SPAN = re.compile(r"`` (.+?) ``|`([^`\n]+)`")
_LONGEST_VALUE = 2000


def _fence(text: str, least: int) -> str:
    return "`" * max(least, 1 + max(map(len, re.findall("`+", text)), default=0))


def _inline(text: str) -> str:
    fence = _fence(text, 1)
    padding = " " * bool(text.strip() and (len(fence) > 1 or text != text.strip()))
    return f"{fence}{padding}{text}{padding}{fence}" if text else "*(empty)*"


def _block(text: str, language: str = "") -> str:
    fence = _fence(text, 3)
    return f"{fence}{language}\n{text}\n{fence}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>#|~&]|(?<=[a-z]):(?=//)", r"\\\g<0>", text)


def prose(text: str) -> str:
    parts, done = [], 0
    for found in _CODE_SPAN.finditer(text):
        parts += [_escaped(text[done : found.start()]), _inline(found[1] or found[2])]
        done = found.end()
    return "".join(parts) + _escaped(text[done:])


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "…"


def wants_markdown(formats: object) -> bool:
    return isinstance(formats, list | tuple) and lsp.MarkupKind.Markdown in formats


def documentation(text: str, formats: object) -> lsp.MarkupContent | str | None:
    return lsp.MarkupContent(lsp.MarkupKind.Markdown, prose(text)) if text and wants_markdown(formats) else text or None


def hover_content(hover: Hover, language: str, formats: object) -> lsp.MarkupContent:
    facts = [(label, _cut(value)) for label, value in hover.facts]
    if not wants_markdown(formats):
        parts = [_cut(hover.signature), hover.doc, "\n".join(f"{label}: {value}" for label, value in facts), hover.url]
        return lsp.MarkupContent(lsp.MarkupKind.PlainText, "\n\n".join(filter(None, parts)))
    rows = [
        f"{prose(label)}:\n{_block(value)}" if re.search("[\r\n]", value) else f"{prose(label)}: {_inline(value)}"
        for label, value in facts
    ]
    link = f"[Manual]({hover.url})" if hover.url else ""
    parts = [_block(_cut(hover.signature), language), prose(hover.doc), *rows, link]
    return lsp.MarkupContent(lsp.MarkupKind.Markdown, "\n\n".join(filter(None, parts)))
