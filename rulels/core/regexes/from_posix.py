"""Reads POSIX regular expressions as glibc's `regcomp` does in the C locale, and rewrites them for `regex`."""

import re
from typing import NoReturn

from rulels.core.regexes.base import Nesting, RegexAnalysis, RegexError, RegexFinding
from rulels.core.regexes.brackets import read_bracket
from rulels.core.text import Span
from rulels.core.wording import quoted

_MOST_REPEATS = 32767
_MOST_WARNINGS = 20
_PLAIN = re.compile(r"[^\\\[.^$*+?{|()]+")
_OPERATORS = frozenset("()|{+?")
_CLASSES = {"w": r"\w", "W": r"\W", "s": r"\s", "S": r"\S"}
_ANCHORS = {"<": r"\b(?=\w)", ">": r"\b(?<=\w)", "b": r"\b", "B": r"(?!\b)", "`": r"\A", "'": r"\Z"}
_FROM_PERL = {"d": "[0-9]", "D": "[^0-9]", "h": "[[:blank:]]", "A": "^", "z": "$", "Z": "$"}
_COUNTS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
# glibc reads a count token by token, so `\0` and `\,` pass for `0` and `,`.
_INTERVAL = r"((?:[0-9]|\\0)*+)(?:(\\?,)((?:[0-9]|\\0)*+))?"


def translate(pattern: str, *, extended: bool, ignore_case: bool) -> tuple[str, RegexAnalysis]:
    """The pattern for the `regex` package (flags ASCII and DOTALL), which is of no use if the analysis has an error."""
    reader = _Reader(pattern, extended, ignore_case)
    try:
        reader.read()
    except RegexError as failure:
        return "", RegexAnalysis(failure.finding)
    return "".join(reader.out), RegexAnalysis(None, tuple(reader.warnings), tuple(reader.extensions), reader.groups)


class _Group:
    """An open group. A back-reference sees the groups closed before it, but not those of another alternative."""

    __slots__ = ("closed_before", "closed_inside", "first_part", "number", "span")

    def __init__(self, number: int, span: Span, first_part: int, closed: int) -> None:
        self.number = number
        self.span = span
        self.first_part = first_part
        self.closed_before = self.closed_inside = closed


