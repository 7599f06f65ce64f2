"""A quick look at a template or a YAML file, which spares a folder walk the parsing of most."""

import re
from collections.abc import Iterator
from textwrap import dedent

from rulels import dialects

_TAG = r"\{[{%#][^{}]{0,500}+[}%#]?\}\}?|<%[^%]{0,500}+%>"
_BLOCK_SCALAR = r"(?m)\|[-+\d]*+[ \t]*+(?:#.*+)?\r?\n\s*?^( ++)(.*+(?:\n(?:\1.*+|[ \t]*+(?:\{.*+)?\r?$))*+)"
_HEAD = 1 << 16


def might_hold_rules(text: str, *, is_yaml: bool = False) -> bool:
    hints = {dialect: dialect.filling().hint for dialect in dialects.every()}
    if any(re.search(hint, text) for hint in hints.values() if hint):
        return True
    others = [dialect for dialect, hint in hints.items() if not hint]
    for part in _blocks(text) if is_yaml else [text]:
        without_tags = re.sub(_TAG, "", part[:_HEAD]).lstrip()
        if any(dialect.resembles(without_tags) for dialect in others):
            return True
    return is_yaml and any(dialect.default_name in text for dialect in hints)


def _blocks(text: str) -> Iterator[str]:
    return (dedent(block[1] + block[2]) for block in re.finditer(_BLOCK_SCALAR, text))
