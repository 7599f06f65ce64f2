"""Builds the functions that rules compile to, in a way that lets them be merged into larger ones later.

A compiled rule is a tree of small functions of the message. Calling them costs more than the work that they do, so
`fused` writes such a tree out as one Python expression. Only the forms given to `inline` become source text: all that
comes from a rule file is passed in as data.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

type Function = Callable[[Any], Any]

_CALL = "(m)"
# Python's compiler refuses deep nesting, and takes too long at a stretch for a long expression.
_DEEPEST_FUSED = 40
_MOST_FUSED = 1000
_GROUP_SIZE = 16


def inline(form: str, *parts: object) -> Function:
    """The function of a message `m` that evaluates `form`, with one of `parts` for each `{}`.

    Where the form has `{}(m)` and that part was itself made here, `fused` can put its form in place of the call.
    """
    function: Function = _maker(form)(*parts)
    function.__dict__["inlined"] = (form, parts)
    return function


@cache
def _maker(form: str) -> Callable[..., Function]:
    names = [f"part{number}" for number in range(form.count("{}"))]
    maker: Callable[..., Function] = eval(f"lambda {', '.join(names)}: lambda m: {form.format(*names)}", {})
    return maker


def first_true(functions: Sequence[Function]) -> Function:
    """Calls them in turn until one gives a true value."""
    while len(functions) > _GROUP_SIZE:
        functions = [first_true(functions[at : at + _GROUP_SIZE]) for at in range(0, len(functions), _GROUP_SIZE)]
    if len(functions) == 1:
        return functions[0]
    return inline(" or ".join(["{}(m)"] * len(functions)) or "False", *functions)


def fused(function: Function) -> Function:
    """A function that does the same with fewer calls. It takes some tens of microseconds a part to make."""
    if "inlined" not in getattr(function, "__dict__", ()):
        return function
    names: dict[str, object] = {}
    source = _written_out(function, names, 0)
    merged: Function = eval(f"lambda m: {source}", names)
    return merged


def _written_out(function: object, names: dict[str, object], depth: int) -> str:
    form, parts = function.__dict__["inlined"]
    source, *rests = form.split("{}")
    for part, rest in zip(parts, rests, strict=True):
        is_inlined = rest.startswith(_CALL) and "inlined" in getattr(part, "__dict__", ())
        if is_inlined and depth < _DEEPEST_FUSED and len(names) < _MOST_FUSED:
            source += f"({_written_out(part, names, depth + 1)}){rest.removeprefix(_CALL)}"
        else:
            name = f"part{len(names)}"
            names[name] = fused(part) if is_inlined else part
            source += name + rest
    return str(source)
