"""What went wrong on Windows. `.ci/test-wine` runs these there too."""

import json
import subprocess
import sys

import pytest

from tests.support import RULELS, write_files


def run(folder, *arguments):
    return subprocess.run([*RULELS, *arguments], cwd=folder, stdin=subprocess.PIPE, capture_output=True)


def test_piped_text_is_utf_8(tmp_path):
    write_files(tmp_path, {"rsyslog.conf": "*.* /var/log/почта\n"})
    assert "почта".encode() in run(tmp_path, "eval", "rsyslog.conf", "--line", "a").stdout


def test_github_gets_forward_slashes(tmp_path):
    write_files(tmp_path, {"etc/rsyslog.conf": "mial.* /a\n"})
    assert b"file=etc/rsyslog.conf," in run(tmp_path, "check", "--format", "github").stdout


def test_a_daemons_paths_are_posix(tmp_path):
    write_files(tmp_path, {"direvent.conf": 'watcher { path /srv/../in; path here; command "/bin/load $file"; }\n'})
    result = json.loads(run(tmp_path, "eval", "direvent.conf", "--line", "create /in/a", "--format", "json").stdout)
    assert (result["runs"], result["handlers"][0]["folder"]) == ([["/bin/load", "a"]], "/in")


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere the shell expands wildcards")
def test_wildcards_are_expanded(tmp_path):
    write_files(tmp_path, {"[a]/rsyslog.conf": "*.* /a\n", "[a]/direvent.conf": ""})
    assert len(json.loads(run(tmp_path, "check", "[a]/*.conf", "--format", "json").stdout)["files"]) == 2
