"""Makes up events: ones that reach a statement, and ones on both sides of what an edit touches."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice

from rulels.core.evaluation import Scenario, Site
from rulels.core.iterators import round_robin
from rulels.core.text import Location
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.receiving.events import Events
from rulels.dialects.rsyslog.evaluate.runtime.times import Clock
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.evaluate.scenarios.conditions import Atom, Formula, Literal, Path, Paths, deciding, negated
from rulels.dialects.rsyslog.evaluate.scenarios.drafts import VARIED, Draft, Entrance
from rulels.dialects.rsyslog.evaluate.scenarios.moves import AnyPriority, Move, Reach
from rulels.dialects.rsyslog.evaluate.scenarios.origins import subject_of
from rulels.dialects.rsyslog.evaluate.scenarios.search import Search
from rulels.dialects.rsyslog.evaluate.scenarios.texts import EQUALS, Wish, wishes_for_regex
from rulels.dialects.rsyslog.model.actions import action_settings
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

# A try takes longer the more statements there are, so the search near an edit is bounded by their product.
_WORK = 3_000_000
_MOST_VARIATIONS = 300
_MOST_INNER_RULES = 6
_MOST_USERS = 20
_MOST_REPEATS = 1000
_SELF_WRITTEN = ("immark", "impstats")


class Scenarios:
    """`context.sites` must be complete. `events` is for its use alone."""

    def __init__(self, context: Context, events: Events, clock: Clock) -> None:
        self._context = context
        self._entrances = _entrances(context, events)
        self._paths = Paths(context, [context.model.rulesets[name.lower()] for name in self._entrances])
        self._search = Search(context, events, clock, self._paths, self._entrances)
        self._statements = {site: statement for statement, site in context.sites.items()}

    def reaching(self, site: Site) -> Iterator[Scenario]:
        statement = self._statements.get(site)
        drafts = self._into(statement) if statement else self._matching(site)
        return (draft.scenario() for draft in drafts)

    def _into(self, statement: Statement) -> Iterator[Draft]:
        """For which the statement runs, and its own condition holds."""
        formula = self._paths.formula(statement)
        for path in self._paths.to.get(statement, []):
            if draft := self._search.solve(path, [formula] if formula else []):
                yield draft._replace(repeats=max(draft.repeats, self._repeats_before(statement)))

    def _repeats_before(self, statement: Statement) -> int:
        if not _is_action(statement.node):
            return 0
        given = Parameters(action_settings(self._context.model, statement))
        return min(max(given.number("action.execonlyeverynthtime") - 1, 0), _MOST_REPEATS)

    def _matching(self, site: Site | None) -> Iterator[Draft]:
        """For a rule of a rulebase, or for all."""
        for statement in self._context.in_load_order:
            rulebase = self._context.rulebase(statement)
            if rulebase is None or (site and site not in rulebase.sites()):
                continue
            for text in map(shown, rulebase.examples(site)):
                if _is_action(statement.node):
                    yield from self._giving(statement, text)
                else:
                    yield from (Draft(ways[0], given={"rawmsg": text}) for ways in self._entrances.values())

    def _giving(self, statement: Statement, text: str) -> Iterator[Draft]:
        """For which mmnormalize reads this text."""
        subject = subject_of(Parameters(action_settings(self._context.model, statement)))
        for path in self._paths.to.get(statement, []):
            draft = self._search.solve(path)
            moves = self._search.moves(draft, path.entry).of_property(subject, [Wish(EQUALS, text)]) if draft else ()
            yield from (move for move in moves if isinstance(move, Draft))

    def near(self, edited: Sequence[Location]) -> Iterator[Scenario]:
        statements = self._affected(edited)
        limit = self._search.tries + _WORK // (len(self._paths.to) + 100)
        stages = (self._into, self._variations, self._with_others)
        drafts: Iterator[Draft] = chain.from_iterable(
            round_robin([stage(statement) for statement in statements]) for stage in stages
        )
        if any(location.source not in self._context.model.sources for location in edited) or self._has_rulebase(
            statements
        ):
            drafts = round_robin([self._matching(None), drafts])
        while draft := self._search.next_within(drafts, limit):
            yield draft.scenario()

    def _has_rulebase(self, statements: Sequence[Statement]) -> bool:
        return any(map(self._context.rulebase, statements))

    def _affected(self, edited: Sequence[Location]) -> list[Statement]:
        """The edited statements that run, and for each other one, such as a template, those that use it."""
        context, model = self._context, self._context.model
        touched = [statement for statement in context.in_load_order if _touches(edited, self._own_text(statement))]
        names = {(name.kind, name.key) for statement in touched for name in statement.names if name.defines}
        users = [
            statement for statement in self._paths.to if any((name.kind, name.key) in names for name in statement.names)
        ]
        running = [statement for statement in touched if statement in self._paths.to and _runs(statement.node)]
        if any(location.source not in model.sources for location in edited):
            users += [
                statement
                for statement in self._paths.to
                if any(name.kind == "lookup table" for name in statement.names)
            ]
        if not users and len(running) < max(1, len(touched)):
            users = self._takers
        return list(dict.fromkeys([*running, *users[:_MOST_USERS]]))

    def _own_text(self, statement: Statement) -> Location:
        is_template = isinstance(statement.node, nodes.Object) and statement.node.kind == "template"
        return (self._context.model.extent if is_template else self._context.model.location)(statement)

    @cached_property
    def _takers(self) -> list[Statement]:
        """The statements whose running shows in a result."""
        return [statement for statement in self._paths.to if _shows(statement.node)]

    def _variations(self, statement: Statement) -> Iterator[Draft]:
        formula = self._paths.formula(statement)
        for path in self._paths.to.get(statement, []):
            if formula:
                yield from round_robin(
                    self._around(statement, path, atom, others) for atom, others in deciding(formula)
                )
            for draft in filter(None, [self._search.solve(path, [formula] if formula else [])]):
                moves = islice(self._moves_of_values(statement, draft, path.entry), _MOST_VARIATIONS)
                yield from round_robin(
                    [(draft._replace(**change) for change in VARIED), self._made(moves, draft, path.entry)]
                )
                repeats = self._repeats_before(statement)
                yield from (draft._replace(repeats=count) for count in (repeats - 1, repeats + 1) if repeats)
                yield from (draft._replace(entrance=entrance) for entrance in self._entrances[path.entry])

    def _around(self, statement: Statement, path: Path, atom: Atom, others: Sequence[Formula]) -> Iterator[Draft]:
        """On both sides of one comparison, while it alone decides, and what is inside or after would show it."""
        seen: list[Draft] = []
        for showing in self._ways_to_show(statement, path):
            for wanted in (True, False):
                start = self._search.solve(path, [*others, *showing, Literal(atom, wanted)])
                start = start or (None if showing else self._search.solve(path, [Literal(atom, wanted)]))
                if start and start not in seen:
                    seen.append(start)
                    moves = islice(self._search.moves(start, path.entry).of_atom(atom), _MOST_VARIATIONS)
                    yield from chain([start], self._made(moves, start, path.entry, atom))

    def _ways_to_show(self, statement: Statement, path: Path) -> Iterator[tuple[Formula, ...]]:
        """Nothing; then the other conditions of the first few statements that follow, inside the block or not."""
        own = self._paths.formula(statement)
        assert own
        decided = (*path.conditions, own, negated(own))
        later = (way for taker in self._takers for way in self._paths.to[taker] if way.entry == path.entry)
        rests = (
            tuple(part for part in way.conditions if part not in decided)
            for way in later
            if way.position > path.position
        )
        yield ()
        yield from islice(filter(None, rests), _MOST_INNER_RULES)

    def _moves_of_values(self, statement: Statement, draft: Draft, entry: str) -> Iterator[Move]:
        """To bring out what the statement computes, or what its templates do."""
        moves, model = self._search.moves(draft, entry), self._context.model
        if not isinstance(statement.node, nodes.If):
            for expression in nodes.expressions(statement.node):
                yield from moves.of_expression(expression)
        used = (model.templates.get(name.key) for name in statement.names if name.kind == "template")
        for name, pattern, extended in (found for template in used if template for found in _references(template)):
            wishes = wishes_for_regex(pattern, extended=extended) if pattern else [Wish(EQUALS, 'Sample "text"/1')]
            yield from moves.of_property(name, wishes)

    def _made(self, moves: Iterable[Move], draft: Draft, entry: str, atom: Atom | None = None) -> Iterator[Draft]:
        has_priorities = False
        for move in moves:
            if isinstance(move, Draft):
                yield move
            elif isinstance(move, Reach):
                yield from islice(self._into(move.statement), 1)
            elif isinstance(move, AnyPriority) and not has_priorities:
                has_priorities = True
                priorities = self._search.boundary_priorities(atom) if atom else range(0, 192, 9)
                yield from (draft._replace(priority=priority) for priority in priorities)

    def _with_others(self, statement: Statement) -> Iterator[Draft]:
        """Together with each other rule, the nearest first: an edit of the order or of a `stop` shows only there."""
        formula = self._paths.formula(statement)
        for path in self._paths.to.get(statement, []):
            own = (*path.conditions, *([formula] if formula else []))
            ways = [way for taker in self._takers for way in self._paths.to[taker] if way.entry == path.entry]
            for way in sorted(ways, key=lambda way: abs(way.position - path.position)):
                first = min(way, path, key=lambda either: either.position)
                if draft := self._search.solve(first, [*own, *way.conditions]):
                    yield draft


def _entrances(context: Context, events: Events) -> dict[str, list[Entrance]]:
    """By the name of the ruleset, with the default first."""
    inputs, model = events.inputs, context.model
    found = {inputs.default.ruleset.name: [Entrance(inputs.default.module)]}
    for entry, offered in zip(inputs.configured, inputs.offered, strict=True):
        if entry.module not in _SELF_WRITTEN:
            found.setdefault(entry.ruleset.name, []).append(Entrance(entry.module, offered.name))
    if model.incomplete or not inputs.configured:
        # An input that is out of sight may be bound to any ruleset.
        for ruleset in model.rulesets.values():
            found.setdefault(ruleset.name, [Entrance(ruleset=ruleset.name)])
    return found


def _touches(edited: Sequence[Location], place: Location) -> bool:
    """An empty span touches what is on either side of it."""
    start, end = place.span
    return any(source is place.source and span.start - 2 < end and start < span.end + 1 for source, span in edited)


def _is_action(node: nodes.Node) -> bool:
    return isinstance(node, nodes.LegacyAction) or (isinstance(node, nodes.Object) and node.kind == "action")


def _runs(node: nodes.Node) -> bool:
    return _is_action(node) or not isinstance(node, nodes.Object | nodes.Directive | nodes.LegacyTemplate)


def _shows(node: nodes.Node) -> bool:
    return (
        _is_action(node)
        or isinstance(node, nodes.Assignment)
        or (isinstance(node, nodes.Keyword) and node.text == "stop")
    )


def _references(template: Statement) -> Iterator[tuple[str, str, bool]]:
    """Each property in a template, with the regex that is applied to it, and whether that is extended."""
    for statement in template.walk():
        node = statement.node
        if isinstance(node, nodes.Object) and node.kind == "property":
            yield node.text("name"), node.text("regex.expression"), node.text("regex.type") == "ERE"
        for part in (node.parts or ()) if isinstance(node, nodes.Object | nodes.LegacyTemplate) else ():
            if isinstance(part, nodes.Reference) and isinstance(part.extract, nodes.Pattern):
                yield part.name.text, part.extract.regex.value, part.extract.extended
            elif isinstance(part, nodes.Reference):
                yield part.name.text, "", False
