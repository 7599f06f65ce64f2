"""Guesses at a text that a regular expression matches, for the sample events that an editor offers."""

import re

LETTERS = "a1A._- xyzXYZbcdefghijklmnopqrstuvwBCDEFGHIJKLMNOPQRSTUVW023456789~#+,@"
_ATOM = r"(?s)\[\^?+\]?+(?:\[[:.=].{1,10}?[:.=]\]|[^\]])*+\]|\\.|\{[0-9]*+,?[0-9]*+\}|\(\?[a-z]*+:?|[*+?]\??|."
_ANCHORS = ("^", "$", r"\b", r"\B", r"\<", r"\>", r"\`", r"\'")
_CLASSES = {r"\d": "1", r"\D": "a", r"\w": "a", r"\W": ".", r"\s": " ", r"\S": "a", ".": "a"}
_LONGEST = 255


def text_for(pattern: str) -> str:
    """For POSIX extended syntax and the common part of PCRE. It is only a guess, which may not match.

    It follows the first alternative of each group, and repeats everything as few times as it may.
    """
    # For each open group: its parts so far, and whether its first alternative is over.
    groups: list[tuple[list[str], bool]] = [([], False)]
    closed: list[str] = []
    for atom in re.findall(_ATOM, pattern[:_LONGEST]):
        parts, done = groups[-1]
        if atom[0] == "(":
            groups.append(([], False))
        elif atom == ")" and len(groups) > 1:
            closed.append("".join(groups.pop()[0])[:_LONGEST])
            groups[-1][0].extend([] if groups[-1][1] else closed[-1:])
        elif atom == "|":
            groups[-1] = (parts, True)
        elif done:
            continue
        elif parts and atom[0] in "*?+{" and atom != "{":
            times = int(atom[1:-1].partition(",")[0] or 0) if atom[0] == "{" else int(atom[0] == "+")
            parts[-1] = (parts[-1] * min(times, _LONGEST))[:_LONGEST]
        elif atom[0] == "\\" and atom[1:].isdecimal():
            parts += closed[int(atom[1]) - 1 : int(atom[1])]
        else:
            parts.append(_atom_example(atom))
    return "".join(groups[0][0])[:_LONGEST]


def _atom_example(atom: str) -> str:
    if atom in _ANCHORS:
        return ""
    if atom[0] != "[" or len(atom) == 1:
        return _CLASSES.get(atom, atom[-1])
    from rulels.core import regexes

    try:
        members = regexes.posix(atom.replace(r"\d", "0-9").replace(r"\w", "[:alnum:]"))
    except regexes.RegexError:
        return atom[1]
    return next(filter(members.test, LETTERS), atom[1])
