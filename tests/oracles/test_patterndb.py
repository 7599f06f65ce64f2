"""Seeded random databases, messages and mistakes, put to both us and the real pdbtool."""

import os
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
UTC = {**os.environ, "TZ": "UTC"}
NAMES = ["a", "b", "c", "d", "out"]


@pytest.fixture(scope="module")
def pdbtool(tmp_path_factory):
    program, folder = require("pdbtool"), tmp_path_factory.mktemp("pdbtool")

    def call(text, *arguments, lines=()):
        (folder / "rules.pdb").write_text(text, encoding="utf-8")
        (folder / "lines.log").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return subprocess.run([program, *arguments], cwd=folder, env=UTC, capture_output=True, timeout=20, check=False)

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
        *["match(a type(posix))", "match(a type(PCRE))", "match(a flags(ignore_case, utf8))", "match(a flags(b))"],
        *["match(a type())", "match(a foo(b))", "match(a template('${b'))", "host(a value(b))", "tags(a type(b))"],
        *["a eq b # c", "level(6)", "facility(3)", "level()", "netmask()", "tags()", "match(value(a) b)"],
    ],
)
def test_a_condition_gets_the_same_verdict(pdbtool, settings, condition):
    text = one("a", action(f'condition="{escape(condition, {chr(34): "&quot;"})}"'))
    assert disagreement(pdbtool, settings, text) is None


@pytest.mark.parametrize(
    "template",
    [
        *["$(sanitize -Cr X -i ab a)", "$(sanitize -- -x)", "$(sanitize - a)", "$(sanitize -rX a)", "$(sanitize -1)"],
        *["$(grep (a eq a) b -m 1)", "$(grep -m 1 (a eq a))", "$(list-search --mode=foo a a)", "$(list-search a)"],
    ],
)
def test_the_options_of_a_function_get_the_same_verdict(pdbtool, settings, template):
    assert disagreement(pdbtool, settings, one("a", value(template))) is None


PRIORITIES = ["", "<38>", "<165>", "<0>", "<>", "<191>", "<30> "]
CISCO = ["", "", "", "45: ", "45: *", ".", "45:", ": "]
STAMPS = [
    *["Mar  1 10:00:00", "Mar 11 10:00:00.123", "MAR 01 10:00:00,5", "Mar 11 10:00:00:", "Mar 1 10:00:00"],
    *["Mar  1 10:00:00 2024", "Mar 11 2024 10:00:00", "Mar 11 2024 10:00:00:", "mar 11 10:00:00", "Mar 11 10:00"],
    *[
        "2024-03-01T10:00:00Z",
        "2024-03-01 10:00:00,123+01:00",
        "2024-02-30T23:59:59.5-05:30",
        "2024-03-01T10:00:00+0100",
    ],
]
SENDERS = [
    *[" web1 ", "  web1.example.org  ", " fe80::1 ", " ab: ", " 192.0.2.1 ", " ", " web1:514 ", " [x] ", " é "],
    *[" Message forwarded from aix1: ", " last message repeated ", " Message forwarded from a b:: "],
]
TAGS = ["app[7]: ", "app: ", "app ", "app[7] ", "app[7:", "app[a b]: ", "app[]:", "%LINK-3-UP: ", "a/b(c)[7]:  ", ""]
RFC5424 = [
    ["<38>1 ", "<165>1 ", "1 ", "<38>01 ", "<38>2 "],
    ["2024-03-01T10:00:00Z ", "2024-03-01T10:00:00.123456789+02:00 ", "- ", "2024-03-01T10:00:00 "],
    ["web1 ", "- ", "2001:db8::1 ", "a:b:web "],
    ["app 7 ID1 ", "- - - ", f"{'p' * 50} 7 {'m' * 40} "],
    [
        "- ",
        "- \ufeff",
        '[meta team="ops"] ',
        r'[meta team="a\]\"\\\n"][x@1] ',
        "[meta team=bare] ",
        '[meta team="]"] ',
        "-",
    ],
]
HEADER_NAMES = ["HOST", "PROGRAM", "PID", "MSGID", "MSG", "FACILITY", "LEVEL", "MSGHDR", ".SDATA.meta.team"]
HEADER_NAMES += [".SDATA.meta.sequenceId", ".SDATA.timeQuality.isSynced"]
TIME_NAMES = ["ISODATE", "UNIXTIME", "DATE", "FULLDATE", "YEAR_DAY", "WEEK", "WEEK_DAY", "HOUR12", "MSEC", "TZ", "TAG"]


@pytest.mark.parametrize("seed", range(5))
def test_random_headers_are_split_the_same(pdbtool, settings, seed):
    chance = random.Random(seed)
    forms = [[PRIORITIES, CISCO, STAMPS, SENDERS, TAGS]] * 3 + [[PRIORITIES, CISCO, TAGS], RFC5424]
    lines = ["".join(map(chance.choice, chance.choice(forms))) + "job 1 done" for _ in range(400)]
    templates = ["|".join(f"${{{name}}}" for name in names) for names in (HEADER_NAMES, TIME_NAMES)]
    text = database(ruleset(rule("@ANYSTRING@", value(templates[0]) + value(templates[1], "time")), programs=[]))
    said = pdbtool(text, "match", "-p", "rules.pdb", "-f", "lines.log", "-T", "$out\x1f$time\\n", lines=lines)
    evaluator = pdb.analyse(text, settings=settings).evaluator(None)
    for line, theirs in zip(lines, said.stdout.decode().split("\n")[:-1], strict=True):
        result, (header, time) = evaluator.run(line), theirs.split("\x1f")
        if "Error processing log message" in header:
            assert "cannot read this header" in result.notes[0], line
        elif header:
            assert result.data["values"]["out"] == header, line
            # Without a year, the result depends on today's date.
            assert result.data["values"]["time"] == time or not time.startswith("2024"), line
        else:
            assert not result.matched, line


