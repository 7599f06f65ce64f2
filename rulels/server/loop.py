"""The message loop. Seeing all that waits, it merges edits and drops the requests that no longer matter."""

import queue
import sys
import threading
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import BinaryIO

from lsprotocol import types as lsp

from rulels.core.process import collect_now_and_then
from rulels.server.protocol import Message, Protocol, read_messages

STALE = lsp.ResponseError(lsp.LSPErrorCodes.ContentModified.value, "the document has changed since")
# A completion is still of use after the next keystroke: the editor filters it.
_NEVER_STALE = (lsp.TEXT_DOCUMENT_COMPLETION,)
# How long the editor must be silent for `at_pause` to run.
_PAUSE_SECONDS = 0.15


class Loop:
    """Everything runs in the thread that calls `run`. Other threads hand their work to it through `call_soon`."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        # None marks the end of the input.
        self._waiting: queue.SimpleQueue[Message | Callable[[], object] | None] = queue.SimpleQueue()

    def call_soon(self, function: Callable[[], object]) -> None:
        self._waiting.put(function)

    def run(self, idle: Callable[[], bool], at_pause: Callable[[], None]) -> None:
        """Until the input ends. `idle` does a step of work when nothing waits, and tells if there is more."""
        self._protocol.output = sys.stdout.buffer
        # A stray `print` would corrupt the stream.
        sys.stdout = sys.stderr
        threading.Thread(target=self._read, args=[sys.stdin.buffer], daemon=True).start()
        for turn in count(1):
            while self._waiting.empty() and idle():
                pass
            collect_now_and_then(turn)
            try:
                batch = [self._waiting.get(timeout=_PAUSE_SECONDS)]
            except queue.Empty:
                at_pause()
                batch = [self._waiting.get()]
            while not self._waiting.empty():
                batch.append(self._waiting.get())
            messages = [item for item in batch if isinstance(item, dict)]
            for message, error in zip(messages, refusals(messages), strict=True):
                self._protocol.dispatch(message, error)
            for item in batch:
                if item is None:
                    return
                if callable(item):
                    item()

    def _read(self, stream: BinaryIO) -> None:
        try:
            for message in read_messages(stream):
                if isinstance(message, lsp.ResponseError):
                    self.call_soon(partial(self._protocol.refuse, None, message))
                else:
                    self._waiting.put(message)
        finally:
            self._waiting.put(None)


def refusals(batch: list[Message]) -> list[lsp.ResponseError | None]:
    """For each request, the error to answer with if a later message cancels it or changes its document."""
    cancelled: set[str] = set()
    changed: set[str] = set()
    found: list[lsp.ResponseError | None] = []
    for message in reversed(batch):
        method, params = message.get("method"), message.get("params")
        params = params if isinstance(params, dict) else {}
        document = params.get("textDocument")
        uri = repr(document.get("uri")) if isinstance(document, dict) else ""
        refusal = None
        if method == lsp.CANCEL_REQUEST:
            cancelled.add(repr(params.get("id")))
        elif method == lsp.TEXT_DOCUMENT_DID_CHANGE and uri:
            changed.add(uri)
        elif method and "id" in message:
            if repr(message["id"]) in cancelled:
                refusal = lsp.ResponseError(lsp.LSPErrorCodes.RequestCancelled.value, "the request was cancelled")
            elif uri in changed and method not in _NEVER_STALE:
                refusal = STALE
        found.append(refusal)
    return found[::-1]
