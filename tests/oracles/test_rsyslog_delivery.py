"""What the warnings about delivery say will happen is what rsyslogd does. Each test also runs the repaired form."""

import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest

from tests.support import Harness, require

rsyslog = Harness("rsyslog")
MESSAGE = b'<134>Jan  1 00:00:00 shop: @cee: {"paid": 1}'
ALL = 'action(type="omfile" file="{dir}/all")\n'
_PATIENCE = 20
# How long to wait for what should never come.
_QUIET_SECONDS = 1


class Daemon:
    """Takes messages on a socket in its folder. `server` is a loopback port that listens only after `start_server`."""

    def __init__(self, folder, udp):
        self.folder = folder
        self.server = socket.socket(type=socket.SOCK_DGRAM if udp else socket.SOCK_STREAM)
        self.server.bind(("127.0.0.1", 0))

    def start(self, rules, socket_parameters):
        head = f'module(load="imuxsock" sysSock.name="{{dir}}/log" {socket_parameters})\n'
        text = 'global(workDirectory="{dir}")\n' + head + rules
        self.text = text.replace("{dir}", str(self.folder)).replace("{port}", str(self.server.getsockname()[1]))
        (self.folder / "c").write_text(self.text)
        command = [require("rsyslogd"), "-n", "-f", "c", "-i", self.folder / "pid"]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def send(self, message=MESSAGE, times=1):
        assert _until((self.folder / "log").exists, _PATIENCE)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
            for _ in range(times):
                client.sendto(message, str(self.folder / "log"))

    def lines(self, word=b"paid"):
        path = self.folder / "all"
        return [line for line in path.read_bytes().splitlines() if word in line] if path.exists() else []

    def wrote(self, count, *, expected):
        return _until(lambda: len(self.lines()) >= count, _PATIENCE if expected else _QUIET_SECONDS)

    def received(self, *, expected):
        self.server.settimeout(_PATIENCE if expected else 2 * _QUIET_SECONDS)
        with suppress(TimeoutError):
            if self.server.type == socket.SOCK_DGRAM:
                return self.server.recv(9999)
            with self.server.accept()[0] as connection:
                connection.settimeout(self.server.gettimeout())
                return connection.recv(9999)
        return b""

    def warns(self, code):
        return code in rsyslog.codes(self.text)


def _until(happened, seconds):
    deadline = time.monotonic() + seconds
    while not happened() and time.monotonic() < deadline:
        time.sleep(0.01)
    return happened()


@pytest.fixture
def run(tmp_path_factory):
    @contextmanager
    def running(rules, *, udp=False, listening=False, socket_parameters=""):
        daemon = Daemon(tmp_path_factory.mktemp("d"), udp)
        with daemon.server:
            if listening:
                daemon.server.listen()
            daemon.start(rules, socket_parameters)
            try:
                yield daemon
            finally:
                daemon.process.kill()
                daemon.process.wait()

    return running


def forward(parameters):
    return f'local0.* action(type="omfwd" target="127.0.0.1" port="{{port}}" protocol="tcp" {parameters})\n'


both_ways = pytest.mark.parametrize("sound", [False, True])


@both_ways
def test_endless_retry_holds_up_a_local_file(run, sound):
    with run(forward('action.resumeRetryCount="-1"' + sound * ' queue.type="LinkedList"') + ALL) as daemon:
        daemon.send()
        daemon.wrote(1, expected=sound)
        daemon.send()
        assert daemon.wrote(2, expected=sound) == sound != daemon.warns("retry-without-queue")


@both_ways
def test_a_disk_queue_without_retries_keeps_nothing(run, sound):
    queue = 'queue.type="LinkedList" queue.filename="q" action.resumeInterval="1"'
    with run(forward(queue + sound * ' action.resumeRetryCount="-1"') + ALL) as daemon:
        daemon.send()
        assert daemon.wrote(1, expected=True)
        time.sleep(2 * _QUIET_SECONDS)
        daemon.server.listen()
        assert (b"paid" in daemon.received(expected=sound)) == sound != daemon.warns("queue-without-retry")


def test_one_at_sign_sends_in_clear_text(run):
    with run("$ActionSendStreamDriverMode 1\nlocal0.* @127.0.0.1:{port}\n", udp=True) as daemon:
        daemon.send()
        assert b"paid" in daemon.received(expected=True) and daemon.warns("ignored-setting")


def test_a_mode_below_the_forward_leaves_it_in_clear_text(run):
    with run("local0.* @@127.0.0.1:{port}\n$ActionSendStreamDriverMode 1\n", listening=True) as daemon:
        daemon.send()
        assert b"paid" in daemon.received(expected=True) and daemon.warns("directive-too-late")


def test_a_mode_without_a_driver_sends_nothing(run):
    with run(forward('streamDriverMode="1"'), listening=True) as daemon:
        daemon.send()
        assert not daemon.received(expected=False) and daemon.warns("unusable-tls")


@both_ways
def test_a_burst_needs_an_interval(run, sound):
    limit = 'sysSock.rateLimit.burst="2"' + sound * ' sysSock.rateLimit.interval="60"'
    with run(ALL, socket_parameters=limit) as daemon:
        daemon.send(times=5)
        assert daemon.wrote(5, expected=not sound) != sound != daemon.warns("ignored-setting")


@both_ways
def test_a_modifier_with_a_queue_comes_too_late(run, sound):
    queue = "" if sound else 'queue.type="LinkedList" queue.minDequeueBatchSize="2"'
    rules = f'module(load="mmjsonparse")\naction(type="mmjsonparse" {queue})\nif $!paid == 1 then {ALL}'
    with run(rules) as daemon:
        daemon.send()
        assert daemon.wrote(1, expected=sound) == sound != daemon.warns("queued-modifier")