CONDITIONS = [
    *['"$(context-length)" >= "2"', '"$(context-length)" == "3"', '"${user}@1" eq "$user"', '"$(sum $n)" > "12"'],
    *['"$user" == "bob"', 'match("^a" value("user")) or level(err..warning)', 'not host("1$") and "$n" lt "5"'],
    *['tags("t") ; facility(auth)', '"$(grep ($n > 3) $user)" ne ""', 'match("app.7" flags(ignore-case))'],
]
CONTEXT_TEMPLATES = [
    *["$user ${user}@1 ${user}@2 ${n:-none}@3", "$(context-length) $CONTEXT_ID ${.classifier.context_id}@1"],
    *["$(sum $n) $(min $n) $(max $n) $(average $n)", "$(context-values $user $MSG)", "$(uppercase $user)@1 $tty"],
    *['$(grep -m 2 ("$n" > "3") $user $n)', '$(context-lookup ("$user" ne "") $PID)', "${UNIXTIME}@2 $HOST $LEVEL"],
    '$(if ("${user}@1" eq "ann") ${n}@1 "$(context-length)")',
]
GENERATED_NAMES = ["MESSAGE", "out", "user", "tty", "HOST", "PROGRAM", "PID", "ISODATE", ".classifier.rule_id"]


def maybe(chance, name, choices, share=0.5):
    return f"{name}='{escape(chance.choice(choices))}' " if chance.random() < share else ""


def random_context(chance, share):
    scope = maybe(chance, "context-scope", ["process", "program", "host", "global"], 0.7)
    timeout = maybe(chance, "context-timeout", ["0", "3", "10", "10", "40"], 0.9)
    return maybe(chance, "context-id", ["$user", "$user", "all", "n-$n"], share) + scope + timeout


def random_action(chance, label):
    trigger = chance.choice(["match", "timeout"])
    inside = value(label, "by") + value(escape(chance.choice(CONTEXT_TEMPLATES)), chance.choice(["MESSAGE", "out"]))
    inside = f"<message {maybe(chance, 'inherit-mode', ['none', 'last-message', 'context'], 0.7)}>{inside}</message>"
    # pdbtool never ends if a timeout starts a context that times out again.
    if trigger == "match" and chance.random() < 0.2:
        inside = f"<create-context {random_context(chance, 1)}>{inside}</create-context>"
    limits = maybe(chance, "condition", CONDITIONS) + maybe(chance, "rate", ["1/10", "2/7", "1", "3/60"], 0.3)
    return f"<action trigger='{trigger}' {limits}>{inside}</action>"


@pytest.mark.parametrize("seed", range(20))
def test_random_correlated_logs_generate_the_same(pdbtool, settings, seed):
    chance, rules = random.Random(seed), []
    for verb, extra in (("open", "<tag>t</tag>" + value("tty$n", "tty")), ("step", ""), ("close", "")):
        actions = "".join(random_action(chance, f"{verb}{number}") for number in range(chance.randint(1, 3)))
        inside = f"{extra}{value(escape(chance.choice(CONTEXT_TEMPLATES)))}<actions>{actions}</actions>"
        rules.append(rule(f"{verb} @ESTRING:user: @@NUMBER:n@", inside, verb, random_context(chance, 0.85)))
    text, lines, second = database(ruleset(*rules)), [], 60
    for _ in range(120):
        second += chance.choice([0, 0, 1, 1, 2, 3, 10, 11, -4])
        stamp = f"2024-03-01T10:{second // 60:02}:{second % 60:02}Z"
        sender = chance.choice(["web1 app[7]", "web1 app[7]", "web1 app[8]", "web2 app[7]", "web1 apps"])
        verb, user = chance.choice(["open", "step", "step", "close", "other"]), chance.choice(["ann", "ann", "bob"])
        lines.append(f"<{chance.choice([30, 35, 28])}>{stamp} {sender}: {verb} {user} {chance.randint(1, 6)}")
    template = "\x1f".join(f"${{{name}}}" for name in ["by", *GENERATED_NAMES]) + "\\n"
    said = pdbtool(text, "match", "-p", "rules.pdb", "-f", "lines.log", "-T", template, lines=lines)
    theirs = [line.split("\x1f") for line in said.stdout.decode().split("\n")[:-1]]
    evaluator = pdb.analyse(text, settings=settings).evaluator(None)
    results = [evaluator.run(line).data for line in lines]
    generated = [message for data in results for message in data["generated"]] + evaluator.pending().data["pending"]
    ours = [[message["values"].get(name, "") for name in ["by", *GENERATED_NAMES]] for message in generated]
    assert ours == [row for row in theirs if row[0]]
    assert [data["values"].get("out", "") for data in results] == [row[2] for row in theirs if not row[0]]
