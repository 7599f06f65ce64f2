"""Builds RainerScript's statements, and explains text that is no statement at all."""

import re

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Fix, replace
from rulels.core.parsing.children import children_by_name, chosen, regex_match
from rulels.core.parsing.shortcuts import shared
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.syntax.context import Context, Tree, is_empty
from rulels.dialects.rsyslog.syntax.expressions import arguments, close, expression, insert, term
from rulels.dialects.rsyslog.syntax.nodes import (
    Assignment,
    Call,
    CallIndirect,
    Expression,
    Foreach,
    If,
    Keyword,
    Missing,
    Reload,
    Unparsed,
    Variable,
    Word,
)

UNUSUAL_SPACE = r"[\xa0\u2000-\u200d\u202f\u3000\ufeff]+"
# How a line that is no statement starts, and what to say about it.
_ERROR_LINES = (
    (
        r"[!+]\S+\s*$",
        codes.BSD_BLOCK,
        "`!program` and `+host` blocks are no longer supported",
        "use `if $programname == ...` or `if $hostname == ...`",
    ),
    (r"\$[!./]\S*\s*=", SYNTAX_ERROR, "an assignment starts with `set`", ""),
    (r"\$\s", SYNTAX_ERROR, "a directive's name follows the `$` without a space", ""),
    (r";", codes.WRONG_COMMENT, "`;` does not start a comment: use `#`", ""),
    (r"[–—−]", SYNTAX_ERROR, "this is a typographic dash; rsyslog needs a plain `-`", ""),
    (r"[\"']", SYNTAX_ERROR, "a statement cannot start with a string", "a file's name as an action takes no quotes"),
    (r"[\w.]+\s*=", SYNTAX_ERROR, "this parameter is outside any object", "look for a `)` too many before it"),
)


def build_keyword(tree: Tree, context: Context) -> Keyword:
    return _keyword(tree.start - context.start, tree.text)


@shared
def _keyword(start: int, text: str) -> Keyword:
    return Keyword(Span(start, start + len(text)), text.lower())


def build_if(tree: Tree, context: Context) -> If:
    child = children_by_name(tree)
    if "error_if_word" in child:
        _misspelt(child["error_if_word"], "if", context)
    context.in_condition = True
    node = If(context.span(tree.start, tree.end), expression(child["expression"], context))
    _ending(child["then"], "then", context)
    return node


def _misspelt(word: Tree, meant: str, context: Context) -> None:
    span = context.span(word.start, word.end)
    context.error(SYNTAX_ERROR.at(span, f"expected `{meant}`, found {quoted(word.text)}", fix=replace(span, meant)))


def _ending(tree: Tree, word: str, context: Context) -> None:
    rest = chosen(tree)
    if rest.expr.name != "error_rest":
        return
    child = children_by_name(rest)
    stray, ending = child["error_stray_text"].text.strip(), child["error_ending"].text.strip()
    if stray.startswith("/*") and "*/" not in stray:
        opener = tree.start + rest.text.index("/*")
        message = "this comment is never closed, so the statement has no end"
        context.fatal_error(SYNTAX_ERROR.at(context.span(opener, opener + 2), message, help="close it with `*/`"))
        return
    fix: Fix | None = None
    if not stray and not ending:
        fix = insert(word if word == ";" else f" {word}", tree.start, context, safe=_surely_ends(tree.start, context))
    elif (stray.isalpha() and not ending) or not stray:
        start = tree.start + len(rest.text) - len(rest.text.lstrip())
        fix = replace(context.span(start, start + len(stray or ending)), word)
    context.expected(f"an operator or `{word}`" if fix is None else f"`{word}`", tree.start, fix=fix)


def _surely_ends(at: int, context: Context) -> bool:
    return bool(re.compile(r"[ \t\r]*[\n{}]").match(context.text, at)) and not context.findings


def _target(tree: Tree, context: Context) -> Variable | None:
    if bare := re.fullmatch(r"[ \t]*([A-Za-z]\w*)", tree.text):
        span = context.span(tree.start + bare.start(1), tree.end)
        message = "a variable's name starts with `$.`, `$!` or `$/`"
        context.error(codes.BARE_WORD.at(span, message, fix=replace(span, "$." + bare[1])))
        return None
    target = term(tree, context, "a variable")
    if not isinstance(target, Variable | Missing):
        context.fatal_error(SYNTAX_ERROR.at(target.span, "expected a variable, such as `$.name`"))
    return target if isinstance(target, Variable) else None


def build_assignment(tree: Tree, context: Context) -> Assignment:
    child = children_by_name(tree)
    if "error_set_word" in child:
        _misspelt(child["error_set_word"], "set", context)
    keyword = child["set_word"].text.lower() if "set_word" in child else "set"
    target = child["term"]
    variable = _target(target, context)
    value: Expression | None = None
    if keyword == "unset":
        if "equals" in child:
            context.expected("`;`", target.end)
    elif "equals" in child:
        _equals(child["equals"], context)
        value = expression(child["expression"], context)
    else:
        context.expected("`=`", target.end)
        value = Missing(context.span(target.end, target.end))
    _ending(child["semicolon"], ";", context)
    return Assignment(context.span(tree.start, tree.end), keyword, variable, value)


