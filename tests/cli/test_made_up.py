"""What made-up events are for, in every dialect: `diff` without a log, `test --generate` and the lenses."""

import json
import tomllib

import pytest

from rulels.workspace.testing.scenarios import CompiledRules, site_key
from tests.support import Harness

PATTERNS = """<patterndb version="4"><ruleset name="ssh" id="ssh"><pattern>sshd</pattern><rules>
<rule id="failed" class="violation" provider="me" context-id="$user" context-timeout="60" context-scope="global">
  <patterns><pattern>Failed password for @ESTRING:user: @from @IPv4:client@</pattern></patterns>
  <actions><action condition='"$(context-length)" == "3"'>
    <message><values><value name="MESSAGE">alarm</value></values></message>
  </action></actions>
</rule>
</rules></ruleset></patterndb>
"""
RSYSLOG = """if $programname == "nginx" then stop
if $syslogseverity <= 3 and $msg contains "disk" then /var/log/disk
mail.warning /var/log/mail
"""
# A rule file, and an edit of it.
EDITS = [
    ("a.rsyslog", RSYSLOG, "<= 3", "< 3"),
    ("a.rsyslog", RSYSLOG, "mail.warning", "mail.notice"),
    ("a.rsyslog", RSYSLOG, "/var/log/disk\n", "/var/log/disk\n& stop\n"),
    ("a.pdb", PATTERNS, "@IPv4:", "@IPvANY:"),
    ("a.pdb", PATTERNS, '"3"', '"4"'),
    ("a.rulebase", "version=2\nrule=login:user %name:word% from %port:number%\n", "port:number", "port:word"),
    ("direvent.conf", 'watcher {\n path /in;\n event create;\n file "*.csv";\n command /bin/load;\n}\n', ".csv", ".c*"),
    ("a.rel", "EventID = 4625 and (Attempts >= 3 or Locked)", ">= 3", ">= 4"),
    ("a.rel", "Logons[0].Port", "[0]", "[2]"),
    ("a.rel", 'EventID = 4625 and count(select(Z.EventID = 4625, "0:05:00")) >= 3;', ">= 3", "> 3"),
    ("drweb-icapd.ini", '[match]\nif request_ip <<= "10.0.0.0/8" {\n BlockAll = Yes\n}\n', "/8", "/9"),
]
FILES = {name: text for name, text, _, _ in EDITS}


@pytest.mark.parametrize(("name", "text", "before", "after"), EDITS, ids=[after for *_, after in EDITS])
def test_an_edit_is_found_without_a_log_and_its_sample_shows_it(rulels, tmp_path, name, text, before, after):
    files = {f"old/{name}": text, f"new/{name}": text.replace(before, after)}
    found = rulels("diff", *files, "--format", "json", files=files).json
    assert found == rulels("diff", *files, "--format", "json").json and found["unreached"] == []
    sample = found["changes"][0]["sample"]
    history = [event if isinstance(event, str) else json.dumps(event) for event in sample.get("history", [])]
    (tmp_path / "history").write_text("\n".join(history))
    flags = ["--line", sample["line"]] if "line" in sample else ["--event", json.dumps(sample["event"])]
    old, new = (rulels("eval", path, *flags, "--history", "history", "--format", "json").json for path in files)
    assert any(old[key] != new[key] for key in ("targets", *found["changes"][0]["altered"]))


def test_a_rewrite_with_the_same_meaning_shows_nothing_and_claims_no_more(rulels):
    new = """if $programname != "nginx" then {
    if prifilt("mail.warning") then action(type="omfile" file="/var/log/mail")
    if $msg contains "disk" then { if $syslogseverity < 4 then action(type="omfile" file="/var/log/disk") }
}"""
    ran = rulels("diff", "a.rsyslog", "b.rsyslog", "--exit-code", files={"a.rsyslog": RSYSLOG, "b.rsyslog": new})
    assert ran.status == 0 and ran.out.startswith("No difference found in") and "may fare differently" in ran.out


@pytest.mark.parametrize("name", FILES)
def test_generated_tests_pass_and_reach_everything(rulels, tmp_path, name):
    ran = rulels("test", "--generate", "--coverage", "--format", "json", files={name: FILES[name]})
    assert ran.status == 0 and ran.json["coverage"]["unreached"] == []
    text = (tmp_path / f"{name}.test.toml").read_text()
    assert rulels("test", "--generate").status == 0 and (tmp_path / f"{name}.test.toml").read_text() == text


def test_generating_adds_to_the_tests_that_are_there_and_lists_what_it_cannot_reach(rulels, tmp_path):
    own = '# mine\n[[test]]\nname = "mail"\nline = "<16>Oct 11 22:14:15 web1 a: b"\nexpect.targets = ["/var/log/mail"]'
    files = {
        "rsyslog.conf": "$IncludeConfig rsyslog.d/*.conf\nstop\n*.* /never\n",
        "rsyslog.d/a.conf": RSYSLOG,
        "rsyslog.conf.test.toml": own,
    }
    ran = rulels("test", "--generate", files=files)
    text = (tmp_path / "rsyslog.conf.test.toml").read_text()
    added = tomllib.loads(text)["test"][1:]
    assert ran.status == 0 and text.startswith(own) and not list(tmp_path.glob("rsyslog.d/*.toml"))
    assert len(added) == 2 and "/var/log/disk" in added[1]["name"] and "rsyslog.conf:3: omfile /never" in ran.err


def test_nothing_is_generated_from_rules_with_errors(rulels, tmp_path):
    ran = rulels("test", "--generate", files={"rsyslog.conf": "mial.* /a\n*.* /b\n"})
    assert ran.status != 0 and "has errors" in ran.err and not list(tmp_path.glob("*.toml"))


def test_a_lens_gets_an_event_that_reaches_its_rule():
    document = Harness("rsyslog").open('ruleset(name="r") {\n if $syslogseverity == 2 then /a\n}\n')
    rules = CompiledRules(document)
    *_, lens = document.analysis.samples(document.source)
    assert site_key(rules.sites[-1]) in rules.reached_by(rules.scenario_for_lens(lens))