class _Reader:
    def __init__(self, pattern: str, extended: bool, ignore_case: bool) -> None:
        self.pattern = pattern
        self.extended = extended
        self.ignore_case = ignore_case
        self.mark = "" if extended else "\\"
        self.out: list[str] = []
        self.warnings: list[RegexFinding] = []
        self.extensions: list[RegexFinding] = []
        self.groups = 0
        self.open = [_Group(0, Span(0, 0), 0, 0)]
        self.closed = 0
        self.nesting = Nesting()
        # The token in hand is pattern[start:at].
        self.start = self.at = 0
        self.branch_start = 0
        # Where in `out` the thing that a repeat would apply to begins, and the repeat that it already has.
        self.atom: int | None = None
        self.last_repeat: Span | None = None

    @property
    def span(self) -> Span:
        return Span(self.start, self.at)

    @property
    def token(self) -> str:
        return self.pattern[self.start : self.at]

    def read(self) -> None:
        while self.at < len(self.pattern):
            self.start = self.at
            if plain := _PLAIN.match(self.pattern, self.at):
                self.at = plain.end()
                self.literal(plain[0])
            else:
                self.special()
        if len(self.open) > 1:
            message = f"this `{self.mark}(` is never closed by a `{self.mark})`"
            raise RegexError(RegexFinding("unclosed-group", self.open[-1].span, message))

    def refuse(self, kind: str, message: str) -> NoReturn:
        raise RegexError(RegexFinding(kind, self.span, message))

    def warn(self, finding: RegexFinding) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(finding)

    def special(self) -> None:
        escaped = self.pattern[self.at] == "\\"
        self.at += 1 + escaped
        if self.at > len(self.pattern):
            self.at -= 1
            self.refuse("trailing-backslash", "the last `\\` has nothing after it; a backslash itself is `\\\\`")
        char = self.pattern[self.at - 1]
        if char in _OPERATORS and escaped != self.extended:
            self.operator(char)
        elif escaped:
            self.escaped(char)
        elif char == "*":
            self.repeat(char)
        elif char == "[":
            text, self.at = read_bracket(self.pattern, self.start, self.ignore_case, self.warn)
            self.add(text)
        elif char == ".":
            self.add(".")
        elif char == "^" and (self.extended or self.start == self.branch_start):
            self.anchor(r"\A")
        elif char == "$" and (self.extended or self.pattern[self.at : self.at + 2] in ("", "\\|", "\\)")):
            self.anchor(r"\Z")
        else:
            self.warn_basic(char)
            self.literal(char)

    def operator(self, char: str) -> None:
        if char == "(":
            self.open_group()
        elif char == ")":
            self.close_group()
        elif char == "|":
            group = self.open[-1]
            group.closed_inside |= self.closed
            self.closed = group.closed_before
            self.anchor("|")
            self.branch_start = self.at
        else:
            self.repeat(char)

    def escaped(self, char: str) -> None:
        if char in _CLASSES:
            self.add(_CLASSES[char])
        elif char in _ANCHORS:
            self.anchor(_ANCHORS[char])
        elif char in "123456789":
            if not self.closed >> int(char) & 1:
                self.refuse("back-reference", f"`\\{char}` refers to group {char}, and no such group ends before it")
            self.add(f"(?i:\\{char})" if self.ignore_case else f"(?:\\{char})")
        else:
            self.escaped_literal(char)
            return
        if len(self.extensions) < _MOST_WARNINGS:
            message = f"{quoted(self.token)} is a GNU addition, not part of POSIX regular expressions"
            self.extensions.append(RegexFinding("gnu", self.span, message))

    def escaped_literal(self, char: str) -> None:
        # To ignore case glibc puts both sides in capitals, and forgets the letters that follow a backslash.
        lost = self.ignore_case and "a" <= char <= "z"
        if char.isascii() and char.isalpha():
            effect = "matches nothing here" if lost else f"matches the letter `{char}`"
            better = _FROM_PERL.get(char)
            message = f"`\\{char}` has no meaning in a POSIX regular expression and {effect}"
            self.warn(
                RegexFinding("perl-escape", self.span, message + (f"; write `{better}`" if better else ""), better)
            )
        if lost:
            self.add("(?!)")
        else:
            self.literal(char)

    def warn_basic(self, char: str) -> None:
        """Extended syntax in a basic expression, only where plain text is an unlikely reading."""
        after_set = self.atom is not None and self.start > 0 and self.out[-1][0] in "[." and not self.last_repeat
        if char in "+?{" and after_set and self.pattern[self.start - 1] in "].":
            message = f"`{char}` is an ordinary character in a basic regular expression; the repeat is `\\{char}`"
            self.warn(RegexFinding("extended-in-basic", self.span, message, None if char == "{" else f"\\{char}"))

    def literal(self, text: str) -> None:
        if len(text) > 1:
            self.nesting.atom(self.span, len(text) - 1)
            self.out.append(self.spell(text[:-1]))
        self.add(self.spell(text[-1]))

    def spell(self, text: str) -> str:
        return f"(?i:{re.escape(text)})" if self.ignore_case else re.escape(text)

    def add(self, text: str) -> None:
        self.nesting.atom(self.span)
        self.atom, self.last_repeat = len(self.out), None
        self.out.append(text)

    def anchor(self, text: str) -> None:
        self.add(text)
        self.atom = None

    def open_group(self) -> None:
        if self.extended and self.pattern.startswith("?", self.at):
            self.at += 1
            self.refuse("perl-group", "`(?` starts a Perl-style group, which POSIX regular expressions do not have")
        self.nesting.open(self.span)
        self.groups += 1
        self.open.append(_Group(self.groups, self.span, len(self.out), self.closed))
        self.out.append("(")
        self.atom, self.branch_start = None, self.at

    def close_group(self) -> None:
        if len(self.open) == 1:
            if not self.extended:
                self.refuse("unmatched-parenthesis", "this `\\)` closes no group")
            self.literal(")")
            return
        group = self.open.pop()
        self.nesting.close()
        self.closed |= group.closed_inside | (1 << group.number if group.number < 10 else 0)
        self.out.append(")")
        self.atom, self.last_repeat = group.first_part, None

    def repeat(self, char: str) -> None:
        if self.atom is None:
            if self.extended or char == "{":
                advice = "; any text is `.*`" if char == "*" else ""
                self.refuse("nothing-to-repeat", f"{quoted(self.token)} has nothing before it to repeat{advice}")
            self.literal(char)
            return
        least, most = self.interval() if char == "{" else _COUNTS[char]
        if self.last_repeat:
            self.repeat_again(char, self.last_repeat)
            self.out[self.atom] = "(?:" + self.out[self.atom]
            self.out.append(")")
        self.nesting.repeat(self.span, least, again=self.last_repeat is not None)
        self.out.append(f"{{{least},{'' if most is None else most}}}")
        self.last_repeat = self.span

    def repeat_again(self, char: str, first: Span) -> None:
        both = first.to(self.span)
        if not self.extended and char in "*{":
            self.refuse("nothing-to-repeat", f"{quoted(self.token)} cannot follow another repeat")
        if char == "?":
            message = f"{quoted(both.of(self.pattern))} is not lazy: POSIX always takes the longest match"
            self.warn(RegexFinding("lazy-repeat", both, message))

    def interval(self) -> tuple[int, int | None]:
        closing = self.mark + "}"
        found = re.compile(_INTERVAL + re.escape(closing)).match(self.pattern, self.at)
        if found is None or not (found[1] or found[2]):
            itself = "\\{" if self.extended else "{"
            example = f"{self.mark}{{2,5{closing}"
            self.refuse("bad-interval", f"`{self.token}` must start a count such as `{example}`; a brace is `{itself}`")
        self.at = found.end()
        least = _count(found[1])
        most = least if not found[2] else _count(found[3]) if found[3] else None
        if most is not None and least > most:
            self.refuse("backward-interval", f"the counts in {quoted(self.token)} are the wrong way round")
        if (most or least) > _MOST_REPEATS:
            self.refuse("huge-interval", f"a repeat count can be {_MOST_REPEATS} at most")
        return least, most


def _count(digits: str) -> int:
    return int(digits.replace("\\", "").lstrip("0")[:9] or "0")
