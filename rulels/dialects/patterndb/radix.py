"""The prefix tree of patterns, searched in syslog-ng's order."""

from collections.abc import Iterator
from os.path import commonprefix
from typing import Generic, NamedTuple, TypeVar

from rulels.dialects.patterndb.catalog import ALIASES
from rulels.dialects.patterndb.nodes import Literal, Pattern
from rulels.dialects.patterndb.options import Release
from rulels.dialects.patterndb.parsers import Scanner, Taken, scanner, to_octets

T = TypeVar("T")
# The patterns that a node remembers of those that pass through it, to name as the nearest.
NEAREST = 3
Capture = tuple[str, Taken]


class Branch(NamedTuple):
    """A parser as the tree knows it. Two patterns share a branch only if `key` is equal."""

    name: str
    scan: Scanner
    key: tuple[str, str, str | None]


# A pattern, ready to match: its literals as octets, and its parsers.
Route = tuple[str | Branch, ...]


def route(pattern: Pattern, release: Release) -> Route:
    steps: list[str | Branch] = []
    for part in pattern.parts[: pattern.loaded]:
        if isinstance(part, Literal):
            steps.append(to_octets(part.text))
        else:
            name = ALIASES.get(part.name, part.name)
            steps.append(Branch(name, scanner(part.kind, part.argument, release), (part.kind, name, part.argument)))
    return tuple(steps)


class Node(Generic[T]):
    """`label` is the literal text that leads here, if no parser does. `entry` is the pattern that ends here."""

    __slots__ = ("below", "entry", "label", "literals", "parsers")

    def __init__(self, label: str = "") -> None:
        self.label = label
        self.entry: T | None = None
        self.literals: dict[str, Node[T]] = {}
        self.parsers: list[tuple[Branch, Node[T]]] = []
        self.below: list[T] = []


class Tree(Generic[T]):
    def __init__(self) -> None:
        self.root: Node[T] = Node()
        # Whether any node has parsers that compete.
        self.forked = False
        self._branches: dict[tuple[Node[T], object], Node[T]] = {}

    def insert(self, steps: Route, entry: T | None) -> T | None:
        """Add a pattern, or without `entry` only its branches. Returns the entry that has the same pattern already."""
        node, path = self.root, [self.root]
        for step in steps:
            node = self._spell(node, step, path) if isinstance(step, str) else self._branch(node, step, path)
        if entry is None or node.entry is not None:
            return None if entry is None else node.entry
        node.entry = entry
        for passed in path:
            if len(passed.below) < NEAREST:
                passed.below.append(entry)
        return None

    def _branch(self, node: Node[T], branch: Branch, path: list[Node[T]]) -> Node[T]:
        child = self._branches.get((node, branch.key))
        if child is None:
            child = self._branches[node, branch.key] = Node()
            self.forked |= bool(node.parsers)
            node.parsers.append((branch, child))
        path.append(child)
        return child

    def _spell(self, node: Node[T], text: str, path: list[Node[T]]) -> Node[T]:
        while text:
            child = node.literals.get(text[0])
            if child is None:
                child = node.literals[text[0]] = Node(text)
            elif not text.startswith(child.label):
                tail, child = child, Node(commonprefix([text, child.label]))
                tail.label = tail.label[len(child.label) :]
                child.literals[tail.label[0]] = tail
                child.below = tail.below[:]
                node.literals[text[0]] = child
            path.append(child)
            node, text = child, text[len(child.label) :]
        return node

    def find(self, text: str) -> tuple[T, list[Capture]] | None:
        """The first pattern that takes all of `text`, or else the first that takes its start.

        At a node the literal comes first, then each parser in order of first use, then the pattern that ends there.
        """
        size, node, at, choice = len(text), self.root, 0, -1
        captures: list[Capture] = []
        # Where to go on after a dead end: a node, the place in the text, its next parser and the captures so far.
        waiting: list[tuple[Node[T], int, int, int]] = []
        partial: tuple[T, list[Capture]] | None = None
        while True:
            if at < size:
                if choice < 0:
                    choice = 0
                    child = node.literals.get(text[at])
                    if child is not None and text.startswith(child.label, at) and text[at] != "\r":
                        end = at + len(child.label)
                    else:
                        child, end = _across_returns(node, text, at) if "\r" in text else (None, at)
                    if child is not None:
                        if node.parsers or node.entry is not None:
                            waiting.append((node, at, 0, len(captures)))
                        node, at, choice = child, end, -1
                        continue
                if choice < len(node.parsers):
                    branch, child = node.parsers[choice]
                    choice += 1
                    if taken := branch.scan(text, at):
                        if choice < len(node.parsers) or node.entry is not None:
                            waiting.append((node, at, choice, len(captures)))
                        captures.append((branch.name, taken))
                        node, at, choice = child, taken[0], -1
                    continue
            if node.entry is not None:
                if at == size:
                    return node.entry, captures
                partial = partial or (node.entry, captures[:])
            if not waiting:
                return partial
            node, at, choice, kept = waiting.pop()
            del captures[kept:]

    def explore(self, text: str) -> Iterator[tuple[int, Node[T], bool]]:
        """Every node that the text leads to or towards: how far it got, the node, and whether it got all the way."""
        waiting = [(0, self.root)]
        while waiting:
            at, node = waiting.pop()
            yield at, node, True
            if at >= len(text):
                continue
            for branch, child in reversed(node.parsers):
                if taken := branch.scan(text, at):
                    waiting.append((taken[0], child))
            if spelt := node.literals.get("\n" if text.startswith("\r\n", at) else text[at]):
                end, count = spell(spelt.label, text, at)
                if count == len(spelt.label):
                    waiting.append((end, spelt))
                else:
                    yield end, spelt, False

    def in_order(self) -> Iterator[T]:
        """The entries, each before all that it would beat on a message that both take whole."""
        waiting = [self.root]
        while waiting:
            node = waiting.pop()
            if node.entry is not None:
                yield node.entry
            waiting += [child for _, child in reversed(node.parsers)]
            waiting += node.literals.values()


def _across_returns(node: Node[T], text: str, at: int) -> tuple[Node[T] | None, int]:
    child = node.literals.get("\n" if text.startswith("\r\n", at) else text[at])
    if child is None:
        return None, at
    end, count = spell(child.label, text, at)
    return (child, end) if count == len(child.label) else (None, at)


def spell(label: str, text: str, at: int) -> tuple[int, int]:
    """Match a literal as far as it goes: the place reached in the text, and in the literal. LF also takes CRLF."""
    if text.startswith(label, at):
        return at + len(label), len(label)
    for count, character in enumerate(label):
        if text.startswith(character, at):
            at += 1
        elif character == "\n" and text.startswith("\r\n", at):
            at += 2
        else:
            return at, count
    return at, len(label)


class Walk(NamedTuple):
    """One pattern against one text. It stopped at `at`, after `spelt` octets of the step that follows those `taken`."""

    taken: list[Taken]
    at: int
    spelt: int
    matched: bool


def follow(steps: Route, text: str) -> Walk:
    """Match one pattern alone, to show what each of its parts takes."""
    taken: list[Taken] = []
    at = 0
    for step in steps:
        if isinstance(step, str):
            end, count = spell(step, text, at)
            if count < len(step):
                return Walk(taken, min(end, len(text)), count, False)
            taken.append((end, at, end))
        elif at < len(text) and (scanned := step.scan(text, at)):
            taken.append(scanned)
        else:
            return Walk(taken, min(at, len(text)), 0, False)
        at = taken[-1][0]
    return Walk(taken, at, 0, bool(steps))
