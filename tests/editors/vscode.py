"""Drives a real VS Code (code-server, in Chromium) that has the packaged extension installed."""

import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager, suppress
from urllib.parse import quote, urlencode

from playwright.sync_api import Error as PlaywrightError
from playwright.sync_api import expect, sync_playwright

from tests.editors.cases import PATIENCE, place, until
from tests.support import ROOT, missing, require, write_files

PACKAGE = ROOT / "editors" / "vscode" / "rulels.vsix"
_ATTEMPTS_MS = (1500, 3000, 6000, 12000, 12000)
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
    "workbench.editor.useModal": "off",
    "workbench.enableExperiments": False,
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "workbench.startupEditor": "none",
}
_SERVING = ["--bind-addr=127.0.0.1:0", "--auth=none"] + [
    f"--disable-{feature}" for feature in ("telemetry", "update-check", "proxy")
]
_OFFLINE = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def _served(home, settings, variables):
    if not PACKAGE.exists():
        missing("the extension that .ci/check-extension packages")
    write_files(home, {"user/User/settings.json": json.dumps(_SETTINGS | settings)})
    command = [require("code-server"), "--user-data-dir", home / "user", "--extensions-dir", home / "extensions"]
    folders = {f"XDG_{kind}_HOME": str(home / kind) for kind in ("CONFIG", "DATA", "CACHE")}
    environment = os.environ | folders | {"EXTENSIONS_GALLERY": "{}"} | variables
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
def browser():
    chromium = require("chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)


@contextmanager
def started(browser, home, folder, settings=None, variables=None, **page_options):
    """`variables` change the environment."""
    page_options = {"viewport": {"width": 1440, "height": 800}, "locale": "en-US"} | page_options
    with _served(home, settings or {}, variables or {}) as address, browser.new_page(**page_options) as page:
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(f"{address}?{urlencode({'folder': folder})}")
        page.locator(".explorer-folders-view .monaco-list-row").first.wait_for()
        yield VSCode(page, folder, home)


def _persist(attempt):
    """The editor drops a menu that it was asked for when the focus moves or diagnostics arrive, so ask again."""
    for timeout in _ATTEMPTS_MS:
        with suppress(AssertionError, PlaywrightError):
            return attempt(timeout)
    return attempt(PATIENCE * 1000)


class VSCode:
    def __init__(self, page, folder, home):
        self._settings = home / "user/User/settings.json"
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
        self.status = page.locator("[id='rulels.rulels.status']")
        self.list = page.locator(".suggest-widget.visible")

    def webview(self, holding):
        """The page of the web view that has an element with this selector."""

        def find():
            with suppress(PlaywrightError):  # A frame may go while it is searched.
                return next((frame for frame in self.page.frames[1:] if frame.locator(holding).count()), None)

        return until(find)

    @property
    def panel(self):
        return self.webview("#event")

    def sees_outcome(self, part):
        until(
            lambda: " ".join(self.panel.locator("#result[aria-busy=false]").all_text_contents()),
            lambda text: part in text,
        )

    def change_setting(self, name, text):
        """One of the user's own, in the Settings editor: code-server may never notice a change to their file."""
        self.run("Preferences: Open User Settings")
        settings = self.page.locator(".settings-editor")
        settings.locator(".suggest-input-container").click()
        self.type(f"@id:{name}")
        settings.locator(f".setting-item-contents[data-key='{name}'] input[type=text]").fill(text)
        until(self._settings.read_text, lambda saved: json.dumps(text) in saved)

    def show_problems(self):
        self.run("Problems: Focus on Problems View")

    def saved_text(self, name):
        self.run("File: Save All Files")
        expect(self.page.locator(".tab.dirty")).to_have_count(0)
        return (self.folder / name).read_text(encoding="utf-8")

    def _quick_open(self, text, row):
        def attempt(timeout):
            # An open palette keeps the commands that it had when it opened.
            if self.input.is_visible():
                self.press("Escape")
            self.press("F1")
            self.input.fill(text, timeout=timeout)
            self.choices.filter(has_text=row).first.click(timeout=timeout)

        _persist(attempt)

    def run(self, title):
        self._quick_open(f">{title}", title)

    def open(self, name, text=None):
        """With a `text`, the file is written first."""
        if text is not None:
            write_files(self.folder, {name: text})
        self._quick_open(str(self.folder / name), os.path.basename(name))
        expect(self.editor).to_have_attribute("data-uri", re.compile(re.escape(quote(name)) + "$"))

    def go_to(self, text, part, skip=0):
        line, before = place(text, part)
        self._quick_open(f":{line}:{column_after(before) + skip}", str(line))
        expect(self.input).to_be_hidden()

    def summon(self, widget, text, *keys):
        def attempt(timeout):
            for key in ("Escape", *keys):
                self.press(key)
            expect(self.page.locator(widget)).to_contain_text(text, timeout=timeout)

        _persist(attempt)

    def open_list(self):
        """Asks for completions, and waits for the answer. Unlike a list that opens by itself, this one always comes."""
        self.summon(
            '.suggest-widget.visible :is(.monaco-list-row.focused, .message:text("No sugg")):visible',
            "",
            "Control+Space",
        )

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

    def gutter(self):
        """The verdicts beside the line numbers that are on the screen, from the top."""
        marks = self.editor.locator(".glyph-margin-widgets > div").evaluate_all(
            "all => all.map(it => [it.offsetTop, getComputedStyle(it).backgroundImage])"
        )
        return [found[1] for _, image in sorted(marks) if (found := re.search(r"(true|false|mixed)\.svg", image))]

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
