"""What one condition or assignment draws, beside its near misses."""

import pytest

from tests.support import Harness

rsyslog = Harness("rsyslog")
LOCAL = 'module(load="imuxsock")\n'
NETWORK = 'module(load="imudp")\ninput(type="imudp" port="514")\n'


def rule(condition):
    return f"if {condition} then /var/log/a.log\n"


@pytest.mark.parametrize(
    ("code", "condition", "on"),
    [
        ("mixed-and-or", '$hostname == "a" and $procid == "1" or $hostname == "b" and $procid == "2"', "and"),
        ("not-before-comparison", 'not $hostname == "a"', "not"),
        ("not-before-comparison", 'not ($msg) contains "a"', "not"),
        ("bare-operand", '$hostname == "a" or "b"', '"b"'),
        ("bare-operand", "$syslogseverity == 3 or 4", "4"),
        ("chained-comparison", '$hostname == "a" & $procid != "1"', "!="),
        ("text-as-condition", "not $hostname", "$hostname"),
        ("constant-comparison", '"%msg%" contains "a"', '"%msg%" contains "a"'),
        ("ordered-as-text", '"err" >= $syslogseverity-text', ">="),
        ("ordered-as-text", '$fromhost-ip > "10.0.0.9"', ">"),
        ("impossible-value", '$syslogfacility == "local0"', '"local0"'),
        ("impossible-value", '$syslogseverity-text == ["crit", "error"]', '"error"'),
        ("impossible-value", '$syslogpriority-text == "warn"', '"warn"'),
        ("impossible-value", "$syslogfacility-text == 16", "16"),
        ("impossible-value", '$pri-text == "auth.error"', '"auth.error"'),
        ("impossible-value", '$$hour == "9"', '"9"'),
        ("impossible-value", "$$month > 12", "12"),
        ("impossible-value", '$parsesuccess == "ok"', '"ok"'),
        ("impossible-value", '$programname startswith "sshd["', '"sshd["'),
        ("impossible-value", '$fromhost-ip == "10.1.1."', '"10.1.1."'),
        ("impossible-value", '$fromhost-ip == "router"', '"router"'),
        ("impossible-value", 'toupper($hostname) == "Web"', '"Web"'),
        ("impossible-value", 're_match($msg, "a") == "true"', '"true"'),
        ("impossible-value", 'substring($hostname, 0, 2) == "web"', '"web"'),
        ("impossible-value", r'$msg contains "a\tb"', r"\t"),
        ("always-true", '$syslogseverity <= "err"', '"err"'),
        ("always-true", '$msg contains ""', '""'),
        ("always-true", "$$hour >= 6 or $$hour < 22", "$$hour >= 6 or $$hour < 22"),
        (
            "always-true",
            '$procid == "1" and ($hostname != "a" or $source != "b")',
            '$hostname != "a" or $source != "b"',
        ),
        ("never-true", "$$hour >= 22 and $$hour <= 6", None),
        ("never-true", '$hostname startswith "web" and $hostname startswith "db"', None),
        ("never-true", '$hostname == ["a", "b"] and $hostname == "c"', None),
        ("never-true", '$msg contains "disk error" and not ($msg contains_i "ERROR")', None),
        ("never-true", 'prifilt("mail.*") and $syslogfacility-text == "cron"', None),
        ("never-true", '$syslogseverity-text == "error" and $syslogseverity > 3', None),
        ("repeated-test", '$hostname == "a" or $procid == "1" or $HOSTNAME == "a"', '$HOSTNAME == "a"'),
        ("wildcard-in-text", '$fromhost-ip == "10.0.0.*"', ".*"),
        ("wildcard-in-text", '$programname == "cron|anacron"', "|"),
        ("wildcard-in-text", '$msg contains "user.*failed"', ".*"),
        ("wildcard-in-text", '$msg contains "*failed*"', "*"),
        ("open-ended-address", '$fromhost-ip contains "10.0.0.1"', None),
        ("perl-regex", 're_match($msg, "a.*?b")', None),
        ("lost-backslash", r're_match($msg, "\bword")', r"\b"),
        ("selector-term-undone", 'prifilt("mail.none;*.*")', "mail.none"),
        ("division-by-zero", "$procid / 0 == 1", "0"),
    ],
)
def test_fires(code, condition, on):
    assert rsyslog.codes(rule(condition)) == [code]
    rsyslog.fires(code, rule(condition), on=on)


