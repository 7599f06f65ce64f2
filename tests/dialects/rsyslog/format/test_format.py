import pytest

from rulels.core.formatting import FormatError
from tests.dialects.rsyslog.format.rewriting import formatted
from tests.support import dedent

TIDY = """\
# Inputs
module(load="imudp")   # UDP
input(type="imudp" port="514" ruleset="remote")
$FileCreateMode   0640

template(name="line" type="list") {
    property(name="msg")
    constant(value="\\n")
}

ruleset(name="remote" parser=["rsyslog.rfc5424", "rsyslog.rfc3164"]) {
    if $programname == "sshd" and not ($msg contains ["a", "b"]) then {
        set $.n = -1 - strlen($msg) * (2 + -$.m);
        action(type="omfwd" target="a"
               port="514")
        stop
    } else if $!x != '$y' or
              $!z < 3 then {
        # Nothing yet.
        continue
    } else {
        foreach ($.i in $!list) do {
            unset $.i!a;
        }
    }
    action(
        type="omfile"   # Where it goes.
        file="/var/log/remote"
        # sync="on"
    )
}

auth,authpriv.*\t\t\t/var/log/auth.log
mail.*          -/var/log/mail.log;line # Mail.
& stop
:msg,contains,"x"   ~
*.=info;*.=notice;\\
\tmail.none\t\t-/var/log/messages
if $msg contains "a" then stop
if $msg contains "b" then
    /var/log/b
    & stop
else
    call remote
"""


def test_a_tidy_file_does_not_change():
    assert formatted(TIDY) == TIDY


def test_line_ends_stay():
    assert formatted("if 1 then {\r\nstop }\r\n") == "if 1 then {\r\n    stop\r\n}\r\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('action ( type = "omfile"file="/a" )', 'action(type="omfile" file="/a")'),
        ('if($msg=="a")then{stop}else{continue}', 'if ($msg == "a") then {\n    stop\n} else {\n    continue\n}'),
        ("if 1 then\n{\nstop\n}", "if 1 then {\n    stop\n}"),
        ("set $.a=$.b -1&'x' ;", "set $.a = $.b - 1 & 'x';"),
        ("set $.a = $.b-1;", "set $.a = $.b-1;"),
        ('set $.a = re_match ( $msg , "a  b" );', 'set $.a = re_match($msg, "a  b");'),
        ('reload_lookup_table ( "t" )', 'reload_lookup_table("t")'),
        ("stop\n/* never  closed", "stop\n/* never  closed"),
        ("call   a.b-c", "call a.b-c"),
        ("  mail.*    /a  \n\n\n\n\n  $Umask 0022", "mail.*    /a\n\n\n$Umask 0022"),
        (
            "if 1 then\nif 2 then\nstop\nelse\nstop\nstop",
            "if 1 then\n    if 2 then\n        stop\n    else\n        stop\nstop",
        ),
        ("if 1 then\n$Umask 0022\n{\nstop\n}", "if 1 then\n$Umask 0022\n{\n    stop\n}"),
        ("mail.* /a\n$ActionName b\n&   /b", "mail.* /a\n$ActionName b\n& /b"),
        ("mail.* {\n/a\n  # Last.\n}", "mail.* {\n    /a\n    # Last.\n}"),
        ('action(type="omfile" \\\n  file = "/a")', 'action(type="omfile" \\\n  file = "/a")'),
    ],
)
def test_white_space(text, expected):
    assert formatted(text + "\n") == expected + "\n"


def test_a_long_action_gets_a_line_for_each_parameter():
    assert formatted('action(type="omfwd" target="a" port="514" protocol="tcp")', width=40) == dedent(
        """
        action(type="omfwd"
               target="a"
               port="514"
               protocol="tcp")
        """
    )


def test_a_long_condition_breaks_after_and_or_or():
    text = 'if $msg contains "first" and $msg contains "second" or $msg contains "third" then stop'
    assert formatted(text, width=60) == dedent(
        """
        if $msg contains "first" and $msg contains "second" or
           $msg contains "third" then stop
        """
    )


def test_a_long_chain_of_branches_stays_flat():
    text = "if 1 then {\n    stop\n}" + " else if 2 then {\n    stop\n}" * 2000 + "\n"
    assert formatted(text) == text


@pytest.mark.parametrize("text", ["if 1 then {\nstop", 'action(type="omfile', "else stop", "if 1 then"])
def test_a_syntax_error_is_refused(text):
    with pytest.raises(FormatError):
        formatted(text)


def test_an_unknown_name_is_no_obstacle():
    assert formatted('action(type="omfile"  flie="/a")') == 'action(type="omfile" flie="/a")\n'
