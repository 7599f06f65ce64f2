"""A template as a tree of text, holes and choices between branches."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from rulels.core import limits
from rulels.core.text import Span
from rulels.workspace.embedding.tags import Action, Role, Tag, TagError


class Hole(NamedTuple):
    """A tag that writes something: the value of `code`, or for `Role.LITERAL` that text itself."""

    span: Span
    role: Role
    code: str


class Branch:
    """`condition` is None for an `else`. `span` is that of the tag that opens it."""

    def __init__(self, choice: Choice | None, span: Span, condition: str | None) -> None:
        self.choice = choice
        self.span = span
        self.condition = condition
        self.nodes: list[Span | Hole | Choice] = []
        self.has_text = False

    def path(self) -> list[Branch]:
        """The branches that must be taken to get here, outermost first."""
        path, branch = [], self
        while branch.choice:
            path.append(branch)
            branch = branch.choice.parent
        return path[::-1]


class Choice:
    """A conditional, or a loop, whose body is its first branch."""

    def __init__(self, parent: Branch, role: Role) -> None:
        self.parent = parent
        self.role = role
        self.branches: list[Branch] = []


class Template:
    """`definitions` are the bodies of macros, which are no part of `root`. With `errors`, the tree is a best guess.

    A template that is a `part` of a larger one may close blocks that it did not open, and leave some open.
    """

    def __init__(self, text: str, tags: Iterable[Tag], *, part: bool = False) -> None:
        self.root = Branch(None, Span(0, 0), "")
        self.definitions: list[Branch] = []
        self.tags: list[Tag] = []
        self.errors: list[TagError] = []
        self._text = text
        self.is_part = part
        # Each open block, with the tag that opened it.
        self._open: list[tuple[Action, Span, Branch]] = [(Action(Role.GROUP), Span(0, 0), self.root)]
        self._starts: list[int] = []
        self._owners: list[Branch] = []
        self._read(tags)

    def branch_at(self, offset: int) -> Branch:
        index = bisect_right(self._starts, offset) - 1
        return self._owners[index] if index >= 0 else self.root

    def _read(self, tags: Iterable[Tag]) -> None:
        position = 0
        try:
            for tag in tags:
                self.tags.append(tag)
                self._add(Span(position, tag.extent.start))
                position = max(position, tag.extent.end)
                for action in tag.actions:
                    self._take(action, tag.span)
        except TagError as failure:
            self.errors.append(failure)
            return
        self._add(Span(position, len(self._text)))
        if len(self._open) > 1 and not self.is_part:
            self.errors.append(TagError(self._open[-1][1], "the block that this tag opens is never closed"))

    def _add(self, node: Span | Hole) -> None:
        span = node.span if isinstance(node, Hole) else node
        if span.start < span.end:
            branch = self._open[-1][2]
            branch.nodes.append(node)
            branch.has_text = branch.has_text or not span.of(self._text).isspace()
            self._starts.append(span.start)
            self._owners.append(branch)

    def _take(self, action: Action, span: Span) -> None:
        role, current = action.role, self._open[-1][2]
        if role in (Role.VALUE, Role.INCLUDE, Role.LITERAL):
            self._add(Hole(span, role, action.code))
        elif role in (Role.ELSE_IF, Role.ELSE, Role.END):
            self._continue_block(action, span)
        elif len(self._open) > limits.NESTING:
            raise TagError(span, f"blocks are nested more than {limits.NESTING} deep, the most we read")
        elif role is Role.GROUP:
            self._open.append((action, span, current))
        elif role is Role.DEFINE:
            self.definitions.append(Branch(None, span, ""))
            self._open.append((action, span, self.definitions[-1]))
        elif role in (Role.IF, Role.LOOP):
            choice = Choice(current, role)
            choice.branches.append(Branch(choice, span, action.code))
            current.nodes.append(choice)
            self._open.append((action, span, choice.branches[0]))

    def _continue_block(self, action: Action, span: Span) -> None:
        if len(self._open) == 1:
            if not self.is_part:
                self.errors.append(TagError(span, "this tag belongs to no open block"))
            return
        opener, opened_at, branch = self._open.pop()
        if action.role is Role.END:
            self._open[-1][2].has_text |= branch.has_text and opener.role is not Role.DEFINE
            return
        if branch.choice and opener.role in (Role.IF, Role.LOOP):
            choice = branch.choice
            choice.parent.has_text |= branch.has_text
            branch = Branch(choice, span, None if action.role is Role.ELSE else action.code)
            choice.branches.append(branch)
        self._open.append((opener, opened_at, branch))
