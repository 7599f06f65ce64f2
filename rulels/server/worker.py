"""A second process for all that can take long, so that none of it holds a keystroke. `background` runs in it.

A thread would not do: it shares the interpreter's lock, its collections and its regexes with the keystroke.
"""

import json
import logging
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import IO, Any, NamedTuple

from pygls.exceptions import JsonRpcException

from rulels.server.protocol import refusal
from rulels.server.session import Buffer, Client, Session

# The editor's extension may have put the package on the path by itself, so the worker is given ours.
_START = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from rulels.server.background import main; main()"
_log = logging.getLogger(__name__)


class Update(NamedTuple):
    """What has changed since the last one. `touched` are files on disk."""

    client: Client
    changed: Sequence[Buffer]
    closed: Sequence[Path]
    touched: Sequence[Path]


class Request(NamedTuple):
    """Asks for `function(session, *arguments)`."""

    id: int
    function: Callable[..., Any]
    arguments: Sequence[Any]


class Cancel(NamedTuple):
    id: int


class Response(NamedTuple):
    """`error` is the message and the code of a `JsonRpcException`."""

    id: int
    result: Any = None
    error: tuple[str, int] | None = None


def send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def receive_all(stream: IO[bytes]) -> Iterator[Any]:
    """Until the other process ends."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


class Worker:
    """The server's end. `notify` gets whatever the worker sends by itself. One that has ended is started again."""

    def __init__(
        self, session: Session, call_soon: Callable[[Callable[[], object]], None], notify: Callable[[Any], None]
    ) -> None:
        self._session = session
        self._call_soon = call_soon
        self._notify = notify
        self._outbox: queue.SimpleQueue[object] | None = None
        self._ids = count()
        self._waiting: dict[int, Future[Any]] = {}
        self._sent_client: Client | None = None
        self._sent_buffers: dict[Path, Buffer] = {}
        self._touched: dict[Path, None] = {}

    def touch(self, paths: Sequence[Path]) -> None:
        self._touched |= dict.fromkeys(paths)

    def update(self) -> None:
        """Tell the worker what has changed, if anything has."""
        session, sent = self._session, self._sent_buffers
        changed = [buffer for path, buffer in session.buffers.items() if sent.get(path) is not buffer]
        closed = [path for path in sent if path not in session.buffers]
        if changed or closed or self._touched or self._sent_client is not session.client:
            self._send_update(changed, closed)

    def _send_update(self, changed: Sequence[Buffer], closed: Sequence[Path]) -> None:
        session = self._session
        if self._outbox is None:
            self._outbox = self._start()
            changed, closed = list(session.buffers.values()), []
        self._outbox.put(Update(session.client, changed, closed, list(self._touched)))
        self._sent_client, self._sent_buffers, self._touched = session.client, dict(session.buffers), {}

    def request(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Run a module's `function(session, *arguments)` there, on the buffers as they are now.

        Cancelling the future, or settling it early, stops the work.
        """
        if self._outbox is None:
            self._send_update((), ())
        self.update()
        assert self._outbox
        outbox, request_id = self._outbox, next(self._ids)
        future = self._waiting[request_id] = Future()
        future.add_done_callback(lambda _: outbox.put(Cancel(request_id)) if request_id in self._waiting else None)
        outbox.put(Request(request_id, function, arguments))
        return future

    def _start(self) -> queue.SimpleQueue[object]:
        # `-P`: the working directory is the user's, and must not supply a module.
        command = [sys.executable, "-P", "-c", _START, json.dumps(sys.path)]
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, creationflags=flags)
        outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=_write_all, args=[outbox, process.stdin], daemon=True).start()
        threading.Thread(target=self._read_all, args=[process], daemon=True).start()
        return outbox

    def _read_all(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        for message in receive_all(process.stdout):
            self._call_soon(partial(self._settle if isinstance(message, Response) else self._notify, message))
        self._call_soon(partial(self._ended, process.wait()))

    def _settle(self, response: Response) -> None:
        future = self._waiting.pop(response.id)
        if future.done():
            return
        if response.error:
            future.set_exception(JsonRpcException(*response.error))
        else:
            future.set_result(response.result)

    def _ended(self, status: int) -> None:
        _log.error("the worker process ended with status %s", status)
        if self._outbox:
            self._outbox.put(None)
        self._outbox = None
        error = refusal("the process that evaluates rules has ended, perhaps for lack of memory; try again")
        for request_id in list(self._waiting):
            self._settle(Response(request_id, error=(error.message, error.code)))


def _write_all(outbox: queue.SimpleQueue[object], stream: IO[bytes]) -> None:
    with suppress(OSError), stream:
        while message := outbox.get():
            send(stream, message)
