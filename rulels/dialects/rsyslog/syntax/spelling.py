"""The error for a name that is not known, with the nearest one that is."""

from collections.abc import Callable, Collection
from functools import lru_cache

from rulels.core.diagnostics import Finding, error, replace
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog.syntax.nodes import Word


def suggest(name: str, known: Collection[str]) -> str | None:
    return _suggest(name, tuple(known))


@lru_cache(maxsize=256)
def _suggest(name: str, known: tuple[str, ...]) -> str | None:
    lower = name.lower()
    # `size` for `queue.size`, `severity` for `syslogseverity`: a forgotten prefix is too big a change for `nearest`.
    longer = [each for each in known if each.lower() in ("queue." + lower, "action." + lower, "syslog" + lower)]
    if longer:
        return longer[0]
    shorter = (each for each in known if len(each) > 2 and lower.startswith(each))
    return nearest(name, known) or max(shorter, key=len, default=None)


def unknown(
    code: str, name: Word, message: str, known: Collection[str], *, help: str = "", spell: Callable[[str], str] = str
) -> Finding:
    """`message` has `{}` where the name goes. `spell` gives the usual capitals of the name that is suggested."""
    meant = suggest(name.text, known) if name.text else None
    meant = meant and spell(meant)
    fix = replace(name.span, meant) if meant else None
    return error(code, name.span, message.replace("{}", quoted(name.text), 1) + did_you_mean(meant), help=help, fix=fix)
