"""Checking and evaluating in VS Code."""

import re

import pytest
from playwright.sync_api import expect

from tests.editors import vscode
from tests.editors.cases import CASES, REL_XML, ROUTES, SSH_LINE, SUPERVISOR, WIDE, place, until
from tests.support import write_files

pytestmark = pytest.mark.xdist_group("vscode")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.dialect)
def test_a_mistake_is_found_and_fixed_and_the_rules_are_explored(editor, case):
    editor.show_problems()
    editor.open(case.name, case.text)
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
    editor.sees_outcome(case.outcome)
    until(editor.inline, lambda text: case.inline in text)


def test_evaluation_follows_the_text_and_the_event(editor):
    editor.open("live.rsyslog", ROUTES)
    editor.evaluate(SSH_LINE)
    editor.sees_outcome("<b>ann</b> logged in")
    until(editor.inline, lambda text: re.search(r"true +\$programname", text))
    until(editor.dimmed, lambda text: "other.log" in text)

    editor.go_to(ROUTES, "sshd")
    editor.type("x")
    editor.sees_outcome("/var/log/other.log")
    until(editor.inline, lambda text: "false" in text and "true" not in text)
    editor.panel.get_by_role("link", name="live.rsyslog:4").click()
    expect(editor.page.locator("[id='status.editor.selection']")).to_contain_text("Ln 4, Col 3")

    editor.panel.locator("#event").fill(SSH_LINE.replace("sshd", "xsshd"))
    editor.sees_outcome("/var/log/ssh.log")
    editor.panel.locator("#event").fill('{"msg": ')
    editor.sees_outcome("is not JSON")
    until(editor.inline, lambda text: text == "")


def test_the_lens_needs_no_event_and_works_after_a_restart(editor):
    editor.open("lens.rsyslog", ROUTES)
    editor.editor.locator(".codelens-decoration a", has_text="Evaluate").first.click()
    editor.sees_outcome("/var/log/")
    editor.run("rulels: Restart server")
    editor.panel.locator("#event").fill(SSH_LINE)
    editor.sees_outcome("<b>ann</b>")


def test_a_selection_is_evaluated_alone(editor):
    text = 'Source = "Ж😀" and 40 + 2 > 1\n'
    editor.open("sum.rel", text)
    editor.go_to(text, "40")
    for _ in "40 + 2":
        editor.press("Shift+ArrowRight")
    editor.evaluate("{}")
    editor.sees_outcome("42")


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
    editor.panel.get_by_role("link", name="line 1").first.click()
    expect(editor.page.locator("[id='status.editor.selection']")).to_have_text(re.compile(r"Col 1\s*$"))
    editor.run("View: Revert and Close Editor")


def test_a_saved_test_is_offered_and_checked(editor):
    editor.open("tested.rsyslog", ROUTES)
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
    editor.show_problems()
    expect(editor.problems.filter(has_text="xssh.log").first).to_contain_text("failing-test")


def test_languages_go_by_content_and_settings_and_other_files_are_left_alone(editor):
    write_files(editor.folder, {"site/rulels.toml": '[files]\n"*.routes" = "rsyslog"\n'})
    expected = {
        "rule.xml": (REL_XML, "InTrust rule"),
        "site/web.routes": (CASES[0].text, "rsyslog"),
        "files/forward.conf": ("*.* @@logs.example.com:514\n", "rsyslog"),
        "supervisor/rsyslog.conf": (SUPERVISOR, "Plain Text"),
        "pom.xml": ("<project/>\n", "XML"),
        "other.conf": ("port = 1\n", "Properties"),
    }
    for name, (text, language) in expected.items():
        editor.open(name, text)
        expect(editor.language).to_have_text(re.compile(rf"^\s*{language}"))


