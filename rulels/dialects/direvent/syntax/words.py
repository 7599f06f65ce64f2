"""direvent's shell-like second reading of a string: quotes, backslashes, `$macros` and splitting into words.

Unlike a shell, it joins the parts of a word before it expands anything. The joined word is literal if it starts with
a single-quoted part, and otherwise counts as double-quoted if any part is quoted.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from rulels.core import limits
from rulels.core.text import Span

ESCAPES = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v", "\\": "\\", '"': '"'}
_BLANKS = " \t\n"
_PART = re.compile(r"""[^ \t\n'"\\$]++|\\.?|"(?:[^"\\]++|\\.)*+"|'[^']*+'|\$\{|.""", re.DOTALL)
_BRACE = re.compile(r""""(?:[^"\\]++|\\.)*+"|'[^']*+'|[{}"']""", re.DOTALL)
_REFERENCE = re.compile(r"\\.|\$(?:([A-Za-z_]\w*+)|\{([A-Za-z_]\w*+)(\}|:?[-+?=]|:|\Z))", re.DOTALL | re.ASCII)
_ESCAPE = re.compile(r"\\(?:[xX]([0-9a-fA-F]{1,2})|([0-7]{1,3})|(.?))", re.DOTALL)


class SplitError(Exception):
    """direvent gives up on the text, and starts nothing. `at` is where, if that is in the text itself."""

    def __init__(self, reason: str, at: int | None = None) -> None:
        super().__init__(reason)
        self.at = at


class Word(NamedTuple):
    """`text` is the joined `parts`, which are spans of the whole text without their quotes."""

    text: str
    parts: list[Span]
    quoted: bool
    literal: bool


class Reference(NamedTuple):
    """A `$name` or `${name...}`. It is `glued` when a quote stands inside the name."""

    name: str
    span: Span
    operator: str
    quoted: bool
    glued: bool


def scan(text: str, *, whole: bool = False, squeeze: bool = True) -> list[Word]:
    """The words of a text. With `whole`, blanks do not split; without `squeeze`, each blank ends a word."""
    words: list[Word] = []
    parts: list[Span] = []
    quoted, literal, braces, at = whole, False, squeeze, 0
    while at < len(text) and (match := _PART.match(text, at)):
        part, end = match[0], match.end()
        if part in _BLANKS and not whole:
            if parts or not squeeze:
                words.append(_word(text, parts, quoted, literal))
            parts, quoted, literal = [], False, False
        elif part in ("'", '"'):
            raise SplitError(f"this `{part}` is never closed", at)
        elif part[0] in "'\"":
            quoted, literal = True, literal or (not parts and part[0] == "'")
            parts.append(Span(at + 1, end - 1))
        else:
            if part == "${" and braces:
                closing = _closing_brace(text, end)
                # After one search to the end of the text, no other is made.
                braces, end = closing is not None, closing or end
            parts.append(Span(parts.pop().start if parts and parts[-1].end == at else at, end))
        at = end
    return [*words, _word(text, parts, quoted, literal)] if parts or whole else words


def _word(text: str, parts: list[Span], quoted: bool, literal: bool) -> Word:
    return Word("".join(part.of(text) for part in parts), parts, quoted, literal)


def _closing_brace(text: str, start: int) -> int | None:
    depth = 1
    for match in _BRACE.finditer(text, start):
        if match[0] in ("'", '"'):
            break
        depth += (match[0] == "{") - (match[0] == "}")
        if not depth:
            return match.start()
    return None


def references(words: list[Word]) -> Iterator[Reference]:
    """What the words expand, also inside `${name:-default}`, with spans of the whole text."""
    for word in words:
        if word.literal or "$" not in word.text:
            continue
        starts = [0, *accumulate(part.end - part.start for part in word.parts)]
        for match in _REFERENCE.finditer(word.text):
            if name := match[1] or match[2]:
                first, last = (bisect_right(starts, at) - 1 for at in (match.start(), match.end() - 1))
                start = word.parts[first].start + match.start() - starts[first]
                end = word.parts[last].start + match.end() - starts[last]
                yield Reference(name, Span(start, end), (match[3] or "").rstrip("}"), word.quoted, first != last)


def unescape(text: str) -> str:
    """Apply C escapes. Bytes beyond ASCII are read as UTF-8, and a NUL ends the text."""
    if "\\" not in text:
        return text
    text = _ESCAPE.sub(_escaped, text).partition("\0")[0]
    try:
        return text.encode(errors="surrogateescape").decode(errors="replace")
    except UnicodeEncodeError:
        return text


def _escaped(match: re.Match[str]) -> str:
    if match[3] is None:
        byte = (int(match[1], 16) if match[1] else int(match[2], 8)) % 256
        return chr(byte if byte < 128 else 0xDC00 + byte)
    return match[0] if match[3] in ("x", "X", "8", "9") else ESCAPES.get(match[3], match[3])


def _unquote(text: str, *, quoted: bool) -> str:
    """The plainer escapes of a macro's value or default."""
    return re.sub(r'\\([\\"])' if quoted else r"(?s)\\(.?)", r"\1", text)


def plain_words(text: str) -> list[str]:
    """The words of a text in which `$` means nothing. Raises `SplitError`."""
    return [word.text if word.literal else unescape(word.text) for word in scan(text)]


class Expander:
    """Expands texts with one set of variables, to which `${name:=value}` adds. Its methods raise `SplitError`.

    With `keeps`, an unset variable stays as it is written instead of becoming empty. `unset` collects their names.
    """

    def __init__(self, variables: Mapping[str, str], *, keeps: bool = False) -> None:
        self.variables = dict(variables)
        self.unset: dict[str, None] = {}
        self._keeps = keeps
        self._for_shell = False
        self._ends_empty = False
        self._depth = 0
        self._added = 0

    def split(self, text: str) -> list[str]:
        fields: list[str] = []
        joins = False
        for word in scan(text):
            own = self._fields(word)
            if joins and own:
                own[0] = fields.pop() + own[0]
            fields += own
            # In 5.2, a macro that is empty and ends a word takes the blank after it along.
            joins = not self._keeps and (self._ends_empty if own else joins)
        return fields

    def whole(self, text: str) -> str:
        """The text as one string, as a shell or an environment variable gets it."""
        self._for_shell = True
        return "".join(self._fields(scan(text, whole=True)[0]))

    def _fields(self, word: Word) -> list[str]:
        self._ends_empty = False
        if word.literal:
            return [word.text]
        fields: list[list[str]] = [[]]
        for text, is_value in self._stretches(word.text):
            if is_value or text:
                self._ends_empty = not text and not word.quoted
            if not is_value:
                fields[-1] += [unescape(text)] if text else []
            elif word.quoted:
                fields[-1].append(text)
            elif text:
                first, *others = _split_value(text)
                fields[-1].append(first)
                fields += ([other] for other in others)
        return ["".join(field) for field in fields if field or word.quoted]

    def _stretches(self, text: str) -> Iterator[tuple[str, bool]]:
        """The text between references and the values of those, in turn; the latter come with True."""
        done = at = 0
        while match := _REFERENCE.search(text, at):
            at = match.end()
            if match[0][0] == "\\":
                continue
            operator, default = match[3] or "", ""
            if match[2] and operator != "}":
                closing = _closing_brace(text, at)
                if closing is None:
                    raise SplitError("a `${` is never closed by a `}`")
                default, at = text[at:closing], closing + 1
            value = self._value(match[1] or match[2], operator, default)
            self._added += len(value or "")
            if self._added > limits.EVENT_BYTES:
                raise SplitError(f"it expands to more than {limits.EVENT_BYTES:,} characters, the most we follow")
            yield text[done : match.start()], False
            yield (text[match.start() : at].replace("\\", "\\\\"), False) if value is None else (value, True)
            done = at
        yield text[done:], False

    def _value(self, name: str, operator: str, default: str) -> str | None:
        """What a reference stands for, or None when it stays as written."""
        value = None if operator == ":" else self.variables.get(name)
        action = operator.lstrip(":")
        if value is not None and (value or not operator.startswith(":")):
            return self._default(default) if action == "+" else value
        if action in ("-", "="):
            value = self._default(default)
            if action == "=":
                self.variables[name] = value
            return value
        if value is None:
            self.unset[name] = None
        return None if value is None and self._keeps and (self._for_shell or operator in ("", "}")) else ""

    def _default(self, text: str) -> str:
        if self._depth >= limits.NESTING:
            raise SplitError(f"its `${{` are nested more than {limits.NESTING} deep, the most we follow")
        try:
            word = scan(text, whole=True)[0]
        except SplitError as failure:
            raise SplitError(str(failure).replace("this", "a")) from None
        if word.literal:
            return word.text
        self._depth += 1
        stretches = list(self._stretches(word.text))
        self._depth -= 1
        return "".join(text if is_value else _unquote(text, quoted=True) for text, is_value in stretches)


def _split_value(value: str) -> list[str]:
    """An unquoted macro's value is split again, and its quotes and backslashes count."""
    try:
        words = scan(value, squeeze=False)
    except SplitError:
        raise SplitError("the value of an unquoted macro holds a quote without a partner") from None
    return [word.text if word.literal else unescape(_unquote(word.text, quoted=word.quoted)) for word in words]
