"""The patterns of a `file` statement: exact names, `fnmatch` globs and `/regex/` with flags, each perhaps inverted."""

import re
from functools import lru_cache
from typing import NamedTuple

from rulels.core import regexes

_GLOB = re.compile(r"\*++|\\.|\[[!^]?+\]?+(?:\[:\w{1,10}:\]|\[[.=].[.=]\]|\\.|[^\]\\]){0,500}+\]|.", re.DOTALL)
_MEMBER = re.compile(r"(\[:\w++:\]|\[=.=\])|(\[\..\.\]|\\?.)(?:-(\[\..\.\]|\\?.))?", re.DOTALL)
_SPECIAL = ".[]\\()*+?{}|^$"


class Pattern(NamedTuple):
    """`body` is at `start` in the text. Only a regex has `flags`; one without its second `/` is not `closed`."""

    negated: bool
    body: str
    start: int
    flags: str | None = None
    closed: bool = True

    @property
    def is_glob(self) -> bool:
        return self.flags is None and any(mark in self.body for mark in "[]*?")

    def analyse(self) -> regexes.RegexAnalysis:
        """What `regcomp` makes of a regex."""
        flags = self.flags or ""
        return regexes.check_posix(self.body, extended="b" not in flags, ignore_case="i" in flags)

    def accepts(self, name: str) -> bool:
        """Raises `RegexError` if that takes too long to tell."""
        if self.flags is not None:
            found = regexes.posix(self.body, extended="b" not in self.flags, ignore_case="i" in self.flags).test(name)
        else:
            found = glob_matches(self.body, name) if self.is_glob else name == self.body
        return found != self.negated


def read_pattern(text: str) -> Pattern:
    start = int(text.startswith("!"))
    if not text.startswith("/", start):
        return Pattern(bool(start), text[start:], start)
    body, slash, flags = text[start + 1 :].partition("/")
    return Pattern(bool(start), body, start + 1, flags, bool(slash))


def glob_parts(glob: str) -> list[str]:
    """Each `*`, `?`, bracket expression and perhaps escaped character."""
    return _GLOB.findall(glob)


def glob_matches(glob: str, name: str) -> bool:
    """Raises `RegexError` if that takes too long to tell."""
    translated = glob_as_regex(glob)
    return translated is not None and regexes.posix(translated).test(name)


@lru_cache(maxsize=1024)
def glob_as_regex(glob: str) -> str | None:
    """A POSIX extended regex for the same names; None for a glob that `fnmatch` cannot read, which matches nothing."""
    parts = [_translated(part) for part in glob_parts(glob)]
    if None in parts:
        return None
    translated = f"^{''.join(filter(None, parts))}$"
    return None if regexes.check_posix(translated).error else translated


def _translated(part: str) -> str | None:
    if part[0] in "*?":
        return "." if part == "?" else ".*"
    if part[0] == "[" and len(part) > 1:
        return _bracket(part[1:-1])
    return None if part == "\\" else "\\" * (part[-1] in _SPECIAL) + part[-1]


def _bracket(inside: str) -> str | None:
    """A glob's backslash escapes inside brackets, and a range the wrong way round is merely empty."""
    negated = inside[0] in "!^"
    members = []
    for named, low, high in _MEMBER.findall(inside[negated:]):
        first, last = (bound[2] if len(bound) == 5 else bound[-1:] for bound in (low, high or low))
        if named or first == last:
            members.append(named or _symbol(first))
        elif first < last:
            members.append(f"{_symbol(first)}-{_symbol(last)}")
    if not members:
        return "." if negated else None
    return f"[{'^' * negated}{''.join(members)}]"


def _symbol(character: str) -> str:
    return f"[.{character}.]" if character in "[]^-" else character
