"""Random rulebases and lines, matched by us and by liblognorm's own `lognormalizer`."""

import json
import os
import random
import re
import subprocess
from datetime import UTC, datetime

import pytest

from rulels.core.diagnostics import Severity
from rulels.dialects.lognorm.evaluate.examples import message_for, variations
from tests.support import Harness, require

ROUNDS = int(os.environ.get("RULELS_EXAMPLES", "60"))
TEXTS = [" ", " ", " ", ":", ",", ".", "a", "ab", "b ", "=", "-", "/", "1", "%%", "\\x25", "\\t", "é", "\\q", '"']
TOKENS = [
    *TEXTS[:12],
    *[
        "0",
        "7",
        "42",
        "007",
        "256",
        "99999999999999999999",
        "1.",
        ".5",
        "-1.5.2",
        "0x",
        "0x1F",
        "cafe",
        "abc",
        "é",
        '""',
        '"a"',
        '"a""b"',
        '"a\\"b"',
        "a\\",
        "b\\\\",
        "[a]",
        "\t",
    ],
    *[
        "1.2.3.4",
        "10.0.0.256",
        "1.2.3.4/80",
        "in:1.2.3.4/80",
        "(5.6.7.8/9)",
        "(ann)",
        "::",
        "::1",
        "1::2:",
        "::ffff:1.2.3.4",
        "1:2:3:4:5:6:7:8",
    ],
    *[
        "2024-02-30",
        "2024-1-1T1:2:3Z",
        "1969-12-31T23:59:60.5+01:30",
        "23:59:59",
        "12:00:00",
        "1:00:00",
        "[12345.678901]",
        "::",
    ],
    *[
        "Oct  1 2:3:4",
        "oct 11 2020 22:14:15:",
        "00-11-22-aa-bb-cc",
        '{"a":[1,2.50,null]}',
        "{'a':TRUE,} ",
        "{",
        "@cee:",
    ],
    *["k=v", 'k="x y"', "k=", "IN=a", "SYN", "a: b;", "CEF:0|aa|b\\||cc|dd|ee|ff|", "x=a\\=b", "\\n", "]", "|"],
]
COMMON = [
    "word",
    "alpha",
    "whitespace",
    "rest",
    "number",
    "float",
    "hexnumber",
    "ipv4",
    "ipv6",
    "mac48",
    "kernel-timestamp",
    "date-iso",
    "time-24hr",
    "time-12hr",
    "duration",
    "date-rfc3164",
    "date-rfc5424",
    "quoted-string",
    "op-quoted-string",
    "json",
    "name-value-list",
    "v2-iptables",
    "cisco-interface-spec",
    "char-to:,",
    "char-to::=",
    "char-sep:,",
    "char-sep:\\x20",
    "string-to:ab",
    "string-to:,",
]
FREQUENT = ["word", "number", "alpha", "rest", "ipv4", "char-sep:,"] * 3
# Version 1 has these too, but miscounts their length and reads outside the message.
OWN_TO_2 = ["cef", "checkpoint-lea"]
OWN_TO_1 = [
    "tokenized:,:number",
    "tokenized:\\x20:alpha",
    "interpret:int:word",
    "interpret:float:float",
    "interpret:bool:alpha",
    "interpret:base16int:word",
    "iptables",
    "tokenized:,:interpret:int:number",
]
OPTIONS = {
    "number": {"maxval": [0, 42], "format": ["number", "string"]},
    "hexnumber": {"maxval": [0, 16], "format": ["number"]},
    "date-rfc3164": {"format": ["timestamp-unix", "timestamp-unix-ms"]},
    "date-rfc5424": {"format": ["timestamp-unix", "timestamp-unix-ms"]},
    "checkpoint-lea": {"terminator": ["]"]},
    "word": {"priority": [5, 40000]},
    "rest": {"priority": [5]},
    "string": {
        "quoting.mode": ["auto", "none", "required"],
        "quoting.escape.mode": ["both", "backslash", "double", "none"],
        "quoting.char.begin": ["["],
        "quoting.char.end": ["]"],
        "matching.mode": ["lazy", "strict"],
    },
}


