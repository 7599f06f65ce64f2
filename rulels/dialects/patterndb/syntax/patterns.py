"""Reads a pattern, and finds what syslog-ng refuses in it."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from rulels.core.diagnostics import Edit, Finding, replace
from rulels.core.parsing.grammar import load_grammar
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.core.xml import Text, escape
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import PARSERS
from rulels.dialects.patterndb.syntax.nodes import Literal, Parser, Pattern
from rulels.dialects.patterndb.syntax.octets import from_octets, to_bytes

GRAMMAR = Path(__file__).parent.with_name("grammar.peg")
# What people who know grok or other tools write.
_USUAL = {"INT": "NUMBER", "INTEGER": "NUMBER", "DIGITS": "NUMBER", "WORD": "STRING", "IP": "IPvANY", "REGEX": "PCRE"}
_PLAIN_AT = "write `@@` for a plain `@`"


def match(rule: str, text: str) -> Any:
    """As much of `text` as a rule of the grammar takes. Raises Parsimonious's `ParseError`."""
    return load_grammar(GRAMMAR)[rule].match(text)


def placed(finding: Finding, text: Text) -> Finding:
    """A finding about the value of `text`, moved to the source."""
    fix = finding.fix
    if fix:
        fix = fix._replace(edits=tuple(Edit(text.span_of(*each.span), escape(each.text)) for each in fix.edits))
    return finding._replace(span=text.span_of(*finding.span), fix=fix)


@lru_cache(maxsize=256)
def parse_pattern(text: str) -> Pattern:
    parts: list[Literal | Parser] = []
    lone: Span | None = None
    for choice in match("pattern", text).children:
        node = choice.children[0]
        span, rule = Span(node.start, node.end), node.expr_name
        if rule == "literal":
            parts.append(Literal(node.text.replace("@@", "@"), span))
        elif rule == "parser":
            written, name, argument = node.match.groups()
            parts.append(Parser(_kind(written), written, name or "", argument, span))
        else:
            lone = span
    faults = {index: fault for index, part in enumerate(parts) if isinstance(part, Parser) and (fault := _fault(part))}
    errors = [_unpaired(text, parts, lone)] if lone else list(_independent(faults))
    return Pattern(tuple(parts), min(faults, default=len(parts)), tuple(errors))


def _kind(written: str) -> str:
    if written in PARSERS:
        return "FLOAT" if written == "DOUBLE" else written
    # The loader compares only the start of this one name.
    return "QSTRING" if written.startswith("QSTRING") else ""


def _independent(faults: dict[int, Finding]) -> Iterator[Finding]:
    for fault in faults.values():
        yield fault
        # After a stray `@`, text and parsers have changed places.
        if fault.code == "unescaped-at":
            return


def _fault(parser: Parser) -> Finding | None:
    if not parser.kind:
        return _unknown(parser)
    info = PARSERS[parser.kind]
    if parser.argument is None and info.needs_argument:
        form = f"@{parser.kind}:{parser.name.strip() or 'name'}:{info.argument}@"
        return codes.MISSING_PARSER_ARGUMENT.at(parser.span, f"{parser.kind} needs a third field: {quoted(form)}")
    if parser.argument is not None and parser.kind == "NLSTRING":
        span = Span(parser.name_span.end, parser.span.end - 1)
        fix = replace(span, "", safe=not parser.argument)
        return codes.UNEXPECTED_PARSER_ARGUMENT.at(
            span, "NLSTRING takes no third field, not even an empty one", fix=fix
        )
    if parser.argument is not None and parser.kind == "PCRE":
        return regex_fault(parser.argument, parser.argument_span)
    return None


def regex_fault(expression: str, span: Span) -> Finding | None:
    """The error in a PCRE. It is narrowed to the faulty part if `span` holds the expression as it is."""
    from rulels.core.regexes import check_pcre

    encoded = to_bytes(expression)
    remark = check_pcre(encoded)
    if remark is None or remark.kind == "limit":
        return None
    start, end = (len(from_octets(encoded[:at].decode("latin-1"))) for at in remark.span)
    if start < end <= len(expression) == span.end - span.start:
        span = Span(start, end).shift(span.start)
    return codes.INVALID_REGEX.at(span, f"this regular expression does not compile: {remark.message}")


def _unknown(parser: Parser) -> Finding:
    written = parser.type.strip()
    if parser.name in PARSERS:
        span = parser.type_span.to(parser.name_span)
        swapped = f"{parser.name}:{parser.type}"
        message = f"the parser's type comes before the name: {quoted(f'@{swapped}@')}"
        return codes.UNKNOWN_PARSER.at(span, message, fix=replace(span, swapped))
    if not written:
        return codes.UNKNOWN_PARSER.at(parser.span, "this parser has no type", help=f"to match it as text, {_PLAIN_AT}")
    if ";" in written and written.partition(";")[0] in PARSERS:
        fix = replace(parser.type_span, written.replace(";", ":", 2))
        return codes.UNKNOWN_PARSER.at(parser.type_span, "the fields of a parser are separated by `:`", fix=fix)
    if not written.replace("_", "").isalnum():
        return _stray(parser.span.start)
    meant = written if written in PARSERS else _USUAL.get(written.upper()) or nearest(written, PARSERS)
    return codes.UNKNOWN_PARSER.at(
        parser.type_span,
        f"there is no parser {quoted(parser.type)}{did_you_mean(meant)}",
        help="" if meant else f"if this is not meant as a parser, {_PLAIN_AT}",
        fix=replace(parser.type_span, meant, safe=meant.lower() == written.lower()) if meant else None,
    )


def _stray(at: int) -> Finding:
    span = Span(at, at + 1)
    return codes.UNESCAPED_AT.at(span, f"this `@` opens a parser; {_PLAIN_AT}", fix=replace(span, "@@"))


def _unpaired(text: str, parts: list[Literal | Parser], lone: Span) -> Finding:
    """One `@` has no partner. It is the last, but the one at fault is often earlier."""
    for part in parts:
        if isinstance(part, Parser):
            if not part.kind:
                return _stray(part.span.start)
            following = text[part.span.end : part.span.end + 20].partition(":")[0].partition("@")[0]
            if following in PARSERS:
                message = "this `@` cannot both end one parser and open the next; each needs two of its own"
                return codes.UNCLOSED_PARSER.at(Span(part.span.end - 1, part.span.end), message)
    written = lone.of(text)[1:].partition(":")[0]
    if written in PARSERS:
        return codes.UNCLOSED_PARSER.at(lone, f"this {written} parser is never closed by `@`")
    last = next((part for part in reversed(parts) if isinstance(part, Parser)), None)
    if last and (last.kind == "PCRE" or (last.argument == "" and last.span.end == lone.start)):
        advice = "a parser ends at the next `@`, so none can hold one; in a PCRE parser write `\\x40`"
        return _stray(lone.start)._replace(help=advice)
    return _stray(lone.start)
