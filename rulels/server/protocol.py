"""JSON-RPC on standard input and output. This is the only module that reaches into pygls's private parts."""

import json
import logging
import re
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.protocol import LanguageServerProtocol

Message = dict[str, Any]
# They stand for bytes that are not UTF-8. Neovim drops a message that holds one.
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")
_log = logging.getLogger(__name__)


def read_messages(stream: BinaryIO) -> Iterator[Message | lsp.ResponseError]:
    """Until the input ends. What is no message comes as the error to answer it with."""
    length = None
    while line := stream.readline():
        name, _, value = line.partition(b":")
        if name.strip().lower() == b"content-length" and value.strip().isdigit():
            length = int(value)
        elif length is not None and not line.strip():
            yield _decoded(stream.read(length))
            length = None


def _decoded(body: bytes) -> Message | lsp.ResponseError:
    try:
        # Neovim sends the name of a folder as its bytes, whatever they are.
        message = json.loads(body.decode("utf-8", "surrogateescape"))
    except ValueError, RecursionError:
        return lsp.ResponseError(lsp.ErrorCodes.ParseError.value, "the message is not JSON")
    if not isinstance(message, dict) or not isinstance(message.get("method", ""), str):
        return lsp.ResponseError(lsp.ErrorCodes.InvalidRequest.value, "this is no request, response or notification")
    return message


def refusal(message: str) -> JsonRpcException:
    """An error whose message is for the user."""
    return JsonRpcException(message, lsp.LSPErrorCodes.RequestFailed.value)


def then[T](first: Future[T], step: Callable[[T], Any]) -> Future[Any]:
    """The future of `step`, run on the result of `first`. Cancelling it cancels `first`."""
    second: Future[Any] = Future()

    def go_on(_: object) -> None:
        if not second.cancelled():
            try:
                second.set_result(step(first.result()))
            except Exception as failure:
                second.set_exception(failure)

    second.add_done_callback(lambda _: first.cancel())
    first.add_done_callback(go_on)
    return second


class Protocol(LanguageServerProtocol):
    """A handler may return a `Future`: its request is answered when that is done, and cancelling one cancels it."""

    output: BinaryIO | None = None

    @property
    def is_serving(self) -> bool:
        """Between `initialize` and `shutdown`."""
        return self._workspace is not None and not self._shutdown

    def on(self, method: str, handler: Callable[[Any], Any], options: object = None) -> None:
        self.fm.feature(method, options)(_as_function(handler))

    def on_command(self, name: str, handler: Callable[..., Any]) -> None:
        self.fm.command(name)(_as_function(handler))

    def replace_builtin(self, method: str, handler: Callable[[Any], Any]) -> None:
        self.fm.builtin_features[method] = handler

    def dispatch(self, message: Message, error: lsp.ResponseError | None = None) -> None:
        """Run the handler, unless the request is to be answered with `error` or comes at the wrong time."""
        method = message.get("method")
        if method == lsp.CANCEL_REQUEST:
            self._cancel(message.get("params"))
            return
        if method == lsp.INITIALIZE and isinstance(params := message.get("params"), dict):
            _replace_root_path(params)
        error = error or self._lifecycle_error(method)
        if error is None:
            try:
                self.handle_message(self.structure_message({**message, "jsonrpc": self.VERSION}))
            except JsonRpcException:
                _log.warning("a malformed %s message was refused", method)
                error = lsp.ResponseError(lsp.ErrorCodes.InvalidParams.value, "the parameters do not fit the method")
        if error and method and "id" in message:
            self.refuse(message["id"], error)

    def apply_edit(self, edit: lsp.WorkspaceEdit | Message) -> Future[lsp.ApplyWorkspaceEditResult]:
        """The edit may be JSON, as when it comes back as a command's argument."""
        if isinstance(edit, dict):
            edit = self._converter.structure(edit, lsp.WorkspaceEdit)
        return self.send_request(lsp.WORKSPACE_APPLY_EDIT, lsp.ApplyWorkspaceEditParams(edit))

    def refuse(self, request_id: int | str | None, error: lsp.ResponseError) -> None:
        self._send_data({"jsonrpc": self.VERSION, "id": request_id, "error": error})

    def _lifecycle_error(self, method: str | None) -> lsp.ResponseError | None:
        if method in (None, lsp.EXIT):
            return None
        if self._shutdown:
            return lsp.ResponseError(lsp.ErrorCodes.InvalidRequest.value, "the server is shut down")
        if self._workspace is None and method != lsp.INITIALIZE:
            return lsp.ResponseError(lsp.ErrorCodes.ServerNotInitialized.value, "the server is not initialized yet")
        if self._workspace is not None and method == lsp.INITIALIZE:
            return lsp.ResponseError(lsp.ErrorCodes.InvalidRequest.value, "the server is initialized already")
        return None

    def _cancel(self, params: object) -> None:
        request_id = params.get("id") if isinstance(params, dict) else None
        if isinstance(request_id, int | str) and (waiting := self._request_futures.get(request_id)):
            waiting.cancel()

    def _send_handler_result(self, future: Future[Any], *, msg_id: int | str) -> None:
        if not future.cancelled() and not future.exception() and isinstance(later := future.result(), Future):
            self._request_futures[msg_id] = later
            later.add_done_callback(partial(self._send_handler_result, msg_id=msg_id))
        else:
            super()._send_handler_result(future, msg_id=msg_id)

    def _send_data(self, data: Any) -> None:
        text = json.dumps(data, default=self._serialize_message, ensure_ascii=False)
        try:
            body = text.encode()
        except UnicodeEncodeError:
            body = _LONE_SURROGATE.sub("\N{REPLACEMENT CHARACTER}", text).encode()
        if self.output:
            self.output.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
            self.output.flush()


def _replace_root_path(params: Message) -> None:
    """By a URI, as pygls fails to make one for a name that is not UTF-8."""
    root = params.pop("rootPath", None)
    if isinstance(root, str) and not params.get("rootUri") and Path(root).is_absolute():
        params["rootUri"] = Path(root).as_uri()


def _as_function(handler: Callable[..., Any]) -> Callable[..., Any]:
    """pygls sets attributes on a handler and reads its signature, which only a plain function allows."""

    def call(*arguments):  # type: ignore[no-untyped-def]
        return handler(*arguments)

    return call


def configure_logging() -> None:
    """To standard error. pygls would log a traceback for each refusal that is meant for the user."""
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s", level=logging.WARNING)
    logging.getLogger("pygls.protocol.json_rpc").setLevel(logging.CRITICAL)
