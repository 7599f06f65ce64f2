"""The changes to a draft that may turn a comparison. They follow its operands back to the event."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from ipaddress import ip_address, ip_network
from itertools import islice
from typing import NamedTuple

from rulels.core.text import Span
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.runtime.priorities import HIGHEST_PRIORITY, PRIORITY_NAMES
from rulels.dialects.rsyslog.evaluate.runtime.properties import canonical
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.evaluate.scenarios.conditions import Atom
from rulels.dialects.rsyslog.evaluate.scenarios.drafts import ELEMENT, USUAL, Draft, Entrance, Wording
from rulels.dialects.rsyslog.evaluate.scenarios.origins import Origins
from rulels.dialects.rsyslog.evaluate.scenarios.texts import (
    CONTAINS,
    ENDS,
    EQUALS,
    LACKS,
    STARTS,
    Wish,
    names_for,
    text_of,
    wishes_for,
    wishes_for_regex,
    with_group,
)
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_DEEPEST = 5
_MOST_ITEMS = 30
_MOST_REPEATS = 200
_FILTERS = {"isequal": "==", "isempty": "=="}
_CLOCK_PARTS = {"$year": "year", "$month": "month", "$day": "day", "$hour": "hour", "$minute": "minute"}
_MONDAY_NOON = datetime(2026, 10, 12, 12, 20, tzinfo=UTC)
_SET_BY_INPUT = ("inputname", "syslogtag", "programname", "app-name")


class Reach(NamedTuple):
    """The wish that a statement should run, which takes a search of its own."""

    statement: Statement


class AnyPriority:
    """The wish for another priority. Which ones are worth trying depends on the other conditions."""


type Move = Draft | Reach | AnyPriority
# The priorities in the order in which they are tried: the facilities, each with the commonest severities first.
PRIORITIES = sorted(range(HIGHEST_PRIORITY + 1), key=lambda number: (number < 8, number >> 3, (6 - number) % 8))


class Moves:
    """For one draft. `entrances` are the ways into the ruleset that it enters."""

    def __init__(self, context: Context, origins: Origins, draft: Draft, entrances: Sequence[Entrance]) -> None:
        self._context = context
        self._origins = origins
        self._draft = draft
        self._entrances = entrances

    def of_atom(self, atom: Atom) -> Iterator[Move]:
        node = atom.statement.node
        if isinstance(node, nodes.Foreach) and atom.expression:
            yield from self.towards(atom.expression, Wish(EQUALS, "a"), 0, (ELEMENT,))
        elif atom.expression:
            yield from self.of_expression(atom.expression)
        elif isinstance(node, nodes.PropertyFilter):
            operation = node.operation.text.lower()
            value = node.value.value if node.value and operation != "isempty" else ""
            if operation.endswith("regex"):
                wishes = wishes_for_regex(value, extended=operation == "ereregex")
            else:
                wishes = wishes_for(_FILTERS.get(operation, operation), value)
            yield from self.of_property(node.name.text, wishes)
        else:
            yield AnyPriority()

    def of_property(self, name: str, wishes: Iterable[Wish]) -> Iterator[Move]:
        """`name` is spelt as in a template."""
        variable = nodes.Variable(Span(0, 0), "$" + re.sub(r"^\$(?=[!./])", "", name))
        for wish in wishes:
            yield from self.towards(variable, wish, 0)

    def of_expression(self, expression: nodes.Expression, depth: int = 0) -> Iterator[Move]:
        """To either side of every comparison in it. An expression that is none is compared with 0."""
        found = False
        for subject, wish in self._comparisons(expression):
            found = True
            yield from self.towards(subject, wish, depth)
        for text in () if found else ("1", "0", "x"):
            yield from self.towards(expression, Wish(EQUALS, text, text != "x"), depth)

    def _comparisons(self, expression: nodes.Expression) -> Iterator[tuple[nodes.Expression, Wish]]:
        for node in nodes.walk(expression):
            if isinstance(node, nodes.Chain) and node.operators[0].text not in ("and", "or", *"+-*/%&"):
                left, right = map(nodes.ungrouped, node.operands[:2])
                constants = self._constants(right) or self._constants(left)
                subjects = [side for side in (left, right) if not self._constants(side)]
                for constant in constants or ("web1", 7):
                    yield from (
                        (side, wish) for wish in wishes_for(node.operators[0].text, constant) for side in subjects
                    )
            elif isinstance(node, nodes.FunctionCall) and node.arguments:
                yield from ((node.arguments[0], wish) for wish in self._wishes_of_call(node))

    def _wishes_of_call(self, call: nodes.FunctionCall) -> Iterator[Wish]:
        """For the first argument of a function that tests it."""
        name = call.name.text.lower()
        second = next((str(value) for argument in call.arguments[1:2] for value in self._constants(argument)), None)
        if name.startswith(("re_", "pcre_")) and second is not None:
            yield from wishes_for_regex(second)
        elif name == "is_in_subnet" and second:
            with suppress(ValueError):
                network = ip_network(second, strict=False)
                for address in (network[-1] - 1, network[0], network[-1], network[-1] + 1, network[0] - 1):
                    yield Wish(EQUALS, str(address))
        elif name == "exists":
            yield from (Wish(EQUALS, "yes"), Wish(LACKS, ""))

    def _constants(self, node: nodes.Expression) -> list[str | int]:
        match node:
            case nodes.String():
                return [self._context.model.expand(node) or ""]
            case nodes.Number():
                return [node.value]
            case nodes.Array():
                return [item.value for item in node.items[:_MOST_ITEMS]]
            case nodes.FunctionCall(name=nodes.Word(text="ipv42num" | "ip42num"), arguments=(nodes.String() as text,)):
                with suppress(ValueError):
                    return [int(ip_address(text.value))]
        return []

    def towards(self, node: nodes.Expression, wish: Wish, depth: int, below: tuple[str, ...] = ()) -> Iterator[Move]:
        """So that the expression's value, or its member at the path `below`, grants the wish."""
        node = nodes.ungrouped(node)
        if depth > _DEEPEST:
            return
        if isinstance(node, nodes.Variable):
            yield from self._of_variable(node, wish, depth, below) if node.is_json else self._of_property(node, wish)
        elif isinstance(node, nodes.FunctionCall):
            yield from self._of_call(node, wish, depth)
        elif isinstance(node, nodes.Chain) and node.operators[0].text == "&":
            text = wish.text
            for constant in (str(value) for operand in node.operands for value in self._constants(operand)):
                text = text.replace(constant, "", 1)
            for operand in node.operands:
                yield from self.towards(operand, wish._replace(text=text), depth + 1)
        elif isinstance(node, nodes.Chain) and node.operators[0].text not in "+-*/%":
            yield from self.of_expression(node, depth + 1)
        else:
            for operand in nodes.children(node):
                yield from self.towards(operand, wish, depth + 1)

    def _of_call(self, call: nodes.FunctionCall, wish: Wish, depth: int) -> Iterator[Move]:
        name = call.name.text.lower()
        constants = [next(iter(self._constants(argument)), None) for argument in call.arguments]
        if name == "prifilt":
            yield AnyPriority()
        elif name == "lookup" and len(constants) == 2:
            for key in self._table_keys(str(constants[0]), wish):
                yield from self.towards(call.arguments[1], key, depth + 1)
        elif name == "parse_json" or (name == "script_error" and self._origins.cookies):
            yield from self._parsed_or_not()
        elif call.arguments:
            for inner in (*self._wishes_of_call(call), *_undone(name, constants, wish)):
                yield from self.towards(call.arguments[0], inner, depth + 1)

    def _table_keys(self, name: str, wish: Wish) -> Iterator[Wish]:
        table = self._context.table(name)
        if isinstance(table, str):
            return
        if table.has_patterns:
            yield from (
                key for pattern in table.keys[:_MOST_ITEMS] for key in islice(wishes_for_regex(shown(pattern)), 2)
            )
            return
        for key in sorted(table.keys, key=lambda key: shown(table.find(key)) != wish.text)[:_MOST_ITEMS]:
            yield from islice(wishes_for("==", shown(key)), 1, 4 if key.isdigit() else 2)

    def _of_variable(self, node: nodes.Variable, wish: Wish, depth: int, below: tuple[str, ...]) -> Iterator[Move]:
        draft, origins = self._draft, self._origins
        path = (*origins.path_of(node.name), *below)
        for statement, value, rest in origins.assignments(path):
            yield Reach(statement)
            yield from self.towards(value, wish, depth + 1, rest)
        value_of_field = int(wish.text) if wish.is_number else text_of(wish)
        for cookie, rest in origins.json_sources(path):
            others = {known: value for known, value in draft.fields.items() if known != rest}
            yield draft._replace(
                cookie=cookie, fields=others if wish.relation == LACKS else {**others, rest: value_of_field}
            )
        for name, text in origins.extracted(path, text_of(wish)):
            yield from self.of_property(name, [Wish(EQUALS, text)])
        if path[:2] == ("!", "metadata"):
            yield from self._by_other_inputs()
        if origins.is_counter(path) and wish.text.isdecimal():
            counts = (int(wish.text) - 1, int(wish.text))
            yield from (draft._replace(repeats=count) for count in counts if 0 <= count <= _MOST_REPEATS)
        if path[0] == "!" and origins.has_outside_variables and not below:
            others_given = {name: value for name, value in draft.given.items() if name != node.name}
            yield draft._replace(
                given=others_given if wish.relation == LACKS else {**others_given, node.name: value_of_field}
            )

    def _of_property(self, node: nodes.Variable, wish: Wish) -> Iterator[Move]:
        draft, name = self._draft, canonical(node.name[1:])
        if name in _SET_BY_INPUT and wish.relation != LACKS:
            yield from self._by_other_inputs(wish.text)
        if name in PRIORITY_NAMES:
            yield AnyPriority()
        elif name in ("msg", "rawmsg", "rawmsg-after-pri", "jsonmesg"):
            yield from (draft._replace(wording=wording) for wording in _reworded(draft.wording, wish))
            if name == "rawmsg" and wish.relation == EQUALS:
                yield draft._replace(given={**draft.given, "rawmsg": wish.text or " "})
            if draft.cookie is not None and wish.relation != CONTAINS:
                yield draft._replace(cookie=None, wording=next(_reworded(draft.wording, wish)))
        elif name == "parsesuccess":
            yield from self._parsed_or_not()
        elif name in (*USUAL, "syslogtag", "app-name", "protocol-version"):
            yield from self._of_header("programname" if name == "app-name" else name, wish)
        elif name == "inputname":
            yield from self._by_other_inputs()
            if self._context.model.incomplete:
                yield draft._replace(given={**draft.given, name: text_of(wish)})
        elif name == "$myhostname":
            yield draft._replace(given={**draft.given, name: text_of(wish)})
        elif moment := _moment(draft.now or _MONDAY_NOON, name.removesuffix("-utc"), wish.text):
            yield draft._replace(now=moment)

    def _of_header(self, name: str, wish: Wish) -> Iterator[Draft]:
        draft = self._draft
        for value in names_for(wish, draft.value(name), is_address=name == "fromhost-ip"):
            if name == "syslogtag" and wish.relation in (STARTS, CONTAINS) and not re.search(r"[\[\]:]", wish.text):
                yield draft.with_property("programname", value if value != wish.text + "1" else wish.text)
            elif name == "structured-data" and wish.relation != EQUALS and not value.startswith("["):
                yield draft.with_property(name, f"[{wish.text}]")
            elif name == "syslogtag" and wish.relation == STARTS:
                yield draft.with_property(name, wish.text + ("712]:" if wish.text.endswith("[") else ""))
            else:
                yield draft.with_property(name, value)

    def _parsed_or_not(self) -> Iterator[Move]:
        draft = self._draft
        yield from (draft._replace(cookie=cookie) for cookie in (*self._origins.cookies, None))
        for name, text in self._origins.normalized_texts():
            yield from self.of_property(name, [Wish(EQUALS, text)])

    def _by_other_inputs(self, mentioning: str = "") -> Iterator[Draft]:
        for entrance in self._entrances:
            if mentioning.lower() in self._origins.marks_of(entrance):
                yield self._draft._replace(entrance=entrance)


