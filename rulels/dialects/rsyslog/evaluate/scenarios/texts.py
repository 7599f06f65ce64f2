"""Texts that lie on either side of a comparison."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from rulels.core.regexes import RegexError, posix
from rulels.core.regexes.examples import text_for

EQUALS, STARTS, ENDS, CONTAINS, LACKS = "==", "startswith", "endswith", "contains", "lacks"
_RELATIONS = {
    "startswith": STARTS,
    "startswith_i": STARTS,
    "endswith": ENDS,
    "contains": CONTAINS,
    "contains_i": CONTAINS,
}
_ATOMS = re.compile(r"\[\^?+\]?+(?:\[[:.=].{1,10}?[:.=]\]|[^\]])*+\]|\\.|.", re.DOTALL)
_SPECIAL_WHEN_EXTENDED = "(){}|+?"
_MOST_ALTERNATIVES = 8


class Wish(NamedTuple):
    """That a value should be, start with, end with, contain or lack this text."""

    relation: str
    text: str
    is_number: bool = False


def wishes_for(operator: str, literal: str | int) -> Iterator[Wish]:
    """First the one that is surest to make the comparison fail, then one that makes it hold, then near misses."""
    text, relation = str(literal), _RELATIONS.get(operator, EQUALS)
    yield Wish(LACKS, text)
    if re.fullmatch(r"-?[0-9]{1,18}", text) and relation == EQUALS:
        yield from (Wish(EQUALS, str(int(text) + step), isinstance(literal, int)) for step in (0, 1, -1))
    if isinstance(literal, str):
        yield from (Wish(other, text) for other in dict.fromkeys((relation, EQUALS, CONTAINS, STARTS, ENDS)))
        yield from (Wish(relation, near) for near in (text[:-1], text.swapcase(), text[1:], text + "1") if near != text)


def wishes_for_regex(pattern: str, *, extended: bool = True) -> Iterator[Wish]:
    atoms = _ATOMS.findall(pattern)
    for example, relation in _examples(atoms if extended else [_as_extended(atom) for atom in atoms]):
        yield from wishes_for(relation, example) if example else ()
    # What the pattern would mean in the other syntax, or as plain text, is a near miss.
    yield from (
        Wish(CONTAINS, text) for text in (text_for("".join(map(_as_extended, atoms))), text_for(pattern), pattern)
    )


def with_group(pattern: str, group: int, text: str) -> Wish:
    """A match in which this group has the text."""
    example, relation = next(_examples(_ATOMS.findall(pattern)))
    with suppress(RegexError):
        regex = posix(pattern)
        if (found := regex.search(example)) and 0 <= group <= regex.groups and found.start(group) >= 0:
            example = example[: found.start(group)] + text + example[found.end(group) :]
    return Wish(relation, example)


def _as_extended(atom: str) -> str:
    """A backslash turns these on in the basic syntax, and off in the extended one."""
    if atom[-1] not in _SPECIAL_WHEN_EXTENDED or len(atom) > 2:
        return atom
    return atom[-1] if len(atom) == 2 else "\\" + atom


def _examples(atoms: list[str]) -> Iterator[tuple[str, str]]:
    """Matches of the pattern, each with where in the subject it must stand."""
    longer = ["{3}" if atom == "+" else "{2}" if atom == "*" else "{1}" if atom == "?" else atom for atom in atoms]
    for form in (longer, atoms, *islice(_alternatives(atoms), _MOST_ALTERNATIVES)):
        opens, closes = "^" in form[:3], "$" in form[-2:]
        yield text_for("".join(form)), EQUALS if opens and closes else STARTS if opens else ENDS if closes else CONTAINS


def _alternatives(atoms: list[str]) -> Iterator[list[str]]:
    """For each `|`, the pattern without the alternatives before it."""
    starts = [0]
    for at, atom in enumerate(atoms):
        if atom == "(":
            starts.append(at + 1)
        elif atom == ")" and len(starts) > 1:
            starts.pop()
        elif atom == "|":
            yield atoms[: starts[-1]] + atoms[at + 1 :]


def names_for(wish: Wish, current: str, *, is_address: bool) -> Iterator[str]:
    """Values of a host name, a tag or the like that grant the wish."""
    relation, text, _ = wish
    if relation == LACKS:
        if text.lower() in current.lower():
            yield from ("198.51.100.23", "10.9.8.7") if is_address else ("db2", "x9")
    elif relation == EQUALS:
        yield text
    elif is_address:
        yield _address(relation, text)
    elif relation == STARTS:
        yield from (text + "1", text + current)
    elif relation == ENDS:
        yield from ("a" + text, current + text)
    else:
        yield from (text, f"a{text}1", current + text)


def _address(relation: str, text: str) -> str:
    if ":" in text:
        return text + "1"
    if relation == ENDS:
        return ".".join(["10"] * (3 - text.count(".")) + ["10" * text.startswith(".") + text])
    text = "10" * text.startswith(".") + text + "7" * text.endswith(".")
    return text + ".7" * (3 - text.count("."))


def text_of(wish: Wish) -> str:
    """A whole value that grants the wish."""
    forms = {EQUALS: "{}", STARTS: "{}1", ENDS: "a{}", CONTAINS: "a{}1", LACKS: "other"}
    return forms[wish.relation].replace("{}", wish.text)