def test_a_missing_server_is_one_message_and_the_setting_applies_at_once(editor):
    editor.open("missing.rsyslog", CASES[0].text)
    write_files(editor.folder, {".vscode/settings.json": '{"rulels.path": "tools/absent"}'})
    expect(editor.toasts.filter(has_text="There is no program at tools/absent")).to_have_count(1)
    expect(editor.editor.locator(".squiggly-error")).to_have_count(0)
    expect(editor.status.locator(".codicon-error")).to_be_visible()
    write_files(editor.folder, {".vscode/settings.json": "{}"})
    expect(editor.editor.locator(".squiggly-error")).to_have_count(1)
    expect(editor.status.locator(".codicon-check")).to_be_visible()


def test_every_verdict_is_on_a_small_screen_and_the_conditions_are_listed(editor):
    editor.open("wide.rsyslog", WIDE)
    editor.evaluate(SSH_LINE)
    until(editor.gutter, lambda marks: marks == ["true", "false", "true"])
    conditions = editor.panel.locator(".condition")
    expect(conditions).to_have_text(
        [re.compile(part) for part in (r'✓.*\$programname = "sshd"', "✗.*Failed", "✓.*web1")]
    )
    for condition in conditions.all():
        expect(condition).to_be_in_viewport(ratio=1)
    assert editor.editor.bounding_box()["width"] > 1000

    editor.run("rulels: Stop evaluating")
    until(editor.gutter, lambda marks: marks == [])


def test_the_values_stay_while_other_files_change(editor):
    editor.open("steady.rsyslog", ROUTES)
    editor.evaluate(SSH_LINE)
    until(editor.inline)
    editor.lines.evaluate("""lines => {
        window.blinks = 0;
        const count = () => { window.blinks += !lines.querySelector("span[class*=TextEditorDecorationType]"); };
        new MutationObserver(count).observe(lines, { childList: true, subtree: true });
    }""")
    editor.panel.evaluate("""() => {
        window.runs = 0;
        window.addEventListener("message", ({ data }) => { window.runs += data.stale === false; });
    }""")
    for run in range(3):
        write_files(editor.folder, {"build.log": f"line {run}"})
        until(lambda: editor.panel.evaluate("window.runs"), lambda runs, before=run: runs > before)
    assert editor.page.evaluate("window.blinks") == 0


def test_a_code_links_to_its_own_rendered_page(editor):
    editor.show_problems()
    editor.open("explained.rsyslog", CASES[0].text)
    editor.problems.locator("a", has_text="unknown-parameter").click()
    page = editor.webview(".markdown-body h1")
    expect(page.locator("h1")).to_have_text(re.compile("^unknown-parameter"))


def test_all_safe_fixes_are_one_command(editor):
    editor.open("fixable.rel", "EventID == 1 && EventID == 2;\n")
    expect(editor.editor.locator(".squiggly-error").first).to_be_attached()
    editor.status.click()
    editor.choices.filter(has_text="Fix all").click()
    expect(editor.lines).to_contain_text("EventID = 1 and EventID = 2")


def test_the_testing_view_runs_the_cases_and_shows_what_they_cover(editor):
    cases = {"logins have a file": "/var/log/ssh.log", "logins go elsewhere": "/var/log/elsewhere.log"}
    tests = [
        f'[[test]]\nname = "{name}"\nline = "{SSH_LINE}"\nexpect.targets = ["{file}"]\n' for name, file in cases.items()
    ]
    write_files(editor.folder, {"suite.rsyslog": ROUTES})
    editor.open("suite.rsyslog.test.toml", "\n".join(tests))
    marks = editor.editor.locator(".testing-run-glyph")
    expect(marks).to_have_count(2)

    editor.run("Test: Run Tests with Coverage in Current File")
    expect(editor.editor.locator(".codicon-testing-passed-icon")).to_have_count(1)
    expect(marks.and_(editor.editor.locator(".codicon-testing-failed-icon"))).to_have_count(1)
    expect(editor.editor).to_contain_text("elsewhere.log")
    editor.run("Testing: Focus on Test Coverage View")
    covered = editor.page.locator(".test-coverage-list-item", has_text="suite.rsyslog")
    expect(covered).to_contain_text("50.00%")
    editor.run("View: Show Explorer")
