"""What syslog-ng demands of the name, the options and the arguments of a template function."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.source_map import MappedText
from rulels.core.text import Span
from rulels.core.wording import counted, did_you_mean, listed, nearest, quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import FUNCTIONS, FunctionInfo
from rulels.dialects.patterndb.syntax.excerpts import whole

_BYTE = r"-\w+|\+?(?:0[xX]0*[0-9a-fA-F]{1,2}|0+[0-3]?[0-7]{0,2}|25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9][0-9]?)"
_INTEGER = r"\s*[-+]?[0-9]+"


class OptionError(Exception):
    def __init__(self, argument: MappedText, message: str, help: str = "") -> None:
        super().__init__(message)
        self.finding = codes.INVALID_TEMPLATE.at(whole(argument), message, help=help)


def unknown_function(name: str, span: Span) -> Finding:
    meant = nearest(name, FUNCTIONS)
    return codes.UNKNOWN_FUNCTION.at(
        span,
        f"there is no template function {quoted(name)}{did_you_mean(meant)}",
        help="" if meant else "if your configuration defines it, list it in `functions` under `[patterndb]`",
        fix=replace(span, meant) if meant else None,
    )


def split_options(name: str, arguments: list[MappedText]) -> tuple[dict[str, str], list[MappedText]]:
    """The options by their long names, and the other arguments, as GLib reads a command line. Raises `OptionError`."""
    info = FUNCTIONS[name]
    if not info.options:
        return {}, arguments
    options: dict[str, str] = {}
    positional: list[MappedText] = []
    remaining = iter(arguments)
    for argument in remaining:
        if argument.text == "--":
            rest = list(remaining)
            # GLib leaves the `--` itself in when it was needed.
            positional += [argument, *rest] if any(later.text.startswith("-") for later in rest) else rest
        elif argument.text.startswith("-") and argument.text != "-":
            options.update(_read_option(name, info, argument, remaining))
        else:
            positional.append(argument)
    return options, positional


def _read_option(
    function: str, info: FunctionInfo, argument: MappedText, remaining: Iterator[MappedText]
) -> Iterator[tuple[str, str]]:
    written, has_value, inline = argument.text.partition("=")
    by_letter = {option.letter: name for name, option in info.options.items()}
    names = [written[2:]] if written.startswith("--") else [by_letter.get(letter, "") for letter in argument.text[1:]]
    for name in names:
        if name not in info.options:
            known = [f"--{option}" for option in info.options]
            message = f"`{function}` has no option {quoted(written)}{did_you_mean(nearest(written, known))}"
            raise OptionError(argument, message, f"it takes {listed(map(quoted, known), 'and')}")
        option = info.options[name]
        if not option.value:
            yield name, ""
            continue
        given = MappedText(inline, argument.map) if has_value else next(remaining, None)
        if given is None:
            raise OptionError(argument, f"the option {quoted(written)} needs a value")
        if option.value == "number" and not re.fullmatch(_INTEGER, given.text):
            raise OptionError(given, f"the option {quoted(written)} takes a whole number")
        if option.choices and given.text not in option.choices:
            raise OptionError(given, f"the option {quoted(written)} takes {listed(map(quoted, option.choices))}")
        yield name, given.text


def check_arguments(name: str, span: Span, arguments: list[MappedText]) -> Finding | None:
    info = FUNCTIONS[name]
    usage = f"it is written `$({name} {' '.join(info.parameters)})`"
    if len(arguments) < info.least or (info.most is not None and len(arguments) > info.most):
        wanted = ("" if info.most else "at least ") + counted(info.least, "argument")
        return codes.INVALID_TEMPLATE.at(span, f"`{name}` takes {wanted}, not {len(arguments)}", help=usage)
    if name == "padding" and not re.fullmatch(_INTEGER, arguments[1].text):
        return codes.INVALID_TEMPLATE.at(span, "the width has to be a whole number", help=usage)
    if name == "binary" and not all(re.fullmatch(_BYTE, argument.text) for argument in arguments):
        return codes.INVALID_TEMPLATE.at(span, "`binary` takes numbers from 0 to 255")
    return None
