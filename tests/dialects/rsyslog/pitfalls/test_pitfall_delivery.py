"""Where logs leak or are lost. Each case is a faulty configuration and its nearest sound one."""

import pytest

from tests.support import Harness

rsyslog = Harness("rsyslog")
LOG = "*.* /var/log/all.log\n"
GTLS = "$DefaultNetstreamDriver gtls\n"
MODE = "$ActionSendStreamDriverMode 1\n"
TLS = 'streamDriver="gtls" streamDriverMode="1"'
DISK = "$ActionQueueType LinkedList\n$ActionQueueFileName q\n"
RETRY = "$ActionResumeRetryCount -1\n"
IMFILE = 'global(workDirectory="/var/spool")\nmodule(load="imfile")\n'
LONG = "a" * 33
KAFKA = 'module(load="omkafka")\n$template name,"%hostname%"\naction(type="omkafka" {})\n'
SOCKET = 'module(load="imuxsock")\ninput(type="imuxsock" socket="/run/a" ruleset="own")\n'
FILE_MODE = 'module(load="builtin:omfile" fileCreateMode="0640")\n'
STATISTICS = 'module(load="impstats" log.file="/s" log.syslog="{}" ruleset="own")\n'
FALLBACK = "$ActionExecOnlyWhenPreviousIsSuspended on\n& /var/log/spare\n"
NO_FALLBACK = "$ActionExecOnlyWhenPreviousIsSuspended off\n"
QUEUED = DISK + RETRY
TWO_WRITERS = "mail.* :omfile:$c\ncron.* :omfile:$c\n"


def forward(parameters):
    return f'action(type="omfwd" target="a.example" protocol="tcp" {parameters})\n'


def reading(parameters):
    return f'{IMFILE}input(type="imfile" file="/var/log/app.log" {parameters})\n'


def listener(parameters, module="imtcp"):
    return f'module(load="{module}")\ninput(type="{module}" port="514" {parameters})\n'


def own(rules):
    return f'ruleset(name="own") {{\n{rules}\n}}\n'


def rotating(name):
    return f'action(type="omfile" file="{name}" rotation.sizeLimit="9000" rotation.sizeLimitCommand="/bin/turn")\n'


