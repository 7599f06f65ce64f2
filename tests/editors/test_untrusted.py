"""A workspace that the user has not trusted, in a VS Code of its own."""

import pytest
from playwright.sync_api import expect

from tests.editors import vscode
from tests.editors.cases import CASES, SERVER
from tests.support import write_files

pytestmark = pytest.mark.xdist_group("vscode")


def test_a_program_in_the_workspace_runs_only_once_that_is_trusted(tmp_path):
    folder, mark = tmp_path / "workspace", tmp_path / "ran"
    script = f'#!/bin/sh\ntouch "{mark}"\nexec "{SERVER}" "$@"\n'
    write_files(folder, {CASES[0].name: CASES[0].text, "tools/rulels": script})
    (folder / "tools/rulels").chmod(0o755)
    settings = {"security.workspace.trust.enabled": True, "rulels.path": "tools/rulels"}

    with vscode.started(tmp_path / "vscode", folder, settings) as editor:
        editor.open(CASES[0].name)
        expect(editor.toasts.filter(has_text="only once you trust it")).to_have_count(1)
        assert not mark.exists()

        editor.page.locator(".part.banner").get_by_text("Manage").click()
        editor.page.locator(".workspace-trust-editor .monaco-button", has_text="Trust").first.click()
        expect(editor.page.locator("[id='status.problems']")).to_contain_text("1")
        assert mark.exists()
