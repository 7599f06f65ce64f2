"""Every process-wide setting that rulels changes."""

import gc
import io
import os
import sys

from rulels.core import limits

# Parsimonious takes a dozen frames for each bracket. Python-to-Python calls use no C stack, so this is safe.
_RECURSION_LIMIT = limits.NESTING * 40
_TURNS_PER_COLLECTION = 50
_OBJECTS_PER_COLLECTION = 200_000


def allow_deep_nesting() -> None:
    """Called before the first parse."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION_LIMIT))


def prepare_streams() -> None:
    """What is written to a closed stream is dropped. Windows gives a pipe a code page, in which text would be lost."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8", errors="replace"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            wants_utf_8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            # Buffered even under PYTHONUNBUFFERED, which many containers set; a live stream is flushed line by line.
            stream.reconfigure(
                encoding="utf-8" if wants_utf_8 else None, errors="backslashreplace", write_through=name == "stderr"
            )


def run_in_background() -> None:
    """Leave the processor to other work first, where the system has a way to say so."""
    if hasattr(os, "nice"):
        os.nice(5)


def collect_rarely(*, short_lived: bool) -> None:
    """Parsing makes millions of objects and next to no cycles, so frequent collections only cost time.

    A `short_lived` command collects only in `collect_between_files`, when less is alive.
    """
    gc.set_threshold(0 if short_lived else _OBJECTS_PER_COLLECTION, 20, 50)


def collect_between_files() -> None:
    if gc.get_count()[0] > 5 * _OBJECTS_PER_COLLECTION:
        gc.collect()


def collect_now_and_then(turn: int) -> None:
    """Python collects cycles by their number, but one small cycle from an old analysis can hold a whole text."""
    if turn % _TURNS_PER_COLLECTION == 0:
        gc.collect(1 if turn % _TURNS_PER_COLLECTION**2 else 2)
