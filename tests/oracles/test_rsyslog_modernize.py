"""Random configurations in the old syntax are modernized. The real rsyslogd must treat both forms alike."""

import os
import random
import re
import subprocess
from pathlib import Path

import pytest

from tests.dialects.rsyslog.format.rewriting import RSYSLOG, modernized
from tests.oracles.rsyslog_rewrites import TCP_PORT, UDP_PORT, deliveries, lost_settings, validation, written_settings
from tests.support import dedent, missing, require

VERSION = '[rsyslog]\nversion = "8.2302"\n'
SEEDS = range(int(os.environ.get("RULELS_EXAMPLES", "12")))
MESSAGES = [
    f"<{priority}>2021-03-05T06:07:08Z {host} {tag} {text}".encode()
    for priority, host, tag in [
        (2, "web1", "kernel:"),
        (19, "db1", "postfix[7]:"),
        (38, "web1", "sshd[8]:"),
        (79, "a", ""),
    ]
    for text in ["Failed for 'bob' $5", 'a "b" \\ c+d\tü', "", "007"]
]
SELECTORS = ["*.*", "mail.*", "*.info;mail.none", "kern,auth.=crit", "*.*;\\\n\tcron.none"]
FILTERS = [
    *(':msg, contains, "$5"', ':msg, !contains, "\\"b\\" \\\\ c"', ':msg, startswith, " a"', ':msg, isequal, " 7"'),
    *(':HOSTNAME, isequal, "web1"', ':programname, isempty, ""', ':syslogtag, !isempty, ""', ':pri, isequal, "019"'),
    *(':msg, regex, "^ F.*[0-9]$"', ':msg, regex, "c+d"', ':msg, !ereregex, "c+|ü"', ':syslogseverity, isequal, "3"'),
    *(':syslogseverity-text, isequal, "err"', ':syslogfacility-text, !isequal, "auth"', ':msg, contains, "ü"'),
]
TEMPLATE_PARTS = [
    *("%msg%", "%hostname:1:2:uppercase%", "%msg:R,ERE,0,BLANK:[a-z]\\+[a-z]--end%", "%msg:F,32:2%", "%$!a%"),
    *("\\\\", '\\"', "\\65", "\\7", "\\t", "$", "\\%", "ü", " # ", "\\200"),
]
DIRECTIVES = [
    *("$FileCreateMode 0600", "$FileCreateMode 0664", "$DirCreateMode 0750", "$CreateDirs on", "$DynaFileCacheSize 5"),
    *("$ActionFileEnableSync on", "$OMFileIOBufferSize 8k", "$ActionResumeRetryCount 2", "$ActionResumeInterval 5"),
    *("$ActionExecOnlyEveryNthTime 2", "$ActionExecOnlyWhenPreviousIsSuspended on", "$ActionSendTCPKeepAlive on"),
    *("$ActionExecOnlyWhenPreviousIsSuspended off", "$ActionFileDefaultTemplate t0"),
    *("$ActionForwardDefaultTemplate t1", "$ActionWriteAllMarkMessages off", "$ActionSendStreamDriverMode 0"),
]
# The time-out lets the queue drain before the daemon ends.
QUEUE = "$ActionQueueType LinkedList # In memory.\n$ActionQueueTimeoutShutdown 5000"
QUEUE_SETTINGS = ["$ActionQueueSize 2.000", "$ActionQueueDiscardSeverity 6", "$ActionQueueMaxFileSize 2m"]
GLOBALS = [
    *("$Umask 0027", "$EscapeControlCharacterTab off", "$Escape8BitCharactersOnReceive on", "$MaxMessageSize 4k"),
    *("$SpaceLFOnReceive on", "$PreserveFQDN on", "$MainMsgQueueSize 90000", "$MainMsgQueueType LinkedList"),
]


