"""Escapes in literal text and in extra data, and JSON with the place of each value."""

import re
from typing import Any

from parsimonious.nodes import Node

from rulels.core.parsing.children import children_by_name, children_called, named_children
from rulels.core.parsing.source_map import MappedText, SourceMap, rewrite
from rulels.dialects.lognorm.syntax.grammar import span_of
from rulels.dialects.lognorm.syntax.nodes import Json, Member, Real

_ESCAPE = r"\\x[0-9a-fA-F]{2}|\\[0abfnrt'\"?\\]"
_IN_LITERAL = re.compile(rf"%%|%\Z|{_ESCAPE}")
_JSON_ESCAPE = re.compile(r"((?:\\u[0-9a-fA-F]{4})+)|\\(.)")
_CONTROLS = {"0": "\0", "a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
_CONSTANTS = {"true": True, "false": False, "null": None}
_SPECIAL_NUMBERS = {"nan": "NaN", "infinity": "Infinity", "-infinity": "-Infinity"}
_DEEPEST_JSON = 32
_LARGEST = 2**63 - 1


class TooDeepError(Exception):
    """JSON is nested deeper than the library reads it."""


def _meaning(written: str) -> str:
    if written[0] == "%":
        return written[1:]
    if written[1] != "x":
        return _CONTROLS.get(written[1], written[1])
    byte = int(written[2:], 16)
    return chr(byte if byte < 0x80 else 0xDC00 + byte)


def unescape(written: str) -> str:
    return re.sub(_ESCAPE, lambda found: _meaning(found[0]), written) if "\\" in written else written


def decode_literal(written: str, start: int) -> MappedText:
    if "%" not in written and "\\" not in written:
        return MappedText(written, SourceMap.copied(start, len(written)))
    return rewrite(written, start, [(*found.span(), _meaning(found[0])) for found in _IN_LITERAL.finditer(written)])


def escape(text: str) -> str:
    """`text` as it is written in extra data."""
    return "".join(f"\\x{ord(char):02x}" if char in "%\\" or char < " " else char for char in text)


def build_json(node: Node, depth: int = 1) -> Json:
    """From a match of `value`, or of one of its forms. Raises `TooDeepError`."""
    if depth > _DEEPEST_JSON:
        raise TooDeepError
    if node.expr_name == "value":
        node = named_children(node)[0]
    kind, span = node.expr_name, span_of(node)
    if kind == "object":
        members = {}
        for member in children_called(node, "member"):
            parts = children_by_name(member)
            key = parts["string"]
            members[_json_string(key.text)] = Member(span_of(key), build_json(parts["value"], depth + 1))
        return Json(members, span)
    if kind == "array":
        return Json([build_json(item, depth + 1) for item in children_called(node, "value")], span)
    if kind == "string":
        return Json(_json_string(node.text), span)
    if kind == "number":
        return Json(_json_number(node.text), span)
    word = node.text.lower()
    return Json(_CONSTANTS[word] if word in _CONSTANTS else Real(_SPECIAL_NUMBERS[word]), span)


def _json_string(written: str) -> str:
    def decoded(found: re.Match[str]) -> str:
        if found[2]:
            return _CONTROLS.get(found[2], found[2])
        return bytes.fromhex(found[1].replace("\\u", "")).decode("utf-16-be", "replace")

    return _JSON_ESCAPE.sub(decoded, written[1:-1]).partition("\0")[0]


def _json_number(written: str) -> int | Real:
    digits = written.removeprefix("-")
    if not digits.isdigit():
        return Real(written)
    size = int(digits.lstrip("0")[:20] or 0)
    return max(-size, -_LARGEST - 1) if written[0] == "-" else min(size, _LARGEST)


def without_spans(json: Json) -> Any:
    if isinstance(json.value, dict):
        return {key: without_spans(member.json) for key, member in json.value.items()}
    return [without_spans(item) for item in json.value] if isinstance(json.value, list) else json.value
