"""What shows only when `rulels` is a process of its own."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from rulels.cli.workers import parallel_map
from tests.support import EXAMPLE, RULELS

LINE = b"<38>Oct 11 22:14:15 web1 sshd[7]: Failed password\n"
STREAM = [*RULELS, "eval", "--format", "json", "--events"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": EXAMPLE}


@pytest.mark.parametrize("arguments", [["check"], ["test"], ["eval", "rsyslog.conf", "--line", "a"]])
def test_only_the_server_imports_lsp(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rulels", *arguments]
    ran = subprocess.run(command, cwd=EXAMPLE, capture_output=True, text=True, check=True)
    assert "parsimonious" in ran.stderr and "pygls" not in ran.stderr and "lsprotocol" not in ran.stderr


@pytest.mark.parametrize("rules", ["rsyslog.conf", "patterns/ssh.pdb"])
def test_a_closed_pipe_ends_quietly_and_leaves_no_worker(tmp_path, rules):
    (tmp_path / "a.log").write_bytes(LINE * 50_000)
    with subprocess.Popen([*STREAM, tmp_path / "a.log", rules], **PIPES) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_live_stream_is_answered_line_by_line_and_ctrl_c_ends_it_quietly():
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([*STREAM, "-", "rsyslog.conf"], preexec_fn=as_in_a_terminal, **PIPES) as process:
        process.stdin.write(LINE)
        process.stdin.flush()
        assert b"auth.log" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)


def test_a_replay_shows_progress_on_a_terminal():
    screen, terminal = pty.openpty()
    command = [*RULELS, "eval", "rsyslog.conf", "--events", "sample.log"]
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, cwd=EXAMPLE, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"Replaying" in shown and b"taken by" in shown


def test_text_that_the_terminal_cannot_show_is_escaped():
    command = [*RULELS, "eval", "rsyslog.conf", "--line", LINE.strip() + " Ж".encode() + b"\xff"]
    ran = subprocess.run(command, cwd=EXAMPLE, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (ran.returncode, ran.stderr) == (0, b"") and b"\\u0416" in ran.stdout


def test_without_a_standard_output_there_is_no_traceback():
    ran = subprocess.run(["sh", "-c", '"$@" >&-', "sh", *RULELS, "check"], cwd=EXAMPLE, capture_output=True)
    assert ran.returncode == 0 and ran.stderr.startswith(b"Checked")


def test_macos_gets_no_forked_workers(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert set(parallel_map(lambda _: os.getpid(), range(8), 4)) == {os.getpid()}
