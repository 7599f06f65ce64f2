"""What the tests of both editors share: the documents, and how to wait."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

SERVER = Path(sys.executable).with_name("rulels")
# Generous, since every wait ends as soon as its condition holds.
PATIENCE = 60


def until(probe, holds=bool):
    """The first answer of `probe` for which `holds`."""
    deadline = time.monotonic() + PATIENCE
    while not holds(answer := probe()):
        assert time.monotonic() < deadline, f"the last answer was {answer!r}"
        time.sleep(0.05)
    return answer


def commit(folder):
    """Makes the folder a git repository, with all its files in one commit."""
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for arguments in (["init"], ["add", "."], [*author, "commit", "--message=Add the files"]):
        subprocess.run(["git", *arguments], cwd=folder, check=True, capture_output=True)


class Case(NamedTuple):
    """A file with one mistake, `wrong`, which the quick fix makes `right`.

    Text that is wider in UTF-8 and UTF-16 than in code points stands before the mistake and the `hovered` word,
    which completion must offer too.
    """

    dialect: str
    name: str
    text: str
    wrong: str
    right: str
    hovered: str
    hover: str
    event: str
    inline: str
    outcome: str

    @property
    def fixed(self):
        return self.text.replace(self.wrong, self.right)


def place(text, part):
    """The line of `part`, from 1, and the text before it on that line."""
    lines = text[: text.index(part)].split("\n")
    return len(lines), lines[-1]


CASES = [
    Case(
        dialect="rsyslog",
        name="rsyslog-one.conf",
        text='if $msg contains "Ж😀" and $programname == "sshd" then action(type="omfile" flie="/var/log/ssh.log")\n',
        wrong="flie",
        right="file",
        hovered="$programname",
        hover="$programname: string",
        event="<38>Oct 11 22:14:15 web1 sshd[7]: Ж😀 logged in",
        inline='$programname = "sshd"',
        outcome="/var/log/ssh.log",
    ),
    Case(
        dialect="patterndb",
        name="logins.xml",
        text="""\
<patterndb version="5" pub_date="2024-01-01">
<ruleset name="ssh" id="ssh"><patterns><pattern>sshd</pattern></patterns>
<rules><rule id="login" provider="us" class="system"><patterns>
<pattern>Ж😀 @STRING:user@ port @NUMBR:port@</pattern>
</patterns></rule></rules></ruleset></patterndb>
""",
        wrong="NUMBR",
        right="NUMBER",
        hovered="STRING",
        hover="letters",
        event='{"PROGRAM": "sshd", "MESSAGE": "Ж😀 ann port 22"}',
        inline="ann",
        outcome="login",
    ),
    Case(
        dialect="direvent",
        name="direvent.conf",
        text='watcher {\n  path "/srv/Ж😀"; event crate; command "/bin/scan \\"$file\\"";\n}\n',
        wrong="crate",
        right="create",
        hovered="command",
        hover="command",
        event='{"path": "/srv/Ж😀/a.csv", "event": "create"}',
        inline="a.csv",
        outcome="/bin/scan",
    ),
    Case(
        dialect="rel",
        name="logon.rel",
        text='Source = "Ж😀" && EventID = 4625;\n',
        wrong="&&",
        right="and",
        hovered="EventID",
        hover="EventID: number",
        event='{"Source": "Ж😀", "EventID": 4625}',
        inline="EventID = 4625",
        outcome="true",
    ),
    Case(
        dialect="drweb",
        name="drweb-icapd.ini",
        text='[match]\nif request_username == "Ж😀" AND request_ip <<= "10.0.0.0/8" {\n  BlockChats = Yes\n}\n',
        wrong="AND",
        right="&&",
        hovered="request_ip",
        hover="request_ip: cidr",
        event='{"request_username": "Ж😀", "request_ip": "10.0.0.7"}',
        inline='request_ip = "10.0.0.7"',
        outcome="BlockChats",
    ),
    Case(
        dialect="lognorm",
        name="logins.rb",
        text="version=2\nrule=login:Ж😀 %user:word% port %port:numbr%\n",
        wrong="numbr",
        right="number",
        hovered="word",
        hover="word",
        event="Ж😀 ann port 22",
        inline="ann",
        outcome="login",
    ),
]

ROUTES = """\
if $programname == "sshd" then {
  action(type="omfile" file="/var/log/ssh.log")
} else {
  action(type="omfile" file="/var/log/other.log")
}
"""
SSH_LINE = "<38>Oct 11 22:14:15 web1 sshd[7]: <b>ann</b> logged in"
REL_XML = '<rule type="REL" version="1.0">\n  <body>EventID == 4625;</body>\n</rule>\n'
SUPERVISOR = "[program:rsyslog]\ncommand=/usr/sbin/rsyslogd -n\nautorestart=true\n"
# The last condition ends beyond the right edge of a small screen.
WIDE = f"""\
if $programname == "sshd" then {{
  if $msg contains "Failed" then stop
}}
if $hostname == "web1" then action(type="omfile" file="/var/log/{"long/" * 30}web.log")
"""
