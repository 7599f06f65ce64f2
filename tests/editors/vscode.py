"""Drives a real VS Code (code-server, in Chromium) that has the packaged extension installed."""

import json
import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlencode

from playwright.sync_api import TimeoutError as PlaywrightTimeoutError
from playwright.sync_api import expect, sync_playwright

from tests.editors.cases import PATIENCE, place, until
from tests.support import ROOT, missing, require, write_files

PACKAGE = ROOT / "editors" / "vscode" / "rulels.vsix"
_ATTEMPT_MS = 8000
_SETTINGS = {
    "chat.disableAIFeatures": True,
    "editor.minimap.enabled": False,
    "extensions.autoCheckUpdates": False,
    "extensions.autoUpdate": False,
    "files.autoSave": "off",
    "git.enabled": False,
    "json.schemaDownload.enable": False,
    "npm.fetchOnlinePackageInfo": False,
    "security.workspace.trust.enabled": False,
    "security.workspace.trust.startupPrompt": "never",
    "telemetry.telemetryLevel": "off",
    "update.mode": "none",
    "workbench.enableExperiments": False,
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "workbench.startupEditor": "none",
}
_SERVING = ["--bind-addr=127.0.0.1:0", "--auth=none"] + [
    f"--disable-{feature}" for feature in ("telemetry", "update-check", "proxy")
]
_OFFLINE = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def _served(home, settings):
    if not PACKAGE.exists():
        missing("the extension that .ci/check-extension packages")
    write_files(home, {"user/User/settings.json": json.dumps(_SETTINGS | settings)})
    command = [require("code-server"), "--user-data-dir", home / "user", "--extensions-dir", home / "extensions"]
    folders = {f"XDG_{kind}_HOME": str(home / kind) for kind in ("CONFIG", "DATA", "CACHE")}
    environment = os.environ | folders | {"EXTENSIONS_GALLERY": "{}"}
    subprocess.run([*command, "--install-extension", PACKAGE], env=environment, check=True, timeout=2 * PATIENCE)
    log = home / "log"
    with log.open("w") as output:
        server = subprocess.Popen([*command, *_SERVING], env=environment, stdout=output, start_new_session=True)
    try:
        yield until(lambda: re.search(r"listening on (http://\S+)", log.read_text()))[1]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


@contextmanager
def started(home, folder, settings=None, **page_options):
    chromium = require("chromium")
    with _served(home, settings or {}) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        page = browser.new_page(**{"viewport": {"width": 1600, "height": 800}, "locale": "en-US"} | page_options)
        page.set_default_timeout(PATIENCE * 1000)
        expect.set_options(timeout=PATIENCE * 1000)
        page.goto(f"{address}?{urlencode({'folder': folder})}")
        page.locator(".explorer-folders-view .monaco-list-row").first.wait_for()
        yield VSCode(page, folder)


def _persist(attempt):
    """The editor drops a menu that it was asked for when the focus moves or diagnostics arrive, so ask again."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(AssertionError, PlaywrightTimeoutError):
            return attempt()
    return attempt()


class VSCode:
    def __init__(self, page, folder):
        self.page = page
        self.folder = folder
        self.press = page.keyboard.press
        self.type = page.keyboard.insert_text
        self.input = page.locator(".quick-input-box input")
        self.choices = page.locator(".quick-input-list .monaco-list-row")
        self.editor = page.locator(".editor-instance .monaco-editor").first
        self.lines = self.editor.locator(".view-lines").first
        self.language = page.locator("[id='status.editor.mode']")
        self.problems = page.locator(".markers-panel .monaco-list-row", has=page.locator(".marker-line"))
        self.toasts = page.locator(".notification-list-item-message")
        self.panel = page.frame_locator("iframe.webview").frame_locator("#active-frame")
        self.outcome = self.panel.locator("#result[aria-busy=false]")

    def _quick_open(self, text, row):
        def attempt():
            self.press("F1")
            self.input.fill(text, timeout=_ATTEMPT_MS)
            self.choices.filter(has_text=row).first.click(timeout=_ATTEMPT_MS)

        _persist(attempt)

    def run(self, title):
        self._quick_open(f">{title}", title)

    def open(self, name):
        self._quick_open(str(self.folder / name), os.path.basename(name))
        expect(self.editor).to_have_attribute("data-uri", re.compile(re.escape(name) + "$"))

    def go_to(self, text, part, skip=0):
        line, before = place(text, part)
        self._quick_open(f":{line}:{column_after(before) + skip}", str(line))

    def summon(self, widget, text, *keys):
        def attempt():
            for key in ("Escape", *keys):
                self.press(key)
            expect(self.page.locator(widget)).to_contain_text(text, timeout=_ATTEMPT_MS)

        _persist(attempt)

    def evaluate(self, event):
        self.run("rulels: Evaluate against sample event")
        expect(self.input).to_have_attribute("placeholder", re.compile("^Paste"))
        self.input.fill(event)
        expect(self.page.locator(".quick-input-list .focused")).to_contain_text("Evaluate what is typed")
        self.press("Enter")

    def _styled(self, script):
        found = self.lines.locator("span[class*=TextEditorDecorationType]").evaluate_all(
            f"all => all.flatMap({script})"
        )
        return [each.replace("\xa0", " ") for each in found if each]

    def inline(self):
        """The values at the ends of the lines, which are drawn by the style sheet."""
        texts = self._styled("it => ['::before', '::after'].map(part => getComputedStyle(it, part).content)")
        return " ".join(json.loads(each) for each in texts if each.startswith('"'))

    def dimmed(self):
        return "".join(self._styled("it => getComputedStyle(it).opacity < 1 && it.textContent"))

    def close_all(self):
        self.press("Escape")
        self.page.locator(".part.sidebar .title-label").first.click()
        self.run("File: Save All Files")
        expect(self.page.locator(".tab.dirty")).to_have_count(0)
        self.run("View: Close All Editors")
        expect(self.page.locator(".tabs-container .tab")).to_have_count(0)


def column_after(text):
    """VS Code counts UTF-16 units, from 1."""
    return len(text.encode("utf-16-le")) // 2 + 1