def test_a_umask_takes_permissions_away(run):
    with run("$Umask 0027\n$FileCreateMode 0644\n*.* {dir}/all\n") as daemon:
        daemon.send()
        assert daemon.wrote(1, expected=True) and (daemon.folder / "all").stat().st_mode & 0o777 == 0o640
        assert daemon.warns("ignored-setting")


@both_ways
def test_the_file_mode_of_the_module_misses_an_old_action(run, sound):
    module = '$Umask 0000\nmodule(load="builtin:omfile" fileCreateMode="0600")\n'
    with run(module + (ALL if sound else "*.* {dir}/all\n")) as daemon:
        daemon.send()
        assert daemon.wrote(1, expected=True)
        assert ((daemon.folder / "all").stat().st_mode & 0o777 == 0o600) == sound != daemon.warns("ignored-setting")


@both_ways
def test_statistics_reach_a_ruleset_only_as_messages(run, sound):
    switch = "on" if sound else "off"
    module = f'module(load="impstats" interval="1" log.file="{{dir}}/s" log.syslog="{switch}" ruleset="r")\n'
    with run(module + f'ruleset(name="r") {{ {ALL} }}\nmail.* {{dir}}/mail\n') as daemon:
        assert _until((daemon.folder / "s").exists, _PATIENCE)
        arrived = _until(lambda: daemon.lines(b"origin="), _PATIENCE if sound else _QUIET_SECONDS)
        assert bool(arrived) == sound != daemon.warns("ignored-setting")


def test_the_mode_for_senders_leaves_a_listener_in_clear_text(run):
    listener = 'module(load="imtcp")\ninput(type="imtcp" address="127.0.0.1" port="0" listenPortFileName="{dir}/p")\n'
    with run("$ActionSendStreamDriverMode 1\n" + listener + ALL) as daemon:
        port = daemon.folder / "p"
        assert _until(lambda: port.exists() and port.read_text(), _PATIENCE)
        with socket.create_connection(("127.0.0.1", int(port.read_text()))) as client:
            client.sendall(MESSAGE + b"\n")
        assert daemon.wrote(1, expected=True) and daemon.warns("ignored-setting")


def reading(file, parameters):
    return f'module(load="imfile" timeoutGranularity="1")\ninput(type="imfile" file="{{dir}}/{file}" {parameters})\n'


def test_forwarding_cuts_a_long_tag(run):
    with run(reading("in", f'tag="{"a" * 40}:"') + "local0.* @127.0.0.1:{port}\n", udp=True) as daemon:
        (daemon.folder / "in").write_text("paid\n")
        assert b" " + b"a" * 32 + b" paid" in daemon.received(expected=True) and daemon.warns("tag-cut-short")


def test_a_file_input_that_reads_its_own_output_never_ends(run):
    with run(reading("all", 'tag="a:"') + ALL) as daemon:
        daemon.send()
        assert daemon.wrote(5, expected=True) and daemon.warns("forwarding-loop")


def test_a_read_timeout_does_not_release_the_last_indented_record(run):
    with run(reading("in", 'tag="a:" readMode="2" readTimeout="1"') + ALL) as daemon:
        (daemon.folder / "in").write_text("paid 1\npaid 2\n")
        assert daemon.wrote(1, expected=True)
        time.sleep(3)
        assert len(daemon.lines()) == 1 and daemon.warns("ignored-setting")


@both_ways
def test_a_repeated_rule_writes_twice(run, sound):
    with run("local0.* {dir}/all\n" * (1 if sound else 2)) as daemon:
        daemon.send()
        assert daemon.wrote(1, expected=True)
        assert daemon.wrote(2, expected=not sound) != sound != daemon.warns("repeated-rule")


@both_ways
def test_queue_directives_serve_one_action(run, sound):
    queue = "$ActionQueueType LinkedList\n$ActionResumeRetryCount -1\n$ActionResumeInterval 1\n"
    rules = queue + "mail.* @@127.0.0.1:{port}\n" + sound * queue + "local0.* @@127.0.0.1:{port}\n"
    with run(rules + ALL) as daemon:
        daemon.send()
        assert daemon.wrote(1, expected=True)
        time.sleep(2 * _QUIET_SECONDS)
        daemon.server.listen()
        assert (b"paid" in daemon.received(expected=sound)) == sound != daemon.warns("directive-used-up")


@pytest.mark.parametrize(
    "action",
    [
        ":omfile:$c",
        'action(type="omfile" file="{dir}/all" rotation.sizeLimit="500" rotation.sizeLimitCommand="{dir}/turn")',
    ],
)
@both_ways
def test_a_second_action_misses_the_rotation(run, action, sound):
    rules = f"local0,local1.* {action}\n" if sound else f"local0.* {action}\nlocal1.* {action}\n"
    with run("$outchannel c,{dir}/all,500,{dir}/turn\n" + rules) as daemon:
        command, old = daemon.folder / "turn", daemon.folder / "old"
        command.write_text(f"#!/bin/sh\nmv {daemon.folder}/all {old}\n")
        command.chmod(0o700)
        daemon.send()
        assert daemon.wrote(1, expected=True)
        daemon.send(b"<142>shop: " + b"a" * 500)
        assert _until(lambda: daemon.lines(b"aaaa"), _PATIENCE)
        # The size is looked at with the next write.
        daemon.send(b"<142>shop: more")
        assert _until(old.exists, _PATIENCE)
        daemon.send()
        assert _until(lambda: daemon.lines() or old.read_bytes().count(b"paid") == 2, _PATIENCE)
        assert bool(daemon.lines()) == sound != daemon.warns("shared-file")
