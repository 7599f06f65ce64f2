"""The events that a database offers for evaluation and tests: its examples, or messages made up to fit."""

from collections.abc import Iterator

from rulels.core.assist import Sample
from rulels.core.regexes.examples import text_for
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.rules import Rule, Ruleset, SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Literal, Parser

_SAMPLES = {
    "NUMBER": "42",
    "FLOAT": "1.5",
    "IPv4": "192.0.2.1",
    "IPvANY": "192.0.2.1",
    "IPv6": "2001:db8::1",
    "HOSTNAME": "host.example.org",
    "EMAIL": "ann@example.org",
    "MACADDR": "02:00:5e:10:00:01",
    "LLADDR": "02",
}


def samples(database: Database) -> Iterator[Sample]:
    found = [
        Sample(rule.head.shift(start + at), f"Evaluate rule {rule.id}".strip(), _event(ruleset, rule))
        for start, ruleset, _ in database.rulesets
        for at, rule in ruleset.rules
    ]
    yield Sample.of_file(found[0].event if found else {"PROGRAM": "app", "MESSAGE": "started"})
    yield from found


def _event(ruleset: Ruleset, rule: Rule) -> dict[str, str]:
    """The rule's own first example, or else a message made up to fit its pattern."""
    example = next((each for each in rule.examples if each.message), None)
    if example and example.program:
        return example.event
    message = example.event["MESSAGE"] if example else _made_up(rule.patterns)
    return {"PROGRAM": _made_up(ruleset.patterns), "MESSAGE": message}


def _made_up(patterns: list[SourcePattern]) -> str:
    parts = patterns[0].parsed.parts if patterns else ()
    return "".join(part.text if isinstance(part, Literal) else _fitting(part) for part in parts)


def _fitting(parser: Parser) -> str:
    argument = parser.argument or ""
    match parser.kind:
        case "ESTRING":
            return "text" + argument
        case "QSTRING":
            return f"{argument[:1]}text{argument[1:2] or argument[:1]}"
        case "SET" | "OPTIONALSET":
            return argument[:1]
        case "PCRE":
            return text_for(argument)
    return _SAMPLES.get(parser.kind, "text")
