"""The error for a name that is not known, with the nearest one that is."""

from collections.abc import Callable, Collection
from functools import lru_cache

from rulels.core.diagnostics import Code, Finding, replace
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog.syntax.nodes import Word

_SHORTEST_WITH_A_TYPO = 5


def suggest(name: str, known: Collection[str]) -> str | None:
    return _suggest(name, tuple(known))


@lru_cache(maxsize=256)
def _suggest(name: str, known: tuple[str, ...]) -> str | None:
    lower = name.lower()
    # `size` for `queue.size`, `severity` for `syslogseverity`: a forgotten prefix is too big a change for `nearest`.
    longer = [
        candidate for candidate in known if candidate.lower() in ("queue." + lower, "action." + lower, "syslog" + lower)
    ]
    if longer:
        return longer[0]
    shorter = (candidate for candidate in known if len(candidate) > 2 and lower.startswith(candidate))
    return nearest(name, known) or max(shorter, key=len, default=None)


def is_typo_of(name: str, known: str) -> bool:
    """Whether they differ only in case, or by one letter that is added, lost, changed or swapped with the next.

    Short names, digits and a changed last letter do not count: `fwd1` and `fwd2`, or `siteA` and `siteB`, are a series.
    """
    first, second = name.lower(), known.lower()
    if first == second or min(len(first), len(second)) < _SHORTEST_WITH_A_TYPO:
        return first == second
    head = _shared_start(first, second)
    tail = _shared_start(first[head:][::-1], second[head:][::-1])
    one, other = first[head : len(first) - tail], second[head : len(second) - tail]
    if any(character.isdigit() for character in one + other):
        return False
    if len(one) == len(other) == 1:
        return tail > 0
    return len(one + other) == 1 or (len(one) == 2 and one == other[::-1])


def _shared_start(first: str, second: str) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((at for at, (one, other) in pairs if one != other), min(len(first), len(second)))


def unknown(
    code: Code, name: Word, message: str, known: Collection[str], *, help: str = "", spell: Callable[[str], str] = str
) -> Finding:
    """`message` has `{}` where the name goes. `spell` gives the usual capitals of the name that is suggested."""
    meant = suggest(name.text, known) if name.text else None
    meant = meant and spell(meant)
    fix = replace(name.span, meant) if meant else None
    return code.at(name.span, message.replace("{}", quoted(name.text), 1) + did_you_mean(meant), help=help, fix=fix)
