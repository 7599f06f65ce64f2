"""The prefix tree of patterns, searched in syslog-ng's order."""

from collections.abc import Iterator
from typing import NamedTuple

from rulels.dialects.patterndb.data.catalog import ALIASES
from rulels.dialects.patterndb.model.parsers import Scanner, Taken, scanner
from rulels.dialects.patterndb.syntax.nodes import Literal, Pattern
from rulels.kit.matching import common_length, to_octets
from rulels.kit.versions import Release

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


class Node[T]:
    """`label` is the literal text that leads here, if no parser does. `entry` is the pattern that ends here.

    Where only one pattern goes on, the node has no children: the rest of that pattern is its `tail`, and `entry` ends
    after that. Most of a database is tails, which are quick both to add and to match.
    """

    __slots__ = ("below", "entry", "label", "literals", "parsers", "tail")

    def __init__(self, label: str, tail: Route, entry: T | None) -> None:
        self.label = label
        self.tail = tail
        self.entry = entry
        self.literals: dict[str, Node[T]] = {}
        self.parsers: list[tuple[Branch, Node[T]]] = []
        self.below: list[T] = [] if entry is None else [entry]


class Tree[T]:
    def __init__(self) -> None:
        self.root: Node[T] = Node("", (), None)
        # Whether any node has parsers that compete.
        self.forked = False
        self._branches: dict[tuple[Node[T], object], Node[T]] = {}

    def insert(self, steps: Route, entry: T | None) -> T | None:
        """Add a pattern, or without `entry` only its branches. Returns the entry that has the same pattern already."""
        node, path, index = self.root, [self.root], 0
        step = steps[0] if steps else None
        while step is not None:
            child = self._descend(node, step)
            if child is None:
                self._attach(node, step, steps[index + 1 :], entry)
                break
            if child.tail:
                tail, ending, child.tail, child.entry = child.tail, child.entry, (), None
                self._attach(child, tail[0], tail[1:], ending)
            path.append(node := child)
            if isinstance(step, str) and len(step) > len(child.label):
                step = step[len(child.label) :]
            else:
                index += 1
                step = steps[index] if index < len(steps) else None
        else:
            if entry is not None and node.entry is not None:
                return node.entry
            node.entry = entry or node.entry
        for passed in path:
            if entry is not None and len(passed.below) < NEAREST:
                passed.below.append(entry)
        return None

    def _attach(self, node: Node[T], step: str | Branch, tail: Route, entry: T | None) -> None:
        if isinstance(step, str):
            node.literals[step[0]] = Node(step, tail, entry)
        else:
            self.forked |= bool(node.parsers)
            child = self._branches[node, step.key] = Node("", tail, entry)
            node.parsers.append((step, child))

    def _descend(self, node: Node[T], step: str | Branch) -> Node[T] | None:
        """The child for a step. One that shares only the start of a literal is split first."""
        if not isinstance(step, str):
            return self._branches.get((node, step.key))
        child = node.literals.get(step[0])
        if child is None or step.startswith(child.label):
            return child
        shared = common_length(step, child.label)
        fork = node.literals[step[0]] = Node(step[:shared], (), None)
        child.label = child.label[shared:]
        fork.literals[child.label[0]], fork.below = child, child.below[:]
        return fork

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
            if node.tail:
                at = _run_tail(node.tail, text, at, captures)
            elif at < size and choice < 0:
                child, end, choice = node.literals.get(text[at]), -1, 0
                if child is not None and text.startswith(child.label, at) and text[at] != "\r":
                    end = at + len(child.label)
                elif "\r" in text:
                    child, end = _across_returns(node, text, at)
                if child is not None and end >= 0:
                    if node.parsers or node.entry is not None:
                        waiting.append((node, at, 0, len(captures)))
                    node, at, choice = child, end, -1
                continue
            elif at < size and choice < len(node.parsers):
                branch, child = node.parsers[choice]
                choice += 1
                if taken := branch.scan(text, at):
                    waiting.append((node, at, choice, len(captures)))
                    captures.append((branch.name, taken))
                    node, at, choice = child, taken[0], -1
                continue
            if node.entry is not None and at >= 0:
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
            if node.tail:
                walk = follow(node.tail, text, at)
                yield walk.at, node, walk.matched
                continue
            yield at, node, True
            if at >= len(text):
                continue
            for branch, child in reversed(node.parsers):
                if taken := branch.scan(text, at):
                    waiting.append((taken[0], child))
            if literal := node.literals.get("\n" if text.startswith("\r\n", at) else text[at]):
                end, count = match_literal(literal.label, text, at)
                if count == len(literal.label):
                    waiting.append((end, literal))
                else:
                    yield end, literal, False

    def in_order(self) -> Iterator[T]:
        """The entries, each before all that it would beat on a message that both take whole."""
        waiting = [self.root]
        while waiting:
            node = waiting.pop()
            if node.entry is not None:
                yield node.entry
            waiting += [child for _, child in reversed(node.parsers)]
            waiting += node.literals.values()


def _run_tail(steps: Route, text: str, at: int, captures: list[Capture]) -> int:
    """Where the steps end in the text, or -1."""
    size = len(text)
    for step in steps:
        if not isinstance(step, str):
            taken = step.scan(text, at) if at < size else None
            if taken is None:
                return -1
            captures.append((step.name, taken))
            at = taken[0]
        elif text.startswith(step, at):
            at += len(step)
        else:
            at, count = match_literal(step, text, at)
            if count < len(step):
                return -1
    return at


def _across_returns[T](node: Node[T], text: str, at: int) -> tuple[Node[T] | None, int]:
    child = node.literals.get("\n" if text.startswith("\r\n", at) else text[at])
    if child is None:
        return None, -1
    end, count = match_literal(child.label, text, at)
    return (child, end) if count == len(child.label) else (None, -1)


def match_literal(label: str, text: str, at: int) -> tuple[int, int]:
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
    """One pattern against one text. It stopped at `at`, `literal_length` octets into the step after those `taken`."""

    taken: list[Taken]
    at: int
    literal_length: int
    matched: bool


def follow(steps: Route, text: str, at: int = 0) -> Walk:
    """Match one pattern alone, to show what each of its parts takes."""
    taken: list[Taken] = []
    for step in steps:
        if isinstance(step, str):
            end, count = match_literal(step, text, at)
            if count < len(step):
                return Walk(taken, min(end, len(text)), count, False)
            taken.append((end, at, end))
        elif at < len(text) and (scanned := step.scan(text, at)):
            taken.append(scanned)
        else:
            return Walk(taken, min(at, len(text)), 0, False)
        at = taken[-1][0]
    return Walk(taken, at, 0, bool(steps))
