"""Filters, templates, actions and directives, and what they come to across a configuration."""

import pytest

from tests.support import Harness

rsyslog = Harness("rsyslog")
LOG = 'action(type="omfile" file="/var/log/a.log")\n'
JSON = 'module(load="mmjsonparse")\n'
UDP = 'module(load="imudp")\n'
TCP = 'module(load="imtcp")\nmodule(load="imptcp")\n'
IMFILE = 'global(workDirectory="/var/spool/rsyslog")\nmodule(load="imfile")\n'
FALLBACK = 'action(type="omfile" file="/var/log/b.log" action.execOnlyWhenPreviousIsSuspended="on")\n'
TLS = 'protocol="tcp" StreamDriver="gtls" StreamDriverMode="1"'
REMOTE = f'ruleset(name="remote") {{ {LOG} }}\n'


def written(text):
    return f'template(name="t" type="string" string="{text}")\n*.* /var/log/a.log;t\n'


def listed(*entries):
    return f'template(name="t" type="list") {{ {" ".join(entries)} constant(value="\\n") }}\n*.* /var/log/a.log;t\n'


def forward(parameters=""):
    return f'action(type="omfwd" target="a.example" {parameters})\n'


def reading(name):
    return f'input(type="imfile" file="{name}" tag="a:")\n'


# Each slip, and its nearest sound form.
PAIRS = [
    ("selector-matches-nothing", "mail.none /a\n", "mark.* /a\n"),
    ("selector-matches-nothing", "mail.=* /a\n", "mail.=info /a\n"),
    ("selector-narrows-nothing", "*.*;mail.err /a\n", "*.err;mail.info /a\n"),
    ("selector-only-excludes", "cron.*;mail.!=info /a\n", "*.*;mail.!=info /a\n"),
    ("selector-term-undone", "mail.none;*.info /a\n", "*.info;mail.none;*.crit /a\n"),
    ("invalid-regex", ':msg, ereregex, "(a" /a\n', ':msg, regex, "(a" /a\n'),
    ("invalid-regex", written(r"%msg:R,ERE:(?:a)--end%\n"), written(r"%msg:R,ERE:(a)--end%\n")),
    ("extended-in-basic-regex", ':msg, regex, "up|down" /a\n', ':msg, regex, "CEF:0|Acme|" /a\n'),
    ("extended-in-basic-regex", ':msg, regex, "(a|b) c" /a\n', ':msg, regex, "(root) CMD" /a\n'),
    (
        "extended-in-basic-regex",
        listed('property(name="msg" regex.expression="[0-9]+")'),
        listed('property(name="msg" regex.expression="[0-9]+" regex.type="ERE")'),
    ),
    ("lost-backslash", ':msg, ereregex, "a\\sb" /a\n', ':msg, ereregex, "a\\\\sb" /a\n'),
    ("lost-backslash", ':msg, contains, "a\\tb" /a\n', ':msg, contains, "a\\"\\.b" /a\n'),
    ("impossible-value", ':syslogseverity, isequal, "err" /a\n', ':syslogseverity, isequal, "3" /a\n'),
    ("no-such-submatch", written(r"%msg:R,BRE,1:a(b)--end%\n"), written(r"%msg:R,ERE,1:a(b)--end%\n")),
    ("ignored-setting", written(r"%$now:::date-year%\n"), written(r"%timestamp:::date-year%\n")),
    (
        "unescaped-json",
        listed(r'constant(value="{\"a\":\"")', 'property(name="msg")'),
        listed(r'constant(value="{\"a\":\"")', 'property(name="msg" format="json")'),
    ),
    ("missing-line-break", written("%msg%/n"), 'set $!line = "a\\n";\n' + written("%$!line%")),
    ("property-in-plain-text", "*.* /var/log/%$year%.log\n", "*.* /var/log/100%_or_50%.log\n"),
    ("property-in-plain-text", 'set $!a = "at %hostname%";\n', 'set $!a = "%d%%";\n'),
    ("ignored-setting", forward('StreamDriverMode="1"'), forward(TLS)),
    ("ignored-setting", forward('queue.filename="q"'), forward('queue.filename="q" queue.type="LinkedList"')),
    ("target-not-a-host", 'action(type="omfwd" target="@@a")\n', 'action(type="omfwd" target="fe80::1")\n'),
    ("fallback-never-runs", forward() + FALLBACK, forward('protocol="tcp"') + FALLBACK),
    (
        "directive-before-object",
        "$ActionQueueType LinkedList\n" + forward(),
        "$ActionQueueType LinkedList\n@@a\n" + LOG,
    ),
    ("directive-before-object", "$FileCreateMode 0600\n" + LOG, "$FileCreateMode 0600\n" + LOG + "*.* /a\n"),
    (
        "directive-before-object",
        "$ActionSendStreamDriverMode 1\n" + forward('protocol="tcp"'),
        "$ActionSendStreamDriverMode 1\n" + forward(TLS),
    ),
    (
        "directive-too-late",
        REMOTE + "$ModLoad imudp\n$UDPServerRun 514\n$InputUDPServerBindRuleset remote\n",
        REMOTE + "$ModLoad imudp\n$InputUDPServerBindRuleset remote\n$UDPServerRun 514\n",
    ),
    (
        "port-in-use",
        TCP + '$InputPTCPServerRun 514\ninput(type="imtcp" port="514" address="10.0.0.1")\n',
        TCP + 'input(type="imptcp" port="514" address="10.0.0.2")\ninput(type="imtcp" port="514" address="10.0.0.1")\n',
    ),
    ("shared-file", IMFILE + reading("/a") * 2, IMFILE + reading("/a") + reading("/b")),
    ("duplicate-name", forward('name="a"') + forward('name="a" port="1"'), forward('name="a"') + forward('name="b"')),
    (
        "forwarding-loop",
        UDP + 'input(type="imudp" port="514")\naction(type="omfwd" target="localhost")\n',
        UDP + REMOTE + 'input(type="imudp" port="514" ruleset="remote")\naction(type="omfwd" target="localhost")\n',
    ),
    ("unknown-facility", IMFILE + "$InputFileFacility locl0\n" + reading("/a"), IMFILE + reading("/a")),
    ("unused-ruleset", REMOTE, REMOTE + 'call_indirect "re" & $hostname;\n'),
    ("unused-ruleset", "$RuleSet old\n*.* /a\n", "$RuleSet old\n*.* /a\n$DefaultRuleset old\n"),
    ("variable-never-set", JSON + "set $.b = $!a!x;\n", JSON + 'action(type="mmjsonparse")\nset $.b = $!a!x;\n'),
    ("write-to-null", "*.debug;mail.none /dev/null\n", "*.* /dev/null\n"),
    ("write-to-null", "mail.* /dev/null\n", "mail.* /dev/null\n& stop\n"),
    ("directive-too-late", "*.* /a\n$FileOwner syslog\n", "$FileOwner syslog\n*.* /a\n$FileOwner root\n"),
    ("variable-never-set", "set $.a!x = 1;\nset $!b = $.a!y;\n", "set $.a!x = 1;\nset $!b = $.A;\n"),
    ("variable-never-set", "set $!b = $.a!x;\n", "set $.r = parse_json($msg, '$.a');\nset $!b = $.a!x;\n"),
    ("variable-never-set", written(r"%$!a%\n"), IMFILE + reading("/a") + written(r"%$!metadata!filename%\n")),
    ("ignored-assignment", "set $!a!b = 1;\nset $!a = 2;\n", "set $!a!b = 1;\nreset $!a = 2;\nset $!a = 3;\n"),
    ("ignored-assignment", "set $!a = 1;\nset $!a!b = 2;\n", "set $!a = 1;\nunset $!a;\nset $!a!b = 2;\n"),
]


