"""Bounds the work of matching a simple pattern. Whatever is unclear counts against the pattern."""

import re

# Far fewer than fit in `limits.REGEX_SECONDS`.
_MOST_STEPS = 20_000_000
_MOST_CHOICES = 16
# A repeated group, any group but a plain one, or a back-reference.
_UNBOUNDED = re.compile(r"\)[*+?{]|\((?:\?[^:]|\*)|\\[1-9gX]")
_OPEN_REPEAT = re.compile(r"[*+?]|,[0-9]*\}")


def harmless_length(translated: str, *, is_anchored: bool = False) -> int:
    """A length of text up to which a search surely ends soon, or -1. An anchored one is tried at one place only."""
    repeats, alternatives = len(_OPEN_REPEAT.findall(translated)), translated.count("|")
    if repeats + alternatives > _MOST_CHOICES or _UNBOUNDED.search(translated):
        return -1
    for length in (2048, 1024, 512, 256, 192, 128, 96, 64, 48, 32, 16):
        # The start and each repeat can end anywhere, and each way to choose them is walked once.
        ways = (length + 1) ** (repeats + (not is_anchored)) * 2**alternatives
        if ways * (length + len(translated)) <= _MOST_STEPS:
            return length
    return -1
