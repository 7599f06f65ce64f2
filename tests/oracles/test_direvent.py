"""Compares verdicts, and the handlers that events start, with the installed direvent, in temporary folders."""

import os
import random
import re
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from rulels.dialects.direvent.syntax.strings import encode
from tests.support import SAMPLES, Harness, require

direvent = Harness("direvent")
INHERITED = {"PATH": "/usr/bin:/bin", "KEPT": "1"}
# Writes its folder, its arguments and its environment to a file of its own.
RECORDER = '{ pwd; cat /proc/$$/cmdline; echo; cat /proc/$$/environ; } >"%s/$$"; exit\n'
SLIPS = ["", "", *"\"'(){};,#\\*= \n", "/*", "//", "\\\n", "0", "x"]
WORDS = [
    " ",
    " ",
    "a",
    '"',
    "'",
    "$file",
    '"$file"',
    "${file}.x",
    "$none",
    "${none:-b c}",
    "${file:+y}",
    "${v:=w}",
    "$v",
]
WORDS += ["\\\\", "\\t", "\\ ", '\\"', "\\$", "\\x41", "'$file'", '""', "$genev_name", "$sysev_code", "$KEPT", "|"]
NAMES = ["a.txt", "B.TXT", "my  doc.c", "it's", ".hidden", "7-up]", 'x"y"z', "a\\b"]
PATTERNS = [
    "*.txt",
    "!*.txt",
    "?.*",
    "[!a-c]*",
    "[[:digit:]]*",
    "*[]]",
    "[a\\-c]*",
    "[z-a]*",
    "a\\b",
    "a\\\\*",
    "[a",
    ".*",
]
PATTERNS += ["/txt$/i", "!/^\\./", "/^(a|my)/", "/^a\\|B/b", "/\\w{2} +/", "/[\\d]/", "/(.)\\1/"]
EVENTS = ["create", "write", "attrib", "delete", "CREATE", "MOVED_TO", "MOVED_FROM", "CLOSE_WRITE", "OPEN", "MODIFY"]
CHANGES = ["A=$file", "-KEPT", "-KEPT=2", "PATH+=:/x", "PATH=+/y:", "NEW+=:z", "KEPT", "-DIREVENT_FILE", "B='q r'"]


@pytest.fixture(scope="module")
def program():
    return require("direvent")


@pytest.fixture(scope="module")
def settings(program):
    said = subprocess.run([program, "--version"], capture_output=True, text=True, timeout=10).stdout
    version = re.search(r"\d+\.\d+", said)[0]
    return f'[direvent]\nversion = "{version}"\n[env]\n' + "".join(
        f'{name} = "{value}"\n' for name, value in INHERITED.items()
    )


def refused(program, path):
    """`--lint` exits with 0 after most errors, so its messages decide."""
    done = subprocess.run([program, "--lint", path], capture_output=True, text=True, errors="replace", timeout=10)
    return bool(done.returncode) or any("warning" not in line for line in re.findall(r"\.conf:\d.*", done.stderr))


def test_verdicts_on_slips(program, settings, tmp_path):
    # direvent looks up the account, which a checker cannot.
    sample = re.sub(r" *user .*\n", "", (SAMPLES / "direvent" / "direvent.conf").read_text())
    chance, path, verdicts, differences = random.Random(5), tmp_path / "direvent.conf", set(), []
    for _ in range(400):
        at = chance.randrange(len(sample))
        text = sample[:at] + chance.choice(SLIPS) + sample[at + chance.randrange(2) :]
        path.write_text(text)
        verdicts.add(real := refused(program, path))
        if real != bool(direvent.error_lines(text.encode(), settings=settings)):
            differences.append((real, text[max(0, at - 30) : at + 30]))
    assert differences == []
    assert verdicts == {True, False}


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "direvent does not answer"
        time.sleep(0.005)


class Daemon:
    def __init__(self, process, folder):
        self.process = process
        self.folder = folder
        self.pings = 0

    def settle(self):
        """Events are handled in order, so all earlier handlers have started once a later one has run."""
        self.pings += 1
        ping = self.folder / "ping" / str(self.pings)

        def answered():
            ping.touch()
            return (self.folder / "pong" / ping.name).exists()

        wait_for(answered)
        wait_for(lambda: not any(map(is_running, self.children())))

    def children(self):
        return Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text().split()

    def started(self):
        """The folder, arguments and environment of each handler since the last call."""
        self.settle()
        found = []
        for record in (self.folder / "records").iterdir():
            folder, _, rest = record.read_text().partition("\n")
            arguments, _, variables = rest.rpartition("\0\n")
            found.append((folder, arguments.split("\0"), sorted(filter(None, variables.split("\0")))))
            record.unlink()
        return sorted(found)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@contextmanager
