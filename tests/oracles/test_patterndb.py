"""Seeded random databases, messages and mistakes, put to both us and the real pdbtool."""

import random
import re
import subprocess
from xml.sax.saxutils import escape

import pytest

from rulels.core.diagnostics import Severity
from tests.dialects.patterndb.documents import action, database, one, pdb, rule, ruleset, value
from tests.support import SAMPLES, require

# Each piece of a pattern, and texts that it takes, nearly takes or takes in part.
PIECES = {
    "a": ["a", "A"],
    "ab ": ["ab ", "ab"],
    " ": [" ", "  "],
    ":": [":"],
    "é": ["é", "è"],
    "@@": ["@"],
    "1": ["1", "12"],
    "@NUMBER:{}@": ["7", "-12", "+3", "0x1F", "0x", "007", "-0x1", "1.5"],
    "@FLOAT:{}@": ["1.5", "-.5e-3", "3e", ".", "-", "+1", "2e+4", "e5"],
    "@STRING:{}@": ["ab", "a1", "a_b"],
    "@STRING:{}:_.-@": ["a_b.c", "x-1"],
    "@ESTRING:{}: @": ["ab ", " ", "é "],
    "@ESTRING:{}:::@": ["a::", "a:b::"],
    "@QSTRING:{}:'@": ["'a b'", "''", "'a"],
    "@QSTRING:{}:()@": ["(a)", "(a (b) c)", "((a)"],
    "@IPv4:{}@": ["10.0.0.1", "1.2.3.256", "01.2.3.4.5", "1.2.3", "1.2.3.0255"],
    "@IPv6:{}@": ["::1", "fe80::1:", "1:2:3:4:5:6:7:8:9", "::ffff:1.2.3.4", "1::2::3", "::1.", "12345::1", "::1.2.3"],
    "@IPvANY:{}@": ["10.0.0.1", "2001:db8::7", "1.2.3.4:80"],
    "@HOSTNAME:{}@": ["a.example.org", "localhost", "a.b.", "a..b"],
    "@MACADDR:{}@": ["02:00:5e:10:00:01", "fa", "02:00:5", "02:00:5e:10:00:01:02"],
    "@LLADDR:{}:2@": ["02:00:5e", "02"],
    "@SET:{}:xy@;": ["xyx;", ";"],
    "@OPTIONALSET:{}:xy@;": ["xyx;", ";"],
    "@PCRE:{}:[a-c]+\\d?@": ["abc1", "b", "1"],
    "@NLSTRING:{}@": ["ab"],
}
ENDINGS = {"": [""], "@ANYSTRING:{}@": ["rest of it", ""], "@ESTRING:{}:@": ["rest", ""]}
TEMPLATES = [
    "$a-${b:-none}@@$$",
    "$PROGRAM[$PID] $HOST $FACILITY.$LEVEL",
    "$(uppercase $a)|$(length $a $b)|$(strip $b $a)|$(or $c $b)",
    "$(substr $MSG -4 -1)|$(padding $a 9 ab)|$(replace-delimiter ab _ $a)",
    "$(if (\"$a\" lt \"$b\" or match('^[0-9]' value('c'))) yes no)",
    "$(url-encode $a)|$(base64-encode $a)|$(basename /x/$a)|$(sanitize x$a x/$b)",
]
PROGRAMS = [("app",), ("app/x", "other"), ("db@NUMBER:d@",), ()]
HEADERS = [
    "<38>Mar  1 10:00:00 web1 {}[7]: ",
    "<14>Mar 11 10:00:00 web1 {}: ",
    "<165>1 2025-03-01T10:00:00Z web1 {} 7 - - ",
    "<30>2025-03-01T10:00:00+01:00 web1 {}[7]: ",
]
NAMES = ["a", "b", "c", "d", "out"]


@pytest.fixture(scope="module")
def pdbtool(tmp_path_factory):
    program, folder = require("pdbtool"), tmp_path_factory.mktemp("pdbtool")

    def call(text, *arguments, lines=()):
        (folder / "rules.pdb").write_text(text, encoding="utf-8")
        (folder / "lines.log").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return subprocess.run([program, *arguments], cwd=folder, capture_output=True, timeout=20, check=False)

    return call


@pytest.fixture(scope="module")
def settings(pdbtool):
    """Our model of the release that is installed. pdbtool does not print its own, but refuses newer formats."""
    assert pdbtool(one("a", version=6), "test", "rules.pdb").returncode == 1, "not the 3.38 that `.ci` installs"
    return '[patterndb]\nversion = "3.38"\n'


