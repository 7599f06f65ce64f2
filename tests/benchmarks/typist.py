"""Types into the real server, and times its answers. It blocks on the pipe, so that no event loop blurs the figures."""

import json
import subprocess
import time
from pathlib import Path


class Typist:
    def __init__(self, command, path, text):
        self._process = subprocess.Popen([*command, "server"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._document = {"uri": path.as_uri()}
        self._count = 0
        self._request("initialize", {"capabilities": {}})
        self._send("initialized", {})
        self._send(
            "textDocument/didOpen", {"textDocument": {**self._document, "languageId": "", "version": 0, "text": text}}
        )
        self._wait(lambda message: message.get("params", {}).get("version") == 0)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def megabytes(self):
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) / 1024

    def edit(self, line, column, removed, text):
        """Seconds until the diagnostics of the new version arrive."""
        self._count += 1
        ends = {"start": {"line": line, "character": column}, "end": {"line": line, "character": column + removed}}
        change = {
            "textDocument": {**self._document, "version": self._count},
            "contentChanges": [{"range": ends, "text": text}],
        }
        started = time.perf_counter()
        self._send("textDocument/didChange", change)
        self._wait(lambda message: message.get("params", {}).get("version") == self._count)
        return time.perf_counter() - started

    def ask(self, feature, line, column):
        started = time.perf_counter()
        self._request(
            f"textDocument/{feature}", {"textDocument": self._document, "position": {"line": line, "character": column}}
        )
        return time.perf_counter() - started

    def _request(self, method, params):
        self._count += 1
        self._send(method, params, id=self._count)
        self._wait(lambda message: message.get("id") == self._count)

    def _send(self, method, params, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self._process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._process.stdin.flush()

    def _wait(self, wanted):
        stream = self._process.stdout
        while True:
            length = int(stream.readline().split(b":")[1])
            while stream.readline().strip():
                pass
            if wanted(json.loads(stream.read(length))):
                return