def _reworded(wording: Wording, wish: Wish) -> Iterator[Wording]:
    relation, text, _ = wish
    if relation == LACKS:
        yield wording.without(text)
    elif relation == EQUALS:
        yield Wording(text)
    elif wording.exact is not None:
        yield Wording({STARTS: f"{text} {wording.exact}"}.get(relation, f"{wording.exact} {text}"))
    elif relation == CONTAINS:
        yield wording._replace(words=(*wording.words, text) if text not in wording.words else wording.words)
    else:
        yield wording._replace(end=text) if relation == ENDS else wording._replace(start=text)


def _undone(function: str, constants: Sequence[str | int | None], wish: Wish) -> Iterator[Wish]:
    """What a function's first argument should be for its result to grant the wish."""
    text, second, third = text_of(wish), *[*constants, None, None][1:3]
    number = int(wish.text) if re.fullmatch(r"[0-9]{1,10}", wish.text) else None
    if wish.relation == LACKS:
        yield wish
    elif function == "field" and second is not None and isinstance(third, int) and third < _MOST_REPEATS:
        delimiter = chr(second % 128) if isinstance(second, int) else second
        before = ["" if (delimiter, at) == (" ", 0) else f"f{at + 1}" for at in range(third - 1)]
        yield from (
            Wish(relation, delimiter.join([*before, text, *after]))
            for relation, after in ((STARTS, [""]), (EQUALS, []))
        )
    elif function == "substring" and isinstance(second, int) and second < _MOST_REPEATS:
        yield Wish(STARTS, " task 42".ljust(second, ".")[:second] + text)
    elif function == "strlen" and number is not None and number < 10_000:
        yield Wish(EQUALS, (" long text" * number)[:number])
    elif function in ("ipv42num", "ip42num") and number is not None and number < 2**32:
        yield Wish(EQUALS, str(ip_address(number)))
    elif function.startswith("re_extract") and isinstance(second, str) and len(constants) > 3:
        yield with_group(second, constants[3] if isinstance(constants[3], int) else 0, text)
    else:
        yield from (wish, wish._replace(text=wish.text.swapcase(), is_number=False))


def _moment(now: datetime, name: str, text: str) -> datetime | None:
    """The time at which a property of the clock has this value."""
    changes: dict[str, Callable[[int], datetime]] = {
        "$wday": lambda day: now.replace(year=2026, month=10, day=11 + day),
        "$hhour": lambda half: now.replace(minute=half * 30),
        "$qhour": lambda quarter: now.replace(minute=quarter * 15),
    }
    with suppress(ValueError, OverflowError):
        if name == "$now":
            return datetime.combine(datetime.fromisoformat(text), now.timetz())
        if name in _CLOCK_PARTS:
            return now.replace(**{_CLOCK_PARTS[name]: int(text)})  # type: ignore[arg-type]
        if name in changes:
            return changes[name](int(text))
    return None
