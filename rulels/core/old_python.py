"""Makes up for a bug in `re` before Python 3.11.5. Debian 12 has 3.11.2.

There, a possessive repeat of a group keeps the text that a failed last round took. Our patterns are full of those.
"""

import re
import sys
from typing import Any


def mend_possessive_repeats() -> None:
    """Compile `(?:a)*+` as its equal, `(?>(?:a)*)`. These names are private, but fixed in those releases."""
    if sys.version_info >= (3, 11, 5):
        return
    compiler: Any = vars(re)["_compiler"]
    original = compiler._compile

    def compile_mended(code: list[int], pattern: Any, flags: int) -> None:
        items = [
            (compiler.ATOMIC_GROUP, [(compiler.MAX_REPEAT, value)])
            if kind is compiler.POSSESSIVE_REPEAT and not compiler._simple(value[2])
            else (kind, value)
            for kind, value in pattern
        ]
        original(code, items, flags)

    compiler._compile = compile_mended
