"""Warnings for patterns that load and never match, or that store less than was meant."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from string import ascii_letters, digits

from rulels.core.diagnostics import Diagnostic, Edit, Finding, Fix, Related, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.lognorm import codes
from rulels.dialects.lognorm.model import Line, Model
from rulels.dialects.lognorm.syntax.grammar import BLANKS
from rulels.dialects.lognorm.syntax.nodes import Field, Literal, Part, Record, fields_in, flattened
from rulels.dialects.lognorm.syntax.strings import escape

# The characters that a type goes on over, so that they cannot follow it.
_TAKES = {
    "alpha": ascii_letters,
    "number": digits,
    "float": digits,
    "whitespace": BLANKS,
    "json": BLANKS,
}
# The characters of which one must follow a type, unless the message ends.
_NEEDS = {"word": " ", "string": " ", "date-rfc5424": " ", "hexnumber": BLANKS, "ipv6": BLANKS}
_TAKES_ALL = ("rest", "v2-iptables", "iptables", "cef", "cee-syslog")
# The types that take something, and start with no space.
_STARTS_SOLID = ("word", "alpha", "number", "float", "hexnumber", "ipv4", "ipv6", "mac48", "quoted-string", "json")


def find(model: Model) -> Iterator[Diagnostic]:
    texts = {line.record.text for line in model.lines}
    has_carriage_return = set()
    for line in model.lines:
        record = line.record
        if not record.loads or not record.parts:
            continue
        if line.piece.memo is None:
            line.piece.memo = list(_check_pattern(record, model.version))
        yield from map(line.report, line.piece.memo)
        if record.text.endswith("\r"):
            if line.file.source not in has_carriage_return:
                has_carriage_return.add(line.file.source)
                yield _carriage_return(line)
        # Next to the same rule without it, the space is surely meant.
        elif record.keyword.text == "rule" and record.text.rstrip(" \t") not in texts:
            yield line.report(_trailing_space(record))
    yield from _after_prefixes(model)


def _carriage_return(line: Line) -> Diagnostic:
    end = len(line.record.text)
    message = "the carriage return of a Windows (CRLF) line end is part of the pattern, so the message must hold it too"
    return line.report(
        codes.CARRIAGE_RETURN.at(Span(end - 2, end - 1), message, help="save the file with LF line ends")
    )


def _trailing_space(record: Record) -> Finding:
    span = Span(len(record.text.rstrip(" \t")), len(record.text))
    message = "the white space at the end of this rule must be in the message too"
    return codes.TRAILING_SPACE.at(span, message, help="if that is meant, write `\\x20`", fix=replace(span, ""))


def _after_prefixes(model: Model) -> Iterator[Diagnostic]:
    for rule in model.rules:
        last = next((line.record.parts[-1] for line in reversed(rule.prefix) if line.record.parts), None)
        if rule.loads and isinstance(last, Field) and rule.line.record.parts:
            first = rule.line.record.parts[0]
            if reason := _clash(last, first, model.version):
                message = f"this rule never matches after its prefix: {reason}"
                related = [rule.prefix[-1].related("the prefix")]
                yield rule.line.report(codes.NEVER_MATCHES.at(first.span, message, related=related))


def _check_pattern(record: Record, version: int) -> Iterator[Finding]:
    parts = list(flattened(record.parts))
    if record.text.endswith("\r") and isinstance(parts[-1], Literal) and parts[-1].text == "\r":
        parts.pop()
    for field in fields_in(parts):
        if field.type.text == "string-to" and len(field.option("extradata").encode(errors="replace")) < 2:
            message = "`string-to` never finds a text of one character, so this never matches"
            yield codes.NEVER_MATCHES.at(field.span, message, fix=replace(field.type.span, "char-to"))
            return
    for index, (before, after) in enumerate(pairwise(parts)):
        is_trailing = index + 2 == len(parts) and isinstance(after, Literal) and record.text.endswith((" ", "\t"))
        if is_trailing and record.keyword.text == "rule" and not after.span.of(record.text).strip():
            continue
        if isinstance(before, Field) and (reason := _clash(before, after, version)):
            yield _never_matches(record, before, after, reason)
    if record.keyword.text == "rule" and parts and isinstance(parts[-1], Field):
        yield from _at_the_end(parts[-1])
    if version == 1 and (at := _first_beyond_ascii(parts)):
        message = "this never matches: on x86 processors, version 1 cannot match text beyond ASCII"
        yield codes.NEVER_MATCHES.at(at, message, help="make `version=2` the very first line")
    if version == 2:
        for part in parts[1:]:
            if isinstance(part, Field) and part.type.text == "cee-syslog":
                yield codes.NEVER_MATCHES.at(part.span, "`cee-syslog` matches only at the very start of a rule")
    yield from _duplicate_names(parts)


def _first_beyond_ascii(parts: Sequence[Part]) -> Span | None:
    spans = (part.span for part in parts if isinstance(part, Literal) and not part.text.isascii())
    return next(spans, None)


def _text_of(part: Part) -> str:
    if isinstance(part, Field):
        return part.option("text") if part.type.text == "literal" else ""
    return part.text if isinstance(part, Literal) else ""


def _clash(field: Field, after: Part, version: int) -> str:
    """Why `after` can never follow the field, or nothing."""
    kind, text, extra = field.type.text, _text_of(after), field.option("extradata")
    following = after.type.text if isinstance(after, Field) else ""
    if kind in _TAKES_ALL and (text or following in _STARTS_SOLID):
        # Version 1 does not look at text after `rest`.
        return "" if version == 1 and kind == "rest" and text else f"`{kind}` takes all that is left of the message"
    if kind == "word" and following in _STARTS_SOLID:
        return "`word` takes all up to a space, which leaves nothing for the next field"
    if not text:
        return ""
    shown = quoted(text[0])
    if text[0] in _TAKES.get(kind, ""):
        return f"`{kind}` takes the {'space' if text[0] == ' ' else shown} that follows it too"
    if kind in _NEEDS and text[0] not in _NEEDS[kind] and field.option("matching.mode").lower() != "lazy":
        if kind == "word":
            return f"`word` takes all up to a space, and so the {shown} too"
        return f"`{kind}` matches only before a space, not before {shown}"
    ends = extra if version == 2 else extra[:1]
    if kind in ("char-to", "char-sep") and text[0] not in ends and text[0].isascii():
        return f"`{kind}` stops before {quoted(ends)} and does not take it, but {shown} follows here"
    if kind == "string-to" and text.isascii() and not (text.startswith(extra) or extra.startswith(text)):
        return f"`string-to` stops before {quoted(extra)} and does not take it, but {quoted(text, 20)} follows here"
    return ""


def _never_matches(record: Record, field: Field, after: Part, reason: str) -> Finding:
    fix, advice, text = None, "", _text_of(after)
    is_plain = record.text[field.type.span.end : field.span.end] == "%"
    if field.type.text in ("word", "ipv6", "hexnumber", "date-rfc5424", "rest") and text and text[0].isascii():
        instead = (
            f"string-to:{escape(text)}" if field.type.text == "rest" and text[1:] else f"char-to:{escape(text[0])}"
        )
        advice = f"use {quoted(instead)}"
        fix = Fix(f"Change to {quoted(instead)}", (Edit(field.type.span, instead),)) if is_plain else None
    elif field.type.text == "string":
        advice = 'set `"matching.mode":"lazy"`, and say in `matching.permitted` what it may hold'
    # An IPv6 address that ends in an IPv4 part may be followed by anything.
    verdict = "hardly ever" if field.type.text == "ipv6" else "never"
    return codes.NEVER_MATCHES.at(field.span, f"this {verdict} matches: {reason}", help=advice, fix=fix)


def _at_the_end(field: Field) -> Iterator[Finding]:
    kind = field.type.text
    if kind in ("char-to", "string-to"):
        extra = quoted(field.option("extradata"))
        message = f"this never matches: `{kind}` needs {extra} to follow and does not take it, but the rule ends here"
        yield codes.NEVER_MATCHES.at(field.span, message, help=f"write {extra} after the field, or use `rest`")
    elif kind == "hexnumber":
        message = "this never matches: `hexnumber` needs white space after it, but the rule ends here"
        yield codes.NEVER_MATCHES.at(field.span, message, help="use `word`")


def _duplicate_names(parts: Sequence[Part]) -> Iterator[Finding]:
    first: dict[str, Span] = {}
    for part in parts:
        if isinstance(part, Field) and part.name.text not in ("", ".") and part.type.text != "iptables":
            name, span = part.name
            if first.setdefault(name, span) != span:
                message = f"{quoted(name)} is set twice in this pattern, and a lookup finds only one of the values"
                related = [Related(first[name], "the first one")]
                yield codes.DUPLICATE_FIELD.at(span, message, help="the name `-` discards a value", related=related)
