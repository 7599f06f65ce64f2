"""Chooses among a template's branches, so that a few variants together take them all."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rulels.core.text import Span
from rulels.workspace.embedding.tags import Role
from rulels.workspace.embedding.tree import Branch, Choice, Hole

_NEGATION = re.compile(r"(?:not\b|!)\s*+(\S++(?: is defined)?)")
_EQUALITY = re.compile(r"""(\S++)\s*+==\s*+(['"][^'"]*+['"])|eq (\S++) ("[^"]*+")""")


class Variant(NamedTuple):
    """What a template writes under one set of choices."""

    parts: list[Span | Hole]
    taken: list[Branch]


class _Assumptions:
    """What the choices so far say about conditions, so that two with the same text are decided alike."""

    def __init__(self) -> None:
        self._truths: dict[str, bool] = {}
        self._values: dict[str, str] = {}

    def _read(self, condition: str) -> tuple[str, bool]:
        """The condition without a leading `not`, and whether it had one."""
        condition = " ".join(condition.split())
        negation = _NEGATION.fullmatch(condition)
        return (negation[1], True) if negation else (condition, False)

    def _equality(self, condition: str) -> tuple[str, str] | None:
        found = _EQUALITY.fullmatch(condition)
        return (found[1] or found[3], (found[2] or found[4])[1:-1]) if found else None

    def truth(self, condition: str) -> bool | None:
        condition, negated = self._read(condition)
        if (equality := self._equality(condition)) and equality[0] in self._values:
            return (self._values[equality[0]] == equality[1]) != negated
        return self._truths[condition] != negated if condition in self._truths else None

    def assume(self, choice: Choice, taken: Branch | None) -> None:
        for branch in choice.branches if choice.role is Role.IF else ():
            if branch.condition:
                condition, negated = self._read(branch.condition)
                holds = self._truths.setdefault(condition, (branch is taken) != negated)
                if holds and (equality := self._equality(condition)):
                    self._values.setdefault(*equality)
            if branch is taken:
                return

    def options(self, choice: Choice) -> list[Branch | None]:
        """The branches that can still be taken, and None if all can be passed over."""
        options: list[Branch | None] = []
        for branch in choice.branches:
            truth = True if branch.condition is None else self.truth(branch.condition)
            if truth is not False:
                options.append(branch)
            if truth:
                return options
        return [*options, None]


Preference = Callable[[Sequence[Branch | None]], Branch | None]


def most(options: Sequence[Branch | None]) -> Branch | None:
    return next((branch for branch in options if branch and branch.has_text), options[0])


def fewest(options: Sequence[Branch | None]) -> Branch | None:
    return options[-1]


class _Writer:
    def __init__(self, target: Branch, prefer: Preference, unroll: bool) -> None:
        self.variant = Variant([], [])
        self._forced = {branch.choice: branch for branch in target.path() if branch.choice}
        self._prefer = prefer
        loops = [choice for choice in self._forced if choice.role is Role.LOOP]
        self._unrolled = loops[-1] if loops and unroll else None
        self._assumptions = _Assumptions()
        for choice, branch in self._forced.items():
            self._assumptions.assume(choice, branch)

    def write(self, branch: Branch, *, avoid_target: bool = False) -> None:
        self.variant.taken.append(branch)
        for node in branch.nodes:
            if not isinstance(node, Choice):
                self.variant.parts.append(node)
            elif node is self._unrolled:
                for avoid in (True, False, True):
                    self.write(self._forced[node], avoid_target=avoid)
            elif chosen := self._choose(node, avoid_target):
                self.write(chosen, avoid_target=avoid_target)

    def _choose(self, choice: Choice, avoid_target: bool) -> Branch | None:
        if forced := self._forced.get(choice):
            return next((other for other in choice.branches if other is not forced), None) if avoid_target else forced
        if choice.role is Role.LOOP:
            return choice.branches[0]
        chosen = self._prefer(self._assumptions.options(choice))
        self._assumptions.assume(choice, chosen)
        return chosen


def variant(root: Branch, target: Branch, prefer: Preference, *, unroll: bool = False) -> Variant:
    """One that takes `target`. A loop runs once.

    With `unroll`, the loop round `target` runs three times and takes it only in the middle, as a loop does with a
    branch that writes a separator.
    """
    writer = _Writer(target, prefer, unroll)
    writer.write(root)
    return writer.variant


def covering(root: Branch) -> Iterator[Variant]:
    """Variants that together take every branch that writes something."""
    waiting = dict.fromkeys(_branches(root))

    def prefer(options: Sequence[Branch | None]) -> Branch | None:
        return next((branch for branch in options if branch in waiting), options[-1])

    while waiting:
        chosen = variant(root, next(iter(waiting)), prefer)
        # Inner branches come first, so each branch is seen after all that it holds.
        for branch in reversed(chosen.taken):
            inner = (below for node in branch.nodes if isinstance(node, Choice) for below in node.branches)
            if not any(below in waiting for below in inner):
                waiting.pop(branch, None)
        yield chosen


def _branches(branch: Branch) -> Iterator[Branch]:
    """Those with text, each after the branches inside it."""
    for node in branch.nodes:
        for inner in node.branches if isinstance(node, Choice) else ():
            if inner.has_text:
                yield from _branches(inner)
    yield branch
