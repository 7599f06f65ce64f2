"""An event arrives by a chosen input, or after earlier events."""

import pytest
from playwright.sync_api import expect

from tests.editors.cases import until
from tests.support import write_files

pytestmark = pytest.mark.xdist_group("vscode")

INPUTS = """\
module(load="imtcp")
module(load="imfile")
input(type="imtcp" port="514")
input(type="imfile" file="/srv/shop/access.log" tag="shop" ruleset="shop")
ruleset(name="shop") { action(type="omfile" file="/var/log/shop.log") }
action(type="omfile" file="/var/log/messages")
"""
CORRELATION = """\
<patterndb version="5" pub_date="2024-01-01">
<ruleset name="ssh" id="ssh"><pattern>sshd</pattern><rules>
<rule id="failed" provider="us" class="violation" context-id="${user}" context-scope="host" context-timeout="60">
  <patterns><pattern>Failed password for @STRING:user@</pattern></patterns>
  <actions><action condition='"$(context-length)" == "2"'><message inherit-mode="last-message">
    <values><value name="MESSAGE">${user} failed twice</value></values>
  </message></action></actions>
</rule></rules></ruleset></patterndb>
"""
FAILURES = [f"<38>Oct 11 22:14:1{second} web1 sshd[7]: Failed password for ann" for second in (1, 5)]


def test_vscode_offers_the_inputs(editor):
    editor.open("inputs.rsyslog", INPUTS)
    editor.evaluate("GET /cart 200")
    editor.sees_outcome("writes to /var/log/messages")
    editor.panel.locator("#input").select_option(index=2)
    editor.sees_outcome("writes to /var/log/shop.log")

    editor.run("rulels: Choose the input")
    editor.choices.filter(has_text="imtcp").click()
    editor.sees_outcome("writes to /var/log/messages")
    expect(editor.panel.locator("#input option:checked")).to_contain_text("imtcp")
    editor.editor.locator(".codelens-decoration a", has_text="from this input").last.click()
    editor.sees_outcome("writes to /var/log/shop.log")


def test_neovim_offers_the_inputs_and_saves_the_choice(nvim, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": INPUTS})
    nvim.open("rsyslog.conf")
    nvim.run("RulelsEvaluate GET /cart 200")
    nvim.sees_outcome("writes to /var/log/messages")
    nvim.lua("wanted = 'imfile'")
    nvim.run("RulelsInput")
    nvim.sees_outcome("writes to /var/log/shop.log")
    assert len(nvim.session.funcs.getcompletion("RulelsInput ", "cmdline")) == 2

    nvim.run("RulelsSaveTest the shop has a file")
    until(lambda: nvim.lua("return notices"))
    assert "\ninput = " in (tmp_path / "rsyslog.conf.test.toml").read_text()


def test_vscode_takes_earlier_lines_as_history_and_shows_the_timeline(editor):
    editor.open("twice.pdb", CORRELATION)
    editor.evaluate(FAILURES[0])
    editor.panel.locator("#event").fill("\n".join(FAILURES))
    editor.sees_outcome("ann failed twice")
    expect(editor.panel.locator("#timeline .started")).to_contain_text("event 1")
    expect(editor.panel.locator("#timeline .joined")).to_contain_text("event 2")
    expect(editor.panel.locator("#timeline .generated")).to_have_count(1)


def test_neovim_takes_earlier_lines_as_history_and_shows_the_timeline(nvim, tmp_path):
    write_files(tmp_path, {"twice.pdb": CORRELATION})
    nvim.open("twice.pdb")
    nvim.run("RulelsEvents")
    nvim.session.api.paste("\n".join(FAILURES), True, -1)
    timeline = nvim.sees_outcome("ann failed twice").partition("\ntimeline\n")[2]
    assert timeline.startswith("  event 1")
    assert "  event 2" in timeline
    nvim.run("RulelsClear")
    assert len(nvim.session.windows) == 1
