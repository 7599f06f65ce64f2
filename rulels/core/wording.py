"""Small pieces of the sentences that users read."""

from collections.abc import Iterable

_LONGEST_NAME = 100


def truncated(text: str, limit: int) -> str:
    """The first `limit` characters, and `…` if there were more."""
    return text if len(text) <= limit else text[:limit] + "…"


def one_line(text: str, limit: int = 60) -> str:
    """A piece of a rule file as a label: each run of white space becomes one blank, and a long text is truncated."""
    return truncated(" ".join(text[: limit * 20].split()), limit)


def quoted(text: str, limit: int = 60) -> str:
    """Users' text as code inside a message: on one line, and cut short if it is long."""
    shown = truncated(text, limit).replace("\n", "\\n").replace("\r", "\\r").replace("\t", "\\t")
    return f"`` {shown} ``" if "`" in shown else f"`{shown}`"


def listed(words: Iterable[str], last: str = "or") -> str:
    """`a`, `a or b`, `a, b or c`."""
    *head, tail = list(words) or [""]
    return f"{', '.join(head)} {last} {tail}" if head else tail


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a misspelling of, if any is close."""
    from difflib import get_close_matches

    if len(name) > _LONGEST_NAME:
        return None
    folded = {candidate.lower(): candidate for candidate in known if candidate != name}
    wanted = name.lower()
    if wanted in folded:
        return folded[wanted]
    # Swapped letters are the commonest typo, and difflib rates them low in short words.
    for at in range(len(wanted) - 1):
        if (swapped := wanted[:at] + wanted[at + 1] + wanted[at] + wanted[at + 2 :]) in folded:
            return folded[swapped]
    close = get_close_matches(wanted, folded, n=1, cutoff=0.7)
    return folded[close[0]] if close else None


def did_you_mean(name: str | None) -> str:
    """The tail of a message that suggests `name`; nothing without one."""
    return f"; did you mean {quoted(name)}?" if name else ""
