"""One editor serves all these tests, as it is slow to start. Each has files of its own."""

import re

import pytest
from playwright.sync_api import expect

from tests.editors import vscode
from tests.editors.cases import CASES, REL_XML, ROUTES, SERVER, SSH_LINE, place, until
from tests.support import write_files

pytestmark = pytest.mark.xdist_group("vscode")

FILES = {
    **{case.name: case.text for case in CASES},
    "live.rsyslog": ROUTES,
    "tested.rsyslog": ROUTES,
    "lens.rsyslog": ROUTES,
    "sum.rel": 'Source = "Ж😀" and 40 + 2 > 1\n',
    "rule.xml": REL_XML,
    "pom.xml": "<project/>\n",
    "other.conf": "port = 1\n",
    "site/rulels.toml": '[files]\n"*.cfg" = "rsyslog"\n',
    "site/routes.cfg": CASES[0].text,
}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    write_files(folder, FILES)
    # No setting names the server: the extension has to find it here.
    (folder / ".venv" / "bin").mkdir(parents=True)
    (folder / ".venv" / "bin" / "rulels").symlink_to(SERVER)
    with vscode.started(tmp_path_factory.mktemp("vscode"), folder) as editor:
        editor.run("Problems: Focus on Problems View")
        yield editor


@pytest.fixture
def editor(running, tmp_path):
    yield running
    running.page.screenshot(path=tmp_path / "screen.png")
    running.close_all()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.dialect)
def test_a_mistake_is_found_and_fixed_and_the_rules_are_explored(editor, case):
    editor.open(case.name)
    line, before = place(case.text, case.wrong)
    problem = editor.problems.filter(has_text=f"[Ln {line}, Col {vscode.column_after(before)}]")
    expect(problem).to_contain_text("rulels")
    expect(editor.editor.locator(".squiggly-error")).to_have_count(1)

    editor.go_to(case.text, case.wrong)
    editor.summon(".action-widget .monaco-list-row.focused", case.right, "Control+.")
    editor.press("Enter")
    expect(problem).to_have_count(0)
    expect(editor.lines).to_contain_text(case.fixed.split("\n")[line - 1])

    editor.go_to(case.fixed, case.hovered, 3)
    editor.summon(".monaco-editor .monaco-hover:visible", case.hover, "Control+k", "Control+i")
    editor.summon(".suggest-widget.visible", case.hovered, "Control+Space")
    editor.press("Escape")

    editor.evaluate(case.event)
    expect(editor.outcome).to_contain_text(case.outcome)
    until(editor.inline, lambda text: case.inline in text)


def test_evaluation_follows_the_text_and_the_event(editor):
    editor.open("live.rsyslog")
    editor.evaluate(SSH_LINE)
    expect(editor.outcome).to_contain_text("<b>ann</b> logged in")
    until(editor.inline, lambda text: re.search(r"true +\$programname", text))
    until(editor.dimmed, lambda text: "other.log" in text)

    editor.go_to(ROUTES, "sshd")
    editor.type("x")
    expect(editor.outcome).to_contain_text("/var/log/other.log")
    until(editor.inline, lambda text: "false" in text and "true" not in text)
    editor.outcome.get_by_role("link", name="live.rsyslog:4").click()
    expect(editor.page.locator("[id='status.editor.selection']")).to_contain_text("Ln 4, Col 3")

    editor.panel.locator("#event").fill(SSH_LINE.replace("sshd", "xsshd"))
    expect(editor.outcome).to_contain_text("/var/log/ssh.log")
    editor.panel.locator("#event").fill('{"msg": ')
    expect(editor.outcome).to_contain_text("is not JSON")
    until(editor.inline, lambda text: text == "")


def test_the_lens_needs_no_event_and_works_after_a_restart(editor):
    editor.open("lens.rsyslog")
    editor.editor.locator(".codelens-decoration a", has_text="Evaluate").first.click()
    expect(editor.outcome).to_contain_text("/var/log/")
    editor.run("rulels: Restart server")
    editor.panel.locator("#event").fill(SSH_LINE)
    expect(editor.outcome).to_contain_text("<b>ann</b>")


def test_a_selection_is_evaluated_alone(editor):
    editor.open("sum.rel")
    editor.go_to(FILES["sum.rel"], "40")
    for _ in "40 + 2":
        editor.press("Shift+ArrowRight")
    editor.evaluate("{}")
    expect(editor.outcome).to_contain_text("42")


def test_an_untitled_document_is_evaluated(editor):
    editor.run("File: New Untitled Text File")
    editor.language.click()
    editor.input.fill("InTrust REL")
    editor.choices.filter(has_text="(rel)").click()
    expect(editor.language).to_contain_text("REL")
    editor.lines.click()
    editor.type("EventID = 3")
    editor.evaluate('{"EventID": 4}')
    until(editor.inline, lambda text: "EventID = 4" in text)
    editor.outcome.get_by_role("link", name="line 1").click()
    expect(editor.page.locator("[id='status.editor.selection']")).to_have_text(re.compile(r"Col 1\s*$"))
    editor.run("View: Revert and Close Editor")


def test_a_saved_test_is_offered_and_checked(editor):
    editor.open("tested.rsyslog")
    editor.evaluate(SSH_LINE)
    editor.panel.get_by_role("button", name="Save as test").click()
    editor.input.fill("logins have a file")
    editor.press("Enter")
    expect(editor.lines).to_contain_text('name = "logins have a file"')

    editor.open("tested.rsyslog")
    editor.run("rulels: Evaluate against sample event")
    editor.choices.filter(has_text="logins have a file").click()
    editor.go_to(ROUTES, "ssh.log")
    editor.type("x")
    expect(editor.problems.filter(has_text="xssh.log").first).to_contain_text("failing-test")


def test_languages_go_by_content_and_settings_and_other_files_are_left_alone(editor):
    expected = {"rule.xml": r"InTrust rule", "site/routes.cfg": "rsyslog", "pom.xml": "XML", "other.conf": "Properties"}
    for name, language in expected.items():
        editor.open(name)
        expect(editor.language).to_have_text(re.compile(rf"^\s*{language}"))


def test_a_missing_server_is_one_message_and_the_setting_applies_at_once(editor):
    editor.open("rule.xml")
    write_files(editor.folder, {".vscode/settings.json": '{"rulels.path": "tools/absent"}'})
    expect(editor.toasts.filter(has_text="There is no program at tools/absent")).to_have_count(1)
    expect(editor.editor.locator(".squiggly-error")).to_have_count(0)
    write_files(editor.folder, {".vscode/settings.json": "{}"})
    expect(editor.editor.locator(".squiggly-error")).to_have_count(1)