class Maker:
    def __init__(self, seed, version):
        self.random = random.Random(seed)
        self.version = version
        self.types = []

    def field(self):
        pick = self.random.choice
        kind = pick(COMMON + FREQUENT + (OWN_TO_1 if self.version == 1 else OWN_TO_2 + self.types * 6))
        name = pick("abcd" if kind == "op-quoted-string" or self.version == 1 else ["a", "b", "c", "d", "-", ".", ".."])
        if self.version == 2 and self.random.random() < 0.3:
            return f"%{json.dumps(self.composite(2))}%"
        return f"%{name}:{kind}%"

    def simple(self):
        pick = self.random.choice
        if self.random.random() < 0.3:
            return {"type": "literal", "text": pick(["a", "ab", ",", " ", "1"])}
        kind = pick([*OPTIONS, "string", "number", "alpha", "ipv4", *self.types])
        options = {key: pick(values) for key, values in OPTIONS.get(kind, {}).items() if self.random.random() < 0.4}
        return {"type": kind, "name": pick("abc"), **options}

    def composite(self, depth):
        pick = self.random.choice
        kind = pick(["simple", "simple", "sequence", "alternative", "repeat"]) if depth else "simple"
        if kind == "sequence":
            return [self.simple() for _ in range(pick([1, 2, 3]))]
        if kind == "alternative":
            return {"type": "alternative", "parser": [self.simple() for _ in range(pick([2, 3]))]}
        if kind == "repeat":
            separator = pick([{"type": "literal", "text": ","}, {"type": "whitespace"}])
            permits = {"option.permitMismatchInParser": True} if self.random.random() < 0.4 else {}
            return {"type": "repeat", "name": "r", "parser": self.composite(depth - 1), "while": separator, **permits}
        return self.simple()

    def pattern(self):
        parts = [self.field() if self.random.random() < 0.5 else self.random.choice(TEXTS) for _ in range(4)]
        return parts[: self.random.randint(1, 4)]

    def rulebase(self):
        lines = ["version=2"] * (self.version == 2)
        for name in ("@s", "@t")[: self.random.randrange(3)] if self.version == 2 else ():
            # A type that starts with a text always takes something, so that the library cannot loop on it.
            lines += [f"type={name}:{self.random.choice('1a')}{''.join(self.pattern())}" for _ in range(2)]
            self.types.append(name)
        patterns = [[]]
        for number in range(self.random.randint(1, 6)):
            patterns.append(self.random.choice(patterns)[: self.random.randrange(4)] + self.pattern())
            lines.append(f"rule={self.random.choice(['', f't{number}', 'x,y'])}:{''.join(patterns[-1])}")
        lines += ['annotate=x:+a="1" +k="2"', 'annotate=y:+k="3"', 'annotate=x:+m="4" +n="5"']
        return "\n".join(lines) + "\n"

    def lines(self, model):
        made = [text for rule in model.rules for text in (message_for(model, rule), *variations(model, rule))]
        lines = self.random.sample(made, min(30, len(made)))
        for text in lines * 2:
            start = self.random.randint(0, len(text))
            end = start + self.random.choice([0, 1, 2, 7, 100])
            lines.append(text[:start] + self.random.choice(TOKENS) + text[end:])
        lines += ["".join(self.random.choices(TOKENS, k=self.random.randint(1, 4))) for _ in range(30)]
        return [line for line in lines if line]


def read(output):
    # The library prints 1e30 as `1e+30.0`.
    output = re.sub(rb"(e\+\d+)\.0", rb"\1", output)
    return json.loads(output.decode("latin-1"), object_pairs_hook=lambda pairs: ("object", pairs), strict=False)


@pytest.mark.parametrize("version", [2, 1])
def test_random_lines_give_the_same_object(version, tmp_path):
    program, year = require("lognormalizer"), datetime.now(UTC).year
    release = subprocess.run([program, "-V"], capture_output=True, text=True, check=False)
    settings = f'[lognorm]\nversion = "{(release.stdout + release.stderr).split()[2]}"'
    differences, matches = [], 0
    for seed in range(ROUNDS):
        maker = Maker(seed, version)
        text = maker.rulebase()
        analysis = Harness("lognorm").analyse(text, settings=settings)
        rulebase, lines = analysis.rulebase(tmp_path, None), maker.lines(analysis.model)
        (tmp_path / "rules").write_text(text, encoding="utf-8")
        command = [program, "-r", tmp_path / "rules", "-e", "json", "-T"]
        done = subprocess.run(
            command, input="\n".join([*lines, ""]).encode(), capture_output=True, timeout=20, check=False
        )
        refused = any(found.finding.severity is Severity.ERROR for found in rulebase.diagnostics())
        if done.returncode < 0:
            # The library crashes on some lines, as 2.0.6 does on text beyond ASCII in a `string`.
            continue
        assert refused == bool(done.stderr), (text, done.stderr)
        for line, theirs in zip(lines, done.stdout.splitlines(), strict=True):
            ours = rulebase.normalize(line.encode(), year=year)
            matches += ours.matched
            if read(ours.json) != read(theirs):
                differences.append((text, line, ours.json, theirs))
    assert sorted(differences, key=lambda difference: len(difference[0]))[:1] == [], len(differences)
    assert matches > ROUNDS * 5