@pytest.mark.parametrize(
    "condition",
    [
        '$hostname == "a" and $procid == "1" or $hostname == "b"',
        '($hostname == "a" or $hostname == "b") and $procid == "1"',
        'not ($msg contains "a")',
        'not re_match($msg, "a") == 1',
        '0 and $msg contains "a"',
        "1 == 1",
        '`echo $MODE` == "on"',
        '$syslogseverity-text == "error"',
        '$syslogfacility-text != "security"',
        '$syslogseverity == "3"',
        "$syslogseverity <= '6'",
        '$$hour == 9 or $$hour == "10"',
        "$$hour >= 22 or $$hour <= 6",
        '$hostname != "a" and $hostname != "b"',
        '$msg contains "a" and $msg contains "b"',
        '$hostname startswith "web" and $hostname startswith "web1"',
        '$hostname == "WEB" and $hostname contains_i "web"',
        '$procid == 7 and $procid == "07"',
        "random(2) == 0 and random(2) == 1",
        'tolower($msg) contains_i "Word"',
        'tolower($msg) contains "é1"',
        '$msg contains "*** ALERT ***" or $msg contains "*ERROR*" or $msg contains "*:80"',
        '$fromhost-ip startswith ["192.168", "10.", "fe80:"]',
        '$fromhost-ip == ["::1", "127.0.0.1", ""]',
        '$syslogtag == "[CLOUDINIT]" or $syslogtag == "kernel:"',
        '$msg startswith "Failed"',
        r're_match($msg, "\\bword\\s\\w+")',
        '$procid + "1" > 5',
    ],
)
def test_quiet(condition):
    assert rsyslog.codes(rule(condition)) == []


@pytest.mark.parametrize(
    ("code", "condition", "fires_with", "quiet_with"),
    [
        ("missing-leading-space", '$msg startswith "A"', LOCAL, LOCAL + NETWORK),
        ("missing-leading-space", 're_match($msg, "^Failed")', LOCAL, LOCAL + 'module(load="mmrm1stspace")\n'),
        ("missing-leading-space", '$msg == "A"', LOCAL, 'module(load="imuxsock" SysSock.UseSpecialParser="off")\n'),
        ("tag-without-colon", '$syslogtag == "sshd"', LOCAL, NETWORK),
        ("impossible-value", '$programname == "a/b"', "", 'global(parser.permitSlashInProgramName="on")\n'),
        ("impossible-value", '$programname == "a b"', NETWORK, 'module(load="imjournal")\n'),
        ("impossible-value", r'$msg contains "\t"', NETWORK, "$EscapeControlCharactersOnReceive off\n"),
    ],
)
def test_the_rest_of_the_configuration_decides(code, condition, fires_with, quiet_with):
    rsyslog.fires(code, fires_with + rule(condition))
    rsyslog.quiet(code, quiet_with + rule(condition))


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("mixed-and-or", "$procid == 1 or $pri == 2 and $iut == 3", "$procid == 1 or ($pri == 2 and $iut == 3)"),
        ("not-before-comparison", 'not $msg contains "a"', 'not ($msg contains "a")'),
        ("ordered-as-text", '$syslogseverity-text <= "warn"', "$syslogseverity <= 4"),
        ("impossible-value", 'tolower($msg) contains "Time"', 'tolower($msg) contains "time"'),
        ("impossible-value", '$programname == "cron:"', '$programname == "cron"'),
        ("impossible-value", '$syslogseverity > "err"', "$syslogseverity > 3"),
        ("always-true", '$msg != "a" or $msg != "b" or $msg != "c"', '$msg != "a" and $msg != "b" and $msg != "c"'),
        ("plus-on-text", '"a" + $hostname + "b" == $msg', '"a" & $hostname & "b" == $msg'),
        ("perl-regex", r're_match($msg, "a\\d")', 're_match($msg, "a[0-9]")'),
    ],
)
def test_fixes(code, before, after):
    assert rsyslog.fixed(code, rule(before)) == rule(after)
    assert rsyslog.codes(rule(after)) == []


def test_the_oldest_releases_bind_and_tighter():
    text = rule('$hostname == "a" or $hostname == "b" and $msg contains "c"')
    rsyslog.quiet("mixed-and-or", text, settings='[rsyslog]\nversion = "5.8"')


def test_a_statement_with_an_error_draws_nothing_more():
    assert rsyslog.codes(rule('$hostnam == "a" or "b"')) == ["unknown-property"]


def test_a_very_long_chain_is_still_judged():
    rsyslog.fires("always-true", rule(" or\n".join(f'$hostname != "h{n}"' for n in range(3000))))
    assert rsyslog.codes(rule(" or\n".join(f'$hostname == "h{n}"' for n in range(3000)))) == []
