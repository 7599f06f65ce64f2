"""Spreads work over all cores."""

import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")
# Forked workers inherit this, with all that it has loaded: only items and results are pickled.
_job: list[Callable[[Any], Any]] = []


def _work(item: object) -> Any:
    return _job[0](item)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends when that does, even if it is killed."""
    import multiprocessing
    import threading

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _cores() -> int:
    """Where there is no fork, one process does it all."""
    if not hasattr(os, "fork"):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(job: Callable[[T], R], items: Iterable[T], most_workers: int) -> Generator[R, None, None]:
    """As `map`. Only a few items are read ahead, so an endless supply takes constant memory."""
    workers = min(_cores(), most_workers)
    if workers < 2:
        yield from map(job, items)
        return
    import multiprocessing
    from concurrent.futures import Future, ProcessPoolExecutor

    _job[:] = [job]
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, initializer=_follow_parent)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(_work, item))
            if len(pending) > 3 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BaseException:
        # Ctrl-C, a closed pipe or a reader that has had enough must not wait for work that nobody wants.
        for child in multiprocessing.active_children():
            child.kill()
        raise
    pool.shutdown()
