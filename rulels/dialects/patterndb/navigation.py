"""Names, the outline, colours, sample events and the list of examples."""

import re
from collections.abc import Iterator

from rulels.core import evaluation
from rulels.core.assist import Kind, Occurrence, Sample, Symbol, Token, TokenType
from rulels.core.diagnostics import Severity
from rulels.core.text import Location, Source, Span
from rulels.core.wording import quoted
from rulels.core.xml import assist
from rulels.dialects.patterndb.catalog import ALIASES, is_built_in
from rulels.dialects.patterndb.database import Database
from rulels.dialects.patterndb.examples import Runner
from rulels.dialects.patterndb.model import Rule, Ruleset, Use, Written
from rulels.dialects.patterndb.nodes import Literal, Parser

_NAME, _BARE_NAME = "name", "name used without braces"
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


def occurrences(source: Source, database: Database) -> Iterator[Occurrence]:
    """A name belongs to its rule; to the ruleset if the program pattern sets it; and correlating rules share theirs."""
    found: list[tuple[str, str, Span, bool]] = []
    bare: set[str] = set()
    for start, ruleset, _ in database.rulesets:
        of_program = {name for written in ruleset.patterns for name in written.types}
        found += [(f"{start}:{name}", name, span.shift(start), True) for name, span in _captures(ruleset.patterns)]
        for at, rule in ruleset.rules:
            own = "context" if rule.correlated else start + at
            for name, span, defines, braced in _names(rule):
                key = f"{start if name in of_program else own}:{name}"
                found.append((key, name, span.shift(start + at), defines))
                if not braced:
                    bare.add(key)
    defined = {key for key, _, _, defines in found if defines}
    for key, name, span, defines in dict.fromkeys(found):
        fixed = key not in defined or is_built_in(name)
        yield Occurrence(_BARE_NAME if key in bare else _NAME, key, Location(source, span), defines, fixed)


def _captures(patterns: list[Written]) -> Iterator[tuple[str, Span]]:
    for written in patterns:
        for parser in written.pattern.parsers:
            if parser.name:
                yield ALIASES.get(parser.name, parser.name), written.text.span_of(*parser.name_span)


def _names(rule: Rule) -> Iterator[tuple[str, Span, bool, bool]]:
    """Each name in a rule: where it is, whether it is set there, and whether any name could be written there."""
    yield from ((name, span, True, True) for name, span in _captures(rule.patterns))
    yield from ((value.name.value, value.name.span, True, True) for value in rule.values + rule.action_values)
    yield from ((name.value, name.span, False, True) for example in rule.examples for name in example.names)
    for use in rule.uses:
        for each in use.template.references:
            yield ALIASES.get(each.name, each.name), use.text.span_of(*each.name_span), False, each.braced


def refuse_name(kind: str, name: str) -> str | None:
    if is_built_in(name):
        return f"{quoted(name)} is one of syslog-ng's own names"
    if not re.fullmatch(r"[^\s@:{}()$<>&\"'\\]+", name):
        return "a name cannot hold white space, quotes, brackets or any of `@ : $ & \\`"
    if kind == _BARE_NAME and not re.fullmatch(r"\w+", name, re.ASCII):
        return f"{quoted(name)} needs braces in a template; first write each `$name` as `${{name}}`"
    return None


def symbols(database: Database) -> Iterator[Symbol]:
    for start, ruleset, _ in database.rulesets:
        rules = [_symbol(rule, start + at, "id", Kind.EVENT, []) for at, rule in ruleset.rules]
        yield _symbol(ruleset, start, "name", Kind.NAMESPACE, rules)


def _symbol(part: Rule | Ruleset, start: int, key: str, kind: Kind, children: list[Symbol]) -> Symbol:
    named = part.given.get(key)
    name = named.value.strip() if named else ""
    name_span = named.text.span if named and name else part.head
    detail = " ".join(part.patterns[0].text.value[:200].split()) if part.patterns else ""
    unnamed = "rule" if isinstance(part, Rule) else "ruleset"
    return Symbol(name or unnamed, kind, Span(start, start + part.length), name_span.shift(start), detail, children)


def tokens(database: Database) -> Iterator[Token]:
    yield from assist.tokens(database.document)
    for start, ruleset, _ in database.rulesets:
        for at, part in [(0, ruleset), *ruleset.rules]:
            own = [token for written in part.patterns for token in _pattern_tokens(written)]
            if isinstance(part, Rule):
                own += [token for use in part.uses for token in _template_tokens(use)]
            yield from (Token(span.shift(start + at), type) for span, type in own if span.end > span.start)


def _pattern_tokens(written: Written) -> Iterator[Token]:
    span_of = written.text.span_of
    for part in written.pattern.parts:
        if isinstance(part, Literal):
            yield Token(span_of(*part.span), TokenType.STRING)
            continue
        yield Token(span_of(*part.span), TokenType.OPERATOR)
        yield Token(span_of(*part.type_span), TokenType.FUNCTION)
        yield Token(span_of(*part.name_span), TokenType.VARIABLE)
        yield Token(span_of(*part.argument_span), TokenType.REGEXP if part.kind == "PCRE" else TokenType.PARAMETER)


def _template_tokens(use: Use) -> Iterator[Token]:
    yield from (Token(use.text.span_of(*each.span), TokenType.VARIABLE) for each in use.template.references)
    yield from (Token(use.text.span_of(*each.name_span), TokenType.FUNCTION) for each in use.template.calls)


def samples(database: Database) -> Iterator[Sample]:
    found = [
        Sample(rule.head.shift(start + at), f"Evaluate rule {rule.id}".strip(), _event(ruleset, rule))
        for start, ruleset, _ in database.rulesets
        for at, rule in ruleset.rules
    ]
    yield Sample(
        Span(0, 0), "Evaluate this database", found[0].event if found else {"PROGRAM": "app", "MESSAGE": "started"}
    )
    yield from found


def _event(ruleset: Ruleset, rule: Rule) -> dict[str, str]:
    """The rule's own first example, or else a message made up to fit its pattern."""
    example = next((each for each in rule.examples if each.message), None)
    if example and example.program:
        return example.event
    message = example.event["MESSAGE"] if example else _made_up(rule.patterns)
    return {"PROGRAM": _made_up(ruleset.patterns), "MESSAGE": message}


def _made_up(patterns: list[Written]) -> str:
    parts = patterns[0].pattern.parts if patterns else ()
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
    return _SAMPLES.get(parser.kind, "text")


def examples(source: Source, database: Database) -> Iterator[evaluation.Example]:
    for rule, example, _, notes in Runner(database):
        failures = [
            each.finding
            for each in notes
            if each.finding.severity is Severity.ERROR or each.finding.code == "example-too-slow"
        ]
        number = f", example {rule.examples.index(example) + 1}" if len(rule.examples) > 1 else ""
        where = Location(
            source, (example.message.span if example.message else example.span).shift(database.starts[rule])
        )
        failure = "\n".join(filter(None, (line for each in failures for line in (each.message, each.help))))
        yield evaluation.Example(f"rule {rule.id}{number}", where, example.event, failure)
