"""The words for each syntax mistake that the grammar recovers from, with its fix."""

import re

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Edit, Finding, Fix, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel import codes

# Spellings that have one possible reading, so that their fix is safe.
_RESPELLINGS = {
    "==": "=",
    "===": "=",
    "!==": "!=",
    "<>": "!=",
    "&&": "and",
    "||": "or",
    "and": "and",
    "or": "or",
    "<=": "<=",
    ">=": ">=",
    "!=": "!=",
}
_GUESSES = {"=>": ">=", "=<": "<=", ":=": "=", "xor": "^", "mod": "%", "eq": "=", "ne": "!=", "is": "="}
_MATCHING = ("=~", "!~", "~", "like", "contains", "matches")
CLOSERS = {"(": ")", "[": "]", "{": "}"}


def syntax(span: Span, message: str, *, help: str = "", fix: Fix | None = None) -> Finding:
    return SYNTAX_ERROR.at(span, message, help=help, fix=fix)


def meant_operator(written: str) -> str | None:
    key = "".join(written.lower().split())
    return _RESPELLINGS.get(key) or _GUESSES.get(key)


def wrong_operator(written: str, span: Span, before: str, after: str) -> Finding:
    """`before` and `after` are the neighbouring characters, from which a word has to be kept apart."""
    meant = meant_operator(written)
    if meant is None:
        hint = "`strstr(text, part)` looks for text inside text" if written.lower() in _MATCHING else ""
        return codes.WRONG_OPERATOR.at(span, f"{quoted(written)} is not an operator in REL", help=hint)
    safe = written.lower() not in _GUESSES
    fix = replace(span, _spaced(meant, before, after), safe=safe, title=f"Change to `{meant}`")
    return codes.WRONG_OPERATOR.at(span, f"REL has no {quoted(written)}; write `{meant}`", fix=fix)


def missing_operator(found: str, span: Span, *, in_call: bool) -> Finding:
    what = "a comma or an operator" if in_call else "an operator"
    return codes.MISSING_OPERATOR.at(span, f"{what} is missing before {quoted(found)}")


def _spaced(operator: str, before: str, after: str) -> str:
    if not operator.isalpha():
        return operator
    return f"{' ' if before.strip() else ''}{operator}{' ' if after.strip() else ''}"


def wrong_prefix(written: str, span: Span, before: str, after: str, *, alone: bool) -> Finding:
    """A fix is offered only for a prefix that is `alone` on its operand, since two are an error too."""
    if written == "~":
        return codes.WRONG_OPERATOR.at(span, "REL has no `~`", help="`x ^ -1` inverts every bit of `x`")
    if written == "+":
        return codes.WRONG_OPERATOR.at(span, "`+` needs a value on its left: REL has no prefix `+`")
    text = _spaced("not", before if before.isalnum() else "", after)
    fix = replace(span, text, safe=True, title="Change to `not`") if alone else None
    return codes.WRONG_OPERATOR.at(span, f"REL has no {quoted(written)}; write `not`", fix=fix)


def second_prefix(first: str, inner: Span) -> Finding:
    message = f"an operand takes one prefix operator, and this one already has `{first}`"
    return codes.REPEATED_PREFIX.at(inner, message, help="put this part in brackets", fix=bracket(inner, safe=True))


def bracket(span: Span, *, safe: bool = False) -> Fix:
    edits = (Edit(Span(span.start, span.start), "("), Edit(Span(span.end, span.end), ")"))
    return Fix("Add brackets", edits, safe)


def noise(text: str, span: Span) -> Finding:
    """For what stands between two tokens and is not a blank."""
    if is_comment(text):
        hint = "remove it; a rule in XML can hold `<!-- XML comments -->`"
        return codes.COMMENT.at(span, "REL has no comments", help=hint, fix=replace(span, ""))
    message = f"U+{ord(text[0]):04X} looks like a blank, but REL takes only spaces, tabs and line breaks"
    only_blanks = "#" not in text and "/" not in text
    return codes.STRAY_CHARACTER.at(span, message, fix=replace(span, " ", safe=only_blanks, title="Use a space"))


def is_comment(text: str) -> bool:
    return text.startswith(("#", "/"))


def stray_character(text: str, span: Span) -> Finding:
    if field := re.fullmatch(r"[$@]([A-Za-z_]\w*)", text):
        message = f"a field is written without `{text[0]}`"
        return codes.STRAY_CHARACTER.at(Span(span.start, span.start + 1), message, fix=replace(span, field[1]))
    at = next((at for at, char in enumerate(text) if not (char.isascii() and (char.isalnum() or char == "_"))), 0)
    char = text[at]
    shown = quoted(char) if char.isprintable() else ""
    shown = shown if shown and char.isascii() else f"{shown} (U+{ord(char):04X})" if shown else f"U+{ord(char):04X}"
    hint = "a name is made of ASCII letters, digits and `_`" if char.isalnum() else ""
    where = Span(span.start + at, span.start + at + 1)
    return codes.STRAY_CHARACTER.at(where, f"{shown} can stand only inside a string", help=hint)


