"""Says where a message and a pattern differ, and why one pattern beat another."""

from operator import itemgetter
from string import ascii_letters
from typing import NamedTuple

from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.patterndb.data.catalog import PARSERS
from rulels.dialects.patterndb.data.options import NESTED_QUOTES
from rulels.dialects.patterndb.model.database import Entry, RuleIndex
from rulels.dialects.patterndb.model.radix import NEAREST, follow
from rulels.dialects.patterndb.model.rules import SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Literal, Parser
from rulels.kit.matching import count_characters, from_octets, to_octets

_SHOWN = 30


class Mismatch(NamedTuple):
    """Where a pattern fails: after `at` characters of the message, at `span` of the pattern's decoded text."""

    at: int
    span: Span
    expected: str
    found: str
    hint: str = ""

    @property
    def reason(self) -> str:
        found = quoted(self.found, _SHOWN) if self.found else "the end of the message"
        return f"expected {self.expected}, found {found}{self.hint}"


def find_mismatch(pattern: SourcePattern, octets: str) -> Mismatch | None:
    """None if the pattern matches, or has nothing to match."""
    taken, at, count, _ = follow(pattern.route, octets)
    if len(taken) == len(pattern.route):
        return None
    part, text = pattern.parsed.parts[len(taken)], from_octets(octets)
    if text is not octets:
        at = count_characters(octets, at)
    if isinstance(part, Parser):
        return Mismatch(at, part.span, _wanted(part), text[at:], _nesting_hint(part, text[at:]))
    if not part.text.isascii():
        count = count_characters(to_octets(part.text), count)
    start = part.span.start + count + part.text.count("@", 0, count)
    # Words are quoted whole: "expected `port`, found `prt`" reads better than `ort` and `rt`.
    back = count - len(part.text[:count].rstrip(ascii_letters))
    return Mismatch(at, Span(start, part.span.end), quoted(part.text[count - back :], _SHOWN), text[at - back :])


def _nesting_hint(parser: Parser, rest: str) -> str:
    """A QSTRING that finds both its quotes can fail only because they nest."""
    quotes = parser.argument or ""
    if parser.kind != "QSTRING" or len(quotes) < 2 or rest[:1] != quotes[0] or quotes[1] not in rest[1:]:
        return ""
    return f"; from syslog-ng {NESTED_QUOTES}, each further {quoted(quotes[0])} needs a {quoted(quotes[1])} of its own"


def _wanted(parser: Parser) -> str:
    argument = quoted(parser.argument or "", _SHOWN)
    match parser.kind:
        case "ESTRING":
            return f"text that ends in {argument}" if parser.argument else "more text"
        case "QSTRING":
            return f"text quoted by {argument}"
        case "SET":
            return f"one of {argument}"
        case "OPTIONALSET":
            return "more text"
        case "PCRE":
            return f"a match for {argument}"
    return PARSERS[parser.kind].wanted


def nearest_misses(index: RuleIndex, octets: str) -> list[tuple[Entry, Mismatch]]:
    """The patterns that get furthest into a message without matching it, one for each rule."""
    misses: list[tuple[Entry, Mismatch]] = []
    seen: set[object] = set()
    for reach, node, _ in sorted(index.tree.explore(octets), key=itemgetter(0), reverse=True):
        # Those that fail at the first character are only worth naming when there is nothing better.
        if reach == 0 and misses:
            break
        for entry in node.below:
            if entry.rule not in seen:
                seen.add(entry.rule)
                if mismatch := find_mismatch(entry.pattern, octets):
                    misses.append((entry, mismatch))
                if len(misses) == NEAREST:
                    return misses
    return misses


def competitors(index: RuleIndex, octets: str, winner: Entry) -> list[tuple[Entry, bool]]:
    """The other patterns that match, each with whether it takes the whole message."""
    return [
        (node.entry, reach == len(octets))
        for reach, node, arrived in index.tree.explore(octets)
        if arrived and node.entry is not None and node.entry != winner
    ]


def why_lost(loser: SourcePattern, winner: SourcePattern, octets: str) -> str:
    """Why a pattern that matches is not the one chosen."""
    if follow(loser.route, octets).at != len(octets) == follow(winner.route, octets).at:
        return "it takes only the start of the message, and a pattern that takes all of it wins"
    for index, (ours, theirs) in enumerate(zip(loser.route, winner.route, strict=False)):
        if isinstance(ours, str) and isinstance(theirs, str):
            if ours != theirs:
                break
        elif isinstance(theirs, str) or isinstance(ours, str):
            break
        elif ours.key != theirs.key:
            first = winner.parsed.parts[index].span.of(winner.text.value)
            return f"{quoted(first)} comes earlier in the file at this point, and so is tried first"
    else:
        return "a longer pattern that starts the same way is tried first"
    if index + 1 == len(loser.route) and isinstance(loser.parsed.parts[index], Literal):
        return "a longer pattern that starts the same way is tried first"
    return "literal text is tried before a parser"
