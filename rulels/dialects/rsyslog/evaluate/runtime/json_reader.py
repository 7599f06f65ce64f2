"""Reads JSON as the daemon's library does: single quotes, comments, trailing commas and keywords in any case pass."""

import math
import re
import sys

from rulels.dialects.rsyslog.evaluate.runtime.trees import REPEAT, SHORT_ESCAPES, Integer, Node, Object, Real
from rulels.dialects.rsyslog.evaluate.runtime.values import saturated

_DEEPEST = 32
_GAP = rb"(?:\s++|//[^\n]*+\n|/\*(?:[^*]|\*[^/])*+\*/)*+"
_ESCAPE = rb'\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})'
_TOKEN = re.compile(
    rb"%s(?:(?P<mark>[][{}:,])|(?P<string>\"(?:[^\"\\]++|%s)*+\"|'(?:[^'\\]++|%s)*+')" % (_GAP, _ESCAPE, _ESCAPE)
    # The library only knows that a word or a number is over when it sees the next byte.
    + rb"|(?P<word>(?i:true|false|null|nan|-?infinity))(?=.)|(?P<number>[-0-9][-+.0-9eE]*+)(?=.))",
    re.DOTALL,
)
_TAIL = re.compile(_GAP)
_INTEGER = re.compile(rb"-?[0-9][+0-9]*")
_REAL = re.compile(rb"(?P<fraction>-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[-+.0-9eE]*")
_MISPLACED = re.compile(rb"[.eE].*\.|[eE].*[eE]|[^eE]-")
_ESCAPES = re.compile(rb"((?:\\u[0-9a-fA-F]{4})+)|\\.")
_UNESCAPED = {escape: byte for byte, escape in SHORT_ESCAPES.items()}
_WORDS: dict[bytes, Node] = {
    b"true": True,
    b"false": False,
    b"null": None,
    b"nan": Real(math.nan),
    b"infinity": Real(math.inf),
    b"-infinity": Real(-math.inf),
}


class _MalformedError(Exception):
    pass


def read_json(text: bytes, start: int = 0, *, keep_case: bool = False) -> tuple[Node, int]:
    """The value at `start`, and where the blanks after it end. None for bad JSON, as for `null`."""
    reader = _Reader(text, start, keep_case)
    try:
        node = reader.value(reader.next(), 1)
    except _MalformedError:
        return None, start
    tail = _TAIL.match(text, reader.at)
    assert tail
    return (None, start) if text.startswith(b"/", tail.end()) else (node, tail.end())


def read_fields(text: bytes, *, keep_case: bool) -> Object:
    """The object that liblognorm builds, which may be deep and may hold a name twice."""
    reader = _FieldReader(text, 0, keep_case)
    node = reader.value(reader.next(), 1)
    assert isinstance(node, Object)
    return node


class _Reader:
    __slots__ = ("at", "keep_case", "text")
    deepest = _DEEPEST

    def __init__(self, text: bytes, at: int, keep_case: bool) -> None:
        self.text = text
        self.at = at
        self.keep_case = keep_case

    def next(self) -> re.Match[bytes]:
        token = _TOKEN.match(self.text, self.at)
        if token is None:
            raise _MalformedError
        self.at = token.end()
        return token

    def value(self, token: re.Match[bytes], depth: int) -> Node:
        if depth > self.deepest:
            raise _MalformedError
        if token["string"]:
            return _string(token["string"])
        if token["number"]:
            return _number(token["number"])
        if token["word"]:
            return _WORDS[token["word"].lower()]
        if token["mark"] == b"{":
            return self._object(depth)
        if token["mark"] == b"[":
            return self._array(depth)
        raise _MalformedError

    def _object(self, depth: int) -> Object:
        found = Object()
        while (token := self.next())["mark"] != b"}":
            if not token["string"] or self.next()["mark"] != b":":
                raise _MalformedError
            name = _string(token["string"])
            found.put(self._key(found, name), name, self.value(self.next(), depth + 1))
            if self._closes(b"}"):
                break
        return found

    def _key(self, parent: Object, name: bytes) -> bytes:
        return name if self.keep_case else name.lower()

    def _array(self, depth: int) -> list[Node]:
        found = []
        while (token := self.next())["mark"] != b"]":
            found.append(self.value(token, depth + 1))
            if self._closes(b"]"):
                break
        return found

    def _closes(self, closer: bytes) -> bool:
        mark = self.next()["mark"]
        if mark not in (closer, b","):
            raise _MalformedError
        return mark == closer


class _FieldReader(_Reader):
    deepest = sys.maxsize

    def _key(self, parent: Object, name: bytes) -> bytes:
        key = super()._key(parent, name)
        while key in parent.members:
            key += REPEAT
        return key


def _string(token: bytes) -> bytes:
    text = token[1:-1]
    return _ESCAPES.sub(_unescape, text).partition(b"\0")[0] if text.find(b"\\") >= 0 else text


def _unescape(found: re.Match[bytes]) -> bytes:
    if not found[1]:
        return _UNESCAPED[found[0]]
    return bytes.fromhex(found[1].replace(b"\\u", b"").decode()).decode("utf-16-be", "replace").encode()


def _number(token: bytes) -> Node:
    if _INTEGER.fullmatch(token):
        return Integer(saturated(token))
    real = _REAL.fullmatch(token)
    if real is None or _MISPLACED.search(token):
        raise _MalformedError
    return Real(float(real["fraction"]), token)