CASES = [
    (
        "directive-used-up",
        QUEUED + 'mail.* @@a\nruleset(name="rs") {\n*.* @@a\n}\ncall rs\n',
        QUEUED + 'mail.* @@a\nruleset(name="rs" queue.type="LinkedList") {\n*.* @@a\n}\ncall rs\n',
    ),
    ("directive-used-up", QUEUED + "mail.* @@a\ncron.* @@a\n", QUEUED + "mail.* @@a\ncron.* @@b\n"),
    ("directive-used-up", QUEUED + "mail.* @@a\ncron.* @@a\nlpr.* @@a\n", QUEUED + "mail.* @@a\ncron.* @a\n"),
    (
        "directive-used-up",
        QUEUED + "mail.* @@a:1\ncron.* @@a:1\n",
        QUEUED + "mail.* @@a:1\n$ActionQueueType Direct\ncron.* @@a:1\n",
    ),
    ("shared-file", "$outchannel c,/a,9000,/bin/turn\n" + TWO_WRITERS, "$outchannel c,/a\n" + TWO_WRITERS),
    (
        "shared-file",
        f"mail.* {rotating('/a')}cron.* {rotating('/a')}",
        f"mail.* {rotating('/a')}cron.* {rotating('/b')}",
    ),
    ("repeated-rule", LOG + "mail.* /b\n" + LOG, LOG + "mail.* /var/log/all.log\n"),
    ("repeated-rule", LOG + LOG + "& stop\n", LOG + "set $!a = 1;\n" + LOG),
    ("repeated-rule", "*.* @a\n*.* @a\n", "*.* @a\n*.* @@a\n"),
    ("repeated-rule", forward("") + "*.* " + forward(""), forward('port="1"') + forward('port="2"')),
    ("repeated-rule", ':msg, contains, "a" /a\n' * 2, "if random(2) == 1 then /a\n" * 2),
    ("repeated-rule", "*.* @@a\n& /a\n*.* @@b\n& /a\n", f"*.* @@a\n{FALLBACK}{NO_FALLBACK}*.* @@b\n{FALLBACK}"),
    ("repeated-rule", SOCKET + own(LOG + LOG), SOCKET + own(LOG) + LOG),
    ("ignored-setting", GTLS + MODE + "*.* @a\n", GTLS + MODE + "*.* @@a\n*.* @b\n"),
    ("directive-too-late", GTLS + "*.* @@a\n" + MODE, GTLS + "*.* @@a\n" + MODE + "*.* @@b\n"),
    ("ignored-setting", GTLS + "*.* @@a:6514\n", GTLS + MODE + "*.* @@a:6514\n"),
    ("ignored-setting", "$ActionSendStreamDriver gtls\n*.* @@a\n", "$ActionSendStreamDriver ptcp\n*.* @@a\n"),
    ("ignored-setting", forward('streamDriver="ossl"'), forward('streamDriver="ossl" streamDriverMode="0"')),
    (
        "ignored-setting",
        forward('streamDriver="gtls"'),
        'global(compatibility.defaults.secure="strict")\n' + forward('streamDriver="gtls"'),
    ),
    (
        "ignored-setting",
        listener('streamDriver.name="gtls"'),
        listener('streamDriver.name="gtls" streamDriver.mode="1"'),
    ),
    ("ignored-setting", listener('tls.caCert="/a"', "imrelp"), listener('tls="on" tls.caCert="/a"', "imrelp")),
    ("unusable-tls", MODE + "*.* @@a\n", "$IncludeConfig /opt/tls/*.conf\n" + MODE + "*.* @@a\n"),
    (
        "unusable-tls",
        GTLS + MODE + "$ActionSendStreamDriverPermittedPeer CN=a\n*.* @@a\n",
        GTLS + MODE + "$ActionSendStreamDriverPermittedPeer a\n*.* @@a\n",
    ),
    (
        "unusable-tls",
        forward(f'{TLS} streamDriverAuthMode="anon" streamDriverPermittedPeers="a"'),
        forward(f'{TLS} streamDriverAuthMode="x509/name" streamDriverPermittedPeers="a"'),
    ),
    ("retry-without-queue", RETRY + "*.* @@a\n" + LOG, RETRY + "*.* @a\n" + LOG),
    ("retry-without-queue", RETRY + "*.* @@a\n" + LOG, RETRY + "*.* @@a\n"),
    (
        "retry-without-queue",
        own(forward('action.resumeRetryCount="-1"')) + "call own\n" + LOG,
        own(forward('action.resumeRetryCount="-1"')).replace('"own"', '"own" queue.size="9000"') + "call own\n" + LOG,
    ),
    ("queue-without-retry", DISK + "*.* @@a\n", DISK + RETRY + "*.* @@a\n"),
    ("queue-without-retry", RETRY + LOG + DISK + "*.* @@a\n", DISK + LOG),
    ("ignored-setting", "$ActionQueueFileName q\n" + LOG, DISK + LOG),
    ("fallback-never-runs", "*.* @a\n" + FALLBACK, "*.* @@a\n" + FALLBACK),
    ("ignored-setting", listener('rateLimit.burst="9"', "imudp"), listener('rateLimit.interval="9"', "imudp")),
    (
        "ignored-setting",
        "$ModLoad imuxsock\n$SystemLogRateLimitBurst 9\n",
        "$ModLoad imuxsock\n$SystemLogRateLimitBurst 9\n$SystemLogRateLimitInterval 1\n",
    ),
    ("ignored-setting", forward('keepAlive.time="9"'), forward('keepAlive="on" keepAlive.time="9"')),
    (
        "ignored-setting",
        'action(type="omfwd" target="a" tcp_framing="octet-counted")\n',
        forward('tcp_framing="octet-counted"'),
    ),
    ("ignored-setting", reading('tag="a" readTimeout="9"'), reading('tag="a" readTimeout="9" endmsg.regex="a"')),
    (
        "ignored-setting",
        "$Umask 0027\n$FileCreateMode 0644\n" + LOG + "mail.* /b\n",
        "$Umask 0022\n$FileCreateMode 0640\n" + LOG,
    ),
    ("template-name-as-text", KAFKA.format('topic="name"'), KAFKA.format('topic="name" template="name"')),
    ("property-in-plain-text", KAFKA.format('topic="%hostname%"'), KAFKA.format('topic="name" dynaTopic="on"')),
    (
        "queued-modifier",
        'module(load="mmjsonparse")\naction(type="mmjsonparse" queue.type="LinkedList")\n',
        'module(load="mmjsonparse")\naction(type="mmjsonparse" queue.type="Direct")\n',
    ),
    ("no-input-matches", SOCKET + own("kern.* /a"), SOCKET + own("kern,user.* /a")),
    ("no-input-matches", SOCKET + own("kern.* /a"), SOCKET + listener('ruleset="own"') + own("kern.* /a")),
    (
        "no-input-matches",
        reading('tag="a" ruleset="own"') + own("local7.* /a"),
        reading('tag="a" ruleset="own" needParse="on"') + own("local7.* /a"),
    ),
    (
        "variable-never-set",
        SOCKET + "set $.a = 1;\n" + own("if $.a == 1 then /a"),
        SOCKET + "set $.a = 1;\ncall own\n" + own("if $.a == 1 then /a"),
    ),
    (
        "variable-never-set",
        SOCKET + "set $!a = 1;\n" + own("if $!a == 1 then /a"),
        SOCKET + "set $/a = 1;\n" + own("if $/a == 1 then /a"),
    ),
    ("tag-cut-short", reading(f'tag="{LONG}"') + "*.* @a\n", reading(f'tag="{LONG[1:]}"') + "*.* @a\n"),
    ("tag-cut-short", reading(f'tag="{LONG}"') + "local0.* @a\n", reading(f'tag="{LONG}"') + "auth.* @a\n"),
    (
        "forwarding-loop",
        reading('tag="app:"') + "*.* /var/log/app.log\n",
        reading('tag="app:"') + 'if $programname == "app" then { /a\nstop }\n*.* /var/log/app.log\n',
    ),
    ("shared-file", SOCKET.replace("/run/a", "/dev/log") + own("/a"), SOCKET + own("/a")),
    ("ignored-setting", GTLS + MODE + listener("") + LOG, GTLS + MODE + listener('streamDriver.mode="1"') + LOG),
    ("ignored-setting", FILE_MODE + LOG, FILE_MODE + 'action(type="omfile" file="/a")\n'),
    ("ignored-setting", STATISTICS.format("off") + own("/a"), STATISTICS.format("on") + own("/a")),
    ("stop-too-late", LOG + "mail.* stop\n", LOG + "mail.* /a\n& stop\n"),
    ("crashing-argument", "set $.a = substring($msg, -1, 2);\n", "set $.a = substring($msg, 1, -2);\n"),
    ("invalid-value", 'set $.a = format_time(1, "rfc3339");\n', 'set $.a = format_time(1, "date-rfc3339");\n'),
]


