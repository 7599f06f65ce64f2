"""Spreads work over all cores."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import takewhile
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from concurrent.futures import Future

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
    """Where there is no fork, or it is not safe, as on macOS, one process does it all."""
    if not hasattr(os, "fork") or sys.platform == "darwin":
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _results[T, R](submit: Callable[[T], Future[R]], items: Iterable[T], ahead: int) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    for item in items:
        pending.append(submit(item))
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def parallel_map[T, R](
    job: Callable[[T], R], items: Iterable[T], most_workers: int, wanted: Callable[[R], bool] = lambda result: True
) -> Generator[R]:
    """As `map`, up to the first result that is not `wanted`. Few items are read ahead, so memory stays constant."""
    workers = min(_cores(), most_workers)
    if workers < 2:
        yield from takewhile(wanted, map(job, items))
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    _job[:] = [job]
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, initializer=_follow_parent)
    try:
        yield from takewhile(wanted, _results(lambda item: pool.submit(_work, item), items, 3 * workers))
        pool.shutdown(cancel_futures=True)
    except BaseException:
        # Ctrl-C or a closed pipe must not wait for work that nobody wants. The pool is left to the exit that follows.
        for child in multiprocessing.active_children():
            child.kill()
        raise
