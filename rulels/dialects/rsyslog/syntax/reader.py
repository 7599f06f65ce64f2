"""Turns the matches of `grammar.peg` into nodes."""

import re
from collections.abc import Callable, Iterator

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.children import named_children, regex_match
from rulels.core.parsing.pieces import Builder, Reader, too_deep
from rulels.core.text import Span
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.syntax import legacy, script
from rulels.dialects.rsyslog.syntax.context import GRAMMAR, Context, Tree, match
from rulels.dialects.rsyslog.syntax.expressions import expression
from rulels.dialects.rsyslog.syntax.nodes import (
    Assignment,
    Expression,
    Foreach,
    If,
    Keyword,
    Missing,
    Node,
    Object,
    Unparsed,
)
from rulels.dialects.rsyslog.syntax.objects import build_object, build_plain_object

_BUILDERS: dict[str, Callable[[Tree, Context], Node]] = {
    "object": build_object,
    "plain_object": build_plain_object,
    "keyword": script.build_keyword,
    "if": script.build_if,
    "assignment": script.build_assignment,
    "foreach": script.build_foreach,
    "call": script.build_call,
    "call_indirect": script.build_call_indirect,
    "reload": script.build_reload,
    "directive": legacy.build_directive,
    "legacy_template": legacy.build_template,
    "selector": legacy.build_selector,
    "property_filter": legacy.build_filter,
    "legacy_action": legacy.build_action,
    "error_selector": legacy.build_selector,
    "error_filter": legacy.build_filter,
    "error_if": script.build_if,
    "error_assignment": script.build_assignment,
    "error_else": script.build_error_else,
    "error_comment_end": legacy.build_comment_end,
    "error_mark": script.build_error_mark,
    "error_parameters": script.build_error_line,
    "error_line": script.build_error_line,
    "end": lambda tree, context: Unparsed(context.span(tree.start, tree.end)),
}
_COMMENT = r"(?s)/\*(?:.*?\*/|.*)|(?:#|//)[^\r\n]*"
_SELF_CONTAINED = (Keyword, Object, If, Assignment, Foreach)
_BLANK_RULES = ("gap", "_", "__")


class RsyslogReader(Reader[Node]):
    grammar = GRAMMAR
    reads_large_files = True

    def __init__(self, options: Options) -> None:
        self.options = options

    def build(self, node: Tree, builder: Builder) -> Node:
        gap, tree = named_children(node)
        context = Context(builder.text, builder.start, builder.findings, self.options)
        if tree.children:
            _check_blanks(tree, context)
        elif (start := regex_match(gap).start("open")) >= 0:
            message = "this comment is never closed, so rsyslog ignores the rest of the file"
            context.error(codes.UNCLOSED_COMMENT.at(context.span(start - 2, start), message, help="close it with `*/`"))
        value = _BUILDERS[tree.expr.name](tree, context)
        builder.unbounded_lookahead = context.unbounded_lookahead
        return value

    def broken(self, text: str, builder: Builder) -> Node:
        span = Span(len(text) - len(text.lstrip()), len(text))
        first = Span(span.start, min(span.start + 1, span.end))
        builder.findings = [finding._replace(span=first) for finding in builder.findings]
        return Unparsed(span)

    def is_self_contained(self, value: Node) -> bool:
        """These end in a mark or a keyword of their own. The older forms look at where their line starts."""
        return isinstance(value, _SELF_CONTAINED)


def _blanks(tree: Tree, pattern: str) -> Iterator[tuple[str, re.Match[str]]]:
    """What a pattern finds between the tokens of a match, with the name of the rule that took it."""
    pending = [tree]
    while pending:
        tree = pending.pop()
        if tree.expr.name in _BLANK_RULES:
            for found in re.compile(pattern).finditer(tree.full_text, tree.start, tree.end):
                yield tree.expr.name, found
        pending += reversed(tree.children)


def _check_blanks(tree: Tree, context: Context) -> None:
    text = tree.text
    if "#" not in text and "//" not in text and text.isascii():
        return
    for rule, found in _blanks(tree, f"{_COMMENT}|{script.UNUSUAL_SPACE}"):
        span, written = word = context.word(found)
        if written.startswith("//") or (written[0] == "#" and rule == "_"):
            mark = "#" if written[0] == "#" else "//"
            note = written.removeprefix(mark).strip()
            fix = replace(span, f"/* {note} */", safe=_is_surely_a_comment(written, rule), title="Use `/* */`")
            message = f"`{mark}` does not start a comment inside {'an expression' if rule == '_' else 'an object'}"
            context.error(codes.WRONG_COMMENT.at(span, message, help="write `/* ... */`", fix=fix))
        elif not written[0].isascii():
            script.refuse_space(word, context)


def _is_surely_a_comment(written: str, rule: str) -> bool:
    """`#012` and `//host/share` are values that lack their quotes, and `a // b` may be meant as a division."""
    opener = "# " if rule == "_" else "// "
    return written.startswith(opener) and "*/" not in written


def comments(text: str, start: int, end: int) -> list[Span]:
    """The comments of the piece `text[start:end]`, relative to it."""
    if text.find("#", start, end) < 0 and text.find("/*", start, end) < 0:
        return []
    try:
        tree = match("piece", text, start)
    except RecursionError:
        return []
    spans = [Span(*found.span()) for _, found in _blanks(tree, _COMMENT)]
    _, statement = named_children(tree)
    if statement.expr.name in ("directive", "legacy_template", "legacy_action"):
        after_text = statement.start + statement.text.rfind('"') + 1
        if note := re.compile(r"(?<=[ \t])#[^\r\n]*").search(text, after_text, statement.end):
            spans.append(Span(*note.span()))
    return [span.shift(-start) for span in spans if span.end <= end]


def read_expression(text: str, options: Options) -> tuple[Expression, list[Finding]]:
    """An expression that stands alone, with its syntax errors."""
    context = Context(text, 0, [], options)
    try:
        tree = match("expression", text)
        _check_blanks(tree, context)
        value = expression(tree, context)
    except RecursionError:
        return Missing(Span(0, len(text))), [too_deep(Span(0, 1))]
    if (end := match("_", text, tree.end).end) < len(text):
        context.expected("an operator", end)
    return value, context.findings
