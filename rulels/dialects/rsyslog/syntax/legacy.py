"""Builds the syntax that is older than RainerScript: directives, `$template`, filters and actions."""

import re

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Severity, replace
from rulels.core.parsing.children import regex_match
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.syntax import strings
from rulels.dialects.rsyslog.syntax.context import Context, Tree
from rulels.dialects.rsyslog.syntax.expressions import insert
from rulels.dialects.rsyslog.syntax.nodes import (
    Directive,
    LegacyAction,
    LegacyTemplate,
    Node,
    PropertyFilter,
    Reference,
    Selector,
    String,
    Unparsed,
    Word,
)
from rulels.dialects.rsyslog.syntax.replacer import parse_legacy_template
from rulels.dialects.rsyslog.syntax.selectors import parse_selector

_BLANKS = " \t\r\f\v"
# The marks that open an action, longest first: its form, its module, and whether the last mark is part of the target.
_FORMS = {
    "-/": ("file", "omfile", True),
    "-.": ("file", "omfile", True),
    "-?": ("dynamic", "omfile", False),
    "-$": ("channel", "omfile", False),
    "@@": ("tcp", "omfwd", False),
    "/": ("file", "omfile", True),
    ".": ("file", "omfile", True),
    "?": ("dynamic", "omfile", False),
    "$": ("channel", "omfile", False),
    "@": ("udp", "omfwd", False),
    "|": ("pipe", "ompipe", False),
    "^": ("program", "omshell", False),
    "~": ("discard", "omdiscard", False),
    ">": ("module", "ommysql", False),
}
_OWN_MARKS = {"omfwd": "write `@host` for UDP, or `@@host` for TCP", "ompipe": "write `|/path`"}
_TARGET = {"udp": r"[^\s;#]*", "tcp": r"[^\s;#]*", "module": r"\*|[^;]*", "users": r"[^;]*", "discard": ""}


def _trimmed(found: re.Match[str], group: str | int, context: Context) -> Word:
    text, start = found[group].rstrip(_BLANKS), found.start(group)
    return Word(context.span(start, start + len(text)), text)


def build_directive(tree: Tree, context: Context) -> Directive:
    name, (span, text) = context.word(regex_match(tree), "name"), _trimmed(regex_match(tree), "value", context)
    if "#" in text and (comment := re.search(r"(?:^|(?<=[ \t]))#", text[1:] if text == "#" else text)):
        text = text[: comment.start()].rstrip(_BLANKS)
    value = Word(Span(span.start, span.start + len(text)), text)
    return Directive(
        Span(name.span.start - 1, value.span.end if text else name.span.end), name, name.text.lower(), value
    )


def build_template(tree: Tree, context: Context) -> LegacyTemplate:
    found = regex_match(tree)
    span, name, rest = (_trimmed(found, group, context) for group in (0, "name", "rest"))
    if found["comma"]:
        # Blanks before the comma become part of the name.
        name = context.word(found, "name")
    if rest.text.startswith("="):
        generator = re.split(r"[\s#]", rest.text[1:])[0]
        return LegacyTemplate(
            span.span, name, None, (), Word(Span(1, 1 + len(generator)).shift(rest.span.start), generator)
        )
    if not rest.text.startswith('"'):
        form = 'write `$template name,"text"`'
        if rest.text and rest.text[0] != "#":
            context.fatal_error(SYNTAX_ERROR.at(rest.span, "a template's text needs plain double quotes", help=form))
        else:
            message = "this defines no template: " + (
                "its text is missing" if found["comma"] else "the comma is missing"
            )
            context.error(codes.INCOMPLETE_TEMPLATE.at(span.span, message, help=form))
        return LegacyTemplate(span.span, name, None)
    parts, findings, end = parse_legacy_template(String(rest.span, rest.text[1:]))
    context.findings += findings
    tail = Word(Span(rest.span.start + end + 2, rest.span.end), rest.text[end + 2 :])
    if end + 1 == len(rest.text) and not (parts and isinstance(parts[-1], Reference) and not parts[-1].closed):
        # The quote may belong before an option or a comment.
        safe = not re.search(r",\s*\w+$|\s#|[\\;']$", rest.text)
        fix = replace(Span(rest.span.end, rest.span.end), '"', safe=safe, title="Close the string")
        context.error(codes.INCOMPLETE_TEMPLATE.at(rest.span, "this template's text has no closing quote", fix=fix))
    return LegacyTemplate(span.span, name, parts, _template_options(tail, context))


