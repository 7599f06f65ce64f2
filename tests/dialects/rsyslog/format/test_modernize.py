import pytest

from tests.dialects.rsyslog.format.rewriting import RSYSLOG, modernized
from tests.support import dedent, snippet


def becomes(text, expected, *, at="", **options):
    result, _ = modernized(text, at=at, **options)
    assert result == dedent(expected).rstrip("\n") + "\n"
    assert RSYSLOG.error_lines(result, **options) == []


def version(number):
    return f'[rsyslog]\nversion = "{number}"'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "mail.*\t-/var/log/mail;RSYSLOG_FileFormat # Mail.",
            'mail.*\taction(type="omfile" file="/var/log/mail" template="RSYSLOG_FileFormat") # Mail.',
        ),
        ("*.* @[::1]:515", '*.* action(type="omfwd" target="::1" port="515" protocol="udp")'),
        (
            "*.* @@(o,z9)a",
            '*.* action(type="omfwd" target="a" protocol="tcp" zipLevel="9" TCP_Framing="octet-counted")',
        ),
        ("mail.*/a", 'mail.* action(type="omfile" file="/a")'),
        ("*.* |/dev/xconsole", '*.* action(type="ompipe" pipe="/dev/xconsole")'),
        ("*.emerg :omusrmsg:*", '*.emerg action(type="omusrmsg" users="*")'),
        ("mail.* /a\n& ~", 'mail.* action(type="omfile" file="/a")\n& stop'),
        (
            r'$template t,"\"%msg%\\\7\n",SQL',
            r'template(name="t" type="string" string="\"%msg%\\\007\n" option.sql="on")',
        ),
        (
            r'$template t,"%msg:R,ERE,0:a\.b--end%"',
            r'template(name="t" type="string" string="%msg:R,ERE,0:a\\.b--end%")',
        ),
        (':msg, contains, "$a" stop', r'if $msg contains "\$a" then stop'),
        (':HOSTNAME, !isequal, "a" stop', 'if $hostname != "a" then stop'),
        (':msg, !startswith, "a" stop', 'if not ($msg startswith "a") then stop'),
        (':msg, regex, "^a.*[0-9]" stop', 'if re_match($msg, "^a.*[0-9]") then stop'),
        ('ruleset(name="aa") {\n$IncludeConfig a*\n}', 'ruleset(name="aa") {\n    include(file="a*")\n}'),
        ("$WorkDirectory /var/spool", 'global(workDirectory="/var/spool")'),
        (
            "$ActionFileDefaultTemplate RSYSLOG_FileFormat",
            'module(load="builtin:omfile" template="RSYSLOG_FileFormat")',
        ),
        ("$ModLoad imuxsock\n$OmitLocalLogging on", 'module(load="imuxsock" sysSock.use="off")'),
        ("$ModLoad imfile", 'module(load="imfile" mode="polling")'),
    ],
)
def test_one_statement(text, expected):
    becomes(text, expected)


def test_a_forward_takes_the_settings_in_force_with_their_comments():
    becomes(
        """
        # Forwarding
        $ActionSendStreamDriverMode 1
        $ActionSendStreamDriverPermittedPeer a
        $ActionSendStreamDriverPermittedPeer b
        $ActionQueueType LinkedList # In memory.
        $ActionResumeRetryCount -1
        *.* @@logs:6514
        *.* @@spare
        """,
        """
        # Forwarding
        *.* action(type="omfwd"
                   target="logs"
                   port="6514"
                   protocol="tcp"
                   streamDriverMode="1"
                   streamDriverPermittedPeers="a,b"
                   action.resumeRetryCount="-1"
                   queue.type="LinkedList" # In memory.
                   queue.timeoutEnqueue="50"
                   queue.timeoutShutdown="0")
        *.* action(type="omfwd" target="spare" protocol="tcp" streamDriverMode="1")
        """,
    )


def test_a_module_takes_its_directives_from_further_down():
    becomes(
        """
        $ModLoad imjournal
        $ModLoad imtcp

        # Where we are in the journal.
        $IMJournalStateFile state

        $InputTCPMaxSessions 500
        $InputTCPServerRun 514
        """,
        """
        module(load="imjournal"
               # Where we are in the journal.
               stateFile="state")
        module(load="imtcp" maxSessions="500")

        input(type="imtcp" port="514")
        """,
    )


def test_a_ruleset_is_wrapped_round_its_rules_and_its_templates_move_out():
    becomes(
        """
        $ModLoad imudp
        $RuleSet remote
        mail.* /a
        # By host.
        $template byHost,"/var/log/%hostname%"
        *.* ?byHost # The rest.
        $InputUDPServerBindRuleset remote
        $UDPServerRun 514
        $RuleSet RSYSLOG_DefaultRuleset
        *.* /b
        """,
        """
        module(load="imudp")
        # By host.
        template(name="byHost" type="string" string="/var/log/%hostname%")
        ruleset(name="remote") {
            mail.* action(type="omfile" file="/a")
            *.* action(type="omfile" dynaFile="byHost") # The rest.
        }
        input(type="imudp" port="514" ruleset="remote")
        *.* action(type="omfile" file="/b")
        """,
    )


