"""Runs rulels beside the real programs, and prints each ratio as a Markdown table.

.ci/dev python -m tests.benchmarks.run [--rulels PROGRAM] [PART...]
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks import inputs
from tests.benchmarks.typist import Typist
from tests.oracles.rsyslog_daemon import serve
from tests.support import ROOT, require

MESSAGES = 100_000


def measured(command):
    """The wall time of a whole process, and its peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    took = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    # With 1, `pdbtool match` tells that some line matched nothing, and `format --check` that a file would change.
    if process.returncode > ("match" in command or "--check" in command):
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return took, usage.ru_maxrss / 1024


def seconds(runs, *works):
    """The median time of each command or timed function. They take turns, so a slow spell of the machine hits all."""
    rounds = [[work() if callable(work) else measured(work)[0] for work in works] for _ in range(runs)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def p95(times):
    return statistics.quantiles(times, n=20)[-1]


def row(work, ours, against, theirs, unit="s"):
    def shown(value):
        return f"{value:.0f} MB" if unit == "MB" else f"{value:.2f} s" if value >= 1 else f"{value * 1000:.0f} ms"

    print(f"| {work} | {shown(ours)} | {against}: {shown(theirs)} | {ours / theirs:.2f} |", flush=True)


class Benchmark:
    def __init__(self, folder, rulels):
        self.folder, self.rulels = folder, rulels
        self.rsyslogd, self.pdbtool = require("rsyslogd"), require("pdbtool")

    def saved(self, name, text):
        """Each in a folder of its own, as a main file beside it would be read to see whether it includes this one."""
        path = Path(tempfile.mkdtemp(dir=self.folder), name)
        path.write_text(text)
        return path

    def replay(self, rules, log, form="json"):
        return [self.rulels, "eval", rules, "--events", log, "--format", form]

    def _typed(self, what, path, places, against, theirs):
        """At each place, type a text letter by letter and rub it out, with a hover and a completion each time."""
        keys, hovers, completions = [], [], []
        with Typist([self.rulels], path, path.read_text()) as typist:
            for line, column, text in places:
                steps = [(at, 0, letter) for at, letter in enumerate(text, column)]
                for at, removed, letter in steps + [(at, 1, "") for at, _, _ in reversed(steps)]:
                    keys.append(typist.edit(line, at, removed, letter))
                    hovers.append(typist.ask("hover", line, at))
                    completions.append(typist.ask("completion", line, at + len(letter)))
        row(f"keystroke, p95, {what}", p95(keys), against, theirs)
        row(f"hover, p95, {what}", p95(hovers), "the keystroke", p95(keys))
        row(f"completion, p95, {what}", p95(completions), "the keystroke", p95(keys))

    def typing(self):
        path = self.saved("rsyslog.conf", inputs.rsyslog(10_000))
        lines = path.read_text().splitlines()
        blank, condition = (next(n for n in range(5000, 10_000) if lines[n].startswith(mark)) for mark in ("}", "if "))
        places = [(blank, 1, ' if $msg contains "disk" then stop'), (condition, 3, '$hostname == "a" and ')]
        [theirs] = seconds(15, [self.rsyslogd, "-N1", "-f", path])
        self._typed("10,000 lines of rsyslog", path, places, "`rsyslogd -N1`", theirs)
        path.with_name("rsyslog.conf.test.toml").write_text(inputs.saved_tests(125))
        self._typed("the same with 125 saved tests", path, places, "`rsyslogd -N1`", theirs)

        path = self.saved("rules.pdb", inputs.database(1000))
        lines = path.read_text().splitlines()
        pattern = next(n for n in range(len(lines) // 2, len(lines)) if "@</pattern>" in lines[n])
        places = [
            (pattern, lines[pattern].index("</pattern>"), " in @NUMBER:n@ ms"),
            (pattern + 1, len(lines[pattern + 1]), '<url a="b">c</url>'),
        ]
        [theirs] = seconds(15, [self.pdbtool, "test", path])
        self._typed("1,000 pattern rules", path, places, "`pdbtool test`", theirs)

    def checking(self):
        small, medium, large = (self.saved("rsyslog.conf", inputs.rsyslog(n)) for n in (100, 10_000, 100_000))
        ours, theirs = seconds(21, [self.rulels, "check", small], [sys.executable, "-c", "import parsimonious"])
        row("`check`, 100 lines", ours, "`import parsimonious`", theirs)
        real = [self.rsyslogd, "-N1", "-f", large]
        ours, theirs, fewer = seconds(5, [self.rulels, "check", large], real, [self.rulels, "check", medium])
        row("`check`, 100,000 lines", ours, "`rsyslogd -N1`", theirs)
        row("`check`, 100,000 lines", ours, "10,000 lines", fewer)
        row(
            "`check`, 100,000 lines, memory",
            measured([self.rulels, "check", large])[1],
            "`rsyslogd -N1`",
            measured(real)[1],
            "MB",
        )
        path = self.saved("rules.pdb", inputs.database(1000))
        ours, theirs = seconds(11, [self.rulels, "check", path], [self.pdbtool, "test", path])
        row("`check`, 1,000 pattern rules", ours, "`pdbtool test`", theirs)

    def matching(self):
        def files(n):
            return self.saved(f"{n}.pdb", inputs.database(n)), self.saved(f"{n}.log", inputs.messages(n, MESSAGES))

        path, log = files(1000)
        real = [self.pdbtool, "match", "-p", path, "-f", log]
        ours, theirs, fewer = seconds(5, self.replay(path, log), real, self.replay(*files(100)))
        row("`eval --events`, 1,000 pattern rules", ours, "`pdbtool match -f`", theirs)
        row("`eval --events`, 1,000 pattern rules", ours, "100 rules", fewer)

    def routing(self):
        rules, log = inputs.routes(), self.saved("a.log", inputs.traffic(MESSAGES))

        def daemon():
            return serve(Path(tempfile.mkdtemp(dir=self.folder)), rules, log.read_bytes().splitlines())

        path = self.saved("rsyslog.conf", rules)
        ours, as_text, theirs = seconds(5, self.replay(path, log), self.replay(path, log, "text"), daemon)
        row("`eval --events`, 30 rsyslog rules", ours, "`rsyslogd`", theirs)
        row("the same as a text summary", as_text, "`rsyslogd`", theirs)

    def normalizing(self):
        def files(n):
            return self.saved("a.rulebase", inputs.rulebase(n)), self.saved("a.log", inputs.rulebase_lines(n, MESSAGES))

        path, log = files(1000)
        real = ["sh", "-c", '"$0" -r "$1" -e json < "$2"', require("lognormalizer"), path, log]
        ours, theirs, fewer = seconds(5, self.replay(path, log), real, self.replay(*files(100)))
        row("`eval --events`, a rulebase of 1,000 rules", ours, "`lognormalizer`", theirs)
        row("`eval --events`, a rulebase of 1,000 rules", ours, "100 rules", fewer)

    def comparing(self):
        rules, log = inputs.routes(), self.saved("a.log", inputs.traffic(MESSAGES))
        old, new = (self.saved("rsyslog.conf", text) for text in (rules, rules.replace("<= 4", "<= 3", 1)))
        ours, one = seconds(5, [self.rulels, "diff", old, new, "--events", log], self.replay(old, log, "text"))
        row("`diff --events`, 30 rsyslog rules", ours, "one summary", one)
        rules = inputs.rsyslog(1000)
        old, new = (self.saved("rsyslog.conf", text) for text in (rules, rules.replace('"site60d"', '"site60e"')))
        ours, check = seconds(5, [self.rulels, "diff", old, new], [self.rulels, "check", old])
        row("`diff` without a log, 1,000 lines", ours, "`check`", check)

    def formatting(self):
        path = self.saved("rsyslog.conf", inputs.rsyslog(10_000))
        check = [self.rulels, "check", path]
        ours, theirs = seconds(7, [self.rulels, "format", "--check", path], check)
        row("`format`, 10,000 lines", ours, "`check`", theirs)

    def templates(self):
        many, one = (self.saved("rsyslog.conf.j2", inputs.template(n)) for n in (70, 1))
        ours, fewer = seconds(7, [self.rulels, "check", many], [self.rulels, "check", one])
        row("`check`, a template with 70 conditionals", ours, "one conditional", fewer)

    def memory(self):
        path = self.saved("rsyslog.conf", inputs.rsyslog(500))
        with Typist([self.rulels], path, path.read_text() + "\n") as typist:
            sizes, typed = [], ""
            for number in range(10_000):
                text = f'if re_match($msg, "a{number}") then set $.v{number} = "{number}'
                typist.edit(500, 0, len(typed), typed := text + '";' * (number % 2))
                if number in (999, 9999):
                    sizes.append(typist.megabytes())
        row("server memory after 10,000 edits", sizes[1], "after 1,000", sizes[0], "MB")


def main():
    parts = [
        "typing",
        "checking",
        "matching",
        "routing",
        "normalizing",
        "comparing",
        "formatting",
        "templates",
        "memory",
    ]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all)")
    ours = Path(sys.executable).with_name("rulels")
    parser.add_argument("--rulels", default=ours, metavar="PROGRAM", help="measure another installation")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {', '.join(unknown)}")
    # As in an installed package, even where PYTHONDONTWRITEBYTECODE is set.
    compileall.compile_dir(ROOT / "rulels", quiet=1)
    print("| work | rulels | compared with | ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), options.rulels)
        for part in options.parts or parts:
            getattr(benchmark, part)()


if __name__ == "__main__":
    main()