def _template_options(tail: Word, context: Context) -> tuple[Word, ...]:
    options = []
    at = 0
    while tail.text and (found := re.compile(r"\s*,\s*([^=,]*)").match(tail.text, at)):
        options.append(Word(Span(*found.span(1)).shift(tail.span.start), found[1].lower()))
        at = found.end()
    extra = tail.text[at:].lstrip()
    if extra and extra[0] != "#":
        advice = 'a quote inside the text needs a backslash, and options follow a comma: `"text",sql`'
        span = Span(tail.span.end - len(extra), tail.span.end)
        context.error(codes.EXTRA_TEXT.at(span, f"{quoted(extra)} follows the template's closing quote", help=advice))
    return tuple(options)


def build_selector(tree: Tree, context: Context) -> Selector:
    span, text = context.word(regex_match(tree), "terms")
    terms, findings = parse_selector(String(span, text, ""))
    if not context.starts_line(tree.start):
        advice = 'move it to a line of its own, or write `if prifilt("...") then`'
        context.fatal_error(
            codes.MISPLACED_FILTER.at(span, "a selector counts only at the start of a line", help=advice)
        )
    elif blank := re.search(r"[ \t]+", text):
        where = Span(*blank.span()).shift(span.start)
        context.fatal_error(
            codes.INVALID_SELECTOR.at(where, "a selector cannot hold spaces", fix=replace(where, "", safe=True))
        )
    elif findings:
        context.findings += findings
    elif text[-1] in ";,":
        where = Span(span.end - 1, span.end)
        message = f"a selector cannot end with `{text[-1]}`"
        context.fatal_error(codes.INVALID_SELECTOR.at(where, message, fix=replace(where, "")))
    elif tree.expr.name == "error_selector":
        advice = f'write `if prifilt("{text}") then`'
        context.fatal_error(codes.INVALID_SELECTOR.at(span, "rsyslog does not read this as a selector", help=advice))
    return Selector(span, terms)


def build_filter(tree: Tree, context: Context) -> PropertyFilter:
    found, span = regex_match(tree), context.span(tree.start, tree.end)
    name, operation = context.word(found, "name"), context.word(found, "operation")
    form = 'a property filter is written `:property, operation, "value"`'
    if not context.starts_line(tree.start):
        if "," not in found["first"]:
            advice = "an action of a module is written `:module:target`"
            context.fatal_error(codes.INVALID_ACTION.at(span, f"{quoted(tree.text)} is not an action", help=advice))
        context.fatal_error(codes.MISPLACED_FILTER.at(span, "a property filter counts only at the start of a line"))
    if found.start("name") != tree.start + 1 or not name.text:
        context.fatal_error(codes.INVALID_FILTER.at(span if not name.text else name.span, form))
    if not re.fullmatch(r"\$?[A-Za-z_-]*", name.text):
        advice = f'write `if {name.text if name.text[0] == "$" else "$" + name.text} == "value" then`'
        context.fatal_error(codes.INVALID_FILTER.at(name.span, "a property filter cannot test a variable", help=advice))
    for group in ("first", "second"):
        if found[group].strip(" ") != ",":
            where = context.word(found, group).span
            if found[group].count(",") == 1:
                fix = replace(where, ", ", safe=True, title="Use a space")
                context.error(codes.INVALID_FILTER.at(where, "a property filter cannot hold tabs", fix=fix))
            else:
                context.expected("`,`", found.start(group), help=form)
    if (gap := context.span(found.end("negated"), found.start("operation"))).end > gap.start:
        context.error(codes.INVALID_FILTER.at(gap, "no space may follow the `!`", fix=replace(gap, "", safe=True)))
    return PropertyFilter(span, name, bool(found["negated"]), operation, _filter_value(found, context))


def _filter_value(found: re.Match[str], context: Context) -> String | None:
    span, text = context.word(found, "value")
    if not text:
        context.expected("a value in double quotes", found.end())
        return None
    if text[0] in strings.CURLY and len(text) > 1:
        return strings.straightened(span, text, context)
    if text[0] != '"':
        body = text.strip("'\"")
        # Without quotes, this may be the action, and the value is missing.
        fix = strings.requote(span, body, safe=len(text) > 1 and text[0] == text[-1] == "'")
        context.error(codes.WRONG_QUOTES.at(span, "a filter's value takes double quotes", fix=fix))
        return String(span, body, "")
    if len(text) == 1 or text[-1] != '"':
        return strings.unclosed(span, text, context)
    body = text[1:-1]
    if body.endswith("\\"):
        context.unbounded_lookahead = True
        if not body.endswith("\\\\") or context.text.find('"', found.end()) >= 0:
            message = "a filter's value cannot end with a backslash: rsyslog reads on to the next quote"
            context.error(codes.INVALID_FILTER.at(span, message, help="write the test with `if`"))
    escapes = [(*escape.span(), escape[1]) for escape in re.finditer(r'\\(.)|"(?s:.*)()', body) if escape[1]]
    return strings.rewritten(span, '"', body, escapes) if escapes else String(span, body)


