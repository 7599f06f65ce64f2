"""The message loop. Seeing all that waits, it merges edits and drops the requests that no longer matter."""

import logging
import queue
import sys
import threading
from collections.abc import Callable
from itertools import count
from typing import Any, cast

from lsprotocol import types as lsp
from pygls import io_
from pygls.exceptions import JsonRpcException
from pygls.protocol import JsonRPCProtocol

from rulels.core.process import collect_now_and_then

Message = dict[str, Any]
# A completion is still of use after the next keystroke: the editor filters it.
_NEVER_STALE = (lsp.TEXT_DOCUMENT_COMPLETION,)
_log = logging.getLogger(__name__)


class _Inbox:
    """Stands in for the protocol in pygls's reader, and keeps the messages as they came. None marks the end."""

    def __init__(self) -> None:
        self.waiting: queue.SimpleQueue[Message | None] = queue.SimpleQueue()

    def structure_message(self, data: Message) -> Message:
        return data

    def handle_message(self, message: object) -> None:
        if isinstance(message, dict):
            self.waiting.put(message)

    def fill(self) -> None:
        try:
            io_.run(threading.Event(), sys.stdin.buffer, cast("JsonRPCProtocol", self))
        finally:
            self.waiting.put(None)


def run(protocol: JsonRPCProtocol, idle: Callable[[], bool]) -> None:
    """Until the input ends. `idle` does a step of background work when nothing waits, and tells if there is more."""
    protocol.set_writer(io_.StdoutWriter(sys.stdout.buffer))
    # A stray `print` would corrupt the stream.
    sys.stdout = sys.stderr
    inbox = _Inbox()
    threading.Thread(target=inbox.fill, daemon=True).start()
    for turn in count(1):
        while inbox.waiting.empty() and idle():
            pass
        collect_now_and_then(turn)
        batch = [inbox.waiting.get()]
        while not inbox.waiting.empty():
            batch.append(inbox.waiting.get())
        messages = [each for each in batch if each is not None]
        for message, refusal in zip(messages, refusals(messages), strict=True):
            _dispatch(protocol, message, refusal)
        if len(messages) < len(batch):
            return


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
                refusal = lsp.ResponseError(lsp.LSPErrorCodes.ContentModified.value, "the document has changed since")
        found.append(refusal)
    return found[::-1]


def _dispatch(protocol: JsonRPCProtocol, message: Message, refusal: lsp.ResponseError | None) -> None:
    if message.get("method") == lsp.CANCEL_REQUEST:
        return
    if refusal is None:
        try:
            protocol.handle_message(protocol.structure_message({"jsonrpc": "2.0", **message}))
        except JsonRpcException:
            _log.warning("a malformed %s message was refused", message.get("method"))
            refusal = lsp.ResponseError(lsp.ErrorCodes.InvalidParams.value, "the parameters do not fit the method")
    if refusal and "id" in message and "method" in message:
        protocol._send_response(message["id"], error=refusal)
