"""What the pattern languages share: they match bytes, and show where a message and a pattern part ways."""

from unicodedata import east_asian_width

_BEFORE, _AFTER = 60, 30
_VISIBLE = str.maketrans("\n\r\t", "↵ →")


def to_octets(text: str) -> str:
    """One character for each byte of the text in UTF-8."""
    if text.isascii():
        return text
    try:
        return text.encode(errors="surrogateescape").decode("latin-1")
    except UnicodeEncodeError:
        return text.encode(errors="replace").decode("latin-1")


def from_octets(octets: str) -> str:
    return octets if octets.isascii() else octets.encode("latin-1").decode(errors="replace")


def count_characters(octets: str, count: int) -> int:
    """How many whole characters the first `count` octets hold."""
    while 0 < count < len(octets) and "\x80" <= octets[count] <= "\xbf":
        count -= 1
    return len(from_octets(octets[:count]))


def common_length(first: str, second: str) -> int:
    """How many characters two texts share at their start."""
    differing = (at for at, (one, other) in enumerate(zip(first, second, strict=False)) if one != other)
    return next(differing, min(len(first), len(second)))


def caret_rows(label: str, text: str, at: int, caption: str = "") -> list[tuple[str, str]]:
    """Two rows of an `Outcome`: the text around `at`, and a caret under that place."""
    before = ("…" * (at > _BEFORE) + text[max(0, at - _BEFORE) : at]).translate(_VISIBLE)
    after = (text[at : at + _AFTER] + "…" * (len(text) > at + _AFTER)).translate(_VISIBLE)
    width = sum(2 if east_asian_width(character) in "WF" else 1 for character in before)
    return [(label, before + after), ("", f"{' ' * width}^ {caption}".rstrip())]
