"""Getting the clients to run on a machine that is not set up for them."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.editors import neovim, vscode
from tests.editors.cases import CASES, SERVER, SSH_LINE, commit, until
from tests.support import ROOT, missing, require, snippet, write_files

pytestmark = pytest.mark.xdist_group("vscode")

# Only the `regex` package finds the longest match, as the daemon does.
LONGEST_MATCH = 'set $!found = re_extract($msg, "a|ann", 0, 0, "none");\n'


def test_vscode_needs_only_a_python_and_runs_the_workspaces_program_once_that_is_trusted(browser, tmp_path):
    folder, mark = tmp_path / "workspace", tmp_path / "ran"
    script = f'#!/bin/sh\necho >"{mark}"\nexec "{SERVER}" "$@"\n'
    write_files(folder, {"closed.rsyslog": CASES[0].text, ".venv/bin/rulels": script})
    (folder / ".venv/bin/rulels").chmod(0o755)
    # One of the usual places, below the HOME that the editor is given.
    (tmp_path / ".local/bin").mkdir(parents=True)
    (tmp_path / ".local/bin/python3").symlink_to(Path(sys.executable).resolve())
    settings = {"security.workspace.trust.enabled": True}
    # Without a shell, the editor cannot read a PATH from the user's profile either.
    variables = {"PATH": str(tmp_path), "HOME": str(tmp_path), "SHELL": "/bin/false"}

    with vscode.started(browser, tmp_path / "vscode", folder, settings, variables) as editor:
        editor.open("rsyslog.conf", LONGEST_MATCH)
        editor.evaluate(SSH_LINE)
        until(editor.inline, lambda text: '= "ann"' in text)
        expect(editor.page.locator("[id='status.problems']")).to_contain_text("1")
        assert not mark.exists()

        editor.change_setting("rulels.python", "/bin/true")
        expect(editor.toasts.filter(has_text="needs Python 3.14 or later")).to_have_count(1)

        editor.page.locator(".part.banner").get_by_text("Manage").click()
        editor.page.locator(".workspace-trust-editor .monaco-button", has_text="Trust").first.click()
        until(mark.exists)


@pytest.fixture(scope="module")
def bundled(tmp_path_factory):
    """The server as the packaged extension carries it."""
    if not vscode.PACKAGE.exists():
        missing("the extension that .ci/check-extension packages")
    folder = tmp_path_factory.mktemp("extension")
    with zipfile.ZipFile(vscode.PACKAGE) as package:
        package.extractall(folder)
    return folder / "extension" / "dist" / "server"


def evaluated(python, server, folder):
    """-S hides the packages that this Python has installed."""
    write_files(folder, {"rsyslog.conf": LONGEST_MATCH})
    command = [python, "-I", "-S", server, "eval", "rsyslog.conf", "--line", SSH_LINE, "--format", "json"]
    return json.loads(subprocess.run(command, cwd=folder, input=b"", capture_output=True, check=True).stdout)


def test_the_bundled_server_runs_on_windows(bundled, tmp_path):
    assert evaluated(require("windows-python"), f"Z:{bundled}", tmp_path)["variables"]["$!found"] == "ann"


def test_the_bundled_server_says_what_it_lacks_on_a_python_that_it_has_no_compiled_module_for(bundled, tmp_path):
    server = shutil.copytree(bundled, tmp_path / "server", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    assert "pipx" in " ".join(evaluated(sys.executable, server, tmp_path)["notes"])


def test_the_bundled_server_has_a_compiled_module_for_each_system(bundled):
    names = {path.name for path in (bundled / "regex").iterdir()}
    assert {"_regex.cp315-win_amd64.pyd", "_regex.cpython-315-darwin.so"} <= names


@pytest.fixture
def repository(tmp_path):
    """The URL of a git repository with this project's layout."""
    folder = tmp_path / "origin"
    shutil.copytree(ROOT / "editors" / "neovim", folder / "editors" / "neovim")
    shutil.copy(ROOT / "pyproject.toml", folder)
    commit(folder)
    return folder.as_uri()


def test_neovim_installs_the_plugin_from_git_as_the_manual_says(repository, tmp_path):
    write_files(tmp_path, {CASES[0].name: CASES[0].text})
    lines = snippet("editors.md", "vim.pack.add").replace("'URL'", f"'{repository}'")
    with neovim.started("nvim-0.12", tmp_path, load=f"vim.fn.confirm = function() return 1 end\n{lines}") as nvim:
        nvim.open(CASES[0].name)
        assert until(nvim.underlined) == ["flie"]
        nvim.run("help :RulelsEvaluate")


def test_neovim_says_once_that_the_program_is_missing_and_only_for_a_rule_file(program, tmp_path):
    with neovim.started(program, tmp_path, "vim.lsp.config('rulels', { cmd = { 'no-rulels', 'server' } })") as nvim:

        def notices_after_opening(name):
            nvim.run(f"edit {name}")
            nvim.settle()
            return nvim.lua("return notices")

        assert notices_after_opening("syslog.yaml") == []
        (notice,) = notices_after_opening("rsyslog.conf")
        assert "`no-rulels` was not found" in notice
        assert f"pipx install '{ROOT}'" in notice
        assert notices_after_opening("direvent.conf") == [notice]