def running(program, folder, text):
    for name in ("ping", "pong", "records"):
        (folder / name).mkdir()
    (folder / "recorder").write_text(RECORDER % (folder / "records"))
    ping = (
        f'watcher {{ path {folder}/ping; event attrib; option (nowait); command "/bin/touch {folder}/pong/$file"; }}\n'
    )
    (folder / "direvent.conf").write_text(text + ping)
    command = [program, "--foreground", folder / "direvent.conf"]
    with subprocess.Popen(command, env=INHERITED, stderr=subprocess.DEVNULL) as process:
        try:
            daemon = Daemon(process, folder)
            daemon.settle()
            yield daemon
        finally:
            process.kill()


def watcher(folder, path, statements, words, *, shell=False):
    command = RECORDER.replace('"', "") % (folder / "records") if shell else f"/bin/sh {folder}/recorder "
    options = "nowait, shell" if shell else "nowait"
    return f'watcher {{ path {path}; {statements} option ({options}); command "{encode(command + words)}"; }}\n'


def strings(texts):
    return "(" + ", ".join(f'"{encode(text)}"' for text in texts) + ")"


def predicted(evaluator, path, events):
    found = []
    for event in events:
        data = evaluator.run({"path": str(path), "event": event}).data
        for arguments, handler in zip(data["runs"], data["handlers"], strict=True):
            found.append((handler["folder"], arguments, sorted(map("=".join, handler["environment"].items()))))
    return sorted(found)


def life_of(path, outside):
    """Does one thing after another to a file, and yields the events of each."""
    os.mknod(path)
    yield ["CREATE"]
    os.truncate(path, 1)
    yield ["MODIFY"]
    path.chmod(0o640)
    yield ["ATTRIB"]
    os.close(os.open(path, os.O_WRONLY))
    yield ["OPEN", "CLOSE_WRITE"]
    path.rename(outside)
    yield ["MOVED_FROM"]
    outside.rename(path)
    yield ["MOVED_TO"]
    path.unlink()
    yield ["DELETE"]


def compare(program, settings, folder, text, paths, *, steps=7):
    evaluator, count = direvent.analyse(text, settings=settings).evaluator(None), 0
    with running(program, folder, text) as daemon:
        for path in paths:
            for _, events in zip(range(steps), life_of(path, folder / "outside"), strict=False):
                real = daemon.started()
                assert predicted(evaluator, path, events) == real, (path.name, events)
                count += len(real)
    assert count > 0


def test_arguments_and_environment(program, settings, tmp_path):
    chance, text = random.Random(7), ""
    for index in range(50):
        changes = [*chance.choice([[], [], ["-"], ["--"]]), *chance.sample(CHANGES, 2)]
        words = f"{index} " + "".join(chance.choices(WORDS, k=chance.randint(1, 5)))
        statements = f"event create; environ {strings(changes)};"
        text += watcher(tmp_path, tmp_path / "in", statements, words, shell=index % 3 == 0)
    (tmp_path / "in").mkdir()
    compare(program, settings, tmp_path, text, [tmp_path / "in" / name for name in NAMES], steps=1)


def test_patterns(program, settings, tmp_path):
    text = "".join(
        watcher(tmp_path, tmp_path / "in", f"event create; file {strings([pattern])};", str(index))
        for index, pattern in enumerate(PATTERNS)
    )
    (tmp_path / "in").mkdir()
    compare(program, settings, tmp_path, text, [tmp_path / "in" / name for name in NAMES], steps=1)


def test_events_and_depths(program, settings, tmp_path):
    chance, text, paths = random.Random(11), "", []
    for name, depth in (("flat", ""), ("one", "recursive 1"), ("all", "recursive")):
        (tmp_path / name / "a" / "b").mkdir(parents=True)
        paths += [tmp_path / name / below / "x" for below in ("", "a", "a/b")]
        for index in range(5):
            events = f"event {strings(chance.sample(EVENTS, index))};" if index else ""
            words = f"{index} <$genev_name,$genev_code,$sysev_name,$sysev_code>"
            # The daemon's own reading of the folders must start no handler.
            text += watcher(tmp_path, f"{tmp_path / name} {depth}", events + (' file "x";' if index else ""), words)
    compare(program, settings, tmp_path, text, paths)


def test_a_path_that_is_a_file(program, settings, tmp_path):
    (tmp_path / "in").mkdir()
    path = tmp_path / "in" / "x"
    text = "".join(watcher(tmp_path, path, f"event {name};", f"{name} <$file,$sysev_name>") for name in EVENTS)
    compare(program, settings, tmp_path, text, [path], steps=5)
