"""Reading, setting and unsetting `$!a!b`, `$.a` and `$/a`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rulels.dialects.rsyslog.evaluate.runtime.trees import REPEAT, Integer, Node, Object, node_text
from rulels.dialects.rsyslog.evaluate.runtime.values import Value, shown

# The trees of `$!`, `$.` and `$/`; None until something is set.
type Roots = list[Node]
SCOPES = (b"!", b".", b"/")
MESSAGE, LOCAL, GLOBAL = range(3)

_INDEXED = re.compile(rb"([^[]*)\[([0-9]{0,18})\]")


class _Key(NamedTuple):
    """One name of a path. With `[n]` at its end, `array` is the key before the bracket."""

    key: bytes
    spelling: bytes
    array: bytes | None
    position: int


class Variable:
    """A path into one of the trees."""

    __slots__ = ("keys", "scope")

    def __init__(self, name: bytes, *, keep_case: bool = False) -> None:
        """`name` starts with `!`, `.` or `/`, after an optional `$`."""
        name = name.removeprefix(b"$")
        self.scope = SCOPES.index(name[:1])
        *parents, leaf = name[1:].split(b"!")
        names = [*filter(None, parents), leaf] if name[1:] else []
        self.keys = [_key(part, keep_case) for part in names]

    def get(self, roots: Roots) -> Node:
        node = roots[self.scope]
        for key in self.keys:
            node = _child(node, key)
        return node

    def set(self, roots: Roots, value: Value, *, reset: bool = False, merges_into_root: bool = False) -> bool:
        """Store a value that nothing else refers to. False if the daemon ignores the assignment."""
        value = stored(value)
        root = roots[self.scope]
        if root is None:
            root = roots[self.scope] = Object() if self.keys else value
        if not self.keys:
            return root is value or _merge(root, value)
        parent = self._make_parent(root)
        if not isinstance(parent, Object):
            return False
        leaf = self.keys[-1]
        present = None if reset else _child(parent, leaf)
        if merges_into_root and present is not None and isinstance(value, Object):
            return _merge(root, value)
        if isinstance(present, Object):
            return _merge(present, value)
        parent.put(leaf.key, leaf.spelling, value)
        return True

    def unset(self, roots: Roots) -> bool:
        """False if its tree exists but has no such variable, or has null there."""
        if not self.keys or roots[self.scope] is None:
            roots[self.scope] = None
            return True
        if self.get(roots) is None:
            return False
        parent = self._make_parent(roots[self.scope])
        assert isinstance(parent, Object)
        parent.remove(self.keys[-1].key)
        return True

    def _make_parent(self, node: Node) -> Node:
        for key in self.keys[:-1]:
            child = _child(node, key)
            if child is None:
                if not isinstance(node, Object):
                    return None
                node.put(key.key, key.spelling, child := Object())
            node = child
        return node


def is_variable(name: bytes) -> bool:
    return name.removeprefix(b"$").startswith(SCOPES)


def stored(value: Value) -> Node:
    """The node that a value becomes in a tree."""
    if isinstance(value, bytes):
        # This also makes plain bytes of a `JsonString`.
        return value.replace(b"\0", b"")
    return Integer(value) if type(value) is int else value


def listing(roots: Roots, *, spaced: bool) -> Iterator[tuple[str, str]]:
    """Every variable that is set, with its text. The members of an object come after all its siblings."""
    parents = []
    for prefix, root in zip(("$!", "$.", "$/"), roots, strict=True):
        if type(root) is Object:
            parents.append((prefix, root))
        elif root is not None:
            yield prefix, shown(node_text(root, spaced=spaced))
    for prefix, parent in parents:
        for key, (spelling, node) in parent.members.items():
            # No variable's name leads to a key that holds a `!`.
            if key[-1:] == REPEAT or b"!" in key:
                continue
            name = prefix + shown(spelling)
            yield name, shown(node if type(node) is bytes else node_text(node, spaced=spaced))
            if type(node) is Object:
                parents.append((f"{name}!", node))


def _key(spelling: bytes, keep_case: bool) -> _Key:
    key = spelling if keep_case else spelling.lower()
    indexed = _INDEXED.fullmatch(key)
    return _Key(key, spelling, indexed[1], int(indexed[2] or 0)) if indexed else _Key(key, spelling, None, 0)


def _child(node: Node, key: _Key) -> Node:
    if not isinstance(node, Object):
        return None
    if key.array is not None and isinstance(array := node.get(key.array), list):
        return array[key.position] if key.position < len(array) else None
    return node.get(key.key)


def _merge(into: Node, value: Node) -> bool:
    if not (isinstance(into, Object) and isinstance(value, Object)):
        return False
    into.merge(value)
    return True
