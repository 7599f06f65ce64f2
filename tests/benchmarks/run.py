"""Runs rulels beside the real programs, and prints each ratio with its target as a Markdown table.

.ci/dev python -m tests.benchmarks.run [--generators DIR] [PART...]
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

COMMAND = [str(Path(sys.executable).with_name("rulels"))]
CHECK = [*COMMAND, "check"]
MESSAGES = 100_000


def measured(command):
    """The wall time of a whole process, and its peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    took = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    # `pdbtool match` tells with 1 that some line matched nothing.
    if process.returncode > ("match" in command):
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return took, usage.ru_maxrss / 1024


def seconds(runs, *works):
    """The median time of each command or timed function. They take turns, so a slow spell of the machine hits all."""
    rounds = [[work() if callable(work) else measured(work)[0] for work in works] for _ in range(runs)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def replay(rules, log, form="json"):
    return [*COMMAND, "eval", rules, "--events", log, "--format", form]


def p95(times):
    return statistics.quantiles(times, n=20)[-1]


def row(work, ours, against, theirs, target, unit="s"):
    def shown(value):
        return f"{value:.0f} MB" if unit == "MB" else f"{value:.2f} s" if value >= 1 else f"{value * 1000:.0f} ms"

    verdict = "met" if ours <= target * theirs else "**missed**"
    print(
        f"| {work} | {shown(ours)} | {against}: {shown(theirs)} | {ours / theirs:.2f} | {target} | {verdict} |",
        flush=True,
    )


class Benchmark:
    def __init__(self, folder, made):
        self.folder, self.made = folder, made
        self.rsyslogd, self.pdbtool = require("rsyslogd"), require("pdbtool")

    def saved(self, name, text):
        """Each in a folder of its own, as a main file beside it would be read to see whether it includes this one."""
        path = Path(tempfile.mkdtemp(dir=self.folder), name)
        path.write_text(text)
        return path

    def _typed(self, what, path, places, against, theirs, target):
        """At each place, type a text letter by letter and rub it out, with a hover and a completion each time."""
        keys, hovers, completions = [], [], []
        with Typist(COMMAND, path, path.read_text()) as typist:
            for line, column, text in places:
                steps = [(at, 0, letter) for at, letter in enumerate(text, column)]
                for at, removed, letter in steps + [(at, 1, "") for at, _, _ in reversed(steps)]:
                    keys.append(typist.edit(line, at, removed, letter))
                    hovers.append(typist.ask("hover", line, at))
                    completions.append(typist.ask("completion", line, at + len(letter)))
        row(f"keystroke, p95, {what}", p95(keys), against, theirs, target)
        row(f"hover, p95, {what}", p95(hovers), "the keystroke", p95(keys), 1)
        row(f"completion, p95, {what}", p95(completions), "the keystroke", p95(keys), 1)

    def typing(self):
        path = self.saved("rsyslog.conf", self.made.rsyslog(10_000))
        lines = path.read_text().splitlines()
        blank, condition = (next(n for n in range(5000, 10_000) if lines[n].startswith(mark)) for mark in ("}", "if "))
        places = [(blank, 1, ' if $msg contains "disk" then stop'), (condition, 3, '$hostname == "a" and ')]
        [theirs] = seconds(15, [self.rsyslogd, "-N1", "-f", path])
        self._typed("10,000 lines of rsyslog", path, places, "`rsyslogd -N1`", theirs, 2)

        path = self.saved("rules.pdb", self.made.database(1000))
        lines = path.read_text().splitlines()
        pattern = next(n for n in range(len(lines) // 2, len(lines)) if "@</pattern>" in lines[n])
        places = [
            (pattern, lines[pattern].index("</pattern>"), " in @NUMBER:n@ ms"),
            (pattern + 1, len(lines[pattern + 1]), '<url a="b">c</url>'),
        ]
        [theirs] = seconds(15, [self.pdbtool, "test", path])
        self._typed("1,000 pattern rules", path, places, "`pdbtool test`", theirs, 3)

    def checking(self):
        small, medium, large = (self.saved("rsyslog.conf", self.made.rsyslog(n)) for n in (100, 10_000, 100_000))
        ours, theirs = seconds(21, [*CHECK, small], [sys.executable, "-c", "import parsimonious"])
        row("`check`, 100 lines", ours, "`import parsimonious`", theirs, 3)
        ours, theirs, fewer = seconds(5, [*CHECK, large], [self.rsyslogd, "-N1", "-f", large], [*CHECK, medium])
        row("`check`, 100,000 lines", ours, "`rsyslogd -N1`", theirs, 4)
        row("`check`, 100,000 lines", ours, "10,000 lines", fewer, 12)
        row("`check`, 100,000 lines, memory", measured([*CHECK, large])[1], "the bound", 500, 1, "MB")
        path = self.saved("rules.pdb", self.made.database(1000))
        ours, theirs = seconds(11, [*CHECK, path], [self.pdbtool, "test", path])
        row("`check`, 1,000 pattern rules", ours, "`pdbtool test`", theirs, 30)

    def matching(self):
        def files(n):
            return self.saved(f"{n}.pdb", self.made.database(n)), self.saved(
                f"{n}.log", self.made.messages(n, MESSAGES)
            )

        path, log = files(1000)
        real = [self.pdbtool, "match", "-p", path, "-f", log]
        ours, theirs, fewer = seconds(5, replay(path, log), real, replay(*files(100)))
        row("`eval --events`, 1,000 pattern rules", ours, "`pdbtool match -f`", theirs, 6)
        row("`eval --events`, 1,000 pattern rules", ours, "100 rules", fewer, 1.6)

    def routing(self):
        rules, log = inputs.routes(), self.saved("a.log", inputs.traffic(MESSAGES))

        def daemon():
            return serve(Path(tempfile.mkdtemp(dir=self.folder)), rules, log.read_bytes().splitlines())

        path = self.saved("rsyslog.conf", rules)
        ours, as_text, theirs = seconds(5, replay(path, log), replay(path, log, "text"), daemon)
        row("`eval --events`, 30 rsyslog rules", ours, "`rsyslogd`", theirs, 20)
        row("the same as a text summary", as_text, "`rsyslogd`", theirs, 20)

    def memory(self):
        path = self.saved("rsyslog.conf", self.made.rsyslog(500))
        with Typist(COMMAND, path, path.read_text() + "\n") as typist:
            sizes, typed = [], ""
            for number in range(10_000):
                text = f'if re_match($msg, "a{number}") then set $.v{number} = "{number}'
                typist.edit(500, 0, len(typed), typed := text + '";' * (number % 2))
                if number in (999, 9999):
                    sizes.append(typist.megabytes())
        row("server memory after 10,000 edits", sizes[1], "after 1,000", sizes[0], 1.1, "MB")


def main():
    parts = ["typing", "checking", "matching", "routing", "memory"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--generators", type=Path, metavar="DIR", help="take the inputs from DIR/*/make_large.py")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {', '.join(unknown)}")
    # As in an installed package, even where PYTHONDONTWRITEBYTECODE is set.
    compileall.compile_dir(ROOT / "rulels", quiet=1)
    made = inputs.ScriptedInputs(options.generators) if options.generators else inputs.Inputs()
    print("| work | rulels | compared with | ratio | target | |\n| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), made)
        for part in options.parts or parts:
            getattr(benchmark, part)()


if __name__ == "__main__":
    main()