def warnings(text, **options):
    found = rsyslog.diagnostics(text, **options)
    return [diagnostic.finding.code for diagnostic in found if diagnostic.finding.severity in ("warning", "error")]


@pytest.mark.parametrize(("code", "faulty", "sound"), CASES)
def test_fires_once_and_its_near_miss_is_quiet(code, faulty, sound):
    assert warnings(faulty) == [code]
    assert warnings(sound) == []


def test_a_last_rule_that_writes_and_stops_below_a_general_one():
    rule = ':msg, contains, "DROP" /var/log/firewall\n& stop\n'
    rsyslog.fires("stop-too-late", LOG + rule, says="out of no file")
    assert warnings(LOG + rule) == []
    for sound in (rule + LOG, "mail.* /var/log/mail\n" + rule, "*.emerg :omusrmsg:*\n" + rule, "*.* @a\n" + rule):
        rsyslog.quiet("stop-too-late", sound)


def test_advice_is_in_the_syntax_of_the_action():
    rsyslog.fires("queue-without-retry", DISK + "*.* @@a\n", says="`$ActionResumeRetryCount -1`")
    text = forward('queue.type="LinkedList" queue.filename="q"')
    rsyslog.fires("queue-without-retry", text, says='`action.resumeRetryCount="-1"`')


def test_a_mode_that_one_drop_in_leaves_on():
    files = {"a.conf": GTLS + MODE + "*.* @@a\n", "b.conf": "*.* @@b\n"}
    assert warnings("$IncludeConfig [ab].conf\n", files=files) == ["directive-left-on"]
    assert warnings("$IncludeConfig [ab].conf\n", files=files | {"a.conf": GTLS + MODE}) == []


def test_a_fragment_may_get_its_driver_and_its_queue_from_elsewhere():
    text = MODE + "*.* @@a\n" + own(forward('action.resumeRetryCount="-1"'))
    assert warnings(text, name="20-forward.conf") == []


def test_a_release_that_survives_a_negative_start():
    assert warnings("set $.a = substring($msg, -1, 2);\n", settings='[rsyslog]\nversion = "8.2606"') == []
