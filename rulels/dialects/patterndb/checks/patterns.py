"""Patterns that load, but almost surely do not match what was meant."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.core.xml import escape
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import ALIASES, FIELDS, PARSERS
from rulels.dialects.patterndb.data.options import NESTED_QUOTES, Options
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError, address_parts, scanner
from rulels.dialects.patterndb.model.radix import follow
from rulels.dialects.patterndb.model.rules import Example, Rule, Ruleset, SourcePattern
from rulels.dialects.patterndb.syntax.nodes import Literal, Parser
from rulels.dialects.patterndb.syntax.source import placed
from rulels.kit.matching import to_octets
from rulels.kit.versions import Release

_BLANKS = " \t\n"
_REGEX = re.compile(
    r"\A\^(?=\w)|\(\w++(?:\|\w++)++\)|"
    r"\.[*+](?!\*)|\\[dswDSW][+*{]|\[(?:0-9|a-z|A-Z)[^\]]{0,20}\]|(?<![^ ])\*(?![^ ])|(?<=\w)\*\Z"
)
_RANGE = re.compile(r"a-[fz]|A-[FZ]|0-9")


def check_patterns(rule: Rule) -> Iterator[Finding]:
    # A rule that lists one pattern with different indents is after a program that pads its messages.
    unindented = Counter(pattern.text.value.lstrip(" ") for pattern in rule.patterns)
    for pattern in _sound(rule.patterns):
        findings = [*_mistakes(pattern), *_nesting_quotes(pattern, rule.options.release)]
        never_matches = any(finding.code == codes.PATTERN_NEVER_MATCHES.name for finding in findings)
        likely = [] if never_matches else list(_likely_mistakes(pattern))
        if unindented[pattern.text.value.lstrip(" ")] > 1:
            likely = [finding for finding in likely if finding.code != codes.PADDED_TEXT.name]
        # An example that the pattern takes shows that what looks like a mistake is meant.
        if likely and not _is_shown(pattern, rule.examples):
            findings += likely
        yield from (placed(finding, pattern.text) for finding in findings)


def check_programs(ruleset: Ruleset) -> Iterator[Finding]:
    for pattern in _sound(ruleset.patterns):
        text = pattern.text
        findings = list(_mistakes(pattern)) or list(_likely_mistakes(pattern))
        if not text.value:
            findings = [findings[0]._replace(help="for rules that serve any other program, leave the `<pattern>` out")]
        yield from (placed(finding, text) for finding in findings)
        if not findings and re.fullmatch(r"[\w./-]++(?: ?\| ?[\w./-]++)++", text.value):
            message = "`|` is matched as it is written, so none of these programs reaches the rules"
            separate = "</pattern><pattern>".join(escape(name.strip()) for name in text.value.split("|"))
            fix = replace(text.span, separate, title="Give each program a pattern of its own")
            yield codes.REGEX_IN_PATTERN.at(text.span, message, help="write one `<pattern>` for each", fix=fix)


def _nesting_quotes(pattern: SourcePattern, release: Release) -> Iterator[Finding]:
    for parser in pattern.parsed.parsers:
        if parser.nests_on_blanks and release.at_least(NESTED_QUOTES):
            message = f"from syslog-ng {NESTED_QUOTES} each blank opens another quote here, so only one word can match"
            fix = replace(parser.span, f" @ESTRING:{parser.name}:{(parser.argument or '')[1]}@")
            advice = "a blank and an ESTRING take what older releases took"
            yield codes.NESTING_QUOTE.at(parser.span, message, help=advice, fix=fix)


def _sound(patterns: list[SourcePattern]) -> list[SourcePattern]:
    """The patterns without an error, leaving out the parts of one that is cut by a comment: that is reported."""
    return [pattern for pattern in patterns if not pattern.parsed.errors and not pattern.cut]


def _is_shown(pattern: SourcePattern, examples: list[Example]) -> bool:
    try:
        return any(
            follow(pattern.route, to_octets(example.message.value)).matched for example in examples if example.message
        )
    except RegexTooSlowError:
        return False


def _never(span: Span, why: str, help: str = "") -> Finding:
    return codes.PATTERN_NEVER_MATCHES.at(span, f"this pattern never matches: {why}", help=help)


def _mistakes(pattern: SourcePattern) -> Iterator[Finding]:
    parts = pattern.parsed.parts
    if not parts:
        yield _never(Span(0, 0), "it is empty")
    yield from _recaptured(pattern.parsed.parsers)
    replaced = False
    for index, part in enumerate(parts):
        if isinstance(part, Literal):
            continue
        if index + 1 < len(parts) and (blocked := _blocks(part, parts[index + 1], len(pattern.text.value))):
            yield blocked
            return
        if part.argument is not None:
            yield from _argument(part)
        name = ALIASES.get(part.name, part.name)
        if replaced and name and name not in FIELDS:
            replaced = False
            message = f"{quoted(name)} gets the wrong text, because an earlier parser has replaced `MESSAGE`"
            advice = "capture under another name, and set `MESSAGE` from it in a `<value>`"
            yield codes.CAPTURE_AFTER_MESSAGE.at(part.name_span, message, help=advice)
        replaced |= name == "MESSAGE"


def _recaptured(parsers: list[Parser]) -> Iterator[Finding]:
    seen = set()
    for parser in parsers:
        if parser.name and parser.name in seen:
            message = f"this replaces the {quoted(parser.name)} that the pattern has just captured"
            advice = "leave the name out of a parser whose text is not needed"
            yield codes.REPEATED_NAME.at(parser.name_span, message, help=advice)
            return
        seen.add(parser.name)


def _blocks(parser: Parser, following: Literal | Parser, end: int) -> Finding | None:
    """A parser gives nothing back, so what it always takes is never left for the next part."""
    if parser.kind == "ANYSTRING" or (parser.kind == "ESTRING" and not parser.argument):
        rest = Span(following.span.start, end)
        who = "ANYSTRING" if parser.kind == "ANYSTRING" else "an ESTRING with no stop"
        found = _never(rest, f"{who} takes all the rest, and leaves nothing for this")
        blank = isinstance(following, Literal) and following.span.end == end and not following.text.strip(_BLANKS)
        return found._replace(fix=replace(rest, "")) if blank else found
    if isinstance(following, Parser):
        return None
    first, listed = following.text[0], parser.argument or ""
    if parser.kind == "NLSTRING" and first not in "\r\n":
        return _never(following.span, "NLSTRING stops before a line break, and this text does not start with one")
    in_list = parser.kind in ("STRING", "SET", "OPTIONALSET") and first in listed
    in_class = (parser.kind == "STRING" and first.isalnum()) or (parser.kind == "NUMBER" and first.isdigit())
    if in_list or (in_class and first.isascii()):
        span = Span(following.span.start, following.span.start + 1)
        return _never(span, f"the {parser.kind} before it takes this {quoted(first)} too, and gives nothing back")
    return None


def _argument(parser: Parser) -> Iterator[Finding]:
    kind, argument, span = parser.kind, parser.argument or "", parser.argument_span
    if kind in ("QSTRING", "SET") and not argument:
        yield _never(parser.span, f"this {kind} has no {PARSERS[kind].argument}")
    elif kind == "LLADDR" and not address_parts(argument):
        yield _never(parser.span, "the third field of LLADDR has to be a count above 0")
    elif argument and not PARSERS[kind].argument:
        advice = "it does not stop there; ESTRING does" if kind == "ANYSTRING" else "text to match goes after the `@`"
        fix = replace(Span(span.start - 1, span.end), "")
        yield codes.IGNORED_PARSER_ARGUMENT.at(span, f"{kind} ignores its third field", help=advice, fix=fix)
    elif kind == "QSTRING" and len(to_octets(argument)) > 2:
        message = "QSTRING reads only two bytes here: the opening quote and the closing one"
        yield codes.IGNORED_PARSER_ARGUMENT.at(span, message)
    elif kind in ("STRING", "SET", "OPTIONALSET") and (found := _RANGE.search(argument)):
        message = f"{quoted(found[0])} is three characters here, not a range"
        yield codes.REGEX_IN_PATTERN.at(Span(*found.span()).shift(span.start), message, help="list them, or use PCRE")


def _likely_mistakes(pattern: SourcePattern) -> Iterator[Finding]:
    text, parts = pattern.text.value, pattern.parsed.parts
    yield from check_padding(text, "pattern")
    for part in parts:
        if isinstance(part, Literal) and (found := _REGEX.search(text, *part.span)):
            message = f"{quoted(found[0])} is matched as it is written: a pattern has no wildcards or regex syntax"
            advice = "use a parser, such as `@ANYSTRING@`, `@ESTRING:name:stop@` or `@PCRE:name:regex@`"
            yield codes.REGEX_IN_PATTERN.at(Span(*found.span()), message, help=advice)
            break
    for parser, following in pairwise([*parts, None]):
        if isinstance(parser, Parser) and parser.argument:
            yield from _around_argument(parser, parser.argument, following)


def _around_argument(parser: Parser, argument: str, following: Literal | Parser | None) -> Iterator[Finding]:
    if parser.kind == "ESTRING" and argument in ("\\n", "\\t"):
        meant = "&#10;" if argument == "\\n" else "&#9;"
        message = f"a pattern has no escapes, so this stops at a backslash and a letter; write `{meant}`"
        yield codes.REGEX_IN_PATTERN.at(parser.argument_span, message)
    elif parser.kind == "ESTRING" and isinstance(following, Literal) and following.text.startswith(argument):
        span = Span(following.span.start, following.span.start + len(argument))
        message = f"ESTRING takes its stop {quoted(argument)} itself, so this asks for a second one"
        yield codes.REPEATED_STOP.at(span, message, fix=replace(span, ""))
    elif following is None and _is_optional(parser.kind, argument):
        message = "no parser is tried at the end of the message, so this one is not optional here"
        advice = "leave it out: a pattern also matches when text follows"
        yield codes.OPTIONAL_AT_END.at(parser.span, message, help=advice, fix=replace(parser.span, ""))


def _is_optional(kind: str, argument: str) -> bool:
    """`.*` can take nothing too, but is written for the rest of the message."""
    if kind != "PCRE" or not argument.endswith(("?", "*")) or argument.endswith((".*", ".*?")):
        return kind == "OPTIONALSET"
    try:
        return scanner(kind, argument, Options().release)("", 0) is not None
    except RegexTooSlowError:
        return False


def check_padding(text: str, what: str) -> Iterator[Finding]:
    start, end = len(text) - len(text.lstrip(_BLANKS)), len(text.rstrip(_BLANKS))
    if start or end < len(text):
        span = Span(0, start) if start else Span(end, len(text))
        fix = replace(Span(0, len(text)), text.strip(_BLANKS), title="Remove the white space around it")
        message = f"the white space {'before' if start else 'after'} this {what} is part of it"
        yield codes.PADDED_TEXT.at(span, message, fix=fix)