@pytest.fixture(scope="module", autouse=True)
def _the_modelled_release():
    said = subprocess.run([require("rsyslogd"), "-v"], capture_output=True, text=True, timeout=20, check=True).stdout
    if "8.2302" not in said:
        missing("rsyslogd 8.2302")


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.files = 0

    def some(self, choices, most):
        return self.random.sample(choices, self.random.randint(0, most))

    def template(self, name):
        text = "".join(self.random.choices(TEMPLATE_PARTS, k=3))
        return f'$template {name},"{text}\\n"{self.random.choice(["", "", ",sql", ",json", ",stdsql", " # Note."])}'

    def settings(self):
        lines = self.some(DIRECTIVES, 2)
        return lines + ([QUEUE, *self.some(QUEUE_SETTINGS, 2)] if self.random.random() < 0.2 else [])

    def action(self):
        self.files += 1
        file = f"/out/d{self.files}/f"
        targets = [file, file, f"-{file}", f"@127.0.0.1:{UDP_PORT}", f"@@127.0.0.1:{TCP_PORT}"]
        targets += [f"@@(o)127.0.0.1:{TCP_PORT}", f"@(z9)127.0.0.1:{UDP_PORT}"]
        if self.random.random() < 0.15:
            return f'action(type="omfile" file="{file}")'
        return self.random.choice(targets) + self.random.choice(["", "", ";t0", ";t1 # Note."])

    def rule(self):
        lines = self.settings()
        if self.random.random() < 0.15:
            self.files += 1
            lines += [f'$template path{self.files},"/out/p{self.files}/%hostname%"', f"*.* ?path{self.files}"]
            return lines
        condition = self.random.choice(self.random.choice([SELECTORS, FILTERS]))
        lines.append(f"{condition}\t{self.action()}")
        if self.random.random() < 0.3:
            lines += [*self.settings(), f"& {self.action()}"]
        return lines + ["& ~"] * (self.random.random() < 0.1 and "*.*" not in condition)

    def rules(self, count):
        return [line for _ in range(count) for line in self.rule()]

    def configuration(self):
        lines = ["$MainMsgQueueWorkerThreads 1", *self.some(GLOBALS, 3), self.template("t0"), self.template("t1")]
        lines += ["$RuleSet other", *self.rules(3), "$RuleSet RSYSLOG_DefaultRuleset"]
        return "\n".join([*lines, *self.rules(4), "call other", *self.rules(4), ""])


def assert_alike(old, new, folder):
    results = []
    for text in (old, new):
        (folder / "rsyslog.conf").write_text(text)
        results.append(validation(folder / "rsyslog.conf"))
    assert results[1][0] <= results[0][0], new
    assert results[1][1] == results[0][1], new
    assert deliveries(new, MESSAGES) == deliveries(old, MESSAGES), new


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_configuration(seed, tmp_path):
    old = Generator(seed).configuration()
    new, reasons = modernized(old, settings=VERSION)
    assert new.count("action(") > old.count("action("), reasons
    assert_alike(old, new, tmp_path)
    before, after = (written_settings(RSYSLOG.analyse(text, settings=VERSION).model) for text in (old, new))
    assert lost_settings(before, after) == [], new


INPUTS = {
    "imfile": """
        $ModLoad imfile
        $InputFileName /in/source
        $InputFileTag app:
        $InputFileStateFile state
        $InputFileSeverity err
        $InputFileFacility local3
        $InputRunFileMonitor
        """,
    "imuxsock": """
        $ModLoad imuxsock
        $OmitLocalLogging on
        $InputUnixListenSocketHostName jail
        $InputUnixListenSocketIgnoreMsgTimestamp off
        $AddUnixListenSocket /in/source
        """,
}


@pytest.mark.parametrize("module", INPUTS)
def test_an_input(module):
    rules = '$template t,"%pri%|%hostname%|%syslogtag%|%inputname%|%$!%|%msg%\\n"\n*.* /out/all;t\n'
    old = "$MainMsgQueueWorkerThreads 1\n$WorkDirectory /in/.\n" + dedent(INPUTS[module]) + rules
    new, reasons = modernized(old, settings=VERSION)
    assert reasons == {}
    assert deliveries(new, MESSAGES, by=module) == deliveries(old, MESSAGES, by=module)


def test_the_installed_configuration(tmp_path):
    """Debian's own, without what would touch this machine: its inputs, owners, work directory and terminals."""
    installed = Path("/etc/rsyslog.conf")
    if not installed.is_file():
        missing(str(installed))
    old = re.sub(
        r"(?m)^(?:module\(|\$File(?:Owner|Group)|\$WorkDirectory|\$Include|.*omusrmsg).*", "", installed.read_text()
    )
    old = "$MainMsgQueueWorkerThreads 1\n" + old.replace("/var/log/", "/out/")
    new, reasons = modernized(old, settings=VERSION)
    assert reasons == {}
    assert_alike(old, new, tmp_path)
