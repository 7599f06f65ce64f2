"""Reads a pattern, and finds what syslog-ng refuses in it."""

from collections.abc import Iterator
from functools import lru_cache

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.children import named_children, regex_match
from rulels.core.parsing.shortcuts import match_rule
from rulels.core.parsing.source_map import SourceMap
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import PARSERS
from rulels.dialects.patterndb.syntax.nodes import Literal, Parser, Pattern
from rulels.dialects.patterndb.syntax.source import GRAMMAR, to_bytes
from rulels.kit.regex_findings import regex_finding

# What people who know grok or other tools write.
_USUAL = {"INT": "NUMBER", "INTEGER": "NUMBER", "DIGITS": "NUMBER", "WORD": "STRING", "IP": "IPvANY", "REGEX": "PCRE"}
_PLAIN_AT = "write `@@` for a plain `@`"


@lru_cache(maxsize=256)
def parse_pattern(text: str) -> Pattern:
    parts: list[Literal | Parser] = []
    lone: Span | None = None
    matched, _ = match_rule(GRAMMAR, "pattern", text)
    for node in named_children(matched) if matched else ():
        span, rule = Span(node.start, node.end), node.expr_name
        if rule == "literal":
            parts.append(Literal(node.text.replace("@@", "@"), span))
        elif rule == "parser":
            written, name, argument = regex_match(node).groups()
            parts.append(Parser(_kind(written), written, name or "", argument, span))
        else:
            lone = span
    checked = ((index, _check(part, text)) for index, part in enumerate(parts) if isinstance(part, Parser))
    by_part = {index: error for index, error in checked if error}
    errors = [_unpaired(text, parts, lone)] if lone else list(_independent(by_part))
    return Pattern(tuple(parts), min(by_part, default=len(parts)), tuple(errors))


def unclosed_parser(text: str) -> str | None:
    """What follows the `@` of a parser that is still open at the end of a pattern."""
    matched, _ = match_rule(GRAMMAR, "pattern", text)
    last = named_children(matched)[-1:] if matched else []
    return last[0].text[1:] if last and last[0].expr_name == "error_at" else None


def _kind(written: str) -> str:
    if written in PARSERS:
        return "FLOAT" if written == "DOUBLE" else written
    # The loader compares only the start of this one name.
    return "QSTRING" if written.startswith("QSTRING") else ""


def _independent(errors: dict[int, Finding]) -> Iterator[Finding]:
    for error in errors.values():
        yield error
        # After a stray `@`, text and parsers have changed places.
        if error.code == codes.UNESCAPED_AT.name:
            return


def _check(parser: Parser, text: str) -> Finding | None:
    if not parser.kind:
        return _unknown(parser, text)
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
        return check_regex(parser.argument, SourceMap.copied(parser.argument_span.start, len(parser.argument)))
    return None


def check_regex(expression: str, source_map: SourceMap) -> Finding | None:
    """The error in a PCRE. One that only we cannot match is noted when it is run."""
    from rulels.core.regexes import check_pcre

    encoded = to_bytes(expression)
    error = check_pcre(encoded)
    if error is None or error.kind == "limit":
        return None

    def locate(*byte_span: int) -> Span:
        start, end = (len(encoded[:at].decode(errors="replace")) for at in byte_span)
        return source_map.span(start, end) if start < end else source_map.span(0, len(expression))

    error = error._replace(message=f"this regular expression does not compile: {error.message}")
    return regex_finding(error, codes.INVALID_REGEX, locate)


def _unknown(parser: Parser, text: str) -> Finding:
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
    # `root@hostname:22 to ann@` and `5 @ number @ 2` may be text whose at signs are not doubled.
    may_be_text = text[parser.span.start - 1 : parser.span.start].isalnum() or written != parser.type
    is_safe = meant is not None and meant.lower() == written.lower() and not may_be_text
    return codes.UNKNOWN_PARSER.at(
        parser.type_span,
        f"there is no parser {quoted(parser.type)}{did_you_mean(meant)}",
        help="" if meant else f"if this is not meant as a parser, {_PLAIN_AT}",
        fix=replace(parser.type_span, meant, safe=is_safe) if meant else None,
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
