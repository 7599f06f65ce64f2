"""Rewrites a PCRE pattern for the `regex` package, which reads nearly the same syntax."""

import re
from functools import lru_cache
from typing import NamedTuple

from rulels.core.regexes import engine
from rulels.core.regexes.base import Nesting, RegexError, RegexFinding
from rulels.core.text import Span
from rulels.core.wording import quoted

_MOST_REPEATS = 65535
_ESCAPE = r"\\Q.*?(?:\\E|\Z)|\\[xo]\{\w*\}|\\x[0-9a-fA-F]{0,2}|\\[pP](?:\{[^{}]*\}|\w)|\\c.|\\.?"
_TOKEN = re.compile(rf"""(?sx)
    (?P<reference> \\[kg] (?: \{{[-\w]+\}} | <[-+\w]+> | '[-+\w]+' | -?[0-9]+ ) )
  | (?P<octal> \\[1-3][0-7]{{1,2}} | \\[4-7][0-7] )
  | (?P<escape> {_ESCAPE} )
  | (?P<tuning> \(\*(?:NO_[A-Z_]+|LIMIT_[A-Z]+=[0-9]+)\) )
  | (?P<mode> \(\*(?:UTF8?|UCP|CR|LF|CRLF|ANY|ANYCRLF|BSR_[A-Z]+)\) )
  | (?P<set> \[ \^?+ \]?+ (?: \[:\^?\w+:\] | {_ESCAPE} | [^\]] )*+ \]? )
  | (?P<repeat> (?: [*+?] | \{{ (?P<least>[0-9]+) (?:,(?P<most>[0-9]*))? \}} ) (?P<manner>[?+]?) )
  | (?P<comment> \(\?\#[^)]*\) )
  | (?P<options> \(\? (?P<on>\^?[imnsxJUX]*) (?:-(?P<off>[imnsxJUX]*))? [:)] )
  | (?P<open> \( (?: \?'\w+' | [?*] )? )
  | .
""")
# What the option `x` passes over.
_LAYOUT = re.compile(r"(?:[ \t-\r]|#[^\n]*)*+")
_HORIZONTAL, _VERTICAL = r"\t\x20\xa0", r"\n-\r\x85"
_IN_SET = {
    "h": _HORIZONTAL,
    "v": _VERTICAL,
    "H": r"\x00-\x08\n-\x1f!-\x9f\xa1-\xff",
    "V": r"\x00-\t\x0e-\x84\x86-\xff",
}
_OUTSIDE = {"z": r"\Z", "Z": r"(?=\n?\Z)", "N": r"[^\n]", "C": r"(?s:.)", "R": rf"(?>\r\n|[{_VERTICAL}])"}
_UNREPEATABLE = ("", "|", "^", "$", r"\A", r"\z", r"\Z", r"\b", r"\B", r"\G", r"\K")
# Letters that mean the same to both; PCRE reads the rest, such as `\m`, as themselves.
_SHARED = frozenset("abdfnrstwpABDGKPSWX")


class _Scope(NamedTuple):
    """A group, or the whole pattern. `behind`: what it holds must have a fixed length. `options` are those now on."""

    opening: Span
    behind: bool
    options: frozenset[str]


def translate(pattern: str) -> str:
    """`pattern` has one character for each byte. Raises `RegexError` for the errors that it can place."""
    nesting = Nesting()
    scopes = [_Scope(Span(0, 0), False, frozenset())]
    out = []
    at = groups = 0
    previous = ""
    while token := _next_token(pattern, at, scopes[-1]):
        text, span, scope = token[0], Span(*token.span()), scopes[-1]
        at = span.end
        if token["options"]:
            options, written = _options(token, scope.options)
            out.append(written)
            if text.endswith(":"):
                nesting.open(span)
                scopes.append(_Scope(Span(span.start, span.start + 1), scope.behind, options))
            else:
                scopes[-1] = scope._replace(options=options)
            text = ""
        elif token["comment"]:
            continue
        elif token["open"]:
            nesting.open(span)
            head = pattern[span.start : span.start + 5]
            behind = head.startswith(("(?<=", "(?<!")) or (scope.behind and not head.startswith(("(?=", "(?!")))
            scopes.append(_Scope(Span(span.start, span.start + 1), behind, scope.options))
            groups += text == "(" or bool(re.match(r"\(\?(?:P?<\w|')", head))
            out.append(f"(?P<{text[3:-1]}>" if text.endswith("'") else text)
        elif text == ")":
            if len(scopes) == 1:
                raise RegexError(RegexFinding("unmatched-parenthesis", span, "this `)` closes no group"))
            scopes.pop()
            nesting.close()
            out.append(text)
        elif token["repeat"]:
            _check_repeat(token, span, previous, scope.behind)
            nesting.repeat(span, _least(token, span))
            out.append(_turned(token) if "U" in scope.options else text)
        else:
            nesting.atom(span, len(text) if token["set"] or text.startswith("\\Q") else 1)
            out.append(_atom(token, span, groups))
        previous = text
    if len(scopes) > 1:
        raise RegexError(RegexFinding("unclosed-group", scopes[-1].opening, "this `(` is never closed by a `)`"))
    return "".join(out)


def _next_token(pattern: str, at: int, scope: _Scope) -> re.Match[str] | None:
    layout = _LAYOUT.match(pattern, at) if "x" in scope.options else None
    return _TOKEN.match(pattern, layout.end() if layout else at)