@pytest.mark.parametrize(("code", "slip", "sound"), PAIRS)
def test_fires_and_its_near_miss_is_quiet(code, slip, sound):
    assert rsyslog.codes(slip) == [code]
    assert rsyslog.codes(sound) == []


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("selector-term-undone", "mail.none;*.info /a\n", "*.info;mail.none /a\n"),
        ("selector-only-excludes", "mail.!err /a\n", "mail.*;mail.!err /a\n"),
        ("selector-narrows-nothing", "*.info;mail.err /a\n", "*.info;mail.none;mail.err /a\n"),
        ("extended-in-basic-regex", ':msg, regex, "a|b" /a\n', ':msg, ereregex, "a|b" /a\n'),
        ("lost-backslash", ':msg, regex, "1\\.2\\.3" /a\n', ':msg, regex, "1\\\\.2\\\\.3" /a\n'),
        ("deprecated-action", "mail.* ~\n", "mail.* stop\n"),
        ("deprecated-action", "*.emerg *\n", "*.emerg :omusrmsg:*\n"),
        ("word-as-user", "mail.* stop;\n", "mail.* stop\n"),
        ("word-as-user", "mail.* root\n", "mail.* :omusrmsg:root\n"),
        ("word-as-user", "mail /var/log/a\n", "mail.* /var/log/a\n"),
        ("variable-never-set", "set $.user = 1;\nset $!a = $.usre;\n", "set $.user = 1;\nset $!a = $.user;\n"),
        ("variable-never-set", "set $.a = $!hostname;\n", "set $.a = $hostname;\n"),
    ],
)
def test_fixes(code, before, after):
    assert rsyslog.fixed(code, before) == after
    assert rsyslog.codes(after) == []


def test_a_drop_in_alone_is_not_judged_on_what_others_may_supply():
    text = UDP + REMOTE + '$template Spare,"%msg%"\nset $.a = $!b;\n$ActionQueueType LinkedList\n'
    assert rsyslog.codes(text, name="rsyslog.d/10-part.conf") == []
    assert len(rsyslog.codes(text)) == 5


def test_a_newer_release_adds_the_line_break():
    rsyslog.quiet("missing-line-break", written("%msg%"), settings='[rsyslog]\nversion = "8.2610"')


def test_the_directive_is_answered_with_its_parameter():
    rsyslog.fires("directive-before-object", "$ActionQueueFileName q\n" + forward(), says="`queue.filename`")


def test_a_ruleset_must_be_closed_by_the_file_that_opens_it():
    text, opening = "$IncludeConfig {DIR}/a.conf\n*.* /a\n", "$RuleSet remote\n*.* /b\n"
    rsyslog.fires("ruleset-left-open", text, files={"a.conf": opening})
    rsyslog.quiet("ruleset-left-open", text, files={"a.conf": opening + "$RuleSet RSYSLOG_DefaultRuleset\n"})