def _equals(tree: Tree, context: Context) -> None:
    written = children_by_name(tree).get("assignment_sign")
    if is_empty(tree):
        context.expected("`=`", tree.start, fix=insert(" =", tree.start, context))
    elif written is None:
        return
    elif (sign := context.word(regex_match(written))).text in ("==", ":="):
        message = f"a variable is set with `=`, not `{sign.text}`"
        context.error(codes.WRONG_OPERATOR.at(sign.span, message, fix=replace(sign.span, "=", safe=True)))
    elif sign.text != "=":
        advice = f"name the variable on both sides: `set $.n = $.n {sign.text[0]} 1;`"
        context.error(codes.WRONG_OPERATOR.at(sign.span, f"rsyslog has no `{sign.text}`", help=advice))


def build_foreach(tree: Tree, context: Context) -> Foreach:
    child = children_by_name(tree)
    form = "write `foreach ($.item in $!list) do`"
    if is_empty(child["loop_open"]):
        context.expected("`(`", child["loop_open"].start, help=form)
    variable = _target(child["term"], context)
    if is_empty(child["in_word"]):
        context.expected("`in`", child["in_word"].start, help=form)
    node = Foreach(context.span(tree.start, tree.end), variable, expression(child["expression"], context))
    close(child["close"], context)
    _ending(child["do"], "do", context)
    return node


def build_call(tree: Tree, context: Context) -> Call:
    found, span = regex_match(tree), context.span(tree.start, tree.end)
    if not found["name"]:
        context.expected("a ruleset's name", tree.end, help="to call by a computed name, use `call_indirect`")
        return Call(span, Word(Span(span.end, span.end), ""))
    name = context.word(found, "name")
    if found["comment"] or found["quote"] or found["tail"]:
        message = "`call` takes just the ruleset's name, with no quotes, parentheses, comment or `;`"
        where = context.word(found, "tail").span if found["tail"] == ";" else span
        # After `call "my rules"` or `call "to_" & $.x`, more is meant than this name.
        safe = not found["comment"] and bool(re.compile(r"[ \t\r]*(?:[\n}#]|\Z)").match(context.text, tree.end))
        context.error(SYNTAX_ERROR.at(where, message, fix=replace(span, f"call {name.text}", safe=safe)))
    elif len(name.text) < 2 or not name.text[0].isalpha():
        message = "`call` needs a name that starts with a letter and has at least two characters"
        context.error(SYNTAX_ERROR.at(name.span, message, help=f'write `call_indirect "{name.text}";`'))
    return Call(span, name)


def build_call_indirect(tree: Tree, context: Context) -> CallIndirect:
    child = children_by_name(tree)
    node = CallIndirect(context.span(tree.start, tree.end), expression(child["expression"], context))
    _ending(child["semicolon"], ";", context)
    return node


def build_reload(tree: Tree, context: Context) -> Reload:
    child = children_by_name(tree)
    node = Reload(context.span(tree.start, tree.end), arguments(child["arguments"], context))
    close(child["close"], context)
    return node


def build_error_else(tree: Tree, context: Context) -> Keyword:
    span = context.span(tree.start, tree.end + 2)
    message = f"rsyslog writes `else if`, not {quoted(tree.text + 'if')}"
    context.error(SYNTAX_ERROR.at(span, message, fix=replace(span, "else if", safe=True)))
    return Keyword(context.span(tree.start, tree.end), "else")


def refuse_space(space: Word, context: Context) -> None:
    message = f"this is the invisible character U+{ord(space.text[0]):04X}, not a plain space"
    start, end = space.span.shift(context.start)
    # One without a width may stand inside a word as well as between two.
    neighbours = context.text[start - 1 : start] + context.text[end : end + 1]
    joins_words = "\xa0" not in space.text and len(neighbours) == 2 and neighbours.isalnum()
    fix = replace(space.span, " ", safe=not joins_words, title="Use a space")
    context.error(codes.INVISIBLE_CHARACTER.at(space.span, message, fix=fix))


def build_error_mark(tree: Tree, context: Context) -> Keyword | Unparsed:
    """A stray mark, without which the statements around it make sense."""
    span, text = mark = context.word(regex_match(tree))
    if text == "&&":
        context.error(codes.WRONG_OPERATOR.at(span, "actions are joined by one `&`", fix=replace(span, "&", safe=True)))
        return Keyword(span, "&")
    if text.isascii():
        reason = {";": "only `set`, `reset`, `unset` and `call_indirect` end with one", ")": "nothing is open"}
        message = f"`{text}` does not belong here" + (f": {reason[text]}" if text in reason else "")
        context.error(SYNTAX_ERROR.at(span, message, fix=replace(span, "", safe=text != ")")))
    else:
        refuse_space(mark, context)
    return Unparsed(Span(span.start, span.start))


def build_error_line(tree: Tree, context: Context) -> Unparsed:
    text = tree.text.rstrip() or tree.text
    span = context.span(tree.start, tree.start + len(text))
    for pattern, code, message, advice in _ERROR_LINES:
        if found := re.match(pattern, text):
            context.fatal_error(code.at(Span(span.start, span.start + len(found[0].rstrip())), message, help=advice))
            break
    else:
        context.expected("a statement", tree.start)
    return Unparsed(span)
