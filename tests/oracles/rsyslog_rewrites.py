"""What the real rsyslogd makes of a configuration, in a form that must not change when it is modernized."""

import re
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from rulels.dialects.rsyslog.model.actions import action_settings
from rulels.dialects.rsyslog.syntax import nodes
from tests.oracles.rsyslog_daemon import serve
from tests.support import require

# Ports that stand for the test's own listeners on loopback.
UDP_PORT, TCP_PORT = "60514", "60601"
_QUEUE_SETTING = re.compile(r"queue\.c: (queue\.\w+(?:\.timeout)?):? (.*)")


def validation(path):
    """From `rsyslogd -N1`: its exit status, and the settings of each queue that is not direct."""
    run = partial(subprocess.run, cwd=path.parent, capture_output=True, timeout=20, check=False)
    command = [require("rsyslogd"), "-N1", "-f", path]
    queues = []
    for dump in run([*command, "-d"]).stdout.decode(errors="replace").split("parameter dump:")[1:]:
        settings = dict(reversed(_QUEUE_SETTING.findall(dump)))
        if "Direct" not in settings["queue.type"]:
            # This one counts only with a least batch size, which no directive sets.
            del settings["queue.mindequeuebatchsize.timeout"]
            # With severity 8 nothing is ever discarded, wherever the mark is.
            if settings["queue.discardseverity"] == "8":
                del settings["queue.discardmark"]
            queues.append(settings)
    return run(command).returncode, queues


def deliveries(config, messages, files=None, by="imtcp"):
    """The bytes and mode of each file written, and what was forwarded to the two ports."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        top = Path(folder)
        for name, text in (files or {}).items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(text.replace("/out/", f"{top}/out/"))
        udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        udp.bind(("127.0.0.1", 0))
        tcp = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        for written, listener in ((UDP_PORT, udp), (TCP_PORT, tcp)):
            config = config.replace(written, str(listener.getsockname()[1]))
            listener.setblocking(False)
        serve(top, config, messages, by)
        found = {
            str(path.relative_to(top)): (path.stat().st_mode, path.read_bytes() if path.is_file() else b"")
            for path in (top / "out").rglob("*")
        }
        connections = [stack.enter_context(connection) for connection, _ in _until_empty(tcp.accept)]
        streams = [stack.enter_context(connection.makefile("rb")).read() for connection in connections]
        return found, sorted(_until_empty(lambda: udp.recv(65536))), sorted(streams)


def _until_empty(receive):
    while True:
        try:
            yield receive()
        except BlockingIOError:
            return


def written_settings(model):
    """For each action that delivers, what the model says of it."""
    found = [action_settings(model, statement) for statement in model.in_force_at if _delivers(statement.node)]
    return [{"type": settings.module, **settings} for settings in found]


def _delivers(node):
    if isinstance(node, nodes.LegacyAction):
        return node.form != "discard"
    return isinstance(node, nodes.Object) and node.kind == "action"


def lost_settings(old_actions, new_actions):
    """Those that an action no longer has, unless they had no effect."""
    return [
        (key, value)
        for before, after in zip(old_actions, new_actions, strict=True)
        for key, value in before.items()
        if after.get(key) != value.replace("2.000", "2000") and value not in ("off", "0")
        if key != "dynafilecachesize" or "dynafile" in before
    ]
