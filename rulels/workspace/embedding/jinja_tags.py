"""The tags of a Jinja template, by Jinja's own lexer."""

import re
from collections.abc import Iterator
from functools import cache

from jinja2 import Environment, TemplateSyntaxError

from rulels.core.text import Source, Span
from rulels.workspace.embedding.tags import Action, Role, Tag, TagError, trimmed, unclosed, value

# Ansible and Salt both switch these on.
EXTENSIONS = ("jinja2.ext.do", "jinja2.ext.loopcontrols")
_ROLES = {
    "if": Role.IF,
    "elif": Role.ELSE_IF,
    "else": Role.ELSE,
    "for": Role.LOOP,
    "include": Role.INCLUDE,
    "extends": Role.INCLUDE,
    **dict.fromkeys(("block", "with", "autoescape", "filter", "trans"), Role.GROUP),
    **dict.fromkeys(("macro", "call", "load_yaml", "load_json", "load_text"), Role.DEFINE),
}
_CLOSERS = {"{{": "}}", "{%": "%}", "{#": "#}"}


@cache
def _environment() -> Environment:
    return Environment(keep_trailing_newline=True, extensions=EXTENSIONS)


def _with_line_feeds(text: str) -> str:
    """Of the same length: the lexer would otherwise shorten each CRLF."""
    return text.replace("\r\n", " \n").replace("\r", "\n")


def jinja_tags(text: str, *, trim_blocks: bool) -> Iterator[Tag]:
    if header := re.match(r"#jinja2:.*trim_blocks\W++(\w)", text):
        trim_blocks = header[1] in "Tt"
    for span in _tag_spans(_with_line_feeds(text)):
        written = span.of(text)
        before, after = written[2] == "-", written[-3] == "-"
        code = code_of(written)
        if written.startswith("{{"):
            yield trimmed(text, span, [value(code)], before, after, eats_break=False)
        else:
            actions = [Action(Role.COMMENT)] if written.startswith("{#") else _actions(code)
            eats_break = trim_blocks and written[-3] != "+"
            yield trimmed(text, span, actions, before, after, eats_break=eats_break)


def code_of(tag: str) -> str:
    """What stands between a tag's marks."""
    return re.sub(r"\A[-+]|[-+]\Z", "", tag[2:-2]).strip()


def _tag_spans(text: str) -> Iterator[Span]:
    position = 0
    start: int | None = None
    try:
        for _, kind, token in _environment().lex(text):
            # The lexer leaves out the white space before `{%-`.
            position = text.index(token, position) + len(token)
            if kind.endswith("_begin") or kind == "raw_end":
                start = position - len(token.lstrip())
            if start is not None and (kind.endswith("_end") or kind == "raw_begin"):
                yield Span(start, position - len(token) + len(token.rstrip()))
                start = None
    except TemplateSyntaxError as failure:
        if start is None:
            raise TagError(Span(position, position), f"Jinja cannot read this: {failure.message}") from None
    if start is not None:
        opener = text[start : start + 2]
        raise unclosed(start, opener, _CLOSERS[opener])


def _actions(code: str) -> list[Action]:
    name, rest = re.findall(r"(?s)\A(\w*+)(.*)", code)[0]
    if name == "set" and not re.match(r"[^|]*?=", rest):
        return [Action(Role.DEFINE)]
    if name.startswith("end") and name != "endraw":
        return [Action(Role.END)]
    return [Action(_ROLES[name], rest.strip().removesuffix(":"))] if name in _ROLES else []


def syntax_errors(source: Source) -> list[TagError]:
    """What Jinja's parser finds wrong inside the tags. A tag that it does not know may be an extension's."""
    try:
        _environment().parse(source.text)
    except TemplateSyntaxError as failure:
        message = (failure.message or "").partition(". ")[0].rstrip(".")
        if not re.match(r"Encountered unknown tag '(?!end|el)", message):
            return [TagError(source.line_span(failure.lineno - 1), f"Jinja cannot read this: {message}")]
    except RecursionError, ValueError:
        return []
    return []
