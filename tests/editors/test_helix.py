"""The manual's lines for Helix, in the real editor on a terminal."""

import os
import subprocess

import pytest

from tests.editors.cases import CASES, SERVER, until
from tests.support import require, snippet, write_files

CASE = CASES[0]


@pytest.fixture
def tmux(tmp_path):
    """Commands to a tmux of its own, in which Helix has the case's file open."""
    helix, command = require("hx"), [require("tmux"), "-u", "-f", os.devnull, "-S", "socket"]
    write_files(tmp_path, {CASE.name: CASE.text, "helix/languages.toml": snippet("editors.md", "[[language]]")})
    environment = os.environ | {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "CACHE")}
    environment["PATH"] = f"{SERVER.parent}{os.pathsep}{environment['PATH']}"

    def run(*arguments):
        return subprocess.check_output([*command, *arguments], cwd=tmp_path, env=environment, encoding="utf-8")

    run("new-session", "-d", "-x", "160", "-y", "40", helix, CASE.name)
    yield run
    run("kill-server")


def test_a_mistake_is_found_and_fixed_and_the_rules_are_explored(tmux):
    def sees(part, *keys):
        if keys:
            tmux("send-keys", *keys)
        return until(lambda: tmux("capture-pane", "-p"), lambda screen: part in screen)

    sees("● 1")
    sees("omfile has no parameter `flie`", "]", "d")
    sees("Change to `file`", "Space", "a")
    sees(CASE.fixed.strip()[-30:], "Enter")
    sees(CASE.hover, "/", "ogramname", "Enter", "Space", "k")
