"""What becomes of each old statement of one file, and which rewrites depend on one another."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from rulels.core.diagnostics import Severity
from rulels.core.parsing.pieces import Piece
from rulels.dialects.rsyslog.data import descriptions
from rulels.dialects.rsyslog.format.modernize.order import LoadOrder
from rulels.dialects.rsyslog.format.tokens import nearest_keywords
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import equivalents
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_OLD = (nodes.Directive, nodes.LegacyTemplate, nodes.LegacyAction, nodes.PropertyFilter)


class StaysError(Exception):
    """The statement stays as it is. The text says why."""


class Parameter(NamedTuple):
    """`written` is `name="value"`. `directives` are the statements that it comes from."""

    written: str
    directives: Sequence[Statement] = ()


class NewObject(NamedTuple):
    kind: str
    parameters: Sequence[Parameter]


class NewRuleset(NamedTuple):
    """`rules` are the statements from the first rule to the last, with whatever stands between them."""

    name: str
    rules: Sequence[Statement]


# Empty text removes the statement.
Rewrite = NewObject | NewRuleset | str


class Plan:
    """`old` are the file's old statements, in order. Once settled, each is in either `rewrites` or `kept`."""

    def __init__(self, model: Model, file: File) -> None:
        self.model = model
        self.file = file
        self.order = LoadOrder(model)
        self.own = [statement for top in file.statements for statement in top.walk()]
        self.old = [statement for statement in self.own if isinstance(statement.node, _OLD)]
        self.rewrites: dict[Statement, Rewrite] = {}
        self.kept: dict[Statement, str] = {}
        # The actions, inputs and so on whose settings each directive gives, in any file.
        self.readers: dict[Statement, list[Statement]] = defaultdict(list)
        self._needs: dict[Statement, list[Statement]] = defaultdict(list)

    def is_own(self, statement: Statement) -> bool:
        return statement.origin == self.file.origin

    def directives(self, *keys: str) -> list[tuple[Statement, nodes.Directive]]:
        """This file's directives with these names."""
        return [
            (statement, statement.node)
            for statement in self.old
            if isinstance(statement.node, nodes.Directive) and statement.node.key in keys
        ]

    def keep(self, statement: Statement, reason: str) -> None:
        self.rewrites.pop(statement, None)
        self.kept.setdefault(statement, reason)

    @contextmanager
    def attempt(self, statement: Statement) -> Iterator[None]:
        """For working out a statement's rewrite, which `StaysError` gives up."""
        try:
            yield
            self.require_sound(statement, "it")
        except StaysError as reason:
            self.keep(statement, str(reason))

    def need(self, statement: Statement, *others: Statement) -> None:
        """The statement is rewritten only if the others are."""
        self._needs[statement] += [other for other in others if other is not statement]

    def require_sound(self, statement: Statement, name: str = "") -> None:
        warnings = (finding for finding in statement.piece.findings if finding.severity is Severity.WARNING)
        if finding := statement.error or self.model.failure(statement) or next(warnings, None):
            raise StaysError(f"{name or self.describe(statement)} has a problem: {finding.message}")

    def require_in_sight(self, after: Statement | None = None, before: Statement | None = None) -> None:
        if cause := self.order.blind_spot(after, before):
            raise StaysError(f"its settings may depend on {cause}")

    def require_room_for_object(self, statement: Statement, *, in_block: bool = False) -> None:
        """A directive may stand anywhere, but an object only between whole statements, and most only at the top."""
        parent = self.order.parent.get(statement)
        before, after = self._neighbours[statement.piece]
        if parent and not (in_block and parent.braced and after not in ("{", "else")):
            raise StaysError("it is inside a block or a rule, where the newer form cannot stand")
        if "&" in (before, after):
            raise StaysError("it is between actions that `&` joins, where the newer form cannot stand")

    @cached_property
    def _neighbours(self) -> dict[Piece[nodes.Node], tuple[str, str]]:
        """For each directive, the keywords that the daemon's grammar sees before and after it."""
        pieces = self.file.pieces.items
        before, after = nearest_keywords(pieces), nearest_keywords(pieces[::-1])[::-1]
        return dict(zip(pieces, zip(before, after, strict=True), strict=True))

    def describe(self, statement: Statement) -> str:
        node = statement.node
        what = f"`${node.name.text}`" if isinstance(node, nodes.Directive) else "the action"
        if isinstance(node, nodes.Object):
            what = f"`{node.kind}()`"
        return f"{what} at {self.order.place(statement)}"

    def settle_directives(self) -> None:
        """A directive that only gives settings goes when all that read it have them as parameters."""
        waiting = [
            (statement, statement.node.key)
            for statement in self.old
            if isinstance(statement.node, nodes.Directive)
            and statement.node.key != "ruleset"
            and statement not in self.rewrites
            and statement not in self.kept
        ]
        read = defaultdict(list)
        for statement, key in waiting:
            if self.readers[statement]:
                read[key].append(statement)
        for statement, key in waiting:
            with self.attempt(statement):
                self._remove_directive(statement, key, read[key])

    def _remove_directive(self, statement: Statement, key: str, read: list[Statement]) -> None:
        if not self.readers[statement] and key not in equivalents():
            has_parameter = key in descriptions.directives() and descriptions.directives()[key].newer_form
            raise StaysError("it is not converted automatically" if has_parameter else "it has no newer form")
        if reader := self.order.escaping.get(statement):
            raise StaysError(f"it also reaches {reader}")
        if not self.readers[statement] and not read:
            raise StaysError("nothing reads it here, which may be a mistake")
        self.rewrites[statement] = ""
        # One that nothing reads only undoes another of its name, or is undone by it.
        self.need(statement, *(self.readers[statement] or [self.order.overrides.get(statement) or read[0]]))

    def settle(self) -> None:
        """Drop each rewrite that needs one which there is not."""
        needed_by = defaultdict(list)
        for statement, others in self._needs.items():
            for other in others:
                needed_by[other].append(statement)
        staying = [other for other in needed_by if other not in self.rewrites]
        while staying:
            other = staying.pop()
            fate = "stays" if self.is_own(other) else "is in another file"
            for statement in needed_by[other]:
                if statement in self.rewrites:
                    self.keep(statement, f"it goes with {self.describe(other)}, which {fate}")
                    staying.append(statement)

    def choose(self, asked: Iterable[Statement]) -> set[Statement]:
        """Those of them that are rewritten, with all that they need, and the directives that are then left unread."""
        chosen: set[Statement] = set()
        pending = [statement for statement in asked if statement in self.rewrites]
        while pending:
            if (statement := pending.pop()) not in chosen:
                chosen.add(statement)
                pending += self._needs[statement]
        for statement, rewrite in self.rewrites.items():
            if rewrite == "" and self._needs[statement] and chosen.issuperset(self._needs[statement]):
                chosen.add(statement)
        return chosen
