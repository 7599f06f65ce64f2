"""The JSON trees behind `$!`, `$.` and `$/`, and the text that the daemon prints for them."""

import math
import re
from collections.abc import Iterator

# liblognorm can put a name into an object twice. The key of each repeat ends in this, so no look-up finds it.
REPEAT = b"\0"


class Integer(int):
    """A number inside a tree. The daemon compares it by other rules than a computed number, which is an `int`."""

    __slots__ = ()


class Real:
    """A fraction, which prints as it was spelled until it is copied."""

    __slots__ = ("spelling", "value")

    def __init__(self, value: float, spelling: bytes = b"") -> None:
        self.value = value
        self.spelling = spelling


class Object:
    """Members in the daemon's order. `members` maps a key, folded unless case matters, to its spelling and value."""

    __slots__ = ("_places", "members")

    def __init__(self, members: dict[bytes, tuple[bytes, Node]] | None = None) -> None:
        self.members = {} if members is None else members
        # Kept only once a member is removed: the next new one takes the first free place.
        self._places: list[bytes | None] | None = None

    def get(self, key: bytes) -> Node:
        member = self.members.get(key)
        return None if member is None else member[1]

    def put(self, key: bytes, spelling: bytes, value: Node) -> None:
        known = self.members.get(key)
        self.members[key] = (spelling if known is None else known[0], value)
        if known is None and self._places is not None:
            self._places[self._places.index(None)] = key
            self.members = {kept: self.members[kept] for kept in self._places if kept is not None}
            if None not in self._places:
                self._places = None

    def remove(self, key: bytes) -> None:
        if key in self.members:
            self._places = self._places or list(self.members)
            self._places[self._places.index(key)] = None
            del self.members[key]

    def merge(self, other: Object) -> None:
        for key, (spelling, value) in other.members.items():
            self.put(key.rstrip(REPEAT), spelling, value)


type Node = bytes | int | Real | Object | list[Node] | None

SHORT_ESCAPES = {
    b'"': b'\\"',
    b"\\": b"\\\\",
    b"/": b"\\/",
    b"\b": b"\\b",
    b"\f": b"\\f",
    b"\n": b"\\n",
    b"\r": b"\\r",
    b"\t": b"\\t",
}
_NEEDS_ESCAPE = re.compile(rb'[\x00-\x1f"\\/]')


def object_of(members: dict[bytes, Node]) -> Object:
    """An object from names that are in lower case."""
    return Object({name: (name, value) for name, value in members.items()})


def copied(node: Node) -> Node:
    if isinstance(node, Object):
        return Object({key.rstrip(REPEAT): (name, copied(value)) for key, (name, value) in node.members.items()})
    if isinstance(node, list):
        return [copied(item) for item in node]
    return Real(node.value) if isinstance(node, Real) else node


def descendants(node: Node) -> Iterator[Node]:
    """The node itself and all below it, in no particular order."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, Object):
            pending.extend(value for _, value in node.members.values())
        elif isinstance(node, list):
            pending.extend(node)


def node_text(node: Node, *, spaced: bool = True) -> bytes:
    """What a template prints for a variable: a string without its quotes, and nothing for null."""
    if isinstance(node, bytes):
        return node
    return b"" if node is None else json_text(node, b" " if spaced else b"")


def json_text(node: Node, gap: bytes = b" ") -> bytes:
    if isinstance(node, bytes):
        return json_string(node)
    if isinstance(node, Object):
        members = [b"%s%s:%s%s" % (gap, json_string(name), gap, json_text(v, gap)) for name, v in node.members.values()]
        return b"{%s%s}" % (b",".join(members), gap)
    if isinstance(node, list):
        return b"[%s%s]" % (b",".join([gap + json_text(item, gap) for item in node]), gap)
    if isinstance(node, Real):
        return node.spelling or _real_text(node.value)
    if isinstance(node, bool):
        return b"true" if node else b"false"
    return b"null" if node is None else b"%d" % node


def json_string(text: bytes) -> bytes:
    return b'"%s"' % _NEEDS_ESCAPE.sub(_escape, text)


def _escape(found: re.Match[bytes]) -> bytes:
    return SHORT_ESCAPES.get(found[0]) or b"\\u%04x" % found[0][0]


def _real_text(value: float) -> bytes:
    if math.isnan(value):
        return b"NaN"
    if math.isinf(value):
        return b"Infinity" if value > 0 else b"-Infinity"
    return b"%.17g%s" % (value, b".0" if value.is_integer() else b"")
