"""Puts the server together: pygls, the session, the worker and every handler."""

import logging
from collections import defaultdict
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException, JsonRpcInvalidParams
from pygls.lsp.server import LanguageServer

from rulels import __version__
from rulels.core.text import Span
from rulels.server import actions, assist, commands, diagnostics, names, structure
from rulels.server.features import FEATURES, answer
from rulels.server.loop import STALE, Loop
from rulels.server.protocol import Protocol, configure_logging, refusal, then
from rulels.server.publisher import FileDiagnostics, Publisher
from rulels.server.scan import Status, workspace_symbols
from rulels.server.session import Client, Session
from rulels.server.uris import has_file, path_of
from rulels.server.worker import Worker
from rulels.workspace import explanations, manual, writing
from rulels.workspace.testing.cases import is_test_file

# Importing these fills `FEATURES`.
_HANDLERS = (actions, assist, names, structure)
_SAVE_TEST = "rulels.saveTest"
_EXPLAIN = "rulels.explain"
_log = logging.getLogger(__name__)


class Server(LanguageServer):
    protocol: Protocol

    def __init__(self) -> None:
        super().__init__("rulels", __version__, protocol_cls=Protocol)
        self.session = Session()
        self.publisher = Publisher(self, self.session)
        self.loop = Loop(self.protocol)
        self.worker = Worker(self.session, self.loop.call_soon, self._from_worker)
        self._slow_requests: defaultdict[Path, list[Future[Any]]] = defaultdict(list)
        self._register_handlers()

    def _register_handlers(self) -> None:
        protocol = self.protocol
        # In place of pygls's own, which would keep a second copy of every text.
        protocol.replace_builtin(lsp.TEXT_DOCUMENT_DID_OPEN, self._opened)
        protocol.replace_builtin(lsp.TEXT_DOCUMENT_DID_CHANGE, self._changed)
        protocol.replace_builtin(lsp.TEXT_DOCUMENT_DID_CLOSE, self._closed)
        protocol.on(lsp.INITIALIZE, self._initialize)
        protocol.on(lsp.INITIALIZED, self._initialized)
        protocol.on(lsp.TEXT_DOCUMENT_DID_SAVE, lambda params: self._disk_changed(params.text_document))
        protocol.on(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, lambda params: self._disk_changed(*params.changes))
        protocol.on(lsp.WORKSPACE_DID_CHANGE_CONFIGURATION, lambda params: self._disk_changed())
        protocol.on(lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS, lambda params: self._note_folders())
        protocol.on(lsp.WORKSPACE_SYMBOL, lambda params: self.worker.request(workspace_symbols, params.query))
        protocol.on(lsp.CODE_ACTION_RESOLVE, partial(actions.resolve_action, self.session))
        pulling = lsp.DiagnosticOptions(inter_file_dependencies=True, workspace_diagnostics=False, identifier="rulels")
        protocol.on(lsp.TEXT_DOCUMENT_DIAGNOSTIC, self._pull, pulling)
        for method, feature in FEATURES.items():
            protocol.on(method, partial(self._answer, method), feature.options)
        for name in commands.COMMANDS:
            protocol.on_command(name, partial(self._execute, name))
        protocol.on_command(_SAVE_TEST, self._save_test)
        protocol.on_command(_EXPLAIN, _explain)
        protocol.on_command(actions.APPLY_EDIT, self._apply_edit)

    def report_server_error(self, error: Exception, source: Any) -> None:
        """To the log, never as a pop-up: it would come again at every keystroke."""
        if not isinstance(error, JsonRpcException) or error.code == lsp.ErrorCodes.InternalError:
            _log.error("%s", error, exc_info=error)

    def _initialize(self, params: lsp.InitializeParams) -> None:
        encoding = self.workspace.position_encoding or "utf-16"
        options = params.initialization_options if isinstance(params.initialization_options, dict) else {}
        self.session.client = Client(params.capabilities, getattr(encoding, "value", encoding), options)
        self._note_folders()

    def _note_folders(self) -> None:
        uris = [folder.uri for folder in self.workspace.folders.values()] or filter(None, [self.workspace.root_uri])
        self.session.client = self.session.client._replace(folders=list(filter(has_file, map(path_of, uris))))

    def _initialized(self, params: object) -> None:
        """Watch all files, since an include or a list can have any name. Telling that one does not matter is cheap."""
        if self.session.supports("workspace.did_change_watched_files.dynamic_registration"):
            options = lsp.DidChangeWatchedFilesRegistrationOptions([lsp.FileSystemWatcher("**/*")])
            registration = lsp.Registration("rulels-files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
            self.client_register_capability(lsp.RegistrationParams([registration]))

    def _opened(self, params: lsp.DidOpenTextDocumentParams) -> None:
        self.publisher.invalidate(self.session.open(params.text_document))

    def _changed(self, params: lsp.DidChangeTextDocumentParams) -> None:
        if (path := path_of(params.text_document.uri)) in self.session.buffers:
            self.session.change(path, params.text_document.version, params.content_changes)
            for request in list(self._slow_requests[path]):
                request.set_exception(JsonRpcException(STALE.message, STALE.code))
            self.publisher.invalidate(path)

    def _closed(self, params: lsp.DidCloseTextDocumentParams) -> None:
        if (path := path_of(params.text_document.uri)) in self.session.buffers:
            self.session.close(path)
            self.publisher.invalidate()

    def _disk_changed(self, *changed: lsp.FileEvent | lsp.TextDocumentIdentifier) -> None:
        self.session.reread_disk()
        self.worker.touch([path_of(file.uri) for file in changed])
        self.publisher.invalidate()

    def at_pause(self) -> None:
        if self.protocol.is_serving:
            self.worker.update()

    def _from_worker(self, message: FileDiagnostics | Status) -> None:
        if not self.protocol.is_serving:
            return
        if isinstance(message, FileDiagnostics):
            self.publisher.receive(message)
        elif self.session.client.options.get("status"):
            self.protocol.notify("rulels/status", message._asdict())

    def _pull(self, params: lsp.DocumentDiagnosticParams) -> object:
        path = path_of(params.text_document.uri)
        if is_test_file(path):
            return then(self.worker.request(diagnostics.of_file, path), partial(self.publisher.pulled, path))
        return self.publisher.pulled(path, diagnostics.of_file(self.session, path))

    def _answer(self, method: str, params: Any) -> object:
        feature, path = FEATURES[method], path_of(params.text_document.uri)
        if feature.slow:
            self._slow_requests[path].append(request := self.worker.request(answer, feature.handler, params))
            request.add_done_callback(lambda _: self._slow_requests[path].remove(request))
            return request
        if method == lsp.TEXT_DOCUMENT_COMPLETION and is_test_file(path):
            return assist.complete_test(self.session, params)
        # Editors ask for colours and the outline after every edit, and a squiggle should not wait for those.
        if not hasattr(params, "position"):
            self.publisher.catch_up()
        return answer(self.session, feature.handler, params)

    def _execute(self, name: str, *arguments: Any) -> object:
        handler, slow = commands.COMMANDS[name]
        argument = commands.only_argument(name, arguments)
        if slow:
            return self.worker.request(commands.execute, handler, argument)
        return commands.execute(self.session, handler, argument)

    def _save_test(self, *arguments: Any) -> Future[Any]:
        argument = commands.only_argument(_SAVE_TEST, arguments)
        return then(self.worker.request(commands.execute, commands.new_test, argument), self._store_test)

    def _store_test(self, test: commands.NewTest) -> object:
        """Through the editor if it has the file open, so that unsaved text is neither lost nor written."""
        session, path, known = self.session, test.file.path, self.session.workspace.files
        place = {"uri": session.uri(path), "line": test.line}
        with commands.explaining(path.name):
            if known.exists(path) and known.read(path).text != test.file.text:
                raise refusal(f"the test is not saved, as {path.name} has just changed; try again")
            if session.buffer_of(path) and session.supports("workspace.apply_edit"):
                end = session.positions(test.file).range(Span(len(test.file.text), len(test.file.text)))
                edit = lsp.WorkspaceEdit(changes={session.uri(path): [lsp.TextEdit(end, test.addition)]})
                return then(self._apply_edit(edit), lambda _: place)
            if session.buffer_of(path) and not (path.exists() and known.read_saved(path).text == test.file.text):
                raise refusal(f"the test is not saved, as {path.name} has unsaved changes; save it and try again")
            writing.write(test.file, test.file.text + test.addition)
        self._disk_changed(lsp.TextDocumentIdentifier(path.as_uri()))
        return place

    def _apply_edit(self, edit: Any) -> Future[Any]:
        def require_success(result: lsp.ApplyWorkspaceEditResult) -> None:
            if not result.applied:
                raise refusal(f"the editor did not make the change: {result.failure_reason or 'it gave no reason'}")

        if not self.session.supports("workspace.apply_edit"):
            raise refusal("this editor does not let the server change a file")
        return then(self.protocol.apply_edit(edit), require_success)


def _explain(*arguments: Any) -> dict[str, str]:
    code = commands.only_argument(_EXPLAIN, arguments, "code")["code"]
    if complaint := explanations.unknown(code):
        raise JsonRpcInvalidParams(complaint)
    return {"markdown": manual.code_page(code)}


def serve() -> int:
    """Run until the editor says to exit, and return the exit status."""
    configure_logging()
    server = Server()
    try:
        server.loop.run(server.publisher.step, server.at_pause)
    except SystemExit as leaving:
        return int(leaving.code or 0)
    return 0
