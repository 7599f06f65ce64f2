"""Puts the server together: pygls, the session, and every handler."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from rulels import __version__
from rulels.server import assist, loop, names, structure
from rulels.server.commands import Commands
from rulels.server.diagnostics import Publisher
from rulels.server.features import FEATURES, Handler, View
from rulels.server.session import Session, path_of
from rulels.workspace.testing import assist as test_files
from rulels.workspace.testing.cases import is_test_file, rules_of

# Importing these fills `FEATURES`.
_HANDLERS = (assist, names, structure)
_log = logging.getLogger(__name__)


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("rulels", __version__)
        self.session = Session()
        self.publisher = Publisher(self, self.session)
        # In place of pygls's own, which would keep a second copy of every text.
        self.protocol.fm.builtin_features.update(
            {
                lsp.TEXT_DOCUMENT_DID_OPEN: self._opened,
                lsp.TEXT_DOCUMENT_DID_CHANGE: self._changed,
                lsp.TEXT_DOCUMENT_DID_CLOSE: self._closed,
            }
        )
        self._on(lsp.INITIALIZE, self._initialize)
        self._on(lsp.INITIALIZED, self._watch_files)
        for method in (
            lsp.TEXT_DOCUMENT_DID_SAVE,
            lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES,
            lsp.WORKSPACE_DID_CHANGE_CONFIGURATION,
        ):
            self._on(method, self._disk_changed)
        pulling = lsp.DiagnosticOptions(inter_file_dependencies=True, workspace_diagnostics=False, identifier="rulels")
        self._on(lsp.TEXT_DOCUMENT_DIAGNOSTIC, self._pull, pulling)
        for method, (handler, options) in FEATURES.items():
            self._on(method, partial(self._answer, method, handler), options)
        commands = Commands(self, self.session, self.publisher.invalidate)
        for name in commands.by_name:
            self.command(name)(_unbound(partial(commands.execute, name)))

    def _on(self, method: str, handler: Callable[[Any], Any], options: object = None) -> None:
        self.feature(method, options)(_unbound(handler))

    def report_server_error(self, error: Exception, source: Any) -> None:
        """To the log, never as a pop-up: it would come again at every keystroke."""
        if not isinstance(error, JsonRpcException) or error.code == lsp.ErrorCodes.InternalError:
            _log.error("%s", error, exc_info=error)

    def _initialize(self, params: lsp.InitializeParams) -> None:
        encoding = self.workspace.position_encoding or "utf-16"
        self.session.capabilities = params.capabilities
        self.session.encoding = getattr(encoding, "value", encoding)

    def _watch_files(self, params: object) -> None:
        """All of them, since an include or a list can have any name. Telling that one does not matter is cheap."""
        if self.session.supports("workspace.did_change_watched_files.dynamic_registration"):
            options = lsp.DidChangeWatchedFilesRegistrationOptions([lsp.FileSystemWatcher("**/*")])
            registration = lsp.Registration("rulels-files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
            self.client_register_capability(lsp.RegistrationParams([registration]))

    def _opened(self, params: lsp.DidOpenTextDocumentParams) -> None:
        self.publisher.invalidate(self.session.open(params.text_document).path)

    def _changed(self, params: lsp.DidChangeTextDocumentParams) -> None:
        if buffer := self.session.buffers.get(path_of(params.text_document.uri)):
            self.session.change(buffer, params.text_document.version, params.content_changes)
            self.publisher.invalidate(buffer.path)

    def _closed(self, params: lsp.DidCloseTextDocumentParams) -> None:
        if buffer := self.session.buffers.get(path_of(params.text_document.uri)):
            self.session.close(buffer)
            self.publisher.invalidate()

    def _disk_changed(self, params: object) -> None:
        for buffer in self.session.buffers.values():
            self.session.note_saved_form(buffer)
        self.publisher.invalidate()

    def _pull(self, params: lsp.DocumentDiagnosticParams) -> lsp.RelatedFullDocumentDiagnosticReport:
        return lsp.RelatedFullDocumentDiagnosticReport(items=self.publisher.pull(path_of(params.text_document.uri)))

    def _answer(self, method: str, handler: Handler, params: Any) -> Any:
        """A handler that fails is logged and answers nothing, so that the editor goes on with the other features."""
        path = path_of(params.text_document.uri)
        # Editors ask for colours and the outline after every edit, and a squiggle should not wait for those.
        if not hasattr(params, "position"):
            self.publisher.catch_up()
        try:
            if method == lsp.TEXT_DOCUMENT_COMPLETION and is_test_file(path):
                return self._complete_test(params)
            document = self.session.rules(path)
            return document and handler(View(self.session, document), params)
        except JsonRpcException:
            raise
        except Exception:
            _log.exception("%s failed on %s", method, path)
            return None

    def _complete_test(self, params: lsp.CompletionParams) -> lsp.CompletionList | None:
        path = path_of(params.text_document.uri)
        if (rules := self.session.rules(rules_of(path))) is None:
            return None
        source = self.session.workspace.files.read(path)
        offset = self.session.positions(source).offset(params.position)
        return assist.completion_list(self.session, source, offset, test_files.complete(source, offset, rules.dialect))


def _unbound(handler: Callable[..., Any]) -> Callable[..., Any]:
    """pygls sets attributes on a handler and reads its signature, which only a plain function allows."""

    def call(*arguments):  # type: ignore[no-untyped-def]
        return handler(*arguments)

    return call


def serve() -> int:
    """Run until the editor says to exit, and return the exit status. The log goes to standard error."""
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s", level=logging.WARNING)
    # It would log a traceback for each refusal that is meant for the user; `report_server_error` logs the real ones.
    logging.getLogger("pygls.protocol.json_rpc").setLevel(logging.CRITICAL)
    server = Server()
    try:
        loop.run(server.protocol, server.publisher.step)
    except SystemExit as leaving:
        return int(leaving.code or 0)
    return 0
