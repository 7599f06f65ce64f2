"""The product as it is installed elsewhere: from a wheel, and by pre-commit."""

import os
import shutil
import subprocess
import sys
import zipfile

from tests.support import EXAMPLE, ROOT, SAMPLES, missing, require


def test_a_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")

    def python(*arguments):
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path / "site", text=True)

    page = python("-c", "from rulels.workspace.explanations import page; print(p := page('syntax-error'), p.exists())")
    assert page == f"{tmp_path.resolve()}/site/rulels/code_pages/syntax-error.md True\n"
    assert python("-m", "rulels", "check", "--fail-on", "warning", SAMPLES) == ""
    assert python("-m", "rulels", "test", EXAMPLE).endswith(" 0 failed\n")
    data = {each.relative_to(ROOT) for each in (ROOT / "rulels").rglob("*.*") if each.suffix != ".pyc"}
    assert [each for each in data if not (tmp_path / "site" / each).exists()] == []


def test_the_pre_commit_hooks_pass_and_fail(tmp_path):
    # pre-commit installs the hooks' dependencies from the network, which only CI can count on.
    if not os.environ.get("RULELS_REQUIRE_TOOLS") or not (ROOT / ".git").exists():
        missing("a package index for pre-commit")
    folder = shutil.copytree(EXAMPLE, tmp_path / "logging")
    rules = folder / "rsyslog.d/20-teams.conf"
    rules.write_text(rules.read_text().replace('"CRON"', '"cron"'))
    for arguments in (["init", "-q"], ["add", "."]):
        subprocess.run([require("git"), *arguments], cwd=folder, check=True)
    command = [sys.executable, "-m", "pre_commit", "try-repo", ROOT, "--all-files"]
    environment = os.environ | {"PRE_COMMIT_HOME": str(tmp_path / "cache")}
    ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    verdicts = [line.replace(".", " ").split() for line in ran.stdout.splitlines() if line.startswith("rulels ")]
    expected = {"check": "Passed", "format": "Passed", "test": "Failed"}
    assert {hook: verdict for _, hook, verdict in verdicts} == expected, ran.stdout + ran.stderr
