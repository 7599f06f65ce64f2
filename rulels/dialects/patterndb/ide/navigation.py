"""Names, the outline and colours."""

import re
from collections.abc import Iterator

from rulels.core.assist import Kind, Occurrence, Symbol, Token, TokenType
from rulels.core.text import Location, Source, Span
from rulels.core.wording import one_line, quoted
from rulels.core.xml import assist
from rulels.dialects.patterndb.data.catalog import ALIASES, is_built_in
from rulels.dialects.patterndb.model.actions import SourceTemplate
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.rules import Rule, Ruleset, SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Filter, Literal

_NAME, _BARE_NAME = "name", "name used without braces"


def occurrences(source: Source, database: Database) -> Iterator[Occurrence]:
    """A name belongs to its rule; to the ruleset if the program pattern sets it; and correlating rules share theirs."""
    found: list[tuple[str, str, Span, bool]] = []
    bare: set[str] = set()
    for start, ruleset, _ in database.rulesets:
        of_program = {name for pattern in ruleset.patterns for name in pattern.types}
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


def _captures(patterns: list[SourcePattern]) -> Iterator[tuple[str, Span]]:
    for pattern in patterns:
        for parser in pattern.parsed.parsers:
            if parser.name:
                yield ALIASES.get(parser.name, parser.name), pattern.text.span_of(*parser.name_span)


def _names(rule: Rule) -> Iterator[tuple[str, Span, bool, bool]]:
    """Each name in a rule: where it is, whether it is set there, and whether any name could be written there."""
    yield from ((name, span, True, True) for name, span in _captures(rule.patterns))
    values = [value for action in rule.actions for value in action.values] + rule.values
    yield from ((value.name.value, value.name.span, True, True) for value in values)
    yield from ((name.value, name.span, False, True) for example in rule.examples for name in example.names)
    for source in rule.templates:
        for reference in source.template.references:
            yield (
                ALIASES.get(reference.name, reference.name),
                source.text.span_of(*reference.name_span),
                False,
                reference.braced,
            )


def refuse_name(kind: str, name: str) -> str | None:
    if is_built_in(name):
        return f"{quoted(name)} is one of syslog-ng's own names"
    if not re.fullmatch(r"[^\s@:{}()$<>&\"'\\]+", name):
        return "a name cannot hold white space, quotes, brackets or any of `@ : $ & \\`"
    if kind == _BARE_NAME and not re.fullmatch(r"\w+", name, re.ASCII):
        return f"{quoted(name)} needs braces in a template; first write each `$name` as `${{name}}`"
    return None


def statement_at(database: Database, offset: int) -> Span | None:
    element = assist.element_after(database.document, offset)
    return element.span if element else None


def symbols(database: Database) -> Iterator[Symbol]:
    for start, ruleset, _ in database.rulesets:
        rules = [_symbol(rule, start + at, "id", Kind.EVENT, []) for at, rule in ruleset.rules]
        yield _symbol(ruleset, start, "name", Kind.NAMESPACE, rules)


def _symbol(part: Rule | Ruleset, start: int, key: str, kind: Kind, children: list[Symbol]) -> Symbol:
    named = part.given.get(key)
    name = named.value.strip() if named else ""
    name_span = named.text.span if named and name else part.head
    detail = one_line(part.patterns[0].text.value, 200) if part.patterns else ""
    unnamed = "rule" if isinstance(part, Rule) else "ruleset"
    return Symbol(name or unnamed, kind, part.span.shift(start), name_span.shift(start), detail, children)


def tokens(database: Database) -> Iterator[Token]:
    yield from assist.tokens(database.document)
    for start, ruleset, _ in database.rulesets:
        for at, part in [(0, ruleset), *ruleset.rules]:
            own = [token for pattern in part.patterns for token in _pattern_tokens(pattern)]
            if isinstance(part, Rule):
                own += [token for source in part.templates for token in _template_tokens(source)]
            yield from (Token(span.shift(start + at), type) for span, type in own if span.end > span.start)


def _pattern_tokens(pattern: SourcePattern) -> Iterator[Token]:
    span_of = pattern.text.span_of
    for part in pattern.parsed.parts:
        if isinstance(part, Literal):
            yield Token(span_of(*part.span), TokenType.STRING)
            continue
        yield Token(span_of(*part.span), TokenType.OPERATOR)
        yield Token(span_of(*part.type_span), TokenType.FUNCTION)
        yield Token(span_of(*part.name_span), TokenType.VARIABLE)
        yield Token(span_of(*part.argument_span), TokenType.REGEXP if part.kind == "PCRE" else TokenType.PARAMETER)


def _template_tokens(source: SourceTemplate) -> Iterator[Token]:
    for test in source.template.tests:
        if isinstance(test, Filter):
            yield Token(source.text.span_of(test.span.start, test.span.start + len(test.name)), TokenType.FUNCTION)
    yield from (
        Token(source.text.span_of(*reference.span), TokenType.VARIABLE) for reference in source.template.references
    )
    yield from (Token(source.text.span_of(*call.name_span), TokenType.FUNCTION) for call in source.template.calls)
