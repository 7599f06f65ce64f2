"""The environment that a handler gets. The functions raise `SplitError` where direvent would start nothing."""

import string
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rulels.core import limits
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.model.tree import Node
from rulels.dialects.direvent.syntax.patterns import glob_matches
from rulels.dialects.direvent.syntax.words import Expander, SplitError


class Change(NamedTuple):
    """A statement of an `environ` block. `value` is None where the text has no `=`."""

    action: str
    name: str = ""
    value: str | None = None


def _change(action: str, text: str) -> Change:
    name, equals, value = text.partition("=")
    return Change(action, name, value if equals else None)


def _exported(macros: Mapping[str, str]) -> dict[str, str]:
    return {catalog.variable_of(name): value for name, value in macros.items()}


def changes_of(environs: list[Node]) -> list[Change]:
    """What `environ` blocks and one-line statements ask for, from 5.3 on."""
    changes: list[Change] = []
    for node in environs:
        changes += _one_line([value.text for value in node.values])
        for child in node.children if node.inner else ():
            if (child.name == "keep" and child.values) or (child.name == "clear" and not child.statement.values):
                changes.append(Change("clear"))
            for value in child.values:
                changes.append(
                    Change("eval", "", value.text) if child.name == "eval" else _change(child.name, value.text)
                )
    return changes


def _one_line(texts: list[str]) -> Iterator[Change]:
    if texts[:1] in (["-"], ["--"]):
        yield Change("clear")
        yield from (Change("keep", name) for name in catalog.MACROS)
        yield from (Change("keep", catalog.variable_of(name)) for name in catalog.MACROS if texts[0] == "-")
        texts = texts[1:]
    for text in texts:
        _, name, value = change = _change("set", text)
        if text.startswith("-"):
            yield _change("unset", text[1:])
        elif value is None:
            yield Change("keep", name)
        elif name.endswith("+"):
            name, glue = name[:-1], _punctuation(value[:1])
            yield Change("set", name, f"${{{name}:-}}${{{name}:+{glue}}}{value.removeprefix(glue)}")
        elif value.startswith("+"):
            glue = _punctuation(value[1:][-1:])
            yield Change("set", name, f"{value[1:].removesuffix(glue)}${{{name}:+{glue}}}${{{name}:-}}")
        elif name:
            yield change


def _punctuation(character: str) -> str:
    """The mark that joins two values, which is left out when the variable had none."""
    return character if character in string.punctuation else ""


def environment(inherited: Mapping[str, str], macros: Mapping[str, str], *stages: list[Change]) -> dict[str, str]:
    """From 5.3 on. The macros are variables while the changes are made, so `clear` removes them too."""
    variables = {**inherited, **_exported(macros), **macros}
    for changes in stages:
        if any(change.action == "clear" for change in changes):
            kept = [change for change in changes if change.action == "keep"]
            variables = {
                name: value for name, value in variables.items() if any(_names(change, name, value) for change in kept)
            }
        for change in changes:
            variables = _apply(change, variables)
    return {name: value for name, value in variables.items() if name not in catalog.MACROS}


def _names(change: Change, name: str, value: str) -> bool:
    return glob_matches(change.name, name) if change.value is None else (change.name, change.value) == (name, value)


def _apply(change: Change, variables: dict[str, str]) -> dict[str, str]:
    if change.action == "unset" or (change.action == "set" and change.value is None):
        return {name: value for name, value in variables.items() if not _names(change, name, value)}
    if change.action not in ("set", "eval"):
        return variables
    expander = Expander(variables)
    value = expander.whole(change.value or "")
    if sum(map(len, expander.variables.values())) > limits.FILE_BYTES:
        raise SplitError("its environment grows beyond what we follow")
    return expander.variables if change.name in ("", ":") else {**expander.variables, change.name: value}


def old_environment(inherited: Mapping[str, str], macros: Mapping[str, str], texts: list[str]) -> dict[str, str]:
    """Up to 5.2: all one-line statements of a watcher are one list, and they add to the daemon's own values."""
    own = _exported({name: macros.get(name, "") for name in catalog.MACROS if name != "self_test_pid"})
    first = texts[0] if texts else ""
    variables = {} if first == "--" else own if first == "-" else {**inherited, **own}
    for change in (_change("unset", text[1:]) for text in texts if text.startswith("-")):
        if change.value in (None, variables.get(change.name)):
            variables.pop(change.name, None)
    for text in (text for text in texts if not text.startswith("-")):
        _, name, value = _change("set", Expander(macros).whole(text))
        before = inherited.get(name.removesuffix("+"))
        if value is None:
            value = before
        elif name.endswith("+"):
            value = value.removeprefix(_punctuation(value[:1])) if before is None else before + value
        elif value.startswith("+"):
            value = value[1:].removesuffix(_punctuation(value[-1])) if before is None else value[1:] + before
        if name and value is not None:
            variables[name.removesuffix("+")] = value
    return variables
