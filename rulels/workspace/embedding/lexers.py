"""Finds the tags of each form of template. Jinja's own lexer is imported only for a file that needs it."""

import re
from collections.abc import Callable, Iterator

from rulels.core.text import Span
from rulels.workspace.embedding.tags import (
    Action,
    Role,
    Tag,
    trimmed,
    unclosed,
    value,
    without_strings,
)
from rulels.workspace.forms import Form


def read_tags(
    text: str, form: Form, is_placeholder: Callable[[str, str], bool], *, trim_blocks: bool = False
) -> Iterator[Tag]:
    """In order. Raises `TagError` at a tag that has no end.

    `is_placeholder` gets a mark and its name, as `%HOSTNAME%` may belong to the rule language instead.
    """
    if form is Form.JINJA:
        from rulels.workspace.embedding.jinja_tags import jinja_tags

        return jinja_tags(text, trim_blocks=trim_blocks)
    if form is Form.GO:
        return _go_tags(text)
    return _placeholders(text, is_placeholder) if form is Form.PLACEHOLDERS else _ruby_tags(text, form)


def _placeholders(text: str, is_placeholder: Callable[[str, str], bool]) -> Iterator[Tag]:
    for found in _PLACEHOLDER.finditer(text):
        span, name = Span(*found.span()), found[found.lastindex or 0]
        if is_placeholder(found[0], name):
            yield Tag(span, span, [Action(Role.VALUE, name)])


_GO_TAG = re.compile(
    r"""(?sx) \{\{ (-\s)?+ \s*+
    ( /\*.*?\*/ | (?: "(?:[^"\\\n]|\\.)*+" | `[^`]*+` | '(?:[^'\\\n]|\\.)++' | (?!\s-\}\})[^"`{}] )*+ )
    \s*? (\s-)? \}\}"""
)


_GO_ROLES = {
    "if": Role.IF,
    "with": Role.IF,
    "else if": Role.ELSE_IF,
    "else with": Role.ELSE_IF,
    "else": Role.ELSE,
    "range": Role.LOOP,
    "block": Role.GROUP,
    "define": Role.DEFINE,
    "end": Role.END,
}


def _go_tags(text: str) -> Iterator[Tag]:
    position = 0
    while (start := text.find("{{", position)) >= 0:
        found = _GO_TAG.match(text, start)
        if not found:
            raise unclosed(start, "{{", "}}")
        position = found.end()
        actions = _go_actions(found[2].strip())
        yield trimmed(text, Span(start, position), actions, bool(found[1]), bool(found[3]), eats_break=False)


def _go_actions(code: str) -> list[Action]:
    if code.startswith("/*"):
        return [Action(Role.COMMENT)]
    if keyword := re.match(r"(?:else\s++(?:if|with)|if|with|else|range|block|define|end)\b", code):
        return [Action(_GO_ROLES[" ".join(keyword[0].split())], code[keyword.end() :].strip())]
    if re.match(r"\$\w*+\s*+:?=|(?:break|continue|fail)\b", code):
        return []
    return [value(code)]


_RUBY_TAG = re.compile(r"<%(?P<kind>==?|#|-#?|)(?P<code>(?:[^%]++|%%>|%(?!>))*+)%>")


def _ruby_tags(text: str, form: Form) -> Iterator[Tag]:
    """ERB and EPP share their tags, and differ in the language inside."""
    from rulels.workspace.embedding.blocks import puppet_actions, ruby_actions

    position = 0
    while (start := text.find("<%", position)) >= 0:
        if text.startswith("<%%", start):
            position = start + 3
            yield Tag(Span(start + 2, position), Span(start + 2, position), [])
            continue
        found = _RUBY_TAG.match(text, start)
        is_comment = found is not None and found["kind"].endswith("#")
        if not found or (not is_comment and re.search(r"""<%[-= ]""", without_strings(found["code"]))):
            raise unclosed(start, "<%", "%>")
        position = found.end()
        code = found["code"].removesuffix("-").strip()
        actions = [Action(Role.COMMENT)] if is_comment else (ruby_actions if form is Form.ERB else puppet_actions)(code)
        if found["kind"].startswith("="):
            actions = [value(code), *actions]
        yield trimmed(text, Span(start, position), actions, False, False, eats_break=found["code"].endswith("-"))


_PLACEHOLDER = re.compile(
    r"(?<!\\)\$\{([A-Za-z_]\w*+)(?::?[-=?+][^}\r\n]{0,200})?\}"
    r"|(?<![\w.])\$([A-Z][A-Z0-9]*+_[A-Z0-9_]++)(?![a-z])"
    r"|@([A-Za-z]\w*+)@|%%([A-Z]\w*+)%%|%([A-Z][A-Z0-9_]*+)%"
    r"|(?<![\w!])__?([A-Z][A-Z0-9]*+(?:_[A-Z0-9]++)*+)__?(?!\w)"
)
