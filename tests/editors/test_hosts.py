"""Templates and YAML files are served next to their own language's support, and keep that language."""

import re

import pytest
from playwright.sync_api import expect

from tests.editors.cases import SSH_LINE, until
from tests.support import write_files

pytestmark = pytest.mark.xdist_group("vscode")

TEMPLATE = """\
{% if keep_logins | default(true) %}
if $programname == "sshd" then action(type="omfile" flie="/var/log/{{ site | default('ssh') }}.log")
{% endif %}
"""
CONFIG_MAP = """\
apiVersion: v1
kind: ConfigMap
data:
  rsyslog.conf: |
    if $programname == "sshd" then action(type="omfile" flie="/var/log/ssh.log")
"""
HOSTS = {"role [new]/templates/output.j2": TEMPLATE, "deploy/logging.yaml": CONFIG_MAP}


@pytest.mark.parametrize(("name", "language"), list(zip(HOSTS, ("Plain Text", "YAML"), strict=True)))
def test_vscode(editor, name, language):
    text = HOSTS[name]
    editor.open(name, text)
    expect(editor.editor.locator(".squiggly-error")).to_have_count(1)
    editor.go_to(text, "flie")
    editor.summon(".action-widget .monaco-list-row.focused", "file", "Control+.")
    editor.press("Enter")
    expect(editor.editor.locator(".squiggly-error")).to_have_count(0)
    assert editor.saved_text(name) == text.replace("flie", "file")

    editor.go_to(text, "$programname", 3)
    editor.summon(".monaco-editor .monaco-hover:visible", "$programname: string", "Control+k", "Control+i")
    editor.summon(".suggest-widget.visible", "$programname", "Control+Space")
    editor.press("Escape")
    editor.evaluate(SSH_LINE)
    editor.sees_outcome("/var/log/ssh.log")
    until(editor.inline, lambda shown: '$programname = "sshd"' in shown)
    expect(editor.language).to_have_text(re.compile(rf"^\s*{language}"))


@pytest.mark.parametrize(("name", "filetype", "line"), list(zip(HOSTS, ("jinja", "yaml"), (2, 5), strict=True)))
def test_neovim(nvim, tmp_path, name, filetype, line):
    write_files(tmp_path, HOSTS)
    nvim.open(name)
    assert until(nvim.underlined) == ["flie"]
    # Neovim detaches the server when the file type is set.
    nvim.run(f"set filetype={filetype}")
    until(nvim.is_attached)
    assert until(nvim.underlined) == ["flie"]
    assert nvim.lua("return vim.lsp.get_clients({ bufnr = 0, method = 'textDocument/formatting' })[1] == nil")

    nvim.go_to("flie")
    nvim.keys("gra")
    until(nvim.text, lambda text: text == HOSTS[name].replace("flie", "file"))
    nvim.go_to("$programname", 3)
    assert "$programname: string" in nvim.hover()
    assert "$programname" in nvim.completions()
    nvim.run(f"RulelsEvaluate {SSH_LINE}")
    nvim.sees_outcome("/var/log/ssh.log")
    assert nvim.inline()[line].startswith("true")
    assert nvim.option("filetype") == filetype


def test_neovim_starts_no_server_for_other_yaml_until_rules_are_saved_in_it(nvim, tmp_path):
    write_files(tmp_path, {"app.yaml": "kind: Service\n"})
    nvim.run("edit app.yaml")
    nvim.settle()
    assert nvim.lua("return #vim.lsp.get_clients({ _uninitialized = true })") == 0
    nvim.session.current.buffer[:] = CONFIG_MAP.splitlines()
    nvim.run("write")
    assert until(nvim.underlined) == ["flie"]