def _options(token: re.Match[str], before: frozenset[str]) -> tuple[frozenset[str], str]:
    """The options after `(?i-x)` or `(?i-x:`, and how to write it. `x` and `U` are applied here; `J` needs nothing."""
    if "^" in token["on"] or "n" in token[0]:
        raise RegexError(
            RegexFinding("limit", Span(*token.span()), f"we cannot match with the options {quoted(token[0])}")
        )
    after = before.union(token["on"]).difference(token["off"] or "")
    on, off = ("".join(sorted(letters.intersection("ims"))) for letters in (after - before, before - after))
    flags = f"{on}-{off}" if off else on
    return after, f"(?{flags}{token[0][-1]}" if flags or token[0][-1] == ":" else ""


def _turned(token: re.Match[str]) -> str:
    """A repeat under the option `U`, which makes greedy and lazy change places."""
    if not token["manner"]:
        return token[0] + "?"
    return token[0][:-1] if token["manner"] == "?" else token[0]


def _check_repeat(token: re.Match[str], span: Span, previous: str, behind: bool) -> None:
    if previous in _UNREPEATABLE:
        raise RegexError(RegexFinding("nothing-to-repeat", span, f"{quoted(token[0])} has nothing before it to repeat"))
    if behind and not (token["least"] and token["most"] in (None, token["least"])):
        raise RegexError(RegexFinding("syntax", span, "what a look-behind matches must have a fixed length"))


def _least(token: re.Match[str], span: Span) -> int:
    if not token["least"]:
        return int(token[0][0] == "+")
    least, most = (int(digits.lstrip("0")[:9] or "0") for digits in (token["least"], token["most"] or token["least"]))
    if max(least, most) > _MOST_REPEATS:
        raise RegexError(RegexFinding("huge-interval", span, f"a repeat count can be {_MOST_REPEATS} at most"))
    if least > most:
        raise RegexError(
            RegexFinding("backward-interval", span, f"the counts in {quoted(token[0])} are the wrong way round")
        )
    return least


def _atom(token: re.Match[str], span: Span, groups: int) -> str:
    text = token[0]
    if token["reference"]:
        name = text[2:].strip("{}<>'")
        if text[1] == "g" and text[2] in "<'":
            return f"(?{name})" if name.lstrip("+-").isdigit() else f"(?&{name})"
        if re.fullmatch("-[0-9]{1,5}", name):
            name = str(groups + 1 + int(name))
        if name == "0" or name.startswith("-"):
            raise RegexError(RegexFinding("back-reference", span, f"{quoted(text)} refers to no group"))
        return f"\\g<{name}>"
    if token["octal"]:
        # It is a reference only if that many groups come before it.
        return text if int(text[1:]) <= groups else f"\\x{int(text[1:], 8):02x}"
    if token["tuning"]:
        return ""
    if token["mode"]:
        raise RegexError(RegexFinding("limit", span, f"we cannot match with the option {quoted(text)}"))
    if token["escape"]:
        return _escape(text, span, in_set=False)
    if token["set"]:
        if re.fullmatch(r"\[:\^?[a-z]+:\]", text):
            raise RegexError(
                RegexFinding("syntax", span, f"a class needs two pairs of brackets: {quoted(f'[{text}]')}")
            )
        return re.sub(rf"(?s){_ESCAPE}", lambda found: _escape(found[0], span, in_set=True), text)
    # The `regex` package would read `{,3}` as a repeat and `{e}` as approximate matching.
    return "\\{" if text == "{" else text


def _escape(text: str, span: Span, *, in_set: bool) -> str:
    letter = text[1:2]
    if letter in ("Q", "E"):
        return re.escape(text[2:].removesuffix("\\E"))
    if letter in ("x", "o", "c", "e"):
        return f"\\x{_code(text, span):02x}"
    if letter in ("p", "P") and (members := _having(text)):
        return members if in_set else f"(?-i:[{members}])"
    if letter in _IN_SET:
        return _IN_SET[letter] if in_set else f"[{_IN_SET[letter]}]"
    if letter in _OUTSIDE and not in_set:
        return _OUTSIDE[letter]
    if letter in ("l", "L", "u", "U"):
        raise RegexError(RegexFinding("syntax", span, f"PCRE does not have {quoted(text)}"))
    return letter if letter.isalpha() and (letter not in _SHARED or (in_set and letter in "ABGKX")) else text


@lru_cache
def _having(escape: str) -> str:
    """The bytes that a Unicode property takes, for a set. PCRE reads each as Latin-1."""
    if engine.package is None:
        return ""
    try:
        members = engine.package.findall(escape, "".join(map(chr, range(256))))
    except engine.package.error:
        return ""
    return "".join(f"\\x{ord(member):02x}" for member in members)


def _code(text: str, span: Span) -> int:
    if text[1] == "e":
        return 0x1B
    if text[1] == "c" and len(text) == 3 and text.isascii():
        return ord(text[2].upper()) ^ 0x40
    digits = text[2:].strip("{}")
    if re.fullmatch("[0-9a-fA-F]{0,8}" if text[1] == "x" else "[0-7]{1,8}", digits):
        code = int(digits or "0", 16 if text[1] == "x" else 8)
        if code < 256:
            return code
    raise RegexError(RegexFinding("syntax", span, f"{quoted(text)} is not the code of a byte"))
