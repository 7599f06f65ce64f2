import asyncio
import itertools
import json
import subprocess
import threading

import pytest
from lsprotocol import types as lsp
from pytest_lsp import ClientServerConfig, client_capabilities

from rulels.server.protocol import read_messages
from tests.support import CURSOR, RULELS, dedent, write_files

_UNIT_BYTES = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Editor:
    """Drives the real server process as an editor would. It counts columns by itself, as a check on the server."""

    def __init__(self, client, folder, encoding):
        self.client, self.folder = client, folder
        self._codec, self._unit = _UNIT_BYTES[encoding]
        self.texts, self._versions = {}, {}

    def uri(self, name):
        return (self.folder / name).as_uri()

    def id(self, name):
        return lsp.TextDocumentIdentifier(self.uri(name))

    def save(self, files):
        write_files(self.folder, files)

    def position(self, text, offset):
        start = text.rfind("\n", 0, offset) + 1
        return lsp.Position(text.count("\n", 0, offset), len(text[start:offset].encode(self._codec)) // self._unit)

    def range(self, name, part):
        text = self.texts[name]
        return lsp.Range(self.position(text, text.index(part)), self.position(text, text.index(part) + len(part)))

    def offset(self, text, position):
        lines = text.split("\n")
        column = len(lines[position.line].encode(self._codec)[: position.character * self._unit].decode(self._codec))
        return sum(len(line) + 1 for line in lines[: position.line]) + column

    def text_in(self, name, where):
        text = self.texts[name]
        return text[self.offset(text, where.start) : self.offset(text, where.end)]

    def edited(self, name, edits):
        text = self.texts[name]
        for edit in sorted(edits, key=lambda each: each.range.start, reverse=True):
            text = (
                text[: self.offset(text, edit.range.start)] + edit.new_text + text[self.offset(text, edit.range.end) :]
            )
        return text

    def open(self, name, text, language="plaintext"):
        """Returns the arguments of a request at `‸`."""
        marked = dedent(text)
        self.texts[name], self._versions[name] = marked.replace(CURSOR, ""), 1
        item = lsp.TextDocumentItem(self.uri(name), language, 1, self.texts[name])
        self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        return {"text_document": self.id(name), "position": self.position(marked, max(0, marked.find(CURSOR)))}

    def replace(self, name, old, new):
        change = lsp.TextDocumentContentChangePartial(self.range(name, old), new)
        self.texts[name] = self.texts[name].replace(old, new, 1)
        self._versions[name] += 1
        document = lsp.VersionedTextDocumentIdentifier(self._versions[name], self.uri(name))
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))

    def close(self, name):
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(self.id(name)))

    def touched(self, name):
        event = lsp.FileEvent(self.uri(name), lsp.FileChangeType.Changed)
        self.client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams([event]))

    async def until(self, condition):
        for _ in range(3000):
            if condition():
                return
            await asyncio.sleep(0.01)
        raise AssertionError(f"still waiting; the diagnostics are {self.client.diagnostics}")

    async def shows(self, name, *codes):
        """Wait until just these codes are published for a file, and return the diagnostics."""
        published, uri = self.client.diagnostics, self.uri(name)
        await self.until(lambda: uri in published and [each.code for each in published[uri]] == list(codes))
        return published[uri]

    async def command(self, command, name, /, **argument):
        params = lsp.ExecuteCommandParams(command, [{"uri": self.uri(name), **argument}])
        return await self.client.workspace_execute_command_async(params)


class Wire:
    """The server process with no client library in between, for messages that one would not send."""

    def __init__(self, process):
        self.process = process
        self.published = []
        self._messages = read_messages(process.stdout)
        self._ids = itertools.count(1)

    def send_bytes(self, body):
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def notify(self, method, params, **more):
        message = {"jsonrpc": "2.0", "method": method, "params": params, **more}
        self.send_bytes(json.dumps(message, ensure_ascii=False).encode("utf-8", "surrogateescape"))

    def send(self, method, params):
        self.notify(method, params, id=(request_id := next(self._ids)))
        return request_id

    def receive(self, wanted):
        for message in self._messages:
            if message.get("method") == lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS:
                self.published.append(message["params"])
            if wanted(message):
                return message
        raise AssertionError("the server has ended")

    def response(self):
        return self.receive(lambda message: "method" not in message)

    def request(self, method, params):
        request_id = self.send(method, params)
        return self.receive(lambda message: message.get("id") == request_id and "method" not in message)

    def initialize(self, capabilities=None, **more):
        return self.request("initialize", {"processId": None, "capabilities": capabilities or {}, **more})

    def open(self, uri, text, language="rsyslog"):
        item = {"uri": uri, "languageId": language, "version": 1, "text": text}
        self.notify("textDocument/didOpen", {"textDocument": item})

    def diagnostics(self, uri):
        """The next that are published for this spelling of a file."""
        return self.receive(lambda message: message.get("params", {}).get("uri") == uri)["params"]["diagnostics"]


@pytest.fixture
def wire():
    with subprocess.Popen([*RULELS, "server"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        # A test that waits for a message in vain fails instead of hanging.
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        yield Wire(process)
        watchdog.cancel()


@pytest.fixture
async def start(tmp_path):
    """Starts a server for an editor whose capabilities are VS Code's, unless others are given."""
    clients = []

    async def started(encoding="utf-16", capabilities=None, *, options=None, as_folder=False):
        client = await ClientServerConfig(server_command=[*RULELS, "server", "--stdio"]).start()
        clients.append(client)
        client.asked = []
        for method in (lsp.CLIENT_REGISTER_CAPABILITY, lsp.WORKSPACE_DIAGNOSTIC_REFRESH):
            client.protocol.fm.features[method] = _recorder(client.asked, method)
        capabilities = capabilities or client_capabilities("visual-studio-code")
        capabilities.general = lsp.GeneralClientCapabilities(position_encodings=[encoding])
        root = tmp_path.resolve().as_uri() if as_folder else None
        params = lsp.InitializeParams(capabilities, root_uri=root, initialization_options=options)
        client.answer = await client.initialize_session(params)
        assert client.answer.capabilities.position_encoding == encoding
        return Editor(client, tmp_path.resolve(), encoding)

    yield started
    for client in clients:
        await client.shutdown_session()
        await client.stop()


def _recorder(asked, method):
    def record(params):
        asked.append(method)

    return record


@pytest.fixture
async def editor(start):
    return await start()
