"""Typing a whole file key by key in VS Code gives just that file, whatever the list of completions offers."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("vscode")

FILES = {
    "typed.rsyslog": """\
# Don't lose the logins (they matter).
module(load="imudp")
input(type="imudp" port="514")
$FileOwner syslog
template(name="PerHost" type="string" string="/var/log/%hostname%.log")
if $programname == "sshd" and not ($msg contains ["Accepted", 'Closed']) then {
    set $!user = field($msg, 32, 5);
    action(type="omfile" dynaFile="PerHost")
    stop
} else {
    call_indirect "rest";
}
:msg, contains, "error" /var/log/errors.log
mail.err -/var/log/mail.err
*.info;auth.none @@logs.example.com:514
""",
    "typed.pdb": """\
<?xml version="1.0" encoding="UTF-8"?>
<patterndb version="5" pub_date="2024-01-01">
    <ruleset name="ssh" id="ssh">
        <pattern>sshd</pattern>
        <rules>
            <!-- It's the usual login. -->
            <rule id="login" provider="us" class="system">
                <patterns>
                    <pattern>Accepted @ESTRING:how: @for @QSTRING:user:"@ :( @NUMBER:port@</pattern>
                </patterns>
                <values>
                    <value name="who">${user}</value>
                </values>
            </rule>
        </rules>
    </ruleset>
</patterndb>
""",
    "direvent-typed.conf": """\
syslog {
    facility daemon;
}
watcher {
    path /srv/incoming recursive 2;
    event (create, write);
    file ("*.csv", "!*.tmp");
    command "/usr/bin/scan \\"${file}\\"";
    option (wait, stderr);
}
""",
    "typed.rel": """\
def IsAdmin(name) := {
    strstr(name, "admin")
}
EventID = 4625
and IsAdmin(String1)
and count(select(Z.EventID = 4625, "0:05:00")) >= 5;
""",
    "drweb-icapd-typed.ini": """\
[def]
office = { request_ip <<= "10.0.0.0/8" }
[match]
if office() && system_time >= "9:00" {
    BlockAdult = Yes
    BlockChats = No
}
""",
    "typed.rulebase": """\
version=2
# It's the usual login.
type=@port:%..:number%
rule=login,ssh:Accepted %how:word% for "%user:char-to:"%" (port %port:@port%)
rule=:failed %{"name": "user", "type": "word"}% %-:rest%
annotate=login:+kind="auth"
""",
}


def start_typing(editor, name, text):
    editor.open(name, "")
    expect(editor.status.locator(".codicon-check")).to_be_visible()
    editor.lines.click()
    editor.page.keyboard.type(text)


def type_next_line(editor, line):
    """As people do: the editor indents, and the cursor steps over a brace that the editor has closed."""
    shown = editor.lines.text_content()
    if line.startswith("}") and shown.count("{") == shown.count("}"):
        for key in ("Escape", "ArrowDown", "End"):
            editor.press(key)
        line = line.removeprefix("}")
    else:
        # The worst that a pause can do: the list is open when Enter comes.
        editor.open_list()
        editor.press("Enter")
    editor.page.keyboard.type(line)


def unindented(text):
    """An editor that is short of time does not indent."""
    return [line.lstrip() for line in text.split("\n")]


@pytest.mark.parametrize("name", FILES)
def test_a_file_comes_out_as_it_was_typed(editor, name):
    first, *others = unindented(FILES[name])
    start_typing(editor, name, first)
    for line in others:
        type_next_line(editor, line)
    assert unindented(editor.saved_text(name)) == unindented(FILES[name])


def test_the_list_closes_on_a_finished_word_so_that_tab_can_follow_a_selector(editor):
    start_typing(editor, "tab.rsyslog", "mail.e")
    expect(editor.list).to_contain_text("err")
    editor.page.keyboard.type("rr")
    expect(editor.list).to_be_hidden()
    editor.press("Tab")
    assert editor.saved_text("tab.rsyslog") == "mail.err    "


def test_tab_accepts_a_completion_and_an_action_goes_on_to_the_modules(editor):
    start_typing(editor, "accepted.rsyslog", "acti")
    editor.open_list()
    editor.press("Tab")
    expect(editor.lines).to_contain_text('action(type="')
    expect(editor.list).to_contain_text("omfile")
