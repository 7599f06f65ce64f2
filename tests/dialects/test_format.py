"""The style of each dialect but rsyslog, which has tests of its own; and the formatter's promises on recorded cases."""

import json
from pathlib import Path

import pytest

from rulels import dialects
from tests.properties import assert_formats_soundly
from tests.support import SAMPLES

CONFORMANCE = Path(__file__).parents[3] / "shared" / "conformance"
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


@pytest.mark.skipif(not CONFORMANCE.is_dir(), reason="the recorded cases are not here")
@pytest.mark.parametrize("dialect", dialects.IDS)
def test_every_recorded_file_keeps_its_meaning_and_formats_twice_as_once(dialect):
    lines = (line for path in CONFORMANCE.rglob(f"{dialect}/*.jsonl") for line in path.read_bytes().splitlines())
    cases = [case for case in map(json.loads, filter(bytes.strip, lines)) if "text" in case]
    files = {(case.get("name", dialects.get(dialect).default_name), case["text"]) for case in cases}
    results = [assert_formats_soundly(dialect, name, text) for name, text in sorted(files)]
    assert any(results)
