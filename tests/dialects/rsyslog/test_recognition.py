from pathlib import Path

import pytest

from rulels.dialects.rsyslog import DIALECT

STOCK = "*.err;kern.warning\t/dev/console\nmail.info\t/var/log/maillog\n*.emerg\t*\n"
LOGROTATE = "/var/log/a.log {\n  weekly\n  postrotate\n    if [ -f /run/a.pid ]; then kill -HUP 1; fi\n  endscript\n}\n"


@pytest.mark.parametrize(
    "text",
    [
        'if $programname=="a" then /var/log/a\n',
        'if $hostname == "a" and\n  $msg contains "b"\nthen {\n  stop\n}\n',
        '*.* action(type="omfwd" target="a")\n',
        "$InputFileName /var/log/a\n$InputRunFileMonitor\n",
        'if re_match($msg, "a") then stop\n',
        'if prifilt("mail.*") then stop\n',
        ':msg,contains,"a" ~\n',
        "set $!site = 1;\n",
        "call remote\n",
        "local3.*\\\n  @@logs\n",
        "# a long header\n" * 500 + "mail.* /a\n",
        'if $msg = "a" then stpo\n',
    ],
)
def test_a_fragment_is_recognised_by_its_statements(text):
    assert DIALECT.resembles(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "kernel.printk = 4 4 1 7\nuser.max_user_namespaces = 0\n",
        "server {\n  listen 80;\n  root /srv;\n  if ($hostname = a) {\n    return 404;\n  }\n  set $a 1;\n}\n",
        'source s { system(); };\ndestination d { file("/var/log/a"); };\nlog { source(s); destination(d); };\n',
        '$debug = 1;\n$name = "a";\n',
        'input {\n  file { path => "/a" }\n}\nfilter {\n  if [type] == "a" { drop {} }\n}\n',
        "mail.host smtp\nmail.port 25\n",
        LOGROTATE,
    ],
)
def test_other_languages_are_not(text):
    assert not DIALECT.resembles(text)


@pytest.mark.parametrize(
    "text", ["[program:rsyslog]\ncommand=rsyslogd -n\n", LOGROTATE, "d /var/log/a 0755 root adm -\n"]
)
def test_another_programs_file_may_have_the_same_name(text):
    assert not DIALECT.confirms(Path("/x/rsyslog.conf"), text)
    assert DIALECT.confirms(Path("/x/rsyslog.d/a.conf"), text)


@pytest.mark.parametrize(
    "text", ["", "# later\n", "mial.* /a\n", "$Nonsense 1\n", 'actoin(type="a")\n', "/var/log/all\n"]
)
def test_a_file_of_ours_stays_ours_whatever_its_mistakes(text):
    assert DIALECT.confirms(Path("/x/rsyslog.conf"), text)


@pytest.mark.parametrize("mistake", ["/* a /* b */ c */", "/* never closed", '"', "'", "{", "`", "--- a", "(", "a = ["])
def test_a_first_line_that_swallows_the_rules_does_not_hide_the_file(mistake):
    assert DIALECT.confirms(Path("/x/rsyslog.conf"), f"{mistake}\n*.* /var/log/all\n")


@pytest.mark.parametrize(
    ("name", "text", "declined"),
    [
        ("syslog.conf", STOCK, True),
        ("syslog.d/ppp.conf", STOCK, True),
        ("site.conf", STOCK + "!ppp\n*.*\t/var/log/ppp.log\n", True),
        ("syslog.conf", "$ModLoad imuxsock\n" + STOCK, False),
        ("syslog.conf", STOCK + "*.* @@logs\n", False),
        ("site.conf", STOCK, False),
        ("rsyslog.d/syslog.conf", STOCK, False),
    ],
)
def test_a_traditional_syslog_conf_is_left_alone(name, text, declined):
    assert bool(DIALECT.declines(Path("/x", name), text)) == declined


@pytest.mark.parametrize(
    ("name", "text", "is_main"),
    [
        ("rsyslog.conf", "", True),
        ("base.conf", "$IncludeConfig /etc/rsyslog.d/*.conf\n", True),
        ("base.conf", 'module(load="imuxsock")\n' + STOCK, True),
        ("base.conf", 'module(load="imuxsock")\n', False),
        ("10-base.conf", 'module(load="imuxsock")\n' + STOCK, False),
        ("rsyslog-app.conf", STOCK, False),
        ("rsyslog.d/rsyslog.conf", STOCK, False),
    ],
)
def test_a_main_file_is_named_or_shaped_so(name, text, is_main):
    assert DIALECT.is_main(Path("/x", name), text) == is_main


@pytest.mark.parametrize("text", ["acti", "# mine\nif ( 1 then {\n"])
def test_a_file_whose_only_statement_is_unfinished_is_still_rsyslogs(text):
    assert DIALECT.confirms(Path("/x/rsyslog.conf"), text)
