"""Takes the manual's pictures of `docs/example` in the real VS Code: `python -m tests.editors.pictures`."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.editors import vscode
from tests.editors.cases import SERVER, commit, until
from tests.support import EXAMPLE, ROOT

FAILURE = "Oct 11 22:14:17 web1 sshd[9]: Failed password for eve from 10.1.2.3 port 4024"


def evaluating(editor):
    editor.open("rsyslog.d/20-teams.conf")
    editor.evaluate(f"<38>{FAILURE}")
    editor.sees_outcome("siem.example.com")
    until(editor.inline)


def correlating(editor):
    editor.open("patterns/ssh.pdb")
    editor.evaluate(FAILURE)
    editor.panel.locator("#event").fill((EXAMPLE / "patterns/failures.log").read_text() + FAILURE)
    editor.sees_outcome("3 failures")
    editor.panel.locator("#timeline .generated").scroll_into_view_if_needed()


def comparing(editor):
    editor.open("rsyslog.d/10-noise.conf")
    editor.run("rulels: Show what changed since the last commit")
    changes = editor.webview("body > main:first-child")
    editor.go_to((EXAMPLE / "rsyslog.d/10-noise.conf").read_text(), "if")
    editor.type('if $programname == "sshd" then stop\n')
    expect(changes.locator("section").first).to_contain_text("now dropped")


def main():
    with tempfile.TemporaryDirectory() as scratch, vscode.browser() as browser:
        folder = shutil.copytree(EXAMPLE, Path(scratch, "example"))
        commit(folder)
        with vscode.started(browser, Path(scratch, "vscode"), folder, {"rulels.path": str(SERVER)}) as editor:
            for name, scene in {"evaluate": evaluating, "timeline": correlating, "changes": comparing}.items():
                editor.run("View: Toggle Primary Side Bar Visibility")
                scene(editor)
                editor.page.wait_for_timeout(2000)
                editor.page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")
                editor.run("View: Show Explorer")
                editor.close_all()


if __name__ == "__main__":
    main()
