"""Formatting a file, and rewriting rsyslog's old syntax."""

import pytest
from playwright.sync_api import expect

from tests.editors.cases import until
from tests.support import write_files

pytestmark = pytest.mark.xdist_group("vscode")

UNTIDY = '$ModLoad imudp\n$UDPServerRun 514\nif $msg contains "Ж😀" and $programname=="sshd" then {\nstop\n}\n'
TIDY = '$programname == "sshd" then {'
MODERN = 'input(type="imudp" port="514")'


def test_vscode(editor):
    editor.open("untidy.rsyslog", UNTIDY)
    expect(editor.editor.locator(".codelens-decoration a").first).to_be_visible()
    editor.run("Format Document")
    expect(editor.lines).to_contain_text(TIDY)
    editor.run("rulels: Modernize")
    expect(editor.lines).to_contain_text(MODERN)


def test_neovim(nvim, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": UNTIDY})
    nvim.open("rsyslog.conf")
    nvim.lua("vim.lsp.buf.format({ async = true })")
    until(nvim.text, lambda text: TIDY in text)
    nvim.run("RulelsModernize")
    until(nvim.text, lambda text: MODERN in text)


def test_neovim_offers_to_modernize_one_statement(nvim, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": "mail.* @@mail.example.com\nauth.* @@auth.example.com\n"})
    nvim.open("rsyslog.conf")
    nvim.lua("vim.lsp.buf.code_action({ context = { only = { 'refactor.rewrite' } } })")
    until(nvim.text, lambda text: 'target="mail.example.com"' in text and "@@auth.example.com" in text)
