"""The style of each dialect but rsyslog, which has tests of its own."""

import pytest

from tests.properties import assert_formats_soundly
from tests.support import SAMPLES

CASES = [
    (
        "rel",
        "rule.rel",
        "def f( a,b = 1 ):={a+b}\nf(x .y [ 0 ])>- 1?not(a):-b ;",
        "def f(a, b=1) := { a + b }\nf(x.y[0]) > - 1 ? not (a) : -b;\n",
    ),
    ("rel", "rule.rel", "def f():=\n{\na=1\n   or a=2\n}\n\nf()", "def f() :=\n{\n  a = 1\n  or a = 2\n}\n\nf()\n"),
    (
        "rel",
        "rule.xml",
        '<rule type="REL">\n<body> a=1; </body></rule>',
        '<rule type="REL">\n  <body> a=1; </body>\n</rule>\n',
    ),
    (
        "direvent",
        "direvent.conf",
        "watcher{ path   /a recursive  2 ; # why\nevent( create,delete );\ncommand <<E\n  /bin/x\nE;\n};",
        "watcher {\n    path   /a recursive 2; # why\n    event (create, delete);\n    command <<E\n  /bin/x\nE;\n};\n",
    ),
    (
        "drweb",
        "drweb-icapd.ini",
        '[def]\nf={request_ip<<="10.0.0.0/8"&&!(system_time<"9:00")}\n[match]\nif f(){\nBlockAll=Yes\n}\n',
        '[def]\nf = { request_ip <<= "10.0.0.0/8" && !(system_time < "9:00") }\n'
        "[match]\nif f() {\n  BlockAll = Yes\n}\n",
    ),
    (
        "patterndb",
        "a.pdb",
        '<patterndb  version="4">\n<ruleset name="a" id="a">\n<pattern> a </pattern>\n</ruleset></patterndb>',
        '<patterndb version="4">\n  <ruleset name="a" id="a">\n    <pattern> a </pattern>\n'
        "  </ruleset>\n</patterndb>\n",
    ),
    ("lognorm", "a.rulebase", "version=2\nrule=:a  %b:word% \n", "version=2\nrule=:a  %b:word% \n"),
]


@pytest.mark.parametrize(("dialect", "name", "before", "after"), CASES)
def test_style(dialect, name, before, after):
    assert assert_formats_soundly(dialect, name, before) == after


@pytest.mark.parametrize("path", ["rel/password-guessing.rel", "direvent/direvent.conf"])
def test_a_tidy_file_stays(path):
    text = (SAMPLES / path).read_text()
    assert assert_formats_soundly(*path.split("/"), text) == text
