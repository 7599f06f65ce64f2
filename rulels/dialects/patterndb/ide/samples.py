"""The events that the Evaluate lens offers: a rule's own example, or a message made up to fit."""

from collections.abc import Iterator

from rulels.core.assist import Sample
from rulels.dialects.patterndb.evaluate.samples import fitting_text
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.rules import Rule, Ruleset, SourcePattern


def samples(database: Database) -> Iterator[Sample]:
    found = [
        Sample(rule.head.shift(start + at), f"Evaluate rule {rule.id}".strip(), _event(ruleset, rule))
        for start, ruleset, _ in database.rulesets
        for at, rule in ruleset.rules
    ]
    yield Sample.of_file(found[0].event if found else {"PROGRAM": "app", "MESSAGE": "started"})
    yield from found


def _event(ruleset: Ruleset, rule: Rule) -> dict[str, str]:
    example = next((example for example in rule.examples if example.message), None)
    if example and example.program:
        return example.event
    message = example.event["MESSAGE"] if example else _made_up(rule.patterns)
    return {"PROGRAM": _made_up(ruleset.patterns), "MESSAGE": message}


def _made_up(patterns: list[SourcePattern]) -> str:
    return fitting_text(patterns[0], {}) if patterns else ""
