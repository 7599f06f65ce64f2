"""Builds RainerScript's statements, and explains text that is no statement at all."""

import re

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Fix, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.syntax.context import Context, Tree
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

ODD_SPACE = r"[\xa0\u2000-\u200d\u202f\u3000\ufeff]+"
# How a line that is no statement starts, and what to say about it.
_ODD_LINES = (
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
    return Keyword(context.span(tree.start, tree.end), tree.match[0].lower())


def build_if(tree: Tree, context: Context) -> If:
    word, condition, then = tree.children
    if tree.expr.name == "odd_if":
        _misspelt(word, "if", context)
    node = If(context.span(tree.start, tree.end), expression(condition, context))
    _ending(then, "then", context)
    return node


def _misspelt(word: Tree, meant: str, context: Context) -> str:
    span = context.span(word.start, word.end)
    context.slip(SYNTAX_ERROR.at(span, f"expected `{meant}`, found {quoted(word.text)}", fix=replace(span, meant)))
    return meant


def _ending(tree: Tree, word: str, context: Context) -> None:
    junk = tree.children[0]
    if junk.expr.name != "junk":
        return
    stray, ending = (each.text.strip() for each in junk.children)
    fix: Fix | None = None
    if not stray and not ending:
        fix = insert(word if word == ";" else f" {word}", tree.start, context, safe=_surely_ends(tree.start, context))
    elif (stray.isalpha() and not ending) or not stray:
        start = tree.start + len(junk.text) - len(junk.text.lstrip())
        fix = replace(context.span(start, start + len(stray or ending)), word)
    context.expected(f"an operator or `{word}`" if fix is None else f"`{word}`", tree.start, fix=fix)


def _surely_ends(at: int, context: Context) -> bool:
    return bool(re.compile(r"[ \t\r]*[\n{}]").match(context.text, at)) and not context.findings


def _target(tree: Tree, context: Context) -> Variable | None:
    if bare := re.fullmatch(r"[ \t]*([A-Za-z]\w*)", tree.text):
        span = context.span(tree.start + bare.start(1), tree.end)
        message = "a variable's name starts with `$.`, `$!` or `$/`"
        context.slip(codes.BARE_WORD.at(span, message, fix=replace(span, "$." + bare[1])))
        return None
    target = term(tree, context, "a variable")
    if not isinstance(target, Variable | Missing):
        context.fault(SYNTAX_ERROR.at(target.span, "expected a variable, such as `$.name`"))
    return target if isinstance(target, Variable) else None


def build_assignment(tree: Tree, context: Context) -> Assignment:
    word, target, rest, semicolon = tree.children
    keyword = word.text.lower() if tree.expr.name == "assignment" else _misspelt(word, "set", context)
    variable = _target(target, context)
    value: Expression | None = None
    if keyword == "unset":
        if rest.children:
            context.expected("`;`", rest.start)
    elif rest.children:
        equals, written = rest.children[0].children
        _equals(equals, context)
        value = expression(written, context)
    else:
        context.expected("`=`", rest.start)
        value = Missing(context.span(rest.start, rest.start))
    _ending(semicolon, ";", context)
    return Assignment(context.span(tree.start, tree.end), keyword, variable, value)


def _equals(tree: Tree, context: Context) -> None:
    if tree.start == tree.end:
        context.expected("`=`", tree.start, fix=insert(" =", tree.start, context))
    elif not tree.children[0].children:
        return
    elif (sign := context.word(tree.children[0].children[1].match)).text in ("==", ":="):
        message = f"a variable is set with `=`, not `{sign.text}`"
        context.slip(codes.WRONG_OPERATOR.at(sign.span, message, fix=replace(sign.span, "=", safe=True)))
    elif sign.text != "=":
        advice = f"name the variable on both sides: `set $.n = $.n {sign.text[0]} 1;`"
        context.slip(codes.WRONG_OPERATOR.at(sign.span, f"rsyslog has no `{sign.text}`", help=advice))


def build_foreach(tree: Tree, context: Context) -> Foreach:
    _, opener, target, word_in, collection, closer, do = tree.children
    form = "write `foreach ($.item in $!list) do`"
    if not opener.children:
        context.expected("`(`", opener.start, help=form)
    variable = _target(target, context)
    if not word_in.children:
        context.expected("`in`", word_in.start, help=form)
    node = Foreach(context.span(tree.start, tree.end), variable, expression(collection, context))
    close(closer, context)
    _ending(do, "do", context)
    return node


def build_call(tree: Tree, context: Context) -> Call:
    found, span = tree.match, context.span(tree.start, tree.end)
    if not found["name"]:
        context.expected("a ruleset's name", tree.end, help="to call by a computed name, use `call_indirect`")
        return Call(span, Word(Span(span.end, span.end), ""))
    name = context.word(found, "name")
    if found["comment"] or found["quote"] or found["tail"]:
        message = "`call` takes just the ruleset's name, with no quotes, parentheses, comment or `;`"
        where = context.word(found, "tail").span if found["tail"] == ";" else span
        context.slip(SYNTAX_ERROR.at(where, message, fix=replace(span, f"call {name.text}", safe=not found["comment"])))
    elif len(name.text) < 2 or not name.text[0].isalpha():
        message = "`call` needs a name that starts with a letter and has at least two characters"
        context.slip(SYNTAX_ERROR.at(name.span, message, help=f'write `call_indirect "{name.text}";`'))
    return Call(span, name)


def build_call_indirect(tree: Tree, context: Context) -> CallIndirect:
    node = CallIndirect(context.span(tree.start, tree.end), expression(tree.children[1], context))
    _ending(tree.children[2], ";", context)
    return node


def build_reload(tree: Tree, context: Context) -> Reload:
    node = Reload(context.span(tree.start, tree.end), arguments(tree.children[1], context))
    close(tree.children[2], context)
    return node


def build_odd_else(tree: Tree, context: Context) -> Keyword:
    span = context.span(tree.start, tree.end + 2)
    message = f"rsyslog writes `else if`, not {quoted(tree.text + 'if')}"
    context.slip(SYNTAX_ERROR.at(span, message, fix=replace(span, "else if", safe=True)))
    return Keyword(context.span(tree.start, tree.end), "else")


def refuse_space(space: Word, context: Context) -> None:
    message = f"this is the invisible character U+{ord(space.text[0]):04X}, not a plain space"
    context.slip(
        codes.INVISIBLE_CHARACTER.at(space.span, message, fix=replace(space.span, " ", safe=True, title="Use a space"))
    )


def build_odd_mark(tree: Tree, context: Context) -> Keyword | Unparsed:
    """A stray mark, without which the statements around it make sense."""
    span, text = mark = context.word(tree.match)
    if text == "&&":
        context.slip(codes.WRONG_OPERATOR.at(span, "actions are joined by one `&`", fix=replace(span, "&", safe=True)))
        return Keyword(span, "&")
    if text.isascii():
        reason = {";": "only `set`, `reset`, `unset` and `call_indirect` end with one", ")": "nothing is open"}
        message = f"`{text}` does not belong here" + (f": {reason[text]}" if text in reason else "")
        context.slip(SYNTAX_ERROR.at(span, message, fix=replace(span, "", safe=text != ")")))
    else:
        refuse_space(mark, context)
    return Unparsed(Span(span.start, span.start))


def build_odd_line(tree: Tree, context: Context) -> Unparsed:
    text = tree.text.rstrip() or tree.text
    span = context.span(tree.start, tree.start + len(text))
    for pattern, code, message, advice in _ODD_LINES:
        if found := re.match(pattern, text):
            context.fault(code.at(Span(span.start, span.start + len(found[0].rstrip())), message, help=advice))
            break
    else:
        context.expected("a statement", tree.start)
    return Unparsed(span)