def random_rules(chance, prefix):
    """Rules that share many first pieces, so that they compete, and for each a maker of messages."""
    few = chance.sample(list(PIECES), 6)
    rules, shapes = {}, []
    for number in range(14):
        shape = [*chance.choices(few, k=chance.randint(1, 3)), chance.choice([*ENDINGS, "", ""])]
        pattern = "".join(piece.replace("{}", chance.choice(["a", "b", "c", ""])) for piece in shape)
        inside = value(escape(chance.choice(TEMPLATES)))
        rules.setdefault(pattern, rule(escape(pattern), inside, id=f"{prefix}{number}"))
        shapes.append(shape)
    return rules.values(), shapes


@pytest.mark.parametrize("seed", range(20))
def test_random_messages_match_the_same(pdbtool, settings, seed):
    chance = random.Random(seed)
    rulesets, lines = [], []
    for programs, senders in zip(PROGRAMS, (["app", "apple"], ["app/x", "other"], ["db7"], ["db", "zz"]), strict=True):
        rules, shapes = random_rules(chance, senders[0])
        rulesets.append(ruleset(*rules, programs=programs))
        for shape in shapes * 4:
            text = "".join(chance.choice((PIECES | ENDINGS)[piece]) for piece in shape) + chance.choice(["", "", " x"])
            lines.append(chance.choice(HEADERS).format(chance.choice(senders)) + text)
    text = database(*rulesets)
    template = "\x1f".join(f"${{{name}}}" for name in [".classifier.rule_id", *NAMES]) + "\\n"
    said = pdbtool(text, "match", "-p", "rules.pdb", "-f", "lines.log", "-T", template, lines=lines)
    evaluator = pdb.analyse(text, settings=settings).evaluator(None)
    results = [evaluator.run(line).data for line in lines]
    ours = [[each["rule"] or "", *(each["values"].get(name, "") for name in NAMES)] for each in results]
    theirs = [line.split("\x1f") for line in said.stdout.decode(errors="replace").split("\n")[:-1]]
    assert dict(zip(lines, ours, strict=True)) == dict(zip(lines, theirs, strict=True))
    assert sum(each["rule"] is not None for each in results) > 20


def disagreement(pdbtool, settings, text):
    said = pdbtool(text, "test", "rules.pdb")
    complaints = [line for line in said.stderr.decode(errors="replace").splitlines() if "Error" in line or "; " in line]
    complaints = [line for line in complaints if not re.match("WARNING|Non-numeric", line)]
    found = [each.finding for each in pdb.diagnostics(text, settings=settings)]
    errors = [each.message for each in found if each.severity is Severity.ERROR]
    return None if bool(errors) == bool(complaints or said.returncode) else (errors, complaints, said.stdout[-300:])


@pytest.mark.parametrize("seed", range(6))
def test_a_spoilt_database_gets_the_same_verdict(pdbtool, settings, seed):
    chance = random.Random(seed)
    whole = (SAMPLES / "patterndb" / "logins.pdb").read_text(encoding="utf-8")
    assert disagreement(pdbtool, settings, whole) is None
    tokens = list(re.finditer(r"\w+|[^\w\s]", whole))
    for token in chance.sample(tokens, 30):
        new = chance.choice(["", "", "", token[0] * 2, "x", "@", "<!-- -->", "&amp;", "\n", chance.choice(tokens)[0]])
        text = whole[: token.start()] + new + whole[token.end() :]
        assert disagreement(pdbtool, settings, text) is None, (text[max(0, token.start() - 40) : token.end() + 40], new)


@pytest.mark.parametrize(
    "condition",
    [
        *["$a == 1", "a eq b", '"a"=="b"', '"a" eq "b";', '"a" eq "b" && x', "not not tags('a' 'b')", "1.5 > -2"],
        *["level(err..crit)", "facility(mail,news)", "match('(' value(a) type(glob))", "netmask(10.0.0.0/8)"],
        *["", '"a"', '"a" = "b"', "1==1", '"a" >1', "${a} eq 1", '"${a" eq "b"', '("a" eq "b"', '"a" eq "b" and'],
        *["foo('a')", "program()", "program('(')", "message('a' 'b')", "level(foo)", "1 > and a eq b"],
    ],
)
def test_a_condition_gets_the_same_verdict(pdbtool, settings, condition):
    text = one("a", action(f'condition="{escape(condition, {chr(34): "&quot;"})}"'))
    assert disagreement(pdbtool, settings, text) is None
