"""The verdicts that the checker's tests rely on are those of `rsyslogd -N1`."""

import re
import subprocess

import pytest

from tests.dialects.rsyslog.verdicts import LOADS, REFUSED, SPLIT_LOADS, SPLIT_REFUSED, parts
from tests.support import require, write_files

HARMLESS = re.compile(r"config validation run|warnings occurred|treated as|deprecated|no working or|no listeners")


def complaints(text, folder):
    # Without an action, the daemon stops before it looks at inputs.
    (folder / "rsyslog.conf").write_text(f"{text}\n*.* ./last.log\n", encoding="utf-8")
    command = [require("rsyslogd"), "-N1", "-f", "rsyslog.conf"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=20, text=True, errors="replace")
    return [line for line in done.stderr.splitlines() if not HARMLESS.search(line)]


@pytest.mark.parametrize("text", LOADS)
def test_the_daemon_loads_it(text, tmp_path):
    assert complaints(text, tmp_path) == []


@pytest.mark.parametrize("text", [text for text, _, _ in REFUSED])
def test_the_daemon_refuses_it(text, tmp_path):
    assert complaints(text, tmp_path)


@pytest.mark.parametrize("texts", [*SPLIT_LOADS, *SPLIT_REFUSED])
def test_the_daemon_reads_all_files_as_one_text(texts, tmp_path):
    write_files(tmp_path, parts(texts[1:]))
    assert bool(complaints(texts[0], tmp_path)) == (texts in SPLIT_REFUSED)
