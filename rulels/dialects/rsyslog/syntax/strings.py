"""String literals. Expressions, parameters and property filters each have their own escapes."""

import re

from rulels.core.diagnostics import Edit, Fix, replace
from rulels.core.parsing.source_map import rewrite
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data.changes import HEX_ESCAPE_IN_PARAMETER
from rulels.dialects.rsyslog.syntax.context import Context, Tree
from rulels.dialects.rsyslog.syntax.nodes import String

CURLY = "“”„‘’"
_ESCAPE = re.compile(r"\\(?:[xX][0-9a-fA-F]{2}|[0-7]{1,3}|.)|\$|(?<![ \t\r])[ \t\r]++(?=\n)", re.DOTALL)
# The daemon's lexer ignores case, so it lets `\N` pass; that and `\v` then decode to a question mark.
_MEANING = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", **{same: same for same in "'\"?$\\"}}
_BEFORE_A_REGEX = r"(?i)(?:\bre_(?:match|extract)(?:_i)?\s*\([^,\"']*,|regex(?:\.expression)?\s*=)\s*\Z"
# By whether the string is a parameter's value, and whether it is in backticks.
_ALLOWED = {
    (False, False): "'\"\\$bntr",
    (False, True): "'\"\\`bntr",
    (True, False): "'\"?\\abfnrtv",
    (True, True): "'`?\\abfnrtv",
}


def byte(number: int) -> str:
    number &= 0xFF
    return chr(number if number < 0x80 else 0xDC00 + number)


def rewritten(span: Span, quote: str, body: str, changes: list[tuple[int, int, str]]) -> String:
    """The string whose written `body` reads as if each `body[start:end]` were the text given with it."""
    value, source_map = rewrite(body, span.start + len(quote), changes)
    return String(span, value, quote, source_map)


def literal(tree: Tree, context: Context, *, parameter: bool = False) -> String:
    """A closed string in an expression, or as the value of a parameter."""
    text, span = tree.text, context.span(tree.start, tree.end)
    quote, body = text[0], text[1:-1]
    if quote != '"' or text[-1] != '"':
        if quote in CURLY or text[-1] in CURLY:
            return straightened(span, text, context, '"' if parameter or quote not in "‘’" else "'")
        if quote == "'" and parameter:
            context.error(
                codes.WRONG_QUOTES.at(span, "a parameter's value takes double quotes", fix=requote(span, body))
            )
            return String(span, body, quote)
        if quote == "`" and not body.startswith(("echo ", "cat ")):
            message = "backticks run no shell: they take only `echo $VARIABLE` and `cat FILE`"
            context.error(codes.INVALID_BACKTICKS.at(span, message))
    if "\\" in body or "\n" in body or "$" in body:
        return decode(span, quote, body, context, parameter)
    return String(span, body, quote)


def requote(span: Span, body: str, *, safe: bool = True) -> Fix:
    return replace(
        span, '"' + body.replace('"', '\\"') + '"', safe=safe and "\\" not in body, title="Use double quotes"
    )


def straightened(span: Span, text: str, context: Context, quote: str = '"') -> String:
    edits = (Edit(Span(span.start, span.start + 1), quote), Edit(Span(span.end - 1, span.end), quote))
    message = f"these are typographic quotes, as a word processor makes; rsyslog needs plain `{quote}`"
    context.error(codes.CURLY_QUOTES.at(span, message, fix=Fix("Use plain quotes", edits, safe=True)))
    return String(span, text[1:-1], quote)


def unclosed(span: Span, text: str, context: Context) -> String:
    quote = text[0] if text[0] not in CURLY else '"'
    if quote in text[1:].replace("\\" + quote, ""):
        advice = f"one is missing, or one inside the text needs a backslash: `\\{quote}`"
        context.fatal_error(codes.UNCLOSED_STRING.at(span, "the quotes on this line do not pair up", help=advice))
    else:
        fix = replace(Span(span.end, span.end), quote, title="Close the string")
        context.fatal_error(codes.UNCLOSED_STRING.at(span, f"this string has no closing {quoted(quote)}", fix=fix))
    return String(span, text[1:], quote)


def decode(span: Span, quote: str, body: str, context: Context, parameter: bool) -> String:
    changes = []
    invalid: list[Span] = []
    dollars: list[Span] = []
    for found in _ESCAPE.finditer(body):
        start, end = found.span()
        if found[0] == "$":
            if quote == '"' and not parameter:
                dollars.append(Span(start, end).shift(span.start + 1))
        elif found[0][0] != "\\":
            changes.append((start, end, ""))
        elif (meaning := _meaning(found[0][1:], parameter, quote == "`")) is not None:
            changes.append((start, end, meaning))
            if parameter and found[0][1] == "x" and not context.options.release.has(HEX_ESCAPE_IN_PARAMETER):
                message = f"{context.options.release} has no `\\x` escape in a parameter: use three octal digits"
                context.error(codes.NOT_IN_VERSION.at(Span(start, end).shift(span.start + 1), message))
        else:
            invalid.append(Span(start, start + 2).shift(span.start + 1))
    if invalid:
        _refuse_escapes(invalid, span, context)
    if dollars:
        fix = Fix(
            "Escape each `$`",
            tuple(Edit(dollar, "\\$") for dollar in dollars),
            safe=not re.search(r"\$[\w!./{(]", body),
        )
        advice = 'write `\\$`, or use single quotes; to insert a variable, join it on: `"text " & $name`'
        message = "`$` must be escaped between double quotes"
        context.error(codes.UNESCAPED_DOLLAR.at(dollars[0], message, help=advice, fix=fix))
    return rewritten(span, quote, body, changes) if changes else String(span, body, quote)


def _meaning(escape: str, parameter: bool, backticks: bool) -> str | None:
    if escape[0] in "01234567":
        return byte(int(escape, 8)) if parameter or len(escape) == 3 else None
    if len(escape) == 3:
        return byte(int(escape[1:], 16)) if escape[0] == "x" else "?" + escape[1:]
    return _MEANING.get(escape, "?") if escape.lower() in _ALLOWED[parameter, backticks] else None


def _refuse_escapes(spans: list[Span], string: Span, context: Context) -> None:
    """One error for all the unknown escapes of a string: they come from one habit."""
    written = [escape.shift(context.start).of(context.text) for escape in spans]
    start = context.start + string.start
    in_regex = re.search(_BEFORE_A_REGEX, context.text[max(0, start - 200) : start]) is not None
    meant = ["$" if text == "\\$" and not in_regex else "\\" + text for text in written]
    edits = tuple(map(Edit, spans, meant, strict=True))
    advice = f"for a backslash, as in a regular expression, write {quoted(meant[0])}"
    if meant[0] == "$":
        advice = "in a parameter, `$` needs no backslash"
    # One of C's escapes may be meant; and outside a regular expression, `\.` may be a needless escape of a dot.
    safe = not any(text[1] in "afvxuU0123456789" for text in written) and (in_regex or set(meant) == {"$"})
    fix = Fix(f"Change to {quoted(edits[0].text)}", edits, safe)
    message = f"{quoted(written[0])} is not an escape that rsyslog knows here"
    context.error(codes.INVALID_ESCAPE.at(spans[0], message, help=advice, fix=fix))
