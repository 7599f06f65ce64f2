"""The statement tree. It holds no offsets, so an edit leaves the statements that it did not touch as they are."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from rulels.core.diagnostics import Finding
from rulels.core.parsing.pieces import Piece
from rulels.dialects.rsyslog.model.names import Name
from rulels.dialects.rsyslog.syntax.nodes import Node


class Facts(NamedTuple):
    """What a node shows by itself. `Statement` describes each."""

    names: Sequence[Name] = ()
    error: Finding | None = None
    failure: Finding | None = None
    disabled: bool = False
    conditional: bool = False


class Statement:
    """A node with what it governs. Statements compare by identity; `Model.location` says where one is.

    - `body`: what an `if`, `else`, `foreach` or filter governs, or what is between the braces of a ruleset or template.
      Actions joined by `&` are siblings, and all but the first are `chained`. A directive may stand in any body.
    - `branches`: on an `if`, its whole `else` chain, flat: a statement with an `If` node for each `else if`, and last
      one with the `Keyword` node `else` if there is a plain one. Each has its `body`, and no `branches` of its own.
    - `last`: the final piece of all that. `braced` says whether `body` is in braces.
    - `error`: the first error in the node itself. `failure`: the first after which the daemon leaves it out.
    - `disabled`: `config.enabled` switches the object off. It is also `conditional` if that is only assumed, because
      the value depends on a variable that `[env]` lacks, or on a file.
    - `names`: the templates, rulesets, modules and so on that the node defines or uses.
    """

    __slots__ = (
        "_summaries",
        "body",
        "braced",
        "branches",
        "chained",
        "conditional",
        "disabled",
        "error",
        "failure",
        "last",
        "names",
        "node",
        "origin",
        "piece",
    )

    def __init__(self, piece: Piece[Node], origin: Hashable, facts: Facts) -> None:
        self.piece = self.last = piece
        self.node = piece.value
        self.origin = origin
        self.names, self.error, self.failure, self.disabled, self.conditional = facts
        self.body: Sequence[Statement] = ()
        self.branches: Sequence[Statement] = ()
        self.braced = self.chained = False
        self._summaries: dict[object, Any] | None = None

    @property
    def surely_disabled(self) -> bool:
        return self.disabled and not self.conditional

    def walk(self) -> Iterator[Statement]:
        """This statement and all inside it, in the order written. Includes are not followed."""
        pending = [self]
        while pending:
            statement = pending.pop()
            yield statement
            if statement.branches:
                pending += reversed(statement.branches)
            if statement.body:
                pending += reversed(statement.body)

    def summary[T](self, derive: Callable[[Statement], T]) -> T:
        """`derive(self)`, computed once. It may read this statement and all inside it, but not the model.

        Asked of top-level statements, this makes a pass over the whole configuration cost one call for each.
        """
        summaries = self._summaries
        if summaries is None:
            summaries = self._summaries = {}
        if derive not in summaries:
            summaries[derive] = derive(self)
        found: T = summaries[derive]
        return found
