from itertools import islice

import pytest

from rulels.core.text import Location, Span
from rulels.workspace import results
from tests.dialects.rsyslog.evaluate.helpers import NOW, RSYSLOG

TARGET = 'action(type="omfile" file="/target")'
JSON = 'module(load="mmjsonparse")\naction(type="mmjsonparse")\n'
TABLE = {"t.json": '{"table": [{"index": "db7", "value": "dba"}, {"index": "mx1", "value": "post"}], "nomatch": "-"}'}


def result_of(analysis, scenario):
    return results.evaluate(analysis.evaluator(scenario.now or NOW), scenario)[0]


def first_for_target(text):
    analysis = RSYSLOG.analyse(text + "\n", files=TABLE)
    rules = analysis.evaluator(NOW)
    site = next(site for site in rules.sites() if site.label == "omfile /target")
    return analysis, next(iter(rules.scenarios_for(site)), None)


@pytest.mark.parametrize(
    "text",
    [
        "mail.*;mail.!err /target",
        ':msg, regex, "port [0-9]\\\\+$" /target',
        ':syslogtag, startswith, "postfix/smtpd[" /target',
        'if $msg startswith "Failed" and $hostname contains "db" and $syslogseverity < 3 then ' + TARGET,
        'if $fromhost-ip startswith "10.1." and not ($fromhost-ip == "10.1.7.7") then ' + TARGET,
        'if re_match($msg, "^ (GET|POST) /a") and not ($msg contains "GET") then ' + TARGET,
        'if field($msg, 32, 3) == "DENY" then ' + TARGET,
        'if re_extract($msg, "status=([0-9]+)", 0, 1, "0") >= 500 then ' + TARGET,
        'if ipv42num($fromhost-ip) > ipv42num("203.0.113.0") then ' + TARGET,
        'if $msgid == "AUDIT" and $structured-data contains "origin@1" then ' + TARGET,
        "if $$hour >= 22 then " + TARGET,
        'if $programname == "a" then /a\nelse if $programname == "app" then /b\nelse ' + TARGET,
        'user.* stop\n:programname, isequal, "app" stop\n:msg, contains, "task" stop\n*.info /target',
        'if $programname == "sshd" then set $.team = "ops";\nif $.team == "ops" then ' + TARGET,
        'set $.who = tolower($hostname);\nif $.who == ["db1", "db2"] then ' + TARGET,
        'lookup_table(name="t" file="t.json")\nif lookup("t", $hostname) == "post" then ' + TARGET,
        JSON + 'if $!user!id > 100 and $!level == "error" then ' + TARGET,
        JSON + 'foreach ($.item in $!items) do if $.item!kind == "book" then ' + TARGET,
        "set $/n = $/n + 1;\nif $/n >= 5 then " + TARGET,
        'action(type="omfile" file="/target" action.execOnlyEveryNthTime="3")',
        f'ruleset(name="r_db1") {{ {TARGET} }}\nmodule(load="imuxsock")\ncall_indirect "r_" & $hostname;',
        f'ruleset(name="net") {{ if $syslogfacility == 4 then {TARGET} }}\nmodule(load="imuxsock")\n'
        'module(load="imudp")\ninput(type="imudp" port="514" ruleset="net")',
        'module(load="imfile")\ninput(type="imfile" file="/a" tag="a:")\ninput(type="imfile" file="/b" tag="b:")\n'
        ':syslogtag, isequal, "b:" /target',
        'module(load="imjournal")\nif $!_SYSTEMD_UNIT == "ssh.service" then ' + TARGET,
    ],
)
def test_a_made_up_event_reaches_the_action(text):
    analysis, scenario = first_for_target(text)
    assert "/target" in result_of(analysis, scenario).targets


@pytest.mark.parametrize(
    "text",
    [
        "stop\n*.* /target",
        "mail.* stop\nmail.err /target",
        'if $.never == "set" then ' + TARGET,
        f'module(load="imuxsock")\nruleset(name="unused") {{ {TARGET} }}',
    ],
)
def test_nothing_is_made_up_for_what_no_real_event_reaches(text):
    assert first_for_target(text)[1] is None


def test_an_event_looks_like_a_log_line_and_has_a_title():
    _, scenario = first_for_target('if $programname == "sshd" and $msg contains "Failed" then {\nauth.* /target\n}')
    assert scenario.event == "<38>Oct 11 22:14:15 web1 sshd[712]: task 42 Failed in 35 ms"
    assert scenario.title == "sshd at auth.info with `Failed`"


@pytest.mark.parametrize(
    ("text", "before", "after"),
    [
        ('if $programname == "a" and $msg contains "b" then /f', "contains", "startswith"),
        ('if $programname == "a" and $msg contains "b" then /f', "contains", "contains_i"),
        ('if $procid > 100 then {\nif $hostname == "db" then /f\n}', ">", ">="),
        ("mail,news.warn /f", "news", "uucp"),
        (':msg, contains, "a" /a\n:msg, contains, "q" stop\n:hostname, isequal, "h" /h', '"q"', '"z"'),
        (':msg, contains, "q" /a\n:hostname, isequal, "h" /h', "/a", "/a\n& stop"),
        ('$template t,"%msg:1:40%"\nmail.* /f;t', "40", "41"),
    ],
)
def test_events_near_an_edit_tell_the_versions_apart(text, before, after):
    versions = [RSYSLOG.analyse(version + "\n") for version in (text, text.replace(before, after, 1))]
    line = text[: text.index(before)].count("\n")

    def scenarios(analysis):
        edited = Location(analysis.main, Span(*analysis.main.line_span(line)))
        return list(islice(analysis.evaluator(NOW).scenarios_near([edited]), 400))

    assert scenarios(versions[0]) == scenarios(versions[0])
    rules = [analysis.evaluator(NOW) for analysis in versions]
    found = [scenario.event for analysis in versions for scenario in scenarios(analysis)]
    assert any(rules[0].run(event).data["writes"] != rules[1].run(event).data["writes"] for event in found)