def curly_quotes(text: str, span: Span) -> Finding:
    quote = "'" if text[0] in "‘’" else '"'
    edits = (Edit(Span(span.start, span.start + 1), quote), Edit(Span(span.end - 1, span.end), quote))
    fix = Fix("Use straight quotes", edits, safe=True)
    return codes.CURLY_QUOTES.at(span, f"curly quotes do not make a string; write `{quote}`", fix=fix)


def open_string(text: str, span: Span) -> Finding:
    escaped = f"\\{text[0]}" in text
    hint = f"`\\{text[0]}` is a quote inside the string; a backslash at its end is written `\\\\`" if escaped else ""
    return codes.UNCLOSED_STRING.at(span, f"this string has no closing `{text[0]}`", help=hint)


def unknown_escapes(escapes: list[re.Match[str]], start: int) -> Finding:
    """One finding for all that a string holds: a Windows path with single backslashes is one mistake."""
    edits = tuple(Edit(Span(start + escape.start(), start + escape.start() + 1), "\\\\") for escape in escapes)
    return codes.UNKNOWN_ESCAPE.at(
        Span(*escapes[0].span()).shift(start),
        f"{quoted(escapes[0][0])} is not an escape in REL",
        help="a backslash is written `\\\\`; a tab or a line break stands in the string as it is",
        fix=Fix("Double the backslashes", edits),
    )


def bad_number(text: str, span: Span) -> Finding:
    shown, hint, fix = quoted(text), "", None
    if re.fullmatch(r"-?[0-9]+|0x[0-9A-Fa-f]+", text):
        bounds = "goes up to 0xFFFFFFFF" if "x" in text else "goes from -2147483648 to 2147483647"
        if text.isdigit() and len(text) == 10 and int(text) < 1 << 32:
            fix = replace(span, f"0x{int(text):X}", title="Write the same 32 bits in hexadecimal")
        return codes.NUMBER_OUT_OF_RANGE.at(span, f"{shown} does not fit in 32 bits: a number {bounds}", fix=fix)
    if re.fullmatch(r"0X[0-9A-Fa-f]+", text):
        message, fix = "a hexadecimal number starts with a small `0x`", replace(span, f"0x{text[2:]}", safe=True)
    elif text[:2] in ("0x", "0X"):
        message = f"{shown} is not a number: `0x` must be followed by the digits 0-9 and A-F"
    elif re.fullmatch(r"-?[0-9]*(\.[0-9]+)?([eE][0-9]*)?", text):
        message = f"{shown} is not a whole number in plain digits, the only kind that REL has"
    else:
        message = f"{shown} is not a number, and a name cannot start with a digit"
        hint = "text goes in quotes"
    return codes.INVALID_NUMBER.at(span, message, help=hint, fix=fix)


def reserved(word: str, span: Span, use: str) -> Finding:
    return codes.RESERVED_WORD.at(span, f"`{word}` is a reserved word and cannot name {use}")


def unclosed(opener: str, span: Span) -> Finding:
    return codes.UNCLOSED_BRACKET.at(span, f"this `{opener}` is never closed by a `{CLOSERS[opener]}`")


def stray(text: str, span: Span, after: str) -> Finding:
    # A word that follows must not be joined to the one before.
    removal = replace(span, " " if after.isalnum() else "", title="Remove it")
    if text == ":=":
        return syntax(span, "`:=` can stand only in a definition, as in `def Name(a) := { a }`")
    if text == ";":
        return misplaced_semicolon(span)._replace(fix=removal._replace(safe=True))
    return codes.UNMATCHED_BRACKET.at(span, f"this `{text}` closes nothing", fix=removal)


def misplaced_semicolon(span: Span, *, removable: bool = True) -> Finding:
    message = "`;` can stand only once, after the final expression"
    if removable:
        return codes.MISPLACED_SEMICOLON.at(span, message, fix=replace(span, "", safe=True))
    return codes.MISPLACED_SEMICOLON.at(span, message, help="a text is one expression: join tests with `and` or `or`")


def misplaced_comma(span: Span) -> Finding:
    message = "a comma can stand only between the arguments of a call"
    return syntax(span, message, help="join tests with `and` or `or`")


def array_literal(span: Span, *, closed: bool) -> Finding:
    edits = (Edit(Span(span.start, span.start + 1), "array("), Edit(Span(span.end - 1, span.end), ")"))
    return syntax(span, "REL has no array literal", fix=Fix("Call `array`", edits) if closed else None)
