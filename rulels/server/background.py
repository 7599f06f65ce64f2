"""The worker process. Requests come first, then the tests of the open files, then the scan of the workspace."""

import logging
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from rulels.core import process
from rulels.kit.recorder import checkpoint, checkpoints
from rulels.server.diagnostics import of_file
from rulels.server.protocol import configure_logging
from rulels.server.publisher import FileDiagnostics
from rulels.server.scan import ScanningSession
from rulels.server.worker import Cancel, Request, Response, Update, receive_all, send
from rulels.workspace.testing.cases import is_test_file, tests_of

_log = logging.getLogger(__name__)


class _Interrupt(BaseException):
    """Not an `Exception`, so that it passes the handlers that log a failure and go on."""


class Background:
    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send
        self._session = ScanningSession(send)
        self._inbox: queue.SimpleQueue[Update | Request] = queue.SimpleQueue()
        self._cancelled: set[int] = set()
        self._tests: Iterator[None] = iter(())
        self._tested: dict[Path, FileDiagnostics] = {}

    def receive(self, message: Update | Request | Cancel) -> None:
        """Called from another thread."""
        if isinstance(message, Cancel):
            self._cancelled.add(message.id)
        else:
            self._inbox.put(message)

    def run(self) -> None:
        for turn in count(1):
            while self._inbox.empty() and self._step():
                pass
            message = self._inbox.get()
            if isinstance(message, Update):
                self._update(message)
            else:
                self._send(self._answer(message))
            process.collect_now_and_then(turn)

    def _update(self, update: Update) -> None:
        session = self._session
        is_new_client = update.client != session.client
        session.client = update.client
        for path in update.closed:
            session.close(path)
        for buffer in update.changed:
            session.put(buffer)
        if is_new_client or session.scan.depends_on([*update.touched, *update.closed]):
            session.scan.restart()
        self._tests = self._run_tests()

    def _answer(self, request: Request) -> Response:
        def stop_if_cancelled() -> None:
            if request.id in self._cancelled:
                raise _Interrupt

        try:
            with checkpoints(stop_if_cancelled):
                checkpoint()
                return Response(request.id, request.function(self._session, *request.arguments))
        except _Interrupt:
            return Response(request.id)
        except JsonRpcException as failure:
            return Response(request.id, error=(failure.message, failure.code))
        except Exception as failure:
            _log.exception("a request failed")
            message = f"internal error, which is a bug in rulels: {failure!r}"
            return Response(request.id, error=(message, lsp.ErrorCodes.InternalError.value))
        finally:
            self._cancelled.discard(request.id)

    def _step(self) -> bool:
        """False when there is nothing left to do."""
        try:
            with checkpoints(self._stop_if_a_message_waits):
                for _ in self._tests:
                    return True
        except _Interrupt:
            self._tests = self._run_tests()
            return True
        except Exception:
            _log.exception("running the tests failed")
        return self._session.scan.step()

    def _stop_if_a_message_waits(self) -> None:
        if not self._inbox.empty():
            raise _Interrupt

    def _run_tests(self) -> Iterator[None]:
        session = self._session
        paths = list(dict.fromkeys(self._test_files()))
        session.scan.leave_out(paths)
        for path in self._tested.keys() - paths:
            del self._tested[path]
        for path in paths:
            buffer = session.buffers.get(path)
            found = FileDiagnostics(path, of_file(session, path), buffer.version if buffer else None)
            if found != self._tested.get(path):
                self._tested[path] = found
                self._send(found)
            yield

    def _test_files(self) -> Iterator[Path]:
        """Those that are open, and those of an open rule file or of its main file."""
        session = self._session
        yield from filter(is_test_file, session.buffers)
        for path in list(session.buffers):
            if document := session.rules(path):
                beside = map(tests_of, (path, document.analysis.main.path))
                yield from filter(session.workspace.files.exists, beside)


def main() -> None:
    """Runs until the server closes our input, which it also does by ending."""
    background = Background(partial(send, sys.stdout.buffer))
    sys.stdout = sys.stderr
    configure_logging()
    process.run_in_background()
    process.collect_rarely(short_lived=False)

    def read() -> None:
        for message in receive_all(sys.stdin.buffer):
            background.receive(message)
        os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    try:
        background.run()
    except BrokenPipeError, KeyboardInterrupt:
        os._exit(0)
