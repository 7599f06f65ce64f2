"""Hostile sizes, each run as a process under a cap on memory. The cap on CPU time only stops a run that would hang."""

import json
import resource
import subprocess

import pytest

from rulels.core import limits
from tests.support import RULELS

MEGABYTE = "a" * (1 << 20)
DATABASE = """<patterndb version="5" pub_date="2026-01-01">
<ruleset name="a" id="a"><pattern>a</pattern><rules>{}</rules></ruleset></patterndb>"""
RULE = DATABASE.format('<rule id="r" provider="p"><patterns><pattern>{}</pattern></patterns></rule>')
WATCHER = 'watcher {{\n path /a;\n command "/bin/true";\n {}\n}}\n'
MATCH = "[match]\nif {} {{\n BlockAll = Yes\n}}\n"
NAMES = {
    "rsyslog": "rsyslog.conf",
    "patterndb": "a.pdb",
    "direvent": "direvent.conf",
    "rel": "a.rel",
    "drweb": "drweb-icapd.ini",
}
EVENTS = {
    "rsyslog": {"rawmsg": "<13>Mar  5 06:07:08 h a: " + "a" * 60 + "!"},
    "patterndb": {"PROGRAM": "a", "MESSAGE": "a" * 60 + "!"},
    "direvent": {"path": "/a/" + "a" * 60 + "!", "event": "create"},
    "rel": {"A": 1},
    "drweb": {"request_url": "a" * 60 + "!"},
}


def chain(form, joint, length):
    return joint.join(form.format(number) for number in range(length))


def nested(opening, inside, closing, depth):
    return opening * depth + inside + closing * depth


SOUND = {
    "rsyslog else if": chain('if $msg == "{0}" then {{ set $!n = {0}; }}', " else ", 1000) + "\n",
    "rsyslog or": "if " + chain('$msg contains "<{}>"', " or ", 3000) + " then stop\n",
    "rsyslog brackets": f"if {nested('not (', '$msg', ')', 100)} then stop\n",
    "rsyslog blocks": nested("if $msg != 1 then {\n", "stop\n", "}\n", 100),
    "rsyslog long line": f'set $!a = "{MEGABYTE}";\n',
    "rsyslog slow regex": 'if re_match($msg, "^(a|aa)+\\\\1(a*)*\\\\2b") then stop\n',
    "rsyslog endless calls": 'ruleset(name="aa") { call_indirect "aa"; call_indirect "aa"; }\ncall aa\n',
    "patterndb long line": RULE.format(MEGABYTE),
    "patterndb parsers": RULE.format("@PCRE::a?@" * 3000),
    "patterndb slow regex": RULE.format("@PCRE::(a|aa)+\\1(a*)*\\2b@"),
    "direvent list": WATCHER.format("file (" + chain('"*.{}"', ", ", 3000) + ");"),
    "direvent long line": WATCHER.format(f'file "{MEGABYTE}";'),
    "direvent slow glob": WATCHER.format('file "' + "*a" * 40 + 'b";'),
    "rel conditionals": chain("A = {0} ? {0} :", " ", 1000) + " 0",
    "rel or": chain("A = {}", " or ", 3000),
    "rel brackets": nested("-(", "A", ")", 100),
    "rel long line": f'A = "{MEGABYTE}"',
    "rel endless calls": "def f(n) := { n < 60 ? f(n + 1) + f(n + 1) : 1 } f(0)",
    "drweb else if": "[match]\n" + chain('if request_url == "{}" {{\n BlockAll = Yes\n}}', " else ", 1000) + "\n",
    "drweb or": MATCH.format(chain('request_url == "{}"', " || ", 3000)),
    "drweb brackets": MATCH.format(nested("!(", 'request_url == "a"', ")", 100)),
    "drweb long line": MATCH.format(f'request_url == "{MEGABYTE}"'),
}
TOO_DEEP = {
    "rsyslog brackets": f"if {nested('(', '1', ')', 20_000)} then stop\n",
    "rsyslog blocks": nested("if 1 then {\n", "stop\n", "}\n", 5000),
    "patterndb elements": DATABASE.format(nested("<rules>", "", "</rules>", 20_000)),
    "direvent blocks": nested("watcher {\n", "", "}\n", 5000),
    "rel brackets": nested("(", "1", ")", 20_000),
    "drweb brackets": MATCH.format(nested("(", 'request_url == "a"', ")", 20_000)),
}
UNCLOSED = {
    f"{dialect} {mark!r}": head + f"{mark}\n" * 5000
    for dialect, head, marks in [
        ("rsyslog", "", ["/* a", 'set $!a = "a;', 'action(type="omfile"', "if ( 1 then {"]),
        ("patterndb", "<patterndb>", ["<!-- a", '<rule id="a', "<![CDATA[ a", "<?a"]),
        ("direvent", "", ["/* a", 'user "a;', "user <<A", "watcher {"]),
        ("rel", "", ['"a', "def f( :="]),
        ("drweb", "[match]\n", ['if request_url == "a {', "if ( {"]),
    ]
    for mark in marks
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def run(folder, case, text, command):
    dialect = case.split()[0]
    (folder / NAMES[dialect]).write_text(text)
    event = ["--event", json.dumps(EVENTS[dialect])] if command == "eval" else []
    arguments = [*RULELS, command, NAMES[dialect], "--format", "json", *event]
    ran = subprocess.run(arguments, cwd=folder, preexec_fn=capped, capture_output=True, text=True)
    assert "internal error" not in ran.stderr and "Traceback" not in ran.stderr, ran.stderr
    return ran


@pytest.mark.parametrize("case", SOUND)
def test_below_the_limits_it_loads_and_evaluates(tmp_path, case):
    ran = run(tmp_path, case, SOUND[case], "eval")
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout)["notes"] or "endless" not in case


@pytest.mark.parametrize("case", TOO_DEEP)
def test_deep_nesting_is_refused(tmp_path, case):
    found = json.loads(run(tmp_path, case, TOO_DEEP[case], "check").stdout)["diagnostics"]
    assert "nesting-too-deep" in [each["code"] for each in found]


@pytest.mark.parametrize("case", UNCLOSED)
def test_thousands_of_unclosed_marks_are_reported(tmp_path, case):
    assert json.loads(run(tmp_path, case, UNCLOSED[case], "check").stdout)["diagnostics"]


@pytest.mark.parametrize(
    ("unit", "limit", "status", "says"),
    [
        ("#", limits.FILE_BYTES, 2, "larger than 32 MB"),
        ("\n", limits.FILE_LINES, 2, "more than 1,000,000 lines"),
        ("stop ", limits.TOKENS, 1, "file-too-large"),
    ],
)
def test_a_file_over_a_limit_is_refused(tmp_path, unit, limit, status, says):
    ran = run(tmp_path, "rsyslog", "*.* /a\n" + unit * limit, "check")
    assert ran.returncode == status and says in ran.stderr + ran.stdout
