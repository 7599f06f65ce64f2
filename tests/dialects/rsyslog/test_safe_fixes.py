"""`--fix` applies a fix only where the text has one reading. Each pair differs in just that."""

import pytest

from tests.support import Harness

rsyslog = Harness("rsyslog")
FILE = 'action(type="omfile" file="/a" {})'


def applied_unasked(text):
    fixes = [found.finding.fix for found in rsyslog.diagnostics(text + "\n") if found.finding.fix]
    assert fixes
    return any(fix.safe for fix in fixes)


@pytest.mark.parametrize(
    ("one_reading", "two_readings"),
    [
        ("if $!a && $!b || $!c then /a", "if $!a || $!b && $!c then /a"),
        ("if $!a || ($!b && $!c) then /a", "if $!a or $!b && $!c then /a"),
        ("if $!a || $!b then /a", "set $.a = $!a || $!b;"),
        ('if $!a == "a" || $!b then /a', 'if $!a == "a" || "b" then /a'),
        ("if $!a = 1 then /a", "set $.a = $.b = 1;"),
        ("if %msg% == 1 then /a", "if %PORT% == 1 then /a"),
        ("if %$!a% == 1 then /a", "if %Port% == 1 then /a"),
        ("if 1 # why\nthen /a", "if $msg contains #012\n'a' then /a"),
        ("if 1 # why\nthen /a", "set $.a = 10 // 2\n;"),
        ("// a note", "*.* //server/share stop"),
        ('if re_match($msg, "a\\.b") then /a', 'if $msg contains "a\\.b" then /a'),
        ('set $.a = "a$";', 'set $.a = "$(hostname)";'),
        (FILE.format("sync=on"), FILE.format("template=a;b")),
        (FILE.format("sync=on"), FILE.format("name=my name")),
        (":msg, contains, 'a' /a", ":msg, contains, /var/log/a"),
        ('$template t,"%msg%\\n', '$template t,"%msg%\\n,sql'),
        ('ruleset(name="aa") {}\ncall "aa"', 'ruleset(name="aa") {}\ncall "aa" & $.n'),
        (FILE.format('\u00a0sync="on"'), "if 1 then sto\u200bp"),
        ("mail.* ~", "mail.* /a\n~"),
        ("*.emerg *", "mail.* /a\n *"),
    ],
)
def test_only_a_fix_with_one_reading_is_safe(one_reading, two_readings):
    assert applied_unasked(one_reading)
    assert not applied_unasked(two_readings)


def test_an_escaped_dollar_in_a_regex_parameter_stays_a_dollar():
    text = 'template(name="t" type="list") { property(name="msg" regex.expression="a\\$") }\n'
    assert '"a\\\\$"' in rsyslog.fixed("invalid-escape", text)
