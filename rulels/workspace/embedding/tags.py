"""Finds the tags of a template and says what each does. Nothing in a tag is run."""

import re
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from rulels.core.text import Span
from rulels.workspace.embedding.forms import Form


class Role(Enum):
    VALUE = auto()  # writes text that we do not know
    INCLUDE = auto()  # writes whole lines that we do not know
    LITERAL = auto()  # writes its `code`
    COMMENT = auto()
    IF = auto()
    ELSE_IF = auto()
    ELSE = auto()
    LOOP = auto()
    GROUP = auto()  # opens a block that is written once, where it stands
    DEFINE = auto()  # opens a block that is written elsewhere, or not at all
    END = auto()


class Action(NamedTuple):
    """`code` is the expression or the condition."""

    role: Role
    code: str = ""


class Tag(NamedTuple):
    """`extent` is the tag with the white space that it removes. One of Ruby's may open and close several blocks."""

    span: Span
    extent: Span
    actions: Sequence[Action]


class TagError(Exception):
    def __init__(self, span: Span, message: str) -> None:
        super().__init__(message)
        self.span = span


_WRITING = (Role.VALUE, Role.INCLUDE, Role.LITERAL)
_SPACE = re.compile(r"\s*+")
_LINE_END = re.compile(r"[ \t]*+(?:\r?\n|\Z)")
_LINE_BREAK = re.compile(r"(?:\r?\n)?")
_WRITES_LINES = re.compile(r"\bnindent\b|\A(?:epp\(|render\b|scope\.\w*template)")
_STRING_CONSTANT = re.compile(r"""'([^'\\]*+)'|"([^"\\#$]*+)"|`([^`]*+)`""")
_PLACEHOLDER = re.compile(
    r"(?<!\\)\$\{([A-Za-z_]\w*+)(?::?[-=?+][^}\r\n]{0,200})?\}"
    r"|(?<![\w.])\$([A-Z][A-Z0-9]*+_[A-Z0-9_]++)(?![a-z])"
    r"|@([A-Za-z]\w*+)@|%%([A-Z]\w*+)%%|%([A-Z][A-Z0-9_]*+)%"
)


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


def value(code: str) -> Action:
    """What a tag that writes the expression `code` does."""
    if constant := _STRING_CONSTANT.fullmatch(code):
        return Action(Role.LITERAL, constant[constant.lastindex or 0])
    if re.search(r"ansible_managed|\|\s*+(?:[\w.]+\.)?comment\b", code):
        return Action(Role.LITERAL, "# ")
    return Action(Role.INCLUDE if _WRITES_LINES.search(code) else Role.VALUE, code)


def trimmed(text: str, span: Span, actions: Sequence[Action], before: bool, after: bool, *, eats_break: bool) -> Tag:
    """The tag, with all white space `before` and `after` it if asked, or else with the line break that it eats.

    A tag that writes nothing and has a line to itself takes that line along. Engines differ in whether a blank line
    remains, and none that remains means anything.
    """
    start, end = span
    line_start = start
    while line_start and text[line_start - 1] in " \t":
        line_start -= 1
    line_end = _LINE_END.match(text, end)
    silent = not any(action.role in _WRITING for action in actions)
    if any(action.role is Role.INCLUDE for action in actions):
        # Its lines bring their own line breaks.
        return Tag(span, span, actions)
    if before:
        while start and text[start - 1].isspace():
            start -= 1
    elif silent and line_end and not after and text[line_start - 1 : line_start] in ("", "\n"):
        return Tag(span, Span(line_start, line_end.end()), actions)
    if (after or eats_break) and (following := (_SPACE if after else _LINE_BREAK).match(text, end)):
        end = following.end()
    return Tag(span, Span(start, end), actions)


def unclosed(start: int, opener: str, closer: str) -> TagError:
    return TagError(Span(start, start + len(opener)), f"this `{opener}` has no `{closer}`")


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
        if not found or (not is_comment and re.search(r"""<%[-= ]""", _without_strings(found["code"]))):
            raise unclosed(start, "<%", "%>")
        position = found.end()
        code = found["code"].removesuffix("-").strip()
        actions = [Action(Role.COMMENT)] if is_comment else (ruby_actions if form is Form.ERB else puppet_actions)(code)
        if found["kind"].startswith("="):
            actions = [value(code), *actions]
        yield trimmed(text, Span(start, position), actions, False, False, eats_break=found["code"].endswith("-"))


def _without_strings(code: str) -> str:
    return re.sub(r"""'[^'\n]*+'|"[^"\n]*+"|#.*""", "", code) if "<%" in code else code
