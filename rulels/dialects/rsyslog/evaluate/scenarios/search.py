"""Shapes a draft until conditions hold for it. Each try goes through the real rules, so no meaning is written twice."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from rulels.core.evaluation import EventError
from rulels.core.regexes import RegexError
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.engine import process
from rulels.dialects.rsyslog.evaluate.receiving.events import Events
from rulels.dialects.rsyslog.evaluate.runtime.message import Detail, Message, Run
from rulels.dialects.rsyslog.evaluate.runtime.times import Clock, from_datetime
from rulels.dialects.rsyslog.evaluate.scenarios.conditions import (
    Atom,
    Formula,
    Junction,
    Literal,
    Path,
    Paths,
    literals,
    negated,
)
from rulels.dialects.rsyslog.evaluate.scenarios.drafts import Draft, Entrance
from rulels.dialects.rsyslog.evaluate.scenarios.moves import PRIORITIES, AnyPriority, Move, Moves, Reach
from rulels.dialects.rsyslog.evaluate.scenarios.origins import Origins
from rulels.dialects.rsyslog.evaluate.script.expressions import Expressions
from rulels.dialects.rsyslog.evaluate.script.flow import Flow, loop_items
from rulels.dialects.rsyslog.syntax import nodes
from rulels.kit.recorder import HaltError, checkpoint

_MOST_ROUNDS = 40
_MOST_TRIES = 400
_MOST_MOVES = 300
_DEEPEST_DETOUR = 2


class _OutOfTriesError(Exception):
    pass


class Search:
    """`entrances` has the ways into each ruleset where events enter, by its name."""

    def __init__(
        self, context: Context, events: Events, clock: Clock, paths: Paths, entrances: Mapping[str, Sequence[Entrance]]
    ) -> None:
        self._context = context
        self._events = events
        self._clock = clock
        self._paths = paths
        self._entrances = entrances
        self._flow = Flow(context, Detail.ROUTE)
        self.origins = Origins(context, events.inputs)
        self._stops = {site.location: statement for statement, site in context.sites.items() if site.takes}
        self._loops = [
            (context.variable(node.variable.name), Expressions(context, None).bare(node.collection).value)
            for node in (statement.node for statement in paths.to)
            if isinstance(node, nodes.Foreach) and node.variable and node.variable.is_json
        ]
        self._by_priority = cache(self._priority_table)
        # How many events have been tried in all, and at which count the present search gives up.
        self.tries = self._limit = 0
        self._outer_limit = math.inf

    def next_within(self, drafts: Iterator[Draft], limit: int) -> Draft | None:
        """The next of some drafts that this search makes; None once `tries` has passed `limit`, even on the way."""
        self._outer_limit = limit
        try:
            return next(drafts, None) if self.tries <= limit else None
        except _OutOfTriesError:
            return None
        finally:
            self._outer_limit = math.inf

    def moves(self, draft: Draft, entry: str) -> Moves:
        return Moves(self._context, self.origins, draft, self._entrances[entry])

    def solve(self, path: Path, wanted: Sequence[Formula] = (), start: Draft | None = None) -> Draft | None:
        """A draft that takes the path, past the `stop`s before it, and for which `wanted` holds too."""
        if self.tries > self._outer_limit:
            raise _OutOfTriesError
        self._limit = self.tries + _MOST_TRIES
        return self._solve(path, [*path.conditions, *wanted], start or Draft(self._entrances[path.entry][0]), 0)

    def _solve(self, path: Path, goal: list[Formula], draft: Draft, depth: int) -> Draft | None:
        message = self._run(draft)
        for _ in range(_MOST_ROUNDS):
            if message is None:
                return None
            for obstacle in self._obstacles(path, message):
                if not obstacle.parts:
                    return None
                goal += [negated(obstacle)] * (negated(obstacle) not in goal)
            violated = _violated(Junction(True, tuple(goal)), message)
            if not violated:
                return draft
            better = self._improve(path, goal, draft, violated, depth)
            draft, message = better or (draft, None)
        return None

    def _obstacles(self, path: Path, message: Message) -> Iterator[Junction]:
        """What made a `stop` end the message before it came to the end of the path."""
        for location in message.run.stops:
            ways = self._paths.to.get(self._stops[location], []) if location in self._stops else []
            earlier = [
                Junction(True, way.conditions)
                for way in ways
                if way.entry == path.entry and way.position < path.position
            ]
            # A `stop` in a ruleset with a queue ends only a copy, and those run last.
            if not message.run.queued or (location is message.run.stops[0] and not message.run.turn):
                yield from (way for way in earlier if not _violated(way, message))

    def _improve(
        self, path: Path, goal: list[Formula], draft: Draft, violated: list[list[Literal]], depth: int
    ) -> tuple[Draft, Message] | None:
        """The first change that brings the goal nearer."""
        whole, seen = Junction(True, tuple(goal)), {repr(draft)}
        for literal in dict.fromkeys(literal for choices in violated for literal in choices):
            for move in islice(self.moves(draft, path.entry).of_atom(literal.atom), _MOST_MOVES):
                if (key := "priority" if isinstance(move, AnyPriority) else repr(move)) in seen:
                    continue
                seen.add(key)
                for changed in self._drafts(move, path, whole, draft, depth):
                    if self.tries > self._limit:
                        return None
                    message = self._run(changed)
                    if message and len(_violated(whole, message)) < len(violated):
                        return changed, message
        return None

    def _drafts(self, move: Move, path: Path, goal: Formula, draft: Draft, depth: int) -> Iterator[Draft]:
        if isinstance(move, Draft):
            yield move
        elif isinstance(move, AnyPriority):
            atoms = [literal.atom for literal in literals(goal)]
            yield from (draft._replace(priority=priority) for priority in self.unlike_priorities(atoms, draft.priority))
            yield from (draft._replace(entrance=entrance) for entrance in self._entrances[path.entry])
        elif depth < _DEEPEST_DETOUR:
            yield from self.detours(move, path.entry, draft, depth + 1)

    def detours(self, move: Reach, entry: str, draft: Draft, depth: int = _DEEPEST_DETOUR) -> Iterator[Draft]:
        """Drafts for which the statement runs, or else no longer does."""
        for way in self._paths.to.get(move.statement, []):
            if way.entry == entry and way.conditions:
                for goal in (list(way.conditions), [negated(Junction(True, way.conditions))]):
                    if (found := self._solve(way, goal, draft, depth)) and found != draft:
                        yield found

    def unlike_priorities(self, atoms: Sequence[Atom], present: int) -> list[int]:
        """One priority for each way in which these atoms can come out, as near to the present one as can be."""
        tables = [table for table in map(self._by_priority, dict.fromkeys(atoms)) if len(set(table)) > 1]
        nearest_first = sorted(PRIORITIES, key=lambda other: (other >> 3 != present >> 3) + (other & 7 != present & 7))
        found: dict[tuple[bool, ...], int] = {}
        for priority in nearest_first:
            found.setdefault(tuple([table[priority] for table in tables]), priority)
        return list(found.values()) if tables else PRIORITIES

    def boundary_priorities(self, atom: Atom) -> list[int]:
        """Every severity of each facility that the atom treats unlike most; then of the others."""
        table = self._by_priority(atom)
        masks = [table[first : first + 8] for first in range(0, len(table), 8)]
        return sorted(PRIORITIES, key=lambda priority: masks.count(masks[priority >> 3]))

    def _priority_table(self, atom: Atom) -> tuple[bool, ...]:
        message, _ = self._events.receive(Draft().event(), self._new_run(Draft(), {}), self._events.inputs.stand_in)
        table = []
        for message.priority in range(len(PRIORITIES)):
            table.append(_holds(atom, message))
        return tuple(table)

    def _new_run(self, draft: Draft, memory: dict[object, Any]) -> Run:
        clock = Clock(from_datetime(draft.now)) if draft.now else self._clock
        return Run(self._context.behaviour, clock, memory, False)

    def _run(self, draft: Draft) -> Message | None:
        """The message as the rules leave it; None if they never see it."""
        event = draft.event()
        memory: dict[object, Any] = {}
        for _ in range(draft.repeats + 1):
            checkpoint()
            self.tries += 1 if draft.repeats < _MOST_ROUNDS or not memory else 0
            run = self._new_run(draft, memory)
            try:
                message, ruleset = self._events.receive(event, run)
            except EventError:
                return None
            if run.discarded:
                return None
            run.attempt(process, message, self._flow.entry(ruleset))
        run.attempt(self._restore_loop_variables, message)
        return message

    def _restore_loop_variables(self, message: Message) -> None:
        """Conditions are judged after the rules have run, when a loop has unset its variable."""
        for variable, collection in self._loops:
            for item in loop_items(collection(message))[:1]:
                variable.set(message.roots, item, reset=True)


def _holds(atom: Atom, message: Message) -> bool:
    try:
        return bool(atom.test(message))
    except HaltError, RegexError, RecursionError:
        return False


def _violated(formula: Formula, message: Message) -> list[list[Literal]]:
    """As many entries as atoms must turn, at least, for the formula to hold. Each lists those that might."""
    if isinstance(formula, Literal):
        return [] if _holds(formula.atom, message) == formula.wanted else [[formula]]
    parts = [_violated(part, message) for part in formula.parts]
    if formula.needs_all:
        return [choices for part in parts for choices in part]
    nearest = min(parts, key=len)
    return nearest and [[literal for part in parts for choices in part for literal in choices], *nearest[1:]]
