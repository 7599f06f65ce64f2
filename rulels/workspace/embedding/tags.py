"""Finds the tags of a template and says what each does. Nothing in a tag is run."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from rulels.core.text import Span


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


NOT_RUN = "`{}` is not run, so its result is unknown"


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


def without_strings(code: str) -> str:
    return re.sub(r"""'[^'\n]*+'|"[^"\n]*+"|#.*""", "", code) if "<%" in code else code
