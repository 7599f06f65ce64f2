import os
from pathlib import Path

import pytest

from rulels.core import limits
from rulels.core.includes import locate
from rulels.workspace.files import Files
from rulels.workspace.host import WatchingHost
from rulels.workspace.settings import Settings
from tests.support import Harness, write_files

RSYSLOG = Harness("rsyslog")
BROKEN = 'action(type="omfile" flie="/var/log/a")\n'


def located(home, name, **settings):
    return locate(WatchingHost(Files(), Settings(**settings), {}), home, name)


@pytest.mark.parametrize(
    ("name", "copy"),
    [
        ("/etc/rsyslog.d/*.conf", "rsyslog.d/*.conf"),
        ("/usr/local/etc/rsyslog.d/a.conf", "rsyslog.d/a.conf"),
        ("/etc/rsyslog.d/*/x.conf", "rsyslog.d/*/x.conf"),
        ("/etc/extra.conf", "extra.conf"),
        ("sub/../extra.conf", "extra.conf"),
    ],
)
def test_a_checkout_stands_for_the_daemons_folders(tmp_path, name, copy):
    write_files(tmp_path, {"rsyslog.d/a.conf": "", "extra.conf": ""})
    assert located(tmp_path, name) == tmp_path / copy


def test_a_side_file_among_the_drop_ins_may_lie_beside_the_file_that_names_it(tmp_path):
    write_files(tmp_path, {"ssh.rb": "", "app.conf": ""})
    assert located(tmp_path, "/etc/rsyslog.d/ssh.rb") == tmp_path / "ssh.rb"
    assert located(tmp_path, "/etc/rsyslog.d/app.conf") is None


@pytest.mark.parametrize(("folder", "codes"), [("rsyslog.d", ["include-not-visible"]), ("rsyslog.d/hooks", [])])
def test_an_absent_hook_folder_draws_no_note(folder, codes):
    assert RSYSLOG.codes(f"$IncludeConfig /etc/{folder}/*.conf\n*.* /a;DefinedThere\n") == codes


def test_a_checkout_is_never_mixed_with_this_machines_etc(tmp_path):
    (tmp_path / "rsyslog.d").mkdir()
    assert located(tmp_path, "/etc/passwd") is None


def test_root_holds_every_absolute_path(tmp_path):
    (tmp_path / "etc").mkdir()
    assert located(tmp_path / "home", "/../../etc/a.conf", root=tmp_path) == tmp_path / "etc/a.conf"
    assert located(tmp_path / "home", "/usr/a.conf", root=tmp_path) is None


def test_an_error_deep_down_is_echoed_once_on_each_include_line():
    files = {"a.conf": 'include(file="b.conf")\n', "b.conf": BROKEN * 2}
    found = RSYSLOG.diagnostics('include(file="a.conf")\n', files=files)
    echoes = [each.source.name for each in found if each.finding.code == "error-in-include"]
    assert sorted(echoes) == ["a.conf", "rsyslog.conf"]


def test_a_pipe_is_refused_without_blocking(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    RSYSLOG.fires("unreadable-include", f'include(file="{tmp_path}/pipe")', says="a pipe")


def test_a_loop_of_links_is_refused(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    RSYSLOG.fires("unreadable-include", f'include(file="{tmp_path}/loop")', says="symbolic links")


def test_depth_has_a_limit():
    files = {f"{n}.conf": f'include(file="{n + 1}.conf")\n' for n in range(limits.INCLUDE_DEPTH + 5)}
    RSYSLOG.fires("include-limit", 'include(file="0.conf")', files=files, says="deep")


def test_includes_that_double_at_each_level_end_at_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "INCLUDE_COUNT", 100)
    files = {f"{n}.conf": f'include(file="{n + 1}.conf")\n' * 2 for n in range(40)} | {"40.conf": ""}
    RSYSLOG.fires("include-limit", 'include(file="0.conf")', files=files, says="100 files")


@pytest.mark.parametrize("name", ["/etc/passwd", "/etc/*.conf", "/usr/share/*", "/var/log/a", "/opt/a"])
def test_a_checkout_never_reads_this_machines_own_folders(tmp_path, name):
    assert located(tmp_path, name) is None


def test_an_installed_main_file_does():
    assert located(Path("/etc"), "/usr/a.conf") == Path("/usr/a.conf")


def test_a_checkout_of_a_whole_machine_stands_for_all_its_folders(tmp_path):
    write_files(tmp_path, {"etc/rsyslog.conf": "", "opt/app/a.conf": ""})
    assert located(tmp_path / "etc", "/opt/app/a.conf") == tmp_path / "opt/app/a.conf"
