"""Hover inside template strings: `%properties%`, what they extract, and their options."""

import re
from collections.abc import Iterable

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import descriptions
from rulels.dialects.rsyslog.ide.hover.definitions import value_hover
from rulels.dialects.rsyslog.ide.hover.pointer import Pointer, described, one_line, word_hover
from rulels.dialects.rsyslog.ide.positions import find_at
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Reference


def legacy_template_hover(pointer: Pointer, node: nodes.LegacyTemplate) -> Hover | None:
    keyword = Span(node.span.start, node.span.start + len("$template"))
    if pointer.on(keyword):
        entry = descriptions.directives()["template"]
        return described(keyword, f"$template {entry.form}", entry)
    if option := find_at(node.options, pointer.at):
        return word_hover(option, "template_options", "template option")
    return reference_hover(pointer, node.parts or ())


def reference_hover(pointer: Pointer, parts: Iterable[nodes.Part]) -> Hover | None:
    reference = find_at(parts, pointer.at)
    if not isinstance(reference, Reference):
        return None
    if option := find_at(reference.options, pointer.at):
        return word_hover(option, "options", "property option")
    name = reference.name
    if pointer.on(name.span):
        return value_hover(pointer, name.span, name.text)
    return _regex_word_hover(pointer, reference) or _whole_hover(pointer, reference)


def _regex_word_hover(pointer: Pointer, reference: Reference) -> Hover | None:
    if not isinstance(reference.extract, nodes.Pattern):
        return None
    head = re.compile("[A-Z]+").finditer(pointer.text, reference.name.span.end, reference.extract.regex.span.start)
    word = next((nodes.Word(Span(*found.span()), found[0]) for found in head if pointer.on(Span(*found.span()))), None)
    return word and (word_hover(word, "regex_types", "regex syntax") or word_hover(word, "regex_no_match", "fallback"))


def _whole_hover(pointer: Pointer, reference: Reference) -> Hover:
    """The steps from the property to the text, in the order that they apply."""
    value = value_hover(pointer, reference.name.span, reference.name.text)
    options = descriptions.table("options")
    steps = [value.doc if value else "", _extraction(reference.extract)]
    steps += [
        f"`{option.text}`: {options[option.text].doc}" for option in reference.options[:10] if option.text in options
    ]
    facts = [("field name", reference.outname.text)] if reference.outname else []
    if isinstance(reference.extract, nodes.Pattern):
        facts.append(("regex", one_line(reference.extract.regex.value)))
    signature = f"{pointer.excerpt(reference.span)}: string"
    return Hover(reference.span, signature, "\n\n".join(filter(None, steps)), facts, options["json"].url)


def _extraction(extract: nodes.Range | nodes.Field | nodes.Pattern | None) -> str:
    match extract:
        case nodes.Range(first, last) if first or last:
            return f"Keeps {_bytes(first, last)}."
        case nodes.Field(delimiter, number, merge, first, last):
            shown = {9: "tabs", 32: "spaces"}.get(delimiter) or f"the byte {delimiter}"
            shown = f"`{chr(delimiter)}`" if 32 < delimiter < 127 and chr(delimiter) != "`" else shown
            part = f"{_bytes(first, last)} of " if first or last else ""
            return f"Keeps {part}field {number}, splitting at {shown}{', a run counting once' * merge}."
        case nodes.Pattern(_, extended, group, no_match, occurrence):
            part = f"group {group} of " if group else ""
            syntax = "an extended" if extended else "a basic"
            fallback = descriptions.table("regex_no_match").get(no_match.lower())
            return f"Keeps {part}match {occurrence + 1} of {syntax} regex. {fallback.doc if fallback else ''}".strip()
    return ""


def _bytes(first: int, last: int) -> str:
    first, last = sorted((first, last))
    return f"bytes {max(first, 1)} to {'the end' if last == nodes.END else last}"
