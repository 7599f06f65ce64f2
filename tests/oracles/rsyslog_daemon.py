"""Runs the real rsyslogd on loopback, and returns the files that it wrote."""

import socket
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

OUT = "/out/"
# What stands for the temporary folder in the path of an input file or socket.
IN = "/in/"
_SECONDS = 20
_LAST = b"<13>rulels-last-message"
_IN_ORDER = 'main_queue(queue.workerThreads="1")\n'
_HEAD = """\
global(net.enableDNS="off")
module(load="imtcp")
input(type="imtcp" address="127.0.0.1" port="0" listenPortFileName="{top}/port")
if $rawmsg == "{last}" then {{ action(type="omfile" file="{top}/done") stop }}
"""


def run_daemon(config, messages, files=None, by="imtcp"):
    """Send each message (bytes) through `config`, whose files must be under `OUT`. Gives `{file: bytes written}`.

    `by` may also be imfile or imuxsock, which `config` must then have on `IN` + `source`.
    """
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder)
        for name, text in (files or {}).items():
            (top / name).write_text(text)
        serve(top, _IN_ORDER + config, messages, by)
        written = (path for path in (top / "out").rglob("*") if path.is_file())
        return {f"/{path.relative_to(top)}": path.read_bytes() for path in written}


def serve(top, config, messages, by="imtcp"):
    """In the folder `top`. Gives the seconds from the first byte sent until the last message was routed."""
    config = config.replace(OUT, f"{top}{OUT}").replace(IN, f"{top}/")
    (top / "main.conf").write_text(_HEAD.format(top=top, last=_LAST.decode()) + config)
    if by == "imfile":
        (top / "source").write_bytes(b"".join(line + b"\n" for line in [*messages, _LAST]))
    framed = b"".join(b"%d %s" % (len(each), each) for each in [*messages, _LAST])
    command = ["rsyslogd", "-n", "-f", top / "main.conf", "-i", top / "pid"]
    environment = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "TZ": "UTC", "LC_ALL": "C"}
    with (top / "said").open("wb") as said:
        daemon = subprocess.Popen(command, cwd=top, env=environment, stdout=said, stderr=said)
        try:
            with _wait_for(partial(_connect, top), daemon, top) as connection:
                started = time.perf_counter()
                if by == "imtcp":
                    connection.sendall(framed)
                elif by == "imuxsock":
                    _send_locally(top / "source", [*messages, _LAST])
            _wait_for((top / "done").exists, daemon, top)
            took = time.perf_counter() - started
            daemon.terminate()
            daemon.wait(_SECONDS)
        finally:
            daemon.kill()
            daemon.wait()
    complaints = (top / "said").read_text(errors="replace")
    assert "error during parsing" not in complaints, complaints
    return took


def _send_locally(path, messages):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.settimeout(_SECONDS)
        for message in messages:
            sender.sendto(message, str(path))


def _connect(top):
    """None until the daemon listens, which is a moment after it has written down its port."""
    try:
        return socket.create_connection(("127.0.0.1", int((top / "port").read_text())), _SECONDS)
    except FileNotFoundError, ValueError, ConnectionRefusedError:
        return None


def _wait_for(attempt, daemon, top):
    deadline = time.monotonic() + _SECONDS
    while daemon.poll() is None and time.monotonic() < deadline:
        if found := attempt():
            return found
        time.sleep(0.002)
    said = (top / "said").read_text(errors="replace")
    raise AssertionError(f"rsyslogd did not get through (exit status {daemon.poll()}): {said}")