def build_action(tree: Tree, context: Context) -> Node:
    span, text = _trimmed(regex_match(tree), 0, context)
    at = len(":omfile:") if text.startswith(":omfile:") else 0
    marks = next((marks for marks in (text[at : at + 2], text[at : at + 1]) if marks in _FORMS), "")
    form, module, kept = _FORMS.get(marks) or ("users", "omusrmsg", False)
    if (
        (at and module != "omfile")
        or (not marks and text[0] == "-")
        or (text == marks and form not in ("discard", "tcp"))
    ):
        advice = "a file's name starts with `/`, or with `./`"
        context.fatal_error(codes.INVALID_ACTION.at(span, f"{quoted(text)} is not an action", help=advice))
        return Unparsed(span)
    if text[0] == ":" and not at:
        at = text.index(":", 1) + 1
        form, module = "module", text[1 : at - 1]
        if module in _OWN_MARKS or not module.islower():
            advice = _OWN_MARKS.get(module, "a module's name is in lower case")
            context.fatal_error(
                codes.INVALID_ACTION.at(
                    Span(0, at).shift(span.start), f"no action starts with `:{module}:`", help=advice
                )
            )
    at += len(marks) - kept
    if module == "omfwd" and text.startswith("(", at):
        at = _forward_options(span, text, at, context)
    target = re.compile(_TARGET.get(form, r"[^; ]*")).match(text, at)
    end = target.end() if target else at
    template = None if form == "discard" else _template_name(span, text, end, context)
    if re.compile(r"[ \t]+\}").match(context.text, tree.end) and form != "users":
        message = "this action takes the rest of its line, and so would take the `}` too"
        context.error(
            codes.EXTRA_TEXT.at(span, message, fix=insert("\n", tree.end, context)._replace(title="Break the line"))
        )
    return LegacyAction(span, form, module, Word(Span(at, end).shift(span.start), text[at:end]), template)


def build_comment_end(tree: Tree, context: Context) -> LegacyAction:
    span, text = _trimmed(regex_match(tree), 0, context)
    name = re.sub(r"\A/[ \t\r]+\n", "/\n", tree.text).partition(" ")[0].partition(";")[0]
    loads = re.fullmatch(r"/(?:[ \t\r]*\n)?[^ ;]*\s*(?:[#;].*)?", text) is not None
    message = "this `*/` closes no comment: comments do not nest, so an earlier `*/` has ended it"
    advice = "rsyslog takes `*` for all users, and `/` with what follows for a file's name, and writes to both"
    severity = None if loads else Severity.ERROR
    slash = Span(span.start, span.start + 1)
    context.error(codes.NESTED_COMMENT.at(slash, message, help=advice if loads else "", severity=severity))
    return LegacyAction(span, "file", "omfile", Word(span, name))


def _forward_options(span: Span, text: str, at: int, context: Context) -> int:
    end = text.find(")", at) + 1 or len(text)
    if not re.fullmatch(r"\((?:z[0-9]|o)[^,)]*(?:,(?:z[0-9]|o)[^,)]*)*\)", text[at:end]):
        message = "the options of a forwarding action are `o` and `z0` to `z9`, as in `@@(o,z9)host`"
        context.error(codes.INVALID_ACTION.at(Span(at, end).shift(span.start), message))
    return end


def _template_name(span: Span, text: str, at: int, context: Context) -> Word | None:
    rest = text[at:].lstrip(_BLANKS)
    if named := re.compile(r"\s*;\s*([^\s#]+)").match(text, at):
        return Word(Span(*named.span(1)).shift(span.start), named[1])
    if rest and rest[0] not in "#;":
        where = Span(span.end - len(rest), span.end)
        if text.startswith("//"):
            safe = text[2].isspace() and context.starts_line(context.start + span.start)
            fix = replace(Span(span.start, span.start + 2), "#", safe=safe)
            context.error(codes.WRONG_COMMENT.at(span, "`//` starts a file's name, not a comment: use `#`", fix=fix))
        else:
            message = f"only `;Template` or a `#` comment may follow this action, not {quoted(rest)}"
            context.error(codes.EXTRA_TEXT.at(where, message, help="put a further action on the next line, after `&`"))
    return None
