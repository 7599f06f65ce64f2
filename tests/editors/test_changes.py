"""What the unsaved buffer changes against the last commit."""

import pytest
from playwright.sync_api import expect

from tests.editors.cases import ROUTES, commit, until
from tests.support import write_files

pytestmark = pytest.mark.xdist_group("vscode")

EDIT = 'if $programname == "cron" then stop'


def test_vscode(editor):
    write_files(editor.folder, {"committed/rsyslog.conf": ROUTES})
    commit(editor.folder / "committed")
    editor.open("committed/rsyslog.conf")
    editor.run("rulels: Show what changed since the last commit")
    changes = editor.webview("body > main:first-child")
    expect(changes.locator("h1")).to_be_visible()
    expect(changes.locator(".sample")).to_have_count(0)

    editor.go_to(ROUTES, "if")
    editor.type(f"{EDIT}\n")
    expect(changes.locator("section").first).to_contain_text("now dropped")
    expect(changes.locator("section header span").first).to_have_text("rsyslog.conf:1 now stops them")
    changes.locator(".sample").first.click()
    until(editor.inline, lambda text: text.startswith('  ✓ true   → stop  $programname = "cron"'))


def test_neovim(nvim, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": ROUTES})
    commit(tmp_path)
    nvim.open("rsyslog.conf")
    nvim.run("RulelsDiff")
    nvim.keys(f"O{EDIT}<Esc>")
    until(lambda: nvim.outcome("changes"), lambda text: "now dropped" in text and " rsyslog.conf:1 now stops" in text)
    nvim.keys("<C-w>j/now dropped<CR><CR><C-w>t")
    until(nvim.inline, lambda lines: lines.get(1, "").startswith('true  → stop  $programname = "cron"'))

    nvim.run("tab split | tabprevious | quit")
    assert len(nvim.session.windows) == 1


def test_neovim_says_why_there_is_nothing_to_compare_with(nvim, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": ROUTES})
    nvim.open("rsyslog.conf")
    nvim.run("RulelsDiff")
    until(lambda: nvim.outcome("changes"), lambda text: "git" in text)