@pytest.mark.parametrize(
    ("text", "statement", "reason"),
    [
        ("$RepeatedMsgReduction on", "$RepeatedMsgReduction on", "no newer form"),
        ("~", "~", "lone"),
        ("mail.* stpo", "stpo", "user's name"),
        ("$ActionQueueSize 5000\n*.* @a", "@a", "without `$ActionQueueType`"),
        ("$ActionQueueSize 5000\n*.* @a", "$ActionQueueSize 5000", "goes with the action at rsyslog.conf:2"),
        ('$ActionQueueType Disk\naction(type="omfile" file="/a")', "$ActionQueueType Disk", "nothing reads it"),
        ("$FileCreateMode 0600\n$IncludeConfig /nowhere/*.conf", "$FileCreateMode 0600", "cannot be seen"),
        ("$IncludeConfig /nowhere/*.conf\n*.* /a", "/a", "cannot be seen"),
        ("$ModLoad imuxsock\n$IncludeConfig /nowhere/*.conf", "$ModLoad imuxsock", "cannot be seen"),
        ("$Umask 0022\n$Umask 0077", "$Umask 0022", "more than once"),
        ('mail.* {\n$template t,"a"\n/a;t\n}', '$template t,"a"', "inside a block"),
        ('/a\n$template t,"a"\n& /b;t', '$template t,"a"', "`&`"),
        (r'$template t,"100\%"', r'$template t,"100\%"', "`%`"),
        (':msg, regex, "a+" stop', ':msg, regex, "a+"', "basic"),
        (':syslogseverity-text, isequal, "warn" stop', ':syslogseverity-text, isequal, "warn"', "by number"),
        ('if 1 then\n:msg, contains, "a" stop\nelse stop', ':msg, contains, "a"', "`else`"),
        ("$RuleSet aa\n/a\n$RuleSet bb\n/b\n$RuleSet aa\n/c", "$RuleSet aa", "more than once"),
        ("$RuleSet aa\n$RulesetCreateMainQueue on\n/a", "$RuleSet aa", "current ruleset"),
        ("$ModLoad imtcp\n$InputTCPServerRun 1\n$InputTCPMaxSessions 5", "$InputTCPServerRun 1", "goes with"),
        ('module(load="builtin:omfile" fileOwner="a")\n*.* /a', "/a", "would take `fileowner`"),
        ("*.* /a;missing", "/a;missing", "has a problem"),
    ],
)
def test_what_stays_has_its_reason(text, statement, reason):
    result, reasons = modernized(text)
    assert reason in reasons[statement]
    assert statement in result


def test_a_directive_that_reaches_another_file_stays():
    files = {"other.conf": "cron.* /b\n"}
    result, reasons = modernized("$FileCreateMode 0600\nmail.* /a\n$IncludeConfig other.conf", files=files)
    assert result == dedent(
        """
        $FileCreateMode 0600
        mail.* action(type="omfile" file="/a" fileCreateMode="0600")
        include(file="other.conf")
        """
    )
    assert "other.conf:1, which is in another file" in reasons["$FileCreateMode 0600"]


def test_a_directive_stays_for_drop_ins_that_are_yet_to_come():
    _, reasons = modernized("$FileOwner root\n$IncludeConfig rsyslog.d/*.conf", files={"rsyslog.d/README": ""})
    assert "any file that is added" in reasons["$FileOwner root"]


def test_a_drop_in_takes_the_settings_of_its_main_file():
    main = {"rsyslog.conf": "$FileOwner syslog\n$IncludeConfig rsyslog.d/*.conf\n"}
    expected = 'mail.* action(type="omfile" file="/a" fileOwner="syslog")'
    becomes("mail.* /a", expected, name="rsyslog.d/mail.conf", files=main)


@pytest.mark.parametrize("name", ["rsyslog.d/mail.conf", "files/rsyslog.conf"])
def test_a_fragment_without_its_main_file_keeps_its_actions(name):
    result, reasons = modernized(':msg, contains, "a" /a\n& ~', name=name)
    assert result == 'if $msg contains "a" then /a\n& stop\n'
    assert "main file" in reasons["/a"]


def test_one_statement_takes_along_only_what_nothing_else_reads():
    becomes(
        "$FileOwner root\n$ActionName first\nmail.* /a\ncron.* /b",
        '$FileOwner root\nmail.* action(type="omfile" file="/a" fileOwner="root" name="first")\ncron.* /b',
        at="/a",
    )


def test_the_target_version_decides():
    assert "8.33" in modernized("$IncludeConfig a*", settings=version("8.24"))[1]["$IncludeConfig a*"]
    assert "8.2102" in modernized("$PrivDropToUser a", settings=version("8.2102"))[1]["$PrivDropToUser a"]
    assert "may lack" in modernized("*.* /a", settings=version("5.8"))[1]["/a"]
    queued = "$ActionQueueType LinkedList\n*.* /a"
    assert 'dequeueBatchSize="16"' in modernized(queued, settings=version("8.2504"))[0]
    assert "dequeueBatchSize" not in modernized(queued)[0]


def test_an_object_on_a_continued_line_stays_on_it():
    result, _ = modernized("$ActionName a # Its name.\nmail.*;\\\n cron.* /a\n", width=20)
    assert result == '# Its name.\nmail.*;\\\n cron.* action(type="omfile" file="/a" name="a")\n'


def test_the_example_of_the_manual():
    before, after = snippet("modernizing.md", "$ModLoad imudp"), snippet("modernizing.md", 'module(load="imudp")')
    assert modernized(before) == (after, {})


def test_line_ends_stay():
    result, _ = modernized("$RuleSet aa\r\n$ActionName a # Name.\r\n/a\r\n")
    assert "\n" not in result.replace("\r\n", "")
    assert result.startswith('ruleset(name="aa") {\r\n')
