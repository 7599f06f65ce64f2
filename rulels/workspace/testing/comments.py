"""Puts back the comments that rewriting a piece of TOML has dropped."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher

_STRING_OR_COMMENT = re.compile(r"""(?s)'{3}.*?'{3,5}|"{3}(?:\\.|.)*?"{3,5}|'[^'\n]*'|"(?:\\.|[^"\n])*"|(#[^\n]*)""")


def comments(text: str) -> Iterator[re.Match[str]]:
    return (found for found in _STRING_OR_COMMENT.finditer(text) if found[1])


def restored(old: str, new: str) -> str:
    """`new` with every comment of `old`: beside the key that it explained, or else where its line was."""
    kept = Counter(comment[0] for comment in comments(new))
    for comment in comments(old):
        if kept[comment[0]]:
            kept[comment[0]] -= 1
        else:
            new = next(text for text in _placements(old, new, comment) if _only_adds_a_comment(new, text))
    return new


def _placements(old: str, new: str, comment: re.Match[str]) -> Iterator[str]:
    old_lines, new_lines = old.split("\n"), new.split("\n")
    at = old.count("\n", 0, comment.start())
    code = old[old.rfind("\n", 0, comment.start()) + 1 : comment.start()]
    # A name in quotes goes with its key when that moves. A bare key is what stays of a rewritten line.
    for name in re.findall(r"""["'][^"']+["']""", code) + re.findall(r"[\w-]+ *=", code):
        for index, line in enumerate(new_lines):
            if name in line and line not in old_lines:
                yield "\n".join([*new_lines[:index], f"{line}  {comment[0]}", *new_lines[index + 1 :]])
    opcodes = SequenceMatcher(None, old_lines, new_lines, autojunk=False).get_opcodes()
    place = next(min(start + at - first, end) for _, first, last, start, end in opcodes if first <= at < last)
    indent = code[: len(code) - len(code.lstrip())]
    for index in range(min(place, len(new_lines) - 1), -1, -1):
        yield "\n".join([*new_lines[:index], indent + comment[0], *new_lines[index:]])


def _only_adds_a_comment(before: str, after: str) -> bool:
    with suppress(tomllib.TOMLDecodeError):
        is_own_comment = len(list(comments(after))) > len(list(comments(before)))
        return is_own_comment and repr(tomllib.loads(after)) == repr(tomllib.loads(before))
    return False
